"""Rows of a Jacobian that share most of their work, as those of (x1 + ... + xn)^2 do.

A graph of their derivatives would have the square of the formulas' size. They are found instead
at each point, by one reverse sweep that carries a vector with an entry for each row.
"""

from collections.abc import Sequence

import numpy as np

from soc_core import _limits as limits
from soc_core._checks import Array
from soc_core._text.expressions import Evaluator, Graph

_SHORT_ROW, _SPARE_VISITS = 200, 30_000


def costly_rows(graph: Graph, outputs: Sequence[int]) -> list[int]:
    """The long rows that are left once a multiple of the graph's size has been visited."""
    visits, rows = _SPARE_VISITS + 8 * len(graph.nodes), []
    for row, output in enumerate(outputs):
        most = max(visits, _SHORT_ROW)
        count = len(graph.reachable([output], most))
        visits -= count
        if count > most:
            rows.append(row)
    return rows


class DenseRows:
    def __init__(self, graph: Graph, outputs: list[int]) -> None:
        nodes = graph.reachable(outputs)
        edges = [
            (node, position, operand)
            for node in reversed(nodes)
            for position, operand in enumerate(graph.nodes[node].operands)
            if operand not in graph.constants
        ]
        self.columns = sorted({operand for *_, operand in edges if operand < graph.n})
        size = len(outputs) * max(len(self.columns), len(nodes) // 25)
        if size > limits.FORMULA_NODES:
            raise ValueError(
                f"The formulas couple so many variables that their derivatives take {size:,} "
                f"operations, above the limit of {limits.FORMULA_NODES:,}. Give a long sum or "
                "product a variable and an equality of its own, or use a matrix or a callable."
            )
        partials = [graph.partial(node, position) for node, position, _ in edges]
        self._outputs, self._partials = outputs, Evaluator(graph, partials)
        self._edges = [(node, operand) for node, _, operand in edges]
        curved: set[int] = set()
        for (node, operand), partial in zip(self._edges[::-1], partials[::-1], strict=True):
            if operand in curved or partial not in graph.constants:
                curved.add(node)
        self.is_affine = np.array([output not in curved for output in outputs], bool)

    def __call__(self, v: Array) -> Array:
        """The entries, column by column."""
        if v.ndim > 1:
            return np.array([self(point) for point in v])
        adjoints: dict[int, Array] = {}
        for row, output in enumerate(self._outputs):
            adjoints.setdefault(output, np.zeros(len(self._outputs)))[row] = 1.0
        current, adjoint = -1, np.empty(0)
        for (node, operand), partial in zip(self._edges, self._partials(v).tolist(), strict=True):
            if node != current:
                current, adjoint = node, adjoints.pop(node)
            term = adjoint if partial == 1 else partial * adjoint
            adjoints[operand] = adjoints[operand] + term if operand in adjoints else term
        return np.ravel([adjoints[column] for column in self.columns])
