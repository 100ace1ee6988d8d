"""A linear problem with one number for each block, which is all that its scaling needs.

Rows fall into groups. Those that no chain of entries connects lie in different parts, and each
part has two sides: in a program, the rows of its objective and the rows of its constraints. Factors
t on one side and 1/t on the other leave the constraints' matrix as it is.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from soc_core._checks import Array, Matrix, largest_entry
from soc_core._clock import check_time
from soc_core._cones import partition
from soc_core._problems.problem import Problem

_SWEEPS = 10
_LARGEST_NOISE, _LEAST_INFINITY = 1e-9, 1e3  # in the user's units
_FAR = 1e5


class Blocks:
    """The largest entry of each block of A or of its transpose, and the length of each of b."""

    def __init__(self, problem: Problem) -> None:
        check_time()
        starts, self.A, self._group = problem._of_matrix(_structure)
        self._widths = np.diff(starts, append=problem.n)
        self.b = partition(problem.K).lengths(problem.b)[starts]
        self.has_groups = bool(self._group.any())
        self.is_plain = not (self._group % 2).any()
        self._partners = np.arange((self._group.max() | 1) + 1) ^ 1

    def spread(self, per_block: Array) -> Array:
        return np.repeat(per_block, self._widths)

    def ruiz(self, d: Array, b: Array | float = 0.0) -> Array:
        """From d to factors that equilibrate A, with `b` as one more column."""
        for _ in range(_SWEEPS):
            check_time()
            size = d * np.maximum(_row_maxima(self.A, d), b)
            size[size == 0] = 1.0
            d = d / np.sqrt(size)
            if size.min() > 0.7 and size.max() < 2:
                break
        return d

    def geometric(self) -> Array:
        """The factors that bring the logarithms of the entries closest to 0."""
        entries = sparse.coo_array(self.A)
        pattern = sparse.csr_array((np.ones(entries.nnz), entries.coords), entries.shape)
        degree = np.maximum(pattern.sum(axis=1), 1.0)
        logs = np.bincount(entries.row, np.log(entries.data), len(degree))
        normal = pattern + sparse.diags_array(degree * (1 + 1e-10))
        return np.exp(-cg(normal, logs, maxiter=200, M=sparse.diags_array(1 / degree))[0])

    def balanced(self, d: Array, size: Callable[[Array], Array], *, may_fade: bool) -> Array:
        """Give an objective the size of the right side, as far as its quadratic term allows.

        That term never grows above 1, and shrinks only if it `may_fade`.
        """
        if not self.has_groups:
            return d
        own, curvature = size(d), self._curvature(d)
        most = np.where((curvature[self._partners] > 0) & (not may_fade), 1.0, curvature**-0.5)
        least, t = 1 / most[self._partners], np.sqrt(own[self._partners] / own)
        # Where a side has no data, the quadratic term alone sets the scale.
        alone = np.where(curvature > 0, most, least)
        t = np.clip(np.where((t > 0) & (t < np.inf), t, alone), least, most)
        is_bound = (curvature > 0) & (curvature[self._partners] > 0)
        return d * np.where((t > 0) & (t < np.inf) & ~is_bound, t, 1.0)[self._group]

    def length(self, d: Array) -> Array:
        return np.sqrt(np.bincount(self._group, (d * self.b) ** 2, len(self._partners)))

    def low(self, d: Array) -> Array:
        return self._data(d)[0]

    def sizes(self, d: Array) -> Array:
        """For each block, the low, the usual and the largest size of d b in its group."""
        sizes = self._data(d)
        sizes = np.maximum(sizes, self._curvature(d) * sizes[:, self._partners])
        # A group without data takes the least of the others.
        least = sizes[0, sizes[0] > 0].min() if sizes.any() else 1.0
        return np.where(sizes > 0, sizes, least)[:, self._group]

    def of_parts(self, per_group: Array) -> Array:
        """For each block, the larger value of its part's two sides; or 1."""
        larger = np.maximum(per_group, per_group[self._partners])
        return np.where(larger > 0, larger, 1.0)[self._group]

    def _curvature(self, d: Array) -> Array:
        """The largest entry that joins a group to itself. One without a partner needs none."""
        largest, side = np.zeros(len(self._partners)), self._group % 2
        for own in (side == 0, side == 1) * bool(side.any()):
            np.maximum.at(largest, self._group, own * d * _row_maxima(self.A, own * d))
        return largest

    def _data(self, d: Array) -> Array:
        """Each group's low, median and largest d b, without noise and stand-ins for infinity.

        Either may be most of b, and only the user's own units tell the one case from the other.
        """
        sizes, group = d * self.b, self._group
        is_data = (sizes > 1e-13 * self.length(d)[group]) | (self.b > _LARGEST_NOISE)
        least = np.full(len(self._partners), np.inf)
        np.minimum.at(least, group[is_data], sizes[is_data])
        is_data &= (sizes < _FAR * least[group]) | (self.b < _LEAST_INFINITY)
        sizes, group = sizes[is_data], group[is_data]
        counts = np.bincount(group, minlength=len(least))
        ends, ordered = np.cumsum(counts) - 1, np.append(sizes[np.lexsort((sizes, group))], 0.0)
        places = ends - counts * np.array([[9], [5], [0]]) // 10
        decile, median, largest = ordered[places] * (counts > 0)
        # A size that is itself near noise would ask for more digits than there are.
        return np.maximum((np.minimum(median, 100 * decile), median, largest), 1e-6 * largest)


