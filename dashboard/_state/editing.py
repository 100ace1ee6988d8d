"""From a small problem back to what a user would type for it."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

import soc_core as soc
from soc_core.text import write_setting


class Typed(NamedTuple):
    entry: str  # the editor's way in
    fields: dict[str, str]


def _monomial(factor: float, indices: tuple[int, ...]) -> str:
    parts = [f"{factor:.15g}"]
    for index, power in Counter(indices).items():
        parts.append(f"x{index + 1}^{power}" if power > 1 else f"x{index + 1}")
    return "*".join(parts)


def polynomial(terms: np.ndarray, b: float) -> str:
    """One row of a tensor problem's map, or of an affine one."""
    factors: dict[tuple[int, ...], float] = defaultdict(float)
    for index in zip(*np.nonzero(terms), strict=True):
        factors[tuple(sorted(index))] += terms[index]
    monomials = [_monomial(factor, indices) for indices, factor in factors.items()]
    return " + ".join([*monomials, write_setting(0.0 - b)]).replace("+ -", "- ")


def lines_of(given: Any) -> str:
    """A list of formulas or an affine map, with one formula on each line."""
    if isinstance(given, list):
        return "\n".join(given)
    return "\n".join(map(polynomial, given.A @ np.eye(given.A.shape[1]), given.b))


def edited_name(problem: soc.Problem) -> str:
    return f"{problem.name}, edited"


def _common_fields(problem: soc.Problem) -> dict[str, str]:
    return {"cones": write_setting(problem.cones), "name": edited_name(problem)}


def as_formulas(problem: soc.Problem, formulas: Iterable[str]) -> Typed:
    fields = {"free": str(problem.free or ""), "F": "\n".join(formulas)}
    return Typed("formulas", _common_fields(problem) | fields)


def as_matrix(problem: soc.Problem) -> Typed:
    rows = (" ".join(map(write_setting, row)) for row in problem.A @ np.eye(problem.n))
    fields = {
        "free": str(problem.free or ""),
        "A": "\n".join(rows),
        "b": " ".join(map(write_setting, problem.b)),
    }
    return Typed("matrix", _common_fields(problem) | fields)


def as_program(problem: soc.Problem, entry: str, **goal: str) -> Typed:
    """`goal` is the field that comes before the constraints: an objective, or a map."""
    fields = {key: lines_of(problem.arguments[key]) for key in ("constraints", "equalities")}
    return Typed(entry, _common_fields(problem) | fields | goal)
