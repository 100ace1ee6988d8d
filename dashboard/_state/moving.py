"""What the sensitivity view shows of a solution's path: its curves, its changes and its tangent."""

import weakref
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.patches import as_json
from dashboard._plots.path import Tangent, path_data, subscript
from dashboard._state.case import Case
from dashboard._state.tracing import DEGENERATE, Change, Family, Path, Point, Shape, traced
from dashboard._text.html import BAD, NEUTRAL, banner, paragraph

_MOST_CURVES = 6
_MOST_BLOCKS_A_CHANGE = 4
# A place or a slope below this share of its scale is rounding, and would print as 1e-17 for 0.
_ZERO_PLACE = 1e-12
_ZERO_SLOPE = 1e-9
_STILL = 1e-8  # a path that spreads over less than this share of its size has not moved
_MARKED = (Shape.bends, Shape.jumps)

_WITHOUT_TANGENT = {
    Shape.bends: "The solution is not differentiable: its path has a kink here. Move the tangent "
    "a little to either side.",
    Shape.jumps: "The solution jumps here, so it has no tangent.",
    Shape.breaks_off: "The path breaks off here, so it has no tangent: Auto found no solution "
    "just beside this one.",
    Shape.not_isolated: "The solution is not isolated, so it has no derivative. The curves show "
    "the one that Auto found, among many.",
    Shape.unsettled: "No derivative was found: the slopes do not settle as the step shrinks, as "
    "where the solution moves infinitely fast.",
}
_BY_DIFFERENCES = (
    "These slopes come from differences. The path is smooth here, but the solution may have no "
    "derivative with respect to the other entries."
)
_UNLISTED_KINK = (
    "The solution is not differentiable: its slopes to either side differ. The table lists such a "
    "kink only if a block changes its face there."
)
_ABOUT_SHAPES = {
    Shape.jumps: "At a jump, Auto goes over to another solution, far from the one it followed.",
    Shape.not_isolated: "Where the solution is not isolated, a change may be only Auto's choice "
    "among many solutions, so it is not marked as a kink.",
}
_ABOUT_DEGENERATE = (
    "A block is degenerate where x and F are not strictly complementary, as when both are 0."
)

# Each case's last path, by its entry and span: moving the tangent must not trace it again.
_LAST: weakref.WeakKeyDictionary[Case, dict[tuple[int, float], Path]] = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class ShownPath:
    words: str
    patch: str
    kinks: pd.DataFrame
    middle: float  # of the axis
    reach: float  # from there to either end


class _Slopes(NamedTuple):
    values: np.ndarray | None
    remark: str = ""  # how they were found, or why there are none


def _axis_name(family: Family) -> str:
    return family.data.letter + subscript(family.entry + 1)


def _rows(change: Change) -> list[tuple[str, int | str, str, str, str]]:
    low, high, shape = change
    known_digits = -int(np.ceil(np.log10(high.t - low.t)))
    place = f"{round(change.middle, known_digits) + 0.0:.8g}"
    blocks = np.flatnonzero(low.faces != high.faces)[:_MOST_BLOCKS_A_CHANGE].tolist()
    if not blocks:
        return [(place, "none changes", "", "", shape.value)]
    return [(place, k + 1, str(low.faces[k]), str(high.faces[k]), shape.value) for k in blocks]


def _table(path: Path) -> pd.DataFrame:
    columns = [_axis_name(path.family), path.family.data.block, "below", "above", "the solution"]
    return pd.DataFrame([row for change in path.changes for row in _rows(change)], columns=columns)


def _slopes(pace: Pace, path: Path, here: Point | None) -> _Slopes:
    if here is None:
        return _Slopes(None, "Auto found no solution.")
    family = path.family
    for change in path.changes:
        if change.shape in _MARKED and change.covers(here.t):
            return _Slopes(None, _WITHOUT_TANGENT[change.shape])
    try:
        response = soc.derivative(family.at(here.t), here.result, by=family.data.letter)
    except ValueError:
        # It speaks of all directions at once. A block that stays degenerate along the whole path
        # has a kink in some direction at every point, but none in ours.
        return _slopes_along_the_path(pace, family, here)
    return _Slopes(response @ (np.arange(len(family.data.values)) == family.entry))


