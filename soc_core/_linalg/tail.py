"""Symmetric factors that fill in heavily: sparse for the leading rows, and dense for the rest.

QDLDL works entry by entry, which loses to LAPACK's blocks on long columns. SuperLU's factors of

    [K11  K12]
    [ 0    I ]

hold X = L^-1 K12 and the pivots d, and have no fill below. The Schur complement is K22 - X' X/d.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._linalg import dense
from soc_core._linalg.dense import Solver
from soc_core._linalg.ldl import Fill
from soc_core._linalg.scaled import filled
from soc_core._linalg.structure import sparse_lu, with_data

# How much faster LAPACK does an operation than sparse code. It decides where the tail begins.
_DENSE_GAIN = 25
# A row of X that fills more than this share of the tail is multiplied as a dense one. A sparse
# product would be slow on such rows, and a dense one would waste its time on the many others.
_LONG_ROW = 0.05


@dataclass(frozen=True)
class DenseTail:
    """The matrices are templates: they hold, at each position, which value belongs there."""

    order: Array
    leading: sparse.csc_array  # with -1 on the diagonal of I, which picks a 1 after the values
    below: sparse.csr_array
    corner: sparse.csr_array

    @classmethod
    def plan(cls, fill: Fill, triangle: sparse.csc_array) -> "DenseTail":
        """From the fill of QDLDL's factors, and the template of the matrix's upper triangle."""
        n = triangle.shape[0]
        turn = _longest_last(fill.L)
        order = fill.order[turn]
        # The work for each number of leading rows, from 0 to n - 1.
        sparse_work = np.r_[0, np.cumsum(fill.lengths[turn[:-1]] ** 2)]
        dense_work = np.arange(n, 0, -1.0) ** 3 / (3 * _DENSE_GAIN)
        split = int(np.argmin(sparse_work + dense_work))

        # Sparse sums drop zeros, so the positions are raised meanwhile. The 1 of I then becomes -1.
        upper = with_data(triangle, triangle.data + 2)
        whole = (upper + sparse.triu(upper, 1).T).tocsr()[order][:, order]
        identity = sparse.eye_array(n - split, n, k=split, dtype=int)
        leading = sparse.vstack((whole[:split], identity), format="csc")
        below = whole[split:, :split]
        corner = whole[split:, split:]
        return cls(
            order,
            leading=with_data(leading, leading.data - 2),
            below=with_data(below, below.data - 2),
            corner=with_data(corner, corner.data - 2),
        )

    def factor(self, values: Array) -> Solver | None:
        """None if the leading rows are singular."""
        values = np.append(values, 1.0)
        lu = sparse_lu(filled(self.leading, values), "NATURAL")
        if lu is None:
            return None
        below = filled(self.below, values)
        split = below.shape[1]
        X = lu.U[:, split:].tocsr()[:split]
        pivots = lu.U.diagonal()[:split, None]
        is_long = np.diff(X.indptr) > _LONG_ROW * X.shape[1]
        short = X[~is_long]
        long = X[is_long].toarray()
        schur = (filled(self.corner, values) - short.T @ (short / pivots[~is_long])).toarray()
        solve_tail = dense.symmetric(schur - long.T @ (long / pivots[is_long]))

        def solve(r: Array) -> Array:
            # Solve with the tail's unknowns at 0, find them from what is left, and solve again.
            right = r.take(self.order)
            tail_right = right[split:].copy()
            right[split:] = 0.0
            head = lu.solve(right)[:split]
            right[split:] = solve_tail(tail_right - below @ head)
            z = np.empty_like(r)
            z[self.order] = lu.solve(right)
            return z

        return solve


def _longest_last(L: sparse.csc_array) -> Array:
    """Another order with the same fill: each column still comes before its parent."""
    lengths = np.diff(L.indptr)
    children = np.flatnonzero(lengths)
    parents = np.minimum.reduceat(L.indices, L.indptr[children])
    longest = lengths.tolist()  # among each column and its descendants
    for child, parent in zip(children.tolist(), parents.tolist(), strict=True):
        longest[parent] = max(longest[parent], longest[child])
    return np.argsort(longest, kind="stable")
