"""On formulas, "solved" needs an exact solution nearby: proved, or settled on in high precision."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import soc_core as soc
from tests import economies
from tests.planted_formulas import with_pole, with_rounded_data, without_solution

N, P = soc.nonlinear, soc.program
LASSO = "(x1-3)^2/2 + (x2+2)^2/2 + abs(x1) + abs(x2)"


@pytest.mark.parametrize(
    ("problem", "answer"),
    [
        (N(["x1+sign(x1)-3"], [1]), [2]),
        (P(LASSO, ["10-x1"], [1]), [2, -1]),
        (P("(x1-3)^4", ["sign(x1-1)"], [1]), [3]),
        (P("(x1-3)^2+sign(x1-1)", ["x1"], [1]), [3]),
        (P("x1-log(x1-3)", ["x1"], [1]), [4]),
        (P("(x1+3)^2-log(x1)", ["5-x1"], [1]), [(11**0.5 - 3) / 2]),
    ],
)
def test_a_kink_is_not_affine_and_an_undefined_objective_is_no_minimum(problem, answer):
    result = soc.solve(problem)
    assert not problem.is_linear and result.success and np.isfinite(result.objective or 0)
    assert_allclose(result.primal, answer, atol=1e-6)


@pytest.mark.parametrize("method", soc.methods().values(), ids=soc.methods())
def test_no_method_accepts_a_point_where_the_objective_is_undefined(method):
    result = soc.solve(P("x1-log(x1-3)", ["x1"], [1]), method(), [0, 4 / 3], max_iterations=0)
    assert result.status == "not_finite"


@pytest.mark.parametrize("constraints", [["x1", "5-x1"], ["x1"]])
def test_a_minimum_at_a_kink_is_found_or_a_cone_is_advised(constraints):
    result = soc.solve(P("abs(x1-2)", constraints, [1] * len(constraints)), max_iterations=100)
    assert (result.status, "Use a cone" in result.message) == ("iteration_limit", True)
    # That advice, followed.
    with_cone = P("x2", [*constraints, "x2", "x1-2"], [1] * len(constraints) + [2])
    assert soc.solve(with_cone).primal[0] == pytest.approx(2)


@pytest.mark.parametrize(
    "method", [soc.Auto(), soc.LowerOrderPenalty(), soc.SmoothingPowerPenalty()], ids=repr
)
@pytest.mark.parametrize(
    ("problem", "x0"),
    [
        (N(["x2-1-exp(-x1)", "1-x2"], [1, 1]), None),
        (N(["1/(1+exp(-x1))-1"], [1]), None),
        (N(["1-exp(-x1)", "1"], [2]), None),
        (N(["x1-sqrt(x1^2+1)"], [1]), None),
        (P("-log(x1)+(x1-x2)^2", ["x1"], [1]), None),
        (N(["-exp(-1e5*x1)"], [1]), 1e147),
        (N(["-exp(-0.3*x1)"], [1]), 1e20),
        (N(["-x1^2-1e-9"], [1]), None),
        (N(["x1^4+1e-20"], [], 1), None),
        (N(["x1^2+1e-30"], [], 1), None),
        (N(["sin(x1)+1+exp(-x1^2)"], [], 1), 11),
        (N(["cos(x1)+1+exp(-x1)"], [], 1), 34.5),
        (N(["x1-1+log(x1-2)^0-1"], [1]), None),
        (soc.tensor([[[0, 1], [0, 0]], [[0, 0], [0, 1]]], [1, 0], [1, 1]), [1e6, 1e-6]),
    ],
)
def test_a_small_residual_without_a_solution(problem, x0, method):
    result = soc.solve(problem, method, x0, max_iterations=120)
    assert not result.success and result.proof is None


def test_prices_that_collapse_are_no_solution():
    problem = N(["5*x3-x2", "x1-x3/x2", "1-5*x1"], [1, 1, 1])
    x = soc.solve(problem).x
    assert_allclose([x[0], x[1] / x[2]], [0.2, 5])
    at_the_pole = soc.solve(problem, x0=[1e-12, 1e-10, 0], max_iterations=0)
    assert not at_the_pole.success


@settings(max_examples=80)
@given(st.integers(0, 10**6), st.sampled_from([None, 30, 1000, 1e9]))
def test_no_map_that_fades_or_cancels_is_solved(seed, x0):
    problem = without_solution(seed)
    assert not soc.solve(problem, x0=x0, max_iterations=25).success
    assert not soc.solve(problem, soc.ReSNA(), x0, max_iterations=3).success


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([None, 1e-9]))
def test_nor_is_one_with_a_pole_or_a_jump(seed, x0):
    problem = with_pole(seed)
    assert not soc.solve(problem, x0=x0, max_iterations=40).success
    assert not soc.solve(problem, soc.ReSNA(), x0, max_iterations=5).success


def test_a_pole_is_named():
    result = soc.solve(N(["1+x2/(x1+x2)", "2+x1/(x1+x2)"], [1, 1]), max_iterations=30)
    assert "F is not defined" in result.message


def test_a_term_that_fades_among_sixty_unknowns():
    rows = [f"3*x{k}+atan(x{k})-x{k - 1}/100" for k in range(3, 61)]
    problem = N(["x2-1-exp(-x1)", "1-x2", *rows], [1] * 60)
    x0 = np.r_[40, 1, soc.solve(N(["x1-40", "x2-1", *rows], [1] * 60)).x[2:]]
    result = soc.solve(problem, x0=x0, max_iterations=0)
    assert result.residual < 1e-12 and "no exact solution could be confirmed" in result.message


@pytest.mark.parametrize(
    ("problem", "x0", "answer"),
    [
        (N(["(x1-1)^2"], [], 1), 3, [1]),
        (N(["x1^2-1.4*x1+0.49"], [], 1), None, [0.7]),  # in doubles it has no real root
        (N(["(x1-1)^6"], [], 1), 2, [1]),
        (N(["(x1-2)^15"], [1]), None, [2]),
        (N(["cos(pi*x1)+1"], [1]), None, [1]),
        (N(["x1^3", "x2^3", "x3^3"], [3]), None, [0, 0, 0]),
        (N(["x1^2+x2^2-1", "2*(x1^2+x2^2-1)"], [], 2), None, [0.5**0.5] * 2),
        (N(["-max(1-x1,0)^2"], [1]), 5, [5]),
        (N(["(x1-1)^3+log(1+exp(-500*x1))"], [1]), 3, [1]),
        (N(["sqrt(x1)+1", "sqrt(x2)-2"], [1, 1]), None, [0, 4]),
        (N(["-sqrt(4-x1)"], [1]), None, [4]),
        (N(["2*sign(x1)+1"], [1]), None, [0]),
        (P("(x1-3)^4", ["x1"], [1]), None, [3]),
        (P("x1^2.5+x1+(x2-1)^2", ["x1", "x2"], [1, 1]), None, [0, 1]),
        (P("x1^2+x2^2", ["1-norm(x)"], [1]), None, [0, 0]),
        (P("abs(x1)+(x2-1)^4", ["x1"], [1]), None, [0, 1]),
        (P("exp(x1)+exp(x2)", ["x1"], [1], ["x1+x2-0.3", "10*x1+10*x2-3"]), None, [0.15] * 2),
        (P("(x1+10*x2)^2+5*(x3-x4)^2+(x2-2*x3)^4+10*(x1-x4)^4", [], []), None, [0] * 4),
    ],
)
def test_a_solution_that_cannot_be_proved_stays_solved(problem, x0, answer):
    result = soc.solve(problem, x0=x0)
    assert result.success and result.proof is None and "settles" in result.message
    assert_allclose(result.primal, answer, atol=1e-3)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_so_does_a_set_of_solutions_whose_data_are_rounded(seed):
    problem, solution = with_rounded_data(seed)
    result = soc.solve(problem)
    assert result.success
    # All solutions of a monotone gradient map share their value of F.
    assert_allclose(result.y, problem.F(solution), atol=1e-4)


@pytest.mark.parametrize("seed", [11, 72])
def test_even_where_the_exact_solution_lies_a_little_way_along_that_set(seed):
    problem, solution = with_rounded_data(seed)
    result = soc.solve(problem, soc.SmoothPenalty())
    assert result.success
    assert_allclose(result.y, problem.F(solution), atol=1e-4)


@pytest.mark.parametrize(
    ("text", "x0", "answer"),
    [
        ("log(x1)-20", None, np.exp(20)),
        ("exp(-30)-exp(-x1)", None, 30),
        ("1e9-1/x1", 1.5e-9, 1e-9),
        ("x1^2-4e24", 1e12, 2e12),
    ],
)
def test_a_solution_far_out_or_near_a_pole_is_proved(text, x0, answer):
    result = soc.solve(N([text], [1]), x0=x0)
    assert result.proof.holds and result.proof.solution[0] == pytest.approx(answer, rel=1e-14)


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        (economies.cobb_douglas, 13),
        (economies.stone_geary, 111),
        (economies.routing, 3),
        (economies.routing, 14),
    ],
)
def test_so_is_one_whose_entries_are_twenty_decades_apart(kind, seed):
    economy = kind(np.random.default_rng(seed))
    result = soc.solve(economy.problem(as_callables=False))
    assert result.proof.holds
    assert_allclose(result.primal, economy.answer, rtol=1e-9)


def test_a_root_round_which_whole_newton_steps_swing_ever_wider_is_confirmed():
    result = soc.solve(N(["sign(x1-2)*abs(x1-2)^(1/3)"], [1]), soc.RegularizedNewton())
    assert result.success and result.x[0] == pytest.approx(2)


def test_auto_ends_on_the_exact_solution():
    result = soc.solve(soc.example("nguyen2024-ncp2"))
    assert result.history.phase.iloc[-1] == "exact" and result.err == 0
