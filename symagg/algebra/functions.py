"""SymPy functions for closed forms that radicals cannot give."""

import re
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction

# These go by the same name in Arb, mpmath and NumPy.
SMOOTH = (sp.exp, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)


class _Special(sp.Function):
    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        from .numeric import constant_value  # numeric needs these classes to exist first

        return None if self.free_symbols else constant_value(self, prec)


class _Root(_Special):
    @property
    def coefficients(self) -> tuple[sp.Expr, ...]:
        """Of the polynomial, highest power first."""
        raise NotImplementedError

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        degree = len(self.coefficients) - 1
        slope = sp.Add(
            *[
                (degree - i) * coefficient * self ** (degree - i - 1)
                for i, coefficient in enumerate(self.coefficients[:-1])
            ]
        )
        return -(self ** (len(self.args) - argindex)) / slope


class LargestRoot(_Root):
    """LargestRoot(a_n, ..., a_0) is the largest real root of a_n z^n + ... + a_0."""

    is_real = True

    @staticmethod
    def _imp_(*coefficients: float) -> float:
        """For sympy.lambdify."""
        return float(LargestRoot(*map(sp.Rational, coefficients)).evalf(17))

    @property
    def coefficients(self) -> tuple[sp.Expr, ...]:
        return self.args


class PolynomialRoot(_Root):
    """PolynomialRoot(i, a_n, ..., a_0) is the i-th complex root of a_n z^n + ... + a_0.

    Roots count from 1 with multiplicity, by falling modulus, then real and imaginary part.
    """

    @property
    def coefficients(self) -> tuple[sp.Expr, ...]:
        return self.args[1:]


class PowerEntry(_Special):
    """PowerEntry(P, k, i, j) is entry (i, j) of the k-th power of P, counting from 1.

    P is an immutable matrix, or a symbol that names one.
    """

    is_real = True
    is_commutative = True

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        matrix = self.args[0]
        return self.slope(matrix, matrix.diff(symbol))

    def slope(self, matrix: Any, change: Any) -> sp.Expr:
        """The derivative, read off the corner of [[P, P'], [0, P]]^k."""
        _, power, i, j = self.args
        block = sp.Matrix.vstack(
            sp.Matrix.hstack(sp.Matrix(matrix), sp.Matrix(change)),
            sp.Matrix.hstack(sp.zeros(matrix.rows), sp.Matrix(matrix)),
        )
        return PowerEntry(sp.ImmutableMatrix(block), power, i, j + matrix.rows)


_PARTIAL = re.compile(r"D([1-9]+)_(.+)")


def partial_function(name: str, arguments: tuple[int, ...]) -> UndefinedFunction:
    """An unspecified function differentiated by these arguments (from 1), named as D12_phi."""
    if not arguments:
        return sp.Function(name)
    return sp.Function(f"D{''.join(map(str, sorted(arguments)))}_{name}")


def split_partial(call: AppliedUndef) -> tuple[str, tuple[int, ...]]:
    """The inverse of `partial_function`, for a call of an unspecified function."""
    name = call.func.__name__
    match = _PARTIAL.fullmatch(name)
    return (match[2], tuple(map(int, match[1]))) if match else (name, ())
