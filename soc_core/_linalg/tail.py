"""Symmetric factors that fill in heavily: sparse for the leading rows, and dense for the rest.

QDLDL works entry by entry, which loses to LAPACK's blocks on long columns. SuperLU's factors of

    [K11  K12]
    [ 0    I ]

hold X = L^-1 K12 and the pivots d, and have no fill below. The Schur complement is K22 - X' X/d.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._linalg import dense
from soc_core._linalg.dense import Solver
from soc_core._linalg.structure import sparse_lu, with_data

_LEAST_WORK, _LONG_COLUMN = 3e6, 150
_DENSE_GAIN = 25  # how much faster LAPACK does an operation
_LONG_ROW = 0.05  # of the tail's size


@dataclass(frozen=True)
class DenseTail:
    """The matrices hold, at each position, which value belongs there."""

    order: Array
    leading: sparse.csc_array  # with -1 on the diagonal of I
    below: sparse.csr_array
    corner: sparse.csr_array

    @classmethod
    def where_it_pays(cls, factors: Any, triangle: sparse.csc_array) -> "DenseTail | None":
        """From QDLDL's factors of a matrix, and the places of its upper triangle."""
        if (n := triangle.shape[0]) ** 3 / 3 < _LEAST_WORK:
            return None
        L, _, order = factors.factors()
        lengths = np.diff((L := L.tocsc()).indptr).astype(float)
        if lengths @ lengths < max(_LEAST_WORK, _LONG_COLUMN * lengths.sum()):
            return None
        turn = _longest_last(L)
        order, work = order[turn], np.r_[0, np.cumsum(lengths[turn[:-1]] ** 2)]
        split = int(np.argmin(work + np.arange(n, 0, -1.0) ** 3 / (3 * _DENSE_GAIN)))
        upper = with_data(triangle, triangle.data + 2)
        whole = (upper + sparse.triu(upper, 1).T).tocsr()[order][:, order]
        identity = sparse.eye_array(n - split, n, k=split, dtype=int)
        leading = sparse.vstack((whole[:split], identity), format="csc")
        parts = leading, whole[split:, :split], whole[split:, split:]
        return cls(order, *(with_data(part, part.data - 2) for part in parts))

    def factor(self, values: Array) -> Solver | None:
        values, split = np.append(values, 1.0), self.below.shape[1]
        leading, below, corner = (
            with_data(part, values.take(part.data))
            for part in (self.leading, self.below, self.corner)
        )
        if (lu := sparse_lu(leading, "NATURAL")) is None:
            return None
        X, pivots = lu.U[:, split:].tocsr()[:split], lu.U.diagonal()[:split, None]
        is_long = np.diff(X.indptr) > _LONG_ROW * X.shape[1]
        short, long = X[~is_long], X[is_long].toarray()
        schur = (corner - short.T @ (short / pivots[~is_long])).toarray()
        tail = dense.symmetric(schur - long.T @ (long / pivots[is_long]))

        def solve(r: Array) -> Array:
            right, z = r.take(self.order), np.empty_like(r)
            last, right[split:] = right[split:].copy(), 0.0
            right[split:] = tail(last - below @ lu.solve(right)[:split])
            z[self.order] = lu.solve(right)
            return z

        return solve


def _longest_last(L: sparse.csc_array) -> Array:
    """Another order with the same fill: each column still comes before its parent."""
    lengths = np.diff(L.indptr)
    children, longest = np.flatnonzero(lengths), lengths.tolist()
    parents = np.minimum.reduceat(L.indices, L.indptr[children])
    for child, parent in zip(children.tolist(), parents.tolist(), strict=True):
        longest[parent] = max(longest[parent], longest[child])
    return np.argsort(longest, kind="stable")
