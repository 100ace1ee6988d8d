"""A cone program as CVXPY hands it over: min x.P x/2 + c.x, with b - A x in {0} x K.

With z for the multipliers, its optimality conditions have v = (x, z) and the map

    (P x + A'z + c,  b - A x),

so they need no slack variables. Nothing here imports CVXPY, and a saved model opens without it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, as_count, as_matrix, as_vector
from soc_core._cones import layout
from soc_core._linalg.structure import is_symmetric
from soc_core._maps.conditions import Conditions
from soc_core._maps.linear import LinearMap
from soc_core._problems.document import FileKind, register_kind
from soc_core._problems.file_terms import FileTerms, read_terms
from soc_core._problems.optimality import OptimalityForm
from soc_core._problems.problem import Problem
from soc_core._regimes.linear import LinearRegime


@dataclass(eq=False)
class ModelledForm(OptimalityForm):
    arguments: dict[str, Any]
    terms: FileTerms

    def primal(self, v: Array) -> Array:
        return self.terms.variables @ v[: self.parts.leading]

    def primal_basis(self) -> Matrix:
        return self.terms.variables @ sparse.eye_array(self.parts.leading, self.parts.n)

    def objective(self, v: Array) -> float:
        x, P, c = v[: self.parts.leading], self.arguments["P"], self.arguments["c"]
        return float(self.terms.sign * (c @ x + x @ (P @ x) / 2) + self.terms.offset)

    def file_entries(self) -> dict[str, Any]:
        return self.arguments | {"terms": vars(self.terms)}

    def advice(self) -> str:
        return (
            "The model may be ill-conditioned, or barely infeasible or unbounded. Look for "
            "constraints that nearly repeat others, or loosen the tolerance."
        )


def modelled_program(
    P: Any, c: Any, A: Any, b: Any, equalities: Any, cones: Any, terms: FileTerms
) -> Problem:
    """The first `equalities` rows of b - A x are 0, and the others lie in the cones."""
    c, b = as_vector("c", c), as_vector("b", b)
    P, A = sparse.csr_array(as_matrix("P", P)), sparse.csr_array(as_matrix("A", A))
    n, m = len(c), len(b)
    if P.shape != (n, n) or A.shape != (m, n):
        raise ValueError(
            f"c has {n} entries and b has {m}, but P has shape {P.shape} and A has {A.shape}."
        )
    if not is_symmetric(P):
        raise ValueError("P must be the whole symmetric matrix.")
    terms.require_columns(n)
    equalities = as_count("equalities", equalities, 0, m)
    space = layout(cones, n + equalities, n + m, f"c and b have {n + m} together")
    matrix = as_matrix("A", sparse.block_array([[P, A.T], [-A, None]]))
    regime = LinearRegime(LinearMap(matrix, as_vector("b", 0.0 - np.r_[c, b])), space)
    parts = Conditions(n + m, n, space.free, cones_are_variables=False, sense=terms.sign)
    arguments = {"P": P, "c": c, "A": A, "b": b, "equalities": equalities, "cones": space.sizes}
    return Problem(ModelledForm("cvxpy", regime, arguments, parts, terms))


register_kind(
    "cvxpy",
    FileKind(
        modelled_program,
        required=("P", "c", "A", "b", "equalities", "cones", "terms"),
        matrices=("P", "A"),
        readers={"terms": read_terms},
        version=3,
    ),
)
