"""A map that fades at infinity has a small residual far out, with no solution near.

The next Newton step tells the two apart. Its matrix gets a shift of |F|/|x| in each row, which
leaves that step about as long as x, but keeps it short on a set of solutions that is not isolated.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from soc_core._checks import TINY, Array, Matrix, dense
from soc_core._cones import Cones, partition
from soc_core._linalg.newton import NewtonSystems, Orderings
from soc_core._linalg.structure import scale_rows
from soc_core._maps.base import Map
from soc_core._maps.differences import edge

_DENSE_SIZE = 500  # sparse factors carry shifts of their own, which would drown a faded slope
_FAINT = 1e-150  # rows below it are scaled up, since |F|/|x| can underflow though F does not
_LEAST_SHIFT = 1e-7  # of a row's terms, so that rounding does not slide along a set of solutions
_SINGULAR_SHIFT = 1e-12  # the last resort for a matrix that is singular all the same
_FAR_SHARE = 10  # times the square of the bound: the share of a large x that a step may have
_FLAT = 1e4  # times the noise in F: slopes below it show nothing
_AWAKE = 10  # times that noise: a value of F that is surely not 0
_UNDERFLOW = 1e-290  # a last value below it has run out of exponents, and not reached a zero
# A true zero is abrupt: this share of the way back, F is already this many times larger.
_STEP_BACK, _ABRUPT = 0.97, 20
_MOST_ROWS = 3  # that are followed at one distance, as each costs a bisection


@dataclass(frozen=True)
class EscapeTest:
    mapping: Map
    cones: Cones
    is_variable: Array  # the user's own entries; multipliers may well be undetermined
    orderings: Orderings

    def is_settled(self, x: Array, y: Array, J: Matrix, most: float, noise: Array) -> bool:
        """Whether the next step is at `most` this long, or far out a share of x."""
        allowed = most + _FAR_SHARE * most**2 * partition(self.cones).lengths(x)
        step = self._next_step(x, y - np.clip(y, -noise, noise), J)
        return bool((np.abs(step) <= allowed).all()) and not self._has_faded(x, J, noise)

    def _next_step(self, x: Array, y: Array, J: Matrix) -> Array:
        cones, lengths = self.cones, partition(self.cones).lengths
        if cones.n <= _DENSE_SIZE:
            J = dense(J)
        reach = np.maximum(lengths(x), 1.0)
        is_faint = lengths(abs(J).sum(axis=1) + np.abs(y)) < _FAINT
        boost = np.where(is_faint, 1 / _FAINT, 1.0)
        y, J = y * boost, scale_rows(J, boost)

        slopes = abs(J)
        size = np.maximum(lengths(slopes.sum(axis=1)), lengths(y) / reach)
        size[size < TINY] = 1.0
        gap = cones.natural_map(x, y / size)
        shift = lengths(np.abs(gap) + _LEAST_SHIFT * (slopes @ np.abs(x)) / size) / reach
        J = scale_rows(J, 1 / size) + sparse.diags_array(shift + TINY)
        D = cones.projection_jacobian(x - y / size)
        systems = NewtonSystems(cones, self.orderings)
        step = systems.solve_transposed(J, D, -gap)
        if not np.isfinite(step).all():
            step = systems.solve_transposed(J, D, -gap, _SINGULAR_SHIFT)
        return step * self.is_variable

    def _has_faded(self, x: Array, J: Matrix, noise: Array) -> bool:
        """Whether part of F is flat at 0 only because it has underflowed, or been rounded away.

        On the way out to x, F reaches a true zero abruptly, like a power of the distance.
        """
        own = self.is_variable
        is_flat = own & (x != 0) & (abs(J) @ (own * np.abs(x)) <= _FLAT * noise)
        if not is_flat.any():
            return False

        def size(t: float) -> Array:
            return np.abs(self.mapping.value(t * x * own))

        def fades(k: int, inner: float) -> bool:
            last = np.exp(edge(lambda log: not size(np.exp(log))[k] > noise[k], 0.0, np.log(inner)))
            return bool(not _UNDERFLOW < _ABRUPT * size(last)[k] < size(_STEP_BACK * last)[k])

        is_flat &= size(1.0) <= noise
        # Back towards 0, at first slowly and then by many orders of magnitude.
        for t in np.exp(-(np.arange(1, 50) ** 2) / 8):
            awake = np.flatnonzero(is_flat & (size(t) > _AWAKE * noise))
            if any(fades(k, t) for k in awake[:_MOST_ROWS]):
                return True
            is_flat[awake] = False
        return False
