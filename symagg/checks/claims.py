"""A published formula against the derived one: a proof, or a counterexample and a repair."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import sympy as sp

from ..algebra import trees
from ..algebra.budget import attempt, within
from ..algebra.calculus import taylor, with_functions
from ..algebra.conditions import simplified
from ..algebra.isolation import exists
from ..algebra.numeric import Point, evaluate, holds
from ..algebra.proof import Finding, Search, prove
from ..algebra.sampling import in_range, points
from ..algebra.scope import Scope
from ..algebra.tidy import shortest
from ..errors import (
    FormulaError,
    InputError,
    OutOfTimeError,
    SymaggError,
    UndecidedError,
    UndefinedError,
)
from ..models import symbols
from ..models.parts import Claim
from ..notation import Node, build, escape_markdown, parse, to_latex, to_text
from ..notation.formula import Formula
from ..notation.values import Values, names_of, text_of, to_expression
from ..quantities import Derivation, Request
from .verdict import Counterexample, Verdict

_RANK = ("refuted", "undecided", "supported", "proved")


@dataclass(frozen=True)
class Target:
    """What a claim has to equal, and where: the scope assumes that it exists."""

    expr: sp.Basic
    scope: Scope
    relation: str = "iff"
    series: tuple[sp.Symbol, int] | None = None  # compare only through this order
    renames: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    silent: sp.Basic = sp.false

    def aligned(self, claim: sp.Basic) -> sp.Basic:
        """The claim in the target's shape and variables."""
        claim, expr = self.scope.substitute(claim, dict(self.renames)), self.expr
        if (
            trees.is_matrix(expr)
            and expr.shape == (1, 1)
            and isinstance(claim, sp.Expr)
            and not claim.is_Matrix
        ):
            claim = trees.column([claim])
        if trees.is_matrix(claim) and trees.is_matrix(expr) and expr.cols == 1 and claim.rows == 1:
            claim = claim.T
        if _kind(claim) != _kind(expr):
            raise InputError(
                f"The claim is {_kind(claim)}, but the quantity is {_kind(expr)}. Check the quantity's "
                "name, or pick one entry, as in matrix[2,1]."
            )
        if self.series is None:
            return claim
        small, order = self.series

        def truncated(entry: sp.Expr) -> sp.Expr:
            (terms,) = taylor([entry], {small: [sp.S.Zero, sp.S.One]}, order, self.scope)
            finite = trees.is_finite(sp.Tuple(*terms))
            return sp.Add(*[c * small**n for n, c in enumerate(terms)]) if finite else entry

        return trees.each_entry(truncated, claim)

    def judge(self, claim: sp.Basic) -> Finding:
        if trees.is_condition(claim):
            return self._condition(claim)
        pairs = (
            zip(claim, self.expr, strict=True) if trees.is_matrix(claim) else [(claim, self.expr)]
        )
        findings = []
        for place, (mine, theirs) in enumerate(pairs):
            if mine != theirs:
                found = prove(sp.Eq(mine, theirs, evaluate=False), self.scope)
                if found.verdict == "refuted" and trees.is_matrix(claim):
                    i, j = divmod(place, claim.cols)
                    return replace(
                        found,
                        reason=f"entry [{i + 1}{f',{j + 1}' * (claim.cols > 1)}] differs at a point in range",
                    )
                findings.append(found)
        return _worst(findings)

    def _agreement(self, claim: sp.Basic, strong: sp.Basic, weak: sp.Basic) -> Iterator[sp.Basic]:
        if self.relation != "only if":
            yield sp.Or(trees.negate(claim), weak)
        if self.relation != "if":
            yield sp.Or(trees.negate(strong), claim)

    def _condition(self, claim: sp.Basic) -> Finding:
        def judged(claim: sp.Basic, weak: sp.Basic) -> Finding:
            return _worst(
                [prove(part, self.scope) for part in self._agreement(claim, self.expr, weak)]
            )

        if claim == self.expr:
            return Finding("proved", "by the derivation, which gives this very condition")
        found = judged(claim, self.expr)
        if found.verdict in ("supported", "undecided"):
            simpler = attempt(5, lambda: simplified(claim, self.scope))
            if (
                simpler is not None
                and simpler != claim
                and (again := judged(simpler, self.expr)).verdict == "proved"
            ):
                return again
        if found.verdict == "refuted" and holds(self.silent, self.scope, found.point, ties=True):
            weak = self.expr.replace(lambda n: isinstance(n, sp.Lt | sp.Gt), lambda n: n.weak)
            found = judged(claim, weak)
            if found.verdict != "refuted" or holds(self.silent, self.scope, found.point, ties=True):
                why = "it differs where an eigenvalue has modulus 1, and there the Jacobian does not decide stability"
                return Finding("undecided", why)
        return found


