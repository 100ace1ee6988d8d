"""The Newton system of any complementarity function: (Dx + Dy J) d = r.

Dx and Dy need not be symmetric, nor share a frame, so the routes of routes.py do not apply. Each is
held as a sparse matrix plus a product U V'. The blocks of small cones are written into the sparse
matrix. A large cone puts only its multiple of I there, and its few terms u v' into U and V. So

    Dx + Dy J = (Sx + Sy J) + [Ux Uy] [Vx'; Vy' J],

a matrix with the structure of J plus one of low rank. What follows depends on J:

    dense       the sum is formed, and gets LU factors
    sparse      each term of the low rank becomes an extra row and column of a sparse LU
    rotated     the first part is banded or Hessenberg, and Woodbury's formula adds the rest
"""

import numbers
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soc_core._block_operator import BlockArithmetic, BlockOperator
from soc_core._checks import Array, Matrix, dense, largest_entry, shorten
from soc_core._cones import Cones, partition
from soc_core._linalg.dense import STACKED_SIZE, Solver, lu
from soc_core._linalg.refinement import Attempt, Refined, no_answer
from soc_core._linalg.routes import Route, factor_matrix, route_of_reduced
from soc_core._linalg.shifts import PLAIN_SHIFT
from soc_core._linalg.structure import scale_rows
from soc_core._linalg.superlu import factor_on_diagonal
from soc_core._linalg.tally import count, is_open

# Up to this size, writing a cone's block out costs less than its six extra rows and columns.
_LARGEST_BLOCK = 12
# An extra row is as long as its cone, and as a pivot it would fill in every row below it. At this
# size beside the other rows, it is taken only where they offer nothing but rounding.
_EXTRA_ROW_SIZE = 1e-10
# As in newton.py: the error of a step does not slow Newton's convergence.
_ACCURACY = 1e-10
# Factors that avoid a pivot must leave no more than this share of the right side. Beyond it the
# step would lose Newton's fast finish, so factors with free pivoting are worth their cost.
_SLACK = 1e-6

Operator = BlockOperator | Matrix


class _System(NamedTuple):
    J: Matrix
    Dx: Operator
    Dy: Operator
    accuracy: float = _ACCURACY

    def times(self, z: Array) -> Array:
        return self.Dx @ z + self.Dy @ (self.J @ z)


class _Parts(NamedTuple):
    """S + U V', all sparse."""

    S: Matrix
    U: Matrix
    V: Matrix


def as_operator(name: str, given: Any, cones: Cones) -> Operator:
    """A user's Dx or Dy, checked. A number stands for that multiple of I."""
    if isinstance(given, numbers.Real):
        no_terms = np.empty((0, cones.n - cones.free))
        scale = np.full(cones.count, float(given))
        return BlockOperator(partition(cones), float(given), scale, no_terms, no_terms)
    operator = given.as_blocks() if isinstance(given, BlockArithmetic) else given
    if getattr(operator, "shape", None) != (cones.n, cones.n):
        raise ValueError(
            f"{name} must be an operator on these cones, a number, or a matrix of shape "
            f"{(cones.n, cones.n)}; not {shorten(given)}."
        )
    return operator


def solve_linearised(J: Matrix, Dx: Operator, Dy: Operator, r: Array) -> Array:
    """A singular system gives an answer that is not finite, or is huge."""
    system = _System(J, Dx, Dy)
    if isinstance(J, np.ndarray):
        return _factor_dense(system)(r)
    attempts = _sparse_attempts(system) if sparse.issparse(J) else _rotated_attempts(system)
    return Refined(system, attempts)(r)


def _factor_dense(system: _System) -> Solver:
    J, Dx, Dy, _ = system
    if len(J) <= STACKED_SIZE or isinstance(Dy, np.ndarray):
        return factor_matrix(_written_out(Dx) + _written_out(Dy) @ J)
    S, U, V = _parts(Dy)
    return factor_matrix(_written_out(Dx) + S @ J + U @ (V.T @ J))


def _written_out(D: Operator) -> Array:
    return D.toarray() if isinstance(D, BlockOperator) else dense(D)


