"""The one table from a quantity's name to its derivation."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from . import limits
from .algebra.budget import within
from .algebra.elimination import apply
from .algebra.proof import Hypothesis
from .algebra.trees import column, each_entry, sparse_matrix
from .analysis.demography import Demography, sensitivity_of
from .analysis.dynamics import Dynamics, Orbit
from .errors import InputError, LimitError, UndefinedError
from .models.model import Model
from .notation.formula import Formula
from .notation.values import suggestion
from .reduction.fast_unit import FastUnit
from .reduction.hypotheses import TOPICS
from .reduction.slow_unit import SlowUnit
from .reduction.stage import Stage
from .reduction.system import Reduction

_REQUEST = re.compile(
    r"\s*(\w+)\s*(?:\(([^()]*)\))?\s*(?:\[([^\[\]]*)\])?\s*(?:@\s*([0-9]{1,9}))?\s*"
)


@dataclass(frozen=True)
class Request:
    """`name(options)[index]@order`, of which all but the name may be left out."""

    name: str
    options: tuple[str, ...] = ()
    index: tuple[str, ...] = ()
    order: int | None = None

    @staticmethod
    def parse(text: str, order: int | None = None, more: tuple[str, ...] = ()) -> "Request":
        match = _REQUEST.fullmatch(text) if isinstance(text, str) else None
        if not match:
            raise InputError(
                f"{text!r:.60} is not a quantity. Write one as R, matrix[2,1] or sensitivity(R)."
            )
        name = {"R0": "R", "R_0": "R"}.get(match[1], match[1])
        if name not in QUANTITIES:
            raise InputError(
                f"There is no quantity {name}.{suggestion(name, QUANTITIES)} The quantities are {', '.join(QUANTITIES)}."
            )
        order = int(match[4]) if match[4] else order
        if order is not None and (not isinstance(order, int) or not 0 <= order <= limits.ORDER):
            raise LimitError(f"order: expected a whole number from 0 to {limits.ORDER}.")
        options, index = (
            tuple(part.strip() for part in (match[i] or "").split(",") if part.strip())
            for i in (2, 3)
        )
        return Request(name, options + more, index, order if QUANTITIES[name].has_orders else None)

    def __str__(self) -> str:
        return self.name + f"({', '.join(self.options)})" * bool(self.options)


class Derivation:
    """One model's reduction, and the quantities derived from it so far."""

    def __init__(self, model: Model, seconds: float | None) -> None:
        if seconds is not None and not (isinstance(seconds, int | float) and seconds > 0):
            raise InputError("timeout: expected a positive number of seconds.")
        scheme = FastUnit if model.unit == "fast" else SlowUnit
        self.model, self.seconds = model, seconds
        self.reduction: Reduction = within(seconds, "The fast limit", lambda: scheme(model))
        self.scope = self.reduction.scope
        self._done: dict[Request, Formula] = {}
        self._hypotheses: dict[str, list[Hypothesis]] = {}

    @property
    def demography(self) -> Demography:
        return self.reduction.demography

    @cached_property
    def dynamics(self) -> Dynamics:
        step = self.model.ratio if self.model.unit == "fast" else None
        return Dynamics(self.reduction.slow_map, self.reduction.variables, self.scope, step)

    @property
    def notes(self) -> list[str]:
        groups = [group for stage in self.reduction.current for group in stage.fast.groups]
        return list(dict.fromkeys(note for group in groups for note in group.notes))

    def get(self, request: Request | str) -> Formula:
        request = Request.parse(request) if isinstance(request, str) else request
        whole = replace(request, index=())
        if whole not in self._done:
            self._done[whole] = within(
                self.seconds, f"Deriving {whole}", lambda: self._derive(whole)
            )
        return _entry(self._done[whole], request.index) if request.index else self._done[whole]

    def _derive(self, request: Request) -> Formula:
        quantity, options = QUANTITIES[request.name], _Options(request, self)
        found = quantity.derive(self, options)
        options.finish()
        head = None
        if (
            found.branches is None
            and found.expr in self.scope.definitions.keys() - self.model._scope.definitions.keys()
        ):
            own = found.expr.name.startswith(
                {"growth_rate": "lambda", "R": "R"}.get(request.name, " ")
            )
            head, found = (
                found.expr if own else None,
                replace(found, expr=self.scope.definitions[found.expr]),
            )
        inherent = "dominance" in quantity.rests_on or request.name == "R"
        notes = (
            ("This is its value at zero density.",)
            if inherent and not self.reduction.is_linear
            else ()
        )
        return replace(
            found,
            name=str(request),
            notes=found.notes + notes,
            hypotheses=tuple(self.hypotheses(("fast", "time", *quantity.rests_on))),
            _symbol=found._symbol or quantity.symbol,
            _entry=found._entry or quantity.entry,
            _head=head,
            _values=self.reduction.values,
            _seconds=self.seconds,
        )

    def hypotheses(self, topics: tuple[str, ...]) -> Iterator[Hypothesis]:
        for topic in topics:
            if topic not in self._hypotheses:
                try:
                    found = (
                        self._hyperbolicity()
                        if topic == "hyperbolicity"
                        else TOPICS[topic](self.reduction)
                    )
                    self._hypotheses[topic] = list(dict.fromkeys(found))
                except UndefinedError:  # the quantities that rest on it say why
                    self._hypotheses[topic] = []
            yield from self._hypotheses[topic]

    def all_hypotheses(self) -> tuple[Hypothesis, ...]:
        own = ("dominance", "allowability") if self.reduction.is_linear else ("hyperbolicity",)
        return tuple(self.hypotheses(("fast", "time", *own, "mortality")))

    @property
    def headline(self) -> list[str]:
        return ["matrix", "R"] if self.reduction.is_linear else ["map"]

    def _hyperbolicity(self) -> list[Hypothesis]:
        found = self.dynamics.hyperbolicity(self.reduction.values)
        return [found] if found else []

    def usual(self, order: int | None) -> list[str]:
        """The quantities of a whole report, the main ones first."""
        model, linear = self.model, self.reduction.is_linear
        two, fast = model.ratio is not None, model.unit == "fast"
        seasons = [
            step.name or str(n) for n, step in enumerate(model._steps, 1) if len(model._steps) > 1
        ]
        seasons = [s if re.fullmatch(r"[\w -]+", s) else str(n) for n, s in enumerate(seasons, 1)]
        lifts = any(stage.fast.groups for stage in self.reduction.current)
        if linear:
            names = ["matrix", "R", "growth_rate", *["growth_rate_per_step"] * bool(seasons)]
            names += ["full_growth_rate"] * (two and (fast or bool(order)))
            names += [
                "stable_distribution",
                "reproductive_value",
                "generation_time",
                "characteristic_polynomial",
            ]
            names += ["full_distribution"] * two + ["step_matrix"] * fast
            names += [
                f"{q}({s})"
                for q in ("season_matrix", "stable_distribution")
                for s in seasons[q[1] == "t" :]
            ]
            names += ["sensitivity", "elasticity"]
        else:
            names = ["map", "R", "equilibrium", "existence", "stability"]
            names += (
                ["stability(small)"] * fast
                + ["jacobian"]
                + ["full_equilibrium"] * two
                + ["equilibria"]
            )
            names += ["slow_manifold"] * (fast and bool(order))
        names += ["matrix_at_time" if linear else "map_at_time"] * (model.index is not None)
        return names + ["fast_equilibrium"] * (two and lifts)


