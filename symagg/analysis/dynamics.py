"""Equilibria, cycles and their stability, as formulas, for any map."""

from collections.abc import Callable, Sequence
from functools import cached_property

import sympy as sp

from ..algebra.calculus import jacobian
from ..algebra.conditions import for_some, simplified
from ..algebra.elimination import Vector, dot
from ..algebra.equations import named_root
from ..algebra.expansion import is_radical
from ..algebra.proof import Hypothesis
from ..algebra.ranges import NONNEGATIVE
from ..algebra.scope import INLINE, Scope
from ..algebra.signs import sign
from ..algebra.trees import column, conjuncts, matrix_of, negate, nodes, positive, size
from ..errors import UndecidedError, UndefinedError
from ..notation.formula import Branch, Formula, Guard
from ..notation.values import Values, text_of
from .equilibria import Equilibrium, at_boundary, on_support, supports
from .spectrum import eigenvalues
from .stability import (
    FOLD,
    Site,
    Stability,
    coefficients_of,
    jury,
    lowest_order,
    on_the_circle,
    stability,
)

ZERO, ONE = sp.S.Zero, sp.S.One


class Orbit:
    """An equilibrium or a cycle of `dynamics`, with what is derived at it."""

    def __init__(
        self, found: Equilibrium, dynamics: "Dynamics", variables: Sequence[sp.Symbol]
    ) -> None:
        self.found, self.dynamics, self.variables = found, dynamics, variables

    @cached_property
    def _named(self) -> tuple[Vector, Site]:
        """Radicals and Lambert functions go by name, and the equations then tidy what holds them."""
        base, solution = self.dynamics.scope, self.found.solution
        generic = [c for c in conjuncts(solution.condition) if not c.has(sp.Eq)]
        scope = base.assuming(*generic, *map(positive, solution.free))

        def is_long(value: sp.Expr) -> bool:
            if not self.dynamics.is_compact and solution.system:
                return not value.is_Atom
            return size(value) > 2 * INLINE or any(
                is_radical(n) or isinstance(n, sp.LambertW) for n in nodes(value)
            )

        pairs = zip(self.variables, self.found.point, strict=True)
        point = [named_root(x, value, base) if is_long(value) else value for x, value in pairs]
        equations, roots = (
            [],
            [x for x, old in zip(point, self.found.point, strict=True) if x != old],
        )
        base.opaque.update(roots if self._is_sealed else ())
        if solution.system:
            equations, roots = list(solution.system.equations), list(solution.system.unknowns)
        if roots and self.dynamics.is_compact and not self._is_sealed:
            count = len(self.dynamics.variables)
            states = [point[i : i + count] for i in range(0, len(point), count)]
            for state, following in zip(states, states[1:] + states[:1], strict=True):
                images = [self._at(image, state, scope) for image in self.dynamics.images]
                equations += [
                    image - x for image, x in zip(images, following, strict=True) if x != 0
                ]
        return point, Site(scope, equations, roots)

    @property
    def point(self) -> Vector:
        return self._named[0]

    @property
    def site(self) -> Site:
        return self._named[1]

    def _at(self, expr: sp.Expr, state: Vector, scope: Scope) -> sp.Expr:
        variables = self.dynamics.variables
        alive = {x: value for x, value in zip(variables, state, strict=True) if value != 0}
        found = at_boundary(
            expr, [x for x in variables if x not in alive], scope.assuming(*map(positive, alive))
        )
        if found is None:
            raise UndefinedError(f"The map has no derivative at the {self.found.kind} equilibrium.")
        return scope.substitute(found, alive, "star")

    @cached_property
    def _slopes(self) -> list[Vector]:
        """The Jacobian of the map over the whole orbit, before any step size."""
        count, scope = len(self.dynamics.variables), self.site.scope
        product: list[Vector] = []
        for start in range(0, len(self.point), count):
            state = self.point[start : start + count]
            rows = [
                [self.site.tidy(self._at(x, state, scope)) for x in row]
                for row in self.dynamics.slopes
            ]
            if product:
                rows = [
                    [self.site.tidy(dot(row, col)) for col in zip(*product, strict=True)]
                    for row in rows
                ]
            product = rows
        return product

    @cached_property
    def slopes(self) -> list[Vector]:
        if not self.is_opaque:
            return self._slopes
        name = self.site.scope.name
        return [
            [x if size(x) <= 5 else name(f"J_{i}_{j}", x) for j, x in enumerate(row, 1)]
            for i, row in enumerate(self._slopes, 1)
        ]

    @cached_property
    def jacobian(self) -> list[Vector]:
        step, tidy = self.dynamics.step, sp.S if self.is_opaque else self.site.tidy
        if step is None:
            return self.slopes
        return [
            [int(i == j) + step * tidy(x - int(i == j)) for j, x in enumerate(row)]
            for i, row in enumerate(self.slopes)
        ]

    @cached_property
    def coefficients(self) -> Vector:
        scope, found = self.site.scope, coefficients_of(self.jacobian, self.site.scope)
        if self.is_opaque and self.dynamics.step is None and len(found) == 3:
            return [ONE, -scope.name("tau", -found[1]), scope.name("Delta", found[2])]
        return found

    @cached_property
    def is_opaque(self) -> bool:
        """Whether the Jacobian is too long for its conditions to be worth reducing."""
        scope, entries = self.site.scope, matrix_of(self._slopes)
        named = [scope.definitions[s] for s in scope.dependents(entries, scope.systems)]
        return self._is_sealed or size(sp.Tuple(entries, *named)) > 8 * INLINE

    @property
    def _is_sealed(self) -> bool:
        return bool(sp.Tuple(*self.found.point).has(*self.dynamics.scope.opaque))

    @cached_property
    def tests(self) -> list[tuple[str, sp.Expr]]:
        return jury(self.coefficients, self.site.scope)

    @cached_property
    def stability(self) -> Stability:
        if self.found.solution.free:  # its neighbours along the continuum never come back
            return Stability(sp.false, [(FOLD, sp.false)])
        return stability(self.tests, self.site, reduce=not self.is_opaque)

    @cached_property
    def stability_for_small_steps(self) -> Stability:
        step = self.dynamics.step
        return stability(
            [(name, lowest_order(x, step, self.site)) for name, x in self.tests],
            self.site,
            not self.is_opaque,
        )

    def shorter(self, expr: sp.Expr) -> sp.Expr:
        """Tidied, unless it is a series in the step size."""
        step = self.dynamics.step
        return expr if step is not None and expr.has(step) else self.site.tidy(expr)

    @property
    def not_hyperbolic(self) -> sp.Basic:
        return sp.Or(
            *[on_the_circle(self.coefficients, i) for i in range(1, len(self.coefficients))]
        )


