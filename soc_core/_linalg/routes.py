"""Which matrix gets which factors, and what is tried next when they prove unsound.

The system is (J D + I - D) z = r. Within each group below, a matrix takes the first route that
suits it. The other modules of this package only carry a route out.

    J is dense and small
        STACKED_LU        many systems at once, as in a sweep
        PLAIN_LU          one system; the answer is not refined, and there is no second attempt
    J is dense and large; factors that prove unsound give way to the next line
        WOODBURY          symmetric, of low rank, and without free entries
        SINGLE_CHOLESKY   symmetric, while the accuracy asked for is modest
        DOUBLE_CHOLESKY   symmetric
        REFINED_LU        any
    J is on one large cone, and `banded.reduce` has rotated it; there is no second attempt
        BAND              it was symmetric
        HESSENBERG        it was not
    J is sparse; factors that prove unsound are made again with larger shifts, and then pivoted
        BORDERED_LU       some rows are nearly full
        DENSE_TAIL        symmetric but for the signs of its rows, and QDLDL's factors filled in
        QDLDL             symmetric but for the signs of its rows, as a program's conditions are
        DIAGONAL_LU       any, and the two above if the library qdldl does not work
        PIVOTED_LU        the last resort, or the only route if the caller asks for pivoting

Whether J is held dense or sparse is settled with the problem, by `structure.working_storage`, and
refinement.py says when factors are unsound. Every route is open, unless a benchmark or a test has
closed it to learn what it earns: see "Factorisations" in docs/performance.md.
"""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np
from scipy.sparse import issparse

from soc_core._checks import Array, Matrix, largest_entry
from soc_core._cones import Cones
from soc_core._linalg import banded, dense
from soc_core._linalg.dense import STACKED_SIZE, Solver
from soc_core._linalg.ldl import Borrower, Factors, fill_of
from soc_core._linalg.refinement import Attempt, Factored, Refined, System, no_answer
from soc_core._linalg.scaled import Blocked
from soc_core._linalg.shifts import PIVOTED_SHIFT, PLAIN_SHIFT, SparseShifts
from soc_core._linalg.sparse import Orderings, SparsePlan
from soc_core._linalg.structure import is_symmetric, sparse_lu
from soc_core._linalg.tail import DenseTail
from soc_core._linalg.tally import count, is_open


class Route(Enum):
    """The ways to factor, with the names that the benchmark prints."""

    STACKED_LU = "stacked LU"
    PLAIN_LU = "plain LU"
    WOODBURY = "Woodbury"
    SINGLE_CHOLESKY = "single Cholesky"
    DOUBLE_CHOLESKY = "double Cholesky"
    REFINED_LU = "refined LU"
    BAND = "band"
    HESSENBERG = "Hessenberg"
    BORDERED_LU = "bordered LU"
    DENSE_TAIL = "dense tail"
    QDLDL = "QDLDL"
    DIAGONAL_LU = "diagonal LU"
    PIVOTED_LU = "pivoted LU"


# Below this many unknowns, forming the symmetric system and refining its answer cost more than
# Cholesky saves.
_LARGE_DENSE = 400


class Router:
    """Chooses the factors for one run's systems, and remembers what it learns from them."""

    def __init__(self, cones: Cones, orderings: Orderings) -> None:
        self._cones = cones
        self._orderings = orderings
        self._large_dense: _LargeDense | None = None
        self._shifts = SparseShifts()
        self._borrower = Borrower()

    def stacks(self, J: Matrix) -> bool:
        """Whether a batch of systems goes to `solve_stacked`, and not one by one to `factor`."""
        is_tiny = isinstance(J, np.ndarray) and self._cones.n <= STACKED_SIZE
        return is_tiny and is_open(Route.STACKED_LU)

    def factor(self, system: System, *, pivoting: bool) -> Factored:
        if isinstance(system.J, np.ndarray):
            return self._factor_dense(system)
        if issparse(system.J):
            return self._factor_sparse(system, pivoting)
        return _factor_reduced(system)

    def _factor_dense(self, system: System) -> Factored:
        J = system.J
        if len(J) < _LARGE_DENSE and is_open(Route.PLAIN_LU):
            count(Route.PLAIN_LU)
            return Factored(dense.lu(dense.newton_matrix(J, system.D, system.shift)))
        if self._large_dense is None or self._large_dense.J is not J:
            self._large_dense = _LargeDense(J, self._cones)
        return Refined(system, self._large_dense.attempts(system))

    def _factor_sparse(self, system: System, pivoting: bool) -> Factored:
        plan, blocked = self._orderings.planned(system.J, self._cones)
        safety = self._shifts.choose(plan.multipliers)
        attempts = _Sparse(system, plan, blocked, self._borrower).attempts(safety, pivoting)
        factored = Refined(system, attempts)
        self._shifts.watch(factored, plan.multipliers)
        return factored


