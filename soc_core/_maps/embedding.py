"""A short vector that lies within a long one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from soc_core._balls.arithmetic import Balls, as_balls
from soc_core._balls.composed import BallEmbedding
from soc_core._checks import Array


@dataclass(frozen=True, eq=False)
class Embedding:
    """Entry i of the short vector is factors[i] times entry places[i] of the long one.

    An entry whose factor is 0 has no place, and no other two entries share one.
    """

    places: Array
    factors: Array
    length: int  # of the long vector
    exact_factors: Callable[[], Balls] | None = None  # if `factors` are rounded

    @classmethod
    def at(cls, places: Array, length: int) -> "Embedding":
        return cls(places, np.ones(len(places)), length)

    @cached_property
    def used(self) -> Array:
        return np.flatnonzero(self.factors)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """It takes the long vector to the short one."""
        used, shape = self.used, (len(self.places), self.length)
        return sparse.csr_array((self.factors[used], (used, self.places[used])), shape)

    def pick(self, long: Array) -> Array:
        """`matrix` times a vector, or times each row of a batch."""
        return self.factors * long[..., self.places]

    def add_to(self, long: Array, short: Array) -> None:
        """Add the transpose of `matrix` times `short`. An unused entry may be nan."""
        used = self.used
        long[..., self.places[used]] += self.factors[used] * short[..., used]

    def in_balls(self) -> BallEmbedding:
        return BallEmbedding(self.places.tolist(), self.exact_factors or self._factors_as_balls)

    def _factors_as_balls(self) -> Balls:
        return as_balls(self.factors)
