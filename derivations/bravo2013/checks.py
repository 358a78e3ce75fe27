"""The slow time unit in general, H_k → T∘G, and four kinds of model."""

from functools import cache
from pathlib import Path

import sympy as sp
from mpmath import mp
from shared import (
    LARGE,
    Check,
    Fix,
    Powers,
    bounded,
    chi,
    claims,
    derived,
    det,
    every,
    generic,
    holds,
    is_primitive,
    near,
    number,
    patterns,
    reduced,
    same,
    seeded,
    seen,
    slope_error,
    unit,
    z,
)

import symagg as sa

CITATION = (
    "Bravo de la Parra, Marvá, Sánchez and Sanz (2013). Reduction of discrete dynamical systems "
    "with applications to dynamics population models. Math. Model. Nat. Phenom., "
    "doi:10.1051/mmnp/20138608."
)
NOT_CHECKED = [
    "Uniform convergence of the differentials (Hypothesis 3.3), and the basins of attraction in "
    "Theorems 2.6 and 4.2. The equilibria that those theorems predict are compared with the full "
    "models.",
    "The invariant region of Proposition 4.5, for which the text gives no bounds. Nor does it "
    "define the $\\mu_i$ that bound $\\delta$; the counterexample works for every $\\delta < 1$.",
    "Global stability of extinction in §4.4. Local stability is checked.",
    "Results that the paper only reports from other work, with no formula: Beverton-Holt, Ricker "
    "and Allee dynamics in §4.2.1, several attractors in §4.2.2, the $CV^2 > 1$ rule in §4.3, and "
    "the best cost of fighting in §4.4.",
]
HERE = Path(__file__).parent
STEPS = (10**3, 10**5, 10**7)


def general():
    T, G, E, X = generic("t", 3, 2), generic("g", 2, 3), generic("e", 3, 3), generic("x", 3)
    k = sp.Symbol("k")
    model = cache(lambda: sa.aggregate(sa.Model(matrix=T * G + E / k, limit=(T, G), ratio=k)))

    def eigenelements():
        return model().growth_rate, model().stable_distribution, model().reproductive_value

    def solutions():
        Hbar = model().matrix.expand()
        full, Y = T * (G * (T * (G * (T * (G * X))))), Hbar * (Hbar * (G * X))
        return full.col_join(G * full), (T * Y).col_join(Hbar * Y)

    def slope():
        value, v, u = (formula.expand() for formula in eigenelements())
        return slope_error(T * G, E, value, u.dot(G * (E * (T * v))) / (value * u.dot(v))), 0

    def eigenvector(side, lifted):
        def error(steps):
            return getattr(Powers(number(T * G + E / steps)), side) - unit(lifted())

        return seen(lambda: bounded(error, lambda steps: mp.mpf(1) / steps, STEPS))

    def limit():
        _, v, u = map(number, eigenelements())
        return near(Powers(number(G * T)).limit, v * u.T / mp.fdot(u, v))

    def primitivity():
        for up in (t for t in patterns(3, 2) if t.any(1).all()):
            for down in (g for g in patterns(2, 3) if g.any(0).all()):
                yield is_primitive(up @ down) or not is_primitive(down @ up)

    return [
        Check("After (2.3)", "$X_n = T(Y_{n-1})$ and $Y_n = G(X_n)$, at $n = 3$", same(solutions)),
        Check("(2.5)", r"$\bar H = G T$", derived(model, "matrix", lambda: G * T)),
        Check("After (2.5)", r"$Y_n / \lambda^n \to v \, u^T Y_0 / u^T v$", seen(limit)),
        Check(
            "Theorem 2.5",
            "If $G T$ is primitive, so is $T G$, for all allowable patterns",
            every(primitivity),
        ),
        Check(
            "Theorem 2.5, 1",
            r"The first correction of the growth rate is $u^T G (H_k - H) T v / (\lambda u^T v)$",
            same(slope),
        ),
        Check(
            "Theorem 2.5, 2",
            r"The right eigenvector is $T v + O(\Vert H_k - H \Vert)$",
            eigenvector("right", lambda: number(T) * number(model().stable_distribution)),
        ),
        Check(
            "Theorem 2.5, 3",
            r"The left eigenvector is $u^T G + O(\Vert H_k - H \Vert)$",
            eigenvector("left", lambda: number(G.T) * number(model().reproductive_value)),
        ),
    ]


