"""Whether any x in K has A x - b in K, as a monotone problem of twice the size.

That question is convex whatever A is. It is a cone program without an objective, whose conditions,
with multipliers y, are the problem in (x, y) with the map

    (-A'y, A x - b).

Its matrix is skew, so the interior path is sure to make progress on it. The y of a certificate for
it is a certificate for A and b.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._cones import Cones
from soc_core._maps.linear import LinearMap


class Feasibility(NamedTuple):
    mapping: LinearMap
    cones: Cones
    is_multiplier: Array


def feasibility_problem(mapping: LinearMap, cones: Cones) -> Feasibility:
    n, free, A = cones.n, cones.free, sparse.csr_array(mapping.matrix)
    # The free entries of x and of y must come before the cones of both.
    order = np.r_[:free, n : n + free, free:n, n + free : 2 * n]
    skew = sparse.block_array([[None, -A.T], [A, None]], format="csr")
    b = np.concatenate((np.zeros(n), mapping.b))
    return Feasibility(
        LinearMap(skew[order][:, order], b[order]),
        Cones(np.tile(cones.sizes, 2), 2 * free),
        is_multiplier=order >= n,
    )
