"""The Nesterov-Todd scaling W of two interior points, for which W s = W^-1 x = lam."""

import numpy as np

from soc_core._checks import Array
from soc_core._cones import ConeOperator, Cones, partition

TO_BOUNDARY = 0.99  # of the way: a step stops short of the cone's edge, where W does not exist


class Scaling:
    """W, which shares its frame with the scaling point w; and the algebra at lam."""

    def __init__(self, cones: Cones, x: Array, s: Array) -> None:
        self._blocks = blocks = partition(cones)
        self._flip = 2 * blocks.is_head - 1  # +1 at the heads, and -1 in the tails
        pair = np.array((x, s))
        head, radius = blocks.head(pair), blocks.radius(pair)
        root_x, root_s = roots = np.sqrt((head - radius) * (head + radius))
        unit_x, unit_s = pair / blocks.spread(roots)
        w = unit_x + self._flip * unit_s
        radius = blocks.radius(w)
        # det w = 1, so the small spectral value need not come from a subtraction.
        large = (blocks.head(w) + radius) / np.sqrt(2 + 2 * blocks.sum(unit_x * unit_s))
        w[blocks.at_heads] = 0.0
        w /= blocks.spread(np.where(radius == 0, 1.0, radius))
        eta = np.sqrt(root_x / root_s)
        self.W = ConeOperator(cones, w, np.array((eta / large, eta * large, eta)))
        self.W_inverse = self.W.with_eigenvalues(1 / self.W.eigenvalues)
        self.lam, self._det = self.W(s), root_x * root_s
        self._inverse = self._flip * self.lam / blocks.spread(self._det)

    def damping(self, whole: Cones) -> ConeOperator:
        """D = (I + W^-2)^-1."""
        return ConeOperator(whole, self.W.direction, 1 / (1 + self.W_inverse.eigenvalues**2))

    def divide(self, v: Array) -> Array:
        """u with lam o u = v."""
        blocks = self._blocks
        head = blocks.sum(self._inverse * v)
        u = (v - blocks.spread(head) * self.lam) / blocks.spread(blocks.head(self.lam))
        u[blocks.at_heads] = head
        return u

    def outward(self, steps: Array) -> float:
        """1/t for the first t at which lam + t step leaves the cone: a root of its determinant."""
        blocks = self._blocks
        half = blocks.sum(self._inverse * steps)
        square = blocks.sum(self._flip * steps * steps) / self._det
        return (np.sqrt(np.maximum(half * half - square, 0.0)) - half).max(initial=0.0)
