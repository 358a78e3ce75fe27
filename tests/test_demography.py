import matpopmod as mpm
import numpy as np
import pytest
import sympy as sp
from conftest import example, floats, same, two_patches, verdicts

import symagg as sa

a, b, c, f, g, s, t = sp.symbols("a b c f g s t")


def plain(**slow):
    return sa.aggregate(sa.Model(**slow))


def test_R_is_short_and_keeps_its_names():
    R = example("juvenile_adult").R
    assert str(R).splitlines()[0] == "R = fbar_2*sbar_1/(1 - sbar_2)"
    assert R.latex(where=False) == r"\frac{\bar{f}_{2} \bar{s}_{1}}{1 - \bar{s}_{2}}"
    assert R.subs(dict(example("juvenile_adult").model.values)).expand() == sp.Rational(14, 15)


def test_expanded_R_is_a_product_of_visibly_positive_factors():
    p1, q1, p2, q2, s11, s12, s21, s22, f1, f2 = example("juvenile_adult").model.parameters
    assert example("juvenile_adult").R.expand() == (
        (s11 * p1 + s12 * q1)
        * (f1 * s21 * p2 + f2 * s22 * q2)
        / (p1 + q1)
        / (p2 * (1 - s21) + q2 * (1 - s22))
    )


def test_a_survival_without_a_declared_range_still_prints_as_a_complement():
    reduced = plain(fertility=[[0, f], [0, 0]], survival=[[0, 0], [s, t]])
    assert reduced.R.expand() == f * s / (1 - t)
    assert verdicts(reduced.R) == {"everyone dies in the end": "refuted"}
    with pytest.raises(sa.UndefinedError, match="never die"):
        reduced.R.evaluate({f: 1, s: 0.5, t: 1.5})


def test_generated_names_avoid_the_users():
    nu, fbar, lam = sp.symbols("nu_1 fbar lambda")
    reduced = sa.aggregate(
        sa.Model([two_patches(nu, lam)], fertility=sp.diag(fbar, b), survival=sp.diag(s, s))
    )
    assert not {nu, fbar, lam} & set(reduced.growth_rate.where)
    assert same(reduced.growth_rate.expand(), s + (fbar * lam + b * nu) / (nu + lam))


def test_names_that_sympy_reserves_are_ordinary(model_file):
    path = model_file(
        '[parameters]\nprobability = ["S", "E", "I"]\npositive = ["N", "beta", "gamma", "lambda"]\n'
        '[slow]\nfertility = [["N*I*I", "gamma(1-E)*beta"], [0, 0]]\n'
        'survival = [[0, 0], ["S(1-E)", "E"]]'
    )
    values = {"S": 0.5, "E": 0.2, "I": 0.1, "N": 3, "beta": 2, "gamma": 5}
    assert float(sa.aggregate(path).R.evaluate(values)) == pytest.approx(0.03 + 8 * 0.4 / 0.8)


def test_R_with_two_kinds_of_newborn_is_a_radical_and_with_three_a_root():
    for kinds in (2, 3):
        births = sp.Matrix(kinds, kinds, sp.symbols(f"f_1:{kinds**2 + 1}"))
        values = {x: (i * 7 % 5 + 1) / 4 for i, x in enumerate(births)} | {s: 0.25}
        R = plain(fertility=births, survival=s * sp.eye(kinds), probability=[s]).R
        wanted = max(abs(np.linalg.eigvals(np.array(births.subs(values), dtype=float) / 0.75)))
        assert ("largest_root" in str(R)) == (kinds == 3)
        assert float(R.evaluate(values)) == pytest.approx(wanted)
        assert float(R.expand().subs(values).evalf()) == pytest.approx(wanted)


def test_what_is_undefined_says_why():
    with pytest.raises(sa.UndefinedError, match="fertility and survival"):
        plain(matrix=[[a, b], [c, 0]]).quantity("R")
    immortal = plain(fertility=[[0, f], [0, 0]], survival=[[0, 0], [s, 1]])
    with pytest.raises(sa.UndefinedError, match="never die"):
        immortal.quantity("R")
    assert "never die" in immortal.report() and "growth_rate = " in immortal.report()
    with pytest.raises(sa.UndefinedError, match="no loop"):
        plain(matrix=[[0, 0], [s, 0]]).quantity("stable_distribution")
    with pytest.raises(sa.UndefinedError, match="depends on the start"):
        plain(matrix=sp.diag(a, a)).quantity("stable_distribution")


def test_an_imprimitive_matrix_has_a_real_growth_rate_and_says_what_remains():
    reduced = plain(matrix=[[0, 0, f], [s, 0, 0], [0, t, 0]])
    assert reduced.growth_rate.expand() == (f * s * t) ** sp.Rational(1, 3)
    assert floats(reduced.stable_distribution.evaluate({f: 32, s: 0.5, t: 0.5})) == pytest.approx(
        [16 / 21, 4 / 21, 1 / 21]
    )
    (hypothesis,) = reduced.growth_rate.hypotheses
    assert (
        hypothesis.verdict == "refuted"
        and "period 3" in hypothesis.reason
        and "remain" in hypothesis.reason
    )


def test_a_reducible_matrix_has_a_case_for_each_class():
    reduced = plain(matrix=[[a, 0], [s, b]])
    assert floats(reduced.stable_distribution.evaluate({a: 2, b: 1, s: 1})) == [0.5, 0.5]
    assert floats(reduced.stable_distribution.evaluate({a: 1, b: 2, s: 1})) == [0, 1]
    assert floats(reduced.stable_distribution.evaluate({a: 1, b: 1, s: 1})) == [0, 1]
    assert floats(reduced.reproductive_value.evaluate({a: 1, b: 3, s: 1})) == [1, 2]
    assert floats(reduced.sensitivity.evaluate({a: 1, b: 2, s: 1})) == [0, 1]
    assert float(reduced.growth_rate.diff(a).evaluate({a: 3, b: 2})) == 1
    with pytest.raises(sa.UndefinedError, match="share the largest"):
        reduced.sensitivity.evaluate({a: 1, b: 1, s: 1})