def _structure(problem: Problem) -> tuple[Array, Matrix, Array]:
    """Where each block starts, the blocks' largest entries, and their groups."""
    mapping, cones = problem._linear(), problem.K
    starts = np.concatenate((np.arange(cones.free), cones.free + partition(cones).heads))
    if len(starts) == 1:
        maxima = np.array([[largest_entry(mapping.matrix)]])
    elif sparse.issparse(mapping.matrix):
        block = np.repeat(np.arange(len(starts)), np.diff(starts, append=cones.n))
        maxima = _sparse_maxima(mapping.magnitudes, block)
    else:
        maxima = np.maximum.reduceat(np.maximum.reduceat(mapping.magnitudes, starts, 0), starts, 1)
        maxima = np.maximum(maxima, maxima.T)
    return starts, maxima, _groups(maxima)


def _sparse_maxima(A: sparse.csr_array, block: Array) -> sparse.csr_array:
    """A and its transpose with a row for each block; duplicates are left unsummed."""
    both, count = A.maximum(A.T).tocsr(), block[-1] + 1
    pointers = both.indptr[np.searchsorted(block, np.arange(count + 1))]
    return sparse.csr_array((both.data, block[both.indices], pointers), shape=(count, count))


def _row_maxima(blocks: Matrix, d: Array) -> Array:
    if isinstance(blocks, np.ndarray):
        return (blocks * d).max(axis=1)
    maxima = np.maximum.reduceat(np.append(blocks.data * d[blocks.indices], 0), blocks.indptr[:-1])
    return np.where(np.diff(blocks.indptr) > 0, maxima, 0.0)


def _groups(blocks: Matrix) -> Array:
    """Twice each block's part, plus its side: the parity of its distance from the diagonal."""
    if (anchors := blocks.diagonal() > 0).all():
        return np.zeros(len(anchors), int)
    from scipy.sparse.csgraph import connected_components, dijkstra

    graph = sparse.csr_array(blocks)
    part = connected_components(graph, directed=False)[1]
    anchors[np.unique(part, return_index=True)[1][np.bincount(part, anchors) == 0]] = True
    distance = dijkstra(graph, indices=np.flatnonzero(anchors), unweighted=True, min_only=True)
    return 2 * part + distance.astype(int) % 2
