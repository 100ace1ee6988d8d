"""The Nesterov-Todd scaling W of two interior points, for which W s = W^-1 x = lam."""

import numpy as np

from soc_core._checks import Array
from soc_core._cones import ConeOperator, Cones, partition


class Scaling:
    """W, which shares its frame with the scaling point w; and the algebra at lam."""

    def __init__(self, cones: Cones, x: Array, s: Array) -> None:
        self._cones, self._flip = cones, 2 * partition(cones).is_head - 1
        pair = np.array((x, s))
        head, radius = partition(cones).head(pair), partition(cones).radius(pair)
        root_x, root_s = roots = np.sqrt((head - radius) * (head + radius))
        unit_x, unit_s = pair / partition(cones).spread(roots)
        w = unit_x + self._flip * unit_s
        radius = partition(cones).radius(w)
        # det w = 1, so the small spectral value need not come from a subtraction.
        large = (partition(cones).head(w) + radius) / np.sqrt(
            2 + 2 * partition(cones).sum(unit_x * unit_s)
        )
        w[partition(cones).at_heads] = 0.0
        w /= partition(cones).spread(radius + (radius == 0))
        eta = np.sqrt(root_x / root_s)
        self.W = ConeOperator(cones, w, np.array((eta / large, eta * large, eta)))
        self.W_inverse = self.W.with_eigenvalues(1 / self.W.eigenvalues)
        self.lam, self._det = self.W(s), root_x * root_s
        self._inverse = self._flip * self.lam / partition(cones).spread(self._det)

    def damping(self, whole: Cones) -> ConeOperator:
        """D = (I + W^-2)^-1."""
        return ConeOperator(whole, self.W.direction, 1 / (1 + self.W_inverse.eigenvalues**2))

    def divide(self, v: Array) -> Array:
        """u with lam o u = v."""
        cones = self._cones
        head = partition(cones).sum(self._inverse * v)
        u = (v - partition(cones).spread(head) * self.lam) / partition(cones).spread(
            partition(cones).head(self.lam)
        )
        u[partition(cones).at_heads] = head
        return u

    def outward(self, steps: Array) -> float:
        """1/t for the first t at which lam + t step leaves the cone: a root of its determinant."""
        cones = self._cones
        half = partition(cones).sum(self._inverse * steps)
        square = partition(cones).sum(self._flip * steps * steps) / self._det
        return (np.sqrt(np.maximum(half * half - square, 0.0)) - half).max(initial=0.0)
