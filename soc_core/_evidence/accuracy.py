"""The blockwise error: how near a point is to a solution, with each block on its own scale.

One huge entry of b can dwarf every other row of a residual. So this error takes each cone and each
free entry alone. Let beta be the size of the terms that make up its part of F, and alpha the change
in its part of x that would move some F by that F's beta. The error is the longest block of

    x/alpha - Proj(x/alpha - F/beta).

If it is e, a point within e alpha of x solves exactly a problem whose F is shifted by 2 e beta.
linear_accuracy.py and smooth_accuracy.py each choose beta in their own way.
"""

import numpy as np

from soc_core._checks import TINY, Array, Matrix
from soc_core._cones import Cones, partition

ROUNDING = 4e-15  # of the terms of a sum: some twenty units in the last place
# With this least alpha, a miss of ROUNDING times x is an error of 1e-6: Auto's bound at its default
# tolerance. A tighter one is met only by an x that is rounded less, or has a larger alpha.
_LEAST_ALPHA = 1e6 * ROUNDING  # of the block's length


def blockwise_error(
    cones: Cones, slopes: Matrix, x: Array, y: Array, beta: Array, least: Array
) -> float:
    """`slopes` is |J|, and `least` is the floor under beta of each block."""
    lengths = partition(cones).lengths

    def change_that_moves_f_by(size: Array) -> Array:
        return 1 / lengths(slopes.T @ (1 / size))

    # A block that matters little to F must still be right beside its own length. One that is
    # about 0 has no length to go by, and is held to what F's floor would notice, but at most to
    # 1 in the user's units.
    length = lengths(x)
    own_size = np.maximum(length, np.minimum(change_that_moves_f_by(least), 1.0))
    alpha = np.minimum(change_that_moves_f_by(beta), own_size)
    alpha = np.maximum(alpha, _LEAST_ALPHA * length + TINY)
    return float(lengths(cones.natural_map(x / alpha, y / beta)).max())