class _Existence(Target):
    """A condition that asks whether an implicit root exists. No proof reaches that."""

    def judge(self, claim: sp.Basic) -> Finding:
        agreed = 0
        for point in points([claim, self.expr], self.scope, 40, parts=20):
            with suppress(UndefinedError, UndecidedError, InputError):
                (derived, doubt), claimed = (
                    exists(self.expr, self.scope, point),
                    holds(claim, self.scope, point),
                )
                if claimed is not None and not doubt:
                    if claimed != derived and self.relation != ("only if" if claimed else "if"):
                        return Finding("refuted", "it fails at a point in range", point)
                    agreed += 1
        verdict = "supported" if agreed >= 10 else "undecided"
        return Finding(
            verdict,
            f"the root is implicit, so no proof was found; it held at {agreed} seeded points",
        )  # type: ignore[arg-type]


def _kind(expr: sp.Basic) -> str:
    if trees.is_matrix(expr):
        return (
            f"a vector of {expr.rows}" if expr.cols == 1 else f"a {expr.rows} by {expr.cols} matrix"
        )
    return (
        "a condition"
        if trees.is_condition(expr)
        else "a scalar"
        if isinstance(expr, sp.Expr)
        else "a list"
    )


def _worst(findings: Sequence[Finding]) -> Finding:
    ranked = sorted(findings, key=lambda f: (_RANK.index(f.verdict), "Z3" not in f.reason))
    return ranked[0] if ranked else Finding("proved", "by exact algebra")


def _read(stated: Any, scope: Scope) -> tuple[sp.Basic, Node | None]:
    if isinstance(stated, str):
        tree = parse(stated, names_of(scope), "the claim")
        return build(tree), tree
    if isinstance(stated, Formula):
        stated = stated.expr if stated._scope is scope else stated.expand()
    if isinstance(stated, list | tuple):
        rows = [row if isinstance(row, list | tuple) else [row] for row in stated]
        if len({len(row) for row in rows}) != 1:
            raise InputError("the claim: its rows must have one length.")
        return sp.ImmutableMatrix([[_read(x, scope)[0] for x in row] for row in rows]), None
    expr = sp.S(stated) if isinstance(stated, bool) else to_expression(stated, scope, "the claim")
    for symbol in trees.by_name(trees.symbols_in(expr)):
        if symbol.name not in scope.symbols:
            raise FormulaError(
                f"the claim: the model has no symbol {symbol.name}. Check its spelling."
            )
    return expr, None


def _stated_order(tree: Node | None, small: sp.Symbol | None) -> int | None:
    """N, if the claim ends in O(ε^(N + 1))."""
    if tree is None or len(tree.children) < 2 or small is None:
        return None
    base, power = build(tree.children[1].children[0]).as_base_exp()
    return int(abs(power)) - 1 if base == small and power.is_Integer else None


def verify_claim(derivation: Derivation, claim: Claim) -> Verdict:
    """Raises InputError for a claim that cannot be read, and UndefinedError for such a quantity."""
    scope, model = derivation.scope, derivation.model
    request = Request.parse(claim.quantity, claim.order)
    shown = Verdict(
        "undecided", "", str(claim.formula), claim.label or claim.quantity, expected=claim.expect
    )
    try:
        derived = derivation.get(request)
        try:
            stated, tree = _read(claim.formula, scope)
        except FormulaError:
            # It may use the name of a quantity that has not been derived yet.
            steps = [partial(derivation.get, name) for name in ("matrix", "R", "growth_rate")]
            steps += [lambda: derivation.dynamics.name_the_equilibrium()] * (
                not derivation.reduction.is_linear
            )
            for step in steps:
                with suppress(SymaggError):
                    attempt(5, step)
            if "R" not in scope.symbols:  # it was too short to need a name
                with suppress(SymaggError):
                    scope.alias("R", derivation.get("R").expr)
            stated, tree = _read(claim.formula, scope)
        shown = _showing(shown, stated, scope)
        order = next(
            (
                n
                for n in (claim.order, request.order, _stated_order(tree, model.ratio))
                if n is not None
            ),
            None,
        )
        if order is not None:
            derived = derivation.get(Request.parse(claim.quantity, order))
    except UndecidedError as error:
        return replace(shown, reason=str(error))
    if claim.relation != "iff" and not trees.is_condition(stated):
        raise InputError(f"relation: '{claim.relation}' is for conditions. Leave it out.")
    series = (model.ratio, order) if model.unit == "fast" and order is not None else None
    targets = list(_targets(derivation, request, derived, stated, claim.relation, series))
    if not targets:
        return replace(
            shown,
            verdict="refuted",
            reason="There is no such equilibrium anywhere in the stated ranges.",
        )
    if series and not trees.is_condition(stated):
        targets = [replace(t, expr=replace(t, renames=()).aligned(t.expr)) for t in targets]
    return _decide(
        shown,
        stated,
        tree,
        targets,
        derived,
        request.name in ("R", "growth_rate", "full_growth_rate"),
    )


