"""A v - b on balls. Each entry of A and b is taken as the double that it is."""

from flint import arb
from scipy import sparse

from soc_core._balls.arithmetic import Balls, as_balls
from soc_core._balls.base import BallMap, Linearised, Slope
from soc_core._checks import Array, Matrix


class BallMatrix(BallMap):
    def __init__(self, A: Matrix, b: Array) -> None:
        entries = sparse.coo_array(A)
        triplets = zip(entries.row.tolist(), entries.col.tolist(), entries.data, strict=True)
        self._slopes = [Slope(row, column, arb(float(value))) for row, column, value in triplets]
        self._minus_b = as_balls(-b)

    def value(self, v: Balls) -> Balls:
        y = list(self._minus_b)
        for row, column, value in self._slopes:
            y[row] += value * v[column]
        return y

    def over(self, box: Balls) -> Linearised:
        return Linearised(self.value(box), self._slopes)
