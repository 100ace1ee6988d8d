"""How a solution moves with its data.

A solution of the map F - delta has x = Proj(z) and F(x) - delta + z - x = 0. With D the Jacobian of
the projection at z = x - F, that gives dx = D (J D + I - D)^-1 delta: the usual Newton system. As
(D J' + I - D) D = D (J' D + I - D), the adjoint is the same with J' for J.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from soc_core._checks import Array, Matrix, as_choice, largest_entry, norm, shorten
from soc_core._cones import ConeOperator, partition
from soc_core._driver import computing, require_problem, solve
from soc_core._engine.frame import cheapest_frame
from soc_core._linalg.banded import Banded
from soc_core._linalg.newton import LARGEST_PIVOTED, Factored, apply
from soc_core._linalg.structure import is_symmetric, plus_diagonal
from soc_core._maps.differences import Function
from soc_core._methods.auto import Auto
from soc_core._problems.form import Form
from soc_core._problems.labels import Labels, aligned
from soc_core._problems.problem import Problem, form_of, regime_of
from soc_core._regimes.base import Regime, Units
from soc_core._result import Result

_SAME_VALUE, _SAME_ZERO = 1e-9, 1e-12  # of F and of its largest entry: more is another problem's
_POLISHING_STEPS = 50
_ACCURACY = 1e-14  # of the linear systems, since no later step mends what they leave
_LARGEST_GAIN = 1e11  # of the scaled system; beyond it, rounding decides
# What the answer to a probe may leave of it: at the solution, and this many Newton steps on. Near
# a singular solution the matrix changes by its own size over that distance.
_LEFT_HERE, _LEFT_BEYOND, _STEPS_BEYOND = 1e-4, 0.05, 3
# A spectral value may be 0 if it is within this many times the error, or within rounding.
_ERROR_MARGIN, _RELATIVE_ROUNDING, _ABSOLUTE_ROUNDING = 10, 1e-10, 1e-13
_NOT_ISOLATED = (
    "The solution has no derivative: it is not isolated, or it moves infinitely fast, since its "
    "Newton matrix is singular or nearly so. Look for equalities or contacts that repeat others, "
    "or for very different units within a cone, as with an extreme mu. A small multiple of I in "
    "the matrix would choose one solution."
)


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
    x = _accurate_point(problem, result)
    with computing(problem):
        frame = cheapest_frame(problem)
        system = _linearised(form, regime_of(frame.problem), frame.rotate(x), by)

    def product(respond: Callable[[Array], Array], delta: Any) -> Array:
        with computing(problem):
            change = respond(frame.rotate(terms.scale * np.ravel(delta).astype(float)))
            return terms.sign * terms.scale * frame.restore(change) + 0.0

    forward, adjoint = partial(product, system.forward), partial(product, system.adjoint)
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


def _accurate_point(problem: Problem, result: Any) -> Array:
    """A penalty method's answer is too rough to tell the face that it lies on."""
    if not isinstance(result, Result) or result.x.shape != (problem.n,):
        raise ValueError(f"result must be a Result of this problem, not {shorten(result)}.")
    if not result.success:
        raise ValueError(f"Only a solution has a derivative, and this run is {result.status}.")
    zero = _SAME_ZERO * largest_entry(result.y)
    if not np.allclose(problem.F(result.x), result.y, rtol=_SAME_VALUE, atol=zero):
        raise ValueError("result belongs to another problem. Solve this one first.")
    polished = solve(problem, Auto(), result.x, max_iterations=_POLISHING_STEPS)
    if not polished.success:
        raise ValueError(f"The solution is too rough for a derivative. Auto: {polished.message}")
    return polished.x