def solve_stacked(matrices: Array, r: Array) -> Array:
    count(Route.STACKED_LU)
    return dense.solve_stack(matrices, r)


# J is dense and large.

# The finest accuracy for which each shortcut is worth trying. Single precision has seven digits,
# less what the condition number takes, so refinement needs too many rounds to go much further.
# Woodbury's formula works in double precision, and is spared only a demand at rounding level.
_FINEST_ACCURACY = {Route.SINGLE_CHOLESKY: 1e-9, Route.WOODBURY: 1e-14}


class _LargeDense:
    """The routes for one J. What has failed on it once is not tried on it again."""

    def __init__(self, J: Array, cones: Cones) -> None:
        self.J = J
        self._root: Array | None = None
        self._symmetric_routes: list[Route] = []
        if is_symmetric(J):
            # Cholesky is half the work of LU, and single precision half that again.
            self._symmetric_routes = [Route.SINGLE_CHOLESKY, Route.DOUBLE_CHOLESKY]
            # Woodbury's formula inverts I - D, which is zero on a free entry.
            if not cones.free and is_open(Route.WOODBURY):
                self._root = dense.thin_root(J)
            if self._root is not None:
                self._symmetric_routes.insert(0, Route.WOODBURY)

    def attempts(self, system: System) -> Iterator[Attempt]:
        for route in self._symmetric_routes.copy():
            is_shortcut = route in _FINEST_ACCURACY
            is_too_coarse = is_shortcut and system.accuracy < _FINEST_ACCURACY[route]
            if is_too_coarse or not is_open(route):
                continue
            solve = self._factor_symmetric(route, system)
            if solve is not None:
                # A shortcut must reach the full accuracy, since the next route would.
                yield Attempt(solve, slack=system.accuracy) if is_shortcut else Attempt(solve)
            # We get here only if the factors do not exist, or have proved unsound.
            if route in self._symmetric_routes:
                self._symmetric_routes.remove(route)
        if is_open(Route.REFINED_LU):
            count(Route.REFINED_LU)
            yield Attempt(dense.lu(dense.newton_matrix(self.J, system.D, system.shift)))

    def _factor_symmetric(self, route: Route, system: System) -> Solver | None:
        count(route)
        shift = system.shift + PLAIN_SHIFT * np.abs(self.J.diagonal()).max()
        if route is Route.WOODBURY:
            assert self._root is not None
            return dense.woodbury(self._root, system.D, shift)
        precision = np.float32 if route is Route.SINGLE_CHOLESKY else np.float64
        return dense.cholesky(self.J, system.D, shift, precision)


# J is on one large cone. To do without these routes, a method sets `any_axes` to False.


def route_of_reduced(J: Matrix) -> Route:
    return Route.BAND if isinstance(J, banded.Banded) else Route.HESSENBERG


def _factor_reduced(system: System) -> Factored:
    J = system.J
    count(route_of_reduced(J))
    solve = banded.factor(J, system.D, system.shift + PLAIN_SHIFT * largest_entry(J))
    return Refined(system, iter([Attempt(solve)]))


# J is sparse.

# Diagonal pivots can cancel. They are tried with these multiples of the safety shift, since another
# factorisation with the same fill costs less than a pivoted one.
_SHIFT_MULTIPLES = (1.0, 1e2, 1e4)
# Beyond this many unknowns, pivoting can fill a saddle-point matrix in for hours.
LARGEST_PIVOTED = 10_000
# Fewer crowded rows than this cost sparse factors too little to repay a dense border.
_NARROWEST_BORDER = 8
# A border is stored in full, so it must have this share of nonzeros not to waste time and memory.
_LEAST_BORDER_DENSITY = 0.5
# A dense tail has a fixed cost in SciPy's calls, which QDLDL beats below this many operations.
_LEAST_TAIL_WORK = 3e6
# Nor does it pay unless the work lies in columns this long, on which LAPACK gets up to speed.
_LONG_COLUMN = 150


