"""Follows a solution while one entry of the data moves, and finds the kinks of its path."""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._state.kinds import kind_of
from dashboard._state.trace import finished

MOST_KINKS = 12
_HALVINGS = 16
_SECONDS_A_SOLVE = 10.0
_MOST_FAILURES = 4  # in a row, after which the rest of that side is given up
_GRID_SHARE = 0.7  # of the progress bar; the rest is for the kinks
# Tighter than _NOISE, so that the solver's error does not pass for a change of face.
_SOLVER_TOL = 1e-9
# A spectral value below this share of x's largest entry is rounding, and counts as 0.
_NOISE = 1e-8
# Where all of a nonlinear problem's x is noise, only F tells how large that noise is.
_NOISE_IN_RESIDUALS = 10
_FACES = np.array(["tip", "edge", "interior"])  # by the number of positive spectral values


@dataclass(frozen=True)
class Point:
    t: float  # the value of the entry
    result: soc.Result
    shown: np.ndarray
    faces: np.ndarray


class Bracket(NamedTuple):
    """Two points with a kink between them."""

    low: Point
    high: Point

    @property
    def middle(self) -> float:
        return (self.low.t + self.high.t) / 2


class Family:
    """The problems that differ in one entry of their data."""

    def __init__(self, problem: soc.Problem, entry: int) -> None:
        self.data = kind_of(problem).movable()
        self.entry = entry
        self.middle = float(self.data.values[entry])

    def at(self, t: float) -> soc.Problem:
        values = self.data.values.copy()
        values[self.entry] = t
        return self.data.problem_with(values)

    def solved(self, pace: Pace, t: float, near: Point | None) -> Point | None:
        problem = self.at(t)
        start = near.result.x if near else None
        result = finished(problem, soc.Auto(tol=_SOLVER_TOL), start, pace, _SECONDS_A_SOLVE).result
        if result is None or not result.success:
            return None
        if result.contacts:
            return Point(t, result, result.primal, result.contacts.states)
        return Point(t, result, result.x, _faces(problem, result))


@dataclass(frozen=True)
class Path:
    family: Family
    points: dict[float, Point | None]
    kinks: list[Bracket]
    is_complete: bool  # whether those are all that the grid shows


def _faces(problem: soc.Problem, result: soc.Result) -> np.ndarray:
    noise = _NOISE * np.abs(result.x).max()
    if not problem.is_linear:
        noise += _NOISE_IN_RESIDUALS * result.residual
    is_above_noise = problem.K.spectrum(result.x).values > noise
    outweighs_F = problem.K.spectrum(result.x - result.y).values > 0
    return _FACES[(is_above_noise & outweighs_F).sum(axis=0)]


def _faces_differ(one: Point, other: Point) -> bool:
    return bool((one.faces != other.faces).any())


def _grid(
    pace: Pace, family: Family, reach: float
) -> Generator[Progress, None, dict[float, Point | None]]:
    """Outwards from the problem's own data, each solve starting at its neighbour's answer."""
    middle = family.middle
    count = 30 if len(family.data.values) <= 100 else 8
    points = {middle: family.solved(pace, middle, None)}
    for side in (1, -1):
        near = points[middle]
        failures = 0
        for t in (middle + side * reach * np.arange(1, count + 1) / count).tolist():
            points[t] = family.solved(pace, t, near) if failures < _MOST_FAILURES else None
            if points[t]:
                near = points[t]
                failures = 0
            else:
                failures += 1
            if pace.is_due():
                yield Progress(_GRID_SHARE * len(points) / (2 * count + 1))
    return points


def _narrowed(pace: Pace, family: Family, gap: Bracket) -> Bracket:
    """Round the first kink in the gap, by bisection."""
    for _ in range(_HALVINGS):
        between = family.solved(pace, gap.middle, gap.low)
        if between is None:
            break
        if _faces_differ(gap.low, between):
            gap = Bracket(gap.low, between)
        else:
            gap = Bracket(between, gap.high)
    return gap


def traced(pace: Pace, family: Family, reach: float) -> Generator[Progress, None, Path]:
    points = yield from _grid(pace, family, reach)
    neighbours = pairwise(points[t] for t in sorted(points))
    gaps = [Bracket(a, b) for a, b in neighbours if a and b and _faces_differ(a, b)]
    gaps.sort(key=lambda gap: -abs(gap.low.t - family.middle))  # the nearest is taken first
    kinks: list[Bracket] = []
    while gaps and len(kinks) < MOST_KINKS:
        gap = gaps.pop()
        kink = _narrowed(pace, family, gap)
        kinks.append(kink)
        points |= {kink.low.t: kink.low, kink.high.t: kink.high}
        if _faces_differ(kink.high, gap.high):
            gaps.append(Bracket(kink.high, gap.high))
        if pace.is_due():
            found = len(kinks) / (len(kinks) + len(gaps))
            yield Progress(_GRID_SHARE + (1 - _GRID_SHARE) * found)
    kinks.sort(key=lambda kink: kink.low.t)
    return Path(family, dict(sorted(points.items())), kinks, is_complete=not gaps)
