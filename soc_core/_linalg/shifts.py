"""The safety shift: how far the matrix that is factored lies from the one that is meant.

Adding a little to the diagonal keeps pivots away from zero, and refinement then removes the error.
Every shift here is relative to the size of the entries that it joins.
"""

import numpy as np

from soc_core._checks import Array, norm
from soc_core._linalg.refinement import Refined

# Some tens of roundings, so that a semidefinite matrix has no pivot of zero or of the wrong sign.
PLAIN_SHIFT = 1e-14
# Pivoting needs a shift only so that a repeated equality does not make the matrix exactly singular.
PIVOTED_SHIFT = 1e-13

# Diagonal pivots in a saddle-point matrix are stable only if the shift of the multipliers, times
# that of the other unknowns, is above rounding.
_SHIFT_PRODUCT = 1e-15
# The multipliers' shift starts near the root of that product, which favours neither side.
_FIRST_SHIFT = 1e-7
# Within these limits, neither side's shift grows beyond what a few refinements can remove.
_LEAST_SHIFT = 1e-10
_LARGEST_SHIFT = 1e-5
# The ratio of the two sides' errors goes with the square of the shift, so its square root would
# even them out. One step's errors are a noisy guide. So we go half that way, and cap the ratio.
_CORRECTION_POWER = 0.25
_LARGEST_IMBALANCE = 1e2
# Keeps that ratio defined where a side has no error at all.
_TINY = 1e-300


class SparseShifts:
    """One run's shifts for diagonal pivots, which learn from the errors of its last system."""

    def __init__(self) -> None:
        self._multiplier_shift = _FIRST_SHIFT
        self._previous: Refined | None = None

    def choose(self, multipliers: Array) -> Array:
        """The shift of each row, moved away from the side on which it left the larger error."""
        if not multipliers.any():
            return np.array(PLAIN_SHIFT)
        if self._previous is not None and self._previous.left is not None:
            self._rebalance(self._previous.left, multipliers)
        shift = self._multiplier_shift
        return np.where(multipliers, shift, _SHIFT_PRODUCT / shift)

    def watch(self, factored: Refined, multipliers: Array) -> None:
        """Let the next choice learn from this system. Without multipliers it need not be kept."""
        self._previous = factored if multipliers.any() else None

    def _rebalance(self, left: Array, multipliers: Array) -> None:
        imbalance = (norm(left[multipliers]) + _TINY) / (norm(left[~multipliers]) + _TINY)
        imbalance = np.clip(imbalance, 1 / _LARGEST_IMBALANCE, _LARGEST_IMBALANCE)
        shift = self._multiplier_shift / imbalance**_CORRECTION_POWER
        self._multiplier_shift = np.clip(shift, _LEAST_SHIFT, _LARGEST_SHIFT)
