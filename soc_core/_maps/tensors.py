"""F(x) = T x^(m-1) - b, with F and its Jacobian from half a pass over the tensor.

Let S be the sum of T over the m - 1 positions of the derivative index. Then J = S x^(m-2), and
by Euler's identity F = J x/(m - 1) - b. Entries of S that multiply the same monomial are added
once and for all, which halves a tensor of order four.
"""

import numpy as np
from scipy import sparse

from soc_core._balls.base import BallMap
from soc_core._balls.tensors import BallTensor
from soc_core._checks import Array
from soc_core._maps.base import Map
from soc_core._meter import count_jacobians, count_values


class TensorMap(Map):
    has_balls = True

    def __init__(self, T: Array, b: Array) -> None:
        n, self._degree, self._b = len(b), T.ndim - 1, b
        self._T = T  # a proof needs its own entries, since adding them rounds
        indices = np.sort(np.indices(T.shape[2:]).reshape(T.ndim - 2, -1), axis=0)
        self._monomials, which = np.unique(indices, axis=1, return_inverse=True)
        fold = sparse.csr_array((np.ones(which.size), (which.ravel(), np.arange(which.size))))
        packed = np.empty((n, n, self._monomials.shape[1]))
        # A row at a time, so that no temporary is the size of T.
        for row, target in zip(T, packed, strict=True):
            summed = sum(np.moveaxis(row, axis, -1) for axis in range(self._degree))
            target[:] = (fold @ np.reshape(summed, (-1, n))).T
        self._packed = packed.reshape(n * n, -1)
        self._last: tuple[bytes, Array] = (b"", np.empty(0))

    def value(self, v: Array) -> Array:
        count_values(v)
        return (self._jacobian(v) @ v[..., None])[..., 0] / self._degree - self._b

    def jacobian(self, v: Array) -> Array:
        count_jacobians(v)
        return self._jacobian(v)

    def _jacobian(self, v: Array) -> Array:
        # Methods ask for F and then J at the same point.
        point, result = self._last
        if point != v.tobytes():
            result = v[..., self._monomials].prod(axis=-2) @ self._packed.T
            result.flags.writeable = False
            self._last = v.tobytes(), result
        return result.reshape(*v.shape, v.shape[-1])

    def in_balls(self) -> BallMap:
        return BallTensor(self._T, self._b)
