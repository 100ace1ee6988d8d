"""Follows a solution while one entry of the data moves, and finds where its path changes.

The path is solved on a grid. A gap of the grid is searched by bisection if the faces at its two
ends differ, or if the solution moves across it unlike across its neighbours. What is found there
is then named by solving just beside it, since a change of face need not be a kink.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._state.kinds import kind_of
from dashboard._state.trace import finished

MOST_SEARCHES = 12  # gaps that are bisected, since each costs a solve for every halving
DEGENERATE = ", degenerate"  # follows the face of a block that lacks strict complementarity
_HALVINGS = 16
_SECONDS_A_SOLVE = 10.0
_MOST_FAILURES = 4  # in a row, after which the rest of that side is given up
_GRID_SHARE = 0.7  # of the progress bar; the rest is for the searches
# Tighter than _NOISE, so that the solver's error does not pass for a change of face.
_SOLVER_TOL = 1e-9
# A value below this share of its vector's largest entry is rounding, and counts as 0.
_NOISE = 1e-8
# Where all of a vector is noise, only the residual tells how large that noise is.
_NOISE_IN_RESIDUALS = 10

# A jump below this share of the path's spread is not looked for: one grid step moves as far.
_LEAST_JUMP = 0.02
# The two sides of a change are read this many widths of its last bracket away from it.
_WIDTHS_ASIDE = 8
# Across its bracket, a jump moves this many times as far as the path does on the way to those
# sides. A continuous path does not, even if it is as steep as a tenth root.
_JUMP_OVER_SIDES = 4
# Slopes are measured over this share of the data's size: far above the solver's error, and so
# short that a smooth path is nearly straight.
_DIFFERENCE_STEP = 1e-4
_SAME_SLOPE = 0.01  # as a share of the largest slope; it allows for the curvature over that step
# A second solution is looked for from a start this far away, as a share of the solution's size.
_PUSH = 0.1
_OTHER_SOLUTION = 1e-3  # of that size; a multiple root is not found much more accurately


class Shape(Enum):
    """What a path does at one place. The values are the words of the view's table."""

    smooth = "is smooth"
    bends = "bends"
    jumps = "jumps"
    breaks_off = "breaks off"
    not_isolated = "is not isolated"
    unsettled = "has no steady slope"


@dataclass(frozen=True)
class Point:
    t: float  # the value of the entry
    result: soc.Result
    shown: np.ndarray
    faces: np.ndarray


class Gap(NamedTuple):
    """Two points of the path. It was followed from the inner one, which is nearer the middle."""

    inner: Point
    outer: Point
    may_jump: bool = False

    @property
    def move(self) -> float:
        return _distance(self.inner, self.outer)


class Change(NamedTuple):
    """What the path does between two points that lie close together."""

    low: Point
    high: Point
    shape: Shape

    @property
    def middle(self) -> float:
        return (self.low.t + self.high.t) / 2

    def covers(self, t: float) -> bool:
        return self.low.t <= t <= self.high.t


class Measured(NamedTuple):
    shape: Shape
    slopes: np.ndarray | None = None  # if it is smooth


