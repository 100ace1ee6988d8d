"""The sensitivity view's map of what a whole run costs, over any two parameters."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.costs import Axis, cost_figure, cost_patch
from dashboard._plots.patches import as_item, as_json
from dashboard._state.case import Case
from dashboard._state.grids import accepted, can_stack, runs_over, spans

_FINE, _COARSE = 24, 6  # values along an axis, for runs that can be stacked and for others
# The factors of a penalty method have rounder values than an even spacing would give.
_FACTORS: dict[tuple[str, int], tuple[float, ...]] = {
    ("c1", _FINE): (
        *(1.5, 1.7, 2, 2.3, 2.6, 3, 3.5, 4, 5, 6, 7, 8),
        *(10, 12, 15, 18, 20, 25, 30, 40, 50, 60, 80, 100),
    ),
    ("c2", _FINE): (
        *(k / 1000 for k in (10, 12, 15, 17, 20, 25, 30, 40, 50, 60, 70, 80)),
        *(k / 100 for k in (10, 12, 15, 17, 20, 25, 30, 40, 50, 60, 75, 90)),
    ),
    ("c1", _COARSE): (1.5, 2, 5, 10, 30, 100),
    ("c2", _COARSE): (0.01, 0.03, 0.1, 0.3, 0.5, 0.9),
}


class Cost(NamedTuple):
    column: str
    title: str


@dataclass(frozen=True)
class Costs:
    axes: tuple[Axis, Axis]
    item: str
    patch: str

    def settings_at(self, x: float, y: float) -> dict[str, Any]:
        """By the parameters' names, for a point of the map, whose axes count through the values."""
        return {
            axis.name: axis.values[int(np.clip(round(place), 0, len(axis.values) - 1))]
            for axis, place in zip(self.axes, (x, y), strict=True)
            if axis.name
        }


def cost_of(method: soc.Method, runs: pd.DataFrame) -> Cost:
    """Newton steps, unless they say nothing of this method's work."""
    takes_none = runs["iterations"].max() > 1 and not runs["newton_steps"].max() > 0
    if not (takes_none or isinstance(method, soc.Network)):
        return Cost("newton_steps", "Newton steps")
    if runs["f_evals"].max() > 0:
        return Cost("f_evals", "evaluations of F")
    return Cost("iterations", "iterations")  # it works on the matrix itself


def axis_names(method: soc.Method, across: str, up: str) -> tuple[str, str]:
    """Those asked for, as far as the method has them. With one parameter, `up` is empty."""
    names = list(spans(method))
    usual = [*(name for name in ("c1", "c2") if name in names), *names]
    up = up if up in names and up != across else ""
    if across not in names:
        across = next((name for name in usual if name != up), up)
    if up in ("", across):
        up = next((name for name in usual if name != across), "")
    return across, up


def _axis(method: soc.Method, name: str, count: int) -> Axis:
    if not name:
        return Axis("", "", (0,))
    values = spans(method)[name].at(np.linspace(0, 1, count))
    if isinstance(method, soc.PenaltyMethod):
        values = list(_FACTORS.get((name, count), values))
    return Axis(name, type(method).param[name].label, tuple(accepted(method, name, values)))


@lru_cache(maxsize=16)
def _item(axes: tuple[Axis, Axis]) -> str:
    blank = np.full([len(axis.values) for axis in reversed(axes)], np.nan)
    return as_item(cost_figure(axes, blank, ~np.isnan(blank), ""))


def _shown(method: soc.Method, axes: tuple[Axis, Axis], runs: pd.DataFrame) -> Costs:
    across, up = axes
    cost = cost_of(method, runs)
    costs = np.full((len(up.values), len(across.values)), np.nan)
    is_done = np.zeros(costs.shape, bool)
    rows = [up.values.index(value) for value in runs[up.name]] if up.name else 0
    columns = [across.values.index(value) for value in runs[across.name]]
    costs[rows, columns] = runs[cost.column].where(runs["success"].astype(bool))
    is_done[rows, columns] = True
    return Costs(axes, _item(axes), as_json(cost_patch(costs, is_done, cost.title)))


def map_of_costs(
    pace: Pace, case: Case, start: str, method: soc.Method, across: str, up: str
) -> Iterator[Costs | Progress]:
    ready = case.ready()
    count = _FINE if can_stack(ready.problem, method) else _COARSE
    axes = _axis(method, across, count), _axis(method, up, count)
    # Large factors give short runs, so they come first.
    grid = {axis.name: axis.values[::-1] for axis in axes if axis.name}
    total = len(axes[0].values) * len(axes[1].values)
    parts = []
    for part in runs_over(pace, ready.problem, method, ready.start(start).x0, grid):
        parts.append(part)
        share = sum(map(len, parts)) / total
        if pace.is_due() or share == 1:
            yield Progress(share)
            yield _shown(method, axes, pd.concat(parts))
