"""The units that a nonlinear problem's own solution suggests, block by block.

An entry's unit is the least change in it that moves some row of F by the size of that row's terms.
For most entries that is their own size. But an entry of 1e-12 may be a price, or may be a zero with
an error, and only the first tells a scale. The next Newton step tells the two apart.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, dense
from soc_core._cones import Cones, partition
from soc_core._evidence.accuracy import ROUNDING
from soc_core._linalg.structure import scale_rows, with_data
from soc_core._workspace import Workspace

_MOSTLY_ERROR = 0.1  # of a block: Newton's step takes half or more off one whose true value is 0


def block_sizes(cones: Cones, v: Array) -> Array:
    """At each entry the length of its block, or 1 if that is 0."""
    lengths = partition(cones).lengths(v)
    return np.where(lengths > 0, lengths, 1.0)


def scale_columns(J: Matrix, factors: Array) -> Matrix:
    if sparse.issparse(J):
        return with_data(J, J.data * factors[J.indices])
    return J * factors


def solution_units(
    work: Workspace, jacobian: Callable[[Array], Matrix], x: Array, y: Array
) -> tuple[Array, Array]:
    """Those of x and of F, at a solution x where F is y."""
    cones, lengths = work.cones, partition(work.cones).lengths
    J = jacobian(x)
    is_zero = _error(work, J, x, y) > _MOSTLY_ERROR * lengths(x)
    cleaned = np.where(is_zero, 0.0, x)
    slopes = abs(J if np.array_equal(cleaned, x) else jacobian(cleaned))

    terms = lengths(slopes @ np.abs(cleaned))
    shares = scale_rows(slopes, 1 / np.where(terms > 0, terms, np.inf))
    x_unit = 1 / block_sizes(cones, dense(shares.max(axis=0)))
    return x_unit, block_sizes(cones, abs(J) @ x_unit)


def _error(work: Workspace, J: Matrix, x: Array, y: Array) -> Array:
    """Of each block of x: the next Newton step, plus one that F's rounding could cause."""
    cones, lengths = work.cones, partition(work.cones).lengths
    x_unit = np.maximum(lengths(x), 1.0)
    y_unit = block_sizes(cones, abs(J) @ x_unit)
    J, x, y = scale_rows(scale_columns(J, x_unit), 1 / y_unit), x / x_unit, y / y_unit
    D = cones.projection_jacobian(x - y)
    rounding = ROUNDING * (abs(J) @ np.abs(x)) * np.random.default_rng(0).standard_normal(cones.n)
    gaps = cones.natural_map(x, y), D(rounding)
    return x_unit * sum(lengths(work.systems.solve_transposed(J, D, gap)) for gap in gaps)
