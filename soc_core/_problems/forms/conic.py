"""Cone programs, whose optimality conditions are a linear problem."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, as_floats, as_matrix, as_vector
from soc_core._cones import layout
from soc_core._problems.conditions import Conditions
from soc_core._problems.labels import aligned, labels
from soc_core._problems.maps import LinearMap
from soc_core._problems.problem import Problem


@dataclass(frozen=True)
class FileTerms:
    """How a file's own variables and objective follow from those of its standard form."""

    variables: Matrix  # the file's x is this matrix times ours
    sign: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class _ProgramReport:
    positions: Array  # of x within v
    c: Array
    P: Matrix | None
    terms: FileTerms | None

    def __call__(self, v: Array) -> tuple[Array, float]:
        x = v[self.positions]
        objective = float(self.c @ x + (0 if self.P is None else x @ (self.P @ x) / 2))
        if self.terms is None:
            return x, objective
        return self.terms.variables @ x, self.terms.sign * objective + self.terms.offset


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
    problem._row_labels = labels(A, "index")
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
    c = as_vector("c", c)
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
    if terms is not None and terms.variables.shape[1] != n:
        raise ValueError(
            f"variables has {terms.variables.shape[1]} columns, but c has {n} entries."
        )

    order = np.r_[: space.free, n : n + m, space.free : n]
    rows = sparse.csr_array(A)
    kkt = sparse.block_array([[hessian, -rows.T], [rows, None]], format="csr")[order][:, order]
    mapping = LinearMap(kkt, as_vector("b", np.concatenate((-c, b))[order]))
    report = _ProgramReport(np.flatnonzero(order < n), c, P, terms)
    arguments = {"c": c, "A": A, "b": b, "cones": space.sizes, "free": space.free, "P": P}
    arguments["terms"] = terms
    conditions = Conditions(n + m, space.free, space.free + m, True, terms.sign if terms else 1.0)
    whole = layout(space.sizes, space.free + m)
    return Problem("socp", mapping, whole, arguments, report, conditions)