p_1, q_1, p_2, q_2, phi_1, phi_2 = sp.symbols("p_1 q_1 p_2 q_2 phi_1 phi_2")
SIGMA = sp.diag(*generic("sigma", 2, 2))
MIGRATION = sp.diag(*[sp.Matrix([[1 - q, p], [q, 1 - p]]) for p, q in ((p_1, q_1), (p_2, q_2))])
SHARES = sp.diag(*[sp.Matrix([p, q]) / (p + q) for p, q in ((p_1, q_1), (p_2, q_2))])
TOTALS = sp.diag(sp.ones(1, 2), sp.ones(1, 2))
RENEWAL = sp.Matrix([[0, 0, phi_1, 0], [0, 0, 0, phi_2], [1, 0, 1, 0], [0, 1, 0, 1]])


def juvenile_adult():
    path = HERE / "juvenile_adult.toml"

    def error(k):
        full = number(RENEWAL * SIGMA) * number(MIGRATION) ** k
        return Powers(full).growth - number(reduced(path).growth_rate)

    def rho():
        return number(reduced(path).convergence_rate)

    def threshold():
        (_, fertility), (young, old) = generic("h", 2, 2).tolist()
        model = sa.Model(
            fertility=[[0, fertility], [0, 0]],
            survival=[[0, 0], [young, old]],
            probability=[young, old],
        )
        found = sa.aggregate(model)
        return found.R.expand() > 1, found.growth_rate.expand() > 1

    return [
        *claims(path),
        Check(
            "After (4.4)",
            r"The error of the growth rate is $O(1/k)$, as the text says; it is even $O(\rho^k)$",
            seen(lambda: bounded(error, lambda k: rho() ** k, (20, 40, 60))),
        ),
        Check(
            "After (4.4)",
            "A matrix of the shape of (4.4) or (4.7) grows just when $R > 1$",
            same(threshold, probability=["h_21", "h_22"]),
        ),
    ]


def rescaled():
    path = HERE / "rescaled_survival.toml"
    t, M = sp.Symbol("t"), MIGRATION[:2, :2]
    v = SHARES[:2, 0]
    limit = SIGMA[0, 0] ** v[0] * SIGMA[1, 1] ** v[1] * v * sp.ones(1, 2)

    def in_one_over_k(error):
        return seen(lambda: bounded(error, lambda k: mp.mpf(1) / k, STEPS))

    def theorem(product):
        """M is not stochastic, and D* is full."""

        def error(k):
            run, logarithm = Powers(number(generic("m", 3, 3))), number(generic("d", 3, 3))
            gamma = mp.exp(mp.fdot(run.left, logarithm * run.right) / mp.fdot(run.left, run.right))
            step = product(mp.expm(logarithm / k), number(generic("m", 3, 3)) / run.growth)
            return step**k - gamma * run.limit

        return in_one_over_k(error)

    def root(k):
        return mp.diag([mp.root(number(x), k) for x in SIGMA.diagonal()])

    def whole(k):
        gammas = reduced(path).matrix.expand()[1, :]
        H = RENEWAL * SHARES * sp.diag(*gammas) * TOTALS
        return number(RENEWAL) * (root(k) * number(MIGRATION)) ** k - number(H)

    return [
        Check(
            "Before (4.5)",
            r"$\bar S \Sigma_k^k$ is the slow matrix of (4.3): it gives the same aggregated matrix",
            derived(
                lambda: reduced(HERE / "juvenile_adult.toml"),
                "matrix",
                lambda: TOTALS * RENEWAL * SIGMA * SHARES,
            ),
        ),
        Check(
            "Theorem 4.1",
            r"$(D_k M)^k = \gamma v u^T + O(1/k)$, for full $M$ and $D^*$ of order 3",
            theorem(lambda D, M: D * M),
        ),
        Check("Theorem 4.1", "The same for $(M D_k)^k$", theorem(lambda D, M: M * D)),
        Check(
            "Before (4.6)",
            r"$\lim D_{i,k} M_i = \gamma_i v_i u_i^T$",
            # With t = 1/k the limit is the value at t = 0.
            same(lambda: ((sp.diag(SIGMA[0, 0] ** t, SIGMA[1, 1] ** t) * M).subs(t, 0), limit)),
            Fix(
                r"$\lim (D_{i,k} M_i)^k = \gamma_i v_i u_i^T$",
                in_one_over_k(lambda k: (root(k)[:2, :2] * number(M)) ** k - number(limit)),
            ),
        ),
        Check(
            "(4.6)", r"$H_k \to \bar S \, \mathrm{diag}(\gamma_i v_i u_i^T)$", in_one_over_k(whole)
        ),
        *claims(path),
    ]


