"""Whether a Jacobian, or a gradient by differences, deserves to be believed."""

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, dense
from soc_core._maps.differences import differences
from soc_core._problems.maps import CallableMap, LinearMap, Map

_LARGEST_DIFFERENCED = 3000
# Far above the solver's step, so that a slope made only of rounding errors stays small.
_WIDE_STEP = 1e-3
_MISMATCH = 1e-2


def trusted_jacobian(mapping: Map, x: Array, step: float = _WIDE_STEP) -> Matrix:
    """Finite, and by differences where the user's own does not predict a change in F."""
    if isinstance(mapping, LinearMap):
        return mapping.matrix
    J = _believed(mapping, x, step) if isinstance(mapping, CallableMap) else mapping.jacobian(x)
    if sparse.issparse(J):
        return sparse.csr_array((_finite(J.data), J.indices, J.indptr), J.shape)
    return _finite(J)


def _finite(entries: Array) -> Array:
    return np.nan_to_num(entries, posinf=1e8, neginf=-1e8)


def _believed(mapping: CallableMap, x: Array, step: float) -> Matrix:
    if mapping.groups is not None:
        J = mapping.groups.differences(mapping.value, x, step)
    elif mapping.given_jacobian is not None:
        J = mapping.jacobian(x)
    else:
        return differences(mapping.value, x, step)
    if len(x) > _LARGEST_DIFFERENCED or not _mispredicted(mapping, J, x).any():
        return J
    return differences(mapping.value, x, step)


def _mispredicted(mapping: Map, J: Matrix, x: Array) -> Array:
    """The rows in which J misses the change in F."""
    step = 1e-6 * np.maximum(np.abs(x), 1.0) * np.random.default_rng(0).uniform(0.5, 1, len(x))
    ahead, here = mapping.value(x + step), mapping.value(x)
    allowed = 0.1 * (abs(J) @ step) + 1e-14 * np.abs(here)
    return ~(np.abs(ahead - here - J @ step) <= allowed)


def _sparsity_fault(mapping: Map, pattern: Matrix, x: Array) -> str:
    """Bisection finds an entry on which a row depends, and which its pattern lacks."""
    here, step = mapping.value(x), 1e-3 * np.maximum(np.abs(x), 1.0) * np.linspace(1, 2, len(x))

    def answers(row: int, columns: Array) -> bool:
        moved = x.copy()
        moved[columns] += step[columns]
        return abs(mapping.value(moved)[row] - here[row]) > 1e-11 * (1 + abs(here[row]))

    for row in np.flatnonzero(_mispredicted(mapping, mapping.jacobian(x), x))[:50]:
        columns = np.setdiff1d(np.arange(len(x)), pattern[[row]].indices)
        while len(columns) > 1 and answers(row, columns):
            first, second = np.array_split(columns, 2)
            columns = first if answers(row, first) else second
        if len(columns) == 1 and answers(row, columns):
            return (
                f"The sparsity that you gave lacks the entry [{row}, {columns[0]}]: that row of F "
                "depends on that unknown. Add it, or leave sparsity out."
            )
    return ""


def jacobian_fault(mapping: Map, points: tuple[Array, ...]) -> str:
    """A sentence that names the worst entry of a user's Jacobian, if one is wrong."""
    if isinstance(mapping, CallableMap) and mapping.groups is not None:
        faults = (_sparsity_fault(mapping, mapping.groups.pattern, x) for x in points)
        return next(filter(None, faults), "")
    if not isinstance(mapping, CallableMap) or mapping.given_jacobian is None:
        return ""
    for x in points if len(points[0]) <= _LARGEST_DIFFERENCED else ():
        given = dense(mapping.jacobian(x))
        fine, coarse = (differences(mapping.value, x, step) for step in (6e-6, 1e-4))
        # Only what the two steps agree on counts, and not an entry that is lost in its row.
        noise = 1e-9 * np.abs(mapping.value(x))[:, None] + 10 * np.abs(fine - coarse)
        size = np.maximum(np.abs(given), np.abs(fine)).max(axis=1, keepdims=True)
        excess = np.nan_to_num(np.abs(given - fine) - noise - _MISMATCH * size, nan=0.0)
        excess[np.isnan(given) & np.isfinite(fine + coarse)] = np.inf
        i, j = np.unravel_index(excess.argmax(), excess.shape)
        if excess[i, j] > 0:
            return (
                f"The Jacobian that you gave is wrong: its entry [{i}, {j}] is {given[i, j]:.4g} "
                f"where differences of F give {fine[i, j]:.4g}. Check it, or leave it out."
            )
    return ""
