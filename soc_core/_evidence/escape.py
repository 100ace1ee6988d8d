"""A map that fades at infinity has a small residual far out, with no solution near.

The next Newton step tells the two apart. Its matrix gets a shift of |F|/|x| in each row, which
leaves that step about as long as x, but keeps it short on a set of solutions that is not isolated.

A short step is believed only if the matrix is far from singular, and the step does what it
promises. Otherwise rounding may have hidden what is left of F, and fading.py looks along the
valleys of the residual.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from soc_core._checks import TINY, Array, dense
from soc_core._cones import Cones, partition
from soc_core._evidence.fading import fades
from soc_core._evidence.findings import Standard
from soc_core._evidence.valley import WEAK, Landscape, Site
from soc_core._linalg.newton import NewtonSystems, Orderings
from soc_core._linalg.structure import plus_diagonal, scale_rows
from soc_core._maps.base import Map

_DENSE_SIZE = 500  # sparse factors carry shifts of their own, which would drown a faded slope
_FAINT = 1e-150  # rows below it are scaled up, since |F|/|x| can underflow though F does not
_LEAST_SHIFT = 1e-7  # of a row's terms, so that rounding does not slide along a set of solutions
_SINGULAR_SHIFT = 1e-12  # the last resort for a matrix that is singular all the same
_COLLAPSE = 0.1  # a block that the step shrinks to this share of its length is heading for 0
_FELT_STEP = 1e-9  # of an unknown: what a shorter step does to F may be all rounding
_SLOW = 0.1  # of the residual: a step leaves 1/e of exp(-x), and next to nothing at a simple root


class NextStep(NamedTuple):
    step: Array
    collapses: Array  # the user's own entries whose block is heading for 0
    freedom: Array  # how far each unknown moves under a random load; about 1 if it is firmly held


@dataclass(frozen=True)
class EscapeTest:
    mapping: Map
    cones: Cones
    is_variable: Array  # the user's own entries; multipliers may well be undetermined
    orderings: Orderings

    def next_step(self, site: Site) -> NextStep:
        cones, lengths = self.cones, partition(self.cones).lengths
        x, J = site.x, site.J
        y = site.y - np.clip(site.y, -site.noise, site.noise)
        if cones.n <= _DENSE_SIZE:
            J = dense(J)
        reach = np.maximum(lengths(x), 1.0)
        is_faint = lengths(abs(J).sum(axis=1) + np.abs(y)) < _FAINT
        boost = np.where(is_faint, 1 / _FAINT, 1.0)
        y, J = y * boost, scale_rows(J, boost)

        slopes = abs(J)
        size = np.maximum(lengths(slopes.sum(axis=1)), lengths(y) / reach)
        size[size < TINY] = 1.0
        gap = cones.natural_map(x, y / size)
        shift = lengths(np.abs(gap) + _LEAST_SHIFT * (slopes @ np.abs(x)) / size) / reach
        J = plus_diagonal(scale_rows(J, 1 / size), shift + TINY)
        z = x - y / size
        D = cones.projection_jacobian(z)
        load = np.random.default_rng(0).normal(size=cones.n)
        for last_resort in (0.0, _SINGULAR_SHIFT):
            solve = NewtonSystems(cones, self.orderings).factor(J, D, last_resort)
            # (D J + I - D) dx = r becomes the usual system with dx = r + D z.
            step, moved = (r + D(solve((1 - last_resort) * r - J @ r)) for r in (-gap, load))
            if np.isfinite(step).all():
                break

        is_at_tip = lengths(cones.project(z)) == 0
        collapses = is_at_tip | (lengths(x + step) <= _COLLAPSE * lengths(x))
        # The scaling above makes a row look firm, though it has faded as a whole.
        has_faded = lengths(slopes @ reach) / boost <= WEAK * site.usual_size
        is_unheld = (has_faded & ~is_at_tip) | ~np.isfinite(moved)
        freedom = np.where(is_unheld, np.inf, np.abs(moved))
        return NextStep(step, collapses & self.is_variable, freedom)

    def is_short(self, x: Array, step: Array, standard: Standard) -> bool:
        allowed = standard.distance(partition(self.cones).lengths(x))
        return bool((np.abs(step) <= allowed)[self.is_variable].all())

    def has_faded(self, site: Site, ahead: NextStep) -> bool:
        """Whether the step is short only because F fades quickly, or has been rounded away."""
        suspect = self._slow_unknown(site, ahead.step)
        freedom = ahead.freedom.copy()
        if suspect is not None:
            freedom[suspect] = np.inf
        if freedom.max() < 1 / WEAK:
            return False
        landscape = Landscape(self.mapping, self.cones, self.is_variable, site, freedom, suspect)
        return any(fades(valley) for valley in landscape.valleys())

    def _slow_unknown(self, site: Site, step: Array) -> int | None:
        """The unknown that the step moves most, if it leaves much of the residual."""
        x = site.x
        shares = np.abs(step) * self.is_variable / np.maximum(np.abs(x), 1.0)
        if shares.max() <= _FELT_STEP:
            return None
        slopes = partition(self.cones).lengths(abs(site.J).sum(axis=1))
        size = np.where(slopes > TINY, slopes, 1.0)
        before = self.cones.residual(x, site.y / size)
        after = self.cones.residual(x + step, self.mapping.value(x + step) / size)
        return None if after <= _SLOW * before else int(shares.argmax())
