"""Derivatives by differences, and how far they can be trusted."""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._clock import check_time
from soc_core._linalg.structure import with_data

Function = Callable[[Array], Array]

STEP = 6e-6  # the cube root of rounding, at which a central difference is most accurate
_LEAST_SIZE = 1e-4  # of an entry that sets its own step; a shorter step would be all rounding
_SHARPER = 100  # a row that bends this many times more sharply than assumed gets shorter steps
# By ten decades in all. A whole ratio could meet the same rounding errors twice.
_SHORTER, _SHORTENINGS = 31.7, 7
# A bend may be noise if it is below these shares of the row's largest change, and of its value.
_FAINT_BEND, _ROUNDING = 1e-5, 1e-14
# The steps of a measured Jacobian. The shortest, a share of the entry, still leaves six digits.
_LONGEST_RUNG, _SHORTEST_RUNG = 0.5, 1e-10
_RUNG_GAP = 2.0  # in their logarithms. A whole ratio could meet the same rounding errors twice.
_LEAST_MEASURED = 1e-12  # a smaller entry is most likely a zero, which has no scale of its own
_SETTLED = 1e-2  # of a slope: noise hardly ever agrees so well three times in a row
_GRADIENT_STEP = 1e-4  # longer than STEP, since extrapolation removes the error of curvature
_SHRINKINGS = 10
_GOOD_SLOPE = 1e-6  # two steps that agree to this leave an extrapolated error of its square
_ONE_SIDED_SHARE = 0.01  # of the step, because a function bends sharply at the edge of its domain
_OTHER_STEPS = (0.37, 2.3)  # no simple fractions, which could meet the same rounding errors
_BISECTIONS = 50  # about as many as a float has bits


def differences(
    function: Function, v: Array, step: float = STEP, noise: Array | float = 0.0
) -> Array:
    """The Jacobian by central differences, or one-sided ones at the edge of the domain.

    `noise` is the error in each of the function's values, if that is more than their rounding.
    """
    moves = [_Move([k], [k]) for k in range(v.shape[-1])]
    return np.stack(_slopes(function, v, moves, step, noise), -1)


class _Move(NamedTuple):
    """The entries `moved` change at once. Each row has `felt` only one of them."""

    moved: Any
    felt: Any


class _Difference(NamedTuple):
    """Of each row, from the step behind to the step ahead."""

    slopes: Array
    change: Array
    bend: Array  # the second difference


def _difference(
    function: Function, v: Array, here: Array, move: _Move, steps: Array
) -> _Difference:
    check_time()
    shift = np.zeros_like(v)
    shift[..., move.moved] = steps[..., move.moved]
    ahead, behind = function(v + shift), function(v - shift)
    slopes = (ahead - behind) / (2 * shift[..., move.felt])
    return _Difference(slopes, np.abs(ahead - behind), np.abs(ahead - 2 * here + behind))


def _slopes(
    function: Function, v: Array, moves: list[_Move], step: float, noise: Array | float = 0.0
) -> list[Array]:
    """A step suits a function that bends on the scale of max(|v|, 1). Others get shorter ones."""
    here, steps = function(v), step * np.maximum(np.abs(v), 1.0)
    firsts = [_difference(function, v, here, move, steps) for move in moves]
    largest_change = reduce(np.fmax, (first.change for first in firsts), np.zeros_like(here))
    faint = noise + _FAINT_BEND * largest_change + _ROUNDING * np.abs(here)
    tolerance = _SHARPER * step

    all_slopes = []
    for move, first in zip(moves, firsts, strict=True):
        slopes = first.slopes
        is_bent = np.isfinite(here) & ~(first.bend <= tolerance * first.change + faint)
        is_bent |= np.isfinite(here) & np.isinf(slopes)
        if is_bent.any():
            shorter = (
                _difference(function, v, here, move, steps / _SHORTER**k).slopes
                for k in range(1, _SHORTENINGS + 1)
            )
            slopes = _settled(slopes, shorter, is_bent, tolerance)
        if not np.isfinite(slopes).all():
            slopes = np.where(np.isfinite(slopes), slopes, _one_sided(function, v, move, step))
        all_slopes.append(slopes)
    return all_slopes


def _settled(first: Array, shorter: Iterator[Array], is_open: Array, tolerance: float) -> Array:
    """The slopes on which two steps in a row agree. Noise never does, and keeps the `first`."""
    best = last = first
    for slopes in shorter:
        agrees = np.isfinite(slopes) & (np.abs(slopes - last) <= tolerance * np.abs(slopes))
        # Two zeros agree too, but they may only show that rounding has swallowed the step.
        best = np.where(is_open & agrees & (slopes != 0), slopes, best)
        is_open = is_open & ~agrees
        if not is_open.any():
            break
        last = slopes
    return best