class _Sparse(NamedTuple):
    """The routes for one sparse system.

    It does not refer to the `Router`, which keeps its attempts. That cycle would delay the return
    of what the run has borrowed.
    """

    system: System
    plan: SparsePlan
    blocked: Blocked
    borrower: Borrower

    def attempts(self, safety: Array, pivoting: bool) -> Iterator[Attempt]:
        """The factors of each attempt hold until the same run factors again."""
        if pivoting and is_open(Route.PIVOTED_LU):
            yield self._attempt(Route.PIVOTED_LU, PIVOTED_SHIFT)
            return
        for multiple in _SHIFT_MULTIPLES:
            route = self._route_without_pivoting()
            if is_open(route):
                yield self._attempt(route, multiple * safety)
        # Where J is not monotone, diagonal pivots can fail whatever the shift.
        is_huge = self.plan.multipliers.any() and self.system.D.cones.n > LARGEST_PIVOTED
        if not is_huge and is_open(Route.PIVOTED_LU):
            yield self._attempt(Route.PIVOTED_LU, PIVOTED_SHIFT)

    def _route_without_pivoting(self) -> Route:
        is_symmetric_but_for_signs = self.blocked.sign is not None
        if self._has_dense_border() and is_open(Route.BORDERED_LU):
            return Route.BORDERED_LU
        if is_symmetric_but_for_signs and self.plan.tail and is_open(Route.DENSE_TAIL):
            return Route.DENSE_TAIL
        if is_symmetric_but_for_signs and self.plan.ldl.is_usable and is_open(Route.QDLDL):
            return Route.QDLDL
        return Route.DIAGONAL_LU

    def _has_dense_border(self) -> bool:
        border = self.plan.lu.border
        n = self.system.D.cones.n
        is_dense = self.plan.border_entries >= _LEAST_BORDER_DENSITY * border * n
        return _NARROWEST_BORDER <= border < n and is_dense

    def _attempt(self, route: Route, safety: Array | float) -> Attempt:
        """`safety` shifts each row in proportion to its size."""
        count(route)
        plan, blocked, shift = self.plan, self.blocked, self.system.shift
        halves, S = plan.system.entries(blocked, self.system.D, shift, blocked.scale * safety)
        solve = self._factor(route, halves) if np.isfinite(halves.sum()) else None
        if solve is None:
            return Attempt(no_answer)
        return Attempt(plan.unscaled(solve, blocked, S, shift))

    def _factor(self, route: Route, halves: Array) -> Solver | None:
        if route is Route.BORDERED_LU:
            return self.plan.lu.bordered(halves)
        if route is Route.DIAGONAL_LU:
            return self.plan.lu.on_diagonal(halves)
        if route is Route.PIVOTED_LU:
            return self.plan.lu.pivoted(halves)
        (values,) = halves  # a symmetric system has only one
        if route is Route.DENSE_TAIL:
            assert self.plan.tail is not None
            return self.plan.tail.factor(values)
        with self.plan.ldl.giving_up_on_failure():
            return self._by_qdldl(values)
        count(Route.DIAGONAL_LU)
        return self.plan.lu.on_diagonal(halves)

    def _by_qdldl(self, values: Array) -> Solver | None:
        """QDLDL's first factors also show whether later systems should get a dense tail."""
        pool = self.plan.ldl
        factors = pool.refactor(self.borrower, values)
        if factors is not None:
            return factors.solve
        factors = pool.order_and_factor(values)
        if factors is None:
            return None
        tail = self._tail_if_it_pays(factors) if is_open(Route.DENSE_TAIL) else None
        if tail is None:
            pool.lend(self.borrower, factors)
        else:
            self.plan.tail = tail
        return factors.solve

    def _tail_if_it_pays(self, factors: Factors) -> DenseTail | None:
        work_if_full = self.plan.system.size**3 / 3
        if work_if_full < _LEAST_TAIL_WORK:
            return None
        fill = fill_of(factors)
        work = fill.lengths @ fill.lengths
        if work < _LEAST_TAIL_WORK or work < _LONG_COLUMN * fill.lengths.sum():
            return None
        return DenseTail.plan(fill, self.plan.ldl.triangle)


# A matrix of another form: one from linearised.py, or the normal equations of a least-squares step.


def factor_matrix(matrix: Matrix) -> Solver:
    """Nothing is known of it, so it gets pivots. A dense one is overwritten."""
    if not issparse(matrix):
        count(Route.PLAIN_LU)
        return dense.lu(matrix)
    count(Route.PIVOTED_LU)
    lu = sparse_lu(matrix.tocsc())
    return no_answer if lu is None else lu.solve
