"""T x^(m-1) - b on balls. Each entry of T and b is taken as the double that it is.

A tensor has too many entries for Arb, so it is contracted in floats, with a bound on all errors.
Write S(a) for the contraction of |T| with a >= 0. Then:

- Contracting one axis after another, k additions and products lie on the way to each result. Its
  rounding error is at most k u S(|x|) / (1 - k u) in any order of summation, for u = 2^-53: Higham,
  Accuracy and Stability of Numerical Algorithms (2002), section 3.1.
- Within r of x, each entry changes by at most S(|x| + r) - S(|x|), term by term.

The same holds for the Jacobian. For a small tensor the value is also worked out in Arb itself, so
that its solution can have any number of digits.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb

from soc_core._balls.arithmetic import Balls, as_balls, float_above, rounded
from soc_core._balls.base import VISIBLE_IN_DOUBLES, BallMap, Linearised, Slope
from soc_core._checks import TINY, Array
from soc_core._clock import check_time

_MOST_EXACT_ENTRIES = 300_000  # a value in Arb then takes about a tenth of a second
_UNIT_ROUNDOFF = 2.0**-53
_SAFETY = 4  # covers the rounding of the bounds themselves, which are worked out in floats too
_STRIP = 2**20  # entries of T that are taken at once, so that |T| is never held whole


class _Contracted(NamedTuple):
    value: Array
    jacobian: Array


class BallTensor(BallMap):
    def __init__(self, T: Array, b: Array, *, is_exact: bool = True) -> None:
        self._T, self._b = T, b
        self._is_exact = is_exact and T.size <= _MOST_EXACT_ENTRIES

    def value(self, v: Balls) -> Balls:
        if not self._is_exact:
            return self._in_floats(v).value
        contracted, x = self._entries, np.array(v, object)
        while contracted.ndim > 1:
            check_time()
            contracted = contracted @ x
        return self._minus_b(contracted.tolist())

    def over(self, box: Balls) -> Linearised:
        found = self._in_floats(box)
        return Linearised(self.value(box), found.slopes) if self._is_exact else found

    def blurred(self) -> BallMap | None:
        return BallTensor(self._T, self._b, is_exact=False) if self._is_exact else None

    def dynamic_range(self, v: Balls) -> float:
        """Far out, b is lost beside the other terms."""
        (terms,) = _contract(self._T, [np.abs(rounded(v))], of_sizes=True)
        has_b = self._b != 0
        bits = math.log2((terms.value[has_b] / np.abs(self._b[has_b])).max(initial=1.0))
        return bits if self._is_exact or bits <= VISIBLE_IN_DOUBLES else math.inf

    @cached_property
    def _entries(self) -> Array:
        return np.array(as_balls(self._T.ravel()), object).reshape(self._T.shape)

    def _minus_b(self, contracted: Balls) -> Balls:
        return [entry - b for entry, b in zip(contracted, as_balls(self._b), strict=True)]

    def _in_floats(self, box: Balls) -> Linearised:
        T, x = self._T, rounded(box)
        degree, n = T.ndim - 1, len(x)
        reach = np.array([float_above(abs(ball)) for ball in box])
        radius = np.array([float_above(abs(ball - at)) for ball, at in zip(box, x, strict=True)])
        outer = np.maximum(np.nextafter(np.abs(x) + radius, np.inf), reach)
        (middle,) = _contract(T, [x], of_sizes=False)
        inner_sizes, outer_sizes = _contract(T, [np.abs(x), outer], of_sizes=True)
        rounding = _SAFETY * degree * (n + 1) * _UNIT_ROUNDOFF
        # Each product may also underflow, and later axes multiply what that loses.
        underflow = TINY * max(outer.sum(), 1.0) ** degree

        def balls(middle: Array, inner: Array, outer: Array) -> Balls:
            radii = outer - inner + rounding * outer + underflow
            radii[~np.isfinite(radii + middle)] = np.inf
            return list(map(arb, middle.ravel().tolist(), radii.ravel().tolist()))

        value = balls(middle.value, inner_sizes.value, outer_sizes.value)
        entries = balls(middle.jacobian, inner_sizes.jacobian, outer_sizes.jacobian)
        slopes = [Slope(*divmod(place, n), entry) for place, entry in enumerate(entries)]
        return Linearised(self._minus_b(value), slopes)


def _contract(T: Array, points: list[Array], *, of_sizes: bool) -> list[_Contracted]:
    """T x^(m-1) and its Jacobian at each point; or those of |T|."""
    n = len(T)
    results = [_Contracted(np.empty(n), np.empty((n, n))) for _ in points]
    rows = max(1, _STRIP * n // T.size)
    for first in range(0, n, rows):
        check_time()
        part = slice(first, first + rows)
        strip = np.abs(T[part]) if of_sizes else T[part]
        for x, result in zip(points, results, strict=True):
            result.value[part], result.jacobian[part] = _contract_rows(strip, x)
    return results


def _contract_rows(rows: Array, x: Array) -> _Contracted:
    """The product rule, from the last axis inwards. The Jacobian's own axis stays the last."""
    value, jacobian = rows @ x, rows
    while value.ndim > 1:
        value, jacobian = value @ x, x @ jacobian + value
    return _Contracted(value, jacobian)
