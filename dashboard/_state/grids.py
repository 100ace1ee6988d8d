"""Whole runs over a grid of any method's numeric parameters."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import param

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._state.ranges import parameter_of, slider_range
from soc_core.text import setting_keys

STACKED_SIZE = 24  # the most unknowns for which a whole grid is solved at once
SECONDS_A_RUN = 5.0  # so that one cell that never ends cannot hold up its whole grid
REFUSED = "refused"  # the status of settings that the method does not accept together
_SECONDS_A_STACKED_RUN = 0.5  # its share of the stack's time
_RUNS_AT_ONCE = 400  # a task can be retired only between stacks
_SPREAD = 4.0  # a parameter without a slider varies by this factor to either side of its default
_MEASURES = ("err", "residual", "iterations", "newton_steps", "f_evals", "seconds")


class Span(NamedTuple):
    """The range over which a parameter is tried."""

    low: float
    high: float
    is_log: bool
    is_whole: bool

    def at(self, shares: Any) -> list[Any]:
        """Round values at these shares of the way, without repeats."""
        if self.is_log:
            values = self.low * (self.high / self.low) ** np.asarray(shares)
        else:
            values = self.low + (self.high - self.low) * np.asarray(shares)
        if self.is_whole:
            return sorted({round(value) for value in values})
        for digits in range(2, 17):
            rounded = [float(f"{value:.{digits}g}") for value in values]
            if (
                len(set(rounded)) == len(rounded)
                and self.low <= rounded[0] <= rounded[-1] <= self.high
            ):
                break
        return rounded


def _span(parameter: param.Number, value: float) -> Span | None:
    is_whole = isinstance(parameter, param.Integer)
    ends = slider_range(parameter)
    if ends:
        low, high = ends
        return Span(low, high, getattr(parameter, "log", False), is_whole)
    middle = value if parameter.default is None else parameter.default
    if middle is None:
        return None
    low, high = sorted((middle / _SPREAD, middle * _SPREAD)) if middle else (-1.0, 1.0)
    least, most = parameter.get_soft_bounds()
    low = low if least is None else max(low, least)
    high = high if most is None else min(high, most)
    return Span(low, high, low > 0, is_whole) if low < high else None


def spans(method: soc.Method) -> dict[str, Span]:
    """Of each numeric parameter that has an effect. The tolerance comes last."""
    found = {}
    for name in setting_keys(method):
        parameter = parameter_of(method, name)
        if isinstance(parameter, param.Number) and name not in method.unused_settings():
            span = _span(parameter, getattr(method, name))
            if span:
                found[name] = span
    return found


def accepted(method: soc.Method, name: str, values: Sequence[Any]) -> list[Any]:
    """Those that the parameter takes by itself; an even number, say, is no value for a degree."""
    twin = method.replace()

    def is_taken(value: Any) -> bool:
        try:
            setattr(twin, name, value)
        except ValueError:
            return False
        return True

    return list(filter(is_taken, values)) or [getattr(method, name)]


def apart_from(method: soc.Method, names: Sequence[str]) -> soc.Method:
    """With these at their defaults, so that a study of them is the same wherever they stand."""
    try:
        return method.replace(**{name: type(method).param[name].default for name in names})
    except ValueError:
        return method


def can_stack(problem: soc.Problem, method: Any) -> bool:
    is_ours = type(method).steps is soc.PenaltyMethod.steps
    return is_ours and method.inner == "resolvent" and problem.n <= STACKED_SIZE


def runs_over(
    pace: Pace, problem: soc.Problem, method: soc.Method, x0: Any, grid: Mapping[str, Sequence[Any]]
) -> Iterator[pd.DataFrame]:
    """The rows of a `sweep`, some at a time. No combination is left out."""
    is_stacked = can_stack(problem, method)
    seconds = _SECONDS_A_STACKED_RUN if is_stacked else SECONDS_A_RUN
    for part in _pieces(dict(grid), _RUNS_AT_ONCE if is_stacked else 1):
        runs = _swept(problem, method, x0, part, seconds)
        if (runs["status"] == soc.Status.time_limit).any():
            pace.is_repeatable = False
        pace.check()
        yield runs


def _pieces(grid: dict[str, Sequence[Any]], most: int) -> Iterator[dict[str, Sequence[Any]]]:
    """Smaller grids that make up this one. The leading parameters are split first."""
    if math.prod(map(len, grid.values())) <= most:
        yield grid
        return
    name = next(name for name, values in grid.items() if len(values) > 1)
    half = len(grid[name]) // 2
    for values in (grid[name][:half], grid[name][half:]):
        yield from _pieces(grid | {name: values}, most)


def _swept(
    problem: soc.Problem, method: soc.Method, x0: Any, grid: dict[str, Any], seconds: float
) -> pd.DataFrame:
    try:
        return soc.sweep(problem, method, x0=x0, progress=False, time_limit=seconds, **grid)
    except ValueError:  # the method has refused some combination
        if math.prod(map(len, grid.values())) > 1:
            return pd.concat(
                [_swept(problem, method, x0, one, seconds) for one in _pieces(grid, 1)]
            )
    outcome = {"status": REFUSED, "success": False} | dict.fromkeys(_MEASURES, math.nan)
    return pd.DataFrame({name: list(values) for name, values in grid.items()}).assign(**outcome)
