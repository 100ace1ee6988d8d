"""The observed order of convergence: q in r(k + 1) ≈ C r(k)^q."""

import math
from itertools import pairwise

import numpy as np

from soc_core._checks import Array, norm

_FEWEST = 3  # residuals: two steps are needed to tell C from q
_MOST = 4  # earlier ones tell of the way there, and not of the convergence
_AGREEMENT = 2  # estimates that differ by more than this factor show no order at all
_FAST = 30  # the least factor by which the last step of a superlinear run lowers the residual
_NEARLY_LINEAR = 0.15  # the fit for a quasi-Newton run's uneven steps strays this far from 1
_ROUNDING = 1e-14  # of the size of x and F: below this a residual no longer falls with the error


def observed_order(residuals: list[float], x: Array, y: Array) -> float:
    """From the last residuals that fall steadily, or nan. x and y are the run's last."""
    floor = _ROUNDING * max(norm(x), norm(y))
    end = len(residuals)
    while end and not residuals[end - 1] > floor:
        end -= 1
    falling = residuals[max(0, end - _MOST) : end]
    if len(falling) < _FEWEST:
        return math.nan
    if falling[-1] * _FAST > falling[-2]:
        return _slow_order(residuals[min(end // 2, end - len(falling)) : end])
    while any(later >= earlier for earlier, later in pairwise(falling)):
        del falling[0]
    if len(falling) < _FEWEST:
        return math.nan
    falls = -np.diff(np.log(falling))
    estimates = falls[1:] / falls[:-1]
    if not estimates.max() <= _AGREEMENT * estimates.min():
        return math.nan
    return float(falls[1:].sum() / falls[:-1].sum())


def _slow_order(residuals: list[float]) -> float:
    """Ratios of small steps are mostly chance. They can show linear convergence, and no more."""
    logs = np.log(residuals)
    before, after = logs[:-1] - logs[:-1].mean(), logs[1:] - logs[1:].mean()
    slope = float(before @ after / (before @ before))
    return slope if abs(slope - 1) <= _NEARLY_LINEAR else math.nan
