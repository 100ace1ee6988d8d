from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import soc_core as soc

EXAMPLE = soc.example("hao2022-ex5.1")


def test_the_direct_solver_cycles_between_two_points():
    (step,) = soc.iterate(EXAMPLE, soc.LowerOrderPenalty(inner="direct"), inner_steps=True)
    points = np.array([one.x for one in step.inner])
    assert len(points) == 1 + step.newton_steps == 501
    assert points[0].tolist() == [0, 2]
    assert_allclose(points[2::2], [[-2, 2]] * 250, atol=1e-9)
    assert_allclose(points[3::2], [[1.8463, -1.8460]] * 249, atol=1e-4)


@pytest.mark.parametrize(
    "method",
    [soc.LowerOrderPenalty(), soc.SmoothPenalty(inner="direct"), soc.ReSNA()],
    ids=repr,
)
@pytest.mark.parametrize(
    "problem",
    [soc.example("nguyen2024-ncp1"), soc.example("nguyen2024-lcp5", n=150, rank=150)],
    ids=["small", "rotated"],
)
def test_they_lead_to_each_iterate_and_change_nothing(problem, method):
    plain, asked = soc.solve(problem, method), soc.solve(problem, method, inner_steps=True)
    assert plain.inner == () and np.array_equal(plain.x, asked.x)
    histories = (one.history.drop(columns="seconds") for one in (plain, asked))
    pd.testing.assert_frame_equal(*histories, check_exact=True)
    counts = [len(inner) - 1 for inner in asked.inner]
    assert np.cumsum(counts).tolist() == asked.history.newton_steps.tolist()
    assert_allclose(asked.inner[-1][-1].x, asked.x, atol=1e-12)
    first, *rest = asked.inner[0]
    assert first.step_length is None and all(0 <= one.step_length <= 1 for one in rest)
    assert rest[-1].residual < first.residual


def test_a_restart_and_a_refused_step_show():
    result = soc.solve(
        soc.nonlinear(["-1-x1^2"], [1]), soc.LowerOrderPenalty(), 3, inner_steps=True
    )
    (inner,) = result.inner
    assert result.history.restarted[0]
    assert sum(one.step_length is None for one in inner) == 2
    assert len(inner) == result.newton_steps + 2
    for before, after in pairwise(inner):
        assert (after.step_length == 0) == (after.residual == before.residual)


def test_auto_reports_the_steps_of_a_descent():
    problem = soc.program("x1^4 - x1^2", ["x1 + 5"], [1])
    steps = list(soc.iterate(problem, x0=[0, 0], inner_steps=True))
    assert any(step.inner for step in steps)
    for step in steps:
        assert bool(step.inner) == (step.details["phase"] == "descent")
        assert not step.inner or np.array_equal(step.inner[-1].x, step.x)


def test_and_those_of_a_proximal_round_in_the_problem_s_own_units():
    random = np.random.default_rng(2)
    B, q = random.normal(size=(9, 5)), random.normal(size=9)
    problem = soc.contact(B @ B.T, q, [2.0] * 3, law="coulomb")
    steps = soc.iterate(problem, inner_steps=True, max_iterations=60)
    rounds = [step for step in steps if step.details["phase"] == "proximal"]
    assert rounds
    for step in rounds:
        assert step.inner[0].step_length is None
        assert_allclose(step.inner[-1].x, step.x, atol=1e-12)


def test_a_method_of_one_s_own():
    class Sweeping(soc.Method):
        def steps(self, run):
            x = run.x0.copy()
            while True:
                for _ in range(2):
                    x /= 2
                    run.report_inner(x, abs(x[0]), 0.5)
                yield x

    problem = soc.linear([[1]], [-1], [1])
    step = next(soc.iterate(problem, Sweeping(), inner_steps=True))
    assert [one.x[0] for one in step.inner] == [0.5, 0.25]
    assert next(soc.iterate(problem, Sweeping())).inner == ()
