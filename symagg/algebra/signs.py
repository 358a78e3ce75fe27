"""Sign certificates: factor, then find each factor's Bernstein coefficients of one sign."""

from fractions import Fraction
from math import comb, inf

import sympy as sp

from ..errors import TooLargeError, UndefinedError
from .bounds import bounds
from .expansion import Expansion, everything, nothing
from .ranges import NONNEGATIVE, POSITIVE, REAL, Range
from .ring import Factored, Polynomial, Ring
from .scope import Scope

_TERMS = 5_000
_STEPS = 400


def sign(expr: sp.Expr, scope: Scope) -> Range:
    """The signs that `expr` may take in range, as far as a certificate shows."""
    found = bounds(expr, scope).signs()
    if found.nonzero or found.zero:
        return found
    known = scope.memo.setdefault("signs", {})
    if expr not in known:
        for unfold in (nothing, everything) if scope.names_under(expr) else (nothing,):
            try:
                expansion = Expansion([expr], scope, unfold, limit=_TERMS)
                found &= Signs(expansion.ring, scope).of(expansion(expr))
            except (TooLargeError, UndefinedError):
                break
            if found.nonzero or found.zero:
                break
        known[expr] = REAL if found.empty else found
    return known[expr]


def paired_terms(polynomial: Polynomial, variable: int) -> dict[tuple[int, ...], int]:
    """The largest g such that (1 - x) g is part of the polynomial, term for term."""
    terms = {monomial: int(c) for monomial, c in polynomial.terms()}
    found = {}
    for monomial in sorted(m for m in terms if m[variable]):
        lower = (*monomial[:variable], monomial[variable] - 1, *monomial[variable + 1 :])
        if terms[monomial] * terms.get(lower, 0) < 0:
            shared = min(abs(terms[monomial]), abs(terms[lower])) * (1 if terms[lower] > 0 else -1)
            found[lower] = shared
            terms[lower] -= shared
            terms[monomial] += shared
    return found


class Signs:
    """The signs of the factors of one ring."""

    def __init__(self, ring: Ring, scope: Scope) -> None:
        self.ring, self.scope = ring, scope
        self._known: dict[int, Range] = {}
        self._steps = 0

    def of(self, value: Factored) -> Range:
        result = Range.point(value.coefficient)
        for index, power in value.powers.items():
            factor = self.of_factor(index) if power % 2 or power > 0 else REAL
            result *= POSITIVE if power < 0 and power % 2 == 0 else factor**power
        return result.signs()

    def range_of(self, variable: int) -> Range:
        return bounds(self.ring.generators[variable], self.scope)

    def of_factor(self, index: int) -> Range:
        if index < len(self.ring.generators):
            return self.range_of(index).signs()
        if index not in self._known:
            self._known[index] = found = REAL
            if index in self.ring.recipes:
                parts = map(self.of, self.ring.recipes[index])
                found = sum(parts, Range.point(0))
            if not found.nonzero:
                found &= self.of_polynomial(self.ring.factors[index])
            self._known[index] = found
        return self._known[index]

    def of_polynomial(self, polynomial: Polynomial) -> Range:
        if len(polynomial) > _TERMS:
            return REAL
        found = self._by_coefficients(polynomial)
        if not found.nonzero and len(polynomial) <= 60:
            found &= bounds(self.ring.flat(polynomial), self.scope).signs()
        if not found.nonzero:
            self._steps = _STEPS
            found &= self._by_bernstein(self._shifted(polynomial), self._widths(polynomial))
        return found

    def _by_coefficients(self, polynomial: Polynomial) -> Range:
        if all(self.range_of(i).positive for i in self.ring.variables(polynomial)):
            kinds = {c > 0 for c in polynomial.coeffs()}
            if len(kinds) == 1:
                return POSITIVE if kinds.pop() else -POSITIVE
        return REAL

    def _widths(self, polynomial: Polynomial) -> dict[int, Range]:
        """The range of each variable once its nearer end is moved to zero."""
        widths = {}
        for i in self.ring.variables(polynomial):
            found = self.range_of(i)
            found = -found if found.low == -inf else found
            widths[i] = found if found.low == -inf else found + Range.point(-found.low)
        return widths

    def _shifted(self, polynomial: Polynomial) -> Polynomial:
        for i in self.ring.variables(polynomial):
            found, x = self.range_of(i), self.ring.factors[i]
            if found.low != 0 and found != REAL:
                origin = Fraction(found.high if found.low == -inf else found.low)
                image = (-x if found.low == -inf else x) * origin.denominator + origin.numerator
                parts = self.ring.coefficients(polynomial, i)
                polynomial = sum(
                    part * image**j * origin.denominator ** (len(parts) - 1 - j)
                    for j, part in enumerate(parts)
                )
                self.ring.check(len(polynomial))
        return polynomial

    def _by_bernstein(self, polynomial: Polynomial, widths: dict[int, Range]) -> Range:
        if polynomial.is_zero():
            return Range.point(0)
        used = self.ring.variables(polynomial)
        real = [i for i in used if widths[i] == REAL]
        if any(monomial[i] % 2 for i in real for monomial in polynomial.monoms()):
            return REAL
        kinds = {c > 0 for c in polynomial.coeffs()}
        if len(kinds) == 1:
            weak = [i for i in used if not widths[i].positive]
            strict = not weak or any(not any(m[i] for i in weak) for m in polynomial.monoms())
            found = POSITIVE if strict else NONNEGATIVE
            return found if kinds.pop() else -found
        bounded = [i for i in used if widths[i].high != inf]
        self._steps -= 1 + len(polynomial) * len(bounded) // 200
        if not bounded or self._steps < 0:
            return REAL
        variable = max(bounded, key=lambda i: len(paired_terms(polynomial, i)))
        width = widths[variable]
        scale = Fraction(width.high)
        parts = self.ring.coefficients(polynomial, variable)
        degree = len(parts) - 1
        scaled = [
            part * scale.numerator**j * scale.denominator ** (degree - j)
            for j, part in enumerate(parts)
        ]
        found, strict = Range.point(0), True
        for k in range(degree + 1):
            # The coefficient of t^k (1 - t)^(degree - k), which is zero only at the ends.
            part = sum(scaled[j] * comb(degree - j, k - j) for j in range(k + 1))
            own = self._by_bernstein(part, widths)
            found += own
            if found == REAL:
                return REAL
            if not own.nonzero and ((k == 0 and width.has_low) or (k == degree and width.has_high)):
                strict = False
        return found if strict else found.closure()
