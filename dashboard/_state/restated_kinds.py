"""The kinds whose problem speaks of the user's own x, and not of the form in which it is solved."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import soc_core as soc
from dashboard._state.editing import Typed, edited_name, lines_of
from dashboard._state.kind import Kind, Movable, Spectra
from dashboard._text.typeset import cone, mapping, numbers
from soc_core.text import write_setting

_MOST_ANGLES = 6


class _Restated(Kind, ABC):
    @abstractmethod
    def _with_map(self, F: Callable[..., Any]) -> soc.Problem:
        """The same problem with another F, whose Jacobian is that of its own."""

    def movable(self) -> Movable:
        problem = self.problem
        if problem.is_linear:
            return Movable(problem.b, lambda b: problem.replace(b=b))
        return super().movable()

    def _shifted(self, shift: np.ndarray) -> soc.Problem:
        moved = self._with_map(lambda x: self.problem.F(x) - shift)
        return moved.replace(start=self.problem.start())

    def _map(self, name: str, matrix: str = "A", vector: str = "b") -> str:
        if not self.given:
            return rf"{name}\text{{ is given in Python}}"
        return mapping(name, self.given[name], matrix, vector)

    def _typed_as(self, entry: str, maps: str, **fields: str) -> Typed | None:
        """`maps` has a letter for each map."""
        if not self.given:
            return None
        lines = {name: lines_of(self.given[name]) for name in maps}
        return Typed(entry, lines | fields | {"name": edited_name(self.problem)})


def _shortest(values: np.ndarray) -> np.ndarray:
    """One value, if it serves for all."""
    return values[:1] if (values == values[0]).all() else values


class Box(_Restated):
    constructor = "box"
    in_one_line = (
        "Find x between its bounds so that each entry of F(x) is 0, unless a bound holds x back."
    )
    as_solved = (
        "The method works on the standard form, whose cones have size 1. A variable whose interval "
        "does not hold 0 inside it is measured from the bound nearer to 0, and every other bound "
        "gets a multiplier. The formulas below are about that form, and so is Val. The figures, "
        "Err and the residual are in your own x, with the box for K. λ₁ and λ₂ are the gaps to a "
        "variable's two bounds."
    )
    certificate = (
        "It is a direction in which x can move for ever within its bounds. At every x in the box, "
        "d·F(x) is at most −1, while a solution would make it at least 0."
    )

    @property
    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        assert self.problem.bounds is not None
        return self.problem.bounds

    def sets(self) -> str:
        below, above = (np.isfinite(bound).sum() for bound in self._bounds)
        return f"Bounds: {below} lower and {above} upper."

    def _is_nearer_upper(self, x: np.ndarray) -> np.ndarray:
        lower, upper = self._bounds
        return upper - x < x - lower

    def spectra(self, result: soc.Result) -> Spectra:
        """Each variable is a cone of size 1, from its nearer bound."""
        (lower, upper), x = self._bounds, result.x
        distance = np.minimum(x - lower, upper - x)
        force = np.where(self._is_nearer_upper(x), -result.y, result.y)
        force = np.where(lower == upper, np.inf, force)  # a fixed variable never leaves its bound
        return Spectra(np.tile(distance, (2, 1)), np.tile(distance - force, (2, 1)))

    def faces(self, x: np.ndarray, ranks: np.ndarray) -> np.ndarray:
        bound = np.where(self._is_nearer_upper(x), "upper bound", "lower bound")
        return np.where(ranks > 0, "between", bound)

    def movable(self) -> Movable:
        return replace(super().movable(), block="variable")

    def _with_map(self, F: Callable[..., Any]) -> soc.Problem:
        return soc.box(F, *self._bounds, self.problem.jacobian)

    def _statement(self) -> list[str]:
        lower, upper = self._bounds
        return [
            r"l\le x\le u,\quad F_i(x)=0\text{ unless }x_i\text{ is at a bound,}",
            r"F_i(x)\ge 0\text{ at }l_i,\quad F_i(x)\le 0\text{ at }u_i",
            self._map("F"),
            numbers("l", lower) + r",\quad " + numbers("u", upper),
        ]

    def _typed(self) -> Typed | None:
        lower, upper = (", ".join(map(write_setting, _shortest(one))) for one in self._bounds)
        return self._typed_as("box", "F", lower=lower, upper=upper)


class Circular(_Restated):
    constructor = "circular"
    in_one_line = (
        "Find x in the grey cone so that F(x) lies in the dashed dual cone, at a right angle to x."
    )
    as_solved = (
        "The method works on the standard form, in which each cone is stretched until it opens at "
        "45°. The formulas below are about that form, and so are the spectral values. The cone's "
        "figure, Err and the residual are in your own x, with your cones for K."
    )

    @property
    def _angles(self) -> np.ndarray:
        assert self.problem.angles is not None
        return self.problem.angles

    def sets(self) -> str:
        return f"Circular cones, of the sizes of {self.problem.K}."

    def spectra(self, result: soc.Result) -> Spectra:
        K = self.problem.K
        slopes = np.repeat(np.tan(self._angles), self.problem.cones)
        D = np.where(K.identity == 1, 1.0, slopes)
        return Spectra(
            K.spectrum(result.x / D).values, K.spectrum(result.x / D - D * result.y).values
        )

    def _with_map(self, F: Callable[..., Any]) -> soc.Problem:
        return soc.circular(F, self.problem.cones, self._angles, jacobian=self.problem.jacobian)

    def _statement(self) -> list[str]:
        degrees = [rf"{one:.5g}^\circ" for one in np.degrees(_shortest(self._angles))]
        if len(degrees) > _MOST_ANGLES:
            degrees[_MOST_ANGLES:] = [r"\ldots"]
        return [
            r"x\in L,\quad F(x)\in L^*,\quad x\cdot F(x)=0",
            r"L:\ \|\bar x\|\le x_1\tan\theta,\quad L^*:\ \|\bar x\|\le x_1\cot\theta",
            rf"\text{{on each block of }}{cone(self.problem)},\quad\theta={','.join(degrees)}",
            self._map("F"),
        ]

    def _typed(self) -> Typed | None:
        cones = write_setting(self.problem.cones)
        angle = ", ".join(map(_written_angle, _shortest(self._angles)))
        return self._typed_as("circular", "F", cones=cones, angle=angle)


def _written_angle(angle: float) -> str:
    """In degrees, if a short number of those gives it exactly."""
    degrees = round(math.degrees(angle), 6)
    return f"{degrees:g}°" if math.radians(float(f"{degrees:g}")) == angle else write_setting(angle)


class Generalized(_Restated):
    constructor = "generalized"
    in_one_line = "Find x so that G(x) and F(x) both lie in the grey cone K, at a right angle."
    as_solved = (
        "The method works on the standard form, in which G(x) takes the place of x in the cone. So "
        "read G(x) for x in the formulas below, except in that of Err. The first two figures show "
        "G(x) too."
    )
    certificate = (
        "It has a weight for each row of G, and then for each row of F. With these weights the "
        "rows add up to −1 at every x, while a solution would make that sum at least 0."
    )

    def spectra(self, result: soc.Result) -> Spectra:
        spectrum, G = self.problem.K.spectrum, self.problem.G(result.x)
        return Spectra(spectrum(G).values, spectrum(G - result.y).values)

    def _with_map(self, F: Callable[..., Any]) -> soc.Problem:
        problem = self.problem
        G = self.given.get("G", problem.G)
        return soc.generalized(G, F, problem.cones, jacobian=problem.jacobian)

    def _statement(self) -> list[str]:
        return [
            rf"G(x)\in K,\quad F(x)\in K,\quad G(x)\cdot F(x)=0,\qquad K={cone(self.problem)}",
            self._map("G", "C", "d"),
            self._map("F"),
        ]

    def _typed(self) -> Typed | None:
        return self._typed_as("generalized", "GF", cones=write_setting(self.problem.cones))
