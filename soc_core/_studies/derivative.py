"""How a solution moves with its data.

A solution of the map F - delta has x = Proj(z) and F(x) - delta + z - x = 0. With D the Jacobian of
the projection at z = x - F, that gives dx = D (J D + I - D)^-1 delta: the usual Newton system. As
(D J' + I - D) D = D (J' D + I - D), the adjoint is the same with J' for J.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from soc_core._checks import Array, Matrix, as_choice, largest_entry, norm, shorten
from soc_core._cones import ConeOperator, Cones, partition
from soc_core._coordinates.equilibration import equilibrate
from soc_core._coordinates.rotation import working_coordinates
from soc_core._engine.driver import computing, require_problem, solve
from soc_core._linalg.banded import Banded
from soc_core._linalg.newton import LARGEST_PIVOTED, Factored, NewtonSystems, Orderings, apply
from soc_core._linalg.structure import is_symmetric, plus_diagonal, scale_rows
from soc_core._methods.auto import Auto
from soc_core._problems.forms.contact import CoulombMap, Friction, relaxation
from soc_core._problems.maps import LinearMap, Map
from soc_core._problems.problem import Problem
from soc_core._result import Result
from soc_core._verdict.derivatives import trusted_jacobian

_LARGEST_GAIN = 1e11  # of the scaled system; beyond it, rounding decides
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
        A SciPy `LinearOperator`, whose `.T` is the adjoint. A solution that is not isolated, or
        that lies at a kink, has no derivative and raises a ValueError that says so.

    Example:
        >>> problem = soc.linear(2 * np.eye(2), [4, -1], [1, 1])
        >>> (soc.derivative(problem, soc.solve(problem)) @ np.eye(2)).round(9)
        array([[0.5, 0. ],
               [0. , 0. ]])
    """
    require_problem(problem)
    friction = problem._report if isinstance(problem._report, Friction) else None
    as_choice("by", by, ("b", "q") if friction else ("b",))
    x = _accurate_point(problem, result)
    with computing(problem):
        frame = working_coordinates(problem)
        system = _linearised(frame.problem, frame.rotate(x), is_by_q=by == "q")
    # q enters as -D q, and r is D x.
    scale, sign = (friction.scale, -1) if friction and by == "q" else (1.0, 1)

    def product(respond: Callable[[Array], Array], delta: Any) -> Array:
        with computing(problem):
            change = respond(frame.rotate(scale * np.ravel(delta).astype(float)))
            return sign * scale * frame.restore(change) + 0.0

    forward, adjoint = partial(product, system.forward), partial(product, system.adjoint)
    return LinearOperator((problem.n,) * 2, forward, adjoint, dtype=float)


def _accurate_point(problem: Problem, result: Any) -> Array:
    """A penalty method's answer is too rough to tell the face that it lies on."""
    if not isinstance(result, Result) or result.x.shape != (problem.n,):
        raise ValueError(f"result must be a Result of this problem, not {shorten(result)}.")
    if not result.success:
        raise ValueError(f"Only a solution has a derivative, and this run is {result.status}.")
    if not np.allclose(problem.F(result.x), result.y, 1e-9, 1e-12 * largest_entry(result.y)):
        raise ValueError("result belongs to another problem. Solve this one first.")
    polished = solve(problem, Auto(), result.x, max_iterations=50)
    if not polished.success:
        raise ValueError(f"The solution is too rough for a derivative. Auto: {polished.message}")
    return polished.x


@dataclass
class _System:
    """dx = x_unit D (J D + I - D)^-1 (mix delta / y_unit), and its adjoint."""

    problem: Problem
    J: Matrix
    D: ConeOperator
    x_unit: Any
    y_unit: Any
    mix: Matrix

    def _factored(self, J: Matrix) -> Factored:
        systems = NewtonSystems(
            self.problem.K, self.problem._kept.setdefault(Orderings, Orderings())
        )
        systems.pivoting = self.problem.free > 0 and self.problem.n <= LARGEST_PIVOTED
        return systems.factor(J, self.D, accuracy=1e-14)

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
        return self.x_unit * self.D(self.solve(self.mix @ (delta / self.y_unit)))

    def adjoint(self, weights: Array) -> Array:
        return self.mix.T @ self.D(self._solve_adjoint(self.x_unit * weights)) / self.y_unit