class Dynamics:
    """The map y' = images(y); with a `step` ε, the map y' = y + ε (images(y) - y)."""

    def __init__(
        self,
        images: Vector,
        variables: list[sp.Symbol],
        scope: Scope,
        step: sp.Symbol | None = None,
    ) -> None:
        self.images, self.variables, self.scope, self.step = images, variables, scope, step
        self._cycles: dict[int, list[Orbit]] = {}

    @cached_property
    def is_compact(self) -> bool:
        """Whether the map stays readable with the names that depend on the state written out."""
        names = self.scope.dependents(sp.Tuple(*self.images), self.variables)
        if sum(size(self.scope.definitions[name]) for name in names) > 100:
            return False
        return not names or all(
            size(self.scope.unfold(x, self.variables)) <= 45 for x in self.images
        )

    @cached_property
    def slopes(self) -> list[Vector]:
        written = (
            [self.scope.unfold(x, self.variables) for x in self.images]
            if self.is_compact
            else self.images
        )
        return jacobian(written, self.variables, self.scope)

    def _on(self, support: Sequence[int]) -> list[Orbit]:
        found = on_support(self.images, self.variables, support, self.scope)
        return [Orbit(each, self, self.variables) for each in found]

    @cached_property
    def positive(self) -> list[Orbit]:
        return self._on(range(len(self.variables)))

    @cached_property
    def all(self) -> list[Orbit]:
        inside = self.positive
        faces = [
            s
            for s in supports(self.images, self.variables, self.scope)
            if len(s) < len(self.variables)
        ]
        return [orbit for support in faces for orbit in self._on(support)] + inside

    def name_the_equilibrium(self) -> None:
        """Let x* stand for each coordinate of the positive equilibrium, if there is only one."""
        for orbit in self.positive if len(self.positive) == 1 else ():
            for x, value in zip(self.variables, orbit.point, strict=True):
                if x.name in self.scope.notation:
                    self.scope.notation.setdefault(f"{x.name}_star", ("%s^{*}", (x,)))
                self.scope.alias(f"{x.name}_star", value)

    def cycles(self, period: int) -> list[Orbit]:
        """As the fixed points of a map on `period` copies of the state, each cycle once."""
        if period not in self._cycles:
            scope, count = self.scope, len(self.variables)
            images = self.images
            if self.step is not None:
                images = [
                    y + self.step * (h - y) for y, h in zip(self.variables, images, strict=True)
                ]
            copies = [
                [scope.fresh(f"{x.name}_{t + 1}", NONNEGATIVE) for x in self.variables]
                for t in range(period)
            ]
            variables = [x for state in copies for x in state]
            shifted = [
                scope.substitute(
                    scope.unfold(h, self.variables),
                    dict(zip(self.variables, copies[t - 1], strict=True)),
                )
                for t in range(period)
                for h in images
            ]

            def starts_lowest(point: Vector) -> sp.Basic:
                """It also rules out shorter periods, whose points repeat."""
                parts = []
                for t in range(1, period):
                    gaps = [
                        b - a
                        for a, b in zip(point, point[t * count : (t + 1) * count], strict=False)
                    ]
                    parts.append(next((positive(g) for g in gaps if g != 0), sp.false))
                return sp.And(*parts)

            plain = Dynamics(images, self.variables, scope)
            self._cycles[period] = [
                Orbit(found, plain, variables)
                for support in supports(shifted, variables, scope)
                for found in on_support(shifted, variables, support, scope, starts_lowest)
            ]
        return self._cycles[period]

    def formula(
        self,
        orbits: list[Orbit],
        value: Callable[[Orbit], sp.Basic],
        silent: Callable[[Orbit], sp.Basic] = lambda _: sp.false,
        notes: Sequence[str] = (),
        labels: Sequence[str] = (),
    ) -> Formula:
        branches = [
            Branch(
                o.found.kind,
                value(o),
                o.found.solution.condition,
                tuple(o.found.point),
                o.found.solution.free,
                silent(o),
            )
            for o in orbits
        ]
        return Formula._of_branches(
            branches, self.scope, notes=tuple(dict.fromkeys(notes)), labels=tuple(labels)
        )

    def points(self, orbits: list[Orbit], labels: Sequence[str]) -> Formula:
        """A vector for an equilibrium; a matrix with one row for each point of a cycle."""
        count = len(self.variables)

        def value(orbit: Orbit) -> sp.Basic:
            point = orbit.found.point
            rows = [point[i : i + count] for i in range(0, len(point), count)]
            return column(point) if len(rows) == 1 else matrix_of(rows)

        remarks = [orbit.found.solution.remark for orbit in orbits if orbit.found.solution.remark]
        return self.formula(orbits, value, notes=remarks, labels=labels)

    def existence(self) -> Formula:
        conditions, guards = [], []
        why = "there the positive equilibria form a continuum, whose extent is given by equilibria"
        for orbit in self.positive:
            solution = orbit.found.solution
            condition: sp.Basic | None = solution.condition
            for x in solution.free:
                if condition is not None and self.scope.depends(condition, [x]):
                    condition = for_some(x, condition, self.scope)
            special = [
                c
                for c in conjuncts(solution.condition)
                if isinstance(c, sp.Eq) and not self.scope.depends(c, solution.free)
            ]
            if condition is not None:
                conditions.append(condition)
            elif special:
                guards.append(Guard(negate(sp.And(*special)), why))
            else:
                raise UndecidedError(
                    "The positive equilibria form a continuum; equilibria gives its extent."
                )
        whole = sp.Or(*conditions)
        if len(conditions) > 1 and not self.scope.depends(whole, self.scope.systems):
            whole = simplified(whole, self.scope)
        remarks = [o.found.solution.remark for o in self.positive if o.found.solution.remark]
        return Formula(
            whole, self.scope, notes=tuple(dict.fromkeys(remarks)), _guards=tuple(guards)
        )

    def jacobians(self, orbits: list[Orbit]) -> Formula:
        return self.formula(orbits, lambda orbit: matrix_of(orbit.jacobian))

    def multipliers(self, orbits: list[Orbit]) -> Formula:
        def value(orbit: Orbit) -> sp.Basic:
            entries = matrix_of(orbit.jacobian).todok()
            return column(eigenvalues(entries, len(self.variables), orbit.site.scope))

        return self.formula(orbits, value)

    def jury(self, orbits: list[Orbit]) -> Formula:
        labels = [name for orbit in orbits[:1] for name, _ in orbit.tests]
        return self.formula(
            orbits, lambda o: column(o.site.tidy(x) for _, x in o.tests), labels=labels
        )

    def stability(self, orbits: list[Orbit], small: bool = False) -> Formula:
        results = [o.stability_for_small_steps if small else o.stability for o in orbits]
        notes = []
        for number, result in enumerate(results, 1):
            which = f"Number {number}: " if len(results) > 1 else ""
            notes += [which + note for note in self._explained(result)]
        by_orbit = dict(zip(orbits, results, strict=True))

        def silent(orbit: Orbit) -> sp.Basic:
            if not small:
                return on_the_circle(orbit.coefficients)
            return sp.And(
                *[_weakened(c) for c in conjuncts(by_orbit[orbit].condition)],
                sp.Not(by_orbit[orbit].condition),
            )

        return self.formula(orbits, lambda orbit: by_orbit[orbit].condition, silent, notes)

    def hyperbolicity(self, values: Values) -> Hypothesis | None:
        """The theorems that carry an equilibrium over to a full model need it."""
        name, orbits = "the positive equilibria are hyperbolic", self.positive
        remains = "At such a point the theorems say nothing of the full model, nor the Jacobian of stability."
        special = [o for o in orbits if o.found.solution.condition.has(sp.Eq)]
        if special and len(special) < len(orbits):
            orbits = [o for o in orbits if o not in special]
            name += ", apart from those at special values"
        if not orbits:
            return None
        if any(
            o.found.solution.free
            or (not o.is_opaque and any(sign(x, o.site.scope).zero for _, x in o.tests[:2]))
            for o in orbits
        ):
            return Hypothesis(
                name, "refuted", f"One has an eigenvalue of modulus 1 wherever it exists. {remains}"
            )
        if all(orbit.stability.condition is sp.true for orbit in orbits):
            return Hypothesis(name, "proved", "Every Jury condition holds strictly.")
        flags = self.formula(orbits, lambda orbit: orbit.not_hyperbolic)
        here = ""
        if values.keys() >= set(flags.parameters) and not self.scope.functions:
            if any(flags._at(values, 15)[0]):
                return Hypothesis(
                    name, "refuted", f"An eigenvalue has modulus 1 at the given values. {remains}"
                )
            here = "It holds at the given values. "
        return Hypothesis(
            name, "undecided", f"{here}It fails where a Jury condition turns. {remains}"
        )

    def _explained(self, result: Stability) -> list[str]:
        if result.condition is sp.true:
            return ["Every Jury condition is proved to hold."]
        failed = [name for name, condition in result.parts if condition is sp.false]
        if failed:
            return [f"The {failed[0]} condition is proved to fail."]
        left = [(name, c) for name, c in result.parts if c is not sp.true]
        notes = []
        for name, condition in left:
            text = text_of(condition, self.scope, 61)
            which = "it" if len(left) == 1 else text if len(text) <= 60 else "its Jury condition"
            notes.append(f"A {name} bifurcation happens where {which} turns false.")
        held = [name for name in dict(result.parts) if name not in dict(left)]
        return notes + ([f"Proved never to happen: {'; '.join(held)}."] if held else [])


def _weakened(condition: sp.Basic) -> sp.Basic:
    return getattr(condition, "weak", condition)
