"""Regularised smoothing Newton steps on the normal map: Auto's local method.

With x = f[z] for the smoothed projection f(l) = (l + sqrt(l^2 + 4 mu^2))/2, and a positive weight
w for each cone and free entry,

    N(z, mu) = w F(x) + z - x

vanishes at mu = 0 exactly at solutions. F is only ever evaluated inside the cone. As in Qi, Sun &
Zhou (2000), mu is an unknown that each step aims at a small share of the merit |(N, mu)|. A shift
of J in proportion to the merit copes with solutions that are not isolated, and a
Levenberg-Marquardt step takes over where the line search fails.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from soc_core._checks import Array, Matrix, dense, largest_entry, norm
from soc_core._cones import Cones, Spectrum, partition
from soc_core._linalg.newton import damped_least_squares
from soc_core._linalg.structure import scale_rows
from soc_core._maps.base import Map
from soc_core._workspace import Workspace

# How many steps in a row may fail to halve the merit.
HASTY, HOPEFUL, PATIENT = 1, 4, 10
_RESCUED = HOPEFUL + 1  # less patience marks a mere try, which gets no Levenberg-Marquardt step

_MAX_STEPS = 100
_HALVINGS = 12
_MEMORY = 3  # a step must beat the worst of this many merits, so it may climb out of a valley
_ARMIJO = 1e-4  # of the decrease that the slope promises; it only rules out steps that gain nothing
_SMOOTHING = 0.1  # the first mu, as a share of the residual
# mu aims at this share of the merit. The share falls after a full step, which speeds the finish,
# and rises after a short one, which smooths the kink that caused it.
_LARGEST_SHARE, _LEAST_SHARE = 0.1, 1e-6
_SHIFT = 0.1  # of mu's target: it bounds a step along a null space, and vanishes at the solution
_DAMPING = 0.1  # of the merit, in a Levenberg-Marquardt step
_ACCURACY = 1e-6  # of the linear systems; more would not speed Newton's method up
_WEIGHT_DRIFT = 30.0  # new weights change the merit, so they are taken only after this much drift
_LEAST_SIZE = 1e-12  # of the largest row, so that a row of zeros gets no infinite weight


@dataclass(slots=True)
class NewtonPoint:
    z: Array
    mu: float
    x: Array
    y: Array
    N: Array
    merit: float
    spectrum: Spectrum
    values: Array
    roots: Array
    step_length: float | None = None  # of the step that led here


class NormalMapNewton:
    """`weighted` is for a map that has not been equilibrated: w then follows its Jacobian."""

    def __init__(self, work: Workspace, mapping: Map, *, weighted: bool) -> None:
        self._work, self._map, self._weighted = work, mapping, weighted
        self._cones: Cones = work.cones
        self._weight = np.ones(work.cones.n)

    def at(self, z: Array, mu: float) -> NewtonPoint:
        spectrum, values, roots = self._cones.smoothed_projection(z, mu)
        x = spectrum.lift(values)
        y = self._map.value(x)
        N = self._weight * y + (z - x)
        merit = np.sqrt(N @ N + mu * mu)
        return NewtonPoint(z, mu, x, y, N, merit, spectrum, values, roots)

    def start_at(self, x: Array, smoothing: float = _SMOOTHING) -> NewtonPoint:
        """The better of z = x - w F, which is right near a solution, and z = x.

        mu is the share `smoothing` of the residual at x, or of 1 where F is not defined.
        """
        y = self._map.value(x)
        if not np.isfinite(y).all():
            return self.at(x, smoothing)
        if self._weighted:
            self._weight = self._weights(x, y, self._map.jacobian(x))
        y = self._weight * y
        mu = smoothing * min(norm(self._cones.natural_map(x, y)), max(largest_entry(x), 1.0))
        y[: self._cones.free] = 0.0
        near, far = self.at(x - y, mu), self.at(x, mu)
        return near if near.merit < 0.5 * far.merit or not np.isfinite(far.merit) else far

    def _weights(self, x: Array, y: Array, J: Matrix) -> Array:
        """For each block, 1 over the size of its slopes, or of its value if that is larger."""
        free, blocks = self._cones.free, partition(self._cones)
        rows = dense(abs(J).max(axis=1))
        size = np.fmax(rows, np.abs(y) / max(largest_entry(x), 1.0))
        size[free:] = blocks.spread(np.maximum.reduceat(size[free:], blocks.heads))
        return 1 / np.maximum(size, (_LEAST_SIZE * size.max()) or 1.0)

    def _reweigh(self, point: NewtonPoint, J: Matrix) -> NewtonPoint:
        """The same x and F under fresh weights, if the old ones have drifted too far."""
        weight = self._weights(point.x, point.y, J)
        ratio = weight / self._weight
        if ratio.min() > 1 / _WEIGHT_DRIFT and ratio.max() < _WEIGHT_DRIFT:
            return point
        self._weight = weight
        return self.at(point.x + ratio * (point.z - point.x), point.mu)

    def steps(self, point: NewtonPoint, patience: int) -> Iterator[NewtonPoint]:
        """The iterates, until `patience` of them in a row fail to halve the merit."""
        recent, milestone = [point.merit], point.merit
        idle, share = 0, _LARGEST_SHARE
        for _ in range(_MAX_STEPS):
            if not 0 < point.merit < np.inf or idle >= patience:
                return
            self._work.count_step()
            J = self._map.jacobian(point.x)
            if self._weighted:
                fresh = self._reweigh(point, J)
                if fresh is not point:
                    point, J = fresh, self._map.jacobian(fresh.x)
                    recent, milestone = [point.merit], point.merit
                J = scale_rows(J, self._weight)
            D = point.spectrum.projection_jacobian(point.values, point.roots)
            dmu = min(share * point.merit - point.mu, 0.0)
            # How x would move if mu alone changed.
            by_mu = point.spectrum.lift(2 * point.mu * dmu / point.roots)
            by_mu[: self._cones.free] = 0.0
            r = by_mu - J @ by_mu - point.N
            shift = _SHIFT * share * min(point.merit, 1.0)
            dz = self._work.systems.factor(J, D, shift, _ACCURACY)(r)
            found = self._search(point, dz, dmu, max(recent[-_MEMORY:]))
            if found is None and patience >= _RESCUED:
                dz = damped_least_squares(J, D, r, _DAMPING * min(point.merit, 1.0))
                found = self._search(point, dz, dmu, point.merit)
            if found is None:
                return
            point, length = found
            point.step_length = length
            if length == 1:
                share = max(0.1 * share, _LEAST_SHARE)
            else:
                share = min(10 * share, _LARGEST_SHARE)
            recent.append(point.merit)
            idle += 1
            if point.merit < 0.5 * milestone:
                milestone, idle = point.merit, 0
            yield point

    def _search(
        self, point: NewtonPoint, dz: Array, dmu: float, reference: float
    ) -> tuple[NewtonPoint, float] | None:
        if np.isfinite(dz @ dz):
            for halvings in range(_HALVINGS):
                length = 0.5**halvings
                trial = self.at(point.z + length * dz, point.mu + length * dmu)
                if trial.merit <= (1 - _ARMIJO * length) * reference:
                    return trial, length
        return None