def _linearised(problem: Problem, x: Array, *, is_by_q: bool) -> _System:
    cones, mapping, friction = problem.K, problem._map, problem._report
    mix, is_idle = sparse.eye_array(problem.n, format="csr"), np.zeros(problem.n, bool)
    if isinstance(mapping, LinearMap | CoulombMap):
        linear = problem if isinstance(mapping, LinearMap) else problem._derived(relaxation)
        units = linear._derived(equilibrate)
        x_unit, y_unit = units.x_unit, units.y_unit
    else:
        x_unit, y_unit = _units(cones, x, trusted_jacobian(mapping, x))
    if is_by_q and isinstance(friction, Friction):
        # Without friction, x has tangential entries that nothing determines, and that r ignores.
        is_idle = friction.scale == 0

    def at(x: Array) -> tuple[Array, Array, Matrix]:
        """In these units: z, the natural map, and J."""
        y = mapping.value(x) / y_unit
        z = np.where(is_idle, 0.0, x / x_unit - y)
        if isinstance(mapping, LinearMap):
            J = units.mapping.matrix
        elif isinstance(mapping, CoulombMap):
            J = CoulombMap(units.mapping, cones).linearised(_sliding(cones, z)).matrix
        else:
            J = scale_rows(trusted_jacobian(mapping, x, step=6e-6), x_unit / y_unit)
        J = plus_diagonal(J, 1.0 * is_idle) if is_idle.any() else J
        return z, cones.natural_map(x / x_unit, y), J

    z, gap, J = at(x)
    _require_no_kink(cones, z, gap, is_contact=problem.kind == "contact")
    probe, D = np.random.default_rng(0).standard_normal(problem.n), cones.projection_jacobian(z)
    if not isinstance(mapping, LinearMap | CoulombMap):
        _require_smooth(mapping, x, x_unit * D(probe), lambda change: D(change / y_unit))
    if isinstance(mapping, CoulombMap):
        direction = cones.spectrum(_sliding(cones, z)).direction
        heads = np.repeat(partition(cones).heads, cones.sizes)
        mix = mix + is_by_q * sparse.csr_array((direction, (heads, np.arange(len(x)))), mix.shape)
        if not is_by_q and (cones.spectrum(z).values[0] > 0).any():
            warnings.warn(
                "At a contact that sticks, the solution has a kink in the tangential entries of δ, "
                'and this is the mean of its two sides. by="q" has no such kink.',
                stacklevel=3,
            )
    system = _System(problem, J, D, x_unit, y_unit, mix)

    # The answer to a probe must be bounded, and must also hold well past the next Newton step.
    answer = system.solve(probe)
    if not norm(answer) <= _LARGEST_GAIN * norm(probe):
        raise ValueError(_NOT_ISOLATED)
    beyond, _, J_beyond = at(x - 3 * x_unit * (gap + system.D(system.solve(gap - J @ gap))))
    for matrix, point, share in ((J, z, 1e-4), (J_beyond, beyond, 0.05)):
        left = probe - apply(matrix, cones.projection_jacobian(point), answer)
        if not largest_entry(left) <= share * largest_entry(probe):
            raise ValueError(_NOT_ISOLATED)
    return system


def _units(cones: Cones, x: Array, J: Matrix) -> tuple[Any, Array]:
    """Of x, and of each block of a nonlinear map."""
    unit, slopes = max(largest_entry(x), 1.0), partition(cones).lengths(abs(J).sum(axis=1))
    return unit, unit * np.where(slopes > 0, slopes, slopes.max() or 1.0)


def _sliding(cones: Cones, z: Array) -> Array:
    """F, but exactly 0 at each contact that sticks."""
    return cones.project(-z)


def _require_no_kink(cones: Cones, z: Array, gap: Array, *, is_contact: bool) -> None:
    """A spectral value of z at 0, within the error of its block."""
    spectrum, error = cones.spectrum(z), partition(cones).lengths(gap)[cones.free :]
    least = 10 * partition(cones).head(error) + 1e-10 * np.abs(spectrum.values).max(axis=0) + 1e-13
    if len(blocks := np.flatnonzero((np.abs(spectrum.values) <= least).any(axis=0))):
        where = f"{blocks[0] + 1} of {cones.count}"
        where += f" and at {len(blocks) - 1} more" * (len(blocks) > 1)
        block, faces = (
            ("contact", "stick, slide and open")
            if is_contact
            else ("cone", "interior, edge and tip")
        )
        raise ValueError(
            f"The solution is not differentiable: it has a kink at {block} {where}, "
            f"which is about to change between {faces}. Move the data a little to either side."
        )


def _require_smooth(mapping: Map, x: Array, way: Array, felt: Callable[[Array], Array]) -> None:
    """At a kink of F, the slopes to either side differ however short the step."""

    def bend(step: float) -> Array:
        ahead, here, behind = (mapping.value(x + t * way) for t in (step, 0, -step))
        second = ahead - 2 * here + behind
        return np.abs(felt(second * (np.abs(second) > noise + 1e-14 * np.abs(here)))) / step

    noise = 100 * mapping.uncertainty(x)
    if (bend(1e-6) > np.maximum(0.5 * bend(1e-5), 1e-4)).any():
        raise ValueError(
            "The solution is not differentiable: it lies at a kink of F itself. Move the data a "
            "little to either side."
        )
