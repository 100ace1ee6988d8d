"""A v - b on balls. Each number that the user gave is taken as the double that it is.

Where a form has worked A and b out from those numbers, with rounding, they are worked out again.
"""

from flint import arb
from scipy import sparse

from soc_core._balls.arithmetic import ZERO, Balls, as_balls, precision
from soc_core._balls.base import BallMap, Linearised, Slope
from soc_core._checks import Array, Matrix

_EXACT = 2200  # bits, which hold any sum of two doubles and any product of three


class BallMatrix(BallMap):
    def __init__(self, slopes: list[Slope], b: Balls) -> None:
        self._slopes, self._b = slopes, b

    def value(self, v: Balls) -> Balls:
        products = [ZERO] * len(v)
        for row, column, value in self._slopes:
            products[row] += value * v[column]
        return [product - b for product, b in zip(products, self._b, strict=True)]

    def over(self, box: Balls) -> Linearised:
        return Linearised(self.value(box), self._slopes)


def _slopes(A: Matrix) -> list[Slope]:
    entries = sparse.coo_array(A)
    return list(map(Slope, entries.row.tolist(), entries.col.tolist(), as_balls(entries.data)))


def as_given(A: Matrix, b: Array) -> BallMatrix:
    return BallMatrix(_slopes(A), as_balls(b))


def scaled(A: Matrix, b: Array, factors: Array) -> BallMatrix:
    """D A D and D b, where D has the factors on its diagonal."""
    d = as_balls(factors)
    with precision(_EXACT):
        slopes = [Slope(i, j, d[i] * value * d[j]) for i, j, value in _slopes(A)]
        return BallMatrix(slopes, [a * entry for a, entry in zip(d, as_balls(b), strict=True)])


def mean(first: Matrix, second: Matrix, b: Array) -> BallMatrix:
    """With the mean of two matrices as A."""
    entries: dict[tuple[int, int], arb] = {}
    with precision(_EXACT):
        for i, j, value in (*_slopes(first), *_slopes(second)):
            entries[i, j] = entries.get((i, j), ZERO) + value / 2
    return BallMatrix([Slope(*place, value) for place, value in entries.items()], as_balls(b))
