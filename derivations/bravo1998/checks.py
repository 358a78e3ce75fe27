"""The fast time unit with a nonlinear slow process, and its slow manifold."""

from functools import cache
from pathlib import Path

import sympy as sp
from bravo1995.checks import GENERAL, appendix_checks, limit_eigenvector, spectral_checks
from shared import (
    LARGE,
    Check,
    Fix,
    Test,
    adjugate,
    chi,
    claims,
    derived,
    det,
    eps,
    fits,
    generic,
    holds,
    projection_identities,
    reduced,
    same,
    z,
)

import symagg as sa

CITATION = (
    "Bravo de la Parra and Sánchez (1998). Aggregation methods in population dynamics discrete "
    "models. Math. Comput. Modelling 27(4), 23-39."
)
NOT_CHECKED = [
    "That the centre manifold exists and attracts (appendix B, (i) and (iv)). Its series is "
    "checked.",
    "That a threshold $\\delta$ exists in Theorems 1 to 3, and the Puiseux exponents in general.",
    "Slips that name no quantity: $\\bar U$ for $U$ in (5), $P_c$ without its bar after (5), "
    "$\\tilde P$ for $\\bar P$ before (14), and $h_1(xx)$ in appendix B.",
]
RICKER = Path(__file__).with_name("ricker_survival.toml")

f = LARGE
X, s, q = generic("x", f.N), generic("s", f.q), generic("q", f.N - f.q)
STATE = [(s[0], X[:3]), (s[1], X[3:])]


def at(expr, point, epsilon=eps):
    return expr.xreplace({**dict(zip(X, point, strict=True)), eps: epsilon})


def coordinates(x):
    """(s, q) from their definition entry by entry, q^ij = x^ij - ν^ij s^i."""
    totals = [sum(x[:3]), sum(x[3:])]
    kept = [(0, 0), (1, 0), (3, 1)]
    return sp.Matrix(totals), sp.Matrix([x[j] - f.V[j, i] * totals[i] for j, i in kept])


@cache
def state():
    return f.V * s + f.D * q


def change_of_variables():
    F = generic("F", f.N)  # the value of F at the state, whatever the function
    block = f.blocks[0]
    corner = block[:2, :2] - block[:2, 2] * sp.ones(1, 2)

    def stepped():
        return coordinates(f.P * state() + eps * F)

    return [
        Check(
            "(7), (9)",
            r"$q = \Pi (I - P) X$",
            same(lambda: (f.Pi * (f.I - f.P) * X, coordinates(X)[1])),
            Fix(
                r"$q = \Pi (I - \bar P) X$, also in the line after (9)",
                same(lambda: (f.Pi * (f.I - f.Pbar) * X, coordinates(X)[1])),
            ),
        ),
        Check(
            "(8)",
            "$X = V s + D q$",
            same(lambda: (f.V * coordinates(X)[0] + f.D * coordinates(X)[1], X)),
        ),
        Check(
            "(10), (12)",
            r"$s' = s + \varepsilon U F$",
            same(lambda: (s + eps * f.U * F, stepped()[0])),
        ),
        Check(
            "(11), (12)",
            r"$q' = Q q + \varepsilon \Pi (I - \bar P) F$, with $Q = \Pi P D$",
            same(lambda: (f.Q * q + eps * f.Pi * (f.I - f.Pbar) * F, stepped()[1])),
        ),
        Check(
            "After (9)",
            r"On the way there, the term $\varepsilon \Pi (I - V) U F$",
            fits(lambda: (f.Pi * (f.I - f.V) * f.U * F, q)),
            Fix(
                r"$\varepsilon \Pi (I - V U) F$",
                same(
                    lambda: (
                        f.Pi * (f.P * state() - f.V * s) + eps * f.Pi * (f.I - f.V * f.U) * F,
                        stepped()[1],
                    )
                ),
            ),
        ),
        Check("Lemma 1", "$Q_i = P_i^{11} - p_i^{12} 1$", same(lambda: (corner, f.Q[:2, :2]))),
        Check(
            "Lemma 1",
            r"$\Delta_{P_i}(\lambda) = (1 - \lambda) \Delta_{Q_i}(\lambda)$",
            same(lambda: ((1 - z) * chi(corner), chi(block))),
        ),
    ]


