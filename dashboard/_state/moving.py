"""A solution's path as one entry of the data moves, with its kinks and its tangent."""

import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.patches import as_json
from dashboard._plots.path import path_data, subscript
from dashboard._state.case import Case
from dashboard._state.trace import finished
from dashboard._text.html import BAD, NEUTRAL, banner, paragraph

_MOST_CURVES, _MOST_KINKS, _HALVINGS = 6, 12, 16
_SECONDS_A_SOLVE, _MOST_FAILURES = 10.0, 4
_FACES = np.array(["tip", "edge", "interior"])


@dataclass(frozen=True)
class _Point:
    t: float  # the value of the entry
    result: soc.Result
    shown: np.ndarray
    faces: np.ndarray


class _Family:
    """The problems that differ in one entry: of q for contact, and else of b in F(x) − b."""

    def __init__(self, problem: soc.Problem, entry: int) -> None:
        self.is_contact, self.entry, self._problem = problem.kind == "contact", entry, problem
        self.letter, self.unknown = ("q", "r") if self.is_contact else ("b", "x")
        self.name = self.letter + subscript(entry + 1)
        if self.is_contact:
            self.data = problem.arguments["q"]
        elif hasattr(problem, "b"):
            self.data = problem.b
            if problem.kind != "linear":
                self._problem = soc.linear(problem.A, problem.b, problem.cones, problem.free)
        else:
            self.data = np.zeros(problem.n)

    def at(self, t: float) -> soc.Problem:
        problem, data = self._problem, self.data.copy()
        data[self.entry] = t
        if self.is_contact:
            return problem.replace(q=data)
        if hasattr(problem, "b"):
            return problem.replace(b=data)
        moved = soc.nonlinear(
            lambda x: problem.F(x) - data, problem.cones, problem.free, problem.jacobian
        )
        return moved.replace(start=problem.start())

    def solved(self, pace: Pace, t: float, near: _Point | None) -> _Point | None:
        problem, start = self.at(t), near and near.result.x
        result = finished(problem, soc.Auto(tol=1e-9), start, pace, _SECONDS_A_SOLVE).result
        if result is None or not result.success:
            return None
        if result.contacts:
            return _Point(t, result, result.primal, result.contacts.states)
        values, opposed = (problem.K.spectrum(v).values for v in (result.x, result.x - result.y))
        # Where all of x is noise, only F tells.
        noise = 1e-8 * np.abs(result.x).max() + 10 * result.residual * (not hasattr(problem, "b"))
        return _Point(t, result, result.x, _FACES[((values > noise) & (opposed > 0)).sum(axis=0)])


@dataclass(frozen=True)
class _Path:
    family: _Family
    points: dict[float, _Point | None]
    kinks: list[tuple[_Point, _Point]]  # the points on either side of each
    is_complete: bool  # whether those are all that the grid shows


def _traced(pace: Pace, family: _Family, reach: float) -> Iterator[Progress | _Path]:
    """Outwards from the problem's own data, each solve starting at its neighbour's answer."""
    middle, count = float(family.data[family.entry]), 30 if len(family.data) <= 100 else 8
    points = {middle: family.solved(pace, middle, None)}
    for side in (1, -1):
        near, failures = points[middle], 0
        for t in (middle + side * reach * np.arange(1, count + 1) / count).tolist():
            points[t] = family.solved(pace, t, near) if failures < _MOST_FAILURES else None
            near, failures = points[t] or near, 0 if points[t] else failures + 1
            if pace.is_due():
                yield Progress(0.7 * len(points) / (2 * count + 1))
    pairs = pairwise(points[t] for t in sorted(points))
    gaps = [(a, b) for a, b in pairs if a and b and (a.faces != b.faces).any()]
    gaps.sort(key=lambda gap: -abs(gap[0].t - middle))
    kinks: list[tuple[_Point, _Point]] = []
    while gaps and len(kinks) < _MOST_KINKS:
        low, high = end = gaps.pop()
        for _ in range(_HALVINGS):
            if (between := family.solved(pace, (low.t + high.t) / 2, low)) is None:
                break
            low, high = (between, high) if (between.faces == low.faces).all() else (low, between)
        kinks.append((low, high))
        points |= {low.t: low, high.t: high}
        gaps += [(high, end[1])] * bool((high.faces != end[1].faces).any())
        if pace.is_due():
            yield Progress(0.7 + 0.3 * len(kinks) / (len(kinks) + len(gaps)))
    kinks.sort(key=lambda kink: kink[0].t)
    yield _Path(family, dict(sorted(points.items())), kinks, not gaps)


