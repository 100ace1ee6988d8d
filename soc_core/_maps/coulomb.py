"""Coulomb's law as a map: y + |tail of y| e at each contact, after De Saxce & Feng (1998).

Here y = A x - b is the map of the convex relaxation. See forms/contact.py for A and b.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from soc_core._balls.base import BallMap, NoBallsError
from soc_core._checks import Array, Matrix, dense
from soc_core._cones import Cones, partition
from soc_core._linalg.structure import with_data
from soc_core._maps.base import Map
from soc_core._maps.linear import LinearMap
from soc_core._meter import count_jacobians, uncounted


class _Layout(NamedTuple):
    """One sparse pattern for all directions of sliding. The arrays have an item for each of A's."""

    pattern: sparse.csr_array
    rows: Array
    own_places: Array
    head_places: Array  # in the same column, and the row of that contact's normal


class CoulombMap(Map):
    def __init__(self, relaxed: LinearMap, cones: Cones) -> None:
        self.relaxed, self._cones, self._blocks = relaxed, cones, partition(cones)

    def value(self, v: Array) -> Array:
        y = self.relaxed.value(v)
        y[self._blocks.at_heads] += self._blocks.radius(y)
        return y

    def jacobian(self, v: Array) -> Matrix:
        count_jacobians(v)
        y = uncounted(self.relaxed.value, v)
        return self._matrix(self._cones.spectrum(y).direction)

    def linearised(self, y: Array) -> LinearMap:
        """The map, were each contact to go on sliding in the direction that it has in y."""
        direction = self._cones.spectrum(y).direction
        b = self.relaxed.b.copy()
        b[self._blocks.at_heads] += self._blocks.sum(direction * b)
        return LinearMap(self._matrix(direction), b)

    def in_balls(self) -> BallMap:
        raise NoBallsError("There is no proof for Coulomb's law, but only for its relaxation.")

    @cached_property
    def _layout(self) -> _Layout:
        A, n = self.relaxed.matrix, np.int64(self._cones.n)
        rows = np.repeat(np.arange(n), np.diff(A.indptr))
        heads = rows - rows % self._blocks.stride
        # A position is the one number row n + column. The diagonal is there for later shifts.
        wanted = np.r_[rows * n + A.indices, heads * n + A.indices, np.arange(n) * (n + 1)]
        keys, places = np.unique(wanted, return_inverse=True)
        pattern = sparse.csr_array((np.ones(len(keys)), np.divmod(keys, n)), A.shape)
        return _Layout(pattern, rows, places[: A.nnz], places[A.nnz : 2 * A.nnz])

    def _matrix(self, direction: Array) -> Matrix:
        """A, with each contact's tangential rows added to its normal row along `direction`."""
        A, size = self.relaxed.matrix, self._blocks.stride
        if sparse.issparse(A) and direction.ndim == 1:
            layout = self._layout
            added = A.data * direction.take(layout.rows)
            data = np.bincount(layout.head_places, added, layout.pattern.nnz)
            data[layout.own_places] += A.data
            return with_data(layout.pattern, data)
        A = dense(A)
        J = np.broadcast_to(A, (*direction.shape, len(A))).copy()
        for k in range(1, size):
            J[..., ::size, :] += direction[..., k::size, None] * A[k::size]
        return J
