"""The points that Auto tries, in order. Whoever draws them decides when to stop."""

from collections.abc import Generator, Iterator

import numpy as np
from scipy.sparse import issparse

from soc_core._checks import Array
from soc_core._coordinates.equilibration import Equilibrated, choices, equilibrate
from soc_core._engine.run import Run
from soc_core._inner.interior_point import barrier_path, central_path
from soc_core._inner.normal_map import NewtonPoint, NormalMapNewton
from soc_core._inner.proximal import proximal_rounds
from soc_core._inner.rays import cleaned_rays, free_rays
from soc_core._linalg.newton import LARGEST_PIVOTED
from soc_core._problems.forms.contact import CoulombMap, relaxation
from soc_core._problems.maps import LinearMap
from soc_core._verdict.escape import variables
from soc_core._verdict.judge import Judge
from soc_core._verdict.proof import (
    clash_within,
    constraints_alone,
    has_affine_constraints,
    is_proof,
)

_HANDOVER = 1e-4
_FIRST_WIDTH = 0.3
_WARM = 0.1  # the residual of a start, over that of 0
_HASTY, _HOPEFUL, _PATIENT = 1, 4, 10  # Newton steps allowed to pass without progress
_COLLAPSED = 1e-4  # tau/kappa
_FEASIBILITY_STEPS = 300

# x and the map's value there, in the problem's units, and the name of the phase.
Candidate = tuple[Array, Array, str]
# A search returns a certificate if it finds one.
Search = Generator[Candidate, None, Array | None]


def _starts(run: Run) -> Iterator[tuple[Array, float]]:
    """Starts and smoothing widths. They are seeded, so a run can be repeated."""
    n, identity = run.problem.n, run.problem.K.identity
    yield np.ones(n), 0.5
    yield identity, 1.0
    random = np.random.default_rng(0)
    for attempt in range(int(np.clip(4000 / n, 1, 60))):
        scale = (1.0, 3.0, 0.3, 10.0, 1.0, 100.0)[attempt % 6]
        yield scale * (random.standard_normal(n) + attempt % 2 * identity), 0.1


def _restarts(newton: NormalMapNewton, run: Run) -> Iterator[tuple[NewtonPoint, str]]:
    for x, width in _starts(run):
        for k, point in enumerate(newton.steps(newton.start_at(x, width), _PATIENT)):
            yield point, "newton" if k else "restart"


def nonlinear_search(run: Run) -> Search:
    mapping = run.problem._map
    newton = NormalMapNewton(run, mapping, weighted=True)
    for point in newton.steps(newton.start_at(run.x0), _PATIENT):
        yield point.x, point.y, "newton"
    if has_affine_constraints(run.problem) and (clash := feasibility(run)[1]) is not None:
        return clash
    if newton.met_undefined:
        # Newton's steps jam at the edge of F's domain, which an interior path keeps away from.
        inside = (x for x in (run.x0, *_inner_starts(run)) if np.isfinite(mapping.value(x)).all())
        for x in barrier_path(run, next(inside, run.x0)):
            yield x, mapping.value(x), "interior"
    for point, phase in _restarts(newton, run):
        yield point.x, point.y, phase
    return None


def _inner_starts(run: Run) -> list[Array]:
    return [np.full(run.problem.n, size) for size in (1.0, 0.3, 1e-3, -0.3, 10.0, -10.0, 1e3)]


def linear_search(run: Run) -> Search:
    usual = _InUnits(run, run.problem._derived(equilibrate))
    if (certificate := (yield from usual.first_tries())) is not None:
        return certificate
    first, *others = run.problem._derived(choices)
    may_pivot = run.problem.n <= LARGEST_PIVOTED
    # The shifts in a program's sparse factors can hide its least singular values.
    others += [first] * (
        may_pivot and run.problem.free > 0 and issparse(usual.units.mapping.matrix)
    )
    for attempt, choice in enumerate((first, *others)):
        run._systems.pivoting = attempt > 0 and may_pivot
        certificate = yield from _InUnits(run, run.problem._derived(choice)).follow_path()
        if certificate is not None or _has_solution(run):
            return certificate
    run._systems.pivoting = False
    for point, phase in _restarts(usual.newton, run):
        yield usual.candidate(point.z, phase)
    return None


def friction_search(run: Run) -> Search:
    """Coulomb's law is not monotone, so its path can fold. Proximal rounds go on from there."""
    units = run.problem._derived(relaxation)._derived(equilibrate)
    search = _InUnits(run, units, CoulombMap(units.mapping, run.problem.K))
    yield from search.first_tries()
    yield from search.follow_path()
    if not _has_solution(run):
        for z in proximal_rounds(run, search.mapping, search.nearest):
            yield search.candidate(z, "proximal")
        for point, phase in _restarts(search.newton, run):
            yield search.candidate(point.z, phase)
    return None