def _showing(verdict: Verdict, stated: sp.Basic, scope: Scope) -> Verdict:
    return replace(
        verdict, read_as=to_text(stated, names_of(scope)), _latex=to_latex(stated, names_of(scope))
    )


def _targets(
    derivation: Derivation,
    request: Request,
    derived: Formula,
    stated: sp.Basic,
    relation: str,
    series: Any,
) -> Iterator[Target]:
    scope = derivation.scope.assuming(*[guard.condition for guard in derived._guards])
    series = None if trees.is_condition(stated) else series
    if derived.branches is None:
        renames = []
        if request.name == "characteristic_polynomial":  # papers write it in λ
            z, growth = derivation.demography.variable, derivation.demography.spectrum.value
            renames = [(growth, z)] if growth in scope.definitions and not stated.has(z) else []
        implicit = trees.is_condition(derived.expr) and scope.depends(derived.expr, scope.systems)
        yield (_Existence if implicit else Target)(
            derived.expr, scope, relation, series, tuple(renames)
        )
        return
    for branch in derived.branches:
        at = tuple(zip(derivation.reduction.variables, branch.point, strict=False))
        yield Target(
            branch.expr, scope.assuming(branch.condition), relation, series, at, branch.silent
        )


def _decide(
    shown: Verdict,
    stated: sp.Basic,
    tree: Node | None,
    targets: list[Target],
    derived: Formula,
    threshold: bool,
) -> Verdict:
    """A value has to match one of the equilibria; a condition has to hold for each."""
    pick: Callable[..., Any] = min if trees.is_condition(stated) else max

    def judge() -> tuple[Finding, Target, sp.Basic]:
        claims = [target.aligned(stated) for target in targets]
        outcomes = [(t.judge(claim), t, claim) for t, claim in zip(targets, claims, strict=True)]
        return pick(outcomes, key=lambda outcome: _RANK.index(outcome[0].verdict))

    try:
        found, target, claim = within(derived._seconds, "The proof", judge)
    except (OutOfTimeError, UndecidedError) as error:
        return replace(shown, reason=str(error))
    if found.verdict == "proved":
        which = f", for equilibrium {targets.index(target) + 1} of {len(targets)}" * (
            len(targets) > 1 and pick is max
        )
        return replace(shown, verdict="proved", reason=f"Proved {found.reason}{which}.")
    reason = f"{found.reason[0].upper()}{found.reason[1:]}."
    if found.verdict != "refuted":
        return replace(shown, verdict=found.verdict, reason=reason)
    point = (
        attempt(3, lambda: _telling_point(claim, target, derived._values, threshold)) or found.point
    )
    example = _counterexample(claim, target, point, found.functions)
    if derived.branches and pick is max and not found.functions and _matches_some(example, derived):
        return replace(
            shown,
            reason="It matches different equilibria at different points, and no proof was found.",
        )
    if threshold and (example.claimed - 1) * (example.derived - 1) < 0:
        reason += " There the two lie on opposite sides of 1."
    budget = min(10, (derived._seconds or 10) / 2)
    repair = None
    if tree is not None:
        from .repair import find_repair  # it needs NumPy, which is slow to import

        repair = attempt(budget, lambda: find_repair(tree, target))
    hint = None if repair else attempt(2, lambda: _hint(claim, target))
    if hint:
        (words, form), names = hint, names_of(target.scope)
        shown = replace(
            shown,
            hint=f"{words} {to_text(form, names)}",
            _hint_latex=rf"\text{{{words} }} {to_latex(form, names)}",
        )
    return replace(shown, verdict="refuted", reason=reason, counterexample=example, repair=repair)


