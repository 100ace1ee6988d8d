"""The valleys of the residual: curves through x along which it hardly changes.

The residual is the natural map, with each block of x and of F in its own unit. A QR factorisation
with pivoting splits the columns of its Jacobian into firm ones, which are independent, and loose
ones, which are nearly combinations of those. A valley is followed by setting loose unknowns, and
correcting the firm ones until they can take no more off the residual.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular

from soc_core._checks import TINY, Array, Matrix, dense, norm
from soc_core._clock import check_time
from soc_core._cones import Cones, partition
from soc_core._evidence.accuracy import ROUNDING
from soc_core._maps.base import Map

# A slope below this share of its block's size is weak. Above it, the Newton step shows a fading,
# even with the errors of a Jacobian by differences.
WEAK = 1e-3
# The columns that are factored are dense. This many entries cost about as much as a sparse Newton
# step, and hold all the columns of a problem with 250 unknowns.
_MOST_ENTRIES = 62_500
_FEWEST_COLUMNS = 10  # however large the problem, so that a valley in a small block is still found
_MOST_VALLEYS = 4  # of single unknowns, as each can cost some hundred values of F
_MULTIPLIERS_FIRST = 100.0  # a weight in the pivoting, which leaves the user's own unknowns loose
_CORRECTIONS = 12  # Broyden's method needs fewer wherever it converges well
_CORRECTED = 0.01  # of a row's residual: what is left to correct then changes no height that counts
_NUDGE = 100 * ROUNDING  # surely more than a correction leaves wrong in an unknown


class Site(NamedTuple):
    """A point with a small residual, and what is known of the map there."""

    x: Array
    y: Array
    J: Matrix
    noise: Array  # of y, beyond its rounding
    usual_size: Array  # of each block of F, where it has not faded


class Sample(NamedTuple):
    place: float  # asinh of the leading unknown: linear near 0, and a logarithm far out
    height: float  # the logarithm of the residual over its noise, in the worst row; inf if lost
    x: Array
    inverse: Array  # Broyden's estimate, from which the next sample starts

    @property
    def is_lost(self) -> bool:
        """Whether the corrections failed, or F is undefined there."""
        return self.height == math.inf


class Landscape:
    """The residual round a site.

    `freedom` says how weakly each unknown is held; in a large problem only the freest may move.
    The unknown `suspect`, if there is one, counts as loose whatever its column.
    """

    def __init__(
        self,
        mapping: Map,
        cones: Cones,
        is_variable: Array,
        site: Site,
        freedom: Array,
        suspect: int | None,
    ) -> None:
        self._map, self._cones, self._is_variable, self.site = mapping, cones, is_variable, site
        lengths = partition(cones).lengths
        self.x_unit = np.maximum(lengths(site.x), 1.0)
        self._slopes = abs(site.J)
        self._y_unit = np.maximum(lengths(self._slopes @ self.x_unit), site.usual_size)
        self._D = cones.projection_jacobian(site.x / self.x_unit - site.y / self._y_unit)

        count = max(_MOST_ENTRIES // cones.n, _FEWEST_COLUMNS)
        self._movable = np.argsort(-freedom, kind="stable")[:count]
        self._matrix = self._columns(self._movable)
        weights = np.where(is_variable[self._movable], 1.0, _MULTIPLIERS_FIRST)
        weights[self._movable == suspect] = 0.0
        Q, R, order = qr(self._matrix * weights, mode="economic", pivoting=True, check_finite=False)
        rank = np.count_nonzero(np.abs(R.diagonal()) > WEAK)
        self.firm, self._loose = self._movable[order[:rank]], self._movable[order[rank:]]
        self.firm_columns = self._matrix[:, order[:rank]]
        self._Q, self._R = Q[:, :rank], R[:rank, :rank] / weights[order[:rank]]

    def valleys(self) -> Iterator["Valley"]:
        """Those of the largest loose unknowns, and that in which all of them shrink together."""
        x = self.site.x
        loose = self._loose[self._is_variable[self._loose]]
        loose = loose[np.argsort(-np.abs(x[loose]), kind="stable")]
        for unknown in loose[:_MOST_VALLEYS]:
            yield Valley(self, np.array([unknown]), np.ones(1))
        if np.count_nonzero(x[loose]) > 1:
            yield Valley(self, loose, x[loose] / x[loose[0]])

    def residual(self, x: Array) -> Array:
        check_time()
        return self._cones.natural_map(x / self.x_unit, self._map.value(x) / self._y_unit)

    def noise(self, x: Array) -> Array:
        """Of each row of the residual at x. Its terms are taken to grow and shrink with x."""
        growth = np.maximum(partition(self._cones).lengths(x), 1.0) / self.x_unit
        return np.maximum(ROUNDING * self._terms(growth), self._least_noise)

    def correction(self, residual: Array) -> Array:
        """The least-squares change in the firm unknowns, in their units."""
        return -(self._pseudo_inverse @ residual)

    def slope(self, direction: Array) -> Array:
        """Of the residual, along a direction in the user's units."""
        return self._matrix @ (direction / self.x_unit)[self._movable]

    def _columns(self, unknowns: Array) -> Array:
        """Of the residual's Jacobian, I - D + D J. A faint slope must not be rounded against I."""
        axes = np.zeros((self._cones.n, len(unknowns)))
        axes[unknowns, np.arange(len(unknowns))] = 1.0
        slopes = dense(self.site.J[:, unknowns]) * self.x_unit[unknowns] / self._y_unit[:, None]
        return (axes - self._D @ axes) + self._D @ slopes

    def _terms(self, growth: Array) -> Array:
        """The size of each row's terms, if each unknown is `growth` times its unit."""
        of_map = self._slopes @ (growth * self.x_unit) / self._y_unit
        return partition(self._cones).lengths(of_map) + self._meets_boundary * growth

    @cached_property
    def _meets_boundary(self) -> Array:
        """The rows in which x itself is a term, since the projection is not the identity there."""
        is_projected = partition(self._cones).spread(self._D.eigenvalues.min(axis=0) < 1)
        return self._cones.join(np.zeros(self._cones.free), is_projected)

    @cached_property
    def _least_noise(self) -> Array:
        """Constant terms keep their rounding, however small x gets."""
        terms = self._terms(np.ones(self._cones.n))
        constants = np.minimum(terms, self.site.usual_size / self._y_unit)
        # The corrections pass the noise of a gradient by differences on to other rows.
        own = self.site.noise / self._y_unit
        passed_on = np.abs(self._Q) @ (own @ np.abs(self._Q))
        return ROUNDING * constants + np.maximum(own, passed_on) + TINY

    @cached_property
    def _pseudo_inverse(self) -> Array:
        return solve_triangular(self._R, self._Q.T, check_finite=False)


