"""The map Phi(v) = v - Proj(v - W F(v)) on balls, which is 0 exactly at solutions.

W has one positive weight for each cone and free entry, so it changes no solution. It brings F to
the units of v. The Jacobian of Phi is I + D (W J - I), where D is that of the projection at
z = v - W F. On one cone, with l1, l2 = z1 -+ |zb|, w = zb/|zb| and rho = z1/|zb|:

    l1 > 0         D = I
    l2 < 0         D = 0
    otherwise      D = [[1, w'], [w, (1 + rho) I - rho w w']] / 2

Over a box, D is the hull of every line that the box may meet. The projection is Lipschitz, so the
mean value theorem holds with that hull.
"""

from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_mat

from soc_core._balls.arithmetic import NAN, ONE, ZERO, Balls, are_finite, identity, length
from soc_core._balls.base import Linearised
from soc_core._cones import Cones, partition

_UNIT_INTERVAL = arb(0, 1)
_ROUNDED = 1e-12  # of its terms: a solver in floats can leave that much of an F that should be 0


class System(NamedTuple):
    phi: Balls
    jacobian: arb_mat


class NaturalMap:
    """The weights suit the point v, where F is `first`. Any others would be as right."""

    def __init__(self, cones: Cones, v: Balls, first: Linearised) -> None:
        self._n = cones.n
        starts = [*partition(cones).starts.tolist(), cones.n]
        blocks = [slice(start, end) for start, end in pairwise(starts)]
        self._cones = blocks[cones.free :]
        steepest, terms = [ZERO] * cones.n, [ZERO] * cones.n
        for row, column, slope in first.slopes:
            if slope.is_finite():
                size = slope.abs_lower()
                steepest[row] = max(steepest[row], size)
                terms[row] += size * abs(v[column])
        self._weights: Balls = []
        for block in blocks:
            size = max(steepest[block])
            weight = ONE if size.is_zero() else 1 / size
            if block.start >= cones.free:
                # Where F is 0 to rounding it must weigh less than x, however small a price x is.
                x, f = length(v[block]), length(first.value[block])
                if x > 0 and weight * f > x / 2 and f < _ROUNDED * length(terms[block]):
                    weight = x / (2 * f)
            self._weights += [weight.mid()] * (block.stop - block.start)

    def value(self, v: Balls, y: Balls) -> Balls:
        """Phi, where F has the value y."""
        if not are_finite(y):
            return [NAN] * self._n
        phi = self._weighted(y)
        for cone in self._cones:
            phi[cone] = _gap(v[cone], phi[cone])
        return phi

    def system(self, v: Balls, found: Linearised) -> System:
        """Phi and its Jacobian. They are both finite only if all of `found` is."""
        n, whole = self._n, identity(self._n)
        weighted_jacobian = arb_mat(n, n)
        for row, column, slope in found.slopes:
            weighted_jacobian[row, column] = self._weights[row] * slope
        z = [x - f for x, f in zip(v, self._weighted(found.value), strict=True)]
        D = arb_mat(whole)
        for cone in self._cones:
            for i, entries in enumerate(projection_jacobian(z[cone]), start=cone.start):
                for j, entry in enumerate(entries, start=cone.start):
                    D[i, j] = entry
        return System(self.value(v, found.value), whole + D * (weighted_jacobian - whole))

    def _weighted(self, y: Balls) -> Balls:
        return [weight * entry for weight, entry in zip(self._weights, y, strict=True)]


def _gap(x: Balls, f: Balls) -> Balls:
    """x - Proj(x - f) on one cone."""
    head, *tail = (a - b for a, b in zip(x, f, strict=True))
    radius = length(tail)
    if head - radius > 0:
        return f
    if head + radius < 0:
        return x
    lower, upper = (head - radius).max(ZERO), (head + radius).max(ZERO)
    # The projection shrinks the tail by a factor between 0 and 1.
    shrinking = (upper - lower) / (2 * radius) if radius > 0 else ZERO.union(ONE)
    projection = [(lower + upper) / 2, *(shrinking * entry for entry in tail)]
    return [a - b for a, b in zip(x, projection, strict=True)]


def projection_jacobian(z: Balls) -> list[Balls]:
    """The rows of D on one cone."""
    head, *tail = z
    radius, size = length(tail), len(z)
    unit = [[ONE if i == j else ZERO for j in range(size)] for i in range(size)]
    if head - radius > 0:
        return unit
    if head + radius < 0:
        return [[ZERO] * size for _ in range(size)]

    # Where the last line of the table holds, rho and the entries of w lie in [-1, 1].
    rho, *w = (_within_one(entry / radius) for entry in z)
    rows = [[ONE, *w]]
    for i, first in enumerate(w):
        row = [-rho * first * second for second in w]
        row[i] += 1 + rho
        rows.append([first, *row])
    D = [[entry / 2 for entry in row] for row in rows]
    if not head - radius < 0:
        D = [list(map(arb.union, *pair)) for pair in zip(D, unit, strict=True)]
    if not head + radius > 0:
        D = [[entry.union(ZERO) for entry in row] for row in D]
    return D


def _within_one(ball: arb) -> arb:
    """Of a number that is known to lie in [-1, 1], the narrower of the two statements."""
    return ball if ball.is_finite() and ball.rad() < 1 else _UNIT_INTERVAL
