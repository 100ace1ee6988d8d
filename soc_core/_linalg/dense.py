"""Dense Newton systems, alone or stacked."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack, solve_triangular

from soc_core._checks import Array
from soc_core._cones import ConeOperator, Cones, partition

Solver = Callable[[Array], Array]
STACKED_SIZE = 80
_STRIP = 64  # rows, which stay in the cache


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


def cholesky(J: Array, D: ConeOperator, shift: float, precision: Any) -> Solver | None:
    """For a symmetric J, by the symmetric form in scaled.py. None if that is not definite."""
    n, S = len(J), D.with_eigenvalues(np.sqrt(D.eigenvalues))
    cones, matrix = D.cones, np.empty((n, n), precision)
    starts = np.r_[: cones.free, cones.free + partition(cones).heads, n]
    edges = np.unique(starts[np.searchsorted(starts, np.r_[0:n:_STRIP, n])])
    strips = [(i, j, _part(S, i, j, precision)) for i, j in pairwise(edges.tolist())]
    # Only the lower triangle of S (J + (shift - 1) I) S + I is formed.
    for i, j, part in strips:
        rows = J[i:j, :j].astype(precision)
        rows.flat[i :: j + 1] += shift - 1
        matrix[i:j, :j] = part(rows.T).T
    for i, j, part in strips:
        matrix[i:, i:j] = part(matrix[i:, i:j])
    matrix.flat[:: n + 1] += 1
    potrf, trsv = lapack.get_lapack_funcs("potrf", [matrix]), blas.get_blas_funcs("trsv", [matrix])
    factors, failed = potrf(matrix.T, overwrite_a=True, clean=False)

    def solve(r: Array) -> Array:
        size = np.abs(right := S(r)).max() or 1.0
        step = size * S(trsv(factors, trsv(factors, right / size, trans=1)).astype(float))
        z = r + (1 - shift) * step - J @ step
        z[: cones.free] = step[: cones.free]
        return z

    return None if failed else solve


def _part(S: ConeOperator, first: int, end: int, precision: Any) -> Solver:
    """S on rows that hold only these entries, which no cone straddles."""
    free = S.cones.free
    i, j = max(first - free, 0), max(end - free, 0)
    which = slice(*np.searchsorted(partition(S.cones).heads, (i, j)))
    cones = Cones(S.cones.sizes[which], end - first - (j - i))
    part = ConeOperator(cones, S.direction[i:j], S.eigenvalues[:, which])
    return part if end - first > 4 * _STRIP else part.toarray().astype(precision).__rmatmul__


def thin_root(J: Array) -> Array | None:
    """R with R'R = J, if every third row and column of a symmetric J show a low rank."""
    factors, order, rank, _ = lapack.dpstrf(J[::3, ::3])
    if not 0 < rank < len(order):
        return None
    rows = J[3 * (order[:rank] - 1)]
    root = solve_triangular(factors[:rank, :rank], rows, trans="T", check_finite=False)
    missed = np.abs(J.diagonal() - np.einsum("ij,ij->j", root, root))
    return root if missed.max() <= 1e-10 * J.diagonal().max() else None


def woodbury(root: Array, D: ConeOperator, shift: float) -> Solver | None:
    """For J = R'R, without free entries. It loses digits as D comes close to I."""
    inverse = D.with_eigenvalues(1 / (1 - D.eigenvalues + shift * D.eigenvalues))
    S = D.with_eigenvalues(np.sqrt(D.eigenvalues * inverse.eigenvalues))
    scaled = S(root)
    factors, failed = lapack.dpotrf(np.eye(len(root)) + scaled @ scaled.T, clean=False)

    def solve(r: Array) -> Array:
        return inverse(r - lapack.dpotrs(factors, scaled @ S(r))[0] @ root)

    return None if failed else solve


def factor(matrix: Array) -> Solver:
    """A solver for `matrix`, which it overwrites. A singular one gives inf or nan."""
    lu, pivots, _ = lapack.dgetrf(matrix.T, overwrite_a=True)
    return lambda r: lapack.dgetrs(lu, pivots, r, trans=1)[0]


def symmetric(matrix: Array) -> Solver:
    """The same for a symmetric one: by Cholesky if it, or its negative, is definite."""
    sign = np.sign(matrix[0, 0])
    if (sign * matrix.diagonal()).min() > 0:
        factors, failed = lapack.dpotrf(sign * matrix.T, overwrite_a=True, clean=False)
        if not failed:
            return lambda r: blas.dtrsv(factors, blas.dtrsv(factors, sign * r, trans=1))
    return factor(matrix)


def solve_stack(matrices: Array, r: Array) -> Array:
    try:
        return np.linalg.solve(matrices, r[..., None])[..., 0]
    except np.linalg.LinAlgError:
        # One singular cell must not fail the others.
        regular = np.isfinite(np.linalg.slogdet(matrices).logabsdet)
        result = np.full(r.shape, np.nan)
        result[regular] = np.linalg.solve(matrices[regular], r[regular, :, None])[..., 0]
        return result
