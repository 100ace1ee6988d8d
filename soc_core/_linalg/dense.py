"""Dense Newton systems, alone or stacked."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from soc_core._checks import Array
from soc_core._cones import ConeOperator

Solver = Callable[[Array], Array]
STACKED_SIZE = 80


def newton_matrix(J: Array, D: ConeOperator, shift: float | Array = 0.0) -> Array:
    """(J + shift I) D + I - D, for one D or a batch of small ones."""
    n = D.cones.n
    if n <= STACKED_SIZE:
        blocks = D.toarray()
        return J @ blocks + (np.eye(n) - (1 - shift) * blocks)
    # D is symmetric, so J D is D applied to the rows of J, at no more than n^2 operations.
    result = J.copy()
    result.flat[:: n + 1] += shift - 1
    result = D(result)
    result.flat[:: n + 1] += 1
    return result


def factor(matrix: Array) -> Solver:
    """A solver for `matrix`, which it overwrites. A singular one gives inf or nan."""
    lu, pivots, _ = lapack.dgetrf(matrix.T, overwrite_a=True)
    return lambda r: lapack.dgetrs(lu, pivots, r, trans=1)[0]


def solve_stack(matrices: Array, r: Array) -> Array:
    try:
        return np.linalg.solve(matrices, r[..., None])[..., 0]
    except np.linalg.LinAlgError:
        # One singular cell must not fail the others.
        regular = np.isfinite(np.linalg.slogdet(matrices).logabsdet)
        result = np.full(r.shape, np.nan)
        result[regular] = np.linalg.solve(matrices[regular], r[regular, :, None])[..., 0]
        return result
