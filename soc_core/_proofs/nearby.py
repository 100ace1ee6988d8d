"""The verdict on a point whose residual is small: is an exact solution really there?"""

import numpy as np

from soc_core._balls.arithmetic import Balls, as_balls, precision, rounded
from soc_core._balls.base import BallMap
from soc_core._balls.limit import Limit
from soc_core._checks import Array
from soc_core._cones import Cones, partition
from soc_core._evidence.findings import Doubt, Finding, Standard
from soc_core._proofs.krawczyk import IsNear, enclose
from soc_core._proofs.long_run import PRECISIONS, LongRun

_BITS = 128  # enough for every digit of a double, unless the condition is above about 1e9
# The bound is that on a Newton step. At a root of multiplicity m, a point is m such steps away.
_DEGENERATE = 5
_DETOUR = 4  # a run may go this much farther. Its limit then solves nothing here, but guides Auto.


class NearbySolutions:
    """One limit serves every later point that is near it, as most points of a sweep are."""

    def __init__(self, cones: Cones, is_variable: Array, standard: Standard) -> None:
        self._cones, self._standard = cones, standard
        self._is_variable = is_variable
        self._limits: list[Limit] = []

    def is_proved(self, x: Array) -> bool:
        """Whether x is a proved solution, rounded to floats."""
        return any(one.is_proved and np.array_equal(one.point, x) for one in self._limits)

    def examine(self, balls: BallMap, x: Array, residual: float) -> Finding:
        allowed = self._standard.distance(partition(self._cones).lengths(x))
        for limit in self._limits:
            if self._is_near(limit, x, allowed):
                return Finding(None, self._error(limit, x), limit=limit)
        found = self._limit_from(balls, x, allowed)
        if isinstance(found, Doubt):
            return Finding(found, residual)
        self._limits.append(found)
        if not self._is_near(found, x, allowed):
            return Finding(Doubt.unsettled, residual, limit=found)
        return Finding(None, self._error(found, x), limit=found)

    def _is_near(self, limit: Limit, x: Array, allowed: Array) -> bool:
        return self._is_within(
            limit.point, x, allowed if limit.is_proved else _DEGENERATE * allowed
        )

    def _is_within(self, point: Array, x: Array, distance: Array) -> bool:
        """Multipliers do not count, since they may well be undetermined."""
        return bool((np.abs(point - x) <= distance)[self._is_variable].all())

    def _error(self, limit: Limit, x: Array) -> float:
        lengths = partition(self._cones).lengths
        return float((lengths(x - limit.point) / np.maximum(lengths(limit.point), 1.0)).max())

    def _limit_from(self, balls: BallMap, x: Array, allowed: Array) -> Limit | Doubt:
        def within(factor: float) -> IsNear:
            return lambda v: self._is_within(rounded(v), x, factor * allowed)

        is_near = within(_DETOUR * _DEGENERATE)

        def proved(start: Balls, bits: int) -> Limit | None:
            with precision(bits):
                box = enclose(balls, self._cones, start, is_near)
            return None if box is None else Limit(box, is_proved=True)

        def is_enough(found: Limit | Doubt) -> bool:
            return isinstance(found, Limit) and self._is_near(found, x, allowed)

        quick = proved(as_balls(x), _BITS)
        if quick is not None and is_enough(quick):
            return quick

        exact: Limit | Doubt
        settled = LongRun(self._cones, self._is_variable, x, is_near).with_exact_data(balls)
        if isinstance(settled, Doubt):
            exact = settled
        else:
            # The long run also gets past a bad condition, or a kink at which Newton's steps cycle.
            middle = [ball.mid() for ball in settled]
            exact = proved(middle, PRECISIONS[0]) or Limit(settled, is_proved=False)
        if is_enough(exact):
            return exact

        # With rounded data, the exact solution can lie at the far end of a valley of near ones.
        # This run gets no detour, since its limit is too rough to guide Auto.
        run = LongRun(self._cones, self._is_variable, x, within(_DEGENERATE))
        settled = run.with_rounded_data(balls)
        return exact if isinstance(settled, Doubt) else Limit(settled, is_proved=False)
