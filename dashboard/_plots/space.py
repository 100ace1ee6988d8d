"""What the figures of one block must know of a problem: its set, and the points that lie in it."""

from dataclasses import dataclass

import numpy as np

import soc_core as soc


@dataclass(frozen=True)
class Block:
    """The set in which one block of x must lie."""

    part: slice  # of the whole vector
    angle: float | None = None  # of a circular cone
    interval: tuple[float, float] | None = None  # of a variable in a box

    @property
    def size(self) -> int:
        return self.part.stop - self.part.start

    @property
    def slope(self) -> float:
        """How long the tail may be, for a head of 1."""
        return 1.0 if self.angle is None else float(np.tan(self.angle))

    @property
    def has_own_dual(self) -> bool:
        return self.angle is not None and self.size > 1

    def __str__(self) -> str:
        if self.interval is not None:
            lower, upper = (f"{bound:.4g}".replace("inf", "∞") for bound in self.interval)
            return f"[{lower}, {upper}]"
        if self.angle is not None and self.size > 1:
            return f"a cone of {np.degrees(self.angle):.4g}°"
        return str(soc.Cones([self.size]))

    def spectral_values(self, x: np.ndarray) -> np.ndarray:
        """A pair for each row, of which the first is at least 0 just if the row is in the set.

        For a box they are the distances to its bounds. A circular cone is first stretched into K,
        as the methods stretch it.
        """
        if self.interval is not None:
            return np.sort(np.c_[x - self.interval[0], self.interval[1] - x], axis=1)
        slope = self.slope if self.size > 1 else 1.0
        radius = np.linalg.norm(x[:, 1:], axis=1, keepdims=True) / min(slope, 1.0)
        return x[:, :1] * max(slope, 1.0) + radius * np.array([-1, 1])


@dataclass(frozen=True)
class Space:
    """A problem's blocks, without the problem, which may be large."""

    free: int
    cones: tuple[int, ...]
    angles: np.ndarray | None
    bounds: tuple[np.ndarray, np.ndarray] | None

    @classmethod
    def of(cls, problem: soc.Problem) -> "Space":
        return cls(problem.free, problem.cones, problem.angles, problem.bounds)

    def block(self, number: int) -> Block:
        """Counted from 1. Without any cone, the first entry stands for one."""
        if not self.cones:
            return Block(slice(0, 1))
        k = number - 1
        first = self.free + sum(self.cones[:k])
        part = slice(first, first + self.cones[k])
        if self.bounds is not None:
            return Block(part, interval=(float(self.bounds[0][k]), float(self.bounds[1][k])))
        return Block(part, None if self.angles is None else float(self.angles[k]))