def global_densities():
    f = LARGE
    X, Y = generic("x", f.N), generic("y", f.q)
    rates = sorted(f.P.free_symbols, key=str)

    def crowded(matrix, totals):
        """Each migration rate falls with one of the totals."""
        return matrix.xreplace({r: r / (1 + totals[n % 2]) for n, r in enumerate(rates)})

    def slow(state):
        return generic("m", f.N, f.N) * state + generic("c", f.N) * state[0] * state[4]

    def model():
        blocks = [crowded(block, Y) for block in f.blocks]
        state = [(Y[0], X[:3]), (Y[1], X[3:])]
        return sa.aggregate(sa.Model(blocks, map=slow(X), state=state))

    def twice():
        matrix = crowded(f.P, f.U * X)
        return crowded(f.P, f.U * (matrix * X)), matrix

    def powers():
        P, limit = crowded(f.P, Y), crowded(f.V, Y) * f.U
        rest = P - crowded(f.Pbar, Y)
        return P * (P * P), limit + rest * (rest * rest)

    return [
        Check(
            "After (4.9)",
            r"A fast step leaves $\mathcal F(U X)$ as it is, so $F^k(X) = \mathcal F^k(U X) X$",
            same(twice),
        ),
        Check("(4.10)", r"$\mathcal F^k = V U + Q^k$, at $k = 3$", same(powers)),
        Check(
            "(4.9)",
            "$Y' = U S(V(Y) Y)$",
            derived(model, "map", lambda: f.U * slow(crowded(f.V, Y) * Y)),
        ),
    ]


def fast_demography():
    y, t, X = sp.symbols("y_1 y_2"), sp.symbols("t_1 t_2"), generic("x", 2, 2)
    births = sp.symbols("b_1 b_2")
    fertility = [b / (1 + total) for b, total in zip(births, y, strict=True)]
    blocks = [sp.Matrix([[0, f], [s, 1 - f * s]]) for f, s in zip(fertility, t, strict=True)]
    U = sp.diag(*[sp.Matrix([[1, 1 / s]]) for s in t])
    V = sp.diag(*[sp.Matrix([f, 1]) / (f + 1 / s) for f, s in zip(fertility, t, strict=True)])
    M = sp.Matrix(
        [[1 - q_1, 0, q_2, 0], [0, 1 - p_1, 0, p_2], [q_1, 0, 1 - q_2, 0], [0, p_1, 0, 1 - p_2]]
    )

    def model():
        state = [(total, list(X[i, :])) for i, total in enumerate(y)]
        chances = [*t, *births, p_1, p_2, q_1, q_2]
        return sa.aggregate(sa.Model(blocks, matrix=M, state=state, probability=chances))

    L = sp.diag(*blocks)
    return [
        Check(
            "(4.11)",
            "It makes 1 an eigenvalue of $L_i$; the other is $t_{22} - 1$",
            same(lambda: (chi(blocks[0]), (z - 1) * (z - blocks[0][1, 1] + 1))),
        ),
        Check(
            "After (4.11)",
            "$u_i^T = (1, 1/t_{21})$ is a left eigenvector",
            same(lambda: (U * L, U)),
        ),
        Check(
            "§4.2.2",
            r"$\mathcal L^k \to V U$",
            seen(lambda: near(number(L) ** 1000, number(V * U))),
        ),
        Check(
            "§4.2.2", "$Y' = U M V(Y) Y$", derived(model, "map", lambda: U * M * V * sp.Matrix(y))
        ),
    ]


def jury(trace, determinant):
    return sp.And(abs(trace) < 1 + determinant, 1 + determinant < 2)


