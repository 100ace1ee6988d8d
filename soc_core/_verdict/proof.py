"""Farkas: if d is in K, -A'd is in K and b.d > 0, then d.F(x) < 0 for every x in K.

Each block of A'd is held to the terms that make it up, so the test does not depend on units. A d
that passes is exact for a matrix whose entries differ from those of A in the 14th digit.
"""

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._cones import partition
from soc_core._problems.maps import FormulaMap, LinearMap
from soc_core._problems.problem import Problem

_DEFECT = 1e-13
_LEAST_GAIN = 1e-11  # of the terms of b.d; a smaller contradiction may be the rounding of b


def has_affine_constraints(problem: Problem) -> bool:
    mapping, parts = problem._map, problem._conditions
    if parts and isinstance(mapping, FormulaMap):
        return bool(mapping.is_affine[~parts.is_variable].all())
    return parts is not None and isinstance(mapping, LinearMap)


def constraints_alone(problem: Problem) -> Problem:
    """The conditions of a program with affine constraints, were its objective 0."""
    assert problem._conditions is not None
    own, origin = problem._conditions.is_variable, np.zeros(problem.n)
    J = sparse.coo_array(problem._map.jacobian(origin))
    kept = ~(own[J.row] & own[J.col])
    A = sparse.csr_array((J.data[kept], (J.row[kept], J.col[kept])), J.shape)
    b = np.where(own, 0.0, -problem._map.value(origin))
    return Problem("linear", LinearMap(A, b), problem.K, None, None, problem._conditions)


def clash_within(problem: Problem, d: Array) -> Array | None:
    """The part of d on a program's multipliers, if that alone shows its constraints to clash."""
    if problem._conditions is None or not has_affine_constraints(problem):
        return None
    alone, d = problem._derived(constraints_alone), d * ~problem._conditions.is_variable
    return d / (alone.b @ d) if is_proof(alone, d) else None


def is_proof(problem: Problem, d: Array | None) -> bool:
    if d is None or not isinstance(problem._map, LinearMap):
        return d is not None and clash_within(problem, d) is not None
    mapping, cones = problem._map, problem.K
    defect = partition(cones).lengths(cones.project(mapping.transposed @ d))
    return bool(
        mapping.b @ d > _LEAST_GAIN * (np.abs(mapping.b) @ np.abs(d))
        and (defect <= _DEFECT * partition(cones).lengths(mapping.magnitudes.T @ np.abs(d))).all()
        and (
            partition(cones).lengths(d - cones.project(d)) <= _DEFECT * partition(cones).lengths(d)
        ).all()
    )
