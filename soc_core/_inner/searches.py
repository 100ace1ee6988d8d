"""The points that Auto tries, in order. Whoever draws them decides when to stop."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, dense
from soc_core._coordinates.equilibration import Equilibrated, choices, equilibrate
from soc_core._engine.run import Run
from soc_core._inner.interior_point import barrier_path, central_path
from soc_core._inner.normal_map import NewtonPoint, NormalMapNewton
from soc_core._inner.rays import cleaned_rays
from soc_core._linalg.newton import LARGEST_PIVOTED
from soc_core._problems.maps import Map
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
_HASTY, _HOPEFUL, _PATIENT = 1, 4, 10  # Newton steps allowed to pass without progress
_COLLAPSED = 1e-4  # tau/kappa
_DESCENTS, _FEASIBILITY_STEPS = 40, 300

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
    if run.start_given:
        yield from usual.finish(usual.newton.start_at(run.x0 / usual.units.x_unit), 2 * _HASTY)
    if usual.units.is_plain:
        # Where Newton's steps succeed alone, they are half as many as the path's, and cheaper.
        yield from usual.finish(usual.newton.at(usual.units.mapping.b, _FIRST_WIDTH), _HOPEFUL)
    for attempt, choice in enumerate(run.problem._derived(choices)):
        run._systems.pivoting = attempt > 0 and run.problem.n <= LARGEST_PIVOTED
        certificate = yield from _InUnits(run, run.problem._derived(choice)).follow_path()
        if certificate is not None or _has_solution(run):
            return certificate
    run._systems.pivoting = False
    for point, phase in _restarts(usual.newton, run):
        yield usual.candidate(point.z, phase)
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
    """A linear problem, worked on in one choice of units."""

    def __init__(self, run: Run, units: Equilibrated) -> None:
        self._run, self._cones, self.units = run, run.problem.K, units
        self.newton = NormalMapNewton(run, units.mapping, weighted=False)

    def candidate(self, z: Array, phase: str) -> Candidate:
        # The projection removes the offset that smoothing, or the barrier, leaves in x.
        x = self.units.x_unit * self._cones.project(z)
        return x, self._run.problem._map.value(x), phase

    def finish(self, point: NewtonPoint, patience: int) -> Iterator[Candidate]:
        return (self.candidate(step.z, "newton") for step in self.newton.steps(point, patience))

    def follow_path(self) -> Search:
        cones, units = self._cones, self.units
        handover, collapse = _HANDOVER, _COLLAPSED
        ray: Array | None = None
        nearest: tuple[float, tuple[Array, float] | None] = np.inf, None
        for point in central_path(self._run, units.mapping):
            ray = point.x - cones.join(np.zeros(cones.free), point.s)
            x, y, _ = found = self.candidate(z := ray / point.tau, "interior")
            yield found
            if point.tau < collapse * point.kappa:
                collapse = 0.01 * point.tau / point.kappa
                if (certificate := self._certificate(ray)) is not None:
                    return certificate
            error, width = units.error(cones, x, y), np.sqrt(point.mu) / point.tau
            if error < nearest[0]:
                nearest = error, (z, width)
            if error < handover:
                handover = 0.01 * error
                yield from self.finish(self.newton.at(z, width), _HASTY)
        if nearest[1] is not None:
            patience = _HASTY if _has_solution(self._run) else _PATIENT
            yield from self.finish(self.newton.at(*nearest[1]), patience)
        return None if ray is None else self._certificate(ray)

    def _certificate(self, ray: Array) -> Array | None:
        problem = self._run.problem
        for d in cleaned_rays(self._run, self.units.mapping, ray):
            if is_proof(problem, d := d / self.units.y_unit):
                return d / (problem.b @ d)
        return None


@dataclass
class _Proximal(Map):
    """The conditions for the objective plus weight |x - centre|^2/2."""

    mapping: Map
    weight: Array
    centre: Array

    def value(self, v: Array) -> Array:
        return self.mapping.value(v) + self.weight * (v - self.centre)

    def jacobian(self, v: Array) -> Matrix:
        return self.mapping.jacobian(v) + sparse.diags_array(self.weight)


def descent(run: Run, stationary: Array, lower: Array) -> Iterator[Candidate]:
    """Downhill from a stationary point of a program, by way of a `lower` one near it.

    Each round minimises the objective plus a proximal term that makes it convex there.
    """
    mapping, own, v = run.problem._map, variables(run.problem), lower
    plain = NormalMapNewton(run, mapping, weighted=True)
    for _ in range(_DESCENTS):
        H = dense(mapping.jacobian(v))[own][:, own]
        if not np.isfinite(H).all():
            return
        least = np.linalg.eigvalsh(H + H.T)[0] / 2
        # The mean curvature so far bounds the step where there is none here to do so.
        way = (v - stationary)[own]
        mean = (mapping.value(v) - mapping.value(stationary))[own] @ way / (way @ way)
        weight = 1.3 * max(-least, 0.0) + 0.1 * abs(mean)
        newton = NormalMapNewton(run, _Proximal(mapping, weight * own, v), weighted=True)
        before = v
        for point in newton.steps(newton.start_at(v), _PATIENT):
            v = point.x
            if point.merit < 1e-6 * np.abs(v - before).max():
                break
        yield v, mapping.value(v), "descent"
        if np.abs(v - before)[own].max() < 0.05 * np.abs(v - stationary)[own].max():
            for point in islice(plain.steps(plain.start_at(v), 5 * _HASTY), 30):
                yield point.x, point.y, "newton"
            if v is before:
                return
