"""Derivatives by differences, and how far they can be trusted."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._clock import check_time
from soc_core._linalg.structure import with_data

Function = Callable[[Array], Array]

_GRADIENT_STEP = 1e-4
_SHRINKINGS = 10


def differences(function: Function, v: Array, step: float = 6e-6) -> Array:
    """The Jacobian by central differences, or one-sided ones at the edge of the domain."""
    return np.stack([_difference(function, v, [k], [k], step) for k in range(v.shape[-1])], -1)


def _difference(function: Function, v: Array, moved: Any, felt: Any, step: float) -> Array:
    """The slopes when the entries `moved` change at once. Each row has `felt` only one of them."""
    check_time()
    shift = np.zeros_like(v)
    shift[..., moved] = step * np.maximum(np.abs(v[..., moved]), 1.0)
    ahead, behind = function(v + shift), function(v - shift)
    slopes = (ahead - behind) / (2 * shift[..., felt])
    if np.isfinite(slopes).all():
        return slopes
    # Near that edge a function bends on the scale of the distance to it.
    shift[..., moved] = step * np.clip(np.abs(v[..., moved]), 1e-4, None)
    here = function(v)
    one_sided = np.where(np.isfinite(ahead), function(v + shift) - here, here - function(v - shift))
    return np.where(np.isfinite(slopes), slopes, one_sided / shift[..., felt])


class ColumnGroups:
    """Columns that share no row need only one difference: Curtis, Powell & Reid (1974)."""

    def __init__(self, pattern: sparse.csr_array) -> None:
        self.pattern, self._rows = pattern, pattern.tocoo().row
        columns, groups = pattern.tocsc(), []
        rows, taken = columns.indices.tolist(), [0] * pattern.shape[0]  # a bit for each group
        for start, end in pairwise(columns.indptr.tolist()):
            used = 0
            for row in rows[start:end]:
                used |= taken[row]
            first_free = ~used & (used + 1)
            for row in rows[start:end]:
                taken[row] |= first_free
            groups.append(first_free.bit_length() - 1)
        of_entries = np.array(groups)[pattern.indices]
        order = np.argsort(of_entries, kind="stable")
        self._entries = np.split(order, np.flatnonzero(np.diff(of_entries[order])) + 1)

    def differences(self, function: Function, v: Array, step: float = 6e-6) -> sparse.csr_array:
        data = np.empty(self.pattern.nnz)
        for entries in self._entries * bool(len(data)):
            rows, columns = self._rows[entries], self.pattern.indices[entries]
            felt = np.full(len(v), columns[0])
            felt[rows] = columns
            data[entries] = _difference(function, v, columns, felt, step)[rows]
        return with_data(self.pattern, data)


def gradient(function: Callable[[Array], float], x: Array, step: float = _GRADIENT_STEP) -> Array:
    """Accurate enough to be differenced once more, by Richardson's extrapolation."""
    check_time()
    slopes = []
    for k, size in enumerate(np.maximum(np.abs(x), 1.0)):
        axis = np.zeros_like(x)
        axis[k] = size
        slopes.append(_slope(lambda t, axis=axis: function(x + t * axis), step) / size)  # type: ignore[misc]
    return np.array(slopes)


def _slope(f: Callable[[float], float], step: float) -> float:
    """f'(0). The step shrinks while it leaves the domain, or while that plainly helps."""
    best, least = np.nan, np.inf
    for h in step / 8.0 ** np.arange(_SHRINKINGS):
        values = f(h), f(-h), f(2 * h), f(-2 * h)
        fine, coarse = (values[0] - values[1]) / (2 * h), (values[2] - values[3]) / (4 * h)
        if (error := abs(fine - coarse)) >= least / 4:
            break
        if np.isfinite(error):
            best, least = (4 * fine - coarse) / 3, error
            if error <= 1e-6 * max(abs(fine), 1.0):
                break
        elif h == step and not np.isfinite(f(0.0)):
            return np.nan
    if np.isfinite(best):
        return best
    h = 0.01 * (step if np.isfinite(f(0.02 * step)) else -step)
    return (4 * f(h) - 3 * f(0.0) - f(2 * h)) / (2 * h)


def edge(is_inside: Callable[[float], bool], inside: float, outside: float) -> float:
    """The first point outside, by bisection."""
    for _ in range(50):
        check_time()
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if is_inside(middle) else (inside, middle)
    return outside


def gradient_error(function: Callable[[Array], float], x: Array) -> Array:
    """How much `gradient` depends on its step, or else how large a slope it could overlook."""
    slopes, here = gradient(function, x), function(x)
    others = (gradient(function, x, share * _GRADIENT_STEP) for share in (0.37, 2.3))
    error = np.max([np.abs(other - slopes) for other in others], axis=0)
    for k in np.flatnonzero((slopes == 0) & (error == 0)):
        size = max(abs(x[k]), 1.0)

        def change(t: float, k: np.intp = k, size: float = size) -> float:
            return abs(function(x + t * size * (np.arange(len(x)) == k)) - here)

        widths = (side * 10.0**power for power in range(-4, 4) for side in (1, -1))
        if far := next((t for t in widths if change(t) > 0), 0.0):
            # The function's smallest jump, which is 0 unless its values are rounded.
            jump = change(edge(lambda t: not change(t) > 0, 0.0, far))
            error[k] = jump / (_GRADIENT_STEP * size)
    return error
