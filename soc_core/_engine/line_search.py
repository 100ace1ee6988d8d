"""Armijo's backtracking, and its nonmonotone form by Grippo, Lampariello & Lucidi (1986)."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from soc_core._checks import Array, as_count, shorten
from soc_core._clock import check_time


class LineSearch:
    """Shortens a step until the merit function falls enough. Make a new one for each run.

    It takes the longest of t = 1, shrink, shrink², … at which the merit is at most
    reference + armijo·t·slope. The reference is the largest merit among the last `memory` points
    from which it has searched. A point whose merit is not finite is passed over, and the run's time
    limit is kept between trials.

    Args:
        evaluate: A function of a point. It returns the merit there, or any object that has it as
            `merit`, such as a `FischerBurmeister`.
        memory: 1 makes the merit fall at every step. More lets it rise for a while.
        armijo: The share of the slope's promise that a step must keep.
        shrink: The factor by which a rejected step shrinks.
        shortest: It gives up below this t. The default is where rounding hides the step.

    Example:
        >>> search = soc.LineSearch(lambda x: x**2)
        >>> search.along(1.0, -3.0, merit=1.0, slope=-6.0)
        (0.5, 0.25)
        >>> search.along(1.0, 3.0, merit=1.0, slope=-6.0)
        (0.0, None)
    """

    def __init__(
        self,
        evaluate: Callable[[Array], Any],
        *,
        memory: int = 1,
        armijo: float = 1e-4,
        shrink: float = 0.5,
        shortest: float = 1e-16,
    ) -> None:
        for name, share in (("armijo", armijo), ("shrink", shrink), ("shortest", shortest)):
            if not 0 < share < 1:
                raise ValueError(f"{name} must be a number in (0, 1), not {shorten(share)}.")
        self._evaluate = evaluate
        self._armijo, self._shrink, self._shortest = armijo, shrink, shortest
        self._merits: deque[float] = deque(maxlen=as_count("memory", memory, 1))

    def along(self, x: Array, direction: Array, merit: float, slope: float) -> tuple[float, Any]:
        """t, and what `evaluate` gave at x + t·direction; or (0, None) if no step will do.

        `merit` is the value at x, and `slope` its derivative along the direction, below 0.
        """
        if not np.isfinite(direction).all():
            return 0.0, None
        self._merits.append(merit)
        reference = max(self._merits)
        length = 1.0
        while length >= self._shortest:
            check_time()
            trial = self._evaluate(x + length * direction)
            value = getattr(trial, "merit", trial)
            is_enough = value <= reference + self._armijo * length * slope
            # For a short step that bound rounds to the reference, and a run would stand still.
            if is_enough and value < reference and math.isfinite(value):
                return length, trial
            length *= self._shrink
        return 0.0, None
