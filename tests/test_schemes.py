"""The time schemes, against full models that are built here with NumPy or mpmath."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from conftest import example, floats, same, two_patches, verdicts

import symagg as sa

a, b, p, q, s, t, eps, k, n = sp.symbols("a b p q s t epsilon k n")


def radius(matrix):
    return max(abs(np.linalg.eigvals(np.array(matrix, dtype=float))))


def rates(check):
    return {(table.quantity, table.order): table.observed for table in check.convergence}


def test_the_series_of_two_patches_is_that_of_the_exact_root():
    model = sa.Model([two_patches(p, q)], matrix=sp.diag(a, b), unit="fast")
    full = (eps * sp.diag(a, b) + (1 - eps) * sp.eye(2)) * two_patches(p, q)
    point = {a: 3, b: sp.S(1) / 2, p: sp.S(1) / 5, q: sp.S(1) / 3}
    trace, det = full.subs(point).trace(), full.subs(point).det()
    exact = sp.series((trace + sp.sqrt(sp.expand(trace**2 - 4 * det))) / 2, eps, 0, 6).removeO()
    assert same(
        sa.aggregate(model).quantity("full_growth_rate", order=5).subs(point).expand(), exact
    )


def test_order_four_for_three_groups_in_three_patches():
    births = [[0] * 3, sp.symbols("f_1:4"), sp.symbols("g_1:4")]
    moves = [sa.all_pairs_migration(3, name) for name in "lmn"]
    model = sa.multiregional(moves, births, [sp.symbols("s_1:4"), sp.symbols("t_1:4")], unit="fast")
    values = {
        x: (i % 7 + 1) / (20 if x.name[0] in "lmn" else 8) for i, x in enumerate(model.parameters)
    }
    check = sa.aggregate(model).cross_check(values, digits=20, order=4, tolerance=None)
    assert check.passed, str(check)
    for name in ("full_growth_rate", "full_distribution", "full_reproductive_value"):
        assert rates(check)[name, 4] == pytest.approx(5, abs=0.01)


def test_a_general_analytic_matrix():
    whole = sp.diag(two_patches(p, q), 1) + sp.Matrix(
        [[-eps * a, 0, sp.exp(eps * b) - 1], [0, -(eps**2), 0], [eps * s, eps / (1 + eps), -eps]]
    )
    reduced = sa.aggregate(sa.perturbation(whole, eps, [2, 1]))
    spread, gather = (
        sp.Matrix([[q, 0], [p, 0], [0, p + q]]) / (p + q),
        sp.Matrix([[1, 1, 0], [0, 0, 1]]),
    )
    assert same(reduced.step_matrix.expand(), gather * whole * spread)
    point = {a: 0.5, b: 2, p: 0.2, q: 0.3, s: 0.7, eps: 0.001}
    assert float(reduced.quantity("full_growth_rate@3").evaluate(point)) == pytest.approx(
        radius(whole.subs(point)), abs=1e-10
    )
    near_one = sorted(np.linalg.eigvals(np.array(whole.subs(point), dtype=float)).real)[:0:-1]
    assert floats(reduced.splitting.evaluate(point)) == pytest.approx(near_one, abs=1e-5)
    assert reduced.cross_check(digits=20).passed


def test_the_splitting_may_be_complex():
    model = sa.multiregional(two_patches(p, q), [0, 0, 8], [1, 1], unit="fast")
    found = sa.aggregate(model).splitting.evaluate({eps: 0.5})
    assert sorted(map(complex, found), key=lambda z: z.imag) == pytest.approx(
        [-(0.75**0.5) * 1j, 1.5, 0.75**0.5 * 1j]
    )


def test_the_first_correction_is_explicit_for_two_patches():
    reduced = sa.aggregate(sa.Model([two_patches(p, q)], matrix=sp.diag(a, b)))
    wanted = (a * q + b * p) / (p + q) + (1 - p - q) ** k * p * q * (a - b) ** 2 / (
        (p + q) * (a * q + b * p)
    )
    assert same(reduced.quantity("full_growth_rate", order=1).expand(), wanted)
    assert reduced.convergence_rate.expand() in (abs(1 - p - q), sp.Abs(1 - p - q, evaluate=False))


def test_the_corrected_remainder_falls_at_twice_the_rate_in_three_patches():
    model = sa.Model(
        [sa.ring_migration(3, p, q)],
        matrix=sp.diag(a, b, s),
        values={p: 0.6, q: 0.1, a: 2, b: 1, s: 0.5},
    )
    reduced = sa.aggregate(model)
    rate = sorted(abs(np.linalg.eigvals(np.array(sa.ring_migration(3, 0.6, 0.1), dtype=float))))[1]
    assert float(reduced.convergence_rate) == pytest.approx(rate)
    check = reduced.cross_check()
    assert check.passed and rates(check)["full_growth_rate", 1] == pytest.approx(rate**2, rel=0.2)


def test_the_limit_from_a_given_start():
    reduced, start = example("juvenile_adult"), [1, 2, 3, 4]
    slow = np.array([[0, 0, 1.6, 0], [0, 0, 0, 0.6], [0.5, 0, 0.8, 0], [0, 0.3, 0, 0.6]])
    fast = np.array([[0.8, 0.3, 0, 0], [0.2, 0.7, 0, 0], [0, 0, 0.6, 0.1], [0, 0, 0.4, 0.9]])
    full = slow @ np.linalg.matrix_power(fast, 60)
    wanted = np.linalg.matrix_power(full / radius(full), 200) @ start
    assert floats(
        reduced.full_asymptote.evaluate(dict(zip(reduced.model.state, start, strict=True)))
    ) == pytest.approx(wanted)


def test_rescaled_survival_leaves_a_remainder_in_one_over_k_squared():
    assert rates(example("rescaled_survival").cross_check(digits=20))[
        "full_growth_rate", 1
    ] == pytest.approx(2, abs=0.01)


def test_rescaling_by_a_full_matrix():
    logarithm, block = [[-0.7, 0.2], [0.1, -0.3]], [[0.8, 0.3], [0.2, 0.7]]
    reduced = sa.aggregate(sa.Model([block], matrix=[[2, 0], [0, 1]], log_rescaled=logarithm))
    full = mp.diag([2, 1]) * (mp.expm(mp.matrix(logarithm) / 2000) * mp.matrix(block)) ** 2000
    errors = [
        abs(
            reduced.quantity("full_growth_rate", order=o).evaluate({k: 2000})
            - radius(full.tolist())
        )
        for o in (0, 1)
    ]
    assert errors[0] > 1e-6 > 1e-7 > errors[1]


def test_the_swallows_published_sensitivities():
    found = example("barn_swallow").sensitivity
    assert [round(float(found[x]), 4) for x in ("s_0", "s_1", "s_2")] == [1.8261, 0.5217, 0.6522]


def test_a_cycle_from_any_season():
    swallow = example("barn_swallow")
    breeding, winter = np.array([[1.5, 3], [1, 0], [0, 1]]), np.array([[0.2, 0, 0], [0, 0.5, 0.65]])
    assert floats(swallow.quantity("matrix(winter)").evaluate()) == pytest.approx(
        (breeding @ winter).ravel()
    )
    after = breeding @ [4, 5]
    assert floats(swallow.quantity("stable_distribution", "winter").evaluate()) == pytest.approx(
        after / after.sum()
    )
    assert float(swallow.growth_rate_per_step) == pytest.approx(1.05**0.5)
    assert (
        swallow.quantity("sensitivity(entries, winter)[2,3]").evaluate()
        == swallow.sensitivity["s_2"].evaluate()
    )


def changing(rate, **options):
    return sa.aggregate(sa.Model([two_patches(p, q)], matrix=sp.diag(rate, b), index=n, **options))


@pytest.mark.parametrize(
    "rate, limit",
    [
        (a * (n + 1) / (2 * n + 3), a / 2),
        (a + s**n, a),
        (a * (2 + sp.sin(n) / (n + 1)), 2 * a),
        (a * (1 + n * sp.exp(-t * n)), a),
        (a * sp.tanh(n + 1), a),
        (a * (2 + (-s) ** n), 2 * a),
    ],
)
def test_a_stabilising_rate(rate, limit):
    reduced = changing(rate, probability=[s])
    assert same(reduced.growth_rate.expand(), (limit * q + b * p) / (p + q))
    assert same(
        reduced.matrix_at_time.subs({n: 3}).expand(), [(rate.subs(n, 3) * q + b * p) / (p + q)]
    )


@pytest.mark.parametrize(
    "rate", [2 + (-1) ** n, a * (n + 1), 2 + sp.sin(2 * sp.pi * n / 12), 2 + sp.sin(n), a**n]
)
def test_a_rate_with_no_limit_says_so(rate):
    reduced = changing(rate)
    with pytest.raises((sa.UndefinedError, sa.UndecidedError), match="no limit"):
        reduced.quantity("growth_rate")
    assert verdicts(reduced.matrix_at_time)["H3: the slow rates converge"] != "proved"
    assert "matrix_at_time" in reduced.report()


def test_a_stabilising_environment_has_its_hypotheses():
    found = {h.name[:2]: h.verdict for h in example("stabilising").hypotheses if h.name[0] == "H"}
    assert found == dict.fromkeys(["H3", "H4", "H5", "H6", "H7"], "proved")


def test_a_limit_that_the_user_gives():
    spread, gather = sp.Matrix([a, b]), sp.Matrix([[1, s]])
    full = spread * gather + sp.diag(1 / k, 0)
    reduced = sa.aggregate(sa.Model(matrix=full, limit=(spread, gather), ratio=k))
    assert reduced.growth_rate.expand() == a + b * s
    assert same(reduced.quantity("full_growth_rate@1").expand(), a + b * s + a / (a + b * s) / k)
    assert reduced.cross_check(digits=15).passed
    wrong = sa.aggregate(sa.Model(matrix=full + sp.eye(2), limit=(spread, gather), ratio=k))
    assert verdicts(wrong.matrix)["the full matrix tends to T G"] == "refuted"
    assert sa.aggregate(sa.Model(limit=(spread, gather))).growth_rate.expand() == a + b * s


@pytest.mark.parametrize(
    "leave, back, first, second",
    [(0.3, 0.2, 1.6, 0.3), (0.95, 0.9, 1.8, 0.3), (0.02, 0.01, 1.5, 0.7)],
)
def test_how_fast_is_fast_enough_against_a_scan(leave, back, first, second):
    block, slow = np.array(two_patches(leave, back), dtype=float), np.diag([first, second])
    limit = (first * back + second * leave) / (leave + back)
    growth = {k: radius(slow @ np.linalg.matrix_power(block, k)) for k in range(1, 1500)}
    close = 1 + max((k for k, x in growth.items() if abs(x - limit) > 0.001 * limit), default=0)
    agree = 1 + max((k for k, x in growth.items() if (x > 1) != (limit > 1)), default=0)
    found = sa.aggregate(
        sa.Model([two_patches(sp.Rational(str(leave)), sp.Rational(str(back)))], matrix=slow)
    ).fast_enough()
    assert [(x.value, x.proved) for x in found] == [(close, True), (agree, True)]


def test_without_a_bound_it_says_how_far_it_checked():
    for name in ("rescaled_survival", "fast_time_unit"):
        assert all(not x.proved and "checked" in str(x) for x in example(name).fast_enough())


def test_the_largest_epsilon_is_where_the_tolerance_is_crossed():
    block, slow = np.array([[0.8, 0.3], [0.2, 0.7]]), np.diag([2, 0.5])
    found = (
        sa.aggregate(sa.Model([block], matrix=slow, unit="fast"))
        .fast_enough(tolerance=0.01)[0]
        .value
    )

    def error(e):
        return abs(1 + (radius((e * slow + (1 - e) * np.eye(2)) @ block) - 1) / e - 1.4) / 1.4

    assert error(found) < 0.01 < error(found * 1.02)


@pytest.mark.parametrize(
    "name, quantity",
    [
        ("juvenile_adult", "R"),
        ("juvenile_adult", "full_growth_rate@1"),
        ("two_seasons", "full_distribution"),
        ("fast_time_unit", "full_growth_rate@2"),
        ("rescaled_survival", "full_growth_rate@1"),
        ("source_sink", "map"),
        ("nicholson_bailey", "jacobian"),
    ],
)
def test_the_cross_check_catches_a_corrupted_formula(name, quantity):
    reduced = example(name)
    true = reduced.quantity(quantity).expr
    lower = (
        reduced.quantity(quantity[:-1] + str(int(quantity[-1]) - 1)).expr
        if "@" in quantity
        else 0 * true
    )
    corrupted = lower + (true - lower) * (1 + sp.Rational(1, 100 if "@" in quantity else 10**18))
    assert reduced.cross_check(digits=20, formulas={quantity: true}, tolerance=None).passed
    check = reduced.cross_check(digits=20, formulas={quantity: corrupted}, tolerance=None)
    assert not check.passed and quantity.split("@")[0] in check.failed[0]


def test_values_that_make_a_block_periodic_are_refused():
    with pytest.raises(sa.InputError, match="period 2"):
        sa.Model([sa.ring_migration(4, p)], matrix=sp.eye(4), values={p: 0.5})


def test_a_slowly_alternating_error_is_followed_to_its_end():
    block, slow = np.array([[0.0001, 0.9998], [0.9999, 0.0002]]), np.diag([0.5, 1.2])
    last = max(k for k in range(1, 4000) if radius(slow @ np.linalg.matrix_power(block, k)) >= 1)
    assert sa.aggregate(sa.Model([block], matrix=slow)).fast_enough()[1].value == last + 1


def test_a_season_named_by_a_numeral_does_not_displace_the_first():
    seasons = [sa.Season(name="12", matrix=[[1], [2]]), sa.Season(name="1", matrix=[[3, 4]])]
    assert sa.aggregate(sa.Model(seasons=seasons)).matrix.expand() == sp.Matrix([[11]])


def test_the_full_structure_in_a_later_season():
    reduced = example("two_seasons")
    slow = np.array([[0, 0, 4, 0], [0, 0, 0, 2], [0.8, 0, 0.8, 0], [0, 0.6, 0, 0.6]])
    first = np.array(floats(reduced.full_distribution.evaluate()))
    after = slow @ [
        *first[:2].sum() * np.array([0.6, 0.4]),
        *first[2:].sum() * np.array([0.2, 0.8]),
    ]
    assert floats(reduced.quantity("full_distribution(winter)").evaluate()) == pytest.approx(
        after / after.sum()
    )


def test_the_check_is_undecided_where_two_classes_tie():
    check = sa.aggregate(sa.perturbation([[1, eps], [eps**2, 1]], eps, [1, 1])).cross_check()
    assert check.undecided and not check.failed and not check.passed


def test_a_series_prints_its_remainder():
    assert "+ O(epsilon^3)" in str(example("fast_time_unit").quantity("full_growth_rate@2"))