def _entry(formula: Formula, index: tuple[str, ...]) -> Formula:
    """`matrix[2,1]` counts from 1; a row may also go by its label."""
    if len(index) == 1 and index[0] in formula.labels and not index[0].isdecimal():
        return formula[index[0]]
    try:
        places = tuple(int(part) - 1 for part in index)
        shapes = (
            [b.expr.shape for b in formula.branches]
            if formula.branches is not None
            else [formula.expr.shape]
        )
        if (
            min(places) < 0
            or len(places) > 2
            or any(len(places) == 1 and min(s) > 1 for s in shapes)
        ):
            raise IndexError
        return formula[places if len(places) == 2 else places[0]]
    except (ValueError, IndexError, AttributeError):
        raise InputError(
            f"{formula.name} has no entry [{','.join(index)}]. Entries count from 1, and a matrix takes a row and a column."
        ) from None


class _Options:
    """Hands out a request's options, and objects to any that nobody took."""

    def __init__(self, request: Request, derivation: Derivation) -> None:
        self.request, self.left, self.offered = request, list(request.options), []  # type: ignore[var-annotated]
        self.steps = derivation.model._steps

    def choice(self, *choices: str) -> str | None:
        self.offered += choices
        found = next((option for option in self.left if option in choices), None)
        if found:
            self.left.remove(found)
        return found

    def season(self) -> int:
        names = {step.name: i for i, step in enumerate(self.steps) if step.name}
        names = {str(i + 1): i for i in range(len(self.steps))} | names
        return names[self.choice(*names) or "1"] if len(self.steps) > 1 else 0

    def period(self) -> int:
        found = self.choice(*map(str, range(2, limits.PERIOD + 1)))
        self.finish()
        return int(found or 2)

    def order(self, default: int = 0) -> int:
        return default if self.request.order is None else self.request.order

    def finish(self) -> None:
        if self.left:
            offer = (
                f"Its options here are {', '.join(self.offered)}."
                if self.offered
                else "It takes none here."
            )
            raise InputError(f"{self.request.name} has no option {self.left[0]}. {offer}")


