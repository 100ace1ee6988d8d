"""The Newton steps inside each iteration, as the solve view tells of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import soc_core as soc

MOST_STEPS = 30  # of one iteration that are shown; a cycle is plain long before
_LONGEST_CYCLE = 6
_SAME_POINT = 1e-6  # of the distance between the points of a cycle


class Inside(NamedTuple):
    """Of one iteration. The arrays have a row for its start, and one for each step shown."""

    x: np.ndarray
    residuals: list[float]
    lengths: list[float | None]
    words: str


def _period(points: np.ndarray) -> int | None:
    """How many points the last steps go round, if they repeat themselves."""
    for period in range(2, min(_LONGEST_CYCLE, len(points) // 2) + 1):
        last, before = points[-period:], points[-2 * period : -period]
        if np.abs(last - before).max() < _SAME_POINT * np.ptp(last, axis=0).max():
            return period
    return None


def inside(steps: Sequence[soc.InnerStep], n: int) -> Inside:
    if not steps:
        return Inside(np.empty((0, n)), [], [], "This iteration has no inner steps.")
    count = sum(step.step_length is not None for step in steps)
    words = f"This iteration takes {count} Newton {'step' if count == 1 else 'steps'}."
    period = _period(np.array([step.x for step in steps[-2 * _LONGEST_CYCLE :]]))
    if period:
        words += f" They end in a cycle between {'two' if period == 2 else period} points."
    shown = steps[: MOST_STEPS + 1]
    if len(shown) < len(steps):
        words += f" These are the first {MOST_STEPS}."
    return Inside(
        x=np.array([step.x for step in shown]),
        residuals=[step.residual for step in shown],
        lengths=[step.step_length for step in shown],
        words=words,
    )
