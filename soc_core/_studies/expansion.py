"""The root of the penalty equation, to first order about a regular solution v*.

On each cone, x* and y* = F(v*) share one spectral frame. Each of its vectors u is either pressed,
where y* has a positive spectral value and x* has 0, or loose, where it is the other way round. The
equation F(v) = alpha phi(mu, x)^sigma disturbs each kind in its own way.

    pressed   x must shift to the t at which the penalty supplies the force: alpha phi(t)^sigma = y*
    loose     the tail of phi pushes although it should not, with s = alpha phi(x*)^sigma

Lift these values to vectors t and s. Then v - t solves the problem whose map is F + J t - s. So,
with R the derivative of the solution,

    v - v* = d = t + R (s - J t),        Val = y*.d + x*.(J d) = y*.t + x*.s.

Every array here has a row for each cell, and lies in the axes of the `Linearisation`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from soc_core._checks import Array, largest_entry, norm
from soc_core._cones import Spectrum, partition
from soc_core._inner.penalty_equation import TOLERANCE
from soc_core._inner.resolvent import inverse, resolvent
from soc_core._smoothing.function import Smoothing, power_and_descent
from soc_core._studies.linearisation import Linearisation

# Up to this many unknowns R is written out, which costs a solve for each and then serves any number
# of cells. Beyond it, each cell has a solve of its own.
_LARGEST_WRITTEN_OUT = 100
_ROUNDING = 1e-14  # of the terms of the equation: some dozens of units in their last place
_PROBES = 4  # random vectors, which are enough to tell the size of R to a factor of two or three


class Settings(NamedTuple):
    """Of some cells. Each array is a column."""

    phi: Smoothing
    sigma: Array
    alpha: Array
    mu: Array


class Expansion:
    def __init__(self, system: Linearisation, x: Array) -> None:
        self._system, self._regime = system, system.regime
        self._cones = cones = system.regime.cones
        self.x, self._y = x, system.regime.map.value(x)
        frame = cones.spectrum(system.z)
        self._direction, self._is_pressed = frame.direction, frame.values < 0
        # Not from z, in which the larger of x and y would round the other away. As y enters z with
        # a minus sign, its values come in the other order.
        self.forces = cones.spectrum(self._y).values[::-1][self._is_pressed]
        self._clearances = cones.spectrum(x).values[~self._is_pressed]

    # The two disturbances, as spectral values.

    def shifts(self, cells: Settings) -> Array:
        """t, on the pressed vectors."""
        log_phi = (np.log(self.forces) - np.log(cells.alpha)) / cells.sigma
        return inverse(cells.phi, cells.mu, log_phi)

    def pushes(self, cells: Settings) -> Array:
        """s, on the loose vectors."""
        power, _ = power_and_descent(cells.phi, cells.mu, self._clearances, cells.sigma)
        return np.where(cells.mu > 0, cells.alpha * power, 0.0)

    # What they do.

    def moved_by_shifts(self, shifts: Array) -> Array:
        t = self._lift(shifts, self._is_pressed)
        return t - self._respond(self._times_jacobian(t))

    def moved_by_pushes(self, pushes: Array) -> Array:
        s = self._lift(pushes, ~self._is_pressed)
        return self._respond(self._regime.linear_share(s, self._system.z))

    def displacement(self, cells: Settings) -> Array:
        """d, with one solve for both of its parts."""
        d, _ = self._changes(cells)
        return d

    def val(self, cells: Settings) -> Array:
        # Each spectral vector has the squared length 1/2.
        return 0.5 * (self.shifts(cells) @ self.forces + self.pushes(cells) @ self._clearances)

    def _changes(self, cells: Settings) -> tuple[Array, Array]:
        """d; and the part of the change in F that J d leaves out, which is mostly 0."""
        t = self._lift(self.shifts(cells), self._is_pressed)
        s = self._lift(self.pushes(cells), ~self._is_pressed)
        linear = self._regime.linear_share(s, self._system.z)
        return t + self._respond(linear - self._times_jacobian(t)), s - linear

    # How far it can be trusted.

    def checked_displacement(self, cells: Settings) -> tuple[Array, Array]:
        """d, and how far one Newton step on the true equation moves v* + d.

        That step holds all that first order leaves out: the bending of F, of the cone and of phi.
        It is taken in z = x - w F, as in _inner/penalty_equation.py, with the factors at v*.
        """
        cones, weight = self._cones, self._weight
        d, beyond_jacobian = self._changes(cells)
        force = self._y + self._times_jacobian(d) + beyond_jacobian
        force[:, : cones.free] = 0.0
        z = self.x + d - weight * force
        spectrum = cones.spectrum(z)
        alpha = cells.alpha * weight[cones.free + partition(cones).heads]
        values, slopes = resolvent(cells.phi, spectrum.values, alpha, cells.mu, cells.sigma)
        x = spectrum.lift(values)
        equation = self._regime.map.value(x) + (z - x) / weight
        step = self._respond(equation)
        # The factors belong to the projection at v*, where this equation has the resolvent at z.
        # One round of refinement shows how much of the step they have missed for that reason.
        step_in_z = step + weight * (equation - self._times_jacobian(step))
        missed = spectrum.jacobian(values, slopes)(step_in_z) - step
        missed += self._respond(missed / weight - self._times_jacobian(missed))
        # Further rounds would add a geometric series, whose ratio is how far their slopes differ.
        differences = np.abs(slopes - ~self._is_pressed[:, None])
        ratio = differences.max(axis=(0, 2), initial=0.0)
        return d, norm(x - step - (self.x + d)) + norm(missed) / (1 - ratio)

    @cached_property
    def _weight(self) -> Array:
        """w, which gives F the units of x, so that w J has entries of size 1."""
        J, units = self._system.J, self._system.units
        return np.broadcast_to(units.x / units.y / (largest_entry(J) or 1.0), self._cones.n)

    @cached_property
    def _gain(self) -> float:
        """About the most by which R lengthens a vector."""
        probes = np.random.default_rng(0).standard_normal((_PROBES, self._cones.n))
        return float(np.sqrt(np.mean(norm(self._respond(probes)) ** 2)))

    @cached_property
    def rounding(self) -> float:
        """About how far rounding moves the root."""
        # With random signs, the terms of J x do not cancel.
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, self._cones.n))
        terms = norm(self._y) + norm(self._times_jacobian(signs * self.x)).max()
        return float(_ROUNDING * (norm(self.x) + self._gain * terms))

    @property
    def noise(self) -> float:
        """About how far a computed root may lie from the true one."""
        return self.rounding + TOLERANCE * self._gain

    # Linear algebra.

    def _lift(self, values: Array, where: Array) -> Array:
        """The vectors with these spectral values at `where`, and 0 at the others."""
        rows = len(values)
        whole = np.zeros((rows, *where.shape))
        whole[:, where] = values
        pairs = whole.swapaxes(0, 1)
        free_part = np.zeros((rows, self._cones.free))
        return Spectrum(self._cones, free_part, pairs, self._direction).lift(pairs)

    def _times_jacobian(self, rows: Array) -> Array:
        J, units = self._system.J, self._system.units
        return (J @ (rows / units.x).T).T * units.y

    def _respond(self, rows: Array) -> Array:
        """R times each row."""
        if self._cones.n <= _LARGEST_WRITTEN_OUT:
            return rows @ self._transposed_response
        result = np.full(rows.shape, np.nan)
        # A row that has overflowed would make sound factors look unsound.
        for k in np.flatnonzero(np.isfinite(norm(rows))):
            result[k] = self._system.forward(rows[k])
        return result

    @cached_property
    def _transposed_response(self) -> Array:
        return np.array([self._system.forward(column) for column in np.eye(self._cones.n)])
