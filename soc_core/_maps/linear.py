"""The map A v - b."""

import copy
from collections.abc import Callable
from functools import cached_property

import numpy as np

from soc_core._balls.base import BallMap
from soc_core._balls.linear import as_given
from soc_core._checks import Array, Matrix
from soc_core._linalg.structure import working_storage
from soc_core._maps.base import Coefficients, Map
from soc_core._meter import count_jacobians, count_values

# Gives the map on balls from the user's own numbers, where A and b were rounded on their way.
Source = Callable[[], BallMap]


class LinearMap(Map):
    has_balls = True
    has_cheap_batches = True

    def __init__(self, A: Matrix, b: Array, source: Source | None = None) -> None:
        self.A, self.b, self._source = A, b, source

    def with_b(self, b: Array, source: Source | None = None) -> "LinearMap":
        """It shares whatever has been worked out from A."""
        twin = copy.copy(self)
        twin.b, twin.matrix, twin._source = b, self.matrix, source
        return twin

    @cached_property
    def matrix(self) -> Matrix:
        """A, dense or sparse as suits its size and its entries."""
        return working_storage(self.A)

    @cached_property
    def transposed(self) -> Matrix:
        return self.matrix.T

    @cached_property
    def magnitudes(self) -> Matrix:
        return abs(self.matrix)

    def value(self, v: Array) -> Array:
        count_values(v)
        if isinstance(self.matrix, np.ndarray):
            # Row by row, so that a point's value does not depend on its batch.
            return np.matvec(self.matrix, v) - self.b
        return (self.matrix @ v.T).T - self.b

    def jacobian(self, v: Array) -> Matrix:
        count_jacobians(v)
        return self.matrix

    def trusted_jacobian(self, x: Array) -> Matrix:
        return self.matrix

    def coefficients(self) -> Coefficients:
        return Coefficients(self.A, self.b)

    def affine_rows(self) -> Array:
        return np.ones(len(self.b), bool)

    def in_balls(self) -> BallMap:
        return as_given(self.A, self.b) if self._source is None else self._source()

    def point_by_point(self) -> Map:
        return self

    def linearised(self, y: Array) -> "LinearMap":
        """Itself. The interior path also serves Coulomb's law, which depends on y here."""
        return self
