"""A profile held as a polynomial on each of many cells, and a formula beyond them.

Each polynomial is in the distance from its cell's right end. Integrating from there, and from the
right over the cells, only ever adds, so a tiny profile keeps its relative accuracy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from soc_core._checks import Array

_DEGREE = 8
_TOLERANCE = 1e-9  # of a cell's error against its own values, so that a tail is as good as a peak
# Rounding moves a sample by up to this share of |s|. In a narrow cell that looks like roughness,
# which halving would only make worse.
_POSITION_ROUNDING = 1e-14
# Halving a smooth function's cell divides its error by 2^7 or more, and noise hardly at all.
_LEAST_GAIN = 8
# Values this many times apart in one cell mark a steep tail. It too is below the noise, and at
# first as slow to improve.
_STEEP = 100
_ROUNDS = 50  # a jump is never resolved, but this many halvings confine it to rounding
_MOST_CELLS = 20_000  # noise would double the cells in every round
_TINY = 1e-300  # stands for 0 in a divisor or a logarithm
_FEW_POINTS = 64  # below this, the number of NumPy's calls is all that costs
_INSET = 1e-9  # keeps the samples off a cell's ends, which may be jumps or poles
# From a cell's right end, as a share of its width.
_NODES = np.clip((1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1))) / 2, _INSET, 1 - _INSET)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _DEGREE)).T
_POWERS = np.arange(_DEGREE + 3.0)


def fit(function: Callable[[Array], Array], nodes: Array, noise: float) -> tuple[Array, Array]:
    """Nodes that resolve `function`, and its coefficients on each cell between them.

    Cells are halved until they are accurate, or until that no longer helps an error below `noise`.
    """
    left, right = nodes[:-1], nodes[1:]
    share_before = np.array(np.inf)
    done_left, done_values = [], []
    for remaining in reversed(range(_ROUNDS)):
        width = right - left
        ends = np.nextafter(left, right), np.nextafter(right, left)
        values = function(np.clip(right - np.outer(_NODES, width), *ends).T)
        error = np.abs(values @ _TO_CHEBYSHEV[:, -2:]).max(axis=1)
        share = error / (np.abs(values).max(axis=1) + _TINY)
        is_rough = share > _TOLERANCE + _POSITION_ROUNDING * np.abs(right) / width
        is_improving = share < share_before / _LEAST_GAIN
        least = values.min(axis=1, where=values > 0, initial=np.inf)
        is_steep = values.max(axis=1) > _STEEP * least
        is_rough &= ((error > noise) | is_improving | is_steep) & (remaining > 0)
        done_left.append(left[~is_rough])
        done_values.append(values[~is_rough])
        if not is_rough.any():
            break
        if 2 * is_rough.sum() + sum(map(len, done_left)) > _MOST_CELLS:
            raise ValueError(
                f"The function is too rough or too noisy near s = {np.median(left[is_rough]):.4g}. "
                "Compute it in double precision, or give a narrower support."
            )
        share_before = np.tile(share[is_rough], 2)
        middle = (left + width / 2)[is_rough]
        left = np.r_[left[is_rough], middle]
        right = np.r_[middle, right[is_rough]]
    left = np.concatenate(done_left)
    values = np.concatenate(done_values)
    order = np.argsort(left)
    coefficients = np.linalg.solve(np.vander(_NODES, increasing=True), values[order].T).T
    return np.r_[left[order], nodes[-1]], coefficients


def integral(nodes: Array, coefficients: Array, at_end: float) -> Array:
    """The coefficients of s -> `at_end` plus the integral from s to the last node."""
    terms = np.diff(nodes)[:, None] * coefficients / _POWERS[1 : coefficients.shape[1] + 1]
    return np.c_[np.cumsum(np.r_[at_end, terms.sum(axis=1)[:0:-1]])[::-1], terms]


def _descent(nodes: Array, coefficients: Array) -> Array:
    """The coefficients of minus the derivative, as many as before."""
    terms = coefficients[:, 1:] * _POWERS[1 : coefficients.shape[1]] / np.diff(nodes)[:, None]
    return np.pad(terms, ((0, 0), (0, 1)))


@dataclass(frozen=True, eq=False)
class Pieces:
    """Left of the nodes f has slope -1. At a distance u right of them it is

        f(last) (1 + bend rate u)^(-1/bend),

    which falls like a power if bend > 0, exponentially as bend -> 0, and ends if bend < 0.
    """

    nodes: Array
    coefficients: Array
    bend: float

    @cached_property
    def _table(self) -> Array:
        """Of shape (powers, 2, cells): f, and -f'."""
        pair = self.coefficients, _descent(self.nodes, self.coefficients)
        return np.ascontiguousarray(np.array(pair).transpose(2, 0, 1))

    @cached_property
    def _widths(self) -> Array:
        return np.diff(self.nodes)

    @cached_property
    def _rate(self) -> float:
        value, descent = self._table[0, :, -1]
        return descent / value if value > 0 else 0.0

    @property
    def end(self) -> float:
        """From where on f is 0."""
        if self._rate <= 0:
            return float(self.nodes[-1])
        return float(self.nodes[-1] - 1 / (self.bend * self._rate)) if self.bend < 0 else np.inf

    def _evaluate(self, table: Array, s: Array) -> tuple[Array, Array]:
        inside = np.minimum(np.maximum(s, self.nodes[0]), self.nodes[-1])
        cell = self.nodes[1:-1].searchsorted(inside)
        u = (self.nodes[1:].take(cell) - inside) / self._widths.take(cell)
        terms = table.take(cell, -1)
        if s.size < _FEW_POINTS:
            powers = u ** _POWERS[: len(table)].reshape(-1, *(1,) * (table.ndim + s.ndim - 2))
            return (terms * powers).sum(axis=0), s - inside
        result = terms[-1]
        for term in terms[-2::-1]:
            result *= u
            result += term
        return result, s - inside

    def profile(self, s: Array) -> tuple[Array, Array, Array | float]:
        s = np.asarray(s)
        pair, beyond = self._evaluate(self._table, s)
        value, descent = np.maximum(pair, 0.0)
        value = value - np.minimum(beyond, 0.0)
        descent = np.minimum(descent, 1.0)
        if not self._rate:
            return value, descent, 0.0
        base = np.maximum(1 + self.bend * self._rate * np.maximum(beyond, 0.0), _TINY)
        return value, descent / base, np.log(base) / self.bend

    def density(self, s: Array) -> Array:
        inside, beyond = self._evaluate(_descent(self.nodes, self._table[:, 1].T).T, s)
        _, descent, decay = self.profile(s)
        tail = descent * np.exp(-decay) * self._rate * (1 + self.bend)
        tail /= 1 + self.bend * self._rate * beyond
        tabulated = np.where(beyond == 0, np.maximum(inside, 0.0), 0.0)
        return np.where(beyond > 0, tail, tabulated)