def linear():
    g, M = GENERAL, GENERAL.A1 + eps * generic("n", f.N, f.N)
    rest = cache(lambda: f.Pi * (f.I - f.Pbar) * M)
    settled = cache(lambda: coordinates(g.A * (f.Pbar * state())))

    def block_form():
        upper = s + eps * (f.U * M * f.V * s + f.U * M * f.D * q)
        lower = f.Q * q + eps * (rest() * f.V * s + rest() * f.D * q)
        return upper.col_join(lower), sp.Matrix.vstack(*coordinates(g.A * state()))

    return [
        Check("After (13)", "The block matrix of the system in $(s, q)$", same(block_form)),
        Check("Before (14)", r"$\bar P D = 0$", same(lambda: (f.Pbar * f.D, 0 * f.D))),
        Check(
            "Before (14)",
            r"$q' = \varepsilon \Pi (I - \bar P) M(\varepsilon) V D q$",
            fits(lambda: (rest() * f.V * f.D * q, q)),
            Fix(
                r"$q' = \varepsilon \Pi (I - \bar P) M(\varepsilon) V s$",
                same(lambda: (eps * rest() * f.V * s, settled()[1])),
            ),
        ),
        Check(
            "(14)",
            r"$s' = s + \varepsilon U M(\varepsilon) V s$",
            same(lambda: (settled()[0], g.B * s, s + eps * f.U * M * f.V * s)),
        ),
        *spectral_checks(),
    ]


def nonlinear():
    F = (
        generic("m", f.N, f.N) * X
        + generic("c", f.N) * X[0] * X[4]
        + eps * generic("d", f.N) * X[1]
    )
    model = cache(lambda: sa.aggregate(sa.Model(f.blocks, increment=F, state=STATE)))
    source = cache(lambda: (f.I - f.Pbar) * at(F, f.V * s, epsilon=0))

    @cache
    def height():
        shifted = sp.eye(f.N - f.q) - f.Q
        return eps * adjugate(shifted) * f.Pi * source() / det(shifted)

    # The graph of h is invariant under (x, y) → (-x, c y + ε x).
    x, c = sp.symbols("x c")

    def h(x):
        return -eps * x / (1 + c)

    return [
        Check(
            "(16)",
            r"$s' = s + \varepsilon U F(V s, 0) + O(\varepsilon^2)$",
            derived(model, "map", lambda: s + eps * f.U * at(F, f.V * s, epsilon=0), 1),
        ),
        Check(
            "Before (16)",
            r"The slow manifold is $\varepsilon (I - Q)^{-1} g(s, 0, 0) + O(\varepsilon^2)$, with "
            r"$g(s, 0, 0) = A (I - \bar P) F(V s, 0)$",
            fits(lambda: (GENERAL.A * source(), q)),
            Fix(
                r"$g(s, 0, 0) = \Pi (I - \bar P) F(V s, 0)$",
                derived(model, "slow_manifold", height, 1),
            ),
        ),
        Check(
            "(28)",
            r"With that manifold, the map on it is exact through $\varepsilon^2$",
            derived(model, "map", lambda: s + eps * f.U * at(F, f.V * s + f.D * height()), 2),
        ),
        Check(
            "(26)",
            r"Invariance reads $h(x + \varepsilon F) = C h + \varepsilon G$, for $x' = -x$ and "
            r"$y' = c y + \varepsilon x$",
            same(lambda: (h(x), c * h(x) + eps * x)),
            Fix(
                r"$h(B x + \varepsilon F) = C h + \varepsilon G$; the paper's own use has $B = I$",
                same(lambda: (h(-x), c * h(x) + eps * x)),
            ),
        ),
    ]


def leslie():
    """Three ages in two patches; every rate falls with a density."""
    rates = [generic("F", 3, 2), generic("S", 2, 2)]
    parts, totals = generic("x", 3, 2), generic("s", 3)
    blocks = [sa.all_pairs_migration(2, letter) for letter in "abc"]

    def slow(crowding):
        return [m.multiply_elementwise(crowding[: m.rows, :]) for m in rates]

    def model(crowding):
        births, moves = slow(crowding)
        state = [(total, list(parts[i, :])) for i, total in enumerate(totals)]
        return sa.aggregate(
            sa.multiregional(blocks, births.tolist(), moves.tolist(), state=state, unit="fast")
        )

    def check(crowding):
        def run():
            found = model(crowding(parts))
            nu = found.fast_equilibrium.expand().reshape(3, 2)
            births, moves = slow(crowding(sp.diag(*totals) * nu))
            L = sp.zeros(3)
            L[0, :] = sp.Matrix([[births[i, :].dot(nu[i, :]) for i in range(3)]])
            L[1, 0], L[2, 1] = (moves[i, :].dot(nu[i, :]) for i in range(2))
            return found.verify("map", totals + eps * (L - sp.eye(3)) * totals, 1).verdict

        return Test(run)

    L = generic("m", f.N, f.N)
    return [
        Check(
            "(17)",
            r"$L_\varepsilon P X = P X + \varepsilon (L - I) P X$, for groups of 3 and 2",
            same(
                lambda: ((eps * L + (1 - eps) * f.I) * f.P * X, f.P * X + eps * (L - f.I) * f.P * X)
            ),
        ),
        Check(
            "(18)",
            r"$s' = s + \varepsilon (\bar L - I) s$, for the Leslie matrix of $1 F_i \nu^i$ and "
            r"$1 S_i \nu^i$",
            check(lambda x: sp.ones(3, 2)),
        ),
        Check(
            "(19)",
            "The same with the rates read at $V s$, when each falls as $1/(1 + x^{ij})$",
            check(lambda x: x.applyfunc(lambda density: 1 / (1 + density))),
        ),
    ]


