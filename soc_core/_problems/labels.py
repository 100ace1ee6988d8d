"""Put pandas arguments into the order of their matrix. Nothing here imports pandas."""

import warnings
from typing import Any, NamedTuple

from soc_core._checks import as_vector


class Labels(NamedTuple):
    """Those of a pandas matrix, with which later arguments are aligned."""

    rows: list[Any]  # for b
    unknowns: list[Any]  # for v


NO_LABELS = Labels([], [])


def labels(table: Any, axis: str) -> list[Any]:
    """The "index" or the "columns" of a Series or DataFrame; empty for anything else."""
    return list(getattr(table, axis, ())) if hasattr(table, "iloc") else []


def aligned(name: str, table: Any, order: list[Any], axis: str = "index") -> Any:
    """`table` with its labels in this order, if they are the same labels."""
    has_these_columns = len(order) > 1 and len(labels(table, "columns")) == len(order)
    if axis == "index" and has_these_columns and len(table) == 1:
        table = table.iloc[0]  # a vector given as a row
    own = labels(table, axis)
    if own == order or len(own) != len(order):
        return table
    is_same_set = set(own) == set(order) and len(set(own)) == len(own)
    if is_same_set:
        return table.reindex(**{axis: order})
    if set(own) & set(order) and list(range(len(own))) not in (own, order):
        warnings.warn(
            f"The labels of {name} match those of the matrix only in part, or repeat, so its "
            "entries are taken in the order given.",
            stacklevel=3,
        )
    return table


def aligned_system(matrix: Any, name: str, vector: Any) -> tuple[Any, Any, Labels]:
    """Both, and their labels. Row k goes with unknown k, so rows follow columns."""
    rows, columns = labels(matrix, "index"), labels(matrix, "columns")
    vector = aligned(name, vector, rows)
    if rows == columns or set(rows) != set(columns) or len(set(rows)) < len(rows):
        return matrix, vector, Labels(rows, columns)
    place = {label: k for k, label in enumerate(rows)}
    order = [place[label] for label in columns]
    return matrix.iloc[order], as_vector(name, vector, len(rows))[order], Labels(columns, columns)