def _one_sided(function: Function, v: Array, move: _Move, step: float) -> Array:
    """At the edge of the domain. That is most often at 0, so the step follows the size of v."""
    shift = np.zeros_like(v)
    shift[..., move.moved] = step * np.maximum(np.abs(v[..., move.moved]), _LEAST_SIZE)
    ahead, here = function(v + shift), function(v)
    change = np.where(np.isfinite(ahead), ahead - here, here - function(v - shift))
    return change / shift[..., move.felt]


class Measured(NamedTuple):
    slopes: Array
    errors: Array


def measured_differences(function: Function, v: Array) -> Measured:
    """The Jacobian at one point to as many digits as F allows, at ten times the usual cost."""
    columns = _measured(function, v, [_Move([k], [k]) for k in range(len(v))])
    slopes, errors = zip(*columns, strict=True)
    return Measured(np.stack(slopes, -1), np.stack(errors, -1))


def _measured(function: Function, v: Array, moves: list[_Move]) -> list[Measured]:
    """For each entry, the slope on which three steps in a row agree best.

    The steps run from long ones, which outweigh the rounding of a row's large terms, down to those
    on the scale of a tiny entry of v. Where none agree, the usual difference stands.
    """
    here, usual = function(v), _slopes(function, v, moves, STEP)
    sizes = np.maximum(np.abs(v), 1.0)
    terms = sum(np.abs(one * v[move.felt]) for one, move in zip(usual, moves, strict=True))
    rounding = np.finfo(float).eps * (np.abs(here) + np.nan_to_num(terms))

    def measure(move: _Move, best: Array) -> Measured:
        errors = np.abs(best) + rounding / (STEP * sizes[move.felt])
        least_share = np.full_like(best, _SETTLED)
        steps = _ladder(np.abs(v[move.moved]).min())
        slopes = [_difference(function, v, here, move, step * sizes).slopes for step in steps]
        for k in range(1, len(steps) - 1):
            longer, middle, shorter = slopes[k - 1 : k + 2]
            error = np.abs(longer - middle) + np.abs(middle - shorter)
            error += rounding / (steps[k] * sizes[move.felt])
            is_better = error < least_share * np.abs(middle)
            best, errors = np.where(is_better, middle, best), np.where(is_better, error, errors)
            np.divide(error, np.abs(middle), out=least_share, where=is_better)
        return Measured(best, errors)

    return [measure(move, one) for move, one in zip(moves, usual, strict=True)]


def _ladder(size: float) -> Array:
    """Steps for an entry of this size, as shares of max(size, 1)."""
    shortest = _SHORTEST_RUNG * np.clip(size, _LEAST_MEASURED, 1.0)
    return np.exp(np.arange(np.log(_LONGEST_RUNG), np.log(shortest), -_RUNG_GAP))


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
        cuts = np.flatnonzero(np.diff(of_entries[order])) + 1
        self._entries = np.split(order, cuts) if pattern.nnz else []

    def differences(self, function: Function, v: Array, step: float = STEP) -> sparse.csr_array:
        return self._matrix(_slopes(function, v, self._moves(), step))

    def measured_differences(self, function: Function, v: Array) -> sparse.csr_array:
        return self._matrix([one.slopes for one in _measured(function, v, self._moves())])

    def _moves(self) -> list[_Move]:
        moves = []
        for entries in self._entries:
            columns = self.pattern.indices[entries]
            felt = np.full(self.pattern.shape[0], columns[0])
            felt[self._rows[entries]] = columns
            moves.append(_Move(columns, felt))
        return moves

    def _matrix(self, slopes: list[Array]) -> sparse.csr_array:
        data = np.empty(self.pattern.nnz)
        for entries, of_group in zip(self._entries, slopes, strict=True):
            data[entries] = of_group[self._rows[entries]]
        return with_data(self.pattern, data)


def gradient(function: Callable[[Array], float], x: Array, step: float = _GRADIENT_STEP) -> Array:
    """Accurate enough to be differenced once more, by Richardson's extrapolation."""
    check_time()
    sizes = np.maximum(np.abs(x), 1.0)
    slopes = [_slope(_along_axis(function, x, k, size), step) for k, size in enumerate(sizes)]
    return np.array(slopes) / sizes


def gradient_rounding(size: float, x: Array) -> Array:
    """The error that rounding leaves in `gradient`, for a function whose terms have this size."""
    return _ROUNDING * size / (_GRADIENT_STEP * np.maximum(np.abs(x), 1.0))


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
