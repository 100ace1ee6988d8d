"""Pieces of a problem as LaTeX. Only parsed formulas and numbers reach it, no user's text."""

import re
from itertools import groupby
from typing import Any

import numpy as np

import soc_core as soc
from soc_core.text import formula_latex

_MOST_ROWS = 12
_MOST_FACTORS = 6
_LONGEST_FORMULA = 400


def _matrix(rows: list[list[str]]) -> str:
    return r"\begin{pmatrix}" + r"\\".join(map("&".join, rows)) + r"\end{pmatrix}"


def numbers(name: str, array: Any) -> str:
    if max(array.shape) > _MOST_ROWS or array.ndim > 2 or 0 in array.shape:
        return name + r"\in\mathbb{R}^{" + r"\times".join(map(str, array.shape)) + "}"
    dense = array.toarray() if hasattr(array, "toarray") else array
    rows = np.reshape(dense, (array.shape[0], -1)) + 0.0  # which turns −0 into 0
    return f"{name}={_matrix([list(map(_number, row)) for row in rows])}"


def _number(value: float) -> str:
    return re.sub(r"e.*", r"\\text{\g<0>}", f"{value:.5g}").replace("inf", r"\infty")


def formulas(name: str, texts: list[str]) -> str:
    if not texts:
        return ""
    rows = [
        formula_latex(text) if len(text) <= _LONGEST_FORMULA else r"\cdots"
        for text in texts[:_MOST_ROWS]
    ]
    if len(texts) > _MOST_ROWS:
        rows.append(r"\vdots")
    if len(rows) == 1:
        return f"{name}(x)={rows[0]}"
    return f"{name}(x)={_matrix([[row] for row in rows])}"


def mapping(name: str, given: Any, matrix: str = "A", vector: str = "b") -> str:
    """A list of formulas, or an affine map whose data get these two letters."""
    if isinstance(given, list):
        return formulas(name, given)
    data = numbers(matrix, given.A) + r",\quad " + numbers(vector, given.b)
    return rf"{name}(x)={matrix}x-{vector},\quad {data}"


def cone(problem: soc.Problem) -> str:
    factors = []
    for size, run in groupby(problem.cones):
        count = len(list(run))
        factors.append(f"K^{{{size}}}" if count == 1 else f"(K^{{{size}}})^{{{count}}}")
    if len(factors) > _MOST_FACTORS:
        factors[_MOST_FACTORS:] = [r"\cdots"]
    return r"\times ".join(factors) or r"\{0\}"


def complementarity(problem: soc.Problem) -> str:
    """What every problem asks of its map F."""
    K = cone(problem)
    if not problem.free:
        return rf"x\in K,\quad F(x)\in K,\quad x\cdot F(x)=0,\qquad K={K}"
    primal = rf"\mathbb{{R}}^{{{problem.free}}}\times {K}"
    dual = rf"\{{0\}}^{{{problem.free}}}\times {K}"
    return rf"x\in {primal},\quad F(x)\in {dual},\quad x\cdot F(x)=0"


def aligned(lines: list[str]) -> str:
    return r"$\begin{aligned}&" + r"\\[4pt]&".join(filter(None, lines)) + r"\end{aligned}$"
