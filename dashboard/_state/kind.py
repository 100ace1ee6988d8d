"""What the dashboard asks of a kind of problem. kinds.py says which problem has which.

`Kind` itself uses only what every problem in standard form has, so a kind that is not listed there
is shown correctly, in the variables in which it is solved.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

import soc_core as soc
from dashboard._state.editing import Typed, as_matrix
from dashboard._text.typeset import aligned, complementarity, numbers

_MOST_TYPED_UNKNOWNS = 100


class Plane(NamedTuple):
    """A linear problem on K², whose b can be dragged."""

    A: np.ndarray
    b: np.ndarray


class Spectra(NamedTuple):
    """Spectral values, in the shape (2, blocks)."""

    x: np.ndarray
    balance: np.ndarray  # those of x − F


@dataclass(frozen=True)
class Movable:
    """The vector of data that the sensitivity view moves, and the words for it."""

    values: np.ndarray
    problem_with: Callable[[np.ndarray], soc.Problem]
    letter: str = "b"
    unknown: str = "x"
    block: str = "cone"
    note: str = ""


class Kind:
    constructor: ClassVar[str | None] = None  # in `soc`, if it takes a problem file's values
    primal_name: ClassVar[str] = "In your variables, x"  # where `result.primal` is not x
    in_one_line: ClassVar[str] = (
        "Find x in the grey cone K so that F(x) lies in K too, at a right angle to x. Contact "
        "forces obey such a law."
    )
    as_solved: ClassVar[str] = ""  # how a method gets the problem, if not as it is stated
    certificate: ClassVar[str] = (
        "It has a weight for each row of F. With these weights the rows add up to at most −1 at "
        "every x in the cone, while a solution would make that sum at least 0."
    )

    def __init__(self, problem: soc.Problem) -> None:
        self.problem = problem

    @cached_property
    def given(self) -> dict[str, Any]:
        return self.problem.arguments

    def latex(self) -> str:
        return aligned(self._statement())

    def typed(self) -> Typed | None:
        """What a user would type for it. None if it is too large, or cannot be typed."""
        return self._typed() if self.problem.n <= _MOST_TYPED_UNKNOWNS else None

    def may_fit_in(self, characters: int) -> bool:
        """False if its file is not even worth writing, to see whether it is that short."""
        return True

    def sets(self) -> str:
        """A sentence on where x must lie."""
        return f"Cones: {self.problem.K}."

    def spectra(self, result: soc.Result) -> Spectra:
        """In units in which the set is a product of cones."""
        spectrum = self.problem.K.spectrum
        return Spectra(spectrum(result.x).values, spectrum(result.x - result.y).values)

    def faces(self, x: np.ndarray, ranks: np.ndarray) -> np.ndarray:
        """The name of each block's face, given how many of its spectral values are positive."""
        return np.array(["tip", "edge", "interior"])[ranks]

    def of_constraints(self, v: np.ndarray) -> np.ndarray:
        """The entries of v that go with constraints which the user has listed."""
        return v[:0]

    def plane(self) -> Plane | None:
        return None

    def movable(self) -> Movable:
        problem = self.problem
        if problem.is_linear:
            linear = soc.linear(problem.A, problem.b, problem.cones, problem.free)
            note = "Here b is that of F(x) = A x − b, the form in which the problem is solved."
            return Movable(problem.b, lambda b: linear.replace(b=b), note=note)
        note = "This map has no b of its own, so the problem is F(x) − b, from b = 0."
        return Movable(np.zeros(problem.n), self._shifted, note=note)

    def _shifted(self, shift: np.ndarray) -> soc.Problem:
        problem = self.problem
        moved = soc.nonlinear(
            lambda x: problem.F(x) - shift, problem.cones, problem.free, problem.jacobian
        )
        return moved.replace(start=problem.start())

    def _statement(self) -> list[str]:
        return [complementarity(self.problem), r"\text{This is the form in which it is solved.}"]

    def _typed(self) -> Typed | None:
        return as_matrix(self.problem) if self.problem.is_linear else None

    def _data(self, *names: str) -> str:
        present = (name for name in names if self.given.get(name) is not None)
        return r",\quad ".join(numbers(name, self.given[name]) for name in present)

    def _statement_of_a_callable(self) -> list[str]:
        return [complementarity(self.problem), r"F\text{ is a Python callable}"]
