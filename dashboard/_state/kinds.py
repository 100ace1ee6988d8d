"""All that the dashboard does differently for each kind of problem.

No other module reads `problem.kind`. `Kind` itself uses only what every problem has, so a kind
that is not listed here is shown correctly, in the variables in which it is solved.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

import soc_core as soc
from dashboard._state.editing import Typed, as_formulas, as_matrix, as_program, polynomial
from dashboard._text.typeset import aligned, complementarity, cone, formulas, numbers

_MOST_TYPED_UNKNOWNS = 100
_MOST_TYPED_TENSOR_ENTRIES = 10**4
_CHARACTERS_AN_ENTRY = 8  # of a tensor in a problem file, roughly


class Plane(NamedTuple):
    """A linear problem on K², whose b can be dragged."""

    A: np.ndarray
    b: np.ndarray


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


class _Direct(Kind):
    """The user gives the map itself, so a linear one's b is the user's own."""

    def plane(self) -> Plane | None:
        problem = self.problem
        if problem.is_linear and problem.cones == (2,) and not problem.free:
            return Plane(problem.A @ np.eye(2), problem.b)
        return None


class _Linear(_Direct):
    constructor = "linear"

    def movable(self) -> Movable:
        return Movable(self.problem.b, lambda b: self.problem.replace(b=b))

    def _statement(self) -> list[str]:
        return [complementarity(self.problem), r"F(x)=Ax-b,\quad " + self._data("A", "b")]


class _Nonlinear(_Direct):
    constructor = "nonlinear"

    def _statement(self) -> list[str]:
        if not self.given:
            return self._statement_of_a_callable()
        return [complementarity(self.problem), formulas("F", self.given["F"])]

    def _typed(self) -> Typed | None:
        return as_formulas(self.problem, self.given["F"]) if self.given else None


class _Tensor(Kind):
    constructor = "tensor"

    def may_fit_in(self, characters: int) -> bool:
        return self.given["T"].size <= characters // _CHARACTERS_AN_ENTRY

    def movable(self) -> Movable:
        if self.problem.is_linear:
            return super().movable()
        own = self.given["b"]
        return Movable(own, lambda b: self._shifted(b - own))

    def _statement(self) -> list[str]:
        power = self.given["T"].ndim - 1
        mapping = rf"F(x)=Tx^{{{power}}}-b,\quad " + self._data("T", "b")
        return [complementarity(self.problem), mapping]

    def _typed(self) -> Typed | None:
        if self.given["T"].size > _MOST_TYPED_TENSOR_ENTRIES:
            return None
        return as_formulas(self.problem, map(polynomial, self.given["T"], self.given["b"]))


class _Contact(Kind):
    primal_name = "r = D x"

    def movable(self) -> Movable:
        return Movable(
            self.given["q"],
            lambda q: self.problem.replace(q=q),
            letter="q",
            unknown="r",
            block="contact",
        )

    def _statement(self) -> list[str]:
        mapping = r"Du+\mu\|u_T\|e" if self.problem.law == "coulomb" else "Du"
        return [
            complementarity(self.problem),
            rf"F(x)={mapping},\quad u=Wr+q,\quad r=Dx",
            r"D=\operatorname{diag}(1,\mu,\ldots)\text{ per contact}",
            self._data("W", "q"),
        ]


class _ConeProgram(Kind):
    constructor = "socp"

    def _statement(self) -> list[str]:
        goal = r"\min\ c\cdot x"
        if self.given["P"] is not None:
            goal += r"+\tfrac12 x\cdot Px"
        space = cone(self.problem)
        if self.given["free"]:
            space = rf"\mathbb{{R}}^{{{self.given['free']}}}\times {space}"
        return [
            rf"{goal}\quad\text{{with}}\quad Ax=b,\quad x\in {space}",
            self._data("c", "A", "b", "P"),
        ]


class _Constrained(Kind):
    """A program or a variational inequality, over the set h(x) = 0, c(x) ∈ K."""

    def of_constraints(self, v: np.ndarray) -> np.ndarray:
        return v[self.problem.free :]

    def _opening(self, feasible: str) -> list[str]:
        raise NotImplementedError

    def _statement(self) -> list[str]:
        if not self.given:
            return self._statement_of_a_callable()
        feasible = rf"c(x)\in {cone(self.problem)}"
        if self.given["equalities"]:
            feasible = rf"h(x)=0,\ {feasible}"
        return [
            *self._opening(feasible),
            formulas("c", self.given["constraints"]),
            formulas("h", self.given["equalities"]),
        ]


class _Program(_Constrained):
    constructor = "program"

    def _opening(self, feasible: str) -> list[str]:
        goal = rf"\min f(x)\quad\text{{with}}\quad {feasible}"
        return [goal, formulas("f", [self.given["objective"]])]

    def _typed(self) -> Typed | None:
        if not self.given:
            return None
        return as_program(self.problem, "program", objective=self.given["objective"])


class _Variational(_Constrained):
    constructor = "variational"

    def _opening(self, feasible: str) -> list[str]:
        inequality = r"F(x)\cdot(y-x)\ge 0\text{ for all }y\text{ in }C"
        return [rf"{inequality}=\{{x: {feasible}\}}", formulas("F", self.given["F"])]

    def _typed(self) -> Typed | None:
        if not self.given:
            return None
        return as_program(self.problem, "variational", F="\n".join(self.given["F"]))


_KINDS: dict[str, type[Kind]] = {
    "linear": _Linear,
    "nonlinear": _Nonlinear,
    "tensor": _Tensor,
    "contact": _Contact,
    "socp": _ConeProgram,
    "program": _Program,
    "variational": _Variational,
}


def kind_of(problem: soc.Problem) -> Kind:
    return _KINDS.get(problem.kind, Kind)(problem)
