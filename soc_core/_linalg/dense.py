"""Factors of dense Newton systems, alone or stacked."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack, solve_triangular

from soc_core._checks import Array
from soc_core._cones import ConeOperator, Cones, partition

Solver = Callable[[Array], Array]

# Up to this many unknowns NumPy's calls cost more than their arithmetic, so it pays to write D out
# and to solve many systems in one call. Beyond it, a stack of thousands would only waste memory.
STACKED_SIZE = 80
# A large matrix is formed this many rows at a time, so that the temporaries stay in the cache.
_STRIP = 64
# A strip that a large cone has stretched beyond this is not written out as a matrix: the product
# would cost the square of its height for each column, where the operator costs the height.
_TALLEST_WRITTEN_OUT = 4 * _STRIP
# A low rank is sought in every third row and column. That finds ranks below n/3, for 1/27 of the
# work of a Cholesky factorisation, so little is lost on a matrix of full rank.
_SAMPLE_STEP = 3
# How far the diagonal of R'R may miss that of J, as a share of its largest entry. A larger miss is
# not rounding: the rows outside the sample add to the rank.
_ROOT_MISFIT = 1e-10


def newton_matrix(J: Array, D: ConeOperator, shift: float | Array = 0.0) -> Array:
    """(J + shift I) D + I - D, for one D or a batch of small ones."""
    n = D.cones.n
    if n <= STACKED_SIZE:
        blocks = D.toarray()
        return J @ blocks + (np.eye(n) - (1 - shift) * blocks)
    # D is symmetric, so J D is D applied to the rows of J, at no more than n^2 operations.
    result = np.empty_like(J, order="C")
    for first in range(0, n, _STRIP):
        rows = J[first : first + _STRIP].copy()
        rows.flat[first :: n + 1] += shift - 1
        result[first : first + _STRIP] = D(rows)
    result.flat[:: n + 1] += 1
    return result


def lu(matrix: Array) -> Solver:
    """A solver for `matrix`, which it overwrites. A singular one gives inf or nan."""
    # The transpose is in LAPACK's order of storage, and so is not copied.
    factors, pivots, _ = lapack.dgetrf(matrix.T, overwrite_a=True)

    def solve(r: Array) -> Array:
        z, _ = lapack.dgetrs(factors, pivots, r, trans=1)
        return z

    return solve


def symmetric(matrix: Array) -> Solver:
    """The same for a symmetric one: by Cholesky if it, or its negative, is definite."""
    sign = np.sign(matrix[0, 0])
    if (sign * matrix.diagonal()).min() > 0:
        factors, failed = lapack.dpotrf(sign * matrix.T, overwrite_a=True, clean=False)
        if not failed:
            return lambda r: blas.dtrsv(factors, blas.dtrsv(factors, sign * r, trans=1))
    return lu(matrix)


def solve_stack(matrices: Array, r: Array) -> Array:
    """Solve each matrix with its row of r. A singular one gives a row of nan."""
    try:
        return np.linalg.solve(matrices, r[..., None])[..., 0]
    except np.linalg.LinAlgError:
        # One singular cell must not fail the others.
        regular = np.isfinite(np.linalg.slogdet(matrices).logabsdet)
        result = np.full(r.shape, np.nan)
        result[regular] = np.linalg.solve(matrices[regular], r[regular, :, None])[..., 0]
        return result


def cholesky(J: Array, D: ConeOperator, shift: float, precision: Any) -> Solver | None:
    """For a symmetric J, by the symmetric form in scaled.py. None if that is not definite."""
    free = D.cones.free
    S = D.with_eigenvalues(np.sqrt(D.eigenvalues))
    matrix = _lower_triangle(J, S, shift, precision)
    potrf = lapack.get_lapack_funcs("potrf", [matrix])
    trsv = blas.get_blas_funcs("trsv", [matrix])
    factors, failed = potrf(matrix.T, overwrite_a=True, clean=False)
    if failed:
        return None

    def solve(r: Array) -> Array:
        right = S(r)
        # At size 1, a right side neither overflows nor vanishes in single precision.
        size = np.abs(right).max() or 1.0
        y = trsv(factors, trsv(factors, right / size, trans=1))
        step = size * S(y.astype(float))
        z = r + (1 - shift) * step - J @ step
        z[:free] = step[:free]
        return z

    return solve


def _lower_triangle(J: Array, S: ConeOperator, shift: float, precision: Any) -> Array:
    """The lower triangle of S (J + (shift - 1) I) S + I. The rest is left unset."""
    n = len(J)
    # Each strip ends where a block does, so that no cone straddles two.
    starts = np.append(partition(S.cones).starts, n)
    even_edges = np.append(np.arange(0, n, _STRIP), n)
    edges = np.unique(starts[np.searchsorted(starts, even_edges)]).tolist()
    strips = [(first, end, _part(S, first, end, precision)) for first, end in pairwise(edges)]

    matrix = np.empty((n, n), precision)
    for first, end, part in strips:
        rows = J[first:end, :end].astype(precision)
        rows.flat[first :: end + 1] += shift - 1
        matrix[first:end, :end] = part(rows.T).T
    for first, end, part in strips:
        matrix[first:, first:end] = part(matrix[first:, first:end])
    matrix.flat[:: n + 1] += 1
    return matrix


def _part(S: ConeOperator, first: int, end: int, precision: Any) -> Callable[[Array], Array]:
    """S on rows that hold only these entries, which no cone straddles."""
    cone_first = max(first - S.cones.free, 0)
    cone_end = max(end - S.cones.free, 0)
    which = slice(*np.searchsorted(partition(S.cones).heads, (cone_first, cone_end)))
    free = (end - first) - (cone_end - cone_first)
    cones = Cones(S.cones.sizes[which], free)
    part = ConeOperator(cones, S.direction[cone_first:cone_end], S.eigenvalues[:, which])
    if end - first > _TALLEST_WRITTEN_OUT:
        return part
    written_out = part.toarray().astype(precision)
    return lambda rows: rows @ written_out


def thin_root(J: Array) -> Array | None:
    """R with R'R = J, if a sample of the rows and columns of a symmetric J shows a low rank."""
    sample = J[::_SAMPLE_STEP, ::_SAMPLE_STEP]
    factors, order, rank, _ = lapack.dpstrf(sample)
    if not 0 < rank < len(sample):
        return None
    rows = J[_SAMPLE_STEP * (order[:rank] - 1)]  # LAPACK counts from 1
    root = solve_triangular(factors[:rank, :rank], rows, trans="T", check_finite=False)
    missed = np.abs(J.diagonal() - np.einsum("ij,ij->j", root, root))
    return root if missed.max() <= _ROOT_MISFIT * J.diagonal().max() else None


def woodbury(root: Array, D: ConeOperator, shift: float) -> Solver | None:
    """For J = R'R, without free entries. It loses digits as D comes close to I."""
    inverse = D.with_eigenvalues(1 / (1 - D.eigenvalues + shift * D.eigenvalues))
    S = D.with_eigenvalues(np.sqrt(D.eigenvalues * inverse.eigenvalues))
    scaled = S(root)
    factors, failed = lapack.dpotrf(np.eye(len(root)) + scaled @ scaled.T, clean=False)
    if failed:
        return None

    def solve(r: Array) -> Array:
        weights, _ = lapack.dpotrs(factors, scaled @ S(r))
        return inverse(r - weights @ root)

    return solve
