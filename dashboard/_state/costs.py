"""The sensitivity view's map of what a whole run costs, over c₁ and c₂."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.maps import cost_map
from dashboard._plots.patches import as_item, as_json, overlay_patch
from dashboard._state.case import Case
from dashboard._state.sensitivity import SECONDS_A_RUN, STACKED_SIZE
from dashboard._state.trace import finished


class Factors(NamedTuple):
    c1: tuple[float, ...]
    c2: tuple[float, ...]


@dataclass(frozen=True)
class Costs:
    factors: Factors
    item: str
    patch: str


FINE = Factors(
    (1.5, 1.7, 2, 2.3, 2.6, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 15, 18, 20, 25, 30, 40, 50, 60, 80, 100),
    tuple(k / 1000 for k in (10, 12, 15, 17, 20, 25, 30, 40, 50, 60, 70, 80))
    + tuple(k / 100 for k in (10, 12, 15, 17, 20, 25, 30, 40, 50, 60, 75, 90)),
)
_COARSE = Factors((1.5, 2, 5, 10, 30, 100), (0.01, 0.03, 0.1, 0.3, 0.5, 0.9))
_COLUMNS_AT_ONCE = 8


def _figure(factors: Factors, parts: list[pd.DataFrame]) -> Any:
    grid = itertools.product(factors.c1, factors.c2)
    cells = pd.DataFrame(grid, columns=["c1", "c2"], dtype=float)
    if not parts:
        return cost_map(cells.assign(success=False, iterations=np.nan, newton_steps=np.nan))
    return cost_map(cells.merge(pd.concat(parts).astype({"c1": float}), how="left"))


@cache
def cost_item(factors: Factors) -> str:
    return as_item(_figure(factors, []))


def _stacked(pace: Pace, problem: soc.Problem, method: Any, x0: Any) -> Iterator[pd.DataFrame]:
    for end in range(len(FINE.c1), 0, -_COLUMNS_AT_ONCE):
        c1 = FINE.c1[end - _COLUMNS_AT_ONCE : end]
        runs = soc.sweep(problem, method, x0=x0, progress=False, time_limit=0.5, c1=c1, c2=FINE.c2)
        if (runs["status"] == soc.Status.time_limit).any():
            pace.is_repeatable = False
        yield runs


def _one_by_one(pace: Pace, problem: soc.Problem, method: Any, x0: Any) -> Iterator[pd.DataFrame]:
    for c1, c2 in itertools.product(reversed(_COARSE.c1), _COARSE.c2):
        result = finished(problem, method.replace(c1=c1, c2=c2), x0, pace, SECONDS_A_RUN).result
        found = {name: getattr(result, name) for name in ("success", "iterations", "newton_steps")}
        yield pd.DataFrame([{"c1": c1, "c2": c2} | found])


def map_of_costs(pace: Pace, case: Case, start: str, method: Any) -> Iterator[Costs | Progress]:
    """24 × 24 runs where they can be stacked, and else 6 × 6."""
    ready = case.ready()
    can_stack = (
        ready.problem.n <= STACKED_SIZE
        and method.inner == "resolvent"
        and type(method).steps is soc.PenaltyMethod.steps
    )
    factors = FINE if can_stack else _COARSE
    runs = _stacked if can_stack else _one_by_one
    parts = []
    for part in runs(pace, ready.problem, method, ready.start(start).x0):
        parts.append(part)
        share = sum(map(len, parts)) / (len(factors.c1) * len(factors.c2))
        if pace.is_due() or share == 1:
            yield Progress(share)
            patch = as_json(overlay_patch(_figure(factors, parts)))
            yield Costs(factors, cost_item(factors), patch)
