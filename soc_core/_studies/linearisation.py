"""A problem, linearised at a regular solution; or the reason why that solution is not regular.

A solution of the map F - delta has x = Proj(z) and F(x) - delta + z - x = 0. With D the Jacobian of
the projection at z = x - F, that gives dx = D (J D + I - D)^-1 delta: the usual Newton system. As
(D J' + I - D) D = D (J' D + I - D), the adjoint is the same with J' for J.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, largest_entry, norm, shorten
from soc_core._cones import ConeOperator, partition
from soc_core._driver import solve
from soc_core._linalg.banded import Banded
from soc_core._linalg.newton import LARGEST_PIVOTED, Factored, apply
from soc_core._linalg.structure import is_symmetric, plus_diagonal
from soc_core._methods.auto import Auto
from soc_core._problems.form import Form
from soc_core._problems.problem import Problem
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


def accurate_point(problem: Problem, result: Any) -> Array:
    """A penalty method's answer is too rough to tell the face that it lies on."""
    if not isinstance(result, Result) or result.x.shape != (problem.n,):
        raise ValueError(f"result must be a Result of this problem, not {shorten(result)}.")
    if not result.success:
        raise ValueError(f"Only a solution has a derivative, and this run is {result.status}.")
    zero = _SAME_ZERO * largest_entry(result.y)
    if not np.allclose(problem.F(result.x), result.y, rtol=_SAME_VALUE, atol=zero):
        raise ValueError("result belongs to another problem. Solve this one first.")
    return polished_point(problem, result.x)


def polished_point(problem: Problem, x: Array) -> Array:
    polished = solve(problem, Auto(), x, max_iterations=_POLISHING_STEPS)
    if not polished.success:
        raise ValueError(f"The solution is too rough for a derivative. Auto: {polished.message}")
    return polished.x


@dataclass
class Linearisation:
    """dx = x_unit D (J D + I - D)^-1 (delta / y_unit), and its adjoint.

    J, D, z and the natural map `gap` are in those units.
    """

    regime: Regime
    J: Matrix
    D: ConeOperator
    units: Units
    z: Array
    gap: Array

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
        return self.units.x * self.D(self.solve(delta / self.units.y))

    def adjoint(self, weights: Array) -> Array:
        return self.D(self._solve_adjoint(self.units.x * weights)) / self.units.y

    @cached_property
    def newton_step(self) -> Array:
        """What Newton's method would take from x, in the problem's own units."""
        return self.units.x * (self.gap + self.D(self.solve(self.gap - self.J @ self.gap)))


class _Scaled(NamedTuple):
    """A point, in the regime's units."""

    z: Array
    gap: Array  # the natural map
    J: Matrix


def linearised(form: Form, regime: Regime, x: Array, is_idle: Array | None = None) -> Linearisation:
    """`regime` and x are in the axes of the work, which need not be the form's."""
    cones, units = regime.cones, regime.units_at(x)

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
    system = Linearisation(regime, here.J, D, units, here.z, here.gap)

    # The answer to a probe must be bounded, and must also hold well past the next Newton step.
    answer = system.solve(probe)
    if not norm(answer) <= _LARGEST_GAIN * norm(probe):
        raise ValueError(_NOT_ISOLATED)
    beyond = scaled(x - _STEPS_BEYOND * system.newton_step)
    # A probe can happen to miss the nearly singular direction, but its answer lies along that.
    for asked, found in ((probe, answer), (answer, system.solve(answer))):
        for point, share in ((here, _LEFT_HERE), (beyond, _LEFT_BEYOND)):
            left = asked - apply(point.J, cones.projection_jacobian(point.z), found)
            if not largest_entry(left) <= share * largest_entry(asked):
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
    where = form.block_label(kinks[0])
    if len(kinks) > 1:
        where += f" and at {len(kinks) - 1} more"
    raise ValueError(
        f"The solution is not differentiable: it has a kink at {where}, which is about to change "
        f"between {form.block_states}. Move the data a little to either side."
    )
