"""The map (G, F) of a problem, and its Jacobian, at one point or at a batch of points."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, as_floats, dense
from soc_core._linalg.structure import working_storage
from soc_core._maps.calling import WrongShapeError, real_value
from soc_core._maps.differences import ColumnGroups, differences
from soc_core._text.dense_rows import DenseRows, costly_rows
from soc_core._text.expressions import Evaluator, Graph

_SPARSE_FORMULAS = 200


class Map(ABC):
    last_error = ""  # why a user's callable last gave no value

    @abstractmethod
    def value(self, v: Array) -> Array: ...

    @abstractmethod
    def jacobian(self, v: Array) -> Matrix:
        """A matrix for each point of a batch, or one matrix that serves them all."""

    def uncertainty(self, v: Array) -> Array:
        """How far `value` may be from the truth, beyond rounding."""
        return np.zeros_like(v)


class LinearMap(Map):
    def __init__(self, A: Matrix, b: Array) -> None:
        self.A, self.b = A, b

    def with_b(self, b: Array) -> "LinearMap":
        twin = LinearMap(self.A, b)
        vars(twin).update(vars(self), b=b, matrix=self.matrix)
        return twin

    @cached_property
    def matrix(self) -> Matrix:
        return working_storage(self.A)

    @cached_property
    def transposed(self) -> Matrix:
        return self.matrix.T

    @cached_property
    def magnitudes(self) -> Matrix:
        return abs(self.matrix)

    def value(self, v: Array) -> Array:
        if isinstance(self.matrix, np.ndarray):
            # Row by row, so that a point's value does not depend on its batch.
            return np.matvec(self.matrix, v) - self.b
        return (self.matrix @ v.T).T - self.b

    def jacobian(self, v: Array) -> Matrix:
        return self.matrix


class FormulaMap(Map):
    def __init__(self, graph: Graph, outputs: Sequence[int]) -> None:
        costly = costly_rows(graph, outputs)
        self._dense = DenseRows(graph, [outputs[row] for row in costly]) if costly else None
        entries = [
            (row, column, node)
            for row in sorted(set(range(len(outputs))) - set(costly))
            for column, node in graph.gradient(outputs[row]).items()
        ]
        self._rows, self._columns, nodes = np.array(entries, np.intp).reshape(-1, 3).T
        self._values = Evaluator(graph, outputs)
        self._slopes = Evaluator(graph, nodes.tolist())
        self.is_affine = np.ones(len(outputs), bool)  # row by row
        self.is_affine[self._rows[[node not in graph.constants for node in nodes.tolist()]]] = False
        if self._dense:
            self.is_affine[costly] = self._dense.is_affine
            self._rows = np.r_[self._rows, np.tile(costly, len(self._dense.columns))]
            self._columns = np.r_[self._columns, np.repeat(self._dense.columns, len(costly))]

    def value(self, v: Array) -> Array:
        return self._values(v)

    def jacobian(self, v: Array) -> Matrix:
        slopes, n = self._slopes(v), v.shape[-1]
        if self._dense:
            slopes = np.concatenate([slopes, self._dense(v)], axis=-1)
        if not np.isfinite(slopes).all():
            # The chain rule can meet inf/inf where the formula is harmless, as in a logistic.
            estimate = differences(self.value, v)[..., self._rows, self._columns]
            slopes = np.where(np.isfinite(slopes), slopes, estimate)
        if n > _SPARSE_FORMULAS and v.ndim == 1:
            return working_storage(sparse.csr_array((slopes, (self._rows, self._columns)), (n, n)))
        result = np.zeros((*v.shape, n))
        result[..., self._rows, self._columns] = slopes
        return result


class PointByPoint(Map):
    """A map whose batches are slower, but agree with its single points in every digit."""

    def __init__(self, mapping: Map) -> None:
        self._map = mapping

    def value(self, v: Array) -> Array:
        return self._map.value(v) if v.ndim == 1 else np.array(list(map(self._map.value, v)))

    def jacobian(self, v: Array) -> Matrix:
        return self._map.jacobian(v) if v.ndim == 1 else np.array(list(map(self._map.jacobian, v)))


class CallableMap(Map):
    def __init__(
        self,
        F: Callable[..., Any],
        jacobian: Callable[..., Any] | None = None,
        groups: ColumnGroups | None = None,
    ) -> None:
        self._F, self.given_jacobian, self.groups = F, jacobian, groups

    def _call(self, name: str, function: Any, v: Array, shape: tuple[int, ...]) -> Matrix:
        try:
            result = real_value(function, v)
        except WrongShapeError:
            raise
        except (ArithmeticError, ValueError) as error:
            # The math module raises where NumPy would return inf or nan.
            self.last_error = f"{name} raised {type(error).__name__}: {error}"
            return np.full(shape, np.nan)
        if sparse.issparse(result) and result.shape == shape:
            return working_storage(sparse.csr_array(result, dtype=float, copy=True))
        array = as_floats(f"The value of {name}", result)
        if array.squeeze().shape != tuple(extent for extent in shape if extent != 1):
            raise WrongShapeError(
                f"{name} returned shape {array.shape}, but cones and free call for {shape}."
            )
        return array.reshape(shape)

    def value(self, v: Array) -> Array:
        if v.ndim > 1:
            return np.array([self.value(point) for point in v])
        return self._call("F", self._F, v, v.shape)

    def jacobian(self, v: Array) -> Matrix:
        if v.ndim > 1:
            return np.array([dense(self.jacobian(point)) for point in v])
        if self.groups is not None:
            return working_storage(self.groups.differences(self.value, v))
        if self.given_jacobian is None:
            return differences(self.value, v)
        return self._call("jacobian", self.given_jacobian, v, (v.size, v.size))
