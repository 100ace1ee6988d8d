"""A run as the views show it: thinned to what a plot can use, while it is still going on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._state.case import TIME_LIMIT
from dashboard._state.inside import Inside, inside

_MOST_STEPS = 200


Columns = dict[str, Any]


@dataclass(frozen=True)
class Trace:
    """Plain lists, because building a DataFrame would take longer than a small run's painting."""

    rows: list[dict[str, Any]]  # every iteration
    shown: list[dict[str, Any]]
    start: np.ndarray
    x: np.ndarray  # the start and a point for each shown row, or the answer if it needed no step
    y: np.ndarray
    result: soc.Result | None  # None while the run goes on
    inside: tuple[Inside, ...] = ()  # for each shown row, if that was asked for

    @cached_property
    def columns(self) -> Columns:
        # A method need not give the same details at every step.
        names = dict.fromkeys(name for row in self.shown for name in row)
        return {
            name: [row.get(name, np.nan) for row in self.shown]
            for name in names or ("iteration", "val", "err", "residual")
        }

    @property
    def history(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns)


def follow(
    problem: soc.Problem,
    method: soc.Method,
    x0: Any,
    pace: Pace,
    seconds: float = TIME_LIMIT,
    tol: float | None = None,
    *,
    quietly: bool = False,
    inner_steps: bool = False,
) -> Iterator[Trace]:
    """A trace whenever one is due, unless `quietly`, and a last one with the result."""
    start = problem.start(x0)
    steps = soc.iterate(problem, method, x0, time_limit=seconds, tol=tol, inner_steps=inner_steps)
    rows: list[dict[str, Any]] = []
    kept: list[soc.Step] = []
    stride = 1
    first_y = problem.F(start)

    def trace(last: Any, result: soc.Result | None) -> Trace:
        is_last_kept = bool(kept) and kept[-1] is last
        shown = [*kept, last] if rows and not is_last_kept else kept
        x = [start, *(step.x for step in shown)]
        y = [first_y, *(step.y for step in shown)]
        if result is not None and not rows:
            x = [result.x]
            y = [result.y]
        picked = [rows[step.iteration - 1] for step in shown]
        within = tuple(inside(step.inner, problem.n) for step in shown) if inner_steps else ()
        if result and inner_steps:
            result = replace(result, inner=())  # all of them would not fit into a message
        return Trace(rows[:], picked, start, np.array(x), np.array(y), result, within)

    step = None
    while True:
        try:
            step = next(steps)
        except StopIteration as end:
            pace.is_repeatable &= end.value.is_repeatable
            yield trace(step, end.value)
            return
        rows.append(step.row())
        if (step.iteration - 1) % stride == 0:
            kept.append(step)
        if len(kept) > _MOST_STEPS:
            kept = kept[::2]
            stride = 2 * stride
        if pace.is_due() and not quietly:
            yield trace(step, None)


def finished(
    problem: soc.Problem,
    method: soc.Method,
    x0: Any,
    pace: Pace,
    seconds: float = TIME_LIMIT,
    tol: float | None = None,
) -> Trace:
    """Only the last trace, from a run that can still be retired at any step."""
    return next(follow(problem, method, x0, pace, seconds, tol, quietly=True))
