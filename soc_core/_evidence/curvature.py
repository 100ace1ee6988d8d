"""Whether a solution of a program's optimality conditions is a local minimum.

The Hessian of the Lagrangian, on the tangents of the active constraints, names the directions of
least curvature. Each is followed a short way and brought back onto the constraints. A lower
objective there is the evidence, so this also sees an inflection, and a constraint that is active
without a multiplier.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from soc_core._checks import TINY, Array, dense, largest_entry, norm
from soc_core._clock import check_time
from soc_core._cones import Cones, partition
from soc_core._linalg.structure import is_monotone
from soc_core._maps.base import Map
from soc_core._maps.conditions import Conditions
from soc_core._maps.linear import LinearMap

LARGEST_CHECKED = 3000  # unknowns, since the search takes dense eigenvalues
_DIRECTIONS, _MIXTURES = 4, 8  # of least curvature, and random ones among those that are flat
_GROWTH = 10.0
_LENGTHS = 4e-4 * _GROWTH ** np.arange(12)  # beyond the error in x, and on until f answers
# A constraint is active if it is this near, and its pull is this many times its distance. Newton's
# method leaves both near 0 at one that is not.
_NEAR, _FIRM = 1e-6, 1e3
_DEPENDENT = 1e-9  # rows of length 1 that differ by less are one constraint, stated twice
_FLAT = 1e-3  # of the largest curvature: below it, higher terms may decide
_RESTORING_STEPS, _STEPS_A_JACOBIAN = 12, 4
# Constraints are met to rounding, or else the objective could fall by breaking them. Near 0 they
# are met to the rounding of the least size.
_RESTORED, _LEAST_SIZE = 1e-14, 1e-2
_OBJECTIVE_ROUNDING = 1e-13  # a smaller fall is no evidence
_PUSHED_BACK = 1e-3  # of a step: if no more is left of it, the constraints forbid that direction


def is_convex_quadratic(mapping: LinearMap, is_variable: Array) -> bool:
    """Whether the objective is convex, in a program whose conditions are linear."""
    if not (mapping.magnitudes @ is_variable)[is_variable].any():
        return True
    P = mapping.matrix[is_variable][:, is_variable]
    diagonal = P.diagonal()
    if ((diagonal <= 0) & (abs(P).sum(axis=1) > 0)).any():
        return False
    # With a diagonal of 1, a large curvature in one variable hides no negative one in another.
    units = sparse.diags_array(np.where(diagonal > 0, diagonal, np.inf) ** -0.5)
    return is_monotone(units @ P @ units)


@dataclass(frozen=True)
class Program:
    mapping: Map
    cones: Cones
    parts: Conditions
    cost: Callable[[Array], float]  # the objective as a minimum, from the whole vector v

    def lower_point(self, v: Array, y: Array) -> Array | None:
        """A feasible point near v with a lower objective, if one can be found."""
        J = dense(self.mapping.trusted_jacobian(v))
        # A multiplier that Newton's method left near 0 may or may not be one, so try both.
        for holds in (True, False):
            point = _Surface(self, v, y, J, holds).lower_point()
            if point is not None:
                return point
        return None


class _Slopes(NamedTuple):
    equalities: Array
    cones: Array


class _Surface:
    """The constraints that are active at v. Unless it `holds` them, they may be left."""

    def __init__(self, program: Program, v: Array, y: Array, J: Array, holds: bool) -> None:
        self._program, self._v, self._y, self._J, self._holds = program, v, y, J, holds
        self._parts, self._cones = program.parts, program.cones.without_free
        self._blocks = partition(self._cones)
        self._own = own = self._parts.is_variable
        self._reach = max(largest_entry(v[own]), 1.0)
        self._spectrum = self._cones.spectrum(self._parts.constraints(v, y))
        # Reversed, since a multiplier's large spectral value presses on a constraint's small one.
        self._forces = self._cones.spectrum(self._parts.cone_multipliers(v, y)).values[::-1]

        slope = self._blocks.lengths(norm(self._slopes(J).cones))[self._blocks.heads]
        pull = self._forces * slope / (largest_entry(J[own][:, own]) or 1.0)
        distance = np.abs(self._spectrum.values) / np.maximum(slope, TINY)
        self._is_active = holds & (pull > _FIRM * distance) & (distance < _NEAR * self._reach)

    def lower_point(self) -> Array | None:
        own, v, y, cost = self._own, self._v, self._y, self._program.cost
        directions = self._directions()
        if not directions:
            return None
        base = self._restored(np.zeros_like(v[own]))
        if base is None:
            return None
        here = cost(base)
        slopes = np.abs(self._program.cones.natural_map(v, y)) * own
        pull = norm(y[own] - self._J[own][:, ~own] @ v[~own])
        rounding = _OBJECTIVE_ROUNDING * (abs(here) + self._reach * pull)
        for direction in directions:
            for length in self._reach * _LENGTHS:
                point = self._restored(length * direction)
                if point is None:
                    break
                # A convex objective can fall by no more than the residual's slope allows.
                margin = rounding + 2 * slopes @ np.abs(point - base)
                change = cost(point) - here
                if change < -margin:
                    return self._farther(point, direction, length)
                if not change <= margin or norm(point - base) < _PUSHED_BACK * length:
                    break
        return None

    def _farther(self, point: Array, direction: Array, length: float) -> Array:
        """On downhill, up to about the size of v. From right beside v, Newton would fall back."""
        cost = self._program.cost
        while _GROWTH * length <= self._reach:
            length *= _GROWTH
            beyond = self._restored(length * direction)
            if beyond is None or not cost(beyond) < cost(point):
                break
            point = beyond
        return point

    def _slopes(self, J: Array) -> _Slopes:
        """Of the constraints, in the user's variables."""
        parts = self._parts
        whole = np.eye(len(J)) if parts.cones_are_variables else J
        return _Slopes(J[parts.leading : parts.free][:, self._own], whole[parts.free :, self._own])

    def _misses(self, v: Array, J: Array, *, with_violated: bool) -> tuple[Array, Array]:
        """The values at v of the constraints that are held, and their slopes, of length 1."""
        parts, y = self._parts, self._program.mapping.value(v)
        spectrum = self._cones.spectrum(parts.constraints(v, y))
        is_held = self._is_active
        if with_violated:
            is_held = is_held | (spectrum.values < 0)
        held, slopes = is_held.astype(float), self._slopes(J)
        onto_held = spectrum.operator(held, held.min(axis=0))
        rows = np.r_[slopes.equalities, onto_held(slopes.cones.T).T]
        misses = np.r_[y[parts.leading : parts.free], spectrum.lift(held * spectrum.values)]
        lengths = np.r_[norm(slopes.equalities), self._blocks.lengths(norm(slopes.cones))]
        lengths[lengths == 0] = 1.0
        return misses / lengths, rows / lengths[:, None]

    def _hessian(self, on_cones: Array) -> Array:
        """The edge of a cone bends away from its tangents, which adds curvature across them."""
        lower_is_active, upper_is_active = self._is_active
        on_edge = lower_is_active & ~upper_is_active
        width = np.where(on_edge, self._spectrum.values[1], 1)
        bend = np.where(on_edge, self._forces[0] / width, 0)
        across = self._spectrum.operator(np.zeros_like(self._forces), bend)
        return self._J[self._own][:, self._own] + on_cones.T @ across(on_cones.T).T

    def _directions(self) -> list[Array]:
        on_cones = self._slopes(self._J).cones
        _, rows = self._misses(self._v, self._J, with_violated=False)
        tangents = linalg.null_space(rows, _DEPENDENT) if rows.any() else np.eye(rows.shape[1])
        H = self._hessian(on_cones)
        curvatures, axes = np.linalg.eigh(tangents.T @ (H + H.T) @ tangents)
        axes = tangents @ axes
        found = list(axes.T[:_DIRECTIONS])

        inwards = tangents @ (tangents.T @ (self._cones.identity @ on_cones))
        if norm(inwards) > _DEPENDENT:
            found.append(inwards / norm(inwards))

        is_flat = curvatures <= _FLAT * np.abs(curvatures).max(initial=0.0)
        flat = axes[:, is_flat] if self._holds else axes
        if flat.shape[1] > 1:
            mixtures = np.random.default_rng(0).normal(size=(_MIXTURES, flat.shape[1])) @ flat.T
            found.extend(mixtures / norm(mixtures)[:, None])
        return [side * direction for direction in found for side in (1, -1)]

    def _restored(self, step: Array) -> Array | None:
        """v moved by `step`, and then by Gauss-Newton steps back onto the constraints."""
        v, J, own = self._v.copy(), self._J, self._own
        v[own] += step
        for count in range(1, _RESTORING_STEPS + 1):
            check_time()
            misses, rows = self._misses(v, J, with_violated=True)
            if not np.isfinite(misses.sum() + rows.sum()):
                return None
            if largest_entry(misses) <= _RESTORED * max(largest_entry(v[own]), _LEAST_SIZE):
                return v
            correction, *_ = linalg.lstsq(rows, misses, _DEPENDENT, lapack_driver="gelsy")
            v[own] -= correction
            if count % _STEPS_A_JACOBIAN == 0:
                J = dense(self._program.mapping.jacobian(v))
        return None
