"""From a cone program as files state it to the standard form of `socp`.

A file has min c.x + offset with x in one list of cones and A x + b in another. Each constraint
cone gets a slack, and a signed permutation with a rotation for each rotated cone brings all
variables into R^free x K.
"""

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._problems.file_terms import FileTerms
from soc_core._problems.forms.conic import standard_program
from soc_core._problems.problem import Problem

# A kind, by its name in CBF, and a size.
ConeList = list[tuple[str, int]]
KINDS = ("F", "L+", "L-", "L=", "Q", "QR")


def unknowns(variables: ConeList, constraints: ConeList) -> int:
    """Each constraint has a multiplier, and a slack unless it is an equality."""
    rows = sum(size * (1 if kind == "L=" else 2) for kind, size in constraints)
    return rows + sum(size for _, size in variables)


def _embedding(cones: ConeList) -> tuple[sparse.csr_array, int, Array]:
    """T, free and the cone sizes, such that T maps R^free x K onto the product of `cones`."""
    kinds = np.array([kind for kind, _ in cones])
    sizes = np.array([size for _, size in cones], int)
    starts = np.cumsum(sizes) - sizes
    n = int(sizes.sum())
    if ((kinds == "QR") & (sizes < 2)).any():
        raise ValueError("A rotated cone needs at least 2 entries.")
    kind = np.repeat(kinds, sizes)
    is_head = np.zeros(n, bool)
    is_head[starts[sizes > 0]] = True

    # 2 x0 x1 = u0^2 - u1^2 for x0, x1 = (u0 +- u1)/sqrt 2.
    first = starts[kinds == "QR"]
    diagonal = np.where(kind == "L-", -1.0, 1.0)
    diagonal[first] = np.sqrt(0.5)
    diagonal[first + 1] = -np.sqrt(0.5)
    values = np.r_[diagonal, np.full(2 * len(first), np.sqrt(0.5))]
    rows = np.r_[:n, first, first + 1]
    columns = np.r_[:n, first + 1, first]
    T = sparse.csc_array((values, (rows, columns)), (n, n))

    free = np.flatnonzero(kind == "F")
    conic = np.flatnonzero((kind != "F") & (kind != "L="))
    heads = np.flatnonzero((is_head | (kind == "L+") | (kind == "L-"))[conic])
    return T[:, np.r_[free, conic]].tocsr(), len(free), np.diff(heads, append=len(conic))


def to_socp(
    c: Array,
    A: sparse.csr_array,
    b: Array,
    variables: ConeList,
    constraints: ConeList,
    sign: float = 1.0,
    offset: float = 0.0,
) -> Problem:
    """`sign` is -1 to maximise."""
    m, n = A.shape
    T, free, sizes = _embedding([*variables, *constraints])
    own = T[:n]
    slack = T[n : n + m]
    terms = FileTerms(own, sign, offset)
    return standard_program(sign * c @ own, A @ own - slack, -b, sizes, free, terms=terms)
