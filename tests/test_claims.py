import ast
import json
import operator
import random
from fractions import Fraction

import pytest
import sympy as sp
from conftest import example

import symagg as sa

TRUE_R = (
    "(sigma_11*p_1 + sigma_12*q_1)*(phi_1*sigma_21*p_2 + phi_2*sigma_22*q_2)"
    "/((p_2*(1 - sigma_21) + q_2*(1 - sigma_22))*(p_1 + q_1))"
)


def check_R(text):
    return example("juvenile_adult").verify("R", text)


def test_the_published_R_is_refuted_and_its_misprint_found(run):
    status, out, _ = run("verify", "juvenile_adult", "--format", "json")
    published = json.loads(out)["claims"][0]
    assert (status, published["verdict"]) == (0, "refuted")
    assert published["misprints"] == ["the second sigma_21 in the numerator should be sigma_22"]
    assert (published["counterexample"]["claimed"], published["counterexample"]["derived"]) == (
        "28/25",
        "14/15",
    )
    assert (
        check_R(published["repair"]).verdict == check_R(published["corrected"]).verdict == "proved"
    )


def test_a_counterexample_for_R_falls_on_both_sides_of_one():
    found = check_R(f"1.05*{TRUE_R}").counterexample
    assert found.derived < 1 < found.claimed
    assert all(value.q <= 100 for value in found.at.values())


@pytest.mark.parametrize(
    "slips, words",
    [
        ({"sigma_12*q_1": "sigma_12*q_2"}, ["should be q_1"]),
        ({"sigma_11*p_1 + sigma_12*q_1": "sigma_12*p_1 + sigma_11*q_1"}, ["should be swapped"]),
        ({"1 - sigma_22": "1 + sigma_22"}, ["should be -"]),
        ({"phi_1*": "phi_1^2*"}, ["should be 1"]),
        ({"phi_2*": ""}, ["a factor phi_2 is missing"]),
        ({"*(p_1 + q_1))": ")"}, ["p_1 + q_1"]),
        ({"phi_2*": "phi_2*q_1*"}, ["should not be there"]),
        (
            {"sigma_11*p_1": "sigma_11*p_2", "1 - sigma_22": "1 + sigma_22"},
            ["should be p_1", "should be -"],
        ),
        ({"phi_1*": "", "q_2*(1": "q_1*(1"}, ["phi_1 is missing", "should be q_2"]),
    ],
)
def test_slips_are_repaired(slips, words):
    text = TRUE_R
    for right, wrong in slips.items():
        text = text.replace(right, wrong, 1)
    repair = check_R(text).repair
    assert len(repair.edits) == len(words)
    assert all(word in edit for word, edit in zip(words, repair.edits, strict=True)), repair.edits
    assert check_R(repair.text).verdict == "proved"


def test_without_a_repair_the_ratio_is_shown():
    assert check_R(f"{TRUE_R}*17/exp(q_1)").hint == "claimed / derived = 17*exp(-q_1)"


def test_no_mutant_is_accepted_unless_it_is_equivalent():
    """Equivalence is judged here by Python's own fractions, at points that symagg never sees."""
    operations = {
        ast.Add: operator.add,
        ast.Sub: operator.sub,
        ast.Mult: operator.mul,
        ast.Div: operator.truediv,
    }
    chance, names = random.Random(5), [x.name for x in example("juvenile_adult").model.parameters]
    places = [
        {name: Fraction(chance.randrange(1, 10**6), 10**6) for name in names} for _ in range(3)
    ]

    def value(node, at):
        if isinstance(node, ast.BinOp):
            return operations[type(node.op)](value(node.left, at), value(node.right, at))
        return at[node.id] if isinstance(node, ast.Name) else node.value

    def values(tree):
        return [value(tree.body, at) for at in places]

    counts = {True: 0, False: 0}
    for _ in range(60):
        tree = ast.parse(TRUE_R, mode="eval")
        node = chance.choice([n for n in ast.walk(tree) if isinstance(n, ast.BinOp | ast.Name)])
        if isinstance(node, ast.Name):
            node.id = chance.choice(names)
        elif chance.random() < 0.5:
            node.left, node.right = node.right, node.left
        else:
            node.op = chance.choice(list(operations))()
        equivalent = values(tree) == values(ast.parse(TRUE_R, mode="eval"))
        assert check_R(ast.unparse(tree)).verdict == ("proved" if equivalent else "refuted")
        counts[equivalent] += 1
    assert min(counts.values()) >= 10


