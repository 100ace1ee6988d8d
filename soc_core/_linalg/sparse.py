"""Sparse factors for the systems of scaled.py.

For a monotone J the symmetric part of the system is positive semidefinite. So after a slight shift
every diagonal pivot is safe, and one fill-reducing order serves all steps. If J is symmetric but
for the signs of its rows, as the optimality conditions of a program are, the system is
quasi-definite and gets QDLDL's L D L', or those of tail.py if that fills in heavily. Any other gets
SuperLU's L U.
"""

import weakref
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._cones import ConeOperator, Cones
from soc_core._linalg import dense
from soc_core._linalg.dense import Solver
from soc_core._linalg.scaled import Blocked, ScaledSystem
from soc_core._linalg.structure import multiplier_mask, sparse_lu, with_data
from soc_core._linalg.tail import DenseTail


class SparsePlan:
    """The patterns and the elimination orders for one problem."""

    def __init__(self, pattern: sparse.csr_array, cones: Cones) -> None:
        self.pattern, self.system = pattern, ScaledSystem(pattern, cones)
        self.multipliers = multiplier_mask(pattern, cones.free)
        self._last: Blocked | None = None
        self._tail: DenseTail | None = None
        # QDLDL keeps its order and its factors in one object, so each user borrows one.
        self._idle: list[Any] = []
        self._lent: weakref.WeakKeyDictionary[object, Any] = weakref.WeakKeyDictionary()

        graph, node = self.system.graph, self.system.node
        degree = np.diff(graph.indptr)
        # Nearly full rows go last; minimum degree would spend quadratic time on them.
        self._is_crowded = degree > max(16, 10 * np.sqrt(len(degree)))
        last, filled = int(self._is_crowded[node].sum()), np.diff(pattern.indptr)
        is_dense = last * len(node) <= 2 * filled[self._is_crowded[node]].sum()
        self.border = last * bool(8 <= last < len(node) and is_dense)

    def blocked(self, J: sparse.csr_array) -> Blocked:
        last = self._last
        if last is None or last.J is not J:
            self._last = last = self.system.blocked(J)
        return last

    def factor(
        self, user: object, blocked: Blocked, D: ConeOperator, shift: float, safety: Array | None
    ) -> Solver:
        """`safety` shifts each row in proportion to its size. Without it, SuperLU pivots freely.

        The solver holds until the same `user` factors again.
        """
        system, sign = self.system, blocked.sign
        n, free = system.cones.n, system.cones.free
        shifts = blocked.scale * (1e-13 if safety is None else safety)
        values, S = system.entries(blocked, D, shift, shifts)
        if not np.isfinite(values.sum()):
            inverse = None
        elif sign is None or safety is None or self.border:
            inverse = self._lu(values, pivoting=safety is None)
        elif self._tail:
            inverse = self._tail.factor(values[0])
        else:
            inverse = self._ldl(user, values[0])
        if inverse is None:
            return lambda r: np.full(r.shape, np.nan)
        padding = np.zeros(system.size - n)

        def solve(r: Array) -> Array:
            right = np.concatenate((r[:free], S @ r[free:], padding))
            if sign is not None:
                right[:n] *= sign
            z = inverse(right)[:n]
            z[free:] = S @ z[free:]
            z[free:] = r[free:] + (1 - shift) * z[free:] - blocked.cone_rows @ z
            return z

        return solve

    def _positions(self, rows: Array, columns: Array, source: Array) -> sparse.csc_array:
        """A matrix that holds, at each position, which value belongs there."""
        coordinates = rows.astype(np.int32), columns.astype(np.int32)
        return sparse.csc_array((source, coordinates), (self.system.size,) * 2)

    @cached_property
    def _triangle(self) -> sparse.csc_array:
        rows, columns = self.system.rows, self.system.columns
        kept = np.flatnonzero(rows <= columns)
        return self._positions(rows[kept], columns[kept], kept)

    def _ldl(self, user: object, values: Array) -> Solver | None:
        import qdldl

        matrix = with_data(self._triangle, values.take(self._triangle.data))
        try:
            factors = self._lent.get(user) or self._idle.pop()
            # A zero pivot passes in silence here, and shows when the answer is refined.
            factors.update(matrix, upper=True)
        except IndexError:
            try:
                factors = qdldl.Solver(matrix, upper=True)
            except RuntimeError:
                return None
            if tail := DenseTail.where_it_pays(factors, self._triangle):
                self._tail = tail
                return factors.solve
        if user not in self._lent:
            self._lent[user] = factors
            weakref.finalize(user, self._idle.append, factors)
        return factors.solve

    @cached_property
    def _square(self) -> tuple[Array, Array, sparse.csc_array]:
        """The unknowns in the order of elimination, the place of each, and the whole pattern."""
        system = self.system
        rank = _minimum_degree(system.graph, self._is_crowded)[system.node].astype(float)
        # The extra unknowns of the large cones come just before the crowded ones.
        rank = np.pad(
            rank, (0, system.size - len(rank)), constant_values=len(self._is_crowded) - 0.5
        )
        order = np.argsort(rank, kind="stable")
        place, i, j = np.argsort(order), system.rows, system.columns
        upper, lower = np.flatnonzero(i <= j), np.flatnonzero(i < j)
        rows, columns = place[np.r_[i[upper], j[lower]]], place[np.r_[j[upper], i[lower]]]
        return order, place, self._positions(rows, columns, np.r_[upper, len(i) + lower])

    @cached_property
    def _bordered(self) -> tuple[sparse.csc_array, list[Array]]:
        """The pattern of the leading rows; and the dense parts, with -1 for an entry of 0."""
        whole, split = self._square[2], self.system.size - self.border
        whole = with_data(whole, whole.data + 1)
        first, last = whole[:, :split], whole[:, split:].toarray() - 1
        leading, below = first[:split], first[split:].toarray() - 1
        return with_data(leading, leading.data - 1), [last[:split], below, last[split:]]

    def _lu(self, values: Array, *, pivoting: bool) -> Solver | None:
        order, place, pattern = self._square
        values = np.concatenate((values[0], values[-1], (0.0,)))
        if self.border and not pivoting:
            pattern, parts = self._bordered
        lu = sparse_lu(
            with_data(pattern, values.take(pattern.data)), None if pivoting else "NATURAL"
        )
        if lu is None:
            return None
        solve = lu.solve
        if self.border and not pivoting:
            solve = _with_border(solve, *(values.take(part) for part in parts))
        return lambda r: solve(r.take(order)).take(place)


def _minimum_degree(graph: sparse.csr_array, is_crowded: Array) -> Array:
    """Each node's rank in the order of elimination. The crowded ones lie beyond all others."""
    kept, rank = np.flatnonzero(~is_crowded), len(is_crowded) + np.arange(len(is_crowded))
    if len(kept):
        graph = graph[kept][:, kept]
        dominant = (graph + sparse.diags_array(graph.sum(axis=1) + 1)).tocsc()
        if (lu := sparse_lu(dominant, "MMD_AT_PLUS_A")) is None:
            raise np.linalg.LinAlgError("SuperLU found no elimination order")
        rank[kept] = lu.perm_c
    return rank


def _with_border(leading: Solver, beside: Array, below: Array, corner: Array) -> Solver:
    """From a solver for the leading rows to one for all, by a dense Schur complement."""
    coupling, split = leading(beside), len(beside)
    schur = dense.factor(corner - below @ coupling)

    def solve(r: Array) -> Array:
        head = leading(r[:split])
        tail = schur(r[split:] - below @ head)
        return np.concatenate((head - coupling @ tail, tail))

    return solve
