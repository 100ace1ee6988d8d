"""The observed order of convergence: q in r(k + 1) ≈ C r(k)^q."""

import math
from itertools import pairwise

import numpy as np

from soc_core._checks import Array, norm

_FEWEST = 3  # residuals: two steps are needed to tell C from q
_MOST = 4  # earlier ones tell of the way there, and not of the convergence
_AGREEMENT = 2  # estimates that differ by more than this factor show no order at all
_ROUNDING = 1e-14  # of the size of x and F: below this a residual no longer falls with the error


def observed_order(residuals: list[float], x: Array, y: Array) -> float:
    """From the last residuals that fall steadily, or nan. x and y are the run's last."""
    floor = _ROUNDING * max(norm(x), norm(y))
    end = len(residuals)
    while end and not residuals[end - 1] > floor:
        end -= 1
    last = residuals[max(0, end - _MOST) : end]
    while any(later >= earlier for earlier, later in pairwise(last)):
        del last[0]
    if len(last) < _FEWEST:
        return math.nan
    falls = -np.diff(np.log(last))
    estimates = falls[1:] / falls[:-1]
    if not estimates.max() <= _AGREEMENT * estimates.min():
        return math.nan
    return float(falls[1:].sum() / falls[:-1].sum())