# Moving the tangent must not trace the path again.
_LAST: weakref.WeakKeyDictionary[Case, tuple[tuple[int, float], _Path]] = (
    weakref.WeakKeyDictionary()
)


def _kink_table(path: _Path, spread: float) -> pd.DataFrame:
    family, rows = path.family, []
    block = "contact" if family.is_contact else "cone"
    for low, high in path.kinks:
        known = round((low.t + high.t) / 2, -int(np.ceil(np.log10(2 * (high.t - low.t))))) + 0.0
        is_jump = np.abs(high.shown - low.shown).max() > 0.01 * spread
        for k in np.flatnonzero(low.faces != high.faces)[:4]:
            change = {"below": low.faces[k], "above": high.faces[k]}
            kind = {"the solution": "jumps" if is_jump else "bends"}
            rows.append({family.name: f"{known:.8g}", block: k + 1} | change | kind)
    return pd.DataFrame(rows, columns=[family.name, block, "below", "above", "the solution"])


def _tangent(family: _Family, here: _Point) -> tuple[np.ndarray | None, str]:
    try:
        response = soc.derivative(family.at(here.t), here.result, by=family.letter)
    except ValueError as reason:
        return None, str(reason)
    return response @ (np.arange(len(family.data)) == family.entry), ""


def solution_path(
    pace: Pace, case: Case, entry: int, span: float, position: float
) -> Iterator[tuple[str, str, pd.DataFrame, tuple[float, float]] | Progress]:
    """Words, the figure's patch, the kinks, and the middle and the reach of the axis."""
    problem = case.ready().problem
    if entry > problem.n:
        raise ValueError(f"entry is {entry}, but this problem has only {problem.n}.")
    family = _Family(problem, entry - 1)
    middle, reach = float(family.data[entry - 1]), span * (np.abs(family.data).max() or 1.0)
    if (kept := _LAST.get(case)) is None or kept[0] != (entry, span):
        for news in _traced(pace, family, reach):
            if isinstance(news, _Path):
                _LAST[case] = kept = (entry, span), news
            else:
                yield news
    assert kept is not None
    path, t = kept[1], middle + position * reach
    t = t if abs(t) > 1e-12 * reach else 0.0
    family, found = path.family, [point for point in path.points.values() if point]
    near = min(found, key=lambda point: abs(point.t - t), default=None)
    here = family.solved(pace, t, near)
    slopes, reason = _tangent(family, here) if here else (None, "Auto found no solution.")

    missing = np.full(problem.n, np.nan)
    curves = np.array([point.shown if point else missing for point in path.points.values()])
    spreads = np.ptp([point.shown for point in found] or [np.zeros(problem.n)], axis=0)
    picked = np.sort(np.argsort(-spreads, kind="stable")[:_MOST_CURVES])
    names = [family.unknown + subscript(k + 1) for k in picked]
    if slopes is not None:
        tiny = 1e-9 * np.abs(slopes).max()
        rates = (f"{rate * (abs(rate) > tiny) + 0.0:.4g}" for rate in slopes[picked])
        reason = ", ".join(map(f"d{{}}/d{family.name} = {{}}".format, names, rates)) + "."
    notes = (
        "This map has no b of its own, so the problem is F(x) − b, from b = 0."
        * (not (family.is_contact or hasattr(problem, "b"))),
        f"These are the {len(picked)} entries that move most." * (len(picked) < problem.n),
        "Where the curves break off, Auto found no solution." * (len(found) < len(path.points)),
        f"Only the {_MOST_KINKS} kinks nearest the middle are marked." * (not path.is_complete),
        "No block changes its face in this range." * bool(found and not path.kinks),
    )
    words = banner(
        f"At {family.name} = {t:.6g}: {reason}", BAD if slopes is None else NEUTRAL, "status"
    )
    words += paragraph(" ".join(filter(None, notes)), aside=True)
    patch = path_data(
        family.name,
        dict(zip(names, curves.T[picked], strict=True)),
        np.array(list(path.points)),
        [(low.t + high.t) / 2 for low, high in path.kinks],
        (
            t,
            (here.shown if here else missing)[picked],
            (missing if slopes is None else slopes)[picked],
        ),
    )
    yield words, as_json(patch), _kink_table(path, spreads.max()), (middle, reach)
