"""The Fischer-Burmeister function and its Jacobians (Fukushima, Luo & Tseng, 2002).

With squares and roots in Jordan's sense, and L the arrow matrix,

    phi = x + y - w,    w = sqrt(x^2 + y^2 + 2 mu^2 e),    Dx = I - L(w)^-1 L(x).

The tail of w points along d, the direction of x0 xb + y0 yb. Let p, q = (1, -+d)/sqrt 2, and split
a vector as x = (x1 p + x2 q)/sqrt 2 + xr, where x1, x2 = x0 -+ d.xb and xr lies across p and q.
Then the spectral values of w are

    wi^2 = xi^2 + yi^2 + |xr|^2 + |yr|^2 + 2 mu^2.

This is a sum of squares. The textbook's |x|^2 + |y|^2 - 2 |x0 xb + y0 yb| cancels near the boundary
of the cone, where most solutions lie, and leaves w1 only half its digits. In the same terms,

    L(w)^-1 L(x) = p (x1 p + xr/sqrt 2)'/w1 + q (x2 q + xr/sqrt 2)'/w2
                   + (x0 (I - p p' - q q') + xr e')/w0,

in which no numerator exceeds its denominator by much. Where a denominator is 0, its term is left
out. That is the limit as mu falls to 0.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from soc_core._block_operator import BlockOperator
from soc_core._checks import Array
from soc_core._cones import Cones, Spectrum, partition

# A spectral value of w below this share of the larger one is the rounding of x0 - d.xb, so w counts
# as on the boundary.
_ROUNDING = 1e-15


class _Split(NamedTuple):
    """The cone part of a vector, in the frame of w."""

    along: Array  # x1 and x2 of each cone
    across: Array  # xr


class FischerBurmeister:
    """φ(x, y) = x + y − √(x² + y² + 2μ²e) at one point, with its derivatives.

    With μ = 0 it vanishes exactly where x and y lie in K and x·y = 0. On free entries φ is y. Where
    φ has a kink, Dx and Dy are their limits as μ falls to 0, which belong to its generalised
    Jacobian. Each derivative is computed when first asked for.

    Args:
        K: The cones, as in `problem.K`.
        x, y: Two whole vectors. Usually y is F(x).
        mu: The smoothing width μ.

    Attributes:
        x, y: As given.
        value: φ.
        merit: ½‖φ‖².
        Dx, Dy: The Jacobians by x and by y, each a `BlockOperator`.
        Dmu: The derivative by μ, a vector.

    Example:
        >>> phi = soc.FischerBurmeister(soc.Cones([1, 1]), [3, 0], [4, 2])
        >>> phi.value, phi.merit, phi.Dx @ [1, 1]
        (array([2., 0.]), 2.0, array([0.4, 1. ]))
    """

    def __init__(self, K: Cones, x: Any, y: Any, mu: float = 0.0) -> None:
        self.x, self.y = np.array(x, float), np.array(y, float)
        if not self.x.shape == self.y.shape == (K.n,):
            raise ValueError(
                f"x and y must each have the {K.n} entries of {K}, "
                f"not the shapes {self.x.shape} and {self.y.shape}."
            )
        self._cones, self._blocks, self._mu = K, partition(K), mu
        a, b = self.x[K.free :], self.y[K.free :]
        self._direction = self._direction_of_w(a, b)
        self._of_x, self._of_y = self._split(a), self._split(b)
        across = self._blocks.sum(self._of_x.across**2 + self._of_y.across**2)
        self._roots = np.sqrt(self._of_x.along**2 + self._of_y.along**2 + across + 2 * mu * mu)
        self.value = K.join(self.y[: K.free], a + b - self._lift(self._roots))
        self.merit = 0.5 * float(self.value @ self.value)

    @cached_property
    def Dx(self) -> BlockOperator:
        return self._jacobian(self._of_x, on_free=0.0)

    @cached_property
    def Dy(self) -> BlockOperator:
        return self._jacobian(self._of_y, on_free=1.0)

    @cached_property
    def Dmu(self) -> Array:
        on_cones = self._lift(-2 * self._mu * self._inverse_roots)
        return self._cones.join(np.zeros(self._cones.free), on_cones)

    def gradient(self, J: Any) -> Array:
        """The gradient of `merit` by x, where y = F(x) and J is the Jacobian of F."""
        return self.Dx.T @ self.value + J.T @ (self.Dy.T @ self.value)

    def _direction_of_w(self, a: Array, b: Array) -> Array:
        blocks = self._blocks
        # Heads of size 1 give the same direction, and no fourth powers that could overflow.
        heads = np.array((blocks.head(a), blocks.head(b)))
        size = np.abs(heads).max(axis=0)
        on_a, on_b = blocks.spread(heads / (size + (size == 0)))
        tail = on_a * a + on_b * b
        tail[blocks.at_heads] = 0.0
        radius = np.sqrt(blocks.sum(tail * tail))
        return tail / blocks.spread(radius + (radius == 0))

    def _split(self, cone_part: Array) -> _Split:
        blocks = self._blocks
        head, along = blocks.head(cone_part), blocks.sum(self._direction * cone_part)
        across = cone_part - blocks.spread(along) * self._direction
        across[blocks.at_heads] = 0.0
        return _Split(np.array((head - along, head + along)), across)

    def _lift(self, values: Array) -> Array:
        """The cone part with the frame of w and these spectral values."""
        cones = self._cones.without_free
        return Spectrum(cones, np.empty(0), self._roots, self._direction).lift(values)

    @cached_property
    def _inverse_roots(self) -> Array:
        """1/w1 and 1/w2, or 0 where the term is left out."""
        _, upper = self._roots
        return 1 / np.where(self._roots > _ROUNDING * upper, self._roots, np.inf)

    def _jacobian(self, split: _Split, on_free: float) -> BlockOperator:
        """I - L(w)^-1 L(x), term by term as at the head of this file."""
        blocks, e = self._blocks, self._blocks.is_head
        frame = np.sqrt(0.5) * np.array((e - self._direction, e + self._direction))
        w0 = self._roots.mean(axis=0)
        inverse_w0 = 1 / np.where(w0 > 0, w0, np.inf)
        ratio = split.along.mean(axis=0) * inverse_w0  # x0/w0
        beside_frame = blocks.spread(split.along * self._inverse_roots - ratio) * frame
        beside_frame += blocks.spread(np.sqrt(0.5) * self._inverse_roots) * split.across
        return BlockOperator(
            partition=blocks,
            on_free=on_free,
            scale=1 - ratio,
            left=-np.vstack((frame, blocks.spread(inverse_w0) * split.across)),
            right=np.vstack((beside_frame, e)),
        )