class Family:
    """The problems that differ in one entry of their data."""

    def __init__(self, problem: soc.Problem, entry: int) -> None:
        self.data = kind_of(problem).movable()
        self.entry = entry
        self.middle = float(self.data.values[entry])
        self.data_size = float(np.abs(self.data.values).max()) or 1.0

    def at(self, t: float) -> soc.Problem:
        values = self.data.values.copy()
        values[self.entry] = t
        return self.data.problem_with(values)

    def solved(self, pace: Pace, t: float, near: Point | None) -> Point | None:
        problem = self.at(t)
        result = _solution(pace, problem, near.result.x if near else None)
        if result is None:
            return None
        if _is_noise_round_zero(problem, result):
            result = _solution(pace, problem, np.zeros(problem.n)) or result
        if result.contacts:
            return Point(t, result, result.primal, result.contacts.states)
        return Point(t, result, result.x, _faces(problem, result))

    def has_solutions_beside(self, pace: Pace, point: Point) -> bool:
        """Whether Auto finds another solution, such that the point halfway is one too."""
        problem = self.at(point.t)
        x = point.result.x
        size = np.abs(x).max() or 1.0
        push = _PUSH * size * np.random.default_rng(0).standard_normal(problem.n)
        # From a start outside the cone, Auto tends to come back to the same point on its edge.
        for start in (x + push, x - push, x + size * problem.start("e")):
            other = _solution(pace, problem, start)
            if other is None or np.abs(other.x - x).max() <= _OTHER_SOLUTION * size:
                continue
            allowed = _NOISE_IN_RESIDUALS * max(point.result.residual, other.residual)
            if problem.residual((x + other.x) / 2) <= allowed + _SOLVER_TOL * size:
                return True
        return False

    def measured(self, pace: Pace, point: Point) -> Measured:
        """By differences to either side, each over a short step and over a longer one."""
        step = _DIFFERENCE_STEP * max(self.data_size, abs(point.t))
        secants = []
        for offset in (-step, -4 * step, step, 4 * step):
            beside = self.solved(pace, point.t + offset, point)
            if beside is None:
                return Measured(Shape.breaks_off)
            secants.append((beside.shown - point.shown) / offset)
        left, far_left, right, far_right = secants
        noise = _NOISE * np.abs(point.shown).max() / step
        allowed = _SAME_SLOPE * np.abs(secants).max() + noise

        def agree(one: np.ndarray, other: np.ndarray) -> bool:
            return bool(np.abs(one - other).max() <= allowed)

        if not (agree(left, far_left) and agree(right, far_right)):
            return Measured(Shape.unsettled)
        if not agree(left, right):
            return Measured(Shape.bends)
        slopes = (left + right) / 2
        return Measured(Shape.smooth, np.where(np.abs(slopes) <= noise, 0.0, slopes))


@dataclass(frozen=True)
class Path:
    family: Family
    points: dict[float, Point | None]
    changes: list[Change]
    is_complete: bool  # whether every gap that called for a search has had one


def _solution(pace: Pace, problem: soc.Problem, start: np.ndarray | None) -> soc.Result | None:
    result = finished(problem, soc.Auto(tol=_SOLVER_TOL), start, pace, _SECONDS_A_SOLVE).result
    return result if result is not None and result.success else None


def _is_noise_round_zero(problem: soc.Problem, result: soc.Result) -> bool:
    """Such an x has no size of its own, beside which its entries could be seen to be noise."""
    if not result.x.any() or result.residual == 0:
        return False
    return all(problem.residual(share * result.x) <= result.residual for share in (0, 0.5))


def _faces(problem: soc.Problem, result: soc.Result) -> np.ndarray:
    """Of x in each cone. Those of x and F are complementary, unless the block is degenerate."""
    kind = kind_of(problem)
    from_residual = _NOISE_IN_RESIDUALS * result.residual
    x_noise = _NOISE * np.abs(result.x).max() + (0 if problem.is_linear else from_residual)
    y_noise = _NOISE * np.abs(result.y).max() + from_residual
    of_x, balance = kind.spectra(result)
    x_rank = ((of_x > x_noise) & (balance > 0)).sum(axis=0)
    y_rank = (balance < -y_noise).sum(axis=0)
    faces = kind.faces(result.x, x_rank)
    return np.char.add(faces, np.where(x_rank + y_rank < 2, DEGENERATE, ""))


def _distance(one: Point, other: Point) -> float:
    return float(np.abs(one.shown - other.shown).max())


def _faces_differ(one: Point, other: Point) -> bool:
    return bool((one.faces != other.faces).any())


def _differ_only_in_degeneracy(one: Point, other: Point) -> bool:
    first, second = (np.char.replace(point.faces, DEGENERATE, "") for point in (one, other))
    return np.array_equal(first, second)


def _grid(
    pace: Pace, family: Family, reach: float
) -> Generator[Progress, None, dict[float, Point | None]]:
    """Outwards from the problem's own data, each solve starting at its neighbour's answer."""
    middle = family.middle
    # On each side of the middle, so 61 points in all, or 17 where each solve is costly.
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


def _least_jump(points: dict[float, Point | None]) -> float:
    values = np.array([point.shown for point in points.values() if point] or [np.zeros(1)])
    spread = np.ptp(values, axis=0).max()
    return float(max(_LEAST_JUMP * spread, _OTHER_SOLUTION * np.abs(values).max()))


