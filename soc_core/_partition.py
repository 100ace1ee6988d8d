"""How a vector falls into blocks: its free entries, and then one block for each cone.

The first entry of a cone's block is its head, and the rest is its tail. The "cone part" of a vector
is all that follows the free entries. Vectors lie along the last axis, and any axes before it are a
batch. No method here loops over the cones in Python.
"""

from functools import cached_property
from typing import Any

import numpy as np

from soc_core._checks import Array, norm

# Cones of one size up to this are reached by strides, which is several times faster.
_LONGEST_STRIDE = 5
# With fewer cones or entries than these, NumPy's plain calls beat the faster ways' set-up.
_FEW_FOR_STRIDES, _FEW_FOR_BINCOUNT, _FEW_FOR_SQUARES = 50, 500, 500
# Between these, an entry's square neither underflows nor overflows.
_LEAST_SQUARABLE, _LARGEST_SQUARABLE = 1e-150, 1e150


class Partition:
    """Positions count from the start of the cone part, unless they are said not to."""

    def __init__(self, sizes: Array, free: int) -> None:
        self.free, self.count = free, len(sizes)
        self.heads = np.cumsum(sizes) - sizes
        self.cone_of = np.repeat(np.arange(self.count), sizes)  # for each entry
        self.is_head = np.zeros(int(sizes.sum()))  # 1 at the heads, and 0 elsewhere
        self.is_head[self.heads] = 1.0
        self.stride = 0  # the size that all cones share, if they are small
        self.at_heads: tuple[Any, Any] = (..., self.heads)  # an index that picks the heads
        if self.count and sizes.min() == sizes.max() <= _LONGEST_STRIDE:
            self.stride = int(sizes[0])
            self.at_heads = (..., slice(None, None, self.stride))

    @cached_property
    def starts(self) -> Array:
        """Where each block starts in the whole vector. A free entry is a block of its own."""
        return np.concatenate((np.arange(self.free), self.free + self.heads))

    @cached_property
    def same_cone(self) -> Array:
        """For each pair of entries, whether they belong to one cone."""
        return self.cone_of[:, None] == self.cone_of

    def sum(self, cone_part: Array) -> Array:
        """The sum over each cone."""
        stride = self.stride
        if not stride and self.count > _FEW_FOR_BINCOUNT and cone_part.ndim <= 2:
            sums = [np.bincount(self.cone_of, row) for row in np.atleast_2d(cone_part)]
            return np.reshape(sums, (*cone_part.shape[:-1], self.count))
        if not stride or cone_part.size < _FEW_FOR_STRIDES * stride:
            return np.add.reduceat(cone_part, self.heads, axis=-1)
        # In the order of reduceat, so that a row's sum does not depend on the size of its batch.
        tails: list[Any] = [cone_part[..., k::stride] for k in range(1, stride)] or [0.0]
        return cone_part[..., ::stride] + sum(tails[1:], tails[0])

    def head(self, cone_part: Array) -> Array:
        """The first entry of each cone. It may be a view."""
        if self.stride:
            return cone_part[self.at_heads]
        return cone_part.take(self.heads, axis=-1)

    def radius(self, cone_part: Array) -> Array:
        """The length of each cone's tail."""
        squares = cone_part * cone_part
        squares[self.at_heads] = 0.0
        return np.sqrt(self.sum(squares))

    def spread(self, per_cone: Array) -> Array:
        """Each cone's value, repeated over its entries."""
        return per_cone.take(self.cone_of, axis=-1)

    def lengths(self, v: Array) -> Array:
        """At each entry of a whole vector, the length of its block."""
        sizes = np.abs(v)
        cone_part = sizes[..., self.free :]
        # hypot is slow, and needed only where squares would leave the range of floats.
        if cone_part.size > _FEW_FOR_SQUARES and _can_be_squared(cone_part):
            lengths = np.sqrt(self.sum(cone_part * cone_part))
        else:
            lengths = np.hypot.reduceat(cone_part, self.heads, axis=-1)
        if not self.free:
            return self.spread(lengths)
        return np.concatenate((sizes[..., : self.free], self.spread(lengths)), axis=-1)

    def longest(self, v: Array) -> Any:
        """The largest length among a whole vector's cones, and its free entries taken together."""
        squares = self.sum(v[..., self.free :] ** 2).max(axis=-1, initial=0.0)
        return np.maximum(np.sqrt(squares), norm(v[..., : self.free]))


def _can_be_squared(sizes: Array) -> bool:
    is_large_enough = (sizes > _LEAST_SQUARABLE) | (sizes == 0)
    return bool(is_large_enough.all() and sizes.max() < _LARGEST_SQUARABLE)