def host_parasitoid():
    m = 4
    h, p, f, alpha, beta = sp.symbols("h p f alpha beta")
    H, P, growth, a, c = (
        list(sp.symbols(f"{name}_1:{m + 1}")) for name in ("h", "p", "lambda", "a", "c")
    )
    hosts = sa.chain_migration(m, alpha * f, f)

    def parasitoids(densities):
        half = [1 / (2 * (1 + density**beta)) for density in densities]
        return sa.chain_migration(m, half[:-1], half[1:])

    def v_p(densities):
        return sp.Matrix([1 + x**beta for x in densities]) / (m + sum(x**beta for x in densities))

    v_h = sp.Matrix([alpha**i for i in range(m)]) / sum(alpha**i for i in range(m))
    v_star = v_p(h * v_h)
    mean = v_h.dot(growth)

    @cache
    def model():
        slow = sa.nicholson_bailey(H, P, growth, a, c)
        state, assume = [(h, H), (p, P)], [(1 + alpha) * f < 1]
        return sa.aggregate(sa.Model([hosts, parasitoids(H)], map=slow, state=state, assume=assume))

    W = cache(lambda: model().map.expand())

    def aggregated():
        escape = [sp.exp(-a[i] * v_star[i] * p) for i in range(m)]
        return [
            h * sum(growth[i] * v_h[i] * escape[i] for i in range(m)),
            h * sum(c[i] * v_h[i] * (1 - escape[i]) for i in range(m)),
        ]

    def iterated():
        x, y = number(sp.Matrix(H)), number(sp.Matrix(P))
        totals = {h: sum(seeded(H).values()), p: sum(seeded(P).values())}
        rates = {f: sp.Rational(2, 5), alpha: sp.Rational(5, 4)}
        step, power = number(hosts, rates), number(beta)
        for _ in range(1200):
            leaving = [mass / (2 * (1 + host**power)) for mass, host in zip(y, x, strict=True)]
            padded = [leaving[0], *leaving, leaving[-1]]
            y = mp.matrix([y[i] + padded[i] - 2 * padded[i + 1] + padded[i + 2] for i in range(m)])
            x = step * x
        return near(mp.matrix([*x, *y]), number((h * v_h).col_join(p * v_star), totals | rates))

    def on_axis():
        """The Jacobian at (h, 0), from the map along each axis through that point."""
        return W().xreplace({p: 0}).diff(h).row_join(model().map.diff(p).expand().xreplace({p: 0}))

    def attacks(rates):
        return h * sum(rates[i] * v_h[i] * a[i] * v_star[i] for i in range(m))

    def at_origin():
        return W().xreplace({p: 0}).diff(h).row_join(W().xreplace({h: 0}).diff(p))

    def proposition():
        """With Λ = λ_i = δ = 1/2 and a_i = a, (4.22) reads 2 > 1 for any shares."""
        half = sp.Rational(1, 2)
        exists = reduced(HERE / "host_parasitoid.toml").existence.subs({"lambda": half})
        return half / half ** (1 / half) > 1, exists.expand()

    def stepwise():
        """The step of each patch, with the ends of the chain treated apart."""
        g = [P[i] / (1 + H[i] ** beta) for i in range(m)]
        inner = range(1, m - 1)
        return [
            (1 - alpha * f) * H[0] + f * H[1],
            *[(1 - (1 + alpha) * f) * H[i] + alpha * f * H[i - 1] + f * H[i + 1] for i in inner],
            (1 - f) * H[-1] + alpha * f * H[-2],
            P[0] - g[0] / 2 + g[1] / 2,
            *[P[i] - g[i] + g[i - 1] / 2 + g[i + 1] / 2 for i in inner],
            P[-1] - g[-1] / 2 + g[-2] / 2,
        ]

    def twice():
        once = dict(zip([*H, *P], stepwise(), strict=True))
        product = sp.diag(hosts * hosts, parasitoids(hosts * sp.Matrix(H)) * parasitoids(H))
        return product * sp.Matrix([*H, *P]), [x.xreplace(once) for x in stepwise()]

    own, largest, exponent = sp.symbols("log_lambda log_Lambda w", real=True)
    x, y = sp.symbols("x y", real=True)

    return [
        Check(
            "(4.13) to (4.15)",
            "The matrices agree with the equations for each patch",
            same(lambda: (sp.diag(hosts, parasitoids(H)) * sp.Matrix([*H, *P]), stepwise())),
        ),
        Check("(4.18)", "The iterate of dispersal, at $k = 2$", same(twice)),
        Check(
            "After (4.18)",
            r"$v_h = \frac{1 - \alpha}{1 - \alpha^m} (1, \dots, \alpha^{m-1})^T$, for $\alpha \ne "
            r"1$",
            same(
                lambda: (
                    sp.Matrix([(1 - alpha) / (1 - alpha**m) * alpha**i for i in range(m)]),
                    model().fast_equilibrium.expand()[:m, :],
                )
            ),
        ),
        Check(
            "After (4.18)",
            r"$v_p(H)$, proportional to $1 + h_i^\beta$, has sum 1 and is fixed by (4.15)",
            same(lambda: ([*parasitoids(H) * v_p(H), sum(v_p(H))], [*v_p(H), 1])),
        ),
        Check(
            "Proposition 4.3",
            "Repeated dispersal leads to $(h v_h, p v_p^*(h))$",
            seen(iterated),
        ),
        Check("(4.20)", "The aggregated map", derived(model, "map", aggregated)),
        Check(
            "Proposition 4.4",
            r"$W(h, 0) = (h \sum_i \lambda_i v_{ih}, 0)$, which gives the trivial fixed points",
            same(lambda: ([h * mean, 0], W().xreplace({p: 0}))),
        ),
        Check(
            "Proposition 4.5",
            r"(4.22) gives a non-trivial fixed point, for three equal patches with $\lambda_i = "
            r"\Lambda = \delta = 1/2$",
            same(proposition, relation="if"),
            Fix(
                r"Such a point needs $\sum_i \lambda_i v_{ih} > 1$, which (4.22) does not imply",
                holds(lambda: W()[0] < h * mean),
            ),
        ),
        Check(
            "(4.22)",
            r"It never holds if $\Lambda \ge 1 \ge \delta$: no $\lambda_i / \Lambda^w$ with $w "
            r"\ge 1$ exceeds 1",
            holds(
                lambda: own - exponent * largest <= 0,
                assume=[largest >= 0, largest >= own, exponent >= 1],
            ),
        ),
        Check(
            "After Proposition 4.5",
            r"$JW(0, 0) = \mathrm{diag}(\sum_i \lambda_i v_{ih}, 0)$",
            same(lambda: (sp.diag(mean, 0), at_origin())),
        ),
        Check(
            "After Proposition 4.5",
            r"$JW(h_*, 0)$, whose first entry $\sum_i \lambda_i v_{ih}$ is 1 there",
            same(lambda: (sp.Matrix([[mean, -attacks(growth)], [0, attacks(c)]]), on_axis())),
        ),
        Check(
            "(4.23)",
            "It holds just when both eigenvalues are inside the unit circle: for real ones",
            same(lambda: (jury(x + y, x * y), sp.And(x**2 < 1, y**2 < 1))),
        ),
        Check(
            "(4.23)",
            "And for a complex pair",
            same(lambda: (jury(2 * x, x**2 + y**2), x**2 + y**2 < 1)),
        ),
    ]


