"""What the driver hands to a method."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, as_point
from soc_core._cones import ConeOperator
from soc_core._linalg.linearised import as_operator, solve_linearised
from soc_core._meter import off_the_meter
from soc_core._problems.problem import Problem, regime_of
from soc_core._verdict.judge import Judge
from soc_core._workspace import Workspace


class Run:
    """The argument of `Method.steps`. The driver builds it.

    Attributes:
        problem, x0: The problem and the start.
        start_given: Whether the caller chose the start.
        rotate: Takes a vector of the user's to the axes of `problem`; see `Method.any_axes`.
        newton_steps: How many have been counted.
        best: Set it to have this point returned in place of the last iterate.

    Example:
        >>> class Semismooth(soc.Method):
        ...     def steps(self, run):
        ...         x, K = run.x0, run.problem.K
        ...         while True:
        ...             run.count_step()
        ...             y = run.F(x)
        ...             D = K.projection_jacobian(x - y)
        ...             x = x - run.solve_newton(run.jacobian(x), D, K.natural_map(x, y))
        ...             yield x
        >>> result = soc.solve(soc.linear(2 * np.eye(3), [1, 3, 4], [3]), Semismooth())
        >>> result.x.round(5), result.newton_steps == result.iterations
        (array([1.5, 0.9, 1.2]), True)
    """

    def __init__(
        self,
        problem: Problem,
        x0: Array,
        start_given: bool,
        judge: Judge,
        rotate: Callable[[Array], Array] = np.copy,
    ) -> None:
        self.problem, self.x0, self.start_given, self.rotate = problem, x0, start_given, rotate
        self.best: Array | None = None
        regime = regime_of(problem)
        self._map, self._work, self._judge = regime.map, regime.workspace(), judge

    @property
    def newton_steps(self) -> int:
        return self._work.newton_steps

    @newton_steps.setter
    def newton_steps(self, count: int) -> None:
        self._work.newton_steps = count

    def F(self, x: Array) -> Array:
        """`problem.F`, without the checks on its argument."""
        return self._map.value(x)

    def jacobian(self, x: Array) -> Matrix:
        """The Jacobian of F, stored as suits `solve_newton`. It is not a copy."""
        return self._map.jacobian(x)

    def count_step(self) -> None:
        """Call before each Newton step. That also keeps the time limit in inner loops."""
        self._work.count_step()

    def report_inner(self, x: Array, residual: float, step_length: float | None = None) -> None:
        """Call at the start of an inner loop and after each of its steps, to fill `Step.inner`."""
        if self._work.keeps_inner:
            point = as_point(x, self.problem.n, "report_inner takes")
            self._work.report_inner(point, residual, step_length)

    def solve_newton(self, J: Matrix, D: ConeOperator, r: Array, shift: float = 0.0) -> Array:
        """dx with (D (J + shift I) + I − D) dx = r, or one that is not finite if that is singular.

        This is Newton's equation for x − f[x − F(x)], where D is the Jacobian of the lifted f and
        has eigenvalues in [0, 1]. A sparse J stays sparse.
        """
        if not isinstance(D, ConeOperator):
            raise ValueError("D must be a ConeOperator, as from problem.K.projection_jacobian.")
        return self._work.systems.solve_transposed(_in_our_storage(J), D, r, shift)

    def solve_linearised(self, J: Matrix, Dx: Any, Dy: Any, r: Array) -> Array:
        """d with (Dx + Dy J) d = r. If that is singular, d is huge or not finite.

        This is Newton's equation for φ(x, F(x)), where Dx and Dy are the Jacobians of any
        complementarity function φ. Each is a `BlockOperator`, a `ConeOperator`, a matrix, or a
        number for that multiple of I. With operators, a sparse or banded J stays so however large
        the cones are.
        """
        K = self.problem.K
        if getattr(J, "shape", None) != (K.n, K.n):
            raise ValueError(f"J must be a matrix of shape {(K.n, K.n)}, as from run.jacobian.")
        Dx, Dy = as_operator("Dx", Dx, K), as_operator("Dy", Dy, K)
        r = as_point(r, K.n, "solve_linearised takes as r")
        return solve_linearised(_in_our_storage(J), Dx, Dy, r)

    def is_solved(self, x: Array) -> bool:
        """Whether the verdict would accept x, were the method to claim it."""
        y = self.F(x)
        with off_the_meter():
            return self._judge.examine(x, y).doubt is None


def _in_our_storage(J: Matrix) -> Matrix:
    if sparse.issparse(J) and not isinstance(J, sparse.csr_array):
        return sparse.csr_array(J)
    return np.asarray(J, float) if isinstance(J, np.ndarray) else J


# The core's own access to a run, which is no part of the public class.


def workspace_of(run: Run) -> Workspace:
    return run._work


def judge_of(run: Run) -> Judge:
    return run._judge
