"""The map of typed formulas, with its exact Jacobian."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soc_core._balls.base import BallMap, NoBallsError
from soc_core._balls.formulas import BallFormulas
from soc_core._checks import Array, Matrix, as_matrix, as_vector
from soc_core._linalg.structure import working_storage
from soc_core._maps.base import Map
from soc_core._maps.callables import CallableMap, Naming
from soc_core._maps.differences import differences
from soc_core._maps.linear import LinearMap
from soc_core._meter import count_jacobians, count_values
from soc_core._text.dense_rows import DenseRows, costly_rows
from soc_core._text.expressions import Evaluator, Graph

_SPARSE_FORMULAS = 200  # up to this many, a dense Jacobian costs less than building a sparse one
# For the rows whose derivatives are not in the graph yet. Each operation adds a few nodes to it.
_MOST_BALL_OPERATIONS = 200_000


class Objective(NamedTuple):
    """That of a program. The first outputs are its slopes, one for each variable."""

    node: int
    variables: int


class FormulaMap(Map):
    """Where an objective is undefined its slopes are nan, although 1/x exists beyond log x."""

    has_balls = True
    has_cheap_batches = True

    def __init__(
        self, graph: Graph, outputs: Sequence[int], objective: Objective | None = None
    ) -> None:
        self._graph, self._outputs, self._objective = graph, list(outputs), objective
        costly = costly_rows(graph, outputs)
        self._dense = DenseRows(graph, [outputs[row] for row in costly]) if costly else None
        entries = [
            (row, column, node)
            for row in sorted(set(range(len(outputs))) - set(costly))
            for column, node in graph.gradient(outputs[row]).items()
        ]
        self._rows, self._columns, nodes = np.array(entries, np.intp).reshape(-1, 3).T
        self._costly, self._slope_nodes = costly, {(i, j): node for i, j, node in entries}
        self._guards = _guards(graph, objective)
        self._values = Evaluator(graph, [*outputs, *self._guards])
        self._slopes = Evaluator(graph, nodes.tolist())
        self._is_affine = np.ones(len(outputs), bool)
        slope_varies = [node not in graph.constants for node in nodes.tolist()]
        self._is_affine[self._rows[slope_varies]] = False
        if self._dense:
            self._is_affine[costly] = self._dense.is_affine
            self._rows = np.r_[self._rows, np.tile(costly, len(self._dense.columns))]
            self._columns = np.r_[self._columns, np.repeat(self._dense.columns, len(costly))]
        # sign(x) and 0 log(x) have the slope 0 wherever they have one, and yet are not affine.
        kinked, partly_defined = map(graph.containing, (graph.is_kink, graph.may_be_undefined))
        self._is_affine &= [node not in kinked and node not in partly_defined for node in outputs]
        self.has_kinks = not kinked.isdisjoint(outputs)
        if objective is not None and objective.node in kinked:
            self.has_kinks = True

    def value(self, v: Array) -> Array:
        count_values(v)
        return self._guarded(self._values(v))

    def _guarded(self, values: Array) -> Array:
        if self._objective is None or not self._guards:
            return values
        values, guards = values[..., : len(self._outputs)], values[..., len(self._outputs) :]
        values[~np.isfinite(guards).all(axis=-1), : self._objective.variables] = np.nan
        return values

    @property
    def is_linear_map(self) -> bool:
        return bool(self._is_affine.all()) and not self.has_kinks and not self._guards

    def jacobian(self, v: Array) -> Matrix:
        count_jacobians(v)
        slopes, n = self._slopes(v), v.shape[-1]
        if self._dense:
            slopes = np.concatenate([slopes, self._dense(v)], axis=-1)
        if not np.isfinite(slopes).all():
            # The chain rule can meet inf/inf where the formula is harmless, as in a logistic.
            estimate = differences(self.value, v)[..., self._rows, self._columns]
            slopes = np.where(np.isfinite(slopes), slopes, estimate)
        if n > _SPARSE_FORMULAS and v.ndim == 1:
            return working_storage(sparse.csr_array((slopes, (self._rows, self._columns)), (n, n)))
        return self._dense_jacobian(v, slopes)

    def _dense_jacobian(self, v: Array, slopes: Array) -> Array:
        result = np.zeros((*v.shape, v.shape[-1]))
        result[..., self._rows, self._columns] = slopes
        return result

    def value_of_each(self, points: Array) -> Array:
        count_values(points)
        return self._guarded(self._values.point_by_point(points))

    def jacobian_of_each(self, points: Array) -> Array:
        if not self._dense:
            slopes = self._slopes.point_by_point(points)
            if np.isfinite(slopes).all():
                count_jacobians(points)
                return self._dense_jacobian(points, slopes)
        return super().jacobian_of_each(points)

    def affine_rows(self) -> Array:
        return self._is_affine

    def in_balls(self) -> BallMap:
        graph, slopes = self._graph, dict(self._slope_nodes)
        if self._costly:
            graph = graph.copy()
            outputs = [self._outputs[row] for row in self._costly]
            if len(outputs) * len(graph.reachable(outputs)) > _MOST_BALL_OPERATIONS:
                raise NoBallsError("The formulas are too long, and share too much, for a proof.")
            for row, output in zip(self._costly, outputs, strict=True):
                slopes |= {(row, column): node for column, node in graph.gradient(output).items()}
        objective = None if self._objective is None else self._objective.node
        return BallFormulas(graph, self._outputs, slopes, objective)


class FormulasWithJacobian(CallableMap):
    """Newton's method gets the user's Jacobian, while proofs and derivatives get the formulas."""

    has_balls = True

    def __init__(self, formulas: Map, jacobian: Callable[..., Any], naming: Naming) -> None:
        super().__init__(formulas.value, jacobian, naming=naming)
        self._formulas = formulas

    def measured_jacobian(self, x: Array) -> Matrix:
        return self._formulas.measured_jacobian(x)

    def in_balls(self) -> BallMap:
        return self._formulas.in_balls()


def _guards(graph: Graph, objective: Objective | None) -> list[int]:
    """The operations of the objective that can be undefined."""
    if objective is None:
        return []
    return [node for node in graph.reachable([objective.node]) if graph.may_be_undefined(node)]


@np.errstate(all="ignore")
def formula_map(graph: Graph, outputs: list[int], objective: Objective | None = None) -> Map:
    """The map of some formulas. Affine ones get all that a linear problem gets."""
    mapping = FormulaMap(graph, outputs, objective)
    if not mapping.is_linear_map:
        return mapping
    origin = np.zeros(graph.n)
    b = 0.0 - mapping.value(origin)
    if not np.isfinite(b).all():
        return mapping
    A = as_matrix("The Jacobian", mapping.jacobian(origin))
    return LinearMap(A, as_vector("b", b), source=mapping.in_balls)