def _stage_matrix(d: Derivation, stages: list[Stage], season: int) -> Formula:
    projection = d.reduction.projections(stages)[season]
    if projection is None:
        raise UndefinedError(
            "The slow step is a nonlinear map, so there is no matrix. Ask for map."
        )
    matrix = sparse_matrix(projection.rows, len(projection.labels), projection.matrix)
    return Formula(matrix, d.scope, labels=d.reduction.labels(stages[season].after.variables))


def _matrix(d: Derivation, options: _Options) -> Formula:
    if len(d.model._steps) == 1:
        return _stage_matrix(d, d.reduction.stages, 0)
    d.reduction.require_linear()
    start = options.season()
    labels = d.demography.seasons[start].labels
    return Formula(
        sparse_matrix(len(labels), len(labels), d.demography.cycle(start)), d.scope, labels=labels
    )


def _fast_equilibrium(d: Derivation, options: _Options) -> Formula:
    fast = d.reduction.stages[options.season()].fast
    if not fast.groups:
        raise UndefinedError("The model gives its limit as T G, and has no fast process.")
    shares = column(apply(fast.spread, [sp.S.One] * len(fast.variables), len(fast.parts)))
    written = each_entry(
        lambda x: x if x in d.scope.shortcuts else d.scope.definitions.get(x, x), shares
    )
    return Formula(written, d.scope, labels=d.reduction.labels(fast.parts), notes=tuple(d.notes))


def _generation_time(d: Derivation, options: _Options) -> Formula:
    kinds = {"mothers": d.demography.age_of_mothers, "cohort": d.demography.cohort_time}
    return kinds.get(options.choice("log", *kinds) or "log", d.demography.generation_time)()


def _sensitivity(d: Derivation, options: _Options, relative: bool) -> Formula:
    target = options.choice("growth_rate", "R", "equilibrium") or "growth_rate"
    entries = options.choice(
        "parameters", "entries", *(["fertility", "survival"] if target == "R" else [])
    )
    of = d.get(Request(target))
    used = set(of.parameters)
    parameters = [symbol for symbol in d.model.parameters if symbol in used]
    if target == "equilibrium" and (entries == "entries" or not parameters):
        raise UndefinedError("An equilibrium has sensitivities to parameters only, and needs some.")
    letter = {"growth_rate": r"\lambda", "R": "R", "equilibrium": "Y^{*}"}[target]
    if entries not in (None, "parameters") or not parameters:
        if target == "R":
            found = d.demography.sensitivity_of_renewal(
                options.season(), entries or "entries", relative
            )
        else:
            found = d.demography.sensitivity_to_entries(options.season(), relative)
        return replace(found, labels=d.demography.labels if len(d.model._steps) == 1 else ())
    if target == "growth_rate":
        found = d.demography.sensitivity_to_parameters(parameters, relative)
    else:
        found = sensitivity_of(replace(of, notes=()), parameters, relative)
    log, word = (r"\ln ", "log ") if relative else ("", "")
    text = f"d {word}{'lambda' if target == 'growth_rate' else target}/d {word}%s"
    return replace(
        found, _symbol="", _entry=(text, rf"\frac{{\partial {log}{letter}}}{{\partial {log}%s}}")
    )


def _fast_unit(d: Derivation) -> FastUnit:
    if not isinstance(d.reduction, FastUnit):
        raise UndefinedError('This quantity belongs to the fast time unit, time.unit = "fast".')
    return d.reduction


