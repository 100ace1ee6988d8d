"""The one linear system of all Newton methods here: (J D + I - D) z = r.

J is the Jacobian of the problem's map, and D a cone operator with eigenvalues in [0, 1].
A system (J + H) dx = r with H positive semidefinite is this one, for D = (I + H)^-1 and dx = D z.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator, lsmr

from soc_core._checks import Array, Matrix, largest_entry, norm
from soc_core._clock import check_time
from soc_core._cones import ConeOperator, Cones
from soc_core._linalg import banded, dense
from soc_core._linalg.dense import Solver
from soc_core._linalg.scaled import Blocked
from soc_core._linalg.sparse import SparsePlan
from soc_core._linalg.structure import is_symmetric, with_data

LARGEST_PIVOTED = 10_000  # beyond it, pivoting can fill a saddle-point matrix in for hours
_MAX_REFINEMENTS = 6
_CHOLESKY_SIZE, _SINGLE_ACCURACY = 400, 1e-9
# The share of a right side that factors may leave alone, and after refinement.
_SOUND, _USELESS = 1e-3, 0.5
# Diagonal pivots in a saddle-point matrix are stable only if the shift of the multipliers, times
# that of the other unknowns, is above rounding. Any other matrix needs next to no shift.
_SHIFT_PRODUCT, _PLAIN_SHIFT = 1e-15, 1e-14

# Solvers, each with the share of a right side that it may leave.
Attempts = Iterator[tuple[Solver, float]]
# Makes a solver from D and the shift, if it can; and the best accuracy to ask of it.
_DenseWay = tuple[Callable[[ConeOperator, float], Solver | None], float]


class Factored:
    """A factored system. `rough` applies the factors once; calling it also refines the answer."""

    def __init__(self, rough: Solver) -> None:
        self.rough = rough

    def refine(self, r: Array, z: Array) -> Array:
        return z

    def checked(self, r: Array) -> Array:
        """`rough`, after replacing factors that prove unsound."""
        return self.rough(r)

    def __call__(self, r: Array) -> Array:
        return self.refine(r, self.rough(r))


class _Approximate(Factored):
    """Factors of a nearby matrix, used as the preconditioner of generalised conjugate residuals.

    `attempts` makes them. The next ones are made only if those in hand prove useless.
    """

    def __init__(self, attempts: Attempts, operator: Solver, accuracy: float) -> None:
        self._attempts, self._operator, self._accuracy = attempts, operator, accuracy
        self.rough, self._slack = next(attempts)
        self.left: Array | None = None  # what the factors alone last left of a right side

    def refine(self, r: Array, z: Array) -> Array:
        left, goal = r - self._operator(z), self._accuracy * norm(r)
        self.left = left if np.isfinite(left @ left) else None
        basis: list[tuple[Array, Array]] = []
        while norm(left) > goal and len(basis) < _MAX_REFINEMENTS:
            step = self.rough(left)
            image = self._operator(step)
            for old_step, old_image in basis:
                overlap = old_image @ image
                step, image = step - overlap * old_step, image - overlap * old_image
            if not 0 < (length := norm(image)) < np.inf:
                break
            basis.append((step := step / length, image := image / length))
            z, left = z + (image @ left) * step, left - (image @ left) * image
        return self(r) if not norm(left) <= self._slack * norm(r) and self._replaced() else z

    def checked(self, r: Array) -> Array:
        while True:
            z = self.rough(r)
            if norm(r - self._operator(z)) <= _SOUND * norm(r) or not self._replaced():
                return z

    def _replaced(self) -> bool:
        before = self.rough
        self.rough, self._slack = next(self._attempts, (before, self._slack))
        return self.rough is not before


class _Borrower:
    """Stands for a run, and is freed with it: unlike the run, it is part of no cycle."""


@dataclass
class Orderings:
    """What sparse factors learn from a matrix's pattern. Runs on that matrix share it."""

    plan: SparsePlan | None = None


