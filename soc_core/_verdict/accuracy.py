"""How near a point is to a solution, by measures that do not depend on units.

The normwise error is the residual in units in which the whole problem is well scaled. One huge
entry of b can dwarf every other row there. So the blockwise error takes each cone and each free
entry alone. Let beta be the size of the terms that make up its part of F, and alpha the change in
its part of x that would move some F by that F's beta. The error is the longest block of

    x/alpha - Proj(x/alpha - F/beta).

If it is e, a point within e alpha of x solves exactly a problem whose F is shifted by 2 e beta.
"""

from typing import Literal

import numpy as np

from soc_core._checks import Array, Matrix, largest_entry, norm
from soc_core._cones import Cones, partition
from soc_core._coordinates.equilibration import choices, equilibrate
from soc_core._problems.maps import LinearMap, Map
from soc_core._problems.problem import Problem

# The least size of a block of a linear problem: its own b, or a low or the largest one nearby.
Floor = Literal["own", "low", "largest"]

_ROUNDING = 4e-15  # of the terms of a sum
# Terms that cancel count only up to this multiple of the data. Else any point far out would pass.
_CANCELLATION = 30.0
_UNREADABLE = 1e13  # terms this far above the data round it away


def normwise_error(problem: Problem, x: Array, y: Array, tol: float) -> float:
    """At most tol also where rounding x alone moves F by more, as it does in large units."""
    mapping, cones = problem._map, problem.K
    if isinstance(mapping, LinearMap):
        units = problem._derived(equilibrate)
        if not tol < (error := units.error(cones, x, y)) < tol**0.5:
            return error
        rounding = _ROUNDING * norm(mapping.magnitudes @ np.abs(x) / units.y_unit) / units.origin
        return max(error - rounding, tol)
    size = problem._derived(_sizes_at_ones).max() or 1.0
    if not tol < (error := cones.residual(x, y / min(1.0, size))) <= tol * size:
        return error
    rounding = 10 * _ROUNDING * largest_entry(felt_terms(mapping, x, y))
    return cones.residual(x, y * max(tol / max(rounding, tol), 1 / size))


def blockwise_error(problem: Problem, x: Array, y: Array, J: Matrix, floor: Floor) -> float:
    if isinstance(problem._map, LinearMap):
        return _linear_error(problem, x, y, floor)
    cones, slopes = problem.K, abs(J)
    size = _sizes(problem, slopes)
    least = np.where(size > 0, np.minimum(size, 1.0), 1.0)
    beta = np.maximum(partition(cones).lengths(felt_terms(problem._map, x, y)), least)
    return _error(cones, slopes, x, y, beta, least)


def gap_error(problem: Problem, x: Array, y: Array) -> float:
    """x.F of a linear problem, against the terms of b.x.

    Huge multipliers can turn a small residual into a large error in a program's objective.
    """
    mapping, units = problem._linear(), problem._derived(equilibrate)
    weights = x / (units.x_unit * units.y_unit)
    if (gap := abs(weights @ y)) > _ROUNDING:
        gap -= _ROUNDING * np.abs(weights) @ (mapping.magnitudes @ np.abs(x))
    return float(gap / (np.abs(weights) @ np.abs(mapping.b) + 1))


def is_lost_in_noise(problem: Problem, noise: Array, J: Matrix, share: float) -> bool:
    """Whether the map's value is uncertain by more than this share of its size."""
    return bool((noise > share * _sizes(problem, abs(J))).any())


def _linear_error(problem: Problem, x: Array, y: Array, floor: Floor) -> float:
    mapping, cones = problem._linear(), problem.K
    units, b = problem._derived(problem._derived(choices)[0]), partition(cones).lengths(mapping.b)
    # A simulation's tiny loads are the noise of its last step, and may be most of b.
    noise = np.minimum(1e-3 * units.largest, 1e-5)
    usual, low = np.maximum((units.usual, units.low), noise)
    least = units.largest if floor == "largest" else np.minimum(usual, 1.0)
    terms = partition(cones).lengths(mapping.magnitudes @ np.abs(x) + np.abs(mapping.b))
    has_data = b > 1e-9 * least
    # The last is for a side of b that is all noise, such as the sum of centred data.
    data = np.max((b, np.where(has_data, least, usual), 1e-9 * np.minimum(terms, 10)), axis=0)
    if (terms > _UNREADABLE * np.maximum(data, partition(cones).lengths(y))).any():
        return np.inf
    if floor != "largest":
        least = np.minimum(least, low)
    if floor == "own":
        least = np.where(b > 1e-3 * noise, np.minimum(least, b), least)
    beta = np.minimum(np.maximum(terms, least), _CANCELLATION * data)
    return _error(cones, mapping.magnitudes, x, y, beta, least)


def _error(cones: Cones, slopes: Matrix, x: Array, y: Array, beta: Array, floor: Array) -> float:
    def noticed(size: Array) -> Array:
        return 1 / partition(cones).lengths(slopes.T @ (1 / size))

    length = partition(cones).lengths(x)
    # A block that matters little to F must still be right itself, but not beyond rounding.
    alpha = np.minimum(noticed(beta), np.maximum(length, np.minimum(noticed(floor), 1.0)))
    alpha = np.maximum(alpha, 1e6 * _ROUNDING * length + 1e-300)
    return float(partition(cones).lengths(cones.natural_map(x / alpha, y / beta)).max())


def felt_terms(mapping: Map, x: Array, y: Array) -> Array:
    """About |J||x|, from how F answers to the last digits of x. No Jacobian is believed here."""
    signs = np.sign(np.sin(np.outer((0.01, 2.0, 5.0), np.arange(1, len(x) + 1) ** 1.5)))
    change = np.abs(np.array([mapping.value(x * (1 + 1e-10 * row)) for row in signs]) - y)
    return np.where(np.isfinite(change), change, 0.0).max(axis=0) / 1e-10


def _sizes(problem: Problem, slopes: Matrix) -> Array:
    return np.maximum(
        problem._derived(_sizes_at_ones), partition(problem.K).lengths(slopes.sum(axis=1))
    )


def _sizes_at_ones(problem: Problem) -> Array:
    """The size of each block of a nonlinear map and of its slope, at a point that no run moves."""
    ones = np.ones(problem.n)
    y = problem._map.value(ones)
    size = partition(problem.K).lengths(np.maximum(np.abs(y), felt_terms(problem._map, ones, y)))
    return np.where(np.isfinite(size), size, 1.0)
