"""A run from each point of a plane of starts, for the sensitivity view."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._plots.patches import as_json
from dashboard._plots.path import subscript
from dashboard._plots.starts import COLOURS, Plane, colour_of, starts_patch
from dashboard._state.case import Case
from dashboard._state.costs import cost_of
from dashboard._state.grids import SECONDS_A_RUN, can_stack
from dashboard._text.html import NEUTRAL, banner, paragraph

_MOST_UNKNOWNS = 200  # a click puts the whole start into the URL
# A finer map is not begun if it would take longer. These are seconds of our own work, so that
# what a visitor gets does not depend on how busy the machine was at that moment.
_MOST_SECONDS = 30.0
# Answers of one solution that lie further apart than this share of its size are a set of solutions.
_ONE_POINT = 0.02


class Window(NamedTuple):
    across: int | None  # the entries of the start that vary, counted from 1; None for our choice
    up: int | None
    reach: float  # to either side of 0, in units of the largest entry of a solution, or of 1


@dataclass(frozen=True)
class Starts:
    words: str
    key: str  # the solutions, with their colours
    patch: str
    places: np.ndarray  # of the cells' centres on the map
    points: np.ndarray  # their whole starts
    runs: pd.DataFrame

    def nearest(self, x: float, y: float) -> list[float]:
        return self.points[np.abs(self.places - (x, y)).sum(axis=1).argmin()].tolist()


def _entries(problem: soc.Problem, window: Window) -> list[int]:
    """Counted from 0. A problem of one unknown has only a line of starts."""
    if problem.n > _MOST_UNKNOWNS:
        raise ValueError(
            f"This map is for up to {_MOST_UNKNOWNS} unknowns. For more, call soc.basins in Python."
        )
    if problem.n == 1:
        return [0]
    # The entry that best tells the solutions apart, and else the first of a cone's tail.
    apart = np.ptp(problem.solutions, axis=0) if problem.solutions else np.zeros(problem.n)
    usual = [int(apart.argmax()) + 1 if apart.any() else 2, 1, 2]
    across = window.across or next(entry for entry in usual if entry != window.up)
    up = window.up or (2 if across == 1 else 1)
    if across == up or max(across, up) > problem.n:
        raise ValueError(f"“across” and “up” must be two different entries, from 1 to {problem.n}.")
    return [across - 1, up - 1]


def _values(reach: float, count: int) -> np.ndarray:
    """Multiples of a round step, so that a click gives a start that can be read and typed."""
    step = float(f"{reach / (count // 2):.2g}")
    return np.array([float(f"{step * k:.6g}") for k in range(-(count // 2), count // 2 + 1)])


def map_of_starts(
    pace: Pace, case: Case, start: str, method: soc.Method, window: Window
) -> Iterator[Starts]:
    """A coarse map first, and then finer ones."""
    ready = case.ready()
    problem = ready.problem
    x0, complaint = ready.start(start)
    entries = _entries(problem, window)
    reach = window.reach * max(
        np.abs(one[entries]).max() for one in (*problem.solutions, np.ones(problem.n))
    )
    counts = (11, 41) if can_stack(problem, method) else (5, 11, 21, 41)
    for count, finer in zip(counts, [*counts[1:], None], strict=True):
        began = time.thread_time()
        axes = np.meshgrid(*[_values(reach, count)] * len(entries))
        points = np.tile(problem.start(x0), (axes[0].size, 1))
        points[:, entries] = np.column_stack([axis.ravel() for axis in axes])
        runs = soc.basins(problem, method, points, progress=False, time_limit=SECONDS_A_RUN)
        ending = ""
        is_too_slow = False
        if finer:
            growth = (finer / count) ** len(entries)
            is_too_slow = (time.thread_time() - began) * growth > _MOST_SECONDS
            ending = "A finer map would take too long." if is_too_slow else "A finer map follows."
        if is_too_slow or (runs["status"] == soc.Status.time_limit).any():
            pace.is_repeatable = False
        yield _shown(method, runs, points, entries, banner(complaint), ending)
        if is_too_slow:
            return


def _vector(point: Any) -> str:
    # Beside the largest entry, what is left of a 0 is the solver's error.
    rounded = np.round(point, 4 - int(np.log10(max(np.abs(point).max(), 1.0))))
    entries = [f"{entry + 0.0:.4g}" for entry in rounded[:6]]
    return f"({', '.join([*entries, '…'] if len(point) > 6 else entries)})"


def _key(runs: pd.DataFrame, numbers: np.ndarray, column: str, cost: str) -> str:
    lines = []
    for number, point in enumerate(runs.attrs["solutions"][: len(COLOURS)]):
        own = runs[numbers == number]
        text = f"Solution {number + 1}, {_vector(point)}, is reached from "
        if own.empty:
            text += "none of these starts."
        else:
            least, most = own[column].min(), own[column].max()
            took = f"{least:g}" if least == most else f"{least:g} to {most:g}"
            text += f"{len(own)} of them, in {took} {cost}."
            apart = np.ptp(np.stack(own["x"].tolist()), axis=0).max()
            if apart > _ONE_POINT * max(np.abs(point).max(), 1.0):
                text += f" They end up to {apart:.2g} apart, so this may be a set of solutions."
        lines.append(
            f'<p class="banner" style="border-color: {colour_of(number)}">{escape(text)}</p>'
        )
    others = len(runs.attrs["solutions"]) - len(COLOURS)
    return "".join(lines) + paragraph(f"{others} more share the last colour." if others > 0 else "")


def _summary(runs: pd.DataFrame, numbers: np.ndarray) -> str:
    reached = len(set(numbers[numbers >= 0]))
    found = {0: "no solution", 1: "one solution"}.get(reached, f"{reached} different solutions")
    failed = runs["status"][numbers < 0].astype(str).str.replace("_", " ").value_counts()
    kinds = ", ".join(f"{status}: {count}" for status, count in failed.items())
    failures = f"{failed.sum()} runs failed ({kinds})." if len(failed) else "No run failed."
    return f"From {len(runs)} starts, the method reaches {found}. {failures}"


def _shown(
    method: soc.Method,
    runs: pd.DataFrame,
    points: np.ndarray,
    entries: list[int],
    complaint: str,
    ending: str,
) -> Starts:
    def on_the_map(rows: Any) -> np.ndarray:
        return np.pad(
            np.reshape(rows, (-1, points.shape[1]))[:, entries], ((0, 0), (0, 2 - len(entries)))
        )

    places = on_the_map(points)
    numbers = runs["solution"].fillna(-1).to_numpy(int)
    column, cost = cost_of(method, runs)
    names = [f"x{subscript(entry + 1)}" for entry in entries]
    texts = []
    for point, number, status, spent in zip(
        points, numbers, runs["status"], runs[column], strict=True
    ):
        where = ", ".join(
            f"{name} = {value:g}" for name, value in zip(names, point[entries], strict=True)
        )
        end = (
            f"solution {number + 1}, in {spent:g} {cost}"
            if number >= 0
            else status.replace("_", " ")
        )
        texts.append(f"From {where}: {end}")
    plane = Plane(places[:, 0], places[:, 1], numbers, runs[column].to_numpy(float), texts)
    ends = dict(enumerate(map(tuple, on_the_map(runs.attrs["solutions"][: len(COLOURS)]))))
    axes = [f"{name} of the start" for name in names] + [""] * (2 - len(names))
    patch = starts_patch(plane, ends, axes, f"Solution reached. Darker: more {cost}")
    others = ""
    if points.shape[1] > 2:
        others = "The other entries are those of the sidebar's start. The stars are projections."
    starts = pd.DataFrame(points[:, entries], columns=names)
    table = runs[["status", "iterations", "newton_steps"]].assign(solution=runs["solution"] + 1)
    return Starts(
        words=complaint + banner(f"{_summary(runs, numbers)} {ending}", NEUTRAL, "status"),
        key=_key(runs, numbers, column, cost) + paragraph(others, aside=True),
        patch=as_json(patch),
        places=places,
        points=points,
        runs=pd.concat([starts, table], axis=1),
    )
