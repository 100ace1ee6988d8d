"""What kind of matrix this is, and how best to hold it."""

import copy

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from soc_core._checks import Array, Matrix, largest_entry

# Up to this size, the overhead of any sparse operation exceeds a dense factorisation.
_ALWAYS_DENSE = 100
# Up to this size a matrix that comes dense stays so, since an ordering would cost what it saves.
_STAYS_DENSE = 300
# With a larger share of nonzeros, sparse factors tend to fill in and lose to LAPACK.
_SPARSE_SHARE = 0.05
# That share is judged from about this many rows, to spare a dense matrix a pass over all of them.
_SAMPLED_ROWS = 50
# An eigenvalue this far below zero, relative to the largest entry, counts as rounding. Without
# the slack, a singular semidefinite matrix would fail the test of monotonicity.
MONOTONE_SLACK = 1e-9
# The asymmetry, relative to the largest entry, that rounding leaves in a product such as B D B'.
_SYMMETRY_SLACK = 1e-14
# A dense matrix is compared with its transpose this many rows at a time, which stay in the cache.
_STRIP = 64


def working_storage(A: Matrix) -> Matrix:
    n = A.shape[0]
    if sparse.issparse(A):
        return A.toarray() if n <= _ALWAYS_DENSE else A
    if isinstance(A, np.ndarray) and n > _STAYS_DENSE:
        sample = A[:: n // _SAMPLED_ROWS]
        if np.count_nonzero(sample) < _SPARSE_SHARE * sample.size:
            return sparse.csr_array(A)
    return A


def scale_rows(A: Matrix, factors: Array) -> Matrix:
    if isinstance(A, np.ndarray):
        return A * factors[:, None]
    if sparse.issparse(A):
        return (A * factors[:, None]).tocsr()
    # The reduced forms hold one cone, whose rows share a factor.
    return A * factors[0]


def scale_both_sides(A: Matrix, factors: Array) -> Matrix:
    if sparse.issparse(A):
        return with_data(A, A.data * factors[A.indices] * np.repeat(factors, np.diff(A.indptr)))
    result = A * factors
    result *= factors[:, None]
    return result


def plus_diagonal(A: Matrix, diagonal: Array) -> Matrix:
    """It keeps a sparse pattern that holds the diagonal, zeros and all."""
    if not sparse.issparse(A):
        return A + np.diag(diagonal)
    places = np.flatnonzero(A.indices == row_indices(A))
    if np.array_equal(A.indices[places], np.arange(len(diagonal))):
        data = A.data.copy()
        data[places] += diagonal
        return with_data(A, data)
    return A + sparse.diags_array(diagonal)


def row_indices(A: sparse.csr_array) -> Array:
    """The row of each stored entry."""
    return np.repeat(np.arange(A.shape[0]), np.diff(A.indptr))


def with_data(pattern: Matrix, data: Array) -> Matrix:
    """A sparse matrix with other entries. The constructor's checks would cost more than a small
    factorisation.
    """
    matrix = copy.copy(pattern)
    matrix.data = data
    return matrix


def is_symmetric(A: Matrix) -> bool:
    """Whether A equals its transpose, to rounding."""
    if sparse.issparse(A):
        return largest_entry(A - A.T) <= _SYMMETRY_SLACK * largest_entry(A)
    strips = [(A[k:, k : k + _STRIP], A[k : k + _STRIP, k:].T) for k in range(0, len(A), _STRIP)]
    if all(np.array_equal(left, right) for left, right in strips):
        return True
    slack = _SYMMETRY_SLACK * largest_entry(A)
    return all(largest_entry(left - right) <= slack for left, right in strips)


def is_monotone(A: Matrix, slack: float = MONOTONE_SLACK) -> bool:
    """Whether x.A x >= -slack max|A| |x|^2 for all x. A negative slack asks for definiteness."""
    n = A.shape[0]
    scale = largest_entry(A)
    if scale == 0:
        return slack > 0
    part = (A + A.T) / (2 * scale)
    if isinstance(part, np.ndarray):
        part.flat[:: n + 1] += slack
        _, failed = lapack.dpotrf(part.T, overwrite_a=True, clean=False)
        return not failed
    # A symmetric matrix is definite if all its pivots lie on the diagonal and are positive.
    lu = sparse_lu((part + slack * sparse.eye_array(n)).tocsc(), "COLAMD")
    return lu is not None and np.array_equal(lu.perm_r, lu.perm_c) and lu.U.diagonal().min() > 0


def multiplier_mask(A: Matrix, free: int) -> Array:
    """Which unknowns act as multipliers in a saddle-point matrix.

    They are free, have a zero diagonal, and lie an odd number of entries away from the unknowns
    that are neither.
    """
    bare = (A.diagonal() == 0) & (np.arange(A.shape[0]) < free)
    if bare.all() or not bare.any():
        return bare
    from scipy.sparse.csgraph import dijkstra

    graph = abs(sparse.csr_array(A))
    anchors = np.flatnonzero(~bare)
    distance = dijkstra(graph, directed=False, indices=anchors, unweighted=True, min_only=True)
    # An unknown that no anchor reaches counts as a multiplier.
    return np.nan_to_num(distance, posinf=1) % 2 == 1


def sparse_lu(A: sparse.csc_array, ordering: str | None = None) -> Matrix:
    """SuperLU's factors, or None if A is singular or not finite.

    With an `ordering` it pivots on the diagonal, and so keeps the sparsity of a Cholesky factor.
    """
    # SuperLU runs out of bounds on a nan, or on a column with no entries.
    if not np.isfinite(A.data.sum()) or not np.diff(A.indptr).all():
        return None
    options = {"SymmetricMode": True, "Equil": False}
    try:
        if ordering is None:
            return splu(A)
        return splu(A, ordering, diag_pivot_thresh=0.0, relax=1, panel_size=1, options=options)
    except RuntimeError as error:
        if "singular" in str(error):
            return None
        if "alloc" in str(error).lower():
            raise MemoryError from None
        raise np.linalg.LinAlgError(f"SuperLU: {error}") from None
    except SystemError:  # how SuperLU reports a fill that its 32-bit sizes cannot hold
        raise MemoryError from None
