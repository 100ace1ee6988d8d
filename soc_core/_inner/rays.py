"""From the end of a collapsed path to an accurate proof that there is no solution.

For a monotone A the proof d solves the problem with b = 0, and so z = d - A d solves

    A Proj(z) + z - Proj(z) = 0.

The path tells on which face of each cone d lies. Newton steps with a slight shift then move z to
the nearest root on that face, and what is left of the entries that should vanish is set to 0.
"""

from collections.abc import Iterator

import numpy as np

from soc_core._checks import Array, largest_entry
from soc_core._cones import Cones, partition
from soc_core._maps.linear import LinearMap
from soc_core._workspace import Workspace

# The root is never isolated, so each step needs a shift. It falls as the steps get shorter.
_SHIFTS = (1e-7, 1e-9, 1e-9, 1e-11, 1e-11)
_FREE_SHIFT = 1e-7  # a step shrinks what lies outside the null space by this over A's size there
_FREE_STEPS = 6
_ACCURACY = 1e-6  # of the linear systems, since the next step mends what one leaves
# An entry that should be 0 spoils a certificate however small it is, if some entry of A'd has no
# other term. Where data lie along the axes, that holds of single entries within a cone too. Each of
# these shares of the largest block is tried as the line between noise and data.
_NEGLIGIBLE = (1e-14, 1e-11, 1e-8, 1e-5)


def _without_noise(cones: Cones, d: Array) -> Iterator[Array]:
    """d with ever more of its small parts set to 0: first whole blocks, and then single entries."""
    lengths = partition(cones).lengths(d)
    tried = set()
    for sizes in (lengths, np.abs(d)):
        for level in _NEGLIGIBLE:
            candidate = np.where(sizes > level * lengths.max(), d, 0.0)
            key = candidate.tobytes()
            if key not in tried:
                tried.add(key)
                yield candidate


def free_rays(work: Workspace, mapping: LinearMap) -> Iterator[Array]:
    """Candidates in the free entries alone, as where equalities contradict each other.

    They make every Newton system of the path singular, so it is poor at finding them. Inverse
    iteration takes the part of b that lies in that null space. With D = I/2 on the cones, the usual
    system is that of A plus 1 on the cones' diagonal, so that only free entries can stay large.
    """
    cones, A = work.cones, mapping.matrix
    half = cones.lift_jacobian(lambda t: t / 2, lambda t: np.full_like(t, 0.5), cones.identity)
    work.count_step()
    system = work.systems.factor(A, half, _FREE_SHIFT, _ACCURACY)
    is_free = np.arange(cones.n) < cones.free
    d = is_free * mapping.b
    for _ in range(_FREE_STEPS):
        d = is_free * (d - system(A @ d))
        d /= largest_entry(d) or 1.0
        yield from _without_noise(cones, d)


def cleaned_rays(work: Workspace, mapping: LinearMap, z: Array) -> Iterator[Array]:
    """Ever better candidates, from z = x - s of the homogeneous model."""
    cones, A = work.cones, mapping.matrix
    z = z / (largest_entry(cones.project(z)) or 1.0)
    for shift in _SHIFTS:
        d = cones.project(z)
        yield from _without_noise(cones, d)
        if not mapping.b @ d > 0:
            return
        work.count_step()
        D = cones.projection_jacobian(z)
        z = z - work.systems.factor(A, D, shift, _ACCURACY)(A @ d + (z - d))
    yield from _without_noise(cones, cones.project(z))