@pytest.mark.parametrize(
    "name, quantity, claim",
    [
        ("juvenile_adult", "R", r"$R = \dfrac{\bar{f}_2 \bar s_1}{1-\bar{s}_2},$"),
        ("juvenile_adult", "matrix[2,1]", "(σ₁₁·p₁ + σ₁₂q₁)/(p₁ + q₁)"),
        (
            "juvenile_adult",
            "matrix",
            r"\begin{pmatrix} 0 & \bar f_2 \\ \bar s_1 & \bar s_2 \end{pmatrix}",
        ),
        ("juvenile_adult", "growth_rate", "sbar_2/2 + sqrt(sbar_2^2/4 + fbar_2*sbar_1)"),
        (
            "juvenile_adult",
            "characteristic_polynomial",
            r"\lambda^2 - \bar s_2\lambda - \bar f_2 \bar s_1",
        ),
        (
            "juvenile_adult",
            "stable_distribution",
            "[fbar_2/(fbar_2 + lambda), lambda/(fbar_2 + lambda)]",
        ),
        ("fast_time_unit", "full_growth_rate", r"1 + \varepsilon(\lambda - 1) + O(\varepsilon^2)"),
        ("ricker_survival", "equilibrium[2]", r"(1 - \bar f_1) s^{1*}/\bar f_2"),
        ("ricker_survival", "full_equilibrium[3]", r"\frac{q_2 s^{2*}}{p_2 + q_2}"),
        ("hawk_dove", "existence", "R > 1"),
        ("nicholson_bailey", "jacobian[2,2]", "a*c*N/lambda"),
    ],
)
def test_true_claims_as_papers_write_them(name, quantity, claim):
    found = sa.aggregate(name).verify(quantity, claim)
    assert found.verdict == "proved", str(found)


def test_a_little_o_states_its_own_order():
    reduced, claim = example("fast_time_unit"), "1 + epsilon*(lambda - 1) + o(%s)"
    found = [reduced.verify("full_growth_rate", claim % x) for x in ("epsilon", "epsilon^2")]
    assert [x.verdict for x in found] == ["proved", "refuted"]


def test_a_series_is_compared_through_its_order():
    reduced, claim = example("fast_time_unit"), "exp(epsilon*(lambda - 1))"
    assert [reduced.verify("full_growth_rate", claim, order=n).verdict for n in (1, 2)] == [
        "proved",
        "refuted",
    ]


@pytest.mark.parametrize(
    "quantity, tail", [("", "O(epsilon^(5/2))"), ("", "O(p_1^2)"), ("@1", "O(epsilon^3)")]
)
def test_an_order_term_is_never_just_dropped(quantity, tail):
    with pytest.raises(sa.InputError, match="O|orders"):
        example("fast_time_unit").verify(
            f"full_growth_rate{quantity}", f"1 + epsilon*(lambda - 1) + {tail}"
        )


def logistic():
    return sa.aggregate(sa.Model(state=["x"], map=["r*x*(1 - x)"], positive=["r"]))


@pytest.mark.parametrize(
    "claim, relation, verdict",
    [
        ("1 < r < 3", "iff", "proved"),
        ("r < 3", "iff", "proved"),
        ("1 < r < 3.0001", "iff", "refuted"),
        ("r < 3 - 1e-100", "iff", "refuted"),
        ("r < 2", "if", "proved"),
        ("r < 2", "only if", "refuted"),
        ("r < 4", "only if", "proved"),
        ("r < 4", "if", "refuted"),
    ],
)
def test_conditions(claim, relation, verdict):
    assert logistic().verify("stability", claim, relation=relation).verdict == verdict


