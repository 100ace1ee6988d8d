"""What every map offers: its value and its Jacobian, at one point or at a batch of points."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from soc_core._balls.base import BallMap, NoBallsError
from soc_core._checks import Array, Matrix

# Stands for an infinite slope, as of a square root at 0, which would turn every test into nan.
_STEEP = 1e8


class Coefficients(NamedTuple):
    """Of the map A v - b."""

    A: Matrix
    b: Array


class Map(ABC):
    has_kinks = False  # whether it is known to have a kink or a jump
    has_balls = False  # whether it is of a kind that `in_balls` serves
    jacobian_source = "exact"
    has_cheap_batches = False  # whether, if it is small, some dozens of points cost about as one

    @abstractmethod
    def value(self, v: Array) -> Array: ...

    @abstractmethod
    def jacobian(self, v: Array) -> Matrix:
        """A matrix for each point of a batch, or one matrix that serves them all."""

    def uncertainty(self, v: Array) -> Array:
        """How far `value` may be from the truth, beyond rounding."""
        return np.zeros_like(v)

    def trusted_jacobian(self, x: Array) -> Matrix:
        """A finite Jacobian on which a verdict may rest."""
        return made_finite(self.jacobian(x))

    def measured_jacobian(self, x: Array) -> Matrix:
        """The same, but right in as many digits as can be had, for a solution's derivative."""
        return self.trusted_jacobian(x)

    def jacobian_fault(self, points: Sequence[Array]) -> str:
        """A sentence that names a wrong entry in the user's own Jacobian or pattern, if any."""
        return ""

    def coefficients(self) -> Coefficients | None:
        """None unless the whole map is known to be affine."""
        return None

    def affine_rows(self) -> Array | None:
        """Which rows are known to be affine; None if we cannot look into the map."""
        return None

    def in_balls(self) -> BallMap:
        raise NoBallsError(
            "A proof must look into the map, which callables hide. Write the problem as formulas."
        )

    def point_by_point(self) -> "Map":
        """The same map, whose batches agree with its single points in every digit."""
        return _PointByPoint(self)

    def value_of_each(self, points: Array) -> Array:
        """A batch for `point_by_point`. A map may know a faster way to the same digits."""
        return np.array([self.value(point) for point in points])

    def jacobian_of_each(self, points: Array) -> Array:
        """Likewise."""
        return np.array([self.jacobian(point) for point in points])


class _PointByPoint(Map):
    def __init__(self, mapping: Map) -> None:
        self._map, self.has_cheap_batches = mapping, mapping.has_cheap_batches

    def value(self, v: Array) -> Array:
        if v.ndim == 1:
            return self._map.value(v)
        return self._map.value_of_each(v)

    def jacobian(self, v: Array) -> Matrix:
        if v.ndim == 1:
            return self._map.jacobian(v)
        return self._map.jacobian_of_each(v)


def made_finite(J: Matrix) -> Matrix:
    if sparse.issparse(J):
        return sparse.csr_array((made_finite(J.data), J.indices, J.indptr), J.shape)
    return np.nan_to_num(J, posinf=_STEEP, neginf=-_STEEP)
