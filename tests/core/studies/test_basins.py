import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import soc_core as soc
from soc_core._studies.runs import task

THREE = soc.example("three-solutions")
PLANE = np.array(list(itertools.product([-2, 0.7, 2.5], [-2, 0.1, 2])))
FIELDS = ["status", "val", "err", "residual", "iterations", "newton_steps", "message"]
FIELDS += ["f_evals", "jacobian_evals"]


def basins(problem, method, starts, **options):
    return soc.basins(problem, method, starts, progress=False, **options)


def test_the_example_is_credited_to_no_paper():
    assert not any(paper in THREE.source for paper in soc.papers.PAPERS.values())
    assert_allclose(THREE.solutions, [[0, 0], [1, 1], [1, -1]])


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("three-solutions", soc.LowerOrderPenalty()),
        ("sun2021-ex4", soc.SmoothingPowerPenalty()),
        ("three-solutions", soc.ReSNA()),
    ],
)
def test_each_row_is_that_of_a_run_alone(monkeypatch, name, method):
    problem = soc.example(name)
    starts = [None, "e", -1, *2 * np.random.default_rng(0).normal(size=(4, problem.n))]
    results = [soc.solve(problem, method, x0, max_iterations=8) for x0 in starts]
    if isinstance(method, soc.PenaltyMethod):
        monkeypatch.delattr(task, "solve")  # they must go side by side
    table = basins(problem, method, starts, max_iterations=8)
    assert table.success.any()
    for row, result, x0 in zip(table.itertuples(), results, starts, strict=True):
        assert all(getattr(row, field) == getattr(result, field) for field in FIELDS)
        assert np.array_equal(row.x, result.x) and np.array_equal(row.x0, problem.start(x0))
        if result.success:
            assert_allclose(result.x, problem.solutions[row.solution], atol=1e-3)
        else:
            assert row.solution is pd.NA


@pytest.mark.parametrize("unit", [1, 1e-4])
@pytest.mark.parametrize("known", [[], [[1, 1]]])
def test_new_solutions_follow_the_known_ones_even_from_rough_answers(known, unit):
    problem = soc.linear(THREE.A / unit, THREE.b, [2]).replace(solutions=unit * np.array(known))

    class Rough(soc.Method):
        def steps(self, run):
            nearest = min(THREE.solutions, key=lambda x: np.linalg.norm(x - run.x0))
            yield soc.Iterate(unit * (nearest + 2e-3 * run.x0), final=True)

    table = basins(problem, Rough(tol=1e-2), PLANE)
    points = np.array(table.attrs["solutions"]) / unit
    expected = [[1, 1], [0, 0], [1, -1]] if known else [[0, 0], [1, -1], [1, 1]]
    assert_allclose(points, expected, atol=1e-6)
    assert_allclose(np.stack(table.x) / unit, points[table.solution.to_numpy(int)], atol=1e-2)


def test_a_continuum_is_one_solution():
    segment = soc.linear([[1, 1], [1, 1]], [1, 1], [1, 1])  # x1 + x2 = 1
    table = basins(segment, soc.Auto(), np.abs(PLANE))
    assert np.ptp(np.stack(table.x)[:, 0]) > 0.1
    assert table.solution.tolist() == [0] * len(PLANE)


def test_a_failure_has_no_solution_and_costs_no_other_run_its_row():
    class Fussy(soc.Method):
        def steps(self, run):
            yield run.x0 * (1 / int(run.x0[0]))

    table = basins(THREE, Fussy(), [[0, 0], [2, 2], [3, 1]])
    assert table.status.tolist() == ["error", "solved", "stalled"]
    assert table.solution.tolist() == [pd.NA, 1, pd.NA] and np.isnan(table.x[0]).all()
    assert basins(THREE, Fussy(), [[3, 1]]).solution.isna().all()


@pytest.mark.parametrize("starts", [[], "e", 3, [[1, 2, 3]]])
def test_bad_starts(starts):
    with pytest.raises(ValueError, match=r"starts|x0"):
        basins(THREE, soc.Auto(), starts)