def _gaps_to_search(points: list[Point | None], middle: float, least_jump: float) -> Iterator[Gap]:
    """A continuous path, also one with a kink, moves by something between its moves beside."""
    pairs = list(pairwise(points))
    moves = {k: b.shown - a.shown for k, (a, b) in enumerate(pairs) if a and b}
    for k, (low, high) in enumerate(pairs):
        if low is None or high is None:
            continue
        beside = [moves[j] for j in (k - 1, k + 1) if j in moves] or [0 * moves[k]]
        expected = np.clip(moves[k], np.min(beside, axis=0), np.max(beside, axis=0))
        may_jump = bool(np.abs(moves[k] - expected).max() > least_jump)
        if may_jump or _faces_differ(low, high):
            yield Gap(low, high, may_jump) if low.t >= middle else Gap(high, low, may_jump)


def _half_to_search(gap: Gap, between: Point) -> Gap:
    halves = Gap(gap.inner, between), Gap(between, gap.outer)
    for half in halves:
        if _faces_differ(half.inner, half.outer):
            return half
    return max(halves, key=lambda half: half.move)


def _change(one: Point, other: Point, shape: Shape) -> Change:
    return Change(one, other, shape) if one.t < other.t else Change(other, one, shape)


def _first_change(pace: Pace, family: Family, gap: Gap, least_jump: float) -> Change | None:
    """The one nearest the gap's inner end. None if the path only ends there."""
    for _ in range(_HALVINGS):
        between = family.solved(pace, (gap.inner.t + gap.outer.t) / 2, gap.inner)
        if between is None:
            return _change(gap.inner, gap.outer, Shape.breaks_off)
        gap = _half_to_search(gap, between)

    # An end of the bracket may lie on the change itself, so the faces are read further out.
    aside = _WIDTHS_ASIDE * (gap.outer.t - gap.inner.t)
    before = family.solved(pace, gap.inner.t - aside, gap.inner)
    after = family.solved(pace, gap.outer.t + aside, gap.outer)
    if before is None or after is None:
        return None
    on_the_sides = _distance(before, gap.inner) + _distance(gap.outer, after)
    is_jump = gap.move > max(_JUMP_OVER_SIDES * on_the_sides, least_jump)
    is_kink = _faces_differ(before, after)
    if is_kink and _differ_only_in_degeneracy(before, after):
        # Noise alone can make a block look degenerate, so the slopes must bear it out.
        is_kink = family.measured(pace, gap.inner).shape is Shape.bends
    if not (is_jump or is_kink):
        return _change(before, after, Shape.smooth)
    if any(family.has_solutions_beside(pace, side) for side in (before, after)):
        return _change(before, after, Shape.not_isolated)
    return _change(before, after, Shape.jumps if is_jump else Shape.bends)


def _outside(gap: Gap, change: Change, least_jump: float) -> Iterator[Gap]:
    """What is left to search of a gap, once this change is known."""
    low, high = sorted((gap.inner, gap.outer), key=lambda point: point.t)
    if high.t < change.low.t or change.high.t < low.t:
        yield gap
        return
    # A kink does not account for the move that made the gap suspect.
    is_suspect = gap.may_jump and change.shape is Shape.bends
    for a, b in ((low, change.low), (change.high, high)):
        may_jump = is_suspect and _distance(a, b) > least_jump
        if a.t < b.t and (may_jump or _faces_differ(a, b)):
            yield Gap(a, b, may_jump) if gap.inner is low else Gap(b, a, may_jump)


def traced(pace: Pace, family: Family, reach: float) -> Generator[Progress, None, Path]:
    points = yield from _grid(pace, family, reach)
    least_jump = _least_jump(points)
    gaps = list(_gaps_to_search([points[t] for t in sorted(points)], family.middle, least_jump))
    changes: list[Change] = []
    for searches in range(1, MOST_SEARCHES + 1):
        if not gaps:
            break
        nearest = min(gaps, key=lambda gap: abs(gap.inner.t - family.middle))
        change = _first_change(pace, family, nearest, least_jump)
        if change is None:
            gaps = [gap for gap in gaps if gap is not nearest]
            continue
        gaps = [rest for gap in gaps for rest in _outside(gap, change, least_jump)]
        if change.shape is not Shape.smooth:
            changes.append(change)
            points |= {change.low.t: change.low, change.high.t: change.high}
        if change.shape is Shape.breaks_off:
            points[change.middle] = None
        if pace.is_due():
            done = searches / (searches + len(gaps))
            yield Progress(_GRID_SHARE + (1 - _GRID_SHARE) * done)
    changes.sort(key=lambda change: change.low.t)
    return Path(family, dict(sorted(points.items())), changes, is_complete=not gaps)