@dataclass
class _System:
    """dx = x_unit D (J D + I - D)^-1 (mix delta / y_unit), and its adjoint."""

    regime: Regime
    J: Matrix
    D: ConeOperator
    units: Units
    mix: Matrix

    def _factored(self, J: Matrix) -> Factored:
        cones, systems = self.regime.cones, self.regime.workspace().systems
        systems.pivoting = cones.free > 0 and cones.n <= LARGEST_PIVOTED
        return systems.factor(J, self.D, accuracy=_ACCURACY)

    @cached_property
    def solve(self) -> Factored:
        return self._factored(self.J)

    @cached_property
    def _solve_adjoint(self) -> Factored:
        J = self.J
        if isinstance(J, Banded) or (hasattr(J, "diagonal") and is_symmetric(J)):
            return self.solve
        return self._factored(J.T.tocsr() if sparse.issparse(J) else J.T)

    def forward(self, delta: Array) -> Array:
        return self.units.x * self.D(self.solve(self.mix @ (delta / self.units.y)))

    def adjoint(self, weights: Array) -> Array:
        return self.mix.T @ self.D(self._solve_adjoint(self.units.x * weights)) / self.units.y


class _Scaled(NamedTuple):
    """A point, in the regime's units."""

    z: Array
    gap: Array  # the natural map
    J: Matrix


def _linearised(form: Form, regime: Regime, x: Array, by: str) -> _System:
    """`regime` and x are in the axes of the work, which need not be the form's."""
    cones, units = regime.cones, regime.units_at(x)
    is_idle = form.data_terms()[by].is_idle

    def scaled(x: Array) -> _Scaled:
        y = regime.map.value(x) / units.y
        z = x / units.x - y
        if is_idle is not None:
            z[is_idle] = 0.0
        J = regime.scaled_jacobian(x, z, units)
        if is_idle is not None and is_idle.any():
            J = plus_diagonal(J, is_idle.astype(float))
        return _Scaled(z, cones.natural_map(x / units.x, y), J)

    here = scaled(x)
    _require_no_kink(form, here)
    probe, D = np.random.default_rng(0).standard_normal(cones.n), cones.projection_jacobian(here.z)
    if regime.has_kink(x, units.x * D(probe), lambda change: D(change / units.y)):
        raise ValueError(
            "The solution is not differentiable: it lies at a kink of F itself. Move the data a "
            "little to either side."
        )
    system = _System(regime, here.J, D, units, regime.response_to(by, here.z))

    # The answer to a probe must be bounded, and must also hold well past the next Newton step.
    answer = system.solve(probe)
    if not norm(answer) <= _LARGEST_GAIN * norm(probe):
        raise ValueError(_NOT_ISOLATED)
    newton_step = here.gap + D(system.solve(here.gap - here.J @ here.gap))
    beyond = scaled(x - _STEPS_BEYOND * units.x * newton_step)
    for point, share in ((here, _LEFT_HERE), (beyond, _LEFT_BEYOND)):
        left = probe - apply(point.J, cones.projection_jacobian(point.z), answer)
        if not largest_entry(left) <= share * largest_entry(probe):
            raise ValueError(_NOT_ISOLATED)
    return system


def _require_no_kink(form: Form, point: _Scaled) -> None:
    """A spectral value of z at 0, within the error of its block."""
    cones = form.regime.cones
    blocks, sizes = partition(cones), np.abs(cones.spectrum(point.z).values)
    error = blocks.head(blocks.lengths(point.gap)[cones.free :])
    least = _ERROR_MARGIN * error + _RELATIVE_ROUNDING * sizes.max(axis=0) + _ABSOLUTE_ROUNDING
    kinks = np.flatnonzero((sizes <= least).any(axis=0))
    if not len(kinks):
        return
    where = f"{form.block_name} {kinks[0] + 1} of {cones.count}"
    if len(kinks) > 1:
        where += f" and at {len(kinks) - 1} more"
    raise ValueError(
        f"The solution is not differentiable: it has a kink at {where}, which is about to change "
        f"between {form.block_states}. Move the data a little to either side."
    )
