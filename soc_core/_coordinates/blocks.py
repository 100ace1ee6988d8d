"""A matrix with one number for each pair of blocks, which is all that its scaling needs.

A block is a cone or a free entry. A scaling is a factor d for each block, applied to its rows and
its columns alike.

Blocks that no chain of entries connects lie in different parts. Each part has two sides: in a
program, the rows of its objective and the rows of its constraints. A group is one side of one part,
and its partner is the other side. Factors t on a group and 1/t on its partner leave the entries
between them as they are. Entries within a group are its curvature, as a quadratic objective gives.

All this is read from the pattern of the matrix alone. So a plain problem with a 0 on its diagonal
can seem to have multipliers, and in a linear program either side may come first. If every block has
an entry on the diagonal, there are no sides to balance, and all blocks count as one group.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from soc_core._checks import Array, Matrix, largest_entry
from soc_core._clock import check_time
from soc_core._cones import Cones, partition
from soc_core._linalg.structure import scale_both_sides
from soc_core._maps.linear import LinearMap

_SWEEPS = 10
# Rows whose largest entries lie between these are near enough to 1 for any solver.
_LEAST_SETTLED, _LARGEST_SETTLED = 0.7, 2.0
# The balance between partners is free, which makes the normal equations singular without this.
_REGULARISATION = 1e-10
_MOST_CG_STEPS = 200  # a rough answer will do, since Ruiz's iteration follows


class BlockMatrix:
    """`maxima` holds the largest entry of each block of A or of its transpose."""

    def __init__(self, mapping: LinearMap, cones: Cones) -> None:
        check_time()
        self._matrix = mapping.matrix
        self.starts = partition(cones).starts
        self._widths = np.diff(self.starts, append=cones.n)
        self.maxima = self._block_maxima(mapping)
        self.group = _groups(self.maxima)  # of each block
        self.has_groups = bool(self.group.any())
        self.has_multipliers = bool((self.group % 2).any())
        # Groups 2k and 2k + 1 are partners, so flipping the last bit leads to the other one.
        self.group_count = 2 * (self.group.max() // 2 + 1)
        self.partner = np.arange(self.group_count) ^ 1

    def _block_maxima(self, mapping: LinearMap) -> Matrix:
        if len(self.starts) == 1:
            return np.array([[largest_entry(mapping.matrix)]])
        if sparse.issparse(mapping.matrix):
            return _sparse_maxima(mapping.magnitudes, self.spread(np.arange(len(self.starts))))
        by_rows = np.maximum.reduceat(mapping.magnitudes, self.starts, axis=0)
        maxima = np.maximum.reduceat(by_rows, self.starts, axis=1)
        return np.maximum(maxima, maxima.T)

    def spread(self, per_block: Array) -> Array:
        """Each block's value, repeated over its entries."""
        return np.repeat(per_block, self._widths)

    def scaled(self, d: Array) -> Matrix:
        """The whole matrix under these factors."""
        check_time()
        if len(d) == 1:
            return self._matrix * d[0] ** 2
        return scale_both_sides(self._matrix, self.spread(d))

    def uniform(self) -> Array:
        """The one factor for all blocks that brings the largest entry to 1."""
        return np.full(len(self.starts), (largest_entry(self.maxima) or 1.0) ** -0.5)

    def ruiz(self, d: Array, b: Array | float = 0.0) -> Array:
        """From d to factors that bring each row's largest entry to 1. `b` is one more column."""
        for _ in range(_SWEEPS):
            check_time()
            size = d * np.maximum(_row_maxima(self.maxima, d), b)
            size[size == 0] = 1.0
            d = d / np.sqrt(size)
            if size.min() > _LEAST_SETTLED and size.max() < _LARGEST_SETTLED:
                break
        return d

    @cached_property
    def ruiz_alone(self) -> tuple[Array, Matrix]:
        """The factors and the scaled matrix, which serve every b if there is only one group."""
        d = self.ruiz(self.uniform())
        return d, self.scaled(d)

    def geometric(self) -> Array:
        """The factors that bring the logarithms of the entries closest to 0, by least squares."""
        entries = sparse.coo_array(self.maxima)
        pattern = sparse.csr_array((np.ones(entries.nnz), entries.coords), entries.shape)
        degree = np.maximum(pattern.sum(axis=1), 1.0)
        logs = np.bincount(entries.row, np.log(entries.data), len(degree))
        normal = pattern + sparse.diags_array(degree * (1 + _REGULARISATION))
        log_sizes, _ = cg(normal, logs, maxiter=_MOST_CG_STEPS, M=sparse.diags_array(1 / degree))
        return np.exp(-log_sizes)

    def curvature(self, d: Array) -> Array:
        """For each group, the largest entry that joins it to itself; 0 if none has a partner."""
        largest = np.zeros(self.group_count)
        if not self.has_multipliers:
            return largest
        for side in (0, 1):
            on_side = np.where(self.group % 2 == side, d, 0.0)
            np.maximum.at(largest, self.group, on_side * _row_maxima(self.maxima, on_side))
        return largest

    @np.errstate(divide="ignore", invalid="ignore")
    def balanced(self, d: Array, size: Array, *, may_fade: bool) -> Array:
        """d, changed so that partners have equal sizes of b, as far as their curvature allows.

        `size` has an item for each group. A factor t multiplies a group's b by t and its curvature
        by t^2, and its partner gets 1/t.

            no curvature, as in an LP     t makes the two sizes equal
            one side curved, as in a QP   the same, but t is at most what brings the curvature to 1;
                                          and unless it `may_fade`, it does not shrink
            both sides curved             t is 1, since Ruiz's iteration has already set it
            a side without data           t brings the curvature to 1, if there is any

        A group without curvature has the bounds 0 and inf, which come from divisions by 0.
        """
        partner, curvature = self.partner, self.curvature(d)
        is_curved = curvature > 0
        most = curvature**-0.5
        if not may_fade:
            most = np.where(is_curved[partner], 1.0, most)
        least = 1 / most[partner]  # a bound on the partner's factor is one on this group's too

        wanted = np.sqrt(size[partner] / size)
        # Where a side has no data, the curvature alone sets the scale.
        without_data = np.where(is_curved, most, least)
        t = np.clip(np.where(_is_factor(wanted), wanted, without_data), least, most)
        is_free_to_move = ~(is_curved & is_curved[partner])
        return d * np.where(_is_factor(t) & is_free_to_move, t, 1.0)[self.group]

    def of_parts(self, per_group: Array) -> Array:
        """For each block, the larger value of its part's two sides; or 1."""
        larger = np.maximum(per_group, per_group[self.partner])
        return np.where(larger > 0, larger, 1.0)[self.group]


