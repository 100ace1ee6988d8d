"""What a point is held to, and what is found against it."""

import math
from dataclasses import dataclass
from enum import Enum

from soc_core._balls.limit import Limit
from soc_core._checks import Array

# Blocks are smaller than the whole, so an error that meets the whole tolerance is larger in them.
_STRICT_SLACK, _LOOSE_SLACK = 100, 50
_LEAST_BLOCKWISE = 1e-8  # the rounding of large blocks reaches small ones, however tight tol is
_LARGEST_BLOCKWISE = 0.2  # however loose tol is, a block without one right digit is not solved
_LEAST_STEP = 1e-5  # rounding alone leaves about this step at a triple root
_LOOSE_STEP = 0.3  # times the root of the residual, which is the step at a double root
_LARGEST_STEP = 0.03  # however loose tol is, the steps of a map that fades are longer than this
_FAR_SHARE = 10  # times the square of the step's bound: the share by which a large x may be off


@dataclass(frozen=True)
class Standard:
    """What a solution must meet: the tolerance of Auto, a paper's own test or a comparison."""

    tol: float
    is_strict: bool = False  # Auto's: tol bounds the residual in well-scaled units
    is_common: bool = False  # tol is the plain residual, for all methods alike

    @property
    def normwise(self) -> float:
        """The bound on the residual, which is the length of its longest block."""
        if self.is_strict or self.is_common:
            return self.tol
        # A paper's test, such as |Val| <= tol, is about the square of the residual.
        return math.sqrt(self.tol)

    @property
    def blockwise(self) -> float:
        """The bound on each block's error, beside that block's own size."""
        if self.is_strict:
            bound = max(_STRICT_SLACK * self.tol, _LEAST_BLOCKWISE)
        else:
            bound = _LOOSE_SLACK * self.tol**0.5
        return min(bound, _LARGEST_BLOCKWISE)

    @property
    def step(self) -> float:
        """The bound on the next Newton step, which can be far longer than the residual."""
        if self.is_strict:
            return min(max(self.tol**0.5, _LEAST_STEP), _LARGEST_STEP)
        return min(_LOOSE_STEP * self.tol**0.25, _LARGEST_STEP)

    def distance(self, lengths: Array) -> Array:
        """How far an exact solution may lie from blocks of these lengths."""
        return self.step + _FAR_SHARE * self.step**2 * lengths


class Doubt(Enum):
    """Why a point is no solution, and the advice that follows from that."""

    residual = ""
    # Also for a large gap x.F, and for terms that round their data away. The cure is the same.
    block = (
        "The residual is small only beside the problem's largest numbers, or in its units: one "
        "block is wrong on its own scale. Try other units for that block, or drop any bounds that "
        "stand for infinity."
    )
    differences = (
        "The gradient, taken by differences, is lost in the rounding of the callables' values. "
        "Try formulas, or compute in double precision and drop large constant terms. If you gave "
        "the gradient yourself, it may be wrong."
    )
    escape = (
        "The iterates run off: F fades there, and the next Newton step is still long. There may "
        "be no solution. Check for a missing bound."
    )
    unsettled = (
        "The residual is small, but no exact solution could be confirmed near it: in high "
        "precision, Newton's iterates run off or do not settle. If F fades, there may be no "
        "solution, so check for a missing bound. If F is flat here, try a tighter tolerance. If it "
        "is not smooth here, as a square root is not at 0, try a bound that keeps x off that point."
    )
    pole = (
        "The iterates close in on a point where F is not defined, as when prices collapse to 0. "
        "There may be no solution. Try fixing one price, or a bound that keeps x off that point."
    )
    forces = (
        "The law holds, but FCLib's error cannot show it: it adds forces to velocities, and these "
        "forces round the velocities away. Take a larger unit of mass, so that W is nearer 1."
    )
    no_minimum = (
        "This stationary point is no minimum but a maximum or a saddle point, and going downhill "
        "from it found none. The objective may be unbounded below. Try a bound, or another start."
    )


@dataclass(frozen=True)
class Finding:
    doubt: Doubt | None = None  # None for a solution
    error: float = math.inf  # that of the test which failed; for a solution, what is left to polish
    lower: Array | None = None  # a feasible point nearby, with a lower objective
    limit: Limit | None = None  # the exact solution nearby, where ball arithmetic has found one
