"""Rounds of Newton steps on a map that a proximal term has made monotone near the last point."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from soc_core._checks import Array, Matrix, dense
from soc_core._engine.run import Run
from soc_core._inner.normal_map import NormalMapNewton
from soc_core._linalg.structure import plus_diagonal
from soc_core._problems.maps import Map
from soc_core._verdict.escape import variables

_DESCENTS, _PATIENT = 40, 10
_ROUNDS_TO_HALVE = 600
_MOMENTUM, _GAIN = 0.97, 0.6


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


def descent(run: Run, stationary: Array, lower: Array) -> Iterator[tuple[Array, Array, str]]:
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
            for point in islice(plain.steps(plain.start_at(v), _PATIENT // 2), 30):
                yield point.x, point.y, "newton"
            if v is before:
                return


def proximal_rounds(run: Run, mapping: Map, z: Array) -> Iterator[Array]:
    """z = x - F after each round, for an equilibrated map, for as long as its residual falls.

    A round ends once it has gained a little. The weight falls if that took one step, and rises if
    it did not happen.
    """
    cones, weight = run.problem.K, 1e-2
    before, milestone, idle = cones.project(z), np.inf, 0
    while idle < _ROUNDS_TO_HALVE and weight < 1e6:
        x = cones.project(z)
        pulled = _Proximal(mapping, np.full(len(x), weight), x + _MOMENTUM * (x - before))
        newton, before = NormalMapNewton(run, pulled, weighted=False), x
        start = point = newton.at(z, 0.0)
        for count, point in enumerate(newton.steps(start, 2)):
            if point.merit < _GAIN * start.merit:
                z, weight = point.z, weight if count else weight / 2
                yield z
                break
        else:
            z, weight = point.z if point.merit < start.merit else z, 2 * weight
        residual, idle = cones.residual(x, mapping.value(x)), idle + 1
        if residual < 0.5 * milestone:
            milestone, idle = residual, 0