def _parts(D: Operator) -> _Parts:
    n = D.shape[0]
    if not isinstance(D, BlockOperator):
        no_terms = sparse.csc_array((n, 0))
        return _Parts(sparse.csr_array(D), no_terms, no_terms)
    is_large = np.bincount(D.partition.cone_of) > _LARGEST_BLOCK
    small_blocks = _columns(D, D.left, ~is_large) @ _columns(D, D.right, ~is_large).T
    S = sparse.csr_array(small_blocks + sparse.diags_array(D.diagonal_part()))
    return _Parts(S, _columns(D, D.left, is_large), _columns(D, D.right, is_large))


def _columns(D: BlockOperator, vectors: Array, is_chosen: Array) -> sparse.csc_array:
    """A column for each of the vectors and each chosen cone, which is 0 outside that cone."""
    blocks, terms = D.partition, len(vectors)
    entries = np.flatnonzero(blocks.spread(is_chosen))
    sizes = np.bincount(blocks.cone_of)[is_chosen]
    starts = np.r_[0, np.cumsum(np.tile(sizes, terms))]
    rows = np.tile(blocks.free + entries, terms)
    shape = D.shape[0], terms * len(sizes)
    return sparse.csc_array((vectors[:, entries].ravel(), rows, starts), shape)


def _sparse_attempts(system: _System) -> Iterator[Attempt]:
    """With t = V' d, the system (S + U V') d = r is [[S, U], [V', -I]] (d, t) = (r, 0)."""
    of_x, of_y = _parts(system.Dx), _parts(system.Dy)
    S = of_x.S + of_y.S @ system.J
    U = sparse.hstack((of_x.U, of_y.U))
    n, extras = U.shape
    if not extras:
        yield Attempt(factor_matrix(S))
        return
    V = sparse.hstack((of_x.V, system.J.T @ of_y.V))
    bordered = sparse.block_array([[S, U], [V.T, -sparse.eye_array(extras)]], format="csr")

    def without_extras(solve: Solver) -> Solver:
        return lambda r: solve(np.concatenate((r, np.zeros(extras))))[:n]

    # An order that is safe for any pivots must allow for a dense block on each cone.
    if is_open(Route.DIAGONAL_LU):
        count(Route.DIAGONAL_LU)
        yield Attempt(without_extras(factor_on_diagonal(bordered) or no_answer), _SLACK)
    yield Attempt(without_extras(_factor_with_pivots(bordered, n)))


def _factor_with_pivots(bordered: sparse.csr_array, n: int) -> Solver:
    sizes = abs(bordered).max(axis=1).toarray().ravel()
    if not sizes.all():
        return no_answer
    weights = 1 / sizes
    weights[n:] *= _EXTRA_ROW_SIZE
    solve = factor_matrix(scale_rows(bordered, weights))
    return lambda r: solve(weights * r)


def _rotated_attempts(system: _System) -> Iterator[Attempt]:
    """J comes from `banded.reduce`, so there is one cone and no free entry."""
    J, Dx, Dy, _ = system
    if isinstance(Dx, BlockOperator) and isinstance(Dy, BlockOperator):
        yield Attempt(_factor_rotated(J, Dx, Dy), _SLACK)
    # Woodbury's formula fails if its first part is singular, although the sum may be regular.
    yield Attempt(_factor_dense(system._replace(J=J @ np.eye(J.shape[0]))))


def _factor_rotated(J: Matrix, Dx: BlockOperator, Dy: BlockOperator) -> Solver:
    count(route_of_reduced(J))
    on_identity, on_J = Dx.scale.item(), Dy.scale.item()
    solve_first = J.factor(on_J, on_identity + PLAIN_SHIFT * on_J * largest_entry(J))
    U = np.concatenate((Dx.left, Dy.left)).T
    if not U.size:
        return solve_first
    V = np.vstack((Dx.right, *(J.T @ v for v in Dy.right))).T
    coupling = solve_first(U)
    solve_small = lu(np.eye(U.shape[1]) + V.T @ coupling)

    def solve(r: Array) -> Array:
        z = solve_first(r)
        return z - coupling @ solve_small(z @ V)

    return solve
