from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import soc_core as soc

CONVERGED = pd.read_csv(Path(__file__).parents[2] / "data" / "converged-penalty-equations.csv")
AXES = ["smoothing", "sigma", "alpha", "mu"]


@pytest.mark.parametrize("name", CONVERGED.table.unique())
def test_the_120_converged_cells(name):
    cells = CONVERGED[CONVERGED.table == name]
    grid = {axis: cells[axis].unique() for axis in AXES}
    both = cells.merge(soc.penalty_table(soc.example(cells.problem.iloc[0]), **grid), on=AXES)
    assert len(both) == 24 and both.converged.all()
    assert_allclose(both[["err_y", "val_y"]], both[["err_x", "val_x"]], rtol=1e-4)


@pytest.mark.parametrize("sigma", [1, 1 / 2, 1 / 4])
def test_err_falls_at_the_rate_of_the_theory(sigma):
    table = soc.penalty_table(soc.example("hao2022-ex5.1"), "exact", sigma, [100, 200, 400], 1e-5)
    assert np.polyfit(np.log(table.alpha), np.log(table.err), 1)[0] == pytest.approx(
        -1 / sigma, abs=0.02
    )


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [("hao2022-ex5.2", {}, 64), ("wu2025-ex1", {}, 8), ("nguyen2024-lcp5", {"n": 200}, 3)],
)
def test_a_stacked_cell_equals_the_cell_alone(name, options, count):
    problem = soc.example(name, **options)
    grid = {"alpha": np.geomspace(10, 1e6, count), "mu": np.geomspace(1e-8, 0.1, count)}
    table = soc.penalty_table(problem, ["uniform", "chks"], [1, 0.5], **grid)
    assert table.converged.all()
    for cell in table.sample(12, random_state=0).itertuples():
        settings = {
            "smoothing": cell.smoothing,
            "sigma": cell.sigma,
            "alpha0": cell.alpha,
            "mu0": cell.mu,
        }
        step = next(soc.iterate(problem, soc.LowerOrderPenalty(**settings)))
        assert step.val == pytest.approx(cell.val, rel=1e-6, abs=1e-9)


def test_an_equation_without_a_root_is_marked():
    table = soc.penalty_table(soc.nonlinear(["-1-x1^2"], [1]), alpha=[1, 10])
    assert not table.converged.any()


@pytest.mark.parametrize(
    "bad", [{"alpha": [1, -1]}, {"mu": []}, {"smoothing": "x"}, {"sigma": np.nan}]
)
def test_bad_axes(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        soc.penalty_table(soc.example("hao2022-ex5.1"), **bad)


def test_a_warm_table_has_the_same_cells():
    problem = soc.example("nguyen2024-ncp1")
    axes = ["uniform", "softplus"], 0.5, np.logspace(8, 0, 12), np.logspace(-9, -1, 10)
    cold, warm = (soc.penalty_table(problem, *axes, warm=warm) for warm in (False, True))
    assert cold.converged.all()
    pd.testing.assert_frame_equal(warm, cold, rtol=1e-9, atol=1e-10)


def test_a_warm_cell_whose_neighbour_has_no_root_is_solved_from_the_start():
    # 1 + x^2 = -alpha x has a root from alpha = 2 on.
    problem, alpha = soc.nonlinear(["1 + x1^2"], [1]), [2.1, 1.5, 1.9, *range(3, 24)]
    table = soc.penalty_table(problem, "exact", 1, alpha, x0=-0.5, warm=True)
    assert table.converged.tolist() == [value > 2 for value in alpha]
