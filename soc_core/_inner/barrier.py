"""Plain path-following steps for any map, which step back from where it is undefined.

Newton's steps on the normal map jam at the edge of F's domain. These keep x and a slack s strictly
inside the cone, and aim at F(x) = s with x o s = target e.
"""

from collections.abc import Iterator

import numpy as np

from soc_core._checks import Array, norm
from soc_core._inner.nesterov_todd import TO_BOUNDARY, Scaling
from soc_core._maps.base import Map
from soc_core._workspace import Workspace

_MAX_STEPS = 100
_SHIFT = 1e-14  # a repeated equality makes the system singular without it
_LENGTHS = 0.7 ** np.arange(60)
# The target is this share of the mean of x o s: the least after a full step, and the largest after
# none, since a short step shows that the point is far from the path.
_LEAST_CENTRING, _LARGEST_CENTRING = 0.1, 0.8
_GROWTH = 2  # of F - s in one step; any more, and the step has come too close to a pole


def barrier_path(work: Workspace, mapping: Map, start: Array) -> Iterator[Array]:
    whole, free = work.cones, work.cones.free
    cones, zeros = whole.without_free, np.zeros(free)

    def inside(cone_part: Array) -> Array:
        spectrum = cones.spectrum(cone_part)
        return spectrum.lift(np.where(spectrum.values > 0, spectrum.values, 1.0))

    v = whole.join(start[:free], inside(start[free:]))
    y = mapping.value(v)
    if not cones.count or not np.isfinite(y).all():
        return
    s, length = inside(y[free:]), 0.0
    for _ in range(_MAX_STEPS):
        work.count_step()
        x, miss = v[free:], y - whole.join(zeros, s)
        target = max(_LEAST_CENTRING, _LARGEST_CENTRING * (1 - length)) * (x @ s) / cones.count
        D, spectrum = Scaling(cones, x, s).damping(whole), cones.spectrum(x)
        g = spectrum.lift(target / spectrum.values) - s
        z = work.systems.factor(mapping.jacobian(v), D, _SHIFT)(whole.join(zeros, g) - miss)
        dv = D(z)
        ds = g - (z - dv)[free:]
        for length in _LENGTHS:
            beyond = np.array((x, s)) + length / TO_BOUNDARY * np.array((dv[free:], ds))
            if (cones.spectrum(beyond).values > 0).all():
                y = mapping.value(v + length * dv)
                if norm(y - whole.join(zeros, s + length * ds)) <= _GROWTH * norm(miss) + target:
                    break
        else:
            return
        v, s = v + length * dv, s + length * ds
        yield v