def ricker():
    s_1, s_2, f_11, f_12, f_21, f_22 = sp.symbols("s_1 s_2 f_11 f_12 f_21 f_22")
    p_1, q_1, p_2, q_2, mu_1, mu_2 = sp.symbols("p_1 q_1 p_2 q_2 mu_1 mu_2")
    shares = [q_1 / (p_1 + q_1), p_1 / (p_1 + q_1)]
    a = [share * mu for share, mu in zip(shares, (mu_1, mu_2), strict=True)]
    b = [share * alpha for share, alpha in zip(shares, sp.symbols("alpha_1:3"), strict=True)]
    f_1, f_2 = f_11 * shares[0] + f_12 * shares[1], (f_21 * q_2 + f_22 * p_2) / (p_2 + q_2)
    terms = [a_i * sp.exp(-b_i * s_1) for a_i, b_i in zip(a, b, strict=True)]
    balance = 1 - f_1 - f_2 * sum(terms)
    feedback = f_2 * s_1 * (b[0] * terms[0] + b[1] * terms[1])

    def balance_found():
        return det(reduced(RICKER).matrix.expand() - sp.eye(2))

    def jacobian():
        return reduced(RICKER).map.expand().jacobian([s_1, s_2])

    def increment():
        """Of the young."""
        return (reduced(RICKER).map.expand()[0] - s_1) / eps

    def at_equilibrium(*sides):
        """(23) is linear in f^11, so fixing that makes any s¹ the equilibrium."""
        solved = {f_11: (1 - f_12 * shares[1] - f_2 * sum(terms)) / shares[0]}
        return [side.xreplace(solved) for side in sides]

    return [
        Check(
            "(23)",
            r"$\det(\bar L(s^1) - I) = 1 - f^1 - f^2 (a_1 e^{-b_1 s^1} + a_2 e^{-b_2 s^1})$",
            same(lambda: (balance, balance_found())),
        ),
        Check(
            "After (24)",
            "The equilibrium is unique: that determinant increases with $s^1$",
            holds(lambda: balance_found().diff(s_1) > 0),
        ),
        Check(
            "After (24)",
            r"The trace of the Jacobian is $2 + \varepsilon (f^1 - 2)$",
            same(lambda: (2 + eps * (f_1 - 2), jacobian().trace())),
        ),
        Check(
            "After (24)",
            r"Its determinant is $1 + \varepsilon (f^1 - 2) + \varepsilon^2 f^2 s^{1*} \sum_i a_i "
            r"b_i e^{-b_i s^{1*}}$",
            same(lambda: at_equilibrium(1 + eps * (f_1 - 2) + eps**2 * feedback, det(jacobian()))),
        ),
        Check(
            "After (6)",
            "The slow change of a group is 0 when the group is empty, for the young of (20)",
            same(lambda: (increment().xreplace({s_1: 0}), 0)),
            Fix(
                "Births break this assumption. (12) uses only that nothing changes when all groups "
                "are empty",
                same(lambda: (increment().xreplace({s_1: 0, s_2: 0}), 0)),
            ),
        ),
    ]


def sections():
    with_tilde = limit_eigenvector().fix  # this paper has the form that the earlier one lacks
    return [
        (
            "The change of variables",
            "Groups of 3 and 2, and any slow process $F$. Here $q$ is also the vector of "
            "deviations.",
            [*projection_identities("(3), (5)"), *change_of_variables()],
        ),
        (
            "The linear model",
            r"Groups of 3 and 2, and $M(\varepsilon) = A_1 + \varepsilon A_2$ with a symbol in "
            r"every entry.",
            linear(),
        ),
        (
            "The nonlinear model and appendix B",
            r"Groups of 3 and 2. Each entry of $F$ has all linear terms, a quadratic one and one "
            r"in $\varepsilon$, with symbolic coefficients.",
            nonlinear(),
        ),
        (
            "The multiregional Leslie model",
            "Three ages in two patches, with symbolic rates.",
            leslie(),
        ),
        (
            "Two ages with crowding among the young",
            "Model (20), with symbolic rates.",
            [*claims(RICKER), *ricker()],
        ),
        (
            "Appendix A",
            "$T_0 = P$ for groups of 2 and 1, and a symbol in every entry of $T_1$.",
            [Check("Theorem 3", with_tilde.what, with_tilde.test), *appendix_checks("Appendix A")],
        ),
    ]
