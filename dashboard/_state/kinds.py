"""All that the dashboard does differently for each kind of problem.

No other module reads `problem.kind`.
"""

from typing import Any

import numpy as np

import soc_core as soc
from dashboard._state.editing import Typed, as_formulas, as_program, lines_of, polynomial
from dashboard._state.kind import Kind, Movable, Plane
from dashboard._state.restated_kinds import Box, Circular, Generalized
from dashboard._text.typeset import complementarity, cone, formulas, mapping

_MOST_TYPED_TENSOR_ENTRIES = 10**4
_CHARACTERS_AN_ENTRY = 8  # of a tensor in a problem file, roughly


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
        line = rf"F(x)=Tx^{{{power}}}-b,\quad " + self._data("T", "b")
        return [complementarity(self.problem), line]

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
        value = r"Du+\mu\|u_T\|e" if self.problem.law == "coulomb" else "Du"
        return [
            complementarity(self.problem),
            rf"F(x)={value},\quad u=Wr+q,\quad r=Dx",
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
        equalities = mapping("h", self.given["equalities"], "E", "e")
        if equalities:
            feasible = rf"h(x)=0,\ {feasible}"
        return [
            *self._opening(feasible),
            mapping("c", self.given["constraints"], "C", "d"),
            equalities,
        ]


class _Program(_Constrained):
    constructor = "program"

    def _opening(self, feasible: str) -> list[str]:
        goal = rf"\min f(x)\quad\text{{with}}\quad {feasible}"
        return [goal, mapping("f", self._objective)]

    @property
    def _objective(self) -> Any:
        objective = self.given["objective"]
        return [objective] if isinstance(objective, str) else objective

    def _typed(self) -> Typed | None:
        if not self.given:
            return None
        return as_program(self.problem, "program", objective=lines_of(self._objective))


class _Variational(_Constrained):
    constructor = "variational"

    def _opening(self, feasible: str) -> list[str]:
        inequality = r"F(x)\cdot(y-x)\ge 0\text{ for all }y\text{ in }C"
        return [rf"{inequality}=\{{x: {feasible}\}}", mapping("F", self.given["F"])]

    def _typed(self) -> Typed | None:
        if not self.given:
            return None
        return as_program(self.problem, "variational", F=lines_of(self.given["F"]))


class _Modelled(Kind):
    primal_name = "The model's variables, x"

    def of_constraints(self, v: np.ndarray) -> np.ndarray:
        return v[self.problem.free :]

    def _statement(self) -> list[str]:
        space = cone(self.problem)
        if self.given["equalities"]:
            space = rf"\{{0\}}^{{{self.given['equalities']}}}\times {space}"
        return [
            rf"\min\ \tfrac12 x\cdot Px+c\cdot x\quad\text{{with}}\quad b-Ax\in {space}",
            self._data("P", "c", "A", "b"),
            r"\text{This is the form into which CVXPY has brought the model.}",
        ]

    def _typed(self) -> Typed | None:
        return None


_KINDS: dict[str, type[Kind]] = {
    "linear": _Linear,
    "nonlinear": _Nonlinear,
    "tensor": _Tensor,
    "contact": _Contact,
    "socp": _ConeProgram,
    "program": _Program,
    "variational": _Variational,
    "box": Box,
    "circular": Circular,
    "generalized": Generalized,
    "cvxpy": _Modelled,
}


def kind_of(problem: soc.Problem) -> Kind:
    return _KINDS.get(problem.kind, Kind)(problem)
