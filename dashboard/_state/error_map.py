"""The sensitivity view's map of the penalty equation's error over α and μ."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.maps import Cells, error_figure, error_patch
from dashboard._plots.patches import as_item, as_json
from dashboard._state.case import Case, Ready
from dashboard._state.grids import STACKED_SIZE
from dashboard._state.limits import FLOOR

_ALPHA_DECADES = (0.0, 8.0)
_MU_DECADES = (-10.0, -0.1)
_FINE = 64  # cells along an axis, where all can be solved in one stack
_STRIDE = 3  # their first picture has every third of those cells
_COARSE = 16  # for a problem of middling size
_MIDDLING = 100  # unknowns
_COARSEST = 8
_SAME_ROOT = 1e-3  # of the error, beside the floor below which that is noise


def _settings(decades: tuple[float, float], count: int) -> np.ndarray:
    """With the three digits that a cell's tooltip shows, so that a click repeats that very cell."""
    return np.array([float(f"{value:.2e}") for value in np.logspace(*decades, count)])


@dataclass(frozen=True)
class ErrorMap:
    count: int  # of cells along an axis
    patch: str

    def cell_at(self, x: float, y: float) -> tuple[float, float]:
        """α and μ, for a point whose coordinates are their logarithms."""
        alpha, mu = (
            _settings(decades, self.count)[
                np.abs(np.linspace(*decades, self.count) - place).argmin()
            ]
            for decades, place in ((_ALPHA_DECADES, x), (_MU_DECADES, y))
        )
        return float(alpha), float(mu)


@cache
def error_item() -> str:
    blank = {"alpha": [1.0, 1.0, 10.0, 10.0], "mu": [1.0, 10.0, 1.0, 10.0]}
    return as_item(error_figure(pd.DataFrame(blank).assign(val=0.0, err=1.0, converged=False)))


def _errors(ready: Ready, table: pd.DataFrame) -> np.ndarray:
    return _matrix(table[ready.measure].where(table["converged"]))


def _matrix(column: pd.Series) -> np.ndarray:
    count = math.isqrt(len(column))
    return column.to_numpy(float).reshape(count, count).T


def _shown(ready: Ready, table: pd.DataFrame) -> ErrorMap:
    error = _errors(ready, table)
    x, y = (np.linspace(*decades, len(error)) for decades in (_ALPHA_DECADES, _MU_DECADES))
    cells = Cells(x, y, error, _matrix(table["val"]))
    return ErrorMap(len(error), as_json(error_patch(cells, ready.measure)))


def map_of_errors(
    pace: Pace, case: Case, start: str, smoothing: Any, sigma: float, p: float
) -> Iterator[ErrorMap | Progress]:
    """A small problem gets a coarse map first, and then a fine one."""
    ready = case.ready()
    problem = ready.problem
    x0 = ready.start(start).x0
    if problem.n <= STACKED_SIZE:
        count = _FINE
    elif problem.n <= _MIDDLING:
        count = _COARSE
    else:
        count = _COARSEST
    alpha, mu = _settings(_ALPHA_DECADES, count), _settings(_MU_DECADES, count)
    solved = partial(soc.penalty_table, problem, smoothing, sigma, p=p, x0=x0)
    if count != _FINE:
        columns: list[pd.DataFrame] = []
        for value in alpha:
            if pace.is_due():
                yield Progress(len(columns) / count)
            columns.append(solved(value, mu))
        yield _shown(ready, pd.concat(columns))
        return
    coarse = solved(alpha[::_STRIDE], mu[::_STRIDE])
    yield _shown(ready, coarse)
    # A neighbour's root is a quicker start than x0, but may lead elsewhere. The coarse map tells.
    fine = solved(alpha, mu, warm=True)
    shared = _errors(ready, fine)[::_STRIDE, ::_STRIDE]
    if not np.allclose(shared, _errors(ready, coarse), _SAME_ROOT, 10 * FLOOR, equal_nan=True):
        fine = solved(alpha, mu)
    yield _shown(ready, fine)
