"""Random starts, which fit a problem of any size."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from soc_core._checks import Array, as_count, as_vector
from soc_core._problems.problem import Problem


@dataclass(frozen=True)
class RandomStart:
    number: int
    seed: int
    low: float
    high: float

    def __call__(self, problem: Problem) -> Array:
        random = np.random.default_rng([self.seed, self.number])
        return random.uniform(self.low, self.high, problem.n)

    def __repr__(self) -> str:
        return f"random {self.number}" + (f" of seed {self.seed}" if self.seed else "")


def random_starts(count: int, seed: int = 0, low: float = 0.0, high: float = 1.0) -> list[Any]:
    """Random starts for `compare`. Every method gets the same ones.

    A start depends on the seed, on its number and on the problem's size alone. So asking for more
    starts, or listing the problems in another order, changes none of them.

    Args:
        count: How many.
        seed: Another seed gives other starts.
        low, high: Each entry is uniform between these.

    Returns:
        A list of functions, each from a problem to a vector.

    Example:
        >>> starts = [0, *soc.random_starts(2)]
        >>> soc.compare("hao2022-ex5.2", soc.ReSNA(), starts, progress=False).start.tolist()
        ['0', 'random 1', 'random 2']
    """
    count, seed = as_count("count", count, 1), as_count("seed", seed)
    low, high = as_vector("low", low, 1).item(), as_vector("high", high, 1).item()
    if not low < high:
        raise ValueError(f"low must be below high, but they are {low:g} and {high:g}.")
    return [RandomStart(number, seed, low, high) for number in range(1, count + 1)]
