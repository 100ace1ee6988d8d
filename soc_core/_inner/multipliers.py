"""The multipliers that suit a point of a program.

At a fixed x, both the free rows of the map and the Jordan products of v and y on the cones are
affine in the multipliers. All of them vanish at a solution. So least squares finds the multipliers
of a solution without having to guess which constraints are active.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from soc_core._checks import Array
from soc_core._cones import Cones
from soc_core._maps.base import Map
from soc_core._maps.conditions import Conditions

# Beside columns of length 1. It picks the least multipliers where constraints repeat each other.
_DAMPING = 1e-7


@np.errstate(all="ignore")
def fitted_multipliers(mapping: Map, cones: Cones, parts: Conditions, v: Array) -> Array:
    """A whole vector that is 0 on the variables. v is 0 on the multipliers.

    Where the map is undefined, they are those of e.
    """
    is_multiplier = ~parts.is_variable
    y, J = mapping.value(v), sparse.csr_array(mapping.jacobian(v))[:, is_multiplier]
    by_y = cones.arrow(v[cones.free :], on_free=1.0)
    by_v = cones.arrow(y[cones.free :], on_free=0.0)[:, is_multiplier]
    slopes, misses = by_y @ J + by_v, by_y @ y
    if not np.isfinite(slopes.sum() + misses.sum()):
        return cones.identity * is_multiplier
    found = np.zeros(cones.n)
    found[is_multiplier] = _least_squares(slopes, -misses)
    return cones.project(found) * is_multiplier


def _least_squares(A: sparse.csr_array, b: Array) -> Array:
    """By the augmented system, which stays as sparse as A."""
    m, n = A.shape
    lengths = np.sqrt(A.power(2).sum(axis=0))
    lengths[lengths == 0] = 1.0
    A = A @ sparse.diags_array(1 / lengths)
    blocks = [[_DAMPING * sparse.eye_array(m), A], [A.T, -_DAMPING * sparse.eye_array(n)]]
    return splu(sparse.block_array(blocks, format="csc")).solve(np.r_[b, np.zeros(n)])[m:] / lengths
