"""Newton's method in high precision, and then Krawczyk's proof that a solution lies where it ends.

Let X be the box m +- r, and C any matrix. Let q bound |I - C A| for every A in the Jacobian of Phi
over X, and let beta bound |C Phi(m)|, both in the maximum norm. Suppose that

    q < 1        and        beta + q r <= r.

By the mean value theorem, v - C Phi(v) then maps X into itself and contracts by q. So it has
exactly one fixed point in X, which lies within beta / (1 - q) of m. Since q < 1, C is regular, and
so that point is the only zero of Phi in X.

Nothing but those two inequalities has to be rigorous. Newton's steps only choose m, r and C.
"""

from collections.abc import Callable
from typing import NamedTuple

from flint import arb, arb_mat

from soc_core._balls.arithmetic import (
    ZERO,
    Balls,
    are_finite,
    bits,
    column,
    half_to_the,
    identity,
    largest,
    solve_roughly,
)
from soc_core._balls.base import BallMap, Linearised
from soc_core._clock import check_time
from soc_core._cones import Cones
from soc_core._proofs.natural_map import NaturalMap, System

_MOST_STEPS = 16
_MOST_SLOW_STEPS = 3  # that shrink like those at a multiple root, where no proof can be had
_FAST = 0.25  # of the step before; at a multiple root, each is at least half of it
# After a step of this share of the bits, the error has about twice as many, and the step itself is
# a radius that is far above that error and far below the scale on which F bends.
_LAST_STEP = 0.4
_LEAST_RADIUS = 0.75  # of the bits, so that the box is wider than the rounding of its centre
_WIDENING = 4  # over the radius that would just have done, since q grows with the box

IsNear = Callable[[Balls], bool]


class _Bounds(NamedTuple):
    q: arb
    beta: arb


def enclose(balls: BallMap, cones: Cones, start: Balls, is_near: IsNear) -> Balls | None:
    """A box that surely holds a solution, and no second one; or None.

    It gives up as soon as an iterate is not near.
    """
    m, found = start, balls.near(start)
    natural = NaturalMap(cones, start, found)
    before, slow_steps = None, 0
    for _ in range(_MOST_STEPS):
        check_time()
        system = finite_system(natural, m, found)
        step = solve_roughly(system.jacobian, column(system.phi)).entries()
        if not are_finite(step):
            return None
        m = [(entry - change).mid() for entry, change in zip(m, step, strict=True)]
        if not is_near(m):
            return None
        size, scale = largest(step), max(largest(start), largest(m))
        rounding = max(entry.rad() for entry in system.phi)
        is_at_rounding = all(entry.abs_lower() <= rounding for entry in system.phi)
        if is_at_rounding or size <= scale * half_to_the(_LAST_STEP * bits()):
            least = (scale if scale > 0 else 1) * half_to_the(_LEAST_RADIUS * bits())
            return _proved_box(balls, natural, m, (size + least).upper())
        if before is not None and size > _FAST * before:
            slow_steps += 1
            if slow_steps > _MOST_SLOW_STEPS:
                return None
        before, found = size, balls.near(m)
    return None


def finite_system(natural: NaturalMap, v: Balls, found: Linearised) -> System:
    """For a Newton step. An infinite slope, as of a root at 0, is left out."""
    slopes = [slope for slope in found.slopes if slope.value.is_finite()]
    return natural.system(v, Linearised(found.value, slopes))


def _proved_box(balls: BallMap, natural: NaturalMap, m: Balls, r: arb) -> Balls | None:
    """m is exact, and so is r."""
    for _ in range(2):
        bounds = _bounds(balls, natural, m, r)
        if bounds is None or not bounds.q < 1:
            return None
        distance = (bounds.beta / (1 - bounds.q)).upper()
        if distance <= r:
            return [arb(entry, distance) for entry in m]
        r = _WIDENING * distance
    return None


def _bounds(balls: BallMap, natural: NaturalMap, m: Balls, r: arb) -> _Bounds | None:
    box = [arb(entry, r) for entry in m]
    found = balls.over(box)
    if not (are_finite(found.value) and are_finite(slope.value for slope in found.slopes)):
        return None
    A, whole = natural.system(box, found).jacobian, identity(len(m))
    # The inverse at the middle of the hull suits both sides of a kink.
    C = solve_roughly(A, whole)
    check_time()
    rest: arb_mat = whole - C * A
    row_sums = [sum(map(arb.abs_upper, row), ZERO) for row in rest.tolist()]
    step = (C * column(natural.value(m, balls.value(m)))).entries()
    if not (are_finite(row_sums) and are_finite(step)):
        return None
    return _Bounds(q=largest(row_sums), beta=largest(step))