def _has_solution(run: Run) -> bool:
    """All that is left then is polish, which is not worth a costly search."""
    return run.best is not None and run.is_solved(run.best)


def feasibility(run: Run) -> tuple[Array | None, Array | None]:
    """A point that meets a program's affine constraints, or a proof that there is none."""
    alone = run.problem._derived(constraints_alone)
    inner = Run(alone, run.x0, False, Judge(alone, run._judge.standard))
    search, own = linear_search(inner), variables(alone)
    try:
        for _ in range(_FEASIBILITY_STEPS):
            x = own * next(search)[0]
            if not inner._judge.examine(x, alone._map.value(x)).doubt:
                return x, None
    except StopIteration as end:
        return None, None if end.value is None else clash_within(alone, end.value)
    finally:
        run.newton_steps += inner.newton_steps
    return None, None


class _InUnits:
    """A linear problem or Coulomb's law, worked on in one choice of units."""

    def __init__(self, run: Run, units: Equilibrated, law: CoulombMap | None = None) -> None:
        self._run, self._cones, self.units = run, run.problem.K, units
        self.mapping = law or units.mapping
        self.newton = NormalMapNewton(run, self.mapping, weighted=False)
        self.nearest = units.mapping.b  # the z of the path that comes closest to a solution

    def first_tries(self) -> Search:
        """Where Newton's steps succeed alone, they are half as many as the path's, and cheaper."""
        if (
            self._run.start_given
            and (certificate := (yield from self._from_the_start())) is not None
        ):
            return certificate
        if self.units.is_plain:
            yield from self.finish(self.newton.at(self.units.mapping.b, _FIRST_WIDTH), _HOPEFUL)
        return None

    def _from_the_start(self) -> Search:
        """The answer to a nearby problem is scaled to suit b, and the path is joined next to it."""
        x, linear = self._run.x0 / self.units.x_unit, self.units.mapping
        fit = x @ linear.b / (x @ (self.mapping.value(x) + linear.b))
        starts = [self.newton.start_at(t * x, 0.0) for t in (1.0, fit) if 0.5 < t < 2]
        start = min(starts, key=lambda one: one.merit)
        if not start.merit < _WARM * self.units.origin:
            yield from self.finish(self.newton.start_at(x), 2 * _HASTY)
            return None
        yield self.candidate(start.z, "start")
        yield from self.finish(start, 2 * _HASTY)
        width = np.sqrt(start.merit / np.sqrt(self._cones.count + 1))
        return (yield from self.follow_path((start.z, width)))

    def candidate(self, z: Array, phase: str) -> Candidate:
        # The projection removes the offset that smoothing, or the barrier, leaves in x.
        x = self.units.x_unit * self._cones.project(z)
        return x, self._run.problem._map.value(x), phase

    def finish(self, point: NewtonPoint, patience: int) -> Iterator[Candidate]:
        return (self.candidate(step.z, "newton") for step in self.newton.steps(point, patience))

    def follow_path(self, near: tuple[Array, float] | None = None) -> Search:
        cones, units = self._cones, self.units
        handover, collapse = _HANDOVER, _COLLAPSED
        ray: Array | None = None
        least, nearest_width = np.inf, 0.0
        for point in central_path(self._run, self.mapping, near):
            ray = point.x - cones.join(np.zeros(cones.free), point.s)
            x, y, _ = found = self.candidate(z := ray / point.tau, "interior")
            yield found
            if point.tau < collapse * point.kappa:
                collapse = 0.01 * point.tau / point.kappa
                if (certificate := self._certificate(ray)) is not None:
                    return certificate
            error, width = units.error(cones, x, y), np.sqrt(point.mu) / point.tau
            if error < least:
                least, self.nearest, nearest_width = error, z, width
            if error < handover:
                handover = 0.01 * error
                yield from self.finish(self.newton.at(z, width), _HASTY)
        is_worth_a_look = cones.free and not _has_solution(self._run)
        if (
            is_worth_a_look
            and (proof := self._proof(free_rays(self._run, units.mapping))) is not None
        ):
            return proof
        if least < np.inf:
            patience = _HASTY if _has_solution(self._run) else _PATIENT
            yield from self.finish(self.newton.at(self.nearest, nearest_width), patience)
        return None if ray is None else self._certificate(ray)

    def _certificate(self, ray: Array) -> Array | None:
        if not isinstance(self.mapping, LinearMap):
            return None
        return self._proof(cleaned_rays(self._run, self.mapping, ray))

    def _proof(self, rays: Iterator[Array]) -> Array | None:
        problem = self._run.problem
        for d in rays:
            if is_proof(problem, d := d / self.units.y_unit):
                return d / (problem.b @ d)
        return None