def test_a_wrong_threshold_is_repaired():
    assert logistic().verify("stability", "1 < r < 4").repair.text == "1 < r < 3"


@pytest.mark.parametrize(
    "claim, reference, verdict",
    [
        ("sqrt((p - a)^2 + 4*p*a)", "p + a", "proved"),
        ("sqrt((1 - p)^2)", "1 - p", "proved"),
        ("sqrt((1 - a)^2)", "1 - a", "refuted"),
        ("sqrt(x^2)", "x", "refuted"),
        ("log(a*p^2/(1 - p))", "log(a) + 2*log(p) - log(1 - p)", "proved"),
        ("exp(p*log(a) + (1 - p)*log(2*a))", "a*2^(1 - p)", "proved"),
        ("sqrt(a*p)", "sqrt(a)*sqrt(p)", "proved"),
        ("sqrt(a + p + 2*sqrt(a*p))", "sqrt(a) + sqrt(p)", "proved"),
        ("a + 1e-100", "a", "refuted"),
        ("exp(a)*(1 + 1e-100)", "exp(a)", "refuted"),
        ("abs(a - 1000000.5)", "1000000.5 - a", "refuted"),
        ("max(p, 1e-30)", "p", "refuted"),
        ("log(a) < 2", "a < 7.389056", "refuted"),
        ("log(a) < 2", "a < exp(2)", "proved"),
        ("log(a)/p < 2", "a < exp(2*p)", "proved"),
        ("a*exp(-p) > 1", "log(a) > p", "proved"),
        ("log(a) < 100", "true", "refuted"),
        ("a^2 < 2", "a^2 <= 2", "undecided"),
        ("2*log(x)", "log(x^2)", "refuted"),
        ("sqrt(a^2*(a - 1e-9))/sqrt(a - 1e-9)", "a", "refuted"),
        ("sqrt(p - 1) >= 0", "true", "undecided"),
        ("sin(a)^2 + cos(a)^2", "1", "supported"),
    ],
)
def test_two_expressions_with_no_model(claim, reference, verdict):
    found = sa.verify(claim, reference, probability=["p"], positive=["a"], real=["x"])
    assert found.verdict == verdict, str(found)
    if found.counterexample:
        assert str(found.counterexample.claimed) != str(found.counterexample.derived)


def test_sympy_expressions_need_no_declarations():
    p, a = sp.symbols("p a")
    assert sa.verify(sp.sqrt((p - a) ** 2 + 4 * p * a), p + a) and not sa.verify(p - a, a - p)


def test_contradictory_assumptions_prove_nothing():
    with pytest.raises(sa.InputError, match="contradictory"):
        sa.verify("a", "b", positive=["a", "b"], assume=["a < b", "b < a"])


def test_a_claim_that_cannot_be_compared_is_bad_input():
    with pytest.raises(sa.FormulaError, match="sigma_2[12]"):
        check_R("sigma_23")
    with pytest.raises(sa.InputError, match="a vector of 2, but the quantity is a scalar"):
        check_R("[p_1, q_1]")


def test_exit_statuses_suit_a_papers_ci(run, model_file):
    assert run("verify", "juvenile_adult", "hawk_dove", "killer_whale")[0] == 0
    assert run("verify", "juvenile_adult", "--quantity", "R", "--formula", "p_1")[0] == 1
    assert run("verify", "juvenile_adult", "--quantity", "R", "--formula", "p_1 +")[0] == 2
    unproved = f"{TRUE_R}*(sin(p_1)^2 + cos(p_1)^2)"
    assert run("verify", "juvenile_adult", "--quantity", "R", "--formula", unproved)[0] == 3
    status, out, err = run("verify", model_file("not toml"), "source_sink")
    assert status == 2 and "existence: proved" in out and "not valid TOML" in err