def game():
    G, C, nu, x_H, x_D, y_1, y_2, q = sp.symbols("G C nu x_H x_D y_1 y_2 q")
    total, below = x_H + x_D, -C * x_H**2 + (G + C) * (x_H + x_D) ** 2
    F = sp.Matrix(
        [
            (-(G + C) * x_H**2 * total + (2 * G + C) * x_H * total**2) / below,
            (G * x_D**2 * total + C * x_D * total**2) / below,
        ]
    )
    psi = (-(G + C) * nu**2 + (2 * G + C) * nu) / (-C * nu**2 + G + C)
    payoffs = [[(G - C) / 2, G], [0, G / 2]]
    phi_H, phi_D, sigma_H, sigma_D, sigma_1 = functions = sp.symbols(
        "phi_H phi_D sigma_H sigma_D sigma_1", cls=sp.Function
    )
    S = sp.Matrix(
        [
            [0, phi_H(x_H, x_D), phi_D(x_H, x_D)],
            [q * sigma_1(y_1), sigma_H(x_H, x_D), 0],
            [(1 - q) * sigma_1(y_1), 0, sigma_D(x_H, x_D)],
        ]
    )

    def aggregated(regime, share):
        def model():
            state = [y_1, (y_2, [x_H, x_D])]
            options = {"probability": [q], "functions": functions, "assume": [regime]}
            return sa.aggregate(sa.Model({y_2: list(F)}, matrix=S, state=state, **options))

        def mean(hawk, dove):
            adults = share * y_2, (1 - share) * y_2
            return share * hawk(*adults) + (1 - share) * dove(*adults)

        return derived(
            model,
            "map",
            lambda: [mean(phi_H, phi_D) * y_2, sigma_1(y_1) * y_1 + mean(sigma_H, sigma_D) * y_2],
        )

    def extinction():
        step = reduced(HERE / "hawk_dove.toml").map.expand()
        J = step.jacobian([y_1, y_2]).xreplace({y_1: 0, y_2: 0})
        phi, sigma = (
            G / C * sp.Symbol(f"{name}_H") + (1 - G / C) * sp.Symbol(f"{name}_D")
            for name in ("phi", "sigma")
        )
        return phi * sp.Symbol("s_1") + sigma < 1, jury(J.trace(), det(J))

    return [
        Check(
            "(4.24)",
            "It is the replicator map of the hawk-dove game, with the baseline fitness $C/2$",
            same(lambda: (F, sa.replicator([x_H, x_D], payoffs, C / 2))),
        ),
        Check(
            "After (4.27)",
            r"$F_2 = (x^H + x^D) (\psi(\nu_H), 1 - \psi(\nu_H))$, so the adults are conserved",
            same(lambda: (total * sp.Matrix([psi, 1 - psi]).xreplace({nu: x_H / total}), F)),
        ),
        Check(
            "(4.28)",
            r"$\psi$ increases on $(0, 1)$, so no orbit crosses a fixed point",
            holds(lambda: psi.diff(nu) > 0, probability=[nu]),
        ),
        Check(
            "(4.28)",
            r"$\psi(\nu) > \nu$ just when $\nu < G/C$; with the row above, this gives the limit",
            same(lambda: (psi > nu, nu < G / C), probability=[nu]),
        ),
        Check(
            "(4.30)",
            r"The aggregated map for $G < C$, with $\nu_H^* = G/C$",
            aggregated(G < C, G / C),
        ),
        Check(
            "(4.30)", r"The same for $G \ge C$, with $\nu_H^* = 1$", aggregated(G >= C, sp.S.One)
        ),
        Check(
            "§4.4",
            r"With the rates of the next section, extinction is locally stable just when $\bar\phi "
            r"s_1 + \bar\sigma < 1$",
            same(extinction, probability=["sigma_H", "sigma_D"], assume=[G < C]),
        ),
    ]


