"""Rounds of Newton steps on a map that a proximal term has made monotone near the last point."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from soc_core._checks import Array, Matrix, dense
from soc_core._inner.normal_map import PATIENT, NewtonPoint, NormalMapNewton
from soc_core._inner.search import Candidate, Search
from soc_core._linalg.structure import plus_diagonal
from soc_core._maps.base import Map
from soc_core._phase import Phase
from soc_core._workspace import Workspace

_DESCENT_ROUNDS = 40
_OVER_CURVATURE = 1.3  # times the most negative curvature, so that a round is strictly convex
_OF_MEAN_CURVATURE = 0.1  # bounds the step where there is no curvature at the point to do so
_ROUND_ACCURACY = 1e-6  # of the way that a round has come; the next one starts from there anyway
_SLOWED = 0.05  # of the whole way: after so short a round, plain Newton steps can finish
_FINISHING_STEPS = 30

_ROUNDS_TO_HALVE = 600  # a jammed pile can creep for hundreds of rounds, and then give way
_FIRST_WEIGHT, _LARGEST_WEIGHT = 1e-2, 1e6  # beside a matrix of size 1; at the last nothing moves
_MOMENTUM = 0.97  # the centre runs ahead of x, which speeds up that creep
_GAIN = 0.6  # a round ends once its merit has fallen to this share
_ROUND_PATIENCE = 2


@dataclass
class _Proximal(Map):
    """The map plus weight (v - centre): for a program, its objective plus a square."""

    mapping: Map
    weight: Array
    centre: Array

    def value(self, v: Array) -> Array:
        return self.mapping.value(v) + self.weight * (v - self.centre)

    def jacobian(self, v: Array) -> Matrix:
        return plus_diagonal(self.mapping.jacobian(v), self.weight)


def descent(work: Workspace, mapping: Map, own: Array, stationary: Array, lower: Array) -> Search:
    """Downhill from a stationary point of a program, by way of a `lower` one near it.

    Each round minimises the objective plus a proximal term that makes it convex there. `own` marks
    the program's variables.
    """
    plain, v = NormalMapNewton(work, mapping, weighted=True), lower
    for _ in range(_DESCENT_ROUNDS):
        H = dense(mapping.jacobian(v))[own][:, own]
        if not np.isfinite(H).all():
            break
        least = np.linalg.eigvalsh(H + H.T).min() / 2
        way = (v - stationary)[own]
        mean = (mapping.value(v) - mapping.value(stationary))[own] @ way / (way @ way)
        weight = _OVER_CURVATURE * max(-least, 0.0) + _OF_MEAN_CURVATURE * abs(mean)
        newton = NormalMapNewton(work, _Proximal(mapping, weight * own, v), weighted=True)
        before = v
        start = newton.start_at(v)
        work.report_inner(start.x, start.merit)
        for point in newton.steps(start, PATIENT):
            work.report_inner(point.x, point.merit, point.step_length)
            v = point.x
            if point.merit < _ROUND_ACCURACY * np.abs(v - before).max():
                break
        yield Candidate(v, mapping.value(v), Phase.descent)
        if np.abs(v - before)[own].max() < _SLOWED * np.abs(v - stationary)[own].max():
            for point in islice(plain.steps(plain.start_at(v), PATIENT // 2), _FINISHING_STEPS):
                yield Candidate(point.x, point.y, Phase.newton)
            if v is before:
                break
    return None


def proximal_rounds(work: Workspace, mapping: Map, z: Array, x_unit: Array) -> Iterator[Array]:
    """z = x - F after each round, for an equilibrated map, for as long as its residual falls.

    A round ends once it has gained a little. The weight falls if that took one step, and rises if
    it did not happen. `x_unit` takes x to the problem's own units, for the record of inner steps.
    """

    def report(point: NewtonPoint) -> None:
        if work.keeps_inner:
            work.report_inner(x_unit * point.x, point.merit, point.step_length)

    cones, weight = work.cones, _FIRST_WEIGHT
    before = cones.project(z)
    milestone, idle = np.inf, 0
    while idle < _ROUNDS_TO_HALVE and weight < _LARGEST_WEIGHT:
        x = cones.project(z)
        pulled = _Proximal(mapping, np.full(len(x), weight), x + _MOMENTUM * (x - before))
        before = x
        newton = NormalMapNewton(work, pulled, weighted=False)
        start = point = newton.at(z, 0.0)
        report(start)
        for count, point in enumerate(newton.steps(start, _ROUND_PATIENCE), start=1):
            report(point)
            if point.merit < _GAIN * start.merit:
                z = point.z
                if count == 1:
                    weight /= 2
                yield z
                break
        else:
            weight *= 2
            if point.merit < start.merit:
                z = point.z
        residual = cones.residual(x, mapping.value(x))
        idle += 1
        if residual < 0.5 * milestone:
            milestone, idle = residual, 0