def _convergence_rate(d: Derivation, _: _Options) -> Formula:
    if not isinstance(d.reduction, SlowUnit):
        raise UndefinedError(
            "In the fast time unit the error is a power of ε; see the orders of a series."
        )
    return d.reduction.convergence_rate()


def _orbits(d: Derivation, options: _Options) -> list[Orbit]:
    return d.dynamics.all if options.choice("all") else d.dynamics.positive


def _stability(d: Derivation, options: _Options) -> Formula:
    small = d.model.unit == "fast" and bool(options.choice("small"))
    return d.dynamics.stability(_orbits(d, options), small)


def _lifted(d: Derivation, lift: Callable[[list[sp.Expr]], list[sp.Expr]]) -> Formula:
    labels = d.reduction.labels(d.reduction.fast.parts)
    return d.dynamics.formula(
        d.dynamics.positive, lambda o: column(map(o.shorter, lift(o.point))), labels=labels
    )


def _totals(d: Derivation) -> tuple[str, ...]:
    return d.reduction.labels(d.reduction.variables)


@dataclass(frozen=True)
class Quantity:
    title: str
    symbol: str  # in LaTeX
    derive: Callable[[Derivation, _Options], Formula]
    rests_on: tuple[str, ...] = ()
    has_orders: bool = False
    entry: tuple[str, str] | None = None


_GROWTH, _LIFE = ("dominance",), ("dominance", "mortality")
_FULL, _POINT = ("dominance", "allowability"), ("hyperbolicity",)
_NEXT, _STAR = ("%s'", "%s'"), ("%s_star", "%s^{*}")

