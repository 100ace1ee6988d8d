"""Cone programs, whose optimality conditions are a linear problem."""

import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._balls.base import BallMap
from soc_core._balls.linear import mean
from soc_core._checks import Array, Matrix, as_floats, as_matrix, as_vector
from soc_core._cones import layout
from soc_core._maps.conditions import Conditions
from soc_core._maps.linear import LinearMap, Source
from soc_core._problems.document import FileKind, register_kind
from soc_core._problems.file_terms import FileTerms, read_terms
from soc_core._problems.form import Form
from soc_core._problems.labels import Labels, aligned, labels
from soc_core._problems.optimality import OptimalityForm
from soc_core._problems.problem import Problem
from soc_core._regimes.linear import LinearRegime


@dataclass(eq=False)
class ConicForm(OptimalityForm):
    regime: LinearRegime
    arguments: dict[str, Any]
    terms: FileTerms | None

    def primal(self, v: Array) -> Array:
        x = v[self.parts.is_variable]
        return x if self.terms is None else self.terms.variables @ x

    def primal_basis(self) -> Matrix | None:
        if self.terms is not None:  # a file's variables do not give the slacks that were added
            return None
        return sparse.eye_array(self.parts.n, format="csr")[self.parts.is_variable]

    def objective(self, v: Array) -> float:
        x, P = v[self.parts.is_variable], self.arguments["P"]
        objective = self.arguments["c"] @ x
        if P is not None:
            objective += x @ (P @ x) / 2
        if self.terms is not None:
            objective = self.terms.sign * objective + self.terms.offset
        return float(objective)

    def with_b(self, b: Any) -> Form:
        """The program's own b is one part of its conditions' b. The rest is -c."""
        own, whole = self.parts.is_variable, self.regime.map.b.copy()
        b, equalities = as_vector("b", b), len(self.arguments["b"])
        if len(b) == len(whole):
            whole[:] = b
        elif len(b) == equalities:
            whole[~own] = b
        else:
            raise ValueError(
                f"b has {len(b)} entries, but must have {equalities} for A x = b, or {len(whole)} "
                "like problem.b."
            )
        changed = {"c": as_vector("c", 0.0 - whole[own]), "b": as_vector("b", whole[~own])}
        given, whole = self.arguments, as_vector("b", whole)
        regime = self.regime.with_b(whole, _source(given["P"], given["A"], given["free"], whole))
        return replace(self, regime=regime, arguments=self.arguments | changed)

    def file_entries(self) -> dict[str, Any]:
        return self.arguments | {"terms": None if self.terms is None else vars(self.terms)}

    def advice(self) -> str:
        if not self.is_convex:
            return ""
        return (
            "The program may be ill-conditioned, or barely infeasible or unbounded. Look for rows "
            "or columns of A that nearly repeat others, or loosen the tolerance."
        )


def socp(c: Any, A: Any, b: Any, cones: Any, free: int = 0, P: Any = None) -> Problem:
    """Minimise c.x + x.P x/2 subject to A x = b and x in R^free x K.

    The unknown is v = (free part of x, multipliers of A x = b, cone part of x).

    Args:
        c, P: The objective. P is the whole matrix, not one triangle; or None.
        A, b: The equalities, or None for both. A is dense or sparse.
        cones, free: The size of each cone, and how many free entries come before them.

    Returns:
        A `Problem`, whose `result.primal` is x.

    Example:
        >>> problem = soc.socp([1, 0, 0], [[0, 1, 0], [0, 0, 1]], [3, 4], [3])
        >>> round(soc.solve(problem).objective, 6)
        5.0
    """
    variables = labels(A, "columns") or labels(P, "columns")
    c, b = aligned("c", c, variables), aligned("b", b, labels(A, "index"))
    P = aligned("P", aligned("P", P, variables), variables, "columns")
    problem = standard_program(c, A, b, cones, free, P)
    if P is not None and _is_one_triangle(as_matrix("P", P)):
        warnings.warn(
            "P holds only one triangle, so its cross terms count half: the objective has "
            "x·Px/2 as written. If you mean the symmetric matrix, as OSQP and Clarabel do, pass "
            "P + P.T − diag(P).",
            stacklevel=2,
        )
    return problem


def _is_one_triangle(P: Matrix) -> bool:
    rows, columns = P.nonzero()
    return bool((rows < columns).any() != (rows > columns).any())


def standard_program(
    c: Any, A: Any, b: Any, cones: Any, free: int = 0, P: Any = None, terms: FileTerms | None = None
) -> Problem:
    c, row_labels = as_vector("c", c), labels(A, "index")
    n = len(c)
    space = layout(cones, free, n, f"c has {n}")
    unconstrained = A is None or (not sparse.issparse(A) and as_floats("A", A).size == 0)
    A = as_matrix("A", sparse.csr_array((0, n)) if unconstrained else A)
    m = A.shape[0]
    if A.shape[1] != n:
        raise ValueError(f"A has {A.shape[1]} columns, but c has {n} entries.")
    b = as_vector("b", () if b is None else b, m)
    hessian = sparse.csr_array((n, n))
    if P is not None:
        P = as_matrix("P", P)
        if P.shape != (n, n):
            raise ValueError(f"P has shape {P.shape}, but c has {n} entries.")
        hessian = sparse.csr_array(P + P.T) / 2
    if terms is not None:
        terms.require_columns(n)

    whole_b = as_vector("b", np.concatenate((-c, b))[_order(space.free, n, m)])
    source = _source(P, A, space.free, whole_b)
    mapping = LinearMap(_conditions(hessian, A, space.free), whole_b, source)
    regime = LinearRegime(mapping, layout(space.sizes, space.free + m))
    arguments = {"c": c, "A": A, "b": b, "cones": space.sizes, "free": space.free, "P": P}
    parts = Conditions(
        n=n + m,
        leading=space.free,
        free=space.free + m,
        cones_are_variables=True,
        sense=1.0 if terms is None else terms.sign,
    )
    return Problem(
        ConicForm("socp", regime, arguments, parts, terms, labels=Labels(row_labels, []))
    )


def _order(free: int, n: int, m: int) -> Array:
    """From (x, multipliers) to v."""
    return np.r_[:free, n : n + m, free:n]


def _conditions(hessian: Matrix, A: Matrix, free: int) -> Matrix:
    rows, (m, n) = sparse.csr_array(A), A.shape
    order = _order(free, n, m)
    blocks = [[sparse.csr_array(hessian), -rows.T], [rows, None]]
    return sparse.block_array(blocks, format="csr")[order][:, order]


def _source(P: Matrix | None, A: Matrix, free: int, whole_b: Array) -> Source | None:
    """The Hessian is the mean of P and P', which rounds."""
    return None if P is None else partial(_in_balls, P, A, free, whole_b)


def _in_balls(P: Matrix, A: Matrix, free: int, whole_b: Array) -> BallMap:
    return mean(_conditions(P, A, free), _conditions(P.T, A, free), whole_b)


register_kind(
    "socp",
    FileKind(
        standard_program,
        required=("c", "A", "b", "cones"),
        optional=("free", "P", "terms"),
        matrices=("A", "P"),
        readers={"terms": read_terms},
    ),
)
