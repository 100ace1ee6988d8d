"""Block-diagonal maps whose block on each cone is a multiple of I plus a few terms u v'.

The Jacobians of the usual complementarity functions have this form. It takes O(n) numbers however
large a cone is, where the blocks themselves would take the square of its size.
"""

import numbers
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array, dense
from soc_core._partition import Partition


class BlockArithmetic:
    """Sums and multiples of operators. A number stands for that multiple of I, as in `1 - D`."""

    __slots__ = ()
    __array_ufunc__ = None  # so that NumPy's numbers leave these operations to us

    def as_blocks(self) -> "BlockOperator":
        raise NotImplementedError

    def __add__(self, other: Any) -> "BlockOperator":
        own = self.as_blocks()
        if isinstance(other, numbers.Real):
            return replace(own, scale=own.scale + other, on_free=own.on_free + float(other))
        if not isinstance(other, BlockArithmetic):
            return NotImplemented
        added = other.as_blocks()
        if not np.array_equal(own.partition.starts, added.partition.starts):
            raise ValueError("Only operators on the same cones can be added.")
        return BlockOperator(
            partition=own.partition,
            on_free=own.on_free + added.on_free,
            scale=own.scale + added.scale,
            left=np.concatenate((own.left, added.left)),
            right=np.concatenate((own.right, added.right)),
        )

    def __mul__(self, factor: Any) -> "BlockOperator":
        if not isinstance(factor, numbers.Real):
            return NotImplemented
        own, times = self.as_blocks(), float(factor)
        return replace(
            own, on_free=times * own.on_free, scale=times * own.scale, left=times * own.left
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "BlockOperator":
        return self * -1

    def __sub__(self, other: Any) -> "BlockOperator":
        return self + -other

    def __rsub__(self, other: Any) -> "BlockOperator":
        return -self + other


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class BlockOperator(BlockArithmetic):
    """A block-diagonal map that need not be symmetric, and is never written out.

    It comes from `FischerBurmeister`, and from sums and multiples of these and of `ConeOperator`s.
    In a sum, a number stands for that multiple of I. Apply it with `D @ v`.

    Attributes:
        T: Its transpose.

    Example:
        >>> D = soc.Cones([2]).projection_jacobian([0, 1])
        >>> (1 - 2 * D).toarray().round(9) + 0
        array([[ 0., -1.],
               [-1.,  0.]])
    """

    partition: Partition
    on_free: float  # the multiple of I on the free entries
    scale: Array  # and on each cone
    left: Array  # a row for each term, with the u of every cone laid along the cone part
    right: Array  # the same for v

    @property
    def shape(self) -> tuple[int, int]:
        n = self.partition.free + len(self.partition.cone_of)
        return n, n

    def __repr__(self) -> str:
        return f"<block operator of shape {self.shape}>"

    def as_blocks(self) -> "BlockOperator":
        return self

    @property
    def T(self) -> "BlockOperator":
        return replace(self, left=self.right, right=self.left)

    def __matmul__(self, other: Any) -> Array:
        blocks = self.partition
        v = np.asarray(dense(other) if sparse.issparse(other) else other, float).T
        if v.shape[-1:] != self.shape[1:]:
            raise ValueError(f"An operator of shape {self.shape} cannot act on shape {v.T.shape}.")
        x = v[..., blocks.free :]
        result = blocks.spread(self.scale) * x
        for left, right in zip(self.left, self.right, strict=True):
            result += left * blocks.spread(blocks.sum(right * x))
        return np.concatenate((self.on_free * v[..., : blocks.free], result), axis=-1).T

    def diagonal_part(self) -> Array:
        """The multiple of I, at each entry."""
        on_free = np.full(self.partition.free, self.on_free)
        return np.concatenate((on_free, self.partition.spread(self.scale)))

    def toarray(self) -> Array:
        """The dense matrix."""
        free = self.partition.free
        result = np.diag(self.diagonal_part())
        result[free:, free:] += (self.left.T @ self.right) * self.partition.same_cone
        return result
