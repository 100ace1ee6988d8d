"""The networks on Examples 1 to 6 are in test_reproduction.py, whose table has the same runs."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import soc_core as soc
from soc_core._inner.network_flows import GradientFlow, ProjectionFlow
from soc_core._maps.differences import differences
from soc_core._problems.problem import regime_of

SKEWED = soc.variational(
    ["x1+2*x2^3-1", "x2-2*x1-3"], ["1-x1^2", "x1", "x2", "x1"], [3, 1], ["x1*x2"]
)


@cache
def run_the_hand(kind, time):
    """The result, and its error in x."""
    problem = soc.example("sun2021-ex7", time=time)
    start = np.random.default_rng(0).random(1 + problem.n)
    result = soc.solve(problem, soc.Network(kind=kind, eps0=start[0]), start[1:])
    known = problem.solutions[0] if problem.solutions else soc.solve(problem).x
    return result, np.linalg.norm(result.primal - known[: len(result.primal)])


@pytest.mark.parametrize(
    ("kind", "floor"),
    [("smoothed-nr", 0), ("smoothed-nr", 0.3), ("smoothed-fb", 0), ("dfb", 0), ("dnr", 0)],
)
def test_flows_descend_the_merit_with_a_nonsymmetric_jacobian(kind, floor):
    flow = GradientFlow(regime_of(SKEWED).map, SKEWED.K, kind, 3, floor)

    def system(state):
        G, (phi, _, _) = flow._complementarity(state)
        return np.r_[state[0], G, phi]

    state = np.random.default_rng(0).normal(size=1 + SKEWED.n)
    S = differences(system, state)
    assert_allclose(flow.velocity(state), -S.T @ system(state), rtol=1e-6, atol=1e-6)
    assert_allclose(flow.jacobian(state), -S.T @ S, rtol=1e-6, atol=1e-6)


def test_projection_jacobian():
    flow, state = (
        ProjectionFlow(regime_of(SKEWED).map, SKEWED.K),
        np.random.default_rng(1).normal(size=1 + SKEWED.n),
    )
    assert_allclose(flow.jacobian(state), differences(flow.velocity, state), atol=1e-7)


@pytest.mark.parametrize("kind", ["smoothed-nr", "smoothed-fb"])
@pytest.mark.parametrize(("time", "bound"), [(0, 5e-3), (0.25, 1e-4), (0.5, 1e-4), (1, 1e-4)])
def test_grasping_hand(kind, time, bound):
    result, error = run_the_hand(kind, time)
    assert result.success and error <= bound


def test_the_remedy_rescues_a_stall():
    result, _ = run_the_hand("smoothed-nr", 0.25)
    assert result.success and result.history.restarted.iloc[-1]
    assert result.history.evaluations.is_monotonic_increasing


@pytest.mark.parametrize("integrator", ["BDF", "Radau"])
def test_other_integrators(integrator):
    assert soc.solve(soc.example("sun2021-ex1"), soc.Network(integrator=integrator)).err < 1e-4


def test_two_trajectories_can_be_followed_at_once():
    problems = [soc.example(f"sun2021-ex{k}") for k in (1, 4)]
    together = list(zip(*(soc.iterate(p, soc.Network()) for p in problems), strict=False))
    alone = soc.solve(problems[0], soc.Network(), max_iterations=len(together))
    assert (together[-1][0].x == alone.x).all()


def test_the_speed_is_how_fast_the_point_moves():
    method = soc.Network(kind="projection", rho=50)
    steps = list(soc.iterate(soc.example("hao2022-ex5.1"), method))
    before, after = steps[len(steps) // 2 :][:2]
    seconds = after.details["time"] - before.details["time"]
    mean_speed = (before.details["speed"] + after.details["speed"]) / 2
    assert np.linalg.norm(after.x - before.x) / seconds == pytest.approx(mean_speed, rel=0.01)


def test_the_evaluations_are_the_calls_of_the_map():
    calls = []

    def F(x):
        calls.append(x)
        return 2 * x - [1, 3]

    problem = soc.nonlinear(F, [2], jacobian=lambda x: 2 * np.eye(2))
    counts = [(len(calls), step) for step in soc.iterate(problem, soc.Network())]
    (calls_before, first), (calls_after, last) = counts[0], counts[-1]
    by_the_driver = last.iteration - first.iteration  # which measures each iterate
    evaluations = last.details["evaluations"] - first.details["evaluations"]
    assert evaluations == calls_after - calls_before - by_the_driver > 100
