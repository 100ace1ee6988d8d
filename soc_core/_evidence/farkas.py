"""Farkas: if d is in K, -A'd is in K and b.d > 0, then d.F(x) < 0 for every x in K.

So F(x) is never in K, and there is no solution. Each block of A'd is held to the terms that make it
up, so the test does not depend on units. A d that passes is exact for a matrix whose entries differ
from those of A in the 14th digit.
"""

import numpy as np

from soc_core._checks import Array
from soc_core._cones import Cones, partition
from soc_core._maps.linear import LinearMap

# A certificate may be off by rounding. So a matrix with a condition above 1/_DEFECT, which is that
# near to a singular one, can get a certificate although it has a solution far out.
_DEFECT = 1e-13
_LEAST_GAIN = 1e-11  # of the terms of b.d; a smaller contradiction may be the rounding of b


def is_certificate(mapping: LinearMap, cones: Cones, d: Array) -> bool:
    lengths = partition(cones).lengths
    if not mapping.b @ d > _LEAST_GAIN * (np.abs(mapping.b) @ np.abs(d)):
        return False
    # -A'd lies in K exactly if A'd has the projection 0.
    defect = lengths(cones.project(mapping.transposed @ d))
    if not (defect <= _DEFECT * lengths(mapping.magnitudes.T @ np.abs(d))).all():
        return False
    return bool((lengths(d - cones.project(d)) <= _DEFECT * lengths(d)).all())
