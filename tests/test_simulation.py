"""Simulations against plain NumPy loops."""

import numpy as np
import pytest
import sympy as sp
from numpy.linalg import matrix_power
from numpy.testing import assert_allclose

import symagg as sa

U = np.kron(np.eye(2), np.ones(2))
START = np.array([1.0, 2.0, 3.0, 4.0])
SURVIVAL = np.diag([0.5, 0.3, 0.8, 0.6])


def migration(p_1, q_1, p_2, q_2):
    whole = np.zeros((4, 4))
    whole[:2, :2] = [[1 - q_1, p_1], [q_1, 1 - p_1]]
    whole[2:, 2:] = [[1 - q_2, p_2], [q_2, 1 - p_2]]
    return whole


def spread(fast):
    return matrix_power(fast, 500)[:, [0, 2]]


def leslie(fertility, young, old):
    return np.block([[np.zeros((2, 2)), np.diag(fertility)], [np.diag(young), np.diag(old)]])


def loop(step, start, steps):
    rows = [np.array(start, dtype=float)]
    for time in range(steps):
        rows.append(step(rows[-1], time))
    return np.array(rows)


P = migration(0.3, 0.2, 0.1, 0.4)
M = leslie([1.6, 0.6], [0.5, 0.3], [0.8, 0.6])
V = spread(P)
BIRTHS = leslie([2, 1], [1, 1], [1, 1])
GAMMA = np.diag(np.exp(np.log(np.diag(SURVIVAL)) @ V))
SUMMER = leslie([4, 2], [0.8, 0.6], [0.8, 0.6])
WINTER, WINTER_MOVES = np.diag([0.25, 0.45, 0.5, 0.9]), migration(0.1, 0.35, 0.35, 0.1)


def drought(n):
    moves = migration(0.3 * (1 - 0.5 ** (n + 1)), 0.2, 0.2, 0.3)
    return leslie([2 * (n + 1) / (n + 3), 0.5], [0.7, 0.4], [0.7, 0.4]), moves


def crowded(x):
    slow = np.zeros((4, 4))
    slow[:2] = [[0.2, 0, 3, 0], [0, 0.5, 0, 2]]
    slow[2:, :2] = np.diag([0.8 * np.exp(-0.1 * x[0]), 0.5 * np.exp(-0.3 * x[1])])
    return slow


CROWDED_MOVES = migration(0.2, 0.3, 0.4, 0.1)
CROWDED_V = spread(CROWDED_MOVES)

# For each example: further values, one step of the full model, and one of the reduced model.
SCHEMES = {
    "juvenile_adult": (
        {"k": 3},
        lambda x, n: M @ matrix_power(P, 3) @ x,
        lambda y, n: U @ M @ V @ y,
    ),
    "fast_time_unit": (
        {},
        lambda x, n: (0.1 * M + 0.9 * np.eye(4)) @ P @ x,
        lambda y, n: 0.9 * y + 0.1 * U @ M @ V @ y,
    ),
    "rescaled_survival": (
        {"k": 5},
        lambda x, n: BIRTHS @ matrix_power(SURVIVAL**0.2 @ P, 5) @ x,
        lambda y, n: U @ BIRTHS @ V @ GAMMA @ y,
    ),
    "two_seasons": (
        {"k": 1},
        lambda x, n: WINTER @ WINTER_MOVES @ SUMMER @ P @ x,
        lambda y, n: U @ WINTER @ spread(WINTER_MOVES) @ U @ SUMMER @ V @ y,
    ),
    "stabilising": (
        {"k": 2},
        lambda x, n: drought(n)[0] @ matrix_power(drought(n)[1], 2) @ x,
        lambda y, n: U @ drought(n)[0] @ spread(drought(n)[1]) @ y,
    ),
    "ricker_survival": (
        {},
        lambda x, n: (0.05 * crowded(x) + 0.95 * np.eye(4)) @ CROWDED_MOVES @ x,
        lambda y, n: 0.95 * y + 0.05 * U @ crowded(CROWDED_V @ y) @ CROWDED_V @ y,
    ),
}


@pytest.fixture(scope="module")
def two_ages():
    return sa.aggregate("juvenile_adult")


@pytest.mark.parametrize("name", SCHEMES)
def test_each_scheme_follows_its_definition(name):
    values, full_step, reduced_step = SCHEMES[name]
    reduced = sa.aggregate(name)
    full = reduced.simulate(12, START, values, full=True)
    assert full.shape == (13, 4) and full.dtype == float
    assert_allclose(full, loop(full_step, START, 12), rtol=1e-12)
    assert_allclose(reduced.simulate(12, START, values), loop(reduced_step, U @ START, 12), 1e-12)


def test_migration_that_depends_on_density():
    def step(x, _):
        p = (1 + 0.1 * x.sum()) / (2 + 0.1 * x.sum())
        return np.diag([0.5, 2]) @ matrix_power(np.array([[0.6, p], [0.4, 1 - p]]), 4) @ x

    found = sa.aggregate("source_sink").simulate(20, [3, 7], {"k": 4}, full=True)
    assert_allclose(found, loop(step, [3, 7], 20), rtol=1e-12)


@pytest.mark.parametrize("name", ["hawk_dove", "host_parasitoid"])
def test_a_nonlinear_full_model_nears_the_reduced_one(name):
    reduced = sa.aggregate(name)
    full = reduced.simulate(3, values={"k": 300}, full=True)
    first = {"hawk_dove": 1, "host_parasitoid": 3}[name]
    totals = np.c_[full[:, :first].sum(axis=1), full[:, first:].sum(axis=1)]
    assert_allclose(totals, reduced.simulate(3), rtol=1e-6)


