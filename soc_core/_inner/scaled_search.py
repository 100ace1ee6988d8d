"""The stages of Auto's search on a linear problem or Coulomb's law, in one choice of units.

They work on z = x - F, which holds both halves of a solution: x is the projection of z, and F that
of -z. The regimes put these stages in order. A width is the mu of normal_map.py. The interior
path has a mu of its own, which is the square of the width that smooths as much.
"""

from collections.abc import Callable, Iterator

import numpy as np

from soc_core._checks import Array
from soc_core._coordinates.equilibration import Equilibrated
from soc_core._evidence.farkas import useful_part
from soc_core._inner.interior_point import PathStart, central_path
from soc_core._inner.normal_map import HASTY, HOPEFUL, PATIENT, NewtonPoint, NormalMapNewton
from soc_core._inner.rays import cleaned_rays, free_rays
from soc_core._inner.search import Candidate, Search, SearchState, restarts
from soc_core._maps.coulomb import CoulombMap
from soc_core._maps.linear import LinearMap
from soc_core._phase import Phase

_FIRST_WIDTH = 0.3  # of the smoothing, beside a b whose largest entry is 1
_WARM = 0.1  # a start's residual over that of 0; a worse start would only mislead the path
_LEAST_FIT, _LARGEST_FIT = 0.5, 2  # a start that needs another factor answers no nearby problem
_FROM_A_START = 2  # the patience of Newton's steps from a given start
_HANDOVER = 1e-4  # the path's error, below which Newton's steps are likely to converge
_COLLAPSED = 1e-4  # tau/kappa, below which the path is likely to be heading for a certificate
_BEFORE_RETRY = 0.01  # either of those two must fall by this factor before it is tried again


class ScaledSearch:
    """`linear` is the map in the user's units, or under Coulomb's `law` its relaxation.

    `is_idle` marks entries of x that are known to be 0 in some solution, if there is any. Only a
    linear map has certificates, and it gives their test as `is_certificate`.
    """

    def __init__(
        self,
        state: SearchState,
        units: Equilibrated,
        linear: LinearMap,
        law: CoulombMap | None = None,
        is_idle: Array | None = None,
        is_certificate: Callable[[Array], bool] | None = None,
    ) -> None:
        self._state, self._work, self._cones = state, state.work, state.work.cones
        self._units, self._is_idle = units, is_idle
        self._original = law or linear
        self.scaled = units.mapping if law is None else CoulombMap(units.mapping, self._cones)
        self._linear, self._is_certificate = linear, is_certificate
        self._newton = NormalMapNewton(state.work, self.scaled, weighted=False)
        self.nearest = units.mapping.b  # the z at which the path came closest to a solution

    def candidate(self, z: Array, phase: Phase) -> Candidate:
        # The projection removes the offset that smoothing, or the barrier, leaves in x.
        x = self._units.x_unit * self._cones.project(z)
        if self._is_idle is not None:
            x[self._is_idle] = 0.0
        return Candidate(x, self._original.value(x), phase)

    def first_tries(self) -> Search:
        """Newton's steps from the user's start, and from 0.

        Where they succeed alone, they are half as many as the path's, and cheaper. A start that is
        near a solution also gets a path of its own.
        """
        if self._state.is_start_given:
            certificate = yield from self._from_the_start()
            if certificate is not None:
                return certificate
        if not self._units.has_multipliers:
            # At x = 0, z is b.
            first = self._newton.at(self._units.mapping.b, _FIRST_WIDTH)
            yield from self._newton_steps(first, HOPEFUL)
        return None

    def follow_path(self, near: PathStart | None = None) -> Search:
        """The interior path, with tries at finishing it early: by Newton, or by a certificate."""
        cones, units = self._cones, self._units
        handover, collapsed = _HANDOVER, _COLLAPSED
        least_error, nearest_width = np.inf, 0.0
        ray: Array | None = None
        for point in central_path(self._work, self.scaled, units.mapping, self._state.tol, near):
            # If tau stays positive, ray/tau tends to a solution's z. If not, ray is a certificate.
            ray = point.x - cones.join(np.zeros(cones.free), point.s)
            z = ray / point.tau
            candidate = self.candidate(z, Phase.interior)
            yield candidate

            if point.tau < collapsed * point.kappa:
                collapsed = _BEFORE_RETRY * point.tau / point.kappa
                certificate = self._certificate_along(ray)
                if certificate is not None:
                    return certificate

            error = units.error(cones, candidate.x, candidate.y)
            width = np.sqrt(point.mu) / point.tau  # the smoothing that equals this barrier
            if error < least_error:
                least_error, self.nearest, nearest_width = error, z, width
            if error < handover:
                handover = _BEFORE_RETRY * error
                yield from self._newton_steps(self._newton.at(z, width), HASTY)

        # The path has stopped making progress.
        if cones.free and not self._state.has_solution:
            certificate = self._first_certificate(free_rays(self._work, units.mapping))
            if certificate is not None:
                return certificate
        if least_error < np.inf:
            patience = HASTY if self._state.has_solution else PATIENT
            yield from self._newton_steps(self._newton.at(self.nearest, nearest_width), patience)
        return None if ray is None else self._certificate_along(ray)

    def restarts(self) -> Iterator[Candidate]:
        for point, phase in restarts(self._newton, self._cones):
            yield self.candidate(point.z, phase)

    def _from_the_start(self) -> Search:
        """The answer to a nearby problem is scaled to suit b, and the path is joined next to it."""
        x, b = self._state.x0 / self._units.x_unit, self._units.mapping.b
        start = self._newton.start_at(x, 0.0)
        fit = x @ b / (x @ (self.scaled.value(x) + b))  # the multiple of x that has x.F = 0
        if _LEAST_FIT < fit < _LARGEST_FIT:
            fitted = self._newton.start_at(fit * x, 0.0)
            if fitted.merit < start.merit:
                start = fitted
        if not start.merit < _WARM * self._units.origin:
            yield from self._newton_steps(self._newton.start_at(x), _FROM_A_START)
            return None
        yield self.candidate(start.z, Phase.start)
        yield from self._newton_steps(start, _FROM_A_START)
        # On the path, mu falls in step with the residual of one cone. So it is joined where mu is
        # the root mean square of the start's residual over the cones, with tau as one more.
        width = np.sqrt(start.merit / np.sqrt(self._cones.count + 1))
        return (yield from self.follow_path(PathStart(start.z, width)))

    def _newton_steps(self, point: NewtonPoint, patience: int) -> Iterator[Candidate]:
        for step in self._newton.steps(point, patience):
            yield self.candidate(step.z, Phase.newton)

    def _certificate_along(self, ray: Array) -> Array | None:
        return self._first_certificate(cleaned_rays(self._work, self._units.mapping, ray))

    def _first_certificate(self, rays: Iterator[Array]) -> Array | None:
        """The first ray that holds as a certificate, in the user's units and with b.d = 1."""
        if self._is_certificate is None:
            return None
        for ray in rays:
            d = useful_part(self._linear, self._cones, ray / self._units.y_unit)
            if self._is_certificate(d):
                return d / (self._linear.b @ d)
        return None
