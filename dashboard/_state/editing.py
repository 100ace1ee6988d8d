"""From a small problem back to what a user would type for it."""

from collections import Counter, defaultdict

import numpy as np

import soc_core as soc
from soc_core.text import write_setting

_MOST_UNKNOWNS, _MOST_TENSOR_ENTRIES = 100, 10**4


def _polynomial(terms: np.ndarray, b: float) -> str:
    factors: dict[tuple[int, ...], float] = defaultdict(float)
    for index in zip(*np.nonzero(terms), strict=True):
        factors[tuple(sorted(index))] += terms[index]
    monomials = (
        "*".join(
            [
                f"{factor:.15g}",
                *(f"x{k + 1}" + f"^{n}" * (n > 1) for k, n in Counter(key).items()),
            ]
        )
        for key, factor in factors.items()
    )
    return " + ".join([*monomials, write_setting(0.0 - b)]).replace("+ -", "- ")


def as_typed(problem: soc.Problem) -> tuple[str, dict[str, str]] | None:
    """The way in, and its fields. None for a large problem, a callable or Coulomb's law."""
    given = problem.arguments if problem.n <= _MOST_UNKNOWNS else {}
    if not given or "law" in given or ("T" in given and given["T"].size > _MOST_TENSOR_ENTRIES):
        return None
    fields = {"cones": write_setting(problem.cones), "name": f"{problem.name}, edited"}
    lines = {
        key: "\n".join(given[key]) for key in ("F", "constraints", "equalities") if key in given
    }
    if problem.kind == "program":
        return "program", fields | lines | {"objective": given["objective"]}
    if problem.kind == "variational":
        return "variational", fields | lines
    fields["free"] = str(problem.free or "")
    if problem.kind == "tensor":
        lines = {"F": "\n".join(map(_polynomial, given["T"], given["b"]))}
    if lines:
        return "formulas", fields | lines
    rows = (" ".join(map(write_setting, row)) for row in problem.A @ np.eye(problem.n))
    return "matrix", fields | {"A": "\n".join(rows), "b": " ".join(map(write_setting, problem.b))}
