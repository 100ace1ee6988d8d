"""The normwise and blockwise errors of a point of a nonlinear problem.

Such a map has no data b to give it a size. Its size is taken at the vector of ones, which no run
moves, so that a run cannot make its own test easier.
"""

from functools import cached_property

import numpy as np

from soc_core._checks import TINY, Array, Matrix, largest_entry
from soc_core._cones import Cones, partition
from soc_core._evidence.accuracy import ROUNDING, blockwise_error
from soc_core._maps.base import Map

_NUDGE = 1e-10  # of x: far above its rounding, and far below the scale on which F bends
_PATTERNS = (0.01, 2.0, 5.0)  # frequencies of signs, so that terms do not cancel in all three
_FELT_ROUNDING = 10 * ROUNDING  # felt terms can fall short of the true ones


class SmoothAccuracy:
    def __init__(self, mapping: Map, cones: Cones) -> None:
        self._map, self._cones, self._lengths = mapping, cones, partition(cones).lengths

    @cached_property
    def _size(self) -> float:
        return self._sizes_at_ones.max() or 1.0

    @property
    def is_scaled_up(self) -> bool:
        """Whether the normwise error can be far above the plain residual."""
        return self._size < 1

    def normwise_error(self, x: Array, y: Array, tol: float) -> float:
        """A small map is scaled up. A large one is scaled down only as far as rounding demands."""
        size = self._size
        error = self._cones.residual(x, y / min(1.0, size))
        if not tol < error <= tol * size:
            return error
        rounding = _FELT_ROUNDING * largest_entry(self._felt_terms(x, y))
        return self._cones.residual(x, y * max(tol / max(rounding, tol), 1 / size))

    def blockwise_error(self, x: Array, y: Array, J: Matrix) -> float:
        slopes = abs(J)
        size = self._sizes(slopes)
        least = np.where(size > 0, np.minimum(size, 1.0), 1.0)
        beta = np.maximum(self._lengths(self._felt_terms(x, y)), least)
        return blockwise_error(self._cones, slopes, x, y, beta, least)

    def is_lost_in_noise(self, noise: Array, J: Matrix, share: float) -> bool:
        """Whether the map's value is uncertain by more than this share of its size."""
        return bool((noise > share * self._sizes(abs(J))).any())

    @cached_property
    def usual_sizes(self) -> Array:
        """Of each block where it has not faded. One that is flat even at the ones gets 1."""
        return np.where(self._sizes_at_ones > TINY, self._sizes_at_ones, 1.0)

    def _felt_terms(self, x: Array, y: Array) -> Array:
        """About |J||x|, from how F answers to the last digits of x. No Jacobian is believed."""
        signs = np.sign(np.sin(np.outer(_PATTERNS, np.arange(1, len(x) + 1) ** 1.5)))
        nudged = np.array([self._map.value(x * (1 + _NUDGE * row)) for row in signs])
        change = np.abs(nudged - y)
        return np.where(np.isfinite(change), change, 0.0).max(axis=0) / _NUDGE

    def _sizes(self, slopes: Matrix) -> Array:
        return np.maximum(self._sizes_at_ones, self._lengths(slopes.sum(axis=1)))

    @cached_property
    def _sizes_at_ones(self) -> Array:
        """Of each block of the map, or of its slope if that is larger."""
        ones = np.ones(self._cones.n)
        y = self._map.value(ones)
        size = self._lengths(np.maximum(np.abs(y), self._felt_terms(ones, y)))
        return np.where(np.isfinite(size), size, 1.0)
