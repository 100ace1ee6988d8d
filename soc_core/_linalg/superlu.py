"""SuperLU's factors L U for a system of scaled.py: on the diagonal, bordered, or pivoted."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._linalg import dense
from soc_core._linalg.dense import Solver
from soc_core._linalg.scaled import ScaledSystem, filled
from soc_core._linalg.structure import sparse_lu, with_data

# A node is crowded if it has more neighbours than this multiple of the root of the number of nodes,
# and more than this least number. That is AMD's rule. Crowded nodes are put last without being
# ordered, because minimum degree would spend quadratic time on them.
_CROWDED_PER_ROOT = 10
_LEAST_CROWDED = 16
# An extra unknown that is eliminated last can fill in a whole row and column. That is cheap for
# this many cones, but for thousands of them the factors would be dense.
_FEW_LARGE_CONES = 10


class _Ordered(NamedTuple):
    order: Array  # the unknowns, in the order of elimination
    place: Array  # of each unknown in that order
    template: sparse.csc_array  # of the whole matrix, in that order


class _Bordered(NamedTuple):
    """Templates of [[leading, beside], [below, corner]]. In the dense ones, -1 stands for a 0."""

    leading: sparse.csc_array
    beside: Array
    below: Array
    corner: Array


class LuPlan:
    """The order of elimination for one pattern. Each way to factor gives None if it is singular.

    Attributes:
        is_crowded: For each unknown, whether its row is so full that it is eliminated last.
        border: How many are.
    """

    def __init__(self, system: ScaledSystem) -> None:
        self._system = system
        degree = np.diff(system.graph.indptr)
        self._most_neighbours = _most_neighbours(len(degree))
        self._is_crowded_node = degree > self._most_neighbours
        self.is_crowded = self._is_crowded_node[system.node]
        self.border = int(self.is_crowded.sum())

    def on_diagonal(self, halves: Array) -> Solver | None:
        """Pivots on the diagonal, which keep the fill that the order promises."""
        lu = sparse_lu(filled(self._ordered.template, _in_one_row(halves)), "NATURAL")
        return None if lu is None else self._in_given_order(lu.solve)

    def pivoted(self, halves: Array) -> Solver | None:
        """SuperLU's own order of columns, and the largest pivot in each."""
        lu = sparse_lu(filled(self._ordered.template, _in_one_row(halves)))
        return None if lu is None else self._in_given_order(lu.solve)

    def bordered(self, halves: Array) -> Solver | None:
        """Pivots on the diagonal, and a dense Schur complement for the crowded unknowns."""
        values = _in_one_row(halves)
        templates = self._bordered
        lu = sparse_lu(filled(templates.leading, values), "NATURAL")
        if lu is None:
            return None
        below = values.take(templates.below)
        coupling = lu.solve(values.take(templates.beside))
        solve_border = dense.lu(values.take(templates.corner) - below @ coupling)
        split = len(coupling)

        def solve(r: Array) -> Array:
            head = lu.solve(r[:split])
            last = solve_border(r[split:] - below @ head)
            return np.concatenate((head - coupling @ last, last))

        return self._in_given_order(solve)

    def _in_given_order(self, solve: Solver) -> Solver:
        ordered = self._ordered
        return lambda r: solve(r.take(ordered.order)).take(ordered.place)

    @cached_property
    def _ordered(self) -> _Ordered:
        system = self._system
        order = np.argsort(self._ranks(), kind="stable")
        place = np.argsort(order)
        # The first half gives the upper triangle, and the second, mirrored, what lies below it.
        i, j = system.rows, system.columns
        upper = np.flatnonzero(i <= j)
        lower = np.flatnonzero(i < j)
        rows = place[np.r_[i[upper], j[lower]]]
        columns = place[np.r_[j[upper], i[lower]]]
        source = np.r_[upper, len(i) + lower]
        return _Ordered(order, place, system.template(rows, columns, source))

    def _ranks(self) -> Array:
        """For each unknown, a number that sorts as the order of elimination does."""
        system = self._system
        members = system.large_cones
        large_count, node_count = members.shape
        if large_count <= _FEW_LARGE_CONES:
            node_rank = _minimum_degree(system.graph, self._is_crowded_node)
            # Their extra unknowns come just before the crowded ones.
            return np.r_[node_rank[system.node], np.full(2 * large_count, node_count - 0.5)]
        # Otherwise the two extra unknowns of a cone are a node, which is ordered with the rest.
        graph = sparse.block_array([[system.graph, members.T], [members, None]], format="csr")
        is_huge = np.diff(members.indptr) > self._most_neighbours
        rank = _minimum_degree(graph, np.r_[self._is_crowded_node, is_huge])
        of_cones = np.where(is_huge, len(rank) - 0.5, rank[node_count:])
        return np.r_[rank[system.node], np.repeat(of_cones, 2)]

    @cached_property
    def _bordered(self) -> _Bordered:
        split = self._system.size - self.border
        # The positions are raised meanwhile, to tell position 0 from no entry.
        template = self._ordered.template
        raised = with_data(template, template.data + 1)
        left = raised[:, :split]
        right = raised[:, split:].toarray() - 1
        leading = left[:split]
        return _Bordered(
            leading=with_data(leading, leading.data - 1),
            beside=right[:split],
            below=left[split:].toarray() - 1,
            corner=right[split:],
        )


def _most_neighbours(node_count: int) -> float:
    return max(_LEAST_CROWDED, _CROWDED_PER_ROOT * np.sqrt(node_count))


def factor_on_diagonal(matrix: sparse.csr_array) -> Solver | None:
    """Pivots on the diagonal, for a matrix that has no plan. None if it is singular."""
    pattern = with_data(matrix, np.ones(matrix.nnz))
    graph = sparse.csr_array(pattern + pattern.T)
    is_crowded = np.diff(graph.indptr) > _most_neighbours(graph.shape[0])
    order = np.argsort(_minimum_degree(graph, is_crowded))
    place = np.argsort(order)
    lu = sparse_lu(matrix[order][:, order].tocsc(), "NATURAL")
    return None if lu is None else lambda r: lu.solve(r[order])[place]


def _in_one_row(halves: Array) -> Array:
    """The values for J, those for J', and a 0. A symmetric system's one half serves twice."""
    return np.concatenate((halves[0], halves[-1], (0.0,)))


def _minimum_degree(graph: sparse.csr_array, is_crowded: Array) -> Array:
    """Each node's rank in the order of elimination. The crowded ones lie beyond all others."""
    count = len(is_crowded)
    rank = count + np.arange(count)
    kept = np.flatnonzero(~is_crowded)
    if len(kept):
        # SciPy gives the order only with factors, so we factor a matrix that cannot be singular.
        graph = graph[kept][:, kept]
        dominant = (graph + sparse.diags_array(graph.sum(axis=1) + 1)).tocsc()
        lu = sparse_lu(dominant, "MMD_AT_PLUS_A")
        if lu is None:
            raise np.linalg.LinAlgError("SuperLU found no elimination order")
        rank[kept] = lu.perm_c
    return rank
