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

STEP = 6e-6  # the cube root of rounding, at which a central difference is most accurate
_LEAST_SIZE = 1e-4  # of an entry that sets its own step; a shorter step would be all rounding
_GRADIENT_STEP = 1e-4  # longer than STEP, since extrapolation removes the error of curvature
_SHRINKINGS = 10
_GOOD_SLOPE = 1e-6  # two steps that agree to this leave an extrapolated error of its square
_ONE_SIDED_SHARE = 0.01  # of the step, because a function bends sharply at the edge of its domain
_OTHER_STEPS = (0.37, 2.3)  # no simple fractions, which could meet the same rounding errors
_BISECTIONS = 50  # about as many as a float has bits


def differences(function: Function, v: Array, step: float = STEP) -> Array:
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
    shift[..., moved] = step * np.clip(np.abs(v[..., moved]), _LEAST_SIZE, None)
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

    def differences(self, function: Function, v: Array, step: float = STEP) -> sparse.csr_array:
        data = np.empty(self.pattern.nnz)
        if not len(data):
            return with_data(self.pattern, data)
        for entries in self._entries:
            rows, columns = self._rows[entries], self.pattern.indices[entries]
            felt = np.full(len(v), columns[0])
            felt[rows] = columns
            data[entries] = _difference(function, v, columns, felt, step)[rows]
        return with_data(self.pattern, data)


def gradient(function: Callable[[Array], float], x: Array, step: float = _GRADIENT_STEP) -> Array:
    """Accurate enough to be differenced once more, by Richardson's extrapolation."""
    check_time()
    sizes = np.maximum(np.abs(x), 1.0)
    slopes = [_slope(_along_axis(function, x, k, size), step) for k, size in enumerate(sizes)]
    return np.array(slopes) / sizes


def _along_axis(
    function: Callable[[Array], float], x: Array, k: int, size: float
) -> Callable[[float], float]:
    """The function of t that moves entry k of x by t times `size`."""
    axis = np.zeros_like(x)
    axis[k] = size
    return lambda t: function(x + t * axis)


def _slope(f: Callable[[float], float], step: float) -> float:
    """f'(0). The step shrinks while it leaves the domain, or while that plainly helps."""
    best, least = np.nan, np.inf
    for h in step / 8.0 ** np.arange(_SHRINKINGS):
        fine = (f(h) - f(-h)) / (2 * h)
        coarse = (f(2 * h) - f(-2 * h)) / (4 * h)
        error = abs(fine - coarse)
        if error >= least / 4:
            break
        if np.isfinite(error):
            best, least = (4 * fine - coarse) / 3, error
            if error <= _GOOD_SLOPE * max(abs(fine), 1.0):
                break
        elif h == step and not np.isfinite(f(0.0)):
            return np.nan
    if np.isfinite(best):
        return best
    h = _ONE_SIDED_SHARE * step
    if not np.isfinite(f(2 * h)):
        h = -h
    return (4 * f(h) - 3 * f(0.0) - f(2 * h)) / (2 * h)


def edge(is_inside: Callable[[float], bool], inside: float, outside: float) -> float:
    """The first point outside, by bisection."""
    for _ in range(_BISECTIONS):
        check_time()
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if is_inside(middle) else (inside, middle)
    return outside


def gradient_error(function: Callable[[Array], float], x: Array) -> Array:
    """How much `gradient` depends on its step, or else how large a slope it could overlook."""
    slopes = gradient(function, x)
    others = (gradient(function, x, share * _GRADIENT_STEP) for share in _OTHER_STEPS)
    error = np.max([np.abs(other - slopes) for other in others], axis=0)
    for k in np.flatnonzero((slopes == 0) & (error == 0)).tolist():
        size = max(abs(x[k]), 1.0)
        error[k] = _smallest_jump(_along_axis(function, x, k, size)) / (_GRADIENT_STEP * size)
    return error


def _smallest_jump(f: Callable[[float], float]) -> float:
    """Of a function that looks flat at 0. It is 0 unless the function's values are rounded."""
    here = f(0.0)

    def change(t: float) -> float:
        return abs(f(t) - here)

    for power in range(-4, 4):
        for far in (10.0**power, -(10.0**power)):
            if change(far) > 0:
                return change(edge(lambda t: not change(t) > 0, 0.0, far))
    return 0.0
