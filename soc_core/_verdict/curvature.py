"""Whether a solution of a program's optimality conditions is a local minimum.

The Hessian of the Lagrangian, on the tangents of the active constraints, names the directions of
least curvature. Each is followed a short way and brought back onto the constraints. A lower
objective there is the evidence, so this also sees an inflection, and a constraint that is active
without a multiplier.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from soc_core._checks import Array, Matrix, dense, largest_entry, norm
from soc_core._clock import check_time
from soc_core._cones import partition
from soc_core._linalg.structure import is_monotone
from soc_core._problems.maps import LinearMap
from soc_core._problems.problem import Problem

_LARGEST_CHECKED = 3000
_DIRECTIONS, _MIXTURES = 4, 8
_LENGTHS = 4e-4 * 10.0 ** np.arange(12)  # beyond the error in x, and on until f answers


def is_checkable(problem: Problem) -> bool:
    parts = problem._conditions
    return parts is not None and parts.sense is not None and problem.n <= _LARGEST_CHECKED


def is_convex(problem: Problem) -> bool:
    """Whether that is known, which it is only for a quadratic objective."""
    if not isinstance(problem._map, LinearMap) or problem._conditions is None:
        return False
    own, A = problem._conditions.is_variable, problem._map.matrix
    if not (problem._map.magnitudes @ own)[own].any():
        return True
    P = A[own][:, own]
    diagonal = P.diagonal()
    if ((diagonal <= 0) & (abs(P).sum(axis=1) > 0)).any():
        return False
    units = sparse.diags_array(np.where(diagonal > 0, diagonal, np.inf) ** -0.5)
    return is_monotone(units @ P @ units)


@dataclass
class _Surface:
    """The constraints that are active at v."""

    problem: Problem
    v: Array
    y: Array
    J: Array
    holds: bool  # else they may be left, like any other that is not violated

    def __post_init__(self) -> None:
        assert self.problem._conditions is not None
        self.parts, self.cones = self.problem._conditions, self.problem.K.without_free
        self.own = self.parts.is_variable
        g, z = self.parts.split(self.v, self.y)
        self.spectrum, self.forces = self.cones.spectrum(g), self.cones.spectrum(z).values[::-1]
        # Compared as a distance and a force. One that Newton's method left near 0 is not active.
        slope = partition(self.cones).lengths(norm(self._slopes(self.J)[1]))[
            partition(self.cones).heads
        ]
        pull = self.forces * slope / (largest_entry(self.J[self.own][:, self.own]) or 1.0)
        distance = np.abs(self.spectrum.values) / np.maximum(slope, 1e-300)
        self.reach = max(largest_entry(self.v[self.own]), 1.0)
        self.active = self.holds & (pull > 1e3 * distance) & (distance < 1e-6 * self.reach)

    def _slopes(self, J: Array) -> tuple[Array, Array]:
        """Of the equalities, and of the constraints in the cones."""
        whole = np.eye(len(J)) if self.parts.cones_are_variables else J
        equalities = J[self.parts.leading : self.parts.free]
        return equalities[:, self.own], whole[self.parts.free :, self.own]

    def _misses(self, v: Array, J: Array, violated: bool = True) -> tuple[Array, Array]:
        """The active and the `violated` constraints at v, and their slopes, in rows of length 1."""
        y = self.problem._map.value(v)
        spectrum = self.cones.spectrum(self.parts.split(v, y)[0])
        held = 1.0 * (self.active | (spectrum.values < 0) & violated)
        on_equalities, on_cones = self._slopes(J)
        rows = np.r_[on_equalities, spectrum.operator(held, held.min(axis=0))(on_cones.T).T]
        misses = np.r_[
            y[self.parts.leading : self.parts.free], spectrum.lift(held * spectrum.values)
        ]
        lengths = np.r_[norm(on_equalities), partition(self.cones).lengths(norm(on_cones))]
        lengths[lengths == 0] = 1.0
        return misses / lengths, rows / lengths[:, None]

    @cached_property
    def directions(self) -> list[Array]:
        on_cones, rows = self._slopes(self.J)[1], self._misses(self.v, self.J, False)[1]
        tangents = linalg.null_space(rows, 1e-9) if rows.any() else np.eye(rows.shape[1])
        # The edge of a cone bends away from its tangents, which adds curvature across them.
        on_edge = self.active[0] & ~self.active[1]
        bend = np.where(on_edge, self.forces[0] / np.where(on_edge, self.spectrum.values[1], 1), 0)
        H = self.J[self.own][:, self.own]
        H = H + on_cones.T @ self.spectrum.operator(0 * self.forces, bend)(on_cones.T).T
        curvatures, axes = np.linalg.eigh(tangents.T @ (H + H.T) @ tangents)
        axes = tangents @ axes
        is_flat = curvatures <= 1e-3 * np.abs(curvatures).max(initial=0.0)
        flat = axes[:, is_flat] if self.holds else axes
        mixtures = np.random.default_rng(0).normal(size=(_MIXTURES, flat.shape[1])) @ flat.T
        mixtures = mixtures / norm(mixtures)[:, None] if flat.shape[1] > 1 else []
        inwards = tangents @ (tangents.T @ (self.cones.identity @ on_cones))
        inwards = [inwards / norm(inwards)] if norm(inwards) > 1e-9 else []
        return [side * d for d in (*axes.T[:_DIRECTIONS], *inwards, *mixtures) for side in (1, -1)]

    def restored(self, step: Array) -> Array | None:
        """v moved by `step`, and then by Gauss-Newton steps back onto the constraints."""
        v, J = self.v.copy(), self.J
        v[self.own] += step
        for attempt in range(12):
            check_time()
            misses, rows = self._misses(v, J)
            if not np.isfinite(misses.sum() + rows.sum()):
                return None
            if largest_entry(misses) <= 1e-14 * max(largest_entry(v[self.own]), 1e-2):
                return v
            v[self.own] -= linalg.lstsq(rows, misses, 1e-9, lapack_driver="gelsy")[0]
            if attempt % 4 == 3:
                J = dense(self.problem._map.jacobian(v))
        return None

    def objective(self, v: Array) -> float:
        assert self.problem._report is not None
        return self.parts.sense * self.problem._report(v)[1]  # type: ignore[operator]


def lower_point(problem: Problem, v: Array, y: Array, J: Matrix) -> Array | None:
    """A feasible point near v with a lower objective, if one can be found."""
    if not is_checkable(problem) or problem._derived(is_convex):
        return None
    # A multiplier that Newton's method left near 0 may or may not be one, so try both.
    found = (_lower_on(_Surface(problem, v, y, dense(J), holds)) for holds in (True, False))
    return next((point for point in found if point is not None), None)


def _lower_on(surface: _Surface) -> Array | None:
    own, v, y, reach = surface.own, surface.v, surface.y, surface.reach
    if not surface.directions or (base := surface.restored(0 * v[own])) is None:
        return None
    here, slopes = surface.objective(base), np.abs(surface.problem.K.natural_map(v, y)) * own
    pull = norm(y[own] - surface.J[own][:, ~own] @ v[~own])
    rounding = 1e-13 * (abs(here) + reach * pull)
    for direction in surface.directions:
        for length in reach * _LENGTHS:
            if (point := surface.restored(length * direction)) is None:
                break
            # A convex objective can fall by no more than the residual's slope allows.
            margin = rounding + 2 * slopes @ np.abs(point - base)
            if (change := surface.objective(point) - here) < -margin:
                return point
            if not change <= margin or norm(point - base) < 1e-3 * length:
                break
    return None
