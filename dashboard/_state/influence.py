"""Which of a method's parameters matter most, for the sensitivity view."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.influence import outcomes_patch, ranking_patch
from dashboard._plots.maps import MEASURES
from dashboard._plots.patches import as_json
from dashboard._state.case import Case
from dashboard._state.costs import cost_of
from dashboard._state.grids import REFUSED, Span, accepted, can_stack, runs_over, spans
from dashboard._text.html import NEUTRAL, banner, paragraph
from soc_core.text import write_setting

_MOST_RUNS = 4096
_MOST_PARAMETERS = 12  # two values of each make that many runs
# A finer grid is not begun if it would take longer. These are seconds of our own work, so that
# what a visitor gets does not depend on how busy the machine was at that moment.
_MOST_SECONDS = 60.0
_MANY_FAILURES = 0.1  # as a share of the runs


@dataclass(frozen=True)
class Ranking:
    """For one outcome."""

    words: str
    shares: str  # a patch
    outcomes: str  # a patch
    table: pd.DataFrame


@dataclass(frozen=True)
class Influence:
    rankings: dict[str, Ranking]  # for "cost" and for "err"
    runs: pd.DataFrame


def ranked_spans(method: soc.Method) -> dict[str, Span]:
    """The tolerance says what is asked for, so it is ranked only if little else can be."""
    found = spans(method)
    if len(found) > 2:
        found.pop("tol", None)
    return dict(list(found.items())[:_MOST_PARAMETERS])


def _grid(method: soc.Method, count: int) -> dict[str, list[Any]]:
    """The middles of `count` equal pieces of each range, so all grids stand for the same ones."""
    middles = (np.arange(count) + 0.5) / count
    return {
        name: accepted(method, name, span.at(middles))
        for name, span in ranked_spans(method).items()
    }


def _size(grid: dict[str, list[Any]]) -> int:
    return math.prod(map(len, grid.values()))


def influence_of(
    pace: Pace, case: Case, start: str, method: soc.Method
) -> Iterator[Influence | Progress]:
    """On a coarse grid first, and then on finer ones."""
    ready = case.ready()
    x0, complaint = ready.start(start)
    counts = (3, 5) if can_stack(ready.problem, method) else (2, 3, 5)
    grids = [_grid(method, count) for count in counts]
    grids = [grid for grid in grids if _size(grid) <= _MOST_RUNS] or [_grid(method, 2)]
    for grid, finer in zip(grids, [*grids[1:], None], strict=True):
        began = time.thread_time()
        parts = []
        for part in runs_over(pace, ready.problem, method, x0, grid):
            parts.append(part)
            if pace.is_due():
                yield Progress(sum(map(len, parts)) / _size(grid))
        runs = pd.concat(parts, ignore_index=True)
        ending = ""
        is_too_slow = False
        if finer:
            is_too_slow = (time.thread_time() - began) * _size(finer) / len(runs) > _MOST_SECONDS
            ending = "A finer grid would take too long." if is_too_slow else "A finer grid follows."
        outcomes = {"cost": cost_of(method, runs), "err": (ready.measure, MEASURES[ready.measure])}
        rankings = {
            key: _ranking(runs, method, column, title, banner(complaint), ending)
            for key, (column, title) in outcomes.items()
        }
        yield Influence(rankings, runs.drop(columns="message", errors="ignore"))
        if is_too_slow:
            pace.is_repeatable = False
            return


def _ranking(
    runs: pd.DataFrame, method: soc.Method, column: str, title: str, complaint: str, ending: str
) -> Ranking:
    shares = soc.influence(runs, column)
    labels = {name: type(method).param[name].label for name in shares.index}
    lead = banner(f"{_winner(shares, runs, labels, title)} {_failures(runs)}", NEUTRAL, "status")
    ranges = "; ".join(
        f"{label} from {write_setting(runs[name].min())} to {write_setting(runs[name].max())}"
        for name, label in labels.items()
    )
    method_note = (
        f"These are shares of the variance in the logarithm of {title}, over every combination of "
        f"{ranges}. Other ranges would give other shares. {ending}"
    )
    return Ranking(
        words=complaint + lead + paragraph(method_note, aside=True),
        shares=as_json(ranking_patch(shares, labels, title)),
        outcomes=as_json(outcomes_patch(runs, column, labels, title)),
        table=shares.rename(index=labels).reset_index(),
    )


def _winner(shares: pd.DataFrame, runs: pd.DataFrame, labels: dict[str, str], title: str) -> str:
    if not runs["success"].any():
        return "No run was solved, so there is nothing to rank."
    if not shares["total"].any():
        return f"No parameter changes {title} here."
    first = shares.iloc[0]
    return (
        f"{labels[str(first.name)]} matters most for {title}: it explains {first['alone']:.0%} of "
        f"the variance alone, and {first['total']:.0%} with its interactions."
    )


def _failures(runs: pd.DataFrame) -> str:
    failed = runs["status"][~runs["success"].astype(bool)]
    if failed.empty:
        return f"All {len(runs)} runs were solved."
    names = {REFUSED: "settings that the method refuses"}
    kinds = ", ".join(
        f"{names.get(status, status.replace('_', ' '))}: {count}"
        for status, count in failed.astype(str).value_counts().items()
    )
    counted = "Each counts as twice the worst value"
    if len(failed) > _MANY_FAILURES * len(runs):
        counted += ", so the shares largely tell what causes failure"
    return f"{len(failed)} of {len(runs)} runs failed ({kinds}). {counted}."
