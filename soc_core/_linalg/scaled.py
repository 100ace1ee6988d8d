"""The entries of a sparse Newton system, at positions that stay fixed from step to step.

With S = D^(1/2) and D z = S y, the system (J D + I - D) z = r becomes

    (S J S + I - D) y = S r,        z = r + (I - J) S y.

Its entries stay bounded however close D comes to singular. A small cone is one node, and S has a
dense block there. A large one never has: there S is a multiple of I, each entry is a node, and each
of the two rank-one terms of D^-1 - I becomes an extra row and column.

J is held as dense blocks between nodes a <= b, stacked by their shape, and J' in the same way.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._cones import ConeOperator, Cones, partition
from soc_core._linalg.structure import with_data

_LARGEST_BLOCK = 12
# Keeps D^-1 finite on a large cone.
_LEAST_EIGENVALUE = 1e-14
_ASYMMETRY = 1e-12  # of a row's largest entry; refinement makes up for it


@dataclass(frozen=True)
class Blocked:
    """One J, in the layout of a `ScaledSystem`."""

    J: sparse.csr_array
    cone_rows: sparse.csr_array
    halves: Array  # the blocks of J and of J'; or only those of diag(sign) J, if that is symmetric
    sign: Array | None
    scale: Array  # the largest entry of each row


class ScaledSystem:
    """The layout for every J whose entries lie within a pattern.

    `rows` and `columns` give the position of each value that `entries` returns for J. Those for J'
    follow, and belong at the mirrored positions.
    """

    def __init__(self, pattern: sparse.csr_array, cones: Cones) -> None:
        self.cones, free, n = cones, cones.free, cones.n
        self._is_large = cones.sizes > _LARGEST_BLOCK
        in_large = partition(cones).spread(self._is_large)
        self._first = np.flatnonzero(np.r_[np.ones(free), partition(cones).is_head + in_large])
        self._width = np.diff(self._first, append=n)
        self.node = np.repeat(np.arange(len(self._first)), self._width)
        self._last_places: tuple[sparse.csr_array, list[tuple[Array, Array]]] | None = None
        self._lay_out_root()
        rows, columns = self._lay_out_blocks(pattern)

        self._large = np.flatnonzero(in_large)
        self.size = n + 2 * int(self._is_large.sum())
        extra = n + 2 * (np.cumsum(self._is_large) - 1)[partition(cones).cone_of[self._large]]
        self._bordering = np.flatnonzero(np.diff(np.r_[extra, extra + 1], prepend=-1))
        self._extra = np.r_[extra, extra + 1][self._bordering]
        self._count = len(rows)
        self.rows = np.r_[rows, free + self._large, free + self._large, self._extra]
        self.columns = np.r_[columns, extra, extra + 1, self._extra]

    def _lay_out_root(self) -> None:
        n, free = self.cones.n, self.cones.free
        width = self._width[self.node]
        starts = np.r_[0, np.cumsum(width)]
        i = np.repeat(np.arange(n), width)
        j = np.arange(len(i)) + np.repeat(self._first[self.node] - starts[:-1], width)
        self._i, self._j = i[free:] - free, j[free:] - free
        self._root_starts, self._root_positions = starts, (i, j)
        self._root = sparse.csr_array((np.ones(len(self._i)), (self._i, self._j)), (n - free,) * 2)
        self._cone_of, self._on_diagonal = (
            partition(self.cones).cone_of[self._i],
            1.0 * (self._i == self._j),
        )

    def _lay_out_blocks(self, pattern: sparse.csr_array) -> tuple[Array, Array]:
        count, first, width = len(self._first), self._first, self._width
        nodes = sparse.csr_array(
            (np.ones(len(self.node)), self.node, np.arange(len(self.node) + 1))
        )
        graph = nodes.T.tocsr() @ with_data(pattern, np.ones(pattern.nnz)) @ nodes
        self.graph = graph + graph.T + sparse.eye_array(count)
        self.graph.sort_indices()
        a, b = self.graph.tocoo().coords
        a, b = a[a <= b].astype(np.int64), b[a <= b]
        self._keys = a * count + b
        self._origin, self._stride = np.empty((2, len(a)), np.intp)
        self._stacks: list[tuple[slice, Array, Array]] = []
        rows, columns, end = [], [], 0
        shapes = width[a] * (_LARGEST_BLOCK + 1) + width[b]
        for shape in np.flatnonzero(np.bincount(shapes)):
            pairs = np.flatnonzero(shapes == shape)
            i, j = (first[k[pairs]] + np.arange(width[k[pairs[0]]])[:, None] for k in (a, b))
            self._origin[pairs], self._stride[pairs] = end + np.arange(len(pairs)), len(pairs)
            start, end = end, end + len(i) * j.size
            roots = (self._root_starts[k][:, None] + np.arange(len(k))[:, None] for k in (i, j))
            self._stacks.append((slice(start, end), *roots))  # type: ignore[arg-type]
            rows.append(np.repeat(i, len(j), axis=0).ravel())
            columns.append(np.tile(j.ravel(), len(i)))
        self._own_blocks = self._slots(*self._root_positions)
        return np.concatenate(rows), np.concatenate(columns)

    def _slots(self, i: Array, j: Array) -> Array:
        """Where the entries (i, j) are held. The node of i does not come after that of j."""
        a, b = self.node[i], self.node[j]
        keys = a * np.int64(len(self._first)) + b
        pair = np.searchsorted(self._keys, keys)
        if not np.array_equal(self._keys.take(pair, mode="clip"), keys):
            raise LookupError("an entry outside the pattern")
        within = (i - self._first[a]) * self._width[b] + (j - self._first[b])
        return self._origin[pair] + self._stride[pair] * within

    def _held(self, J: sparse.csr_array) -> tuple[Array, Array]:
        """Which entries of J are held, and where."""
        i, j = np.repeat(np.arange(J.shape[0]), np.diff(J.indptr)), J.indices
        kept = np.flatnonzero(j >= self._first[self.node][i])
        return kept, self._slots(i[kept], j[kept])

    def _places(self, J: sparse.csr_array) -> list[tuple[Array, Array]]:
        """The same for J and for J'. Most often its pattern is the last one's."""
        if (last := self._last_places) is None or not _same_pattern(last[0], J):
            own, mirror = self._held(J), with_data(J, np.arange(J.nnz)).T.tocsr()
            kept, slots = own if _same_pattern(mirror, J) else self._held(mirror)
            self._last_places = last = J.copy(), [own, (mirror.data[kept], slots)]
        return last[1]

    def blocked(self, J: sparse.csr_array) -> Blocked:
        """Raises LookupError if J does not fit the pattern."""
        halves = np.empty((2, self._count))
        for half, (kept, slots) in zip(halves, self._places(J), strict=True):
            half[:] = np.bincount(slots, J.data.take(kept), self._count)
        scale = np.maximum.reduceat(np.append(np.abs(J.data), 0), J.indptr[:-1])
        scale[(scale == 0) | (np.diff(J.indptr) == 0)] = scale.max() or 1.0
        if (sign := self._signs(halves, scale)) is not None:
            if (sign < 0).any():
                halves *= sign[self.rows[: self._count]], sign[self.columns[: self._count]]
            halves = 0.5 * (halves[:1] + halves[1:])
        return Blocked(J, J[self.cones.free :] if self.cones.free else J, halves, sign, scale)

    def _signs(self, halves: Array, scale: Array) -> Array | None:
        """A sign for each row, constant on each cone, that makes J symmetric; if there is one."""
        i, j = self.rows[: self._count], self.columns[: self._count]
        slack = _ASYMMETRY * np.minimum(scale[i], scale[j])
        opposite, alike = np.abs(halves[0] - halves[1]) > slack, np.abs(halves.sum(axis=0)) > slack
        if not opposite.any():
            return np.ones(self.cones.n)
        if (opposite & alike).any():
            return None
        from scipy.sparse.csgraph import connected_components

        # Each block stands twice, as + and as -. An entry joins the copies that it allows.
        block = np.r_[: self.cones.free, self.cones.free + partition(self.cones).cone_of]
        joins, count = np.flatnonzero(opposite | alike), block[-1] + 1
        a, b, flip = block[i[joins]], block[j[joins]], count * opposite[joins]
        ends = np.r_[a, a + count], np.r_[b + flip, b + count - flip]
        graph = sparse.coo_array((np.ones(2 * len(a)), ends), (2 * count, 2 * count))
        plus, minus = connected_components(graph, directed=False)[1].reshape(2, count)
        return None if (plus == minus).any() else np.sign(minus - plus)[block].astype(float)

    def entries(
        self, blocked: Blocked, D: ConeOperator, shift: float, safety: Array
    ) -> tuple[Array, sparse.csr_array]:
        """The values, a row for each half of J, and S on the cones. `safety` shifts each row."""
        cones, free, sign = self.cones, self.cones.free, blocked.sign
        frame, d = D.frame(), D.eigenvalues
        if len(self._large):
            least = np.maximum(d, _LEAST_EIGENVALUE)
            d = np.where(self._is_large, least[2], d)
        cone_shift = shift + np.maximum.reduceat(safety[free:], partition(cones).heads)
        # S and the shifted I - D share their frame.
        both = np.array((np.sqrt(d), 1 - d + cone_shift * d))
        both[:, :2] -= both[:, 2:]
        both = both.take(self._cone_of, axis=2)
        p, q = frame.take(self._i, axis=1) * frame.take(self._j, axis=1)
        root, rest = both[:, 0] * p + both[:, 1] * q + both[:, 2] * self._on_diagonal
        root, rest = cones.join(np.ones(free), root), cones.join(shift + safety[:free], rest)

        values = np.empty((len(blocked.halves), len(self.rows)))
        for part, left, right in self._stacks:
            stack = blocked.halves[:, part].reshape(len(values), len(left), len(right), -1)
            stack = np.einsum("ikn,hkjn->hijn", root.take(left), stack)
            stack = np.einsum("hikn,kjn->hijn", stack, root.take(right))
            values[:, part] = stack.reshape(len(values), -1)
        if sign is not None:
            rest *= sign.take(self._root_positions[0])
        for half in values:
            half[self._own_blocks] += rest
        if len(self._large):
            weights = (least[2] / least[:2] - 1).take(partition(cones).cone_of[self._large], axis=1)
            border = (np.sqrt(np.abs(weights)) * frame.take(self._large, axis=1)).ravel()
            corner = np.where(weights > 0, -1.0, 1.0) * (
                1 if sign is None else sign[free + self._large]
            )
            values[:, self._count :] = np.concatenate((border, corner.ravel()[self._bordering]))
        return values, with_data(self._root, root[free:])


def _same_pattern(A: sparse.csr_array, B: sparse.csr_array) -> bool:
    return np.array_equal(A.indptr, B.indptr) and np.array_equal(A.indices, B.indices)
