"""The one linear system of all Newton methods here: (J D + I - D) z = r.

J is the Jacobian of the problem's map, and D a cone operator with eigenvalues in [0, 1].
A system (J + H) dx = r with H positive semidefinite is this one, for D = (I + H)^-1 and dx = D z.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator, lsmr

from soc_core._checks import Array, Matrix, largest_entry, norm
from soc_core._cones import ConeOperator, Cones
from soc_core._linalg import banded, dense
from soc_core._linalg.dense import Solver
from soc_core._linalg.sparse import SparsePlan

_MAX_REFINEMENTS = 6
# Diagonal pivots in a saddle-point matrix are stable only if the shift of the multipliers, times
# that of the other unknowns, is above rounding. Any other matrix needs next to no shift.
_SHIFT_PRODUCT, _PLAIN_SHIFT = 1e-15, 1e-14


class NewtonSystems:
    """Solves one run's systems. A singular one gives an answer that is not finite."""

    def __init__(self, cones: Cones, cache: dict[Any, Any]) -> None:
        self._cones, self._cache = cones, cache
        self._multiplier_shift = 1e-7
        self._imbalance = 1.0

    def factor(
        self, J: Matrix, D: ConeOperator, shift: float = 0.0, accuracy: float = 1e-10
    ) -> Solver:
        """A solver for the system with J + shift I, refined to a relative `accuracy`."""
        if isinstance(J, np.ndarray):
            return dense.factor(dense.newton_matrix(J, D, shift))
        operator = partial(apply, J, D, shift=shift)
        if not issparse(J):
            rough = banded.factor(J, D, shift + _PLAIN_SHIFT * largest_entry(J))
            return lambda r: _refined(rough, operator, r, accuracy)[0]
        if SparsePlan not in self._cache:
            self._cache[SparsePlan] = SparsePlan(J, self._cones)
        plan = self._cache[SparsePlan]
        solvers = [plan.factor(J, D, shift, self._safety(plan.multipliers))]

        def solve(r: Array) -> Array:
            z, left = _refined(solvers[-1], operator, r, accuracy)
            if not norm(left) <= 0.5 * norm(r) and len(solvers) == 1:
                # Diagonal pivots can fail where J is not monotone.
                solvers.append(plan.factor(J, D, shift, None))
                return solve(r)
            if norm(left) > accuracy * norm(r) and plan.multipliers.any():
                sides = norm(left[plan.multipliers]), norm(left[~plan.multipliers])
                self._imbalance = np.clip((sides[0] + 1e-300) / (sides[1] + 1e-300), 1e-2, 1e2)
            return z

        return solve

    def _safety(self, multipliers: Array) -> Array:
        """Move the shift away from the side on which refinement last failed to remove it."""
        if not multipliers.any():
            return np.array(_PLAIN_SHIFT)
        shift = np.clip(self._multiplier_shift / self._imbalance**0.25, 1e-10, 1e-5)
        self._multiplier_shift, self._imbalance = shift, 1.0
        return np.where(multipliers, shift, _SHIFT_PRODUCT / shift)

    def solve_cells(self, J: Matrix, D: ConeOperator, r: Array) -> Array:
        """A system for each row of r. J is one matrix for all, or has the batch axis too."""
        if isinstance(J, np.ndarray) and self._cones.n <= dense.STACKED_SIZE:
            return dense.solve_stack(dense.newton_matrix(J, D), r)
        return np.array([self.factor(cell(J, k), D[k])(row) for k, row in enumerate(r)])

    def solve_transposed(self, J: Matrix, D: ConeOperator, r: Array, shift: float = 0.0) -> Array:
        """dx with (D J + I - D) dx = r. Putting dx = r + D z turns it into the usual system."""
        return r + D(self.factor(J, D, shift)((1 - shift) * r - J @ r))


def cell(J: Matrix, k: int) -> Matrix:
    return J[k] if len(J.shape) == 3 else J


def apply(J: Matrix, D: ConeOperator, z: Array, shift: float = 0.0) -> Array:
    step = D(z)
    return J @ step + (z - (1 - shift) * step)


def _refined(solve: Solver, operator: Solver, r: Array, accuracy: float) -> tuple[Array, Array]:
    """z and its residual, by generalised conjugate residuals with `solve` as preconditioner."""
    z = solve(r)
    left, goal = r - operator(z), accuracy * norm(r)
    size = norm(left)
    basis: list[tuple[Array, Array]] = []
    for _ in range(_MAX_REFINEMENTS):
        if not size > goal:
            break
        step = solve(left)
        image = operator(step)
        for old_step, old_image in basis:
            overlap = old_image @ image
            step, image = step - overlap * old_step, image - overlap * old_image
        if not 0 < (length := norm(image)) < np.inf:
            break
        basis.append((step := step / length, image := image / length))
        z, left = z + (image @ left) * step, left - (image @ left) * image
        size = norm(left)
    return z, left


def damped_least_squares(J: Matrix, D: ConeOperator, r: Array, damping: float) -> Array:
    """The Levenberg-Marquardt step: z that minimises |(J D + I - D) z - r|^2 + damping |z|^2."""
    if isinstance(J, np.ndarray):
        matrix = dense.newton_matrix(J, D)
        normal = matrix.T @ matrix
        normal.flat[:: len(r) + 1] += damping + 1e-14 * normal.max()
        return dense.factor(normal)(r @ matrix)
    transposed = J.T
    operator = LinearOperator(
        J.shape, lambda z: apply(J, D, z), lambda y: D(transposed @ y - y) + y, dtype=float
    )
    return lsmr(operator, r, np.sqrt(damping), atol=1e-8, btol=1e-8, maxiter=200)[0]
