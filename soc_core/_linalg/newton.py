"""The linear system of most Newton methods here: (J D + I - D) z = r.

J is the Jacobian of the problem's map, and D a cone operator with eigenvalues in [0, 1].
A system (J + H) dx = r with H positive semidefinite is this one, for D = (I + H)^-1 and dx = D z.

This module is what the methods call. routes.py chooses the factors.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsmr

from soc_core._checks import Array, Matrix
from soc_core._cones import ConeOperator, Cones
from soc_core._linalg import dense
from soc_core._linalg.refinement import Factored, System, apply
from soc_core._linalg.routes import LARGEST_PIVOTED, Router, factor_matrix, solve_stacked
from soc_core._linalg.shifts import PLAIN_SHIFT
from soc_core._linalg.sparse import Orderings

__all__ = [
    "LARGEST_PIVOTED",
    "Factored",
    "NewtonSystems",
    "Orderings",
    "apply",
    "cell",
    "damped_least_squares",
]

# Enough that the error of a step does not slow Newton's convergence, and far enough above rounding
# that refinement reaches it.
_USUAL_ACCURACY = 1e-10
# A least-squares step only has to descend. These keep LSMR from spending more on it than that is
# worth, on the ill-conditioned systems for which it is called.
_LSMR_TOLERANCE = 1e-8
_LSMR_ITERATIONS = 200


class NewtonSystems:
    """Solves one run's systems. A singular one gives an answer that is not finite.

    Attributes:
        pivoting: Set it for sparse factors that are more accurate, but can fill in.
    """

    def __init__(self, cones: Cones, orderings: Orderings) -> None:
        self.pivoting = False
        self._router = Router(cones, orderings)

    def factor(
        self, J: Matrix, D: ConeOperator, shift: float = 0.0, accuracy: float = _USUAL_ACCURACY
    ) -> Factored:
        """The system with J + shift I, to be solved to a relative `accuracy`."""
        return self._router.factor(System(J, D, shift, accuracy), pivoting=self.pivoting)

    def solve_cells(self, J: Matrix, D: ConeOperator, r: Array, shift: Array) -> Array:
        """A system for each row of r. J is one matrix for all, or has the batch axis too."""
        if self._router.stacks(J):
            return solve_stacked(dense.newton_matrix(J, D, shift[:, None, None]), r)
        return np.array([self.factor(cell(J, k), D[k], shift[k])(row) for k, row in enumerate(r)])

    def solve_transposed(self, J: Matrix, D: ConeOperator, r: Array, shift: float = 0.0) -> Array:
        """dx with (D J + I - D) dx = r. Putting dx = r + D z turns it into the usual system."""
        solve = self.factor(J, D, shift)
        return r + D(solve((1 - shift) * r - J @ r))


def cell(J: Matrix, k: int | np.integer) -> Matrix:
    """The matrix of cell k, whether or not the cells share one."""
    return J[k] if len(J.shape) == 3 else J


def damped_least_squares(J: Matrix, D: ConeOperator, r: Array, damping: float) -> Array:
    """The Levenberg-Marquardt step: z that minimises |(J D + I - D) z - r|^2 + damping |z|^2."""
    if isinstance(J, np.ndarray):
        matrix = dense.newton_matrix(J, D)
        normal = matrix.T @ matrix
        normal.flat[:: len(r) + 1] += damping + PLAIN_SHIFT * normal.max()
        return factor_matrix(normal)(r @ matrix)
    # Sparse normal equations would fill in, so they are solved by products alone.
    transposed = J.T
    operator = LinearOperator(
        J.shape,
        matvec=lambda z: apply(J, D, z),
        rmatvec=lambda y: D(transposed @ y - y) + y,
        dtype=float,
    )
    z, *_ = lsmr(
        operator,
        r,
        np.sqrt(damping),
        atol=_LSMR_TOLERANCE,
        btol=_LSMR_TOLERANCE,
        maxiter=_LSMR_ITERATIONS,
    )
    return z
