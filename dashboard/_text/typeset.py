"""A problem as LaTeX. Only parsed formulas and numbers reach it, never a user's own text."""

import re
from itertools import groupby
from typing import Any

import numpy as np

import soc_core as soc
from soc_core.text import formula_latex

_MOST_ROWS, _LONGEST_FORMULA = 12, 400


def _matrix(rows: list[list[str]]) -> str:
    return r"\begin{pmatrix}" + r"\\".join(map("&".join, rows)) + r"\end{pmatrix}"


def _numbers(name: str, array: Any) -> str:
    if max(array.shape) > _MOST_ROWS or array.ndim > 2 or 0 in array.shape:
        return name + r"\in\mathbb{R}^{" + r"\times".join(map(str, array.shape)) + "}"
    rows = (
        np.reshape(array.toarray() if hasattr(array, "toarray") else array, (array.shape[0], -1))
        + 0.0
    )
    cells = [[re.sub(r"e.*", r"\\text{\g<0>}", f"{entry:.5g}") for entry in row] for row in rows]
    return f"{name}={_matrix(cells)}"


def _formulas(name: str, texts: list[str]) -> str:
    rows = [
        [formula_latex(text) if len(text) <= _LONGEST_FORMULA else r"\cdots"]
        for text in texts[:_MOST_ROWS]
    ]
    rows += [[r"\vdots"]] * (len(texts) > _MOST_ROWS)
    return f"{name}(x)={rows[0][0] if len(rows) == 1 else _matrix(rows)}" if rows else ""


def _cone(problem: soc.Problem) -> str:
    runs = [(size, len(list(run))) for size, run in groupby(problem.cones)]
    factors = [f"K^{{{size}}}" if k == 1 else f"(K^{{{size}}})^{{{k}}}" for size, k in runs[:6]]
    return r"\times ".join(factors + [r"\cdots"] * (len(runs) > 6)) or r"\{0\}"


def _lines(problem: soc.Problem) -> list[str]:
    given, K = problem.arguments, _cone(problem)

    def data(*names: str) -> str:
        return r",\quad ".join(_numbers(k, given[k]) for k in names if given.get(k) is not None)

    statement = rf"x\in K,\quad F(x)\in K,\quad x\cdot F(x)=0,\qquad K={K}"
    if problem.free:
        K = rf"\mathbb{{R}}^{{{problem.free}}}\times {K}"
        dual = rf"\{{0\}}^{{{problem.free}}}\times {_cone(problem)}"
        statement = rf"x\in {K},\quad F(x)\in {dual},\quad x\cdot F(x)=0"
    if not given:
        return [statement, r"F\text{ is a Python callable}"]
    match problem.kind:
        case "linear":
            return [statement, r"F(x)=Ax-b,\quad " + data("A", "b")]
        case "tensor":
            return [statement, rf"F(x)=Tx^{{{given['T'].ndim - 1}}}-b,\quad " + data("T", "b")]
        case "nonlinear":
            return [statement, _formulas("F", given["F"])]
        case "contact":
            law = r"Du+\mu\|u_T\|e" if given.get("law") == "coulomb" else "Du"
            scale = r"D=\operatorname{diag}(1,\mu,\ldots)\text{ per contact}"
            return [statement, rf"F(x)={law},\quad u=Wr+q,\quad r=Dx", scale, data("W", "q")]
        case "socp":
            goal = r"\min\ c\cdot x" + r"+\tfrac12 x\cdot Px" * (given["P"] is not None)
            K = rf"\mathbb{{R}}^{{{given['free']}}}\times " * bool(given["free"]) + _cone(problem)
            return [rf"{goal}\quad\text{{with}}\quad Ax=b,\quad x\in {K}", data("c", "A", "b", "P")]
    feasible = r"h(x)=0,\ " * bool(given["equalities"]) + rf"c(x)\in {_cone(problem)}"
    if problem.kind == "program":
        opening = [
            rf"\min f(x)\quad\text{{with}}\quad {feasible}",
            _formulas("f", [given["objective"]]),
        ]
    else:
        inequality = r"F(x)\cdot(y-x)\ge 0\text{ for all }y\text{ in }C"
        opening = [rf"{inequality}=\{{x: {feasible}\}}", _formulas("F", given["F"])]
    return [*opening, _formulas("c", given["constraints"]), _formulas("h", given["equalities"])]


def aligned(lines: list[str]) -> str:
    return r"$\begin{aligned}&" + r"\\[4pt]&".join(filter(None, lines)) + r"\end{aligned}$"


def typeset(problem: soc.Problem) -> str:
    return aligned(_lines(problem))
