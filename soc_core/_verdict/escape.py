"""A map that fades at infinity has a small residual far out, with no solution near.

The next Newton step tells the two apart. Its matrix gets a shift of |F|/|x| in each row, which
leaves that step about as long as x, but keeps it short on a set of solutions that is not isolated.
"""

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, dense
from soc_core._cones import partition
from soc_core._linalg.newton import NewtonSystems, Orderings
from soc_core._linalg.structure import scale_rows
from soc_core._maps.differences import edge
from soc_core._problems.problem import Problem

# Sparse factors carry shifts of their own, which would drown a faded slope.
_DENSE_SIZE = 500


def variables(problem: Problem) -> Array:
    """Which entries of v are the user's own. Multipliers may well be undetermined."""
    return problem._conditions.is_variable if problem._conditions else np.ones(problem.n, bool)


def is_settled(problem: Problem, x: Array, y: Array, J: Matrix, most: float, noise: Array) -> bool:
    """Whether the next step is at `most` this long, or far out a share of x."""
    allowed = most + 10 * most**2 * partition(problem.K).lengths(x)
    step = _next_step(problem, x, y - np.clip(y, -noise, noise), J)
    return bool((np.abs(step) <= allowed).all()) and not _has_faded(problem, x, J, noise)


def _next_step(problem: Problem, x: Array, y: Array, J: Matrix) -> Array:
    cones, J = problem.K, dense(J) if problem.n <= _DENSE_SIZE else J
    reach = np.maximum(partition(cones).lengths(x), 1.0)
    # Far out, |F|/|x| can underflow though F does not.
    is_faint = partition(cones).lengths(abs(J).sum(axis=1) + np.abs(y)) < 1e-150
    y, J = y * 1e150**is_faint, scale_rows(J, 1e150**is_faint)
    slopes = abs(J)
    size = np.maximum(
        partition(cones).lengths(slopes.sum(axis=1)), partition(cones).lengths(y) / reach
    )
    size[size < 1e-300] = 1.0
    gap = cones.natural_map(x, y / size)
    shift = partition(cones).lengths(np.abs(gap) + 1e-7 * (slopes @ np.abs(x)) / size) / reach
    J = scale_rows(J, 1 / size) + sparse.diags_array(shift + 1e-300)
    D, systems = (
        cones.projection_jacobian(x - y / size),
        NewtonSystems(cones, problem._kept.setdefault(Orderings, Orderings())),
    )
    step = systems.solve_transposed(J, D, -gap)
    if not np.isfinite(step).all():
        step = systems.solve_transposed(J, D, -gap, 1e-12)
    return step * variables(problem)


def _has_faded(problem: Problem, x: Array, J: Matrix, noise: Array) -> bool:
    """Whether part of F is flat at 0 only because it has underflowed, or been rounded away.

    On the way out to x, F reaches a true zero abruptly, like a power of the distance.
    """
    own = variables(problem)
    flat = own & (x != 0) & (abs(J) @ (own * np.abs(x)) <= 1e4 * noise)
    if not flat.any():
        return False

    def size(t: float) -> Array:
        return np.abs(problem._map.value(t * x * own))

    def fades(k: int, inner: float) -> bool:
        last = np.exp(edge(lambda log: not size(np.exp(log))[k] > noise[k], 0.0, np.log(inner)))
        return bool(not 1e-290 < 20 * size(last)[k] < size(0.97 * last)[k])

    flat &= size(1.0) <= noise
    for t in np.exp(-(np.arange(1, 50) ** 2) / 8):
        awake = np.flatnonzero(flat & (size(t) > 10 * noise))
        if any(fades(k, t) for k in awake[:3]):
            return True
        flat[awake] = False
    return False