def sections():
    return [
        (
            "The general linear theory",
            "$H_k = T G + E/k$ with three variables reduced to two, and a symbol in every entry.",
            general(),
        ),
        (
            "Juveniles and adults in two patches",
            "Model (4.3), with symbolic rates.",
            juvenile_adult(),
        ),
        ("Deaths on the fast time scale", "Model (4.5), with symbolic rates.", rescaled()),
        (
            "Migration that depends on the totals",
            "Groups of 3 and 2, where each rate is a symbol over $1 + y^i$, and a quadratic slow "
            "map.",
            global_densities(),
        ),
        (
            "One population in two patches",
            "Migration and local growth are unspecified functions.",
            claims(HERE / "two_patches.toml"),
        ),
        (
            "Fast demography",
            "Two ages in two patches, with the fertilities $b_i/(1 + y^i)$.",
            fast_demography(),
        ),
        (
            "Hosts and parasitoids",
            "Four patches, each with its own symbolic rates.",
            host_parasitoid(),
        ),
        (
            "Their equilibrium in the full model",
            "Three patches with equal local rates.",
            claims(HERE / "host_parasitoid.toml"),
        ),
        ("Hawks and doves", "Model (4.27); the vital rates are unspecified functions.", game()),
        (
            "Hawks and doves with crowded juveniles",
            r"$G < C$, constant adult rates, and $\sigma_1 = s_1/(1 + \beta x^1)$.",
            claims(HERE / "hawk_dove.toml"),
        ),
    ]