QUANTITIES: dict[str, Quantity] = {
    "fast_equilibrium": Quantity("Fast equilibrium", r"\boldsymbol{\nu}", _fast_equilibrium),
    "matrix": Quantity("Reduced matrix", r"\bar{\mathbf{A}}", _matrix),
    "season_matrix": Quantity(
        "Reduced matrix of a season",
        r"\bar{\mathbf{M}}",
        lambda d, o: _stage_matrix(d, d.reduction.stages, o.season()),
    ),
    "matrix_at_time": Quantity(
        "Reduced matrix at each time",
        r"\bar{\mathbf{A}}_{t}",
        lambda d, o: _stage_matrix(d, d.reduction.current, o.season()),
    ),
    "step_matrix": Quantity(
        "Reduced matrix of one fast step", r"\mathbf{B}", lambda d, o: _fast_unit(d).step_matrix()
    ),
    "map": Quantity(
        "Reduced map",
        r"\mathbf{y}'",
        lambda d, o: d.reduction.vector(d.reduction.step_map(o.order(1)), d.reduction.variables),
        has_orders=True,
        entry=_NEXT,
    ),
    "map_at_time": Quantity(
        "Reduced map at each time",
        r"\mathbf{y}'",
        lambda d, o: d.reduction.map_at_time(o.season()),
        entry=_NEXT,
    ),
    "R": Quantity(
        "Net reproductive number",
        "R",
        lambda d, o: d.demography.net_reproductive_number(),
        ("mortality",),
    ),
    "characteristic_polynomial": Quantity(
        "Characteristic polynomial", r"\chi", lambda d, o: d.demography.characteristic_polynomial()
    ),
    "growth_rate": Quantity(
        "Growth rate", r"\lambda", lambda d, o: d.demography.growth_rate(), _GROWTH
    ),
    "growth_rate_per_step": Quantity(
        "Growth rate for one season",
        r"\lambda_{\mathrm{step}}",
        lambda d, o: d.demography.growth_per_season(),
        _GROWTH,
    ),
    "stable_distribution": Quantity(
        "Stable distribution",
        r"\hat{\mathbf{w}}",
        lambda d, o: d.demography.stable_distribution(o.season()),
        _GROWTH,
    ),
    "reproductive_value": Quantity(
        "Reproductive value",
        r"\mathbf{v}",
        lambda d, o: d.demography.reproductive_value(o.season()),
        _GROWTH,
    ),
    "generation_time": Quantity("Generation time", r"T_{\mathrm{gen}}", _generation_time, _LIFE),
    "sensitivity": Quantity(
        "Sensitivity", r"\mathbf{S}", lambda d, o: _sensitivity(d, o, False), _GROWTH
    ),
    "elasticity": Quantity(
        "Elasticity", r"\mathbf{E}", lambda d, o: _sensitivity(d, o, True), _GROWTH
    ),
    "asymptote": Quantity(
        "Limit of the totals over λ^n",
        r"\mathbf{y}_{\infty}",
        lambda d, o: d.reduction.asymptote(full=False),
        _GROWTH,
    ),
    "convergence_rate": Quantity("Rate of convergence", r"\rho", _convergence_rate),
    "splitting": Quantity(
        "Eigenvalues near 1", r"\boldsymbol{\mu}", lambda d, o: _fast_unit(d).splitting()
    ),
    "full_growth_rate": Quantity(
        "Growth rate of the full model",
        r"\lambda_{\mathrm{full}}",
        lambda d, o: d.reduction.full_growth_rate(o.order(d.reduction.lowest_order)),
        _FULL,
        True,
    ),
    "full_distribution": Quantity(
        "Stable distribution of the full model",
        r"\mathbf{w}_{\mathrm{full}}",
        lambda d, o: d.reduction.full_eigenvector(o.order(), left=False),
        _FULL,
        True,
    ),
    "full_reproductive_value": Quantity(
        "Reproductive value in the full model",
        r"\mathbf{v}_{\mathrm{full}}",
        lambda d, o: d.reduction.full_eigenvector(o.order(), left=True),
        _FULL,
        True,
    ),
    "full_asymptote": Quantity(
        "Limit of the full state over λ^n",
        r"\mathbf{x}_{\infty}",
        lambda d, o: d.reduction.asymptote(full=True),
        _FULL,
    ),
    "equilibria": Quantity(
        "Equilibria",
        r"\mathbf{y}^{*}",
        lambda d, o: d.dynamics.points(d.dynamics.all, _totals(d)),
        entry=_STAR,
    ),
    "existence": Quantity(
        "Existence of a positive equilibrium", "", lambda d, o: d.dynamics.existence()
    ),
    "equilibrium": Quantity(
        "Positive equilibrium",
        r"\mathbf{y}^{*}",
        lambda d, o: d.dynamics.points(d.dynamics.positive, _totals(d)),
        entry=_STAR,
    ),
    "jacobian": Quantity(
        "Jacobian", r"\mathbf{J}", lambda d, o: d.dynamics.jacobians(_orbits(d, o))
    ),
    "multipliers": Quantity(
        "Eigenvalues of the Jacobian",
        r"\boldsymbol{\mu}",
        lambda d, o: d.dynamics.multipliers(_orbits(d, o)),
    ),
    "jury": Quantity(
        "Jury conditions, each to be positive",
        r"\mathbf{j}",
        lambda d, o: d.dynamics.jury(_orbits(d, o)),
    ),
    "stability": Quantity("Stability", "", _stability, _POINT),
    "cycle": Quantity(
        "Cycles", r"\mathbf{C}", lambda d, o: d.dynamics.points(d.dynamics.cycles(o.period()), ())
    ),
    "cycle_multipliers": Quantity(
        "Multipliers of the cycles",
        r"\boldsymbol{\mu}",
        lambda d, o: d.dynamics.multipliers(d.dynamics.cycles(o.period())),
    ),
    "cycle_stability": Quantity(
        "Stability of the cycles",
        "",
        lambda d, o: d.dynamics.stability(d.dynamics.cycles(o.period())),
    ),
    "full_equilibrium": Quantity(
        "Equilibrium of the full model",
        r"\mathbf{x}^{*}",
        lambda d, o: _lifted(d, lambda point: d.reduction.full_state(point, o.order())),
        _POINT,
        True,
        _STAR,
    ),
    "equilibrium_after_fast_phase": Quantity(
        "Equilibrium after the fast phase",
        r"\mathbf{x}^{\circ}",
        lambda d, o: _lifted(d, d.reduction.after_fast_phase),
        _POINT,
    ),
    "split_system": Quantity(
        "The full system in totals and deviations",
        "",
        lambda d, o: _fast_unit(d).split_system(),
        entry=_NEXT,
    ),
    "slow_manifold": Quantity(
        "Slow manifold",
        r"\mathbf{h}",
        lambda d, o: _fast_unit(d).slow_manifold(o.order(1)),
        has_orders=True,
        entry=("%s", "%s"),
    ),
}
