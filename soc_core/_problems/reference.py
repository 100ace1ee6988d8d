"""Solutions for generated problems that were not built around one, so that Err can be measured.

None of these ways leaves anything in its caches, so a later run costs what it would have cost.

On one cone, with A symmetric and semidefinite, x minimises x·Ax/2 − b·x. Write x = (t, z), and
split A into its corner a, the rest c of its first column, and the trailing block M. For a fixed t,

    z = (M + s I)⁻¹ (b̄ − t c),      with the least s ≥ 0 for which |z| ≤ t,

as in a trust region. The least value is a convex function of t, with slope (a − s) t + c·z − b₀.
So two nested searches for a root give x. They are cheap where M is diagonal. To make it so, we
restrict z to the span of a few vectors (M + s I)⁻ᵏ (b̄, c), and widen that span until x is exact.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse.linalg import spsolve

from soc_core._balls.arithmetic import as_balls, precision, rounded
from soc_core._checks import TINY, Array, Matrix, norm
from soc_core._cones import Cones
from soc_core._inner.search import SearchState
from soc_core._linalg.threads import one_thread
from soc_core._problems.problem import Problem, regime_of
from soc_core._proofs.krawczyk import enclose

_EPS = np.finfo(float).eps
_SOLVES_A_FACTOR = 8  # a solve costs far less than a factorisation
_MOST_FACTORS = 8  # two or three are usual
_EXACT = 4 * _EPS  # a residual, as a share of the terms that cancel in it
_LEAST_SHIFT = 1e-10  # as a share of A's diagonal; it keeps a singular M definite
_MOST_CANDIDATES = 60  # Auto's search needs about ten on the problems that come here
_MOST_ACTIVE_SETS = 100  # the edge of the contact moves by about one cell of the grid in each
_WORTH_PROVING = 1e-7  # a residual from which the proof's own Newton steps converge
_BITS = 128  # enough for every digit of a double


class _Point(NamedTuple):
    t: float
    z: Array
    shift: float  # s


def on_one_cone(A: Array, b: Array) -> list[Array]:
    """A solution for a symmetric semidefinite A; or none, if it was not found to full precision."""
    if norm(b[1:]) <= -b[0]:
        return [np.zeros(len(b))]
    with one_thread():
        M, c, cone = A[1:, 1:], A[1:, 0], Cones([len(b)])
        vectors = [np.column_stack([b[1:], c])]
        shift = A.diagonal().mean() / np.sqrt(len(b))
        for _ in range(_MOST_FACTORS):
            vectors += _inverse_powers(M, shift, vectors[0])
            basis = np.linalg.qr(np.hstack(vectors)).Q
            diagonal, axes = np.linalg.eigh(basis.T @ (M @ basis))
            basis = basis @ axes
            point = _with_diagonal_block(A[0, 0], c @ basis, diagonal, b[0], b[1:] @ basis)
            x = np.r_[point.t, basis @ point.z]
            if cone.residual(x, A @ x - b) <= _EXACT * (A.trace() * norm(x) + norm(b)):
                return [x]
            shift = max(point.shift, _LEAST_SHIFT * A.diagonal().max())
    return []


def _inverse_powers(M: Array, shift: float, columns: Array) -> list[Array]:
    shifted = M.copy()
    shifted[np.diag_indices_from(shifted)] += shift
    factor = cho_factor(shifted.T, overwrite_a=True, check_finite=False)
    powers = []
    for _ in range(_SOLVES_A_FACTOR):
        columns = cho_solve(factor, columns, check_finite=False)
        columns /= norm(columns.T)
        powers.append(columns)
    return powers


def _with_diagonal_block(a: float, c: Array, diagonal: Array, head: float, tail: Array) -> _Point:
    from scipy.optimize import brentq

    diagonal = np.maximum(diagonal, _EPS * diagonal.max())

    def best_at(t: float) -> _Point:
        pull = tail - t * c

        def room(shift: float) -> float:
            """Positive where |z| < t. In this form it is nearly linear in the shift."""
            return t / (norm(pull / (diagonal + shift)) + TINY) - 1

        shift = 0.0 if room(0) >= 0 else brentq(room, 0, 2 * norm(pull) / t, xtol=TINY)
        return _Point(t, pull / (diagonal + shift), shift)

    def slope(t: float) -> float:
        if t == 0:
            return -head - norm(tail)
        point = best_at(t)
        return (a - point.shift) * t + c @ point.z - head

    beyond = 1.0
    while slope(beyond) < 0:
        beyond *= 4
    return best_at(brentq(slope, 0, beyond, xtol=TINY))


def in_box(A: Matrix, b: Array, lower: Array, upper: Array) -> list[Array]:
    """The solution for a sparse M-matrix, by the primal-dual active set method; or none."""
    x, last_side = np.clip(0.0, lower, upper), None
    for _ in range(_MOST_ACTIVE_SETS):
        wanted = x - (A @ x - b) / A.diagonal()
        side = np.select([wanted < lower, wanted > upper], [-1, 1], 0)
        if last_side is not None and np.array_equal(side, last_side):
            return [x]
        is_loose, last_side = side == 0, side
        x = np.where(is_loose, 0.0, np.clip(wanted, lower, upper))
        x[is_loose] = spsolve(A[is_loose][:, is_loose], (b - A @ x)[is_loose])
    return []


def isolated(problem: Problem) -> list[Array]:
    """The solution that Auto's search finds for a small problem, if it is proved to be isolated.

    It fills the caches of `problem`, so give it a twin. An isolated solution of a monotone problem
    is the only one, since the solutions form a convex set.
    """
    regime = regime_of(problem)
    state = SearchState(regime.workspace(), problem.start(), False, _WORTH_PROVING, lambda _: None)
    with np.errstate(all="ignore"):
        for x, y, _ in islice(regime.search(state), _MOST_CANDIDATES):
            if problem.K.residual(x, y) <= _WORTH_PROVING:
                with precision(_BITS):
                    box = enclose(regime.map.in_balls(), problem.K, as_balls(x), lambda _: True)
                    return [] if box is None else [rounded(box)]
    return []
