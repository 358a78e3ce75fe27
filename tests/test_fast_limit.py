import numpy as np
import pytest
import sympy as sp
from conftest import example, floats, same, two_patches, verdicts

import symagg as sa

p, q, r, s = sp.symbols("p q r s")


def shares(block, **options):
    return sa.aggregate(sa.Model([block], matrix=sp.eye(len(sp.Matrix(block).tolist())), **options))


def test_two_patches():
    assert same(shares(two_patches(p, q)).fast_equilibrium.expand(), [q / (p + q), p / (p + q)])


@pytest.mark.parametrize("patches", [3, 4, 5, 9])
def test_shares_are_the_limit_of_the_powers(patches):
    block = sa.all_pairs_migration(patches)
    chance = np.random.default_rng(patches)
    values = {x: chance.integers(1, 100) / 1000 for x in sorted(block.free_symbols, key=str)}
    limit = np.linalg.matrix_power(np.array(block.subs(values), dtype=float), 4096)
    assert floats(shares(block).fast_equilibrium.evaluate(values)) == pytest.approx(limit[:, 0])


def test_five_patches_expand_to_cayleys_number_of_trees():
    block = sa.all_pairs_migration(5)
    expanded = shares(block).fast_equilibrium.expand()
    above, below = sp.fraction(expanded[0])
    assert (len(sp.expand(above).args), len(sp.expand(below).args)) == (5**3, 5**4)
    point = {x: sp.Rational(1, 20 + i) for i, x in enumerate(sorted(block.free_symbols, key=str))}
    assert block.subs(point) * expanded.xreplace(point) == expanded.xreplace(point)


def test_a_long_chain_obeys_detailed_balance():
    found = shares(sa.chain_migration(40, p, q)).fast_equilibrium.expand()
    assert same(found[21] * q, found[20] * p)


def test_a_patch_that_is_only_left_gets_share_zero():
    reduced = shares([[1 - p, 0, 0], [p, 1 - q, r], [0, q, 1 - r]])
    assert same(reduced.fast_equilibrium.expand(), [0, r / (q + r), q / (q + r)])
    assert "share is 0" in reduced.notes[0]


def test_a_class_that_does_not_move_keeps_its_patches():
    falcon = example("peregrine_falcon")
    assert [v.name for v in falcon.variables] == ["J", "A_north", "A_south"]
    assert "keeps one variable for each" in " ".join(falcon.report().split())
    assert verdicts(falcon.R)["the fast blocks are primitive"] == "refuted"


def test_the_falcon_has_its_published_growth_rate_at_one_fast_step():
    assert (
        round(float(example("peregrine_falcon").cross_check({"k": 1}).full_growth_rate), 7)
        == 0.9433222
    )


def test_a_transient_patch_is_split_between_the_closed_sets():
    block = [[1, p, 0], [0, 1 - p - q, 0], [0, q, 1]]
    reduced = sa.aggregate(sa.Model([block], matrix=[[s, 0, 0], [r, 0, r], [0, 0, s]]))
    left, right = p / (p + q), q / (p + q)
    assert same(reduced.matrix.expand(), [s + r * left, r * left, r * right, s + r * right])
    assert reduced.cross_check().passed


def test_a_periodic_block_is_refused_with_its_period():
    with pytest.raises(sa.InputError, match="period 3"):
        shares([[0, 0, 1], [1, 0, 0], [0, 1, 0]])


def test_a_periodic_transient_class_does_no_harm():
    assert floats(shares([[0, 0.5, 0], [1, 0, 0], [0, 0.5, 1]]).fast_equilibrium.expand()) == [
        0,
        0,
        1,
    ]


def test_a_row_stochastic_block_is_sent_back_to_be_transposed():
    with pytest.raises(sa.InputError, match="transpose"):
        shares(two_patches(p, q).T)


def test_a_block_that_loses_individuals_names_its_column():
    with pytest.raises(sa.InputError, match="column 2 sums to 0.99"):
        shares([[0.5, 0.2], [0.5, 0.79]])


def test_a_block_with_dominant_eigenvalue_one_weights_its_total():
    block = [[0, r], [s, 1 - r * s]]
    reduced = sa.aggregate(sa.Model([block], matrix=sp.diag(p, q), probability=[r, s]))
    # u = (1, 1/s) and v = (r, 1), so U M V = (p r + q/s)/(r + 1/s).
    assert same(reduced.matrix.expand(), [(p * r * s + q) / (r * s + 1)])
    assert reduced.cross_check().passed


def test_groups_may_differ_in_size():
    slow = [[0, 0, r], [0, 0, 2 * r], [s, s / 2, s]]
    reduced = sa.aggregate(sa.Model([two_patches(p, q), None], matrix=slow))
    assert same(reduced.matrix.expand(), [0, 3 * r, s * (q + p / 2) / (p + q), s])