@pytest.mark.parametrize("full", [False, True])
def test_one_time_scale(full):
    def step(x, _):
        escape = np.exp(-0.1 * x[1])
        return np.array([2 * x[0] * escape, x[0] * (1 - escape)])

    found = sa.aggregate("nicholson_bailey").simulate(10, full=full)
    assert_allclose(found, loop(step, [12, 6], 10), rtol=1e-11)
    year = np.array([[0.3, 0.6], [0.5, 0.65]])
    found = sa.aggregate("barn_swallow").simulate(5, full=full)
    assert_allclose(found, loop(lambda x, _: year @ x, [1, 1], 5))


def test_rates_that_have_no_limit():
    model = sa.Model(matrix=[["2 + sin(t)"]], index="t")
    for full in (False, True):
        found = sa.aggregate(model).simulate(4, values={"t": 3}, full=full)
        assert_allclose(found[1:, 0], np.cumprod(2 + np.sin([3, 4, 5, 6])))


def test_a_model_given_by_its_limit():
    k = sp.Symbol("k")
    model = sa.Model(matrix=[[1, 1 + 1 / k], [1, 1]], limit=([[1], [1]], [[1, 1]]), ratio=k)
    reduced = sa.aggregate(model)
    assert_allclose(reduced.simulate(2, [1, 2]), [[3], [6], [12]])
    assert_allclose(reduced.simulate(1, [1, 2], {k: 2}, full=True), [[1, 2], [4, 3]])
    with pytest.raises(sa.InputError, match="full state"):
        reduced.simulate(1, [3], {k: 2}, full=True)


@pytest.mark.parametrize(
    ("start", "state"),
    [
        (None, [0.6, 0.4, 0.2, 0.8]),
        ([10, 5], [6, 4, 1, 4]),
        (sp.Matrix([10, 5]), [6, 4, 1, 4]),
        ({"y_2": 5, sp.Symbol("y_1"): "1/2"}, [0.3, 0.2, 1, 4]),
        ({"x_11": 7, "x_12": 0, "y_2": 5}, [7, 0, 1, 4]),
    ],
)
def test_starts(two_ages, start, state):
    assert_allclose(two_ages.simulate(0, start, full=True), [state])
    assert_allclose(two_ages.simulate(0, start), [U @ state])


def test_a_start_comes_before_values_and_those_before_the_model():
    reduced = sa.aggregate("hawk_dove")
    assert_allclose(reduced.simulate(0), [[10, 4]])
    assert_allclose(reduced.simulate(0, values={"x_H": 1, "x_D": 2}), [[10, 3]])
    assert_allclose(reduced.simulate(0, {"y_2": 9}, {"x_H": 1, "x_D": 2}), [[10, 9]])


def test_totals_that_are_weighted_or_split():
    assert_allclose(sa.aggregate("fast_demography").simulate(0, START), [[3.5, 13]])
    assert_allclose(sa.aggregate("peregrine_falcon").simulate(0, START), [[3, 3, 4]])


def test_a_start_by_label():
    model = sa.Model(matrix=[[0, 2], [0.5, 0]], labels=["seed", "adult plant"])
    assert_allclose(sa.aggregate(model).simulate(1, {"seed": 4, "adult plant": 0})[1], [0, 2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-1,), "steps: expected a whole number"),
        ((2.5,), "steps: expected a whole number"),
        ((10**12,), "more than the limit"),
        ((1, [1, 2, 3]), "expected 2 or 4 numbers"),
        ((1, [1, -2]), "outside its range"),
        ((1, [1, float("nan")]), "finite number"),
        ((1, {"x_11": 1}), "lacks x_12"),
        ((1, {"p_1": 0.5}), "no variable of the state"),
        ((1, {"y_3": 1}), "no symbol y_3"),
        ((1, None, {"p_1": 2}), "outside its range"),
    ],
)
def test_bad_input(two_ages, arguments, message):
    with pytest.raises(sa.InputError, match=message):
        two_ages.simulate(*arguments)


def test_what_is_missing_is_named():
    with pytest.raises(sa.InputError, match="full model needs values for k"):
        sa.aggregate("source_sink").simulate(1, full=True)
    with pytest.raises(sa.InputError, match="needs values for a, b"):
        sa.aggregate(sa.Model(matrix=sp.Matrix([[sp.Symbol("a") + sp.Symbol("b")]]))).simulate(1)
    with pytest.raises(sa.InputError, match="function f is unspecified"):
        sa.aggregate(sa.Model(map=["x*f(x)"], state=["x"], functions=["f"])).simulate(1)


@pytest.mark.parametrize("full", [False, True])
def test_overflow_and_undefined_rates_name_the_step(full):
    with pytest.raises(sa.UndefinedError, match="overflows at step 309"):
        sa.aggregate(sa.Model(matrix=[[10]])).simulate(400, full=full)
    with pytest.raises(sa.UndefinedError, match="overflows at step 4"):
        sa.aggregate(sa.Model(map=["exp(x)"], state=["x"])).simulate(9, full=full)
    shares = sa.Model(map=["x/(x + y)", "y/(x + y)"], state=["x", "y"])
    with pytest.raises(sa.UndefinedError, match="undefined at step 1"):
        sa.aggregate(shares).simulate(3, [0, 0], full=full)


def test_the_time_budget_holds():
    reduced = sa.aggregate(sa.Model(map=["2*x/(1 + x)"], state=["x"]), timeout=1)
    with pytest.raises(sa.OutOfTimeError, match="simulation"):
        reduced.simulate(10**8)
