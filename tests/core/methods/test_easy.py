"""Problems that a person solves by hand: with logs and poles, and in units of every size."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import soc_core as soc
from tests import economies

N, P = soc.nonlinear, soc.program


def assert_is_solved(problem, answer):
    result = soc.solve(problem)
    assert result.success, result.message
    assert_allclose(result.primal, answer, rtol=1e-5)


@pytest.mark.parametrize(
    ("problem", "answer"),
    [
        (P("x1-log(x1-3)", ["x1"], [1]), 4),
        (P("(x1+3)^2-log(x1)", ["5-x1"], [1]), (11**0.5 - 3) / 2),
        (P("x1-0.002*log(x1)", ["x1"], [1]), 0.002),
        (N(["1/(10-x1)-100"], [1]), 9.99),
        (N(lambda x: 1e6 - 1 / x, [1]), 1e-6),
        (P("-log(x1)-log(x2)", ["1e5-x1-x2", "x1", "x2"], [1, 1, 1]), [5e4, 5e4]),
        (P("(x1-3)^2/2 + (x2+2)^2/2 + abs(x1) + abs(x2)", ["10-x1"], [1]), [2, -1]),
        (N(["x1+sign(x1)-3"], [1]), 2),
        (N(["1/(0.01-x1)-1e4"], [1]), 0.0099),
        (P("0.01*x1+1/(x1-500)", ["x1-500"], [1]), 510),
        (P("-log(x1-100)-log(-5-x2)", ["115-x1+x2"], [1]), [105, -10]),
        (P("-x1*x2", ["1e6-x1-2*x2", "x1", "x2"], [1, 1, 1]), [5e5, 2.5e5]),
    ],
)
def test_auto_minds_neither_domains_nor_units(problem, answer):
    assert_is_solved(problem, answer)


@pytest.mark.parametrize("radius", [1e-6, 1e6, 1e9])
def test_nor_on_a_second_order_cone(radius):
    problem = P("-9*log(x1)-16*log(x2)", [f"{radius}", "x1", "x2"], [3])
    assert_is_solved(problem, [0.6 * radius, 0.8 * radius])


def test_nor_in_a_large_sparse_problem():
    capacities = np.geomspace(0.1, 1e3, 250)
    rows = [f"1/({c}-x{k})-{100 / c}" for k, c in enumerate(capacities, 1)]
    assert_is_solved(N(rows, [1] * len(rows)), 0.99 * capacities)


def test_the_constraints_lead_into_a_narrow_domain():
    def objective(x):
        return -math.log(x[0] - 1000) - 3 * math.log(1004 - x[0])

    assert_is_solved(P(objective, ["x1-1000", "1004-x1"], [1, 1], n=1), 1001)


@pytest.mark.parametrize("kind", economies.KINDS)
@pytest.mark.parametrize("seed", [1, 4])
def test_economies_as_formulas(kind, seed):
    economy = kind(np.random.default_rng(seed))
    assert_is_solved(economy.problem(as_callables=False), economy.answer)


@pytest.mark.parametrize(
    "kind",
    [economies.log_utility, economies.stone_geary, economies.queues, economies.market_clearing],
)
def test_economies_as_callables(kind):
    economy = kind(np.random.default_rng(2))
    assert_is_solved(economy.problem(as_callables=True), economy.answer)


@pytest.mark.parametrize("x", [1e-9, 1e-6, 1e-3])
def test_differences_do_not_step_over_a_pole(x):
    assert_allclose(N(lambda x: 5 - 1 / x, [1]).jacobian([x]), 1 / x**2, rtol=1e-5)
    assert_allclose(N(np.log, [1], sparsity=[[1]]).jacobian([x]), 1 / x, rtol=1e-5)