@pytest.mark.parametrize("seed", range(8))
def test_the_numbers_agree_with_matpopmod(seed):
    chance = np.random.default_rng(seed)
    n = int(chance.integers(2, 8))
    moves = (
        np.diag(chance.integers(1, 50, n - 1), -1) / 100 + np.diag(chance.integers(0, 45, n)) / 100
    )
    births = np.zeros((n, n))
    births[0] = chance.integers(1, 40, n) / 10
    peer, mine = mpm.MPM(S=moves, F=births), plain(fertility=births, survival=moves)
    for name, wanted in {
        "growth_rate": peer.lmbd,
        "R": peer.R0,
        "stable_distribution": peer.w,
        "reproductive_value": peer.v / peer.v[0],
        "sensitivity": peer.sensitivities,
        "elasticity": peer.elasticities,
        "generation_time": peer.T_R0,
        "generation_time(mothers)": peer.T_a,
        "generation_time(cohort)": peer.mu1,
    }.items():
        assert floats(mine.quantity(name).evaluate()) == pytest.approx(
            np.ravel(wanted), rel=1e-8
        ), name


def test_a_dense_matrix_has_the_characteristic_polynomial_that_numpy_finds():
    matrix = sp.Matrix(7, 7, sp.symbols("a_1:50"))
    values = {x: (i * i % 11 + 1) / 8 for i, x in enumerate(matrix)}
    numbers, reduced = np.array(matrix.subs(values), dtype=float), plain(matrix=matrix)
    found = reduced.characteristic_polynomial.evaluate(values | {"z": 2})
    assert float(found) == pytest.approx(np.linalg.det(2 * np.eye(7) - numbers))
    assert float(reduced.growth_rate.evaluate(values)) == pytest.approx(
        max(np.linalg.eigvals(numbers).real)
    )


def test_a_named_root_differentiates():
    growth = plain(matrix=[[a, b, c], [s, 0, 0], [0, t, 0]]).growth_rate
    values, step = {a: 0.5, b: 1, c: 2, s: 0.5, t: 0.25}, sp.Rational(1, 10**20)
    ends = [growth.evaluate(values | {b: 1 + d}, 60) for d in (step, -step)]
    assert abs(growth.diff(b).evaluate(values, 40) - (ends[0] - ends[1]) / (2 * step)) < 1e-35


def test_sensitivities_of_R_are_its_derivatives():
    reduced = plain(fertility=[[0, f], [0, 0]], survival=[[g, 0], [s, t]], probability=[g, s, t])
    R = f * s / (1 - g) / (1 - t)
    assert same(reduced.quantity("sensitivity", "R")[t].expand(), R.diff(t))
    assert same(reduced.quantity("elasticity(R)[g]").expand(), g / (1 - g))
    assert same(
        reduced.quantity("sensitivity(R, entries)").expand(), [R.diff(x) for x in (g, f, s, t)]
    )


def test_a_formula_differentiates_by_a_named_part():
    slope = example("juvenile_adult").R.diff("nu_11")
    assert float(slope) == pytest.approx(0.8 * 0.5 / 0.36)


def test_any_precision():
    growth = example("juvenile_adult").growth_rate.evaluate(digits=300)
    assert abs(growth - ((16 + sp.sqrt(1096)) / 50).evalf(310)) < sp.Rational(1, 10**298)


def test_a_stage_model_from_the_builder():
    model = sa.multiregional(two_patches(a, b), fertility=[0, [f, g]], survival=[s], stay=[0, t])
    assert same(sa.aggregate(model).R.expand(), s * (b * f + a * g) / (a + b) / (1 - t))


def test_a_large_model_stays_named_and_refuses_to_expand():
    ages, patches = 20, 4
    births = [sp.symbols(f"f_{i}_1:5") for i in range(ages)]
    lives = [sp.symbols(f"s_{i}_1:5") for i in range(ages - 1)]
    moves = [sa.all_pairs_migration(patches, f"m{i}") for i in range(ages)]
    reduced = sa.aggregate(sa.multiregional(moves, births, lives))
    values = {x: (0.1 if x.name[0] == "m" else 0.5) for x in reduced.model.parameters}
    assert float(reduced.R.evaluate(values)) == pytest.approx(1 - 0.5**ages)
    with pytest.raises(sa.TooLargeError, match="named form"):
        reduced.R.expand()


def test_a_new_symbol_may_share_a_generated_name():
    reduced, R = (
        plain(fertility=[[0, f], [0, 0]], survival=[[0, 0], [s, t]], probability=[s, t]),
        sp.Symbol("R"),
    )
    assert R in reduced.generation_time.where
    assert float(
        reduced.generation_time.subs(f, 2 * R).evaluate({R: 1.5, s: 0.5, t: 0.5})
    ) == pytest.approx(np.log(3) / np.log(1.5))


def test_a_class_without_births_leaves_the_mothers_their_age():
    reduced = plain(fertility=[[f, 0], [0, 0]], survival=[[s, 0], [t, c]], probability=[s, t, c])
    assert (
        float(
            reduced.quantity("generation_time(mothers)").evaluate({f: 1, s: 0.5, t: 0.25, c: 0.5})
        )
        == 1.5
    )
