"""The coordinates in which a run works: the problem's own, or those that make it banded."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from soc_core._checks import Array
from soc_core._linalg.banded import reduce
from soc_core._problems.maps import LinearMap
from soc_core._problems.problem import Problem

_LARGE_CONE = 150


@dataclass(frozen=True)
class Coordinates:
    problem: Problem
    rotate: Callable[[Array], Array] = np.copy
    restore: Callable[[Array], Array] = np.copy


def _reduced(problem: Problem) -> Coordinates:
    reduction = reduce(problem._linear().matrix)
    mapping = LinearMap(reduction.matrix, np.zeros(problem.n))
    rotated = Problem("linear", mapping, problem.K, None)
    return Coordinates(rotated, reduction.rotate, reduction.restore)


def _rotated(problem: Problem) -> Coordinates:
    frame = problem._of_matrix(_reduced)
    mapping = frame.problem._linear().with_b(frame.rotate(problem.b))
    return replace(frame, problem=frame.problem._sibling(mapping, "linear"))


def working_coordinates(problem: Problem) -> Coordinates:
    mapping = problem._map
    one_large_cone = problem.cones == (problem.n,) and problem.n >= _LARGE_CONE
    if not (one_large_cone and isinstance(mapping, LinearMap)):
        return Coordinates(problem)
    if not isinstance(mapping.matrix, np.ndarray):
        return Coordinates(problem)
    frame = problem._derived(_rotated)
    return replace(
        frame, problem=frame.problem.replace(solutions=map(frame.rotate, problem.solutions))
    )