def _telling_point(
    claim: sp.Basic, target: Target, values: Values, threshold: bool
) -> Point | None:
    """For a growth rate or R, one where the two disagree on growth; else the model's own values."""
    scope = target.scope
    if trees.is_condition(claim) or trees.is_matrix(claim) or scope.functions:
        return None
    needed = scope.context([claim, target.expr])[0] - scope.systems.keys()
    own = {s: v for s, v in values.items() if s in needed and v.is_Rational}
    given = [own] if own.keys() == needed and in_range(own, scope) else []
    if threshold:
        search = Search(trees.positive((claim - 1) * (target.expr - 1), strict=False), scope)
        tries = list(points([search.condition], scope, 150))
        point = search.among(chain(given, tries, points([search.condition], scope, 100, parts=100)))
        if point:
            return point
    return Search(sp.Eq(claim, target.expr, evaluate=False), scope).among(iter(given))


def _counterexample(
    claim: sp.Basic, target: Target, point: Point, functions: dict[str, sp.Lambda]
) -> Counterexample:
    both, scope = sp.Tuple(claim, target.expr), target.scope
    if functions:
        both, scope = (
            with_functions(both, functions),
            scope.rewritten(both, lambda e: with_functions(e, functions)),
        )
    for start in points(
        [both], scope, 1, fixed={s: v for s, v in point.items() if s not in scope.systems}
    ):
        point = {**start, **point}

    def value(expr: sp.Basic, digits: int) -> Any:
        try:
            if isinstance(target, _Existence):
                return sp.S(exists(expr, scope, point)[0])
            return evaluate(expr, scope, point, digits)
        except (UndefinedError, UndecidedError, InputError):
            return None

    for digits in (15, 40, 130, 500, 1_300):  # enough to show the difference
        claimed, derived = (value(expr, digits) for expr in both)
        if (
            claimed is None
            or derived is None
            or trees.is_condition(claim)
            or str(claimed.evalf(digits - 3)) != str(derived.evalf(digits - 3))
            or claimed.is_Rational
            and derived.is_Rational
        ):
            break
    order = list(scope.symbols)
    at = {
        s: point[s]
        for s in sorted(point, key=lambda s: order.index(s.name))
        if s not in scope.systems
    }
    shown = {
        f"{name}{f.variables}".replace(",)", ")"): text_of(f.expr, scope)
        for name, f in functions.items()
    }
    latex = [f"${to_latex(s, names_of(scope))} = {value}$" for s, value in at.items()]
    latex += [escape_markdown(f"{name} = {body}") for name, body in shown.items()]
    return Counterexample(at, claimed, derived, shown, ", ".join(latex))


def _matches_some(example: Counterexample, derived: Formula) -> bool:
    """Whether the claimed value is that of another equilibrium at the same point."""
    scope = derived._scope
    if len(derived.branches or ()) == 1 and not scope.depends(derived._whole, scope.systems):
        return False
    for point in points([derived._whole], scope, 1, fixed=example.at):
        with suppress(UndefinedError, UndecidedError):
            others = [value for value in derived._at(point, 15)[0] if value is not None]
            near = [max(map(abs, sp.Matrix([value - example.claimed]))) < 1e-12 for value in others]
            return len(others) > 1 and any(near)
    return False


def _hint(claim: sp.Basic, target: Target) -> tuple[str, sp.Basic] | None:
    if trees.is_condition(claim):
        return ("derived:", target.expr) if trees.size(target.expr) <= 30 else None
    pairs = (
        zip(claim, target.expr, strict=True) if trees.is_matrix(claim) else [(claim, target.expr)]
    )
    for mine, theirs in pairs:
        difference = shortest(mine - theirs, target.scope)
        if difference != 0:
            forms = {"claimed - derived": difference}
            if theirs != 0 and mine != 0:
                forms = {"claimed / derived": shortest(mine / theirs, target.scope)} | forms
            words, form = min(forms.items(), key=lambda item: trees.size(item[1]))
            return (f"{words} =", form) if trees.size(form) <= 16 else None
    return None


def verify_expression(
    claim: Any,
    reference: Any,
    ranges: dict[str, Any],
    functions: Any,
    assume: Any,
    relation: str,
    seconds: float | None,
) -> Verdict:
    """One expression, matrix or condition against another, with no model."""
    Claim("", claim, relation=relation)
    reference = reference.expand() if isinstance(reference, Formula) else reference
    declarations = symbols.Declarations([claim, reference, ranges, assume], {})
    declarations.functions(functions)
    declarations.ranges(ranges)
    declarations.remaining()
    scope = declarations.scope
    symbols.assume(assume, scope)
    symbols.check_consistent(scope)
    (stated, tree), (expr, _) = _read(claim, scope), _read(reference, scope)
    shown = _showing(Verdict("undecided", "", ""), stated, scope)
    return _decide(
        shown,
        stated,
        tree,
        [Target(expr, scope, relation)],
        Formula(expr, scope, _seconds=seconds),
        False,
    )