def _is_factor(t: Array) -> Array:
    return (t > 0) & (t < np.inf)


def _sparse_maxima(A: sparse.csr_array, block_of: Array) -> sparse.csr_array:
    """A and its transpose with a row for each block; duplicates are left unsummed."""
    both, count = A.maximum(A.T).tocsr(), block_of[-1] + 1
    pointers = both.indptr[np.searchsorted(block_of, np.arange(count + 1))]
    return sparse.csr_array((both.data, block_of[both.indices], pointers), shape=(count, count))


def _row_maxima(maxima: Matrix, d: Array) -> Array:
    """The largest entry of each row, once the columns are scaled by d."""
    if isinstance(maxima, np.ndarray):
        return (maxima * d).max(axis=1)
    # The extra 0 gives a last row without entries something to point at.
    entries = np.append(maxima.data * d[maxima.indices], 0)
    has_entries = np.diff(maxima.indptr) > 0
    return np.where(has_entries, np.maximum.reduceat(entries, maxima.indptr[:-1]), 0.0)


def _groups(maxima: Matrix) -> Array:
    """Twice each block's part, plus its side.

    A block with an entry on the diagonal is an anchor, and lies on side 0. Any other block's side
    is the parity of its distance from an anchor. If all are anchors, they form one group.
    """
    is_anchor = maxima.diagonal() > 0
    if is_anchor.all():
        return np.zeros(len(is_anchor), int)
    from scipy.sparse.csgraph import connected_components, dijkstra

    graph = sparse.csr_array(maxima)
    _, part = connected_components(graph, directed=False)
    _, first_of_part = np.unique(part, return_index=True)
    lacks_anchor = np.bincount(part, is_anchor) == 0
    is_anchor[first_of_part[lacks_anchor]] = True
    distance = dijkstra(graph, indices=np.flatnonzero(is_anchor), unweighted=True, min_only=True)
    return 2 * part + distance.astype(int) % 2
