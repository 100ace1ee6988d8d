import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import soc_core as soc
from soc_core._problems.problem import regime_of
from soc_core._studies.runs import task

GRID = {"c1": [1.5, 4, 30], "c2": [0.05, 0.5], "sigma": [0.5, 1], "smoothing": ["log", "psi2"]}
FIELDS = ["status", "val", "err", "residual", "iterations", "newton_steps", "message"]
FIELDS += ["f_evals", "jacobian_evals"]


def in_a_loop(problem, method, grid, **options):
    cells = pd.MultiIndex.from_product(grid.values(), names=grid).to_frame().to_dict("records")
    results = [soc.solve(problem, method.replace(**cell), **options) for cell in cells]
    rows = [{name: getattr(result, name) for name in FIELDS} for result in results]
    return pd.DataFrame(rows).astype({"status": str})


@pytest.mark.parametrize("kind", [soc.LowerOrderPenalty, soc.SmoothingPowerPenalty])
@pytest.mark.parametrize(
    "name", ["hao2022-ex5.4", "nguyen2024-ncp2", "nguyen2024-tcp2", "wu2025-ex1", "dong2022-ex6.2"]
)
def test_runs_side_by_side_have_every_digit_of_runs_alone(monkeypatch, name, kind):
    problem, method = soc.example(name), kind(alpha0=10, mu0=1e-3)
    expected = in_a_loop(problem, method, GRID, max_iterations=12)
    monkeypatch.delattr(task, "solve")
    table = soc.sweep(problem, method, progress=False, max_iterations=12, **GRID)
    pd.testing.assert_frame_equal(table[FIELDS], expected, check_exact=True)
    assert (table.seconds > 0).all()


@pytest.mark.parametrize("options", [{"max_iterations": 0}, {"time_limit": 0}, {"x0": -3}])
def test_limits_starts_and_unstackable_runs_are_those_of_a_loop(options):
    problem, method = soc.example("hao2022-ex5.1"), soc.LowerOrderPenalty(sigma=1)
    grid = {"inner": ["direct", "resolvent"], "tol": [1e-3, 1e-9]}
    table = soc.sweep(problem, method, progress=False, **grid, **options)
    pd.testing.assert_frame_equal(table[FIELDS], in_a_loop(problem, method, grid, **options))


def test_one_run_s_fault_costs_no_other_run_its_row():
    class Fussy(soc.PenaltyMethod):
        def update(self, alpha, mu, violation):
            return alpha * self.c1, mu / np.arange(4.0, 7.0)[int(self.c1) - 2]

    table = soc.sweep(soc.example("hao2022-ex5.1"), Fussy(), c1=[2, 9, 3], progress=False)
    assert table.status.tolist() == ["solved", "error", "solved"]
    assert "IndexError" in table.message[1]


@pytest.mark.parametrize(
    "problem",
    [
        soc.nonlinear(["log(x1) + x2^3/x1", "exp(400*x2) - sign(sqrt(x1))", "2"], [3]),
        soc.program("x1*log(x1) + sin(x2)", ["x1 - x2^2"], [1]),
    ],
    ids=["map", "program"],
)
def test_a_batch_of_formulas_has_every_digit_of_its_points_even_outside_the_domain(problem):
    points = np.random.default_rng(0).normal(1, 1, (60, 3))
    mapping = regime_of(problem).map.point_by_point()
    with np.errstate(all="ignore"):
        for batch in points, np.abs(points) / 4:
            assert_array_equal(mapping.value(batch), [problem.F(x) for x in batch])
            assert_array_equal(mapping.jacobian(batch), [problem.jacobian(x) for x in batch])
    assert np.isnan(problem.F(points)).any()
