"""How a solution moves with its data. The mathematics is in linearisation.py."""

from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from soc_core._checks import Array, Matrix, as_choice
from soc_core._driver import computing
from soc_core._engine.frame import cheapest_frame
from soc_core._maps.differences import Function
from soc_core._problems.labels import Labels, aligned
from soc_core._problems.problem import (
    Problem,
    form_of,
    in_standard_form,
    regime_of,
    require_problem,
    standard_point,
)
from soc_core._result import Result
from soc_core._studies.linearisation import accurate_point, linearised


def derivative(problem: Problem, result: Result, *, by: str = "b") -> LinearOperator:
    """The response of a solution to a small change in the data.

    Args:
        problem, result: A `Problem`, and a `Result` that solves it.
        by: "b" gives δ ↦ dv for the map F − δ, so that δ is the change in b of a linear problem.
            For a contact problem, "q" gives the change in the reactions r for a change in q.

    Returns:
        A SciPy `LinearOperator`, whose `.T` is the adjoint. It aligns a pandas argument with the
        problem's matrix, as `replace` does. A solution that is not isolated, or that lies at a
        kink, has no derivative and raises a ValueError that says so.

    Example:
        >>> problem = soc.linear(2 * np.eye(2), [4, -1], [1, 1])
        >>> (soc.derivative(problem, soc.solve(problem)) @ np.eye(2)).round(9)
        array([[0.5, 0. ],
               [0. , 0. ]])
    """
    require_problem(problem)
    form = form_of(problem)
    terms = form.data_terms()[as_choice("by", by, form.data_terms())]
    x = standard_point(problem, accurate_point(problem, result))
    with computing(problem):
        frame = cheapest_frame(in_standard_form(problem))
        regime = regime_of(frame.problem)
        system = linearised(form, regime, frame.rotate(x), terms.is_idle)
        mix = regime.response_to(by, system.z)

    def product(into: Matrix, respond: Function, out_of: Matrix, delta: Any) -> Array:
        with computing(problem):
            change = respond(frame.rotate(into.T @ (terms.scale * np.ravel(delta).astype(float))))
            return terms.sign * terms.scale * (out_of @ frame.restore(change)) + 0.0

    rows, basis = form.variables.rows, form.variables.basis
    forward = partial(product, rows, lambda delta: system.forward(mix @ delta), basis)
    adjoint = partial(product, basis, lambda weights: mix.T @ system.adjoint(weights), rows)
    return _Response(problem.n, forward, adjoint, form.labels)


class _Response(LinearOperator):
    """It aligns a pandas argument with the problem's matrix, before SciPy drops the labels."""

    def __init__(self, n: int, forward: Function, adjoint: Function, labels: Labels) -> None:
        super().__init__(float, (n, n))
        self._forward, self._backward, self._labels = forward, adjoint, labels

    def _matvec(self, x: Array) -> Array:
        return self._forward(x)

    def _rmatvec(self, x: Array) -> Array:
        return self._backward(x)

    def _adjoint(self) -> "_Response":
        swapped = Labels(rows=self._labels.unknowns, unknowns=self._labels.rows)
        return _Response(self.shape[0], self._backward, self._forward, swapped)

    _transpose = _adjoint

    def dot(self, x: Any) -> Any:
        return super().dot(aligned("the vector", x, self._labels.rows))

    def matvec(self, x: Any) -> Array:
        return super().matvec(aligned("the vector", x, self._labels.rows))

    def rmatvec(self, x: Any) -> Array:
        return super().rmatvec(aligned("the vector", x, self._labels.unknowns))

    def matmat(self, X: Any) -> Array:
        return super().matmat(aligned("the columns", X, self._labels.rows))

    def rmatmat(self, X: Any) -> Array:
        return super().rmatmat(aligned("the columns", X, self._labels.unknowns))
