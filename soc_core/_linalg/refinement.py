"""From factors to answers: refine what they give, and replace them if they prove unsound."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from soc_core._checks import Array, Matrix, norm
from soc_core._cones import ConeOperator
from soc_core._linalg.dense import Solver

# Good factors need one or two rounds. Each costs a solve, so poor ones are not given many.
_MAX_REFINEMENTS = 6
# The share of a right side that factors may leave where their answer is used unrefined. Beyond it,
# the answer would steer a predictor step astray before any refinement showed the fault.
_SOUND = 1e-3
# Factors that leave this share even after refinement have broken down. Anything less still gives a
# direction of descent, and is not worth another factorisation.
_USELESS = 0.5


def apply(J: Matrix, D: ConeOperator, z: Array, shift: float = 0.0) -> Array:
    """((J + shift I) D + I - D) z."""
    step = D(z)
    return J @ step + (z - (1 - shift) * step)


class Refinable(Protocol):
    """What refinement needs of a system."""

    @property
    def accuracy(self) -> float: ...

    def times(self, z: Array) -> Array: ...


class System(NamedTuple):
    """((J + shift I) D + I - D) z = r, to be solved to a relative `accuracy`."""

    J: Matrix
    D: ConeOperator
    shift: float
    accuracy: float

    def times(self, z: Array) -> Array:
        return apply(self.J, self.D, z, self.shift)


class Attempt(NamedTuple):
    """Factors, and the share of a right side that they may leave after refinement."""

    solve: Solver
    slack: float = _USELESS


def no_answer(r: Array) -> Array:
    """The solver of a system that could not be factored."""
    return np.full(r.shape, np.nan)


class Factored:
    """A factored system. `rough` applies the factors once; calling it also refines the answer.

    This class takes the factors at their word, and `Refined` does not.
    """

    def __init__(self, rough: Solver) -> None:
        self.rough = rough

    def refine(self, r: Array, z: Array) -> Array:
        """A better answer than z, or z itself if that is good enough."""
        return z

    def checked(self, r: Array) -> Array:
        """`rough`, after replacing factors that prove unsound."""
        return self.rough(r)

    def __call__(self, r: Array) -> Array:
        return self.refine(r, self.rough(r))


class Refined(Factored):
    """Factors of a nearby matrix, used as the preconditioner of generalised conjugate residuals.

    `attempts` makes them. The next ones are made only if those in hand prove unsound, and the last
    ones are kept whatever they give.
    """

    def __init__(self, system: Refinable, attempts: Iterator[Attempt]) -> None:
        self._system = system
        self._attempts = attempts
        self._take(next(attempts, Attempt(no_answer)))
        self.left: Array | None = None  # what the factors alone last left of a right side

    def refine(self, r: Array, z: Array) -> Array:
        size = norm(r)
        left = r - self._system.times(z)
        self.left = left if np.isfinite(left @ left) else None
        # The steps so far, each with its image under the matrix. The images are orthonormal.
        basis: list[tuple[Array, Array]] = []
        while norm(left) > self._system.accuracy * size and len(basis) < _MAX_REFINEMENTS:
            step = self.rough(left)
            image = self._system.times(step)
            for old_step, old_image in basis:
                overlap = old_image @ image
                step = step - overlap * old_step
                image = image - overlap * old_image
            length = norm(image)
            if not 0 < length < np.inf:
                break
            step = step / length
            image = image / length
            basis.append((step, image))
            weight = image @ left
            z = z + weight * step
            left = left - weight * image
        is_sound = norm(left) <= self._slack * size  # false for nan
        if is_sound or not self._take_next():
            return z
        return self(r)

    def checked(self, r: Array) -> Array:
        while True:
            z = self.rough(r)
            is_sound = norm(r - self._system.times(z)) <= _SOUND * norm(r)
            if is_sound or not self._take_next():
                return z

    def _take(self, attempt: Attempt) -> None:
        self.rough = attempt.solve
        self._slack = attempt.slack

    def _take_next(self) -> bool:
        """Move on to the next factors, and say whether there were any."""
        attempt = next(self._attempts, None)
        if attempt is None:
            return False
        self._take(attempt)
        return True