class Valley:
    """The unknowns `moved` keep these `proportions` to the first of them, which leads."""

    def __init__(self, landscape: Landscape, moved: Array, proportions: Array) -> None:
        self._land, self._moved, self._proportions = landscape, moved, proportions
        x, firm = landscape.site.x, landscape.firm
        self._tangent = np.zeros_like(x)
        self._tangent[moved] = proportions
        following = landscape.correction(landscape.slope(self._tangent))
        self._tangent[firm] = following * landscape.x_unit[firm]
        self.start = self._corrected(math.asinh(x[moved[0]]), x.copy(), np.eye(len(firm)))

    def sample(self, place: float, near: Sample) -> Sample:
        """The valley's floor at this place, sought from a sample nearby."""
        leading = np.sinh(place)
        x = near.x + (leading - near.x[self._moved[0]]) * self._tangent
        x[self._moved] = leading * self._proportions  # the sum above loses a small value's digits
        return self._corrected(place, x, near.inverse)

    def nudged_height(self, sample: Sample) -> float:
        """The height once the firm unknowns have moved in their last digits.

        Only the row that gave the sample its height is looked at, since the others feel the nudge.
        """
        land = self._land
        noise = land.noise(sample.x)
        row = _heights(land.residual(sample.x), noise).argmax()
        x = sample.x.copy()
        x[land.firm] += _NUDGE * np.maximum(np.abs(x[land.firm]), 1.0)
        return float(_heights(land.residual(x), noise)[row])

    def _corrected(self, place: float, x: Array, inverse: Array) -> Sample:
        """Broyden's method on the firm unknowns of x, which it changes in place."""
        land = self._land
        noise = land.noise(x)
        step = last_wanted = None
        for _ in range(_CORRECTIONS):
            residual = land.residual(x)
            if not np.isfinite(residual).all():
                break
            wanted = land.correction(residual)
            gain = np.abs(land.firm_columns @ wanted)
            if (gain <= noise + _CORRECTED * np.abs(residual)).all():
                return Sample(place, float(_heights(residual, noise).max()), x, inverse)
            if step is not None and last_wanted is not None:
                if not norm(wanted) < norm(last_wanted):
                    break
                change = last_wanted - wanted
                inverse = inverse + np.outer(step - inverse @ change, change / (change @ change))
            step, last_wanted = inverse @ wanted, wanted
            x[land.firm] += step * land.x_unit[land.firm]
        return Sample(place, math.inf, x, inverse)


def _heights(residual: Array, noise: Array) -> Array:
    """As a difference of logarithms, since the quotient can overflow."""
    return np.log(np.abs(residual) + TINY) - np.log(noise)
