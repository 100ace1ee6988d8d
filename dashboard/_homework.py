"""Homework: a small problem for each student, as sheets in LaTeX, links and an answer key."""

import hashlib
import re
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple
from urllib.parse import urlencode

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._text.export import to_csv
from dashboard._text.latex_text import escaped, preamble

MARK = "% Written by soc homework."  # the first line of each LaTeX file
# Draws for one student. While a hundredth of the family is unused, they find one nearly for sure.
_MOST_DRAWS = 1000
_SEEDS = 10**6  # a short seed keeps a link easy to type
# On the edge of K³, finding s in general takes a quartic. With these it takes three trials.
_EASY_RATIOS = (1, 2, 3)
_LONGEST_STEM = 40

_TASK = r"""The cone $K$ holds the vectors $x$ with $%(cone)s$. Let $F(x) = Ax - b$, where
\[ A = %(A)s, \qquad b = %(b)s. \]
Find the $x$ in $K$ for which $F(x)$ lies in $K$ too, and $x \cdot F(x) = 0$. There is exactly one,
and its entries are whole numbers. Try these three cases in turn.
\begin{enumerate}
\item $x$ is the tip of the cone, $x = 0$. Does $F(0)$ lie in $K$?
\item $F(x) = 0$. Solve $Ax = b$. Does that $x$ lie in $K$?
\item $x$ and $F(x)$ lie on opposite edges of $K$. %(edges)s
\end{enumerate}
Give $x$ and $F(x)$, and check all three conditions. Then watch a method solve your problem:"""
_CONES = {2: r"x_1 \ge |x_2|", 3: r"x_1 \ge \sqrt{x_2^2 + x_3^2}"}
_EDGES = {
    2: r"Then $x = t\,(1, w)$ and $F(x) = s\,t\,(1, -w)$, where $w$ is $1$ or $-1$ and $s, t > 0$.",
    3: r"Then $F(x) = s\,(x_1, -x_2, -x_3)$ and $x_1^2 = x_2^2 + x_3^2$. Try $s = 1$, $2$ and $3$.",
}
_FACES = {
    "tip": "$x$ is the tip of the cone, so case 1 holds.",
    "interior": "$x$ lies inside the cone, so case 2 holds.",
    "edge": "$x$ and $F(x)$ lie on opposite edges, so case 3 holds.",
    "degenerate": "$x$ lies on the edge although $F(x) = 0$, so case 2 only just holds.",
}


class Assignment(NamedTuple):
    name: str
    problem: soc.Problem
    link: str


def assigned(names: Sequence[str], face: str, n: int, seed: int, url: str) -> list[Assignment]:
    """No two students get the same problem.

    Each one's draws follow from the seed and the name. So a student who is added at the end of the
    list changes nobody else's problem.
    """
    assignments, taken = [], set[str]()
    for name in names:
        for draw in range(_MOST_DRAWS):
            digest = hashlib.sha256(ascii((seed, name, draw)).encode()).digest()
            options = {"n": n, "face": face, "seed": int.from_bytes(digest) % _SEEDS}
            problem = soc.example("homework", **options)
            is_easy = n == 2 or face != "edge" or _ratio(problem) in _EASY_RATIOS
            if is_easy and problem.fingerprint not in taken:
                break
        else:
            raise ValueError(
                f"There are only about {len(taken)} different problems with n = {n} and the face "
                f"{face}, and the list has {len(names)} students. Try --n 3, or another face."
            )
        taken.add(problem.fingerprint)
        link = f"{url}?{urlencode({'problem': 'homework'} | options)}"
        assignments.append(Assignment(name, problem, link))
    return assignments


def _ratio(problem: soc.Problem) -> float:
    """The s of a solution on the edge."""
    (x,) = problem.solutions
    return float(problem.F(x)[0] / x[0])


def needs_other_fonts(name: str) -> bool:
    """Whether pdflatex would print a letter of it as a code."""
    return not escaped(name).isascii()


def files_of(assignments: Sequence[Assignment], title: str) -> dict[str, str]:
    """Their texts, by their paths within the output folder."""
    sheets = [_sheet(number, one, title) for number, one in enumerate(assignments, start=1)]
    paths = [f"sheets/{stem}.tex" for stem in _stems([one.name for one in assignments])]
    links = pd.DataFrame([(one.name, one.link) for one in assignments], columns=["name", "link"])
    return dict(zip(paths, map(_document, sheets), strict=True)) | {
        "all-sheets.tex": _document("\n\\newpage\n".join(sheets)),
        "key.tex": _document(_key(assignments, title)),
        "links.csv": to_csv(links.assign(sheet=paths)),
    }


def _stems(names: Sequence[str]) -> list[str]:
    """File names that every system takes. Their numbers keep them apart and in order."""
    width, stems = len(str(len(names))), []
    for number, name in enumerate(names, start=1):
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        words = re.findall(r"[a-z0-9]+", plain.lower()[:_LONGEST_STEM])
        stems.append("-".join([f"{number:0{width}}", *words]))
    return stems


def _matrix(array: np.ndarray) -> str:
    rows = (
        " & ".join(f"{entry + 0.0:g}" for entry in row) for row in array.reshape(len(array), -1)
    )
    return r"\begin{pmatrix} " + r" \\ ".join(rows) + r" \end{pmatrix}"


def _sheet(number: int, one: Assignment, title: str) -> str:
    problem, n = one.problem, one.problem.n
    parts = {
        "cone": _CONES[n],
        "A": _matrix(problem.A),
        "b": _matrix(problem.b),
        "edges": _EDGES[n],
    }
    return "\n".join(
        [
            rf"\section*{{{escaped(title)}}}",
            rf"{number}. \textbf{{{escaped(one.name)}}}\par\medskip",
            _TASK % parts,
            rf"\par\medskip{{\small\url{{{one.link}}}}}",
        ]
    )


def _key(assignments: Sequence[Assignment], title: str) -> str:
    face = assignments[0].problem.options["face"]
    lines = [rf"\section*{{{escaped(title)}: answer key}}", f"In every problem, {_FACES[face]}"]
    lines.append(r"\begin{enumerate}")
    for name, problem, _ in assignments:
        (x,) = problem.solutions
        values = {"A": problem.A, "b": problem.b, "x": x, "F(x)": problem.F(x)}
        listed = r",\quad ".join(f"{key} = {_matrix(value)}" for key, value in values.items())
        if face == "edge":
            listed += rf",\quad s = {Fraction(_ratio(problem)).limit_denominator()}"
        lines.append(rf"\item \textbf{{{escaped(name)}}} \nopagebreak\[ {listed} \]")
    return "\n".join([*lines, r"\end{enumerate}"])


def _document(body: str) -> str:
    head = [MARK, r"\documentclass[a4paper,11pt]{article}", r"\usepackage{amsmath}"]
    head += [r"\usepackage[margin=2.5cm]{geometry}", r"\usepackage[hidelinks]{hyperref}"]
    head += [r"\pagestyle{empty}", r"\setlength{\parindent}{0pt}", *preamble(body)]
    return "\n".join([*head, r"\begin{document}", body, r"\end{document}", ""])
