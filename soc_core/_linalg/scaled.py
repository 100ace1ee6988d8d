"""The entries of a sparse Newton system, at positions that stay fixed from step to step.

With S = D^(1/2) and D z = S y, the system (J D + I - D) z = r becomes

    (S J S + I - D) y = S r,        z = r + (I - J) S y.

Its entries stay bounded however close D comes to singular. A small cone is one node, and S has a
dense block there. A large one never has: there S is a multiple of I, each entry is a node, and each
of the two rank-one terms of D^-1 - I becomes an extra row and column.

J is held as dense blocks between nodes a <= b, and J' in the same way; these are its two "halves".
Blocks of one shape form a stack, so that one product scales them all.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix
from soc_core._cones import ConeOperator, Cones, partition
from soc_core._linalg.signs import symmetrising_signs
from soc_core._linalg.structure import row_indices, with_data

# A larger cone gets no dense block, which would fill in every row that touches the cone.
_LARGEST_BLOCK = 12
# Keeps D^-1 finite on a large cone, where a projection's Jacobian has eigenvalues of 0.
_LEAST_EIGENVALUE = 1e-14


@dataclass(frozen=True)
class Blocked:
    """One J, in the layout of a `ScaledSystem`."""

    J: sparse.csr_array
    cone_rows: sparse.csr_array
    halves: Array  # the blocks of J and of J'; or only those of diag(sign) J, if that is symmetric
    sign: Array | None
    scale: Array  # the largest entry of each row


class _Stack(NamedTuple):
    """All blocks of one shape, with the axes (row, column, block)."""

    slots: slice  # where a half holds them
    left: Array  # for each block, the entries of S that multiply it from the left
    right: Array  # and from the right


class _Places(NamedTuple):
    """One half of J: J.data[entries] belongs in these slots."""

    entries: Array
    slots: Array


class _PlacedPattern(NamedTuple):
    pattern: sparse.csr_array
    halves: tuple[_Places, _Places]


class ScaledSystem:
    """The layout for every J whose entries lie within a pattern.

    Attributes:
        node: The node of each unknown.
        graph: Which nodes the pattern joins.
        size: The number of unknowns, with the two extra ones of each large cone.
        rows, columns: The position of each value that `entries` returns for J. Those for J' belong
            at the mirrored positions.
    """

    def __init__(self, pattern: sparse.csr_array, cones: Cones) -> None:
        self.cones = cones
        self._blocks = partition(cones)
        self._is_large = cones.sizes > _LARGEST_BLOCK
        self._last_placed: _PlacedPattern | None = None
        self._lay_out_nodes()
        self._lay_out_root()
        self._lay_out_graph(pattern)
        self._lay_out_stacks()
        self._lay_out_extras()

    def _lay_out_nodes(self) -> None:
        in_large = self._blocks.spread(self._is_large)
        self._large = np.flatnonzero(in_large)  # counted within the cone part
        begins_node = np.r_[np.ones(self.cones.free), np.logical_or(self._blocks.is_head, in_large)]
        self._first = np.flatnonzero(begins_node)  # each node's first unknown
        self._width = np.diff(self._first, append=self.cones.n)
        self.node = np.repeat(np.arange(len(self._first)), self._width)

    def _lay_out_root(self) -> None:
        """The entries of S, row by row: a dense block for each node."""
        n, free = self.cones.n, self.cones.free
        width = self._width[self.node]
        self._root_starts = np.r_[0, np.cumsum(width)]
        self._root_rows = np.repeat(np.arange(n), width)
        offsets = np.repeat(self._first[self.node] - self._root_starts[:-1], width)
        self._root_columns = np.arange(len(offsets)) + offsets
        # The same entries within the cone part. Each free unknown has just one before them.
        self._i = self._root_rows[free:] - free
        self._j = self._root_columns[free:] - free
        self._cone_of = self._blocks.cone_of[self._i]
        self._identity = (self._i == self._j).astype(float)
        shape = n - free, n - free
        self._root = sparse.csr_array((np.ones(len(self._i)), (self._i, self._j)), shape)

    def _lay_out_graph(self, pattern: sparse.csr_array) -> None:
        n = self.cones.n
        membership = sparse.csr_array((np.ones(n), self.node, np.arange(n + 1)))
        graph = membership.T.tocsr() @ with_data(pattern, np.ones(pattern.nnz)) @ membership
        self.graph = graph + graph.T + sparse.eye_array(len(self._first))
        self.graph.sort_indices()

    def _lay_out_stacks(self) -> None:
        """Give a block to each pair of nodes a <= b in the graph, and a slot to each entry.

        Entry k of a pair's block, counted row by row, has the slot origin + k stride.
        """
        a, b = self.graph.tocoo().coords
        is_upper = a <= b
        a, b = a[is_upper], b[is_upper]
        self._keys = self._key(a, b)
        self._origin = np.empty(len(a), np.intp)
        self._stride = np.empty(len(a), np.intp)
        self._stacks: list[_Stack] = []
        rows, columns = [], []
        start = 0
        shapes = self._width[a] * (_LARGEST_BLOCK + 1) + self._width[b]  # a number for each shape
        for shape in np.flatnonzero(np.bincount(shapes)):
            pairs = np.flatnonzero(shapes == shape)
            i = self._unknowns(a[pairs])
            j = self._unknowns(b[pairs])
            end = start + len(i) * len(j) * len(pairs)
            self._origin[pairs] = start + np.arange(len(pairs))
            self._stride[pairs] = len(pairs)
            self._stacks.append(_Stack(slice(start, end), self._in_root(i), self._in_root(j)))
            rows.append(np.repeat(i, len(j), axis=0).ravel())
            columns.append(np.tile(j.ravel(), len(i)))
            start = end
        self.rows = np.concatenate(rows)
        self.columns = np.concatenate(columns)
        self._slot_count = len(self.rows)
        self._own_blocks = self._slots(self._root_rows, self._root_columns)

    def _lay_out_extras(self) -> None:
        """Append the two extra columns of each large cone, and then their diagonal entries."""
        n = self.cones.n
        self.size = n + 2 * int(self._is_large.sum())
        large_before = np.cumsum(self._is_large) - 1
        for_p = n + 2 * large_before[self._blocks.cone_of[self._large]]
        border_columns = np.r_[for_p, for_p + 1]
        border_rows = np.tile(self.cones.free + self._large, 2)
        self._column_starts = np.flatnonzero(np.diff(border_columns, prepend=-1))
        extras = border_columns[self._column_starts]
        self.rows = np.r_[self.rows, border_rows, extras]
        self.columns = np.r_[self.columns, border_columns, extras]

    @property
    def large_cones(self) -> sparse.csr_array:
        """A row for each large cone, with a 1 at each of its nodes."""
        nodes = self.node[self.cones.free + self._large]
        starts = np.r_[0, np.cumsum(self.cones.sizes[self._is_large])]
        shape = len(starts) - 1, len(self._first)
        return sparse.csr_array((np.ones(len(nodes)), nodes, starts), shape)

    def _key(self, a: Array, b: Array) -> Array:
        """A number for each pair of nodes, which sorts as the pairs do."""
        return a.astype(np.int64, copy=False) * len(self._first) + b

    def _unknowns(self, nodes: Array) -> Array:
        """A column of unknowns for each of these nodes, which have one width."""
        width = self._width[nodes[0]]
        return self._first[nodes] + np.arange(width)[:, None]

    def _in_root(self, unknowns: Array) -> Array:
        """Which entries of S make up those nodes' blocks, with the axes (row, column, node)."""
        return self._root_starts[unknowns][:, None] + np.arange(len(unknowns))[:, None]

    def _slots(self, i: Array, j: Array) -> Array:
        """Where the entries (i, j) are held. The node of i does not come after that of j."""
        a, b = self.node[i], self.node[j]
        keys = self._key(a, b)
        pair = np.searchsorted(self._keys, keys)
        if not np.array_equal(self._keys.take(pair, mode="clip"), keys):
            raise LookupError("an entry outside the pattern")
        within = (i - self._first[a]) * self._width[b] + (j - self._first[b])
        return self._origin[pair] + self._stride[pair] * within

    def _held(self, J: sparse.csr_array) -> _Places:
        """The places of the entries of J whose nodes have a <= b."""
        i, j = row_indices(J), J.indices
        kept = np.flatnonzero(j >= self._first[self.node][i])
        return _Places(kept, self._slots(i[kept], j[kept]))

    def _places(self, J: sparse.csr_array) -> tuple[_Places, _Places]:
        """The places of both halves. Most often the pattern of J is the last one's."""
        last = self._last_placed
        if last is not None and _same_pattern(last.pattern, J):
            return last.halves
        own = self._held(J)
        mirror = with_data(J, np.arange(J.nnz)).T.tocsr()  # J', holding positions in J.data
        in_mirror = own if _same_pattern(mirror, J) else self._held(mirror)
        mirrored = _Places(mirror.data[in_mirror.entries], in_mirror.slots)
        self._last_placed = _PlacedPattern(J.copy(), (own, mirrored))
        return own, mirrored

    def blocked(self, J: sparse.csr_array) -> Blocked:
        """Raises LookupError if J does not fit the pattern."""
        count = self._slot_count
        halves = np.empty((2, count))
        for half, places in zip(halves, self._places(J), strict=True):
            half[:] = np.bincount(places.slots, J.data.take(places.entries), count)
        scale = _row_sizes(J)
        rows, columns = self.rows[:count], self.columns[:count]
        sign = symmetrising_signs(self.cones, rows, columns, halves, scale)
        if sign is not None:
            own, mirrored = halves
            if (sign < 0).any():
                own *= sign[rows]
                mirrored *= sign[columns]
            halves = 0.5 * (own + mirrored)[None]
        cone_rows = J[self.cones.free :] if self.cones.free else J
        return Blocked(J, cone_rows, halves, sign, scale)

    def template(self, rows: Array, columns: Array, source: Array) -> sparse.csc_array:
        """A matrix of the system's size that holds, at each position, which value belongs there."""
        coordinates = rows.astype(np.int32), columns.astype(np.int32)
        return sparse.csc_array((source, coordinates), (self.size, self.size))

    def entries(
        self, blocked: Blocked, D: ConeOperator, shift: float, safety: Array
    ) -> tuple[Array, sparse.csr_array]:
        """The values, a row for each half of J, and S on the cones. `safety` shifts each row."""
        frame = D.frame()
        root, rest = self._root_and_rest(D, frame, shift, safety)
        if blocked.sign is not None:
            rest *= blocked.sign.take(self._root_rows)

        half_count = len(blocked.halves)
        values = np.empty((half_count, len(self.rows)))
        for stack in self._stacks:
            shape = half_count, len(stack.left), len(stack.right), -1
            product = blocked.halves[:, stack.slots].reshape(shape)
            product = np.einsum("ikn,hkjn->hijn", root.take(stack.left), product)
            product = np.einsum("hikn,kjn->hijn", product, root.take(stack.right))
            values[:, stack.slots] = product.reshape(half_count, -1)
        for half in values:
            half[self._own_blocks] += rest
        if len(self._large):
            values[:, self._slot_count :] = self._extra_values(D, frame, blocked.sign)
        return values, with_data(self._root, root[self.cones.free :])

    def _root_and_rest(
        self, D: ConeOperator, frame: Array, shift: float, safety: Array
    ) -> tuple[Array, Array]:
        """The entries of S, and at the same positions those of I - D + (shift + safety) D."""
        cones, free = self.cones, self.cones.free
        d = D.eigenvalues
        if len(self._large):
            _, _, across = d
            d = np.where(self._is_large, np.maximum(across, _LEAST_EIGENVALUE), d)
        cone_shift = shift + np.maximum.reduceat(safety[free:], self._blocks.heads)
        # Both operators have the frame p, q of D, so they are written out together, each as
        # (lower - across) p p' + (upper - across) q q' + across I.
        eigenvalues = np.array((np.sqrt(d), 1 - d + cone_shift * d))
        eigenvalues[:, :2] -= eigenvalues[:, 2:]
        on_p, on_q, on_all = eigenvalues.take(self._cone_of, axis=2).swapaxes(0, 1)
        pp, qq = frame.take(self._i, axis=1) * frame.take(self._j, axis=1)
        root, rest = on_p * pp + on_q * qq + on_all * self._identity
        return cones.join(np.ones(free), root), cones.join(shift + safety[:free], rest)

    def _extra_values(self, D: ConeOperator, frame: Array, sign: Array | None) -> Array:
        """The extra columns of the large cones, and then their diagonal entries.

        Eliminating a column sqrt|w| p with the diagonal entry -sign(w) adds the term w p p'.
        """
        lower, upper, across = np.maximum(D.eigenvalues, _LEAST_EIGENVALUE)
        weights = np.array((across / lower, across / upper)) - 1
        weights = weights.take(self._blocks.cone_of[self._large], axis=1)
        border = np.sqrt(np.abs(weights)) * frame.take(self._large, axis=1)
        corner = np.where(weights > 0, -1.0, 1.0)
        if sign is not None:
            corner *= sign[self.cones.free + self._large]
        return np.concatenate((border.ravel(), corner.ravel()[self._column_starts]))


def filled(template: Matrix, values: Array) -> Matrix:
    """The matrix that a `ScaledSystem.template`, or a part of one, stands for."""
    return with_data(template, values.take(template.data))


def _row_sizes(J: sparse.csr_array) -> Array:
    """The largest entry of each row. A row of zeros gets that of the whole matrix, or else 1."""
    # reduceat needs an entry to point at for an empty row, and gives that entry back.
    sizes = np.maximum.reduceat(np.append(np.abs(J.data), 0), J.indptr[:-1])
    is_zero = (sizes == 0) | (np.diff(J.indptr) == 0)
    sizes[is_zero] = sizes.max() or 1.0
    return sizes


def _same_pattern(A: sparse.csr_array, B: sparse.csr_array) -> bool:
    return np.array_equal(A.indptr, B.indptr) and np.array_equal(A.indices, B.indices)