class NewtonSystems:
    """Solves one run's systems. A singular one gives an answer that is not finite."""

    def __init__(self, cones: Cones, orderings: Orderings) -> None:
        self._cones, self._orderings = cones, orderings
        self.pivoting = False  # sparse factors that are more accurate, but can fill in
        self._multiplier_shift = 1e-7
        self._previous: _Approximate | None = None
        self._borrower = _Borrower()
        self._dense: tuple[Array | None, list[_DenseWay]] = None, []

    def factor(
        self, J: Matrix, D: ConeOperator, shift: float = 0.0, accuracy: float = 1e-10
    ) -> Factored:
        """The system with J + shift I, to be solved to a relative `accuracy`."""
        operator = partial(apply, J, D, shift=shift)
        if isinstance(J, np.ndarray):
            if len(J) < _CHOLESKY_SIZE:
                return Factored(dense.factor(dense.newton_matrix(J, D, shift)))
            return _Approximate(self._large_dense(J, D, shift, accuracy), operator, accuracy)
        if not issparse(J):
            rough = banded.factor(J, D, shift + _PLAIN_SHIFT * largest_entry(J))
            return _Approximate(iter([(rough, _USELESS)]), operator, accuracy)
        plan, blocked = self._planned(J)
        safety = self._safety(plan.multipliers)
        # Diagonal pivots can cancel, and can fail altogether where J is not monotone.
        ladder = [] if self.pivoting else [safety, 100 * safety, 1e4 * safety]
        is_huge = plan.multipliers.any() and self._cones.n > LARGEST_PIVOTED
        ladder += [None] * (self.pivoting or not is_huge)
        factor = partial(plan.factor, self._borrower, blocked, D, shift)
        system = _Approximate(((factor(one), _USELESS) for one in ladder), operator, accuracy)
        self._previous = system if plan.multipliers.any() else None
        return system

    def _large_dense(self, J: Array, D: ConeOperator, shift: float, accuracy: float) -> Attempts:
        """What has failed once on a J is not tried on it again."""
        if self._dense[0] is not J:
            self._dense = J, _symmetric_ways(J, self._cones) if is_symmetric(J) else []
        safety, ways = _PLAIN_SHIFT * np.abs(J.diagonal()).max(), self._dense[1]
        for way in [*ways]:
            make, best = way
            if accuracy >= best:
                if solver := make(D, shift + safety):
                    yield solver, accuracy if best else _USELESS
                ways.remove(way)
        yield dense.factor(dense.newton_matrix(J, D, shift)), _USELESS

    def _planned(self, J: Matrix) -> tuple[SparsePlan, Blocked]:
        """The problem's plan, widened if J has entries where no earlier one had."""
        pattern = J
        if (plan := self._orderings.plan) is not None:
            try:
                return plan, plan.blocked(J)
            except LookupError:
                pattern = sum(with_data(one, np.ones(one.nnz)) for one in (J, plan.pattern))
        plan = self._orderings.plan = SparsePlan(pattern, self._cones)
        check_time()
        return plan, plan.blocked(J)

    def _safety(self, multipliers: Array) -> Array:
        """Move the shift away from the side on which it last left the larger error."""
        if not multipliers.any():
            return np.array(_PLAIN_SHIFT)
        if self._previous and (left := self._previous.left) is not None:
            imbalance = (norm(left[multipliers]) + 1e-300) / (norm(left[~multipliers]) + 1e-300)
            shift = self._multiplier_shift / np.clip(imbalance, 1e-2, 1e2) ** 0.25
            self._multiplier_shift = np.clip(shift, 1e-10, 1e-5)
        shift = self._multiplier_shift
        return np.where(multipliers, shift, _SHIFT_PRODUCT / shift)

    def solve_cells(self, J: Matrix, D: ConeOperator, r: Array, shift: Array) -> Array:
        """A system for each row of r. J is one matrix for all, or has the batch axis too."""
        if isinstance(J, np.ndarray) and self._cones.n <= dense.STACKED_SIZE:
            return dense.solve_stack(dense.newton_matrix(J, D, shift[:, None, None]), r)
        return np.array([self.factor(cell(J, k), D[k], shift[k])(row) for k, row in enumerate(r)])

    def solve_transposed(self, J: Matrix, D: ConeOperator, r: Array, shift: float = 0.0) -> Array:
        """dx with (D J + I - D) dx = r. Putting dx = r + D z turns it into the usual system."""
        return r + D(self.factor(J, D, shift)((1 - shift) * r - J @ r))


def _symmetric_ways(J: Array, cones: Cones) -> list[_DenseWay]:
    """Cheapest first. Cholesky is half the work of LU, and single precision half that again."""
    ways: list[_DenseWay] = [
        (partial(dense.cholesky, J, precision=np.float32), _SINGLE_ACCURACY),
        (partial(dense.cholesky, J, precision=np.float64), 0.0),
    ]
    root = None if cones.free else dense.thin_root(J)
    return ways if root is None else [(partial(dense.woodbury, root), 1e-14), *ways]


def cell(J: Matrix, k: int | np.integer) -> Matrix:
    return J[k] if len(J.shape) == 3 else J


def apply(J: Matrix, D: ConeOperator, z: Array, shift: float = 0.0) -> Array:
    step = D(z)
    return J @ step + (z - (1 - shift) * step)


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