def _slopes_along_the_path(pace: Pace, family: Family, here: Point) -> _Slopes:
    if family.has_solutions_beside(pace, here):
        return _Slopes(None, _WITHOUT_TANGENT[Shape.not_isolated])
    shape, slopes = family.measured(pace, here)
    if shape is Shape.smooth:
        return _Slopes(slopes, _BY_DIFFERENCES)
    if shape is Shape.bends:
        return _Slopes(None, _UNLISTED_KINK)
    return _Slopes(None, _WITHOUT_TANGENT[shape])


def _slopes_in_words(family: Family, slopes: np.ndarray, names: dict[int, str]) -> str:
    rates = np.where(np.abs(slopes) <= _ZERO_SLOPE * np.abs(slopes).max(), 0.0, slopes)
    axis = _axis_name(family)
    return ", ".join(f"d{name}/d{axis} = {rates[k]:.4g}" for k, name in names.items()) + "."


def _notes(path: Path, table: pd.DataFrame, values: np.ndarray) -> str:
    """`values` has a row for each point that was solved."""
    notes = [path.family.data.note]
    is_solved = any(path.points.values())
    if is_solved and np.ptp(values, axis=0).max() <= _STILL * np.abs(values).max():
        notes.append("The solution that Auto finds does not move in this range.")
    elif is_solved and values.shape[1] > _MOST_CURVES:
        notes.append(f"These are the {_MOST_CURVES} entries that move most.")
    if not all(path.points.values()):
        notes.append("Where the curves break off, Auto found no solution.")
    if not path.is_complete:
        notes.append("Only the changes nearest the middle were looked for, so there may be more.")
    elif is_solved and not path.changes:
        notes.append("No block changes its face in this range, and no jump was found.")
    shapes = {change.shape for change in path.changes}
    notes += [note for shape, note in _ABOUT_SHAPES.items() if shape in shapes]
    if any(DEGENERATE in face for face in (*table["below"], *table["above"])):
        notes.append(_ABOUT_DEGENERATE)
    return " ".join(filter(None, notes))


def _drawn_points(path: Path) -> dict[float, Point | None]:
    """No line joins the two sides of a jump, since no solution lies on it."""
    points = dict(path.points)
    for change in path.changes:
        if change.shape is Shape.jumps:
            points[change.middle] = None
    return dict(sorted(points.items()))


def _path(pace: Pace, case: Case, entry: int, span: float) -> Generator[Progress, None, Path]:
    path = _LAST.get(case, {}).get((entry, span))
    if path is None:
        family = Family(case.ready().problem, entry - 1)
        path = yield from traced(pace, family, span * family.data_size)
        _LAST[case] = {(entry, span): path}
    return path


def solution_path(
    pace: Pace, case: Case, entry: int, span: float, position: float
) -> Iterator[ShownPath | Progress]:
    n = case.ready().problem.n
    if entry > n:
        raise ValueError(f"entry is {entry}, but this problem has only {n}.")
    path = yield from _path(pace, case, entry, span)
    family = path.family
    reach = span * family.data_size
    t = family.middle + position * reach
    if abs(t) <= _ZERO_PLACE * reach:
        t = 0.0
    found = [point for point in path.points.values() if point]
    # The path was followed outwards. A start from further out could lie beyond a jump.
    passed = [one for one in found if min(t, family.middle) <= one.t <= max(t, family.middle)]
    near = min(passed or found, key=lambda point: abs(point.t - t), default=None)
    here = family.solved(pace, t, near)

    values = np.array([point.shown for point in found] or [np.zeros(n)])
    picked = np.sort(np.argsort(-np.ptp(values, axis=0), kind="stable")[:_MOST_CURVES])
    names = {k: family.data.unknown + subscript(k + 1) for k in picked.tolist()}

    missing = np.full(n, np.nan)
    where = f"At {_axis_name(family)} = {t:.6g}"
    slopes, remark = _slopes(pace, path, here)
    if slopes is None:
        slopes = missing
        words = banner(f"{where}: {remark}", BAD, "status")
    else:
        rates = _slopes_in_words(family, slopes, names)
        words = banner(f"{where}: {rates} {remark}".strip(), NEUTRAL, "status")
    table = _table(path)
    words += paragraph(_notes(path, table, values), aside=True)

    drawn = _drawn_points(path)
    curves = np.array([point.shown if point else missing for point in drawn.values()])
    patch = path_data(
        _axis_name(family),
        {name: curves[:, k] for k, name in names.items()},
        np.array(list(drawn)),
        [change.middle for change in path.changes if change.shape in _MARKED],
        Tangent(t, (here.shown if here else missing)[picked], slopes[picked]),
    )
    yield ShownPath(words, as_json(patch), table, family.middle, reach)
