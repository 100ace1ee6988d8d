"""What a proof, or a long Newton run, needs of a map."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from flint import arb

from soc_core._balls.arithmetic import ONE, Balls

# Data that a user has computed and then printed are off by several units in their last place.
DATA_ROUNDING = 4e-15
# A term this many bits below its neighbours can hide within that rounding, with room to spare.
VISIBLE_IN_DOUBLES = 40
# Terms are weighed a little way off the point, since at a solution many of them vanish by right.
# The shorter ways are for a point that is close to the edge of the domain.
_WAYS_OFF = (2.0**-4, 2.0**-12, 2.0**-24, 2.0**-48)


class NoBallsError(Exception):
    """A map cannot be evaluated on balls. Its text tells the user why."""


class Slope(NamedTuple):
    """One entry of a Jacobian. Those that are not listed are 0."""

    row: int
    column: int
    value: arb


class Linearised(NamedTuple):
    value: Balls
    slopes: list[Slope]


class BallMap(ABC):
    """Only `value` and `over` are rigorous. The defaults suit a map that is smooth everywhere."""

    @abstractmethod
    def value(self, v: Balls) -> Balls:
        """It holds F at every point of v, or is not finite."""

    @abstractmethod
    def over(self, box: Balls) -> Linearised:
        """F on the box, and slopes that hold a J with F(a) - F(b) = J (a - b) for any a, b in it.

        Some ball is not finite unless the problem is defined, and F continuous, on the whole box.
        """

    def near(self, v: Balls) -> Linearised:
        """For Newton's step from the point v, which may lie just outside a closed domain."""
        return self.over(v)

    def on_the_side_of(self, v: Balls) -> "BallMap":
        """The same map, but `near` keeps to the side of each kink of a program on which v lies.

        Else a run that closes in on a kink would be thrown back by the jump in the gradient.
        """
        return self

    def at_the_limit(self, ball: Balls) -> Balls:
        """F where a Newton run has settled. It is not finite at a pole."""
        return self.value(ball)

    def dynamic_range(self, v: Balls) -> float:
        """How many bits it takes to see every term near v beside the others; inf if too many."""
        return 0.0

    def blurred(self) -> "BallMap | None":
        """The map with its data as uncertain as their rounding; None if they are all exact."""
        return None


def points_beside(v: Balls, is_defined: Callable[[Balls], bool]) -> Iterator[Balls]:
    """For `dynamic_range`: one on each side of v, since a term that fades is faint only on one."""
    random = np.random.default_rng(0)
    way = random.uniform(0.5, 1, len(v)) * random.choice((-1, 1), len(v))
    for side in (way.tolist(), (-way).tolist()):
        for share in _WAYS_OFF:
            moves = (share * t * max(abs(entry), ONE) for entry, t in zip(v, side, strict=True))
            point = [entry + move for entry, move in zip(v, moves, strict=True)]
            if is_defined(point):
                break
        yield point
