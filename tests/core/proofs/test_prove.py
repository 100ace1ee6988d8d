"""What `prove` states, against solutions that are known exactly."""

import json
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, linalg, sparse

import soc_core as soc
from soc_core._cli import main
from tests.planted_formulas import exact_pair, with_exact_solution

mp = mpmath.mp.clone()
mp.dps = 100

CROSS = (mp.mpf(0.1) + mp.mpf(0.2)) / 2
# The normal force at a contact that slides: it minimises the energy along the edge of the cone.
CONTACT = (mp.mpf(0.1) + mp.mpf(0.1) * mp.mpf(0.7)) / (3 + mp.mpf(0.1) ** 2)


def assert_encloses(proof, x, solution):
    """In exact fractions."""
    squared = sum((Fraction(a) - Fraction(b)) ** 2 for a, b in zip(x, solution, strict=True))
    assert proof.holds and squared <= Fraction(proof.radius) ** 2
    assert proof.radius <= 1.001 * float(squared) ** 0.5 + 1e-30
    assert proof.solution.tolist() == list(solution)
    if "within" in proof.message:
        assert proof.radius <= float(proof.message.split("within ")[1].split()[0])


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(3, 17))
def test_the_radius_is_never_below_the_true_distance(seed, exponent):
    problem, solution = with_exact_solution(seed)
    x = solution + 10.0**-exponent * np.random.default_rng(seed).normal(size=problem.n)
    assert_encloses(soc.prove(problem, x), x, solution)


@pytest.mark.parametrize("method", [soc.Auto(), soc.ReSNA(), soc.LowerOrderPenalty()], ids=repr)
@pytest.mark.parametrize("seed", range(4))
def test_nor_is_that_of_the_verdict_s_own_proof(seed, method):
    problem, solution = with_exact_solution(seed)
    result = soc.solve(problem, method)
    assert_encloses(result.proof, result.x, solution)
    assert result.proof.message in result.message


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("seed", range(5))
def test_nor_on_matrices_and_tensors(seed, order):
    random, cones = np.random.default_rng(seed), [3, 1, 2]
    solution, y = exact_pair(random, cones, 0)
    value = T = random.integers(-9, 10, (6,) * order)
    for _ in range(order - 1):
        value = value @ solution
    x = solution + 1e-9 * random.normal(size=6)
    assert_encloses(soc.prove(soc.tensor(T, value - y, cones), x), x, solution)


def test_nor_on_a_sparse_matrix_of_200_rows():
    random, cones = np.random.default_rng(0), [4] * 50
    solution, y = exact_pair(random, cones, 0)
    A = sparse.diags_array([-1.0, 4.0, -2.0], offsets=[-1, 0, 1], shape=(200, 200))
    problem = soc.linear(A, A @ solution - y, cones)
    result = soc.solve(problem)
    assert result.proof is None
    assert_encloses(soc.prove(problem, result), result.x, solution)


@pytest.mark.parametrize(
    ("problem", "truth"),
    [
        (soc.nonlinear(["x1/3-1/7"], [1]), mp.mpf(3) / 7),
        (soc.nonlinear(["x1-0.1"], [1]), mp.mpf(0.1)),
        (soc.nonlinear(["x1-pi*e"], [1]), mp.pi * mp.e),
        (soc.nonlinear(["x1^2-sqrt(2)"], [1], jacobian=lambda x: [2 * x]), mp.root(2, 4)),
        (soc.nonlinear(["log(x1)+200"], [1]).replace(start=1.4e-87), mp.exp(-200)),
        (soc.contact(np.diag([3, 1]), [-1, 0.03], 0.1).replace(q=[-0.1, 0.7]), CONTACT),
        (soc.socp([-1, -1], None, None, [1, 1], P=[[1, 0.1], [0.2, 1]]), 1 / (1 + CROSS)),
        (soc.program("x1-log2(x1)", [], []), 1 / mp.log(2)),
        (soc.program("x1^2/6+x1*log10(0.5)", [], []), 3 * mp.log10(2)),
        (soc.program("x1/3-erf(x1)", [], []), mp.sqrt(mp.log(6 / mp.sqrt(mp.pi)))),
    ],
)
def test_the_digits_are_those_of_the_formula_and_not_of_its_rounded_constants(problem, truth):
    proof = soc.prove(problem, soc.solve(problem), digits=50)
    assert abs(mp.mpf(proof.digits[0]) / truth - 1) < 1e-49
    assert proof.solution[0] == float(truth)


def test_a_proof_says_when_x_may_have_no_correct_digit():
    problem = soc.linear(linalg.hilbert(13), np.ones(13), [], free=13)
    assert "no correct digit" in soc.prove(problem, np.ones(13)).message


