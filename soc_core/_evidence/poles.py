"""Where prices collapse, the iterates settle on a point at which F is undefined, or jumps.

The residual is small all the way there, as in 1 + 1/x, so only the limit itself can show it. The
blocks that are heading for 0 are set to 0, and that point must be about as good as x.
"""

import numpy as np

from soc_core._checks import TINY, Array
from soc_core._cones import Cones, partition
from soc_core._evidence.valley import Site
from soc_core._maps.base import Map

# Two lengths at which even a tenth root has nearly reached its limit, and a cube is still a float.
_APPROACHES = (1e-50, 1e-90)


def ends_at_a_pole(mapping: Map, cones: Cones, site: Site, collapses: Array, most: float) -> bool:
    """Whether setting the entries `collapses` to 0 spoils a block, by `most` of its size."""
    x, y = site.x, site.y
    if not x[collapses].any():
        return False
    lengths = partition(cones).lengths
    # The slopes are left out, since beside a pole they are large enough to excuse anything.
    size = np.maximum(site.usual_size, lengths(y))
    limit = np.where(collapses, 0.0, x)
    value = mapping.value(limit)
    if not np.isfinite(value).all():
        # x log x is nan at 0, but has one limit from every side. x1/x2 and 1/x have none.
        near, value = _values_on_the_way(mapping, cones, x, collapses)
        if not (np.abs(value - near) <= most * size).all():
            return True
    before = lengths(cones.natural_map(x, y / size))
    after = lengths(cones.natural_map(limit, value / size))
    return not (after <= before + most).all()


def _values_on_the_way(mapping: Map, cones: Cones, x: Array, collapses: Array) -> list[Array]:
    """F very near the limit, with the collapsing blocks in other proportions each time."""
    lengths = partition(cones).lengths
    directions = np.where(lengths(x) > 0, x / (lengths(x) + TINY), cones.identity)
    random = np.random.default_rng(0)
    values = []
    for length in _APPROACHES:
        proportions = lengths(np.exp(random.normal(size=cones.n)))
        values.append(mapping.value(np.where(collapses, length * proportions * directions, x)))
    return values
