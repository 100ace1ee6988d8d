"""What the sensitivity view shows of a solution's path: its curves, its kinks and its tangent."""

import weakref
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.patches import as_json
from dashboard._plots.path import Tangent, path_data, subscript
from dashboard._state.case import Case
from dashboard._state.tracing import MOST_KINKS, Family, Path, Point, traced
from dashboard._text.html import BAD, NEUTRAL, banner, paragraph

_MOST_CURVES = 6
_MOST_BLOCKS_A_KINK = 4
# A narrowed bend moves the solution by far less than this share of its spread, and a jump by more.
_JUMP = 0.01
# A place or a slope below this share of its scale is rounding, and would print as 1e-17 for 0.
_ZERO_PLACE = 1e-12
_ZERO_SLOPE = 1e-9

# Each case's last path, by its entry and span: moving the tangent must not trace it again.
_LAST: weakref.WeakKeyDictionary[Case, dict[tuple[int, float], Path]] = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class ShownPath:
    words: str
    patch: str
    kinks: pd.DataFrame
    middle: float  # of the axis
    reach: float  # from there to either end


def _axis_name(family: Family) -> str:
    return family.data.letter + subscript(family.entry + 1)


def _kink_table(path: Path, spread: float) -> pd.DataFrame:
    rows = []
    for kink in path.kinks:
        low, high = kink
        known_digits = -int(np.ceil(np.log10(2 * (high.t - low.t))))
        place = round(kink.middle, known_digits) + 0.0
        is_jump = np.abs(high.shown - low.shown).max() > _JUMP * spread
        change = "jumps" if is_jump else "bends"
        for k in np.flatnonzero(low.faces != high.faces)[:_MOST_BLOCKS_A_KINK]:
            rows.append((f"{place:.8g}", k + 1, low.faces[k], high.faces[k], change))
    columns = [_axis_name(path.family), path.family.data.block, "below", "above", "the solution"]
    return pd.DataFrame(rows, columns=columns)


def _slopes(family: Family, here: Point | None) -> np.ndarray:
    """A ValueError says why there are none."""
    if here is None:
        raise ValueError("Auto found no solution.")
    response = soc.derivative(family.at(here.t), here.result, by=family.data.letter)
    return response @ (np.arange(len(family.data.values)) == family.entry)


def _slopes_in_words(family: Family, slopes: np.ndarray, names: dict[int, str]) -> str:
    rates = np.where(np.abs(slopes) <= _ZERO_SLOPE * np.abs(slopes).max(), 0.0, slopes)
    axis = _axis_name(family)
    return ", ".join(f"d{name}/d{axis} = {rates[k]:.4g}" for k, name in names.items()) + "."


def _notes(path: Path, n: int) -> str:
    notes = [path.family.data.note]
    if n > _MOST_CURVES:
        notes.append(f"These are the {_MOST_CURVES} entries that move most.")
    if not all(path.points.values()):
        notes.append("Where the curves break off, Auto found no solution.")
    if not path.is_complete:
        notes.append(f"Only the {MOST_KINKS} kinks nearest the middle are marked.")
    if any(path.points.values()) and not path.kinks:
        notes.append("No block changes its face in this range.")
    return " ".join(filter(None, notes))


def _reach(family: Family, span: float) -> float:
    return span * (np.abs(family.data.values).max() or 1.0)


def _path(pace: Pace, case: Case, entry: int, span: float) -> Generator[Progress, None, Path]:
    path = _LAST.get(case, {}).get((entry, span))
    if path is None:
        family = Family(case.ready().problem, entry - 1)
        path = yield from traced(pace, family, _reach(family, span))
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
    reach = _reach(family, span)
    t = family.middle + position * reach
    if abs(t) <= _ZERO_PLACE * reach:
        t = 0.0
    found = [point for point in path.points.values() if point]
    near = min(found, key=lambda point: abs(point.t - t), default=None)
    here = family.solved(pace, t, near)

    spreads = np.ptp([point.shown for point in found] or [np.zeros(n)], axis=0)
    picked = np.sort(np.argsort(-spreads, kind="stable")[:_MOST_CURVES])
    names = {k: family.data.unknown + subscript(k + 1) for k in picked.tolist()}

    missing = np.full(n, np.nan)
    where = f"At {_axis_name(family)} = {t:.6g}"
    try:
        slopes = _slopes(family, here)
    except ValueError as reason:
        slopes = missing
        words = banner(f"{where}: {reason}", BAD, "status")
    else:
        words = banner(f"{where}: {_slopes_in_words(family, slopes, names)}", NEUTRAL, "status")
    words += paragraph(_notes(path, n), aside=True)

    curves = np.array([point.shown if point else missing for point in path.points.values()])
    values = here.shown if here else missing
    patch = path_data(
        _axis_name(family),
        {name: curves[:, k] for k, name in names.items()},
        np.array(list(path.points)),
        [kink.middle for kink in path.kinks],
        Tangent(t, values[picked], slopes[picked]),
    )
    yield ShownPath(words, as_json(patch), _kink_table(path, spreads.max()), family.middle, reach)