def test_another_b_is_proved_and_not_the_formulas_that_it_replaced():
    problem = soc.nonlinear(["2*x1-1"], [1]).replace(b=[3])
    assert soc.prove(problem, [1.4]).solution.tolist() == [1.5]


def test_rows_that_share_a_long_sum():
    n = 120
    total = "+".join(f"x{k + 1}^2" for k in range(n))
    problem = soc.nonlinear([f"x{k + 1}+({total})^2-{n * n + 1}" for k in range(n)], [1] * n)
    x = np.ones(n) + 1e-12
    assert_encloses(soc.prove(problem, x), x, np.ones(n))


def test_most_examples_are_proved_and_their_stored_solutions_have_every_digit():
    proved = 0
    for name in soc.examples():
        problem = soc.example(name)
        proved += soc.prove(problem, soc.solve(problem)).holds
        for solution in problem.solutions:
            proof = soc.prove(problem, solution)
            # These are worked out in floats, and not stored.
            if proof.holds and ("seed" in problem.options or name == "obstacle"):
                assert proof.radius < 1e-15 * problem.options.get("condition", 10), name
            elif proof.holds:
                assert proof.solution.tolist() == solution.tolist(), name
            assert problem.residual(solution) < 1e-13, name
    assert proved >= 24


@pytest.mark.parametrize(
    ("problem", "x", "reason"),
    [
        (soc.nonlinear(lambda x: x - 1, [1]), [1], "callables"),
        (soc.contact(np.eye(2), [-1, 2], 0.5, law="coulomb"), [1, -1], "Coulomb"),
        (soc.linear(sparse.eye_array(10**5), np.ones(10**5), [10**5]), np.ones(10**5), "too large"),
        (soc.nonlinear(["log(x1)"], [1]), [-1], "not defined"),
        (soc.nonlinear(["1/(1+exp(-x1))-1"], [1]), [40], "none near"),
        (soc.nonlinear(["(x1-1)^2"], [1]), [1], "degenerate"),
        (soc.linear(np.ones((2, 2)), [2, 2], [1, 1]), [1, 1], "whole set"),
        (soc.nonlinear(["x1-1+sign(x1)"], [1]), [1e-30], "jump"),
        (soc.program("x1^2+sign(x1)", ["x1+5"], [1]), [0, 0], "jump"),
        (soc.nonlinear(["x1-1+0*log(x1-2)"], [1]), [1], "not defined"),
        (soc.program("(x1-1)^2+(2-2)*sqrt(-x1)", [], []), [1], "domain"),
        (soc.nonlinear(["x1/1e300/1e300-1"], [1]), [1], "Nothing"),
        # It has no solution, but its rounded matrix has this one.
        (
            soc.contact([[1, 3], [3, 9]], [-1, 0], 0.7),
            [5910974510923776, -2814749767106560],
            "none",
        ),
        (soc.program("x1-log(x1-3)", ["x1"], [1]), [0, 4 / 3], "domain"),
    ],
)
def test_a_proof_that_does_not_hold_says_why(problem, x, reason):
    proof = soc.prove(problem, x)
    assert (proof.holds, proof.radius, proof.solution, proof.digits) == (False, np.inf, None, ())
    assert reason in proof.message and not proof


@pytest.mark.parametrize(
    ("x", "digits", "fault"),
    [([1, 2], 17, "x has 2 entries"), ([np.nan], 17, "finite"), ([1], 0, "digits must be")],
)
def test_bad_arguments(x, digits, fault):
    with pytest.raises(ValueError, match=fault):
        soc.prove(soc.nonlinear(["x1^2-2"], [1]), x, digits)


def test_a_problem_and_its_result_still_travel_after_a_proof():
    problem = soc.example("nguyen2024-ncp1")
    result = soc.solve(problem)
    problem, again = pickle.loads(pickle.dumps((problem, result)))
    assert again.proof.digits == result.proof.digits == soc.solve(problem).proof.digits


def test_the_command_prints_and_writes_the_proof(capsys, tmp_path):
    assert main(["solve", "hao2022-ex5.1", "--prove", "--output", str(tmp_path / "x.mat")]) == 0
    printed = capsys.readouterr().out
    assert "An exact solution lies within" in printed and "1.0000000000000000" in printed
    assert io.loadmat(tmp_path / "x.mat")["proof_solution"].ravel().tolist() == [1, 1]
    assert main(["solve", "hao2022-ex5.1", "--prove-digits", "30"]) == 0
    assert "1." + "0" * 29 in capsys.readouterr().out
    assert main(["solve", "dong2022-ex6.1", "--prove", "--json"]) == 0
    proof = json.loads(capsys.readouterr().out)["proof"]
    assert (proof["holds"], proof["radius"]) == (False, None)
