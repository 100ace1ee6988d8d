"""Whether the residual along a valley is small only because the map has faded.

A fading map stays quiet on one side of x, and wakes gradually on the other. Take three levels,
each the same multiple of the last, and the places at which the residual passes them:

    the residual is like     the second gap between those places is
    exp(-t)                  as wide as the first
    1/t^p                    narrower
    distance^m               wider, by the m-th root of the multiple

The last line is how the map wakes beside a multiple root, or at the end of a set of solutions. The
levels lie just above the noise, since from farther off exp(-t) - exp(-30) looks like exp(-t).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from soc_core._evidence.valley import Sample, Valley

# Heights are logarithms, so each of these stands for a factor.
_AWAKE = math.log(10)  # above the noise, which is only an estimate
_LEVEL_GAP = math.log(100)  # wide enough to average out ripples; three levels fit in a few digits
_CLOSE = math.log(2)  # between two samples this near in height, a straight line is good enough
_MOST_WIDENING = (
    1.4  # of the gaps: a bell curve gives up to 1.25, and a root of order 13 gives 1.43
)

# A place is asinh of an unknown, so a stride is a share of that unknown, or of 1 if it is small.
_FIRST_STRIDE = 0.125  # the k-th rung is k^2 of these away, so that 75 rungs span all floats
_PART_OF_A_STRIDE = 1 / 16  # there a straight slope has less than a tenth of its height
_BEYOND = 8.0  # a walk goes this far past the start or past 0, which is a factor of 3000
_BISECTIONS = 24  # they resolve a map that fades within a millionth of a stride
_BLIND_BISECTIONS = 8  # towards a place where the valley is lost, as each takes many corrections


class _Bracket(NamedTuple):
    below: Sample
    above: Sample


def fades(valley: Valley) -> bool:
    """Whether the valley is quiet on one side of its start, and wakes gradually on the other."""
    if valley.start.is_lost:
        return False
    left, right = _Walk(valley, -1), _Walk(valley, 1)
    return _fades_from(left, right) or _fades_from(right, left)


def _fades_from(walk: "_Walk", opposite: "_Walk") -> bool:
    """Whether the residual wakes gradually along `walk`, and stays quiet in the `opposite` way."""
    if opposite.rises_at_once():
        return False
    # Terms that cancel have a rounding that no slope shows. It appears as a jump at the first
    # waking, so the levels are counted from the top of that jump.
    waking = walk.bracket(walk.floor + _AWAKE)
    if waking is None:
        return False
    lowest = waking.above.height + _AWAKE
    if opposite.first.height > lowest:
        return False

    crossings = []
    for level in (lowest, lowest + _LEVEL_GAP, lowest + 2 * _LEVEL_GAP):
        bracket = walk.bracket(level)
        if bracket is None or not _is_narrow(bracket):
            return False
        crossings.append(_crossing(bracket, level))
    first_gap, second_gap = np.abs(np.diff(crossings))
    if second_gap > _MOST_WIDENING * first_gap:
        return False
    # A factor that is 0 but for rounding, times one that fades, is a true line of solutions.
    assert bracket is not None
    return bool(abs(walk.valley.nudged_height(bracket.above) - bracket.above.height) < _CLOSE)


def _is_narrow(bracket: _Bracket) -> bool:
    return bracket.above.height - bracket.below.height <= _CLOSE


def _crossing(bracket: _Bracket, level: float) -> float:
    """The value of the unknown at which the height passes this level."""
    below, above = bracket
    share = (level - below.height) / (above.height - below.height)
    return math.sinh(below.place + share * (above.place - below.place))


class _Walk:
    """To one side of a valley's start. It must be asked for its levels in rising order."""

    def __init__(self, valley: Valley, side: int) -> None:
        self.valley, self._side = valley, side
        self._rungs = _rungs(valley.start.place, side)
        self.floor = max(valley.start.height, 0.0)  # the noise, or what is left at the start
        self.first = self._at_distance(_FIRST_STRIDE)
        self._last = valley.start  # the farthest sample below the level
        self._ahead = [self.first]  # those beyond it, with the nearest at the end

    def rises_at_once(self) -> bool:
        """Whether the first stride climbs a slope, and not merely a step of rounding."""
        if self.first.is_lost:
            return True
        if self.first.height <= self.floor + _AWAKE:
            return False
        on_the_way = self._at_distance(_PART_OF_A_STRIDE * _FIRST_STRIDE)
        return self.floor < on_the_way.height < self.first.height - _AWAKE

    def _at_distance(self, distance: float) -> Sample:
        start = self.valley.start
        return self.valley.sample(start.place + self._side * distance, start)

    def bracket(self, level: float) -> _Bracket | None:
        """Samples on both sides of the level; None if the valley ends, or is lost, below it."""
        if not self._pass(level):
            return None
        for count in range(_BISECTIONS):
            above = self._ahead[-1]
            is_hopeless = above.is_lost and count >= _BLIND_BISECTIONS
            if is_hopeless or _is_narrow(_Bracket(self._last, above)):
                break
            middle = self.valley.sample((self._last.place + above.place) / 2, self._last)
            if middle.height > level:
                self._ahead.append(middle)
            else:
                self._last = middle
        if self._ahead[-1].is_lost:
            return None
        return _Bracket(self._last, self._ahead[-1])

    def _pass(self, level: float) -> bool:
        """Go on until the next sample is above the level, and say whether there is one."""
        while True:
            if not self._ahead:
                place = next(self._rungs, None)
                if place is None:
                    return False
                self._ahead.append(self.valley.sample(place, self._last))
            if self._ahead[-1].height > level:
                return True
            self._last = self._ahead.pop()


def _rungs(start: float, side: int) -> Iterator[float]:
    """The places after the first stride. One is at 0, where a narrow bump is likeliest to be."""
    passes_zero = side * start < 0
    length = _BEYOND + (abs(start) if passes_zero else 0.0)
    count = math.ceil(math.sqrt(length / _FIRST_STRIDE))
    distances = [_FIRST_STRIDE * k**2 for k in range(2, count + 1)]
    if passes_zero and abs(start) > _FIRST_STRIDE:
        distances.append(abs(start))
    return (start + side * distance for distance in sorted(distances))
