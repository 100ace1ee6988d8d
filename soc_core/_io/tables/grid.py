"""From rows of cells to an array, without its titles, header, labels or index."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from soc_core._checks import Array, shorten
from soc_core._io.labels import is_name
from soc_core._io.reading import Grid, Line, Misfit, Shape, line_note, require_shape
from soc_core._io.tables.cells import (
    GAPS,
    LEFT_OUT,
    Row,
    as_label,
    counts_up,
    filled,
    is_count,
    is_data,
    looks_like_index,
    number,
)
from soc_core._io.tables.headers import find_headers, has_index, require_numbers_below_b
from soc_core._io.tables.titles import check_title

_CELLS_JUDGED = 100  # enough to tell a heading, without reading a wide row twice


def _margin(cells: list[Any]) -> int:
    return next(k for k, cell in enumerate(cells) if cell != "")


def _is_heading(cells: list[Any]) -> bool:
    """A title or a header, as against a row of numbers with a slip in it."""
    if not is_data(cells[-1]) and is_name(cells[-1]):
        numbers = filled(cells[:-1])
        if len(numbers) > 1 and is_count(numbers):  # as in 0, 1, b
            return True
    judged = filled(cells[:_CELLS_JUDGED])
    return 2 * sum(map(is_data, judged)) <= len(judged)


def _label_column(rows: list[Row], shape: Shape | None) -> int | None:
    """A first column that is all text, if numbers follow it."""
    last = rows[-1].cells
    column = _margin(last)
    labels = (cells[column] for _, cells in rows if len(cells) > column)
    is_text = not any(is_data(label) or label in ("-", "+") for label in labels)
    least_numbers = 2 if shape == "augmented" else 1
    return column if is_text and len(last) - column > least_numbers else None


def _is_numbered_header(body: list[Row], shape: Shape | None) -> bool:
    """Whether the first row is the 0, 1, 2, ... that pandas writes."""
    line, cells = body[0]
    below = [row.cells for row in body[1:]]
    names = filled(cells)
    # pandas heads a Series with another 0, on whichever side of A it was joined.
    parts = [(names[-1], names[:-1]), (names[0], names[1:])] if shape == "augmented" else []
    is_joined = any(number(b) == number(A[0]) == 0 and counts_up(A) for b, A in parts if A)
    if not below or not (counts_up(names) or is_joined):
        return False
    if _margin(cells) > _margin(below[0]) or len(cells) == len(below[0]) - 1:
        return True
    width = len(names)
    if shape == "augmented" and len(body) == width > 2:
        if all(isinstance(cell, str) and "." in cell for cell in filled(below[0])):
            return "." not in "".join(map(str, cells))
        raise Misfit(
            f"Line {line} may be a header of column numbers, or a row of a matrix that lacks its "
            "column b. Delete the header, or add b.",
            len(body) ** 2 + 1,
        )
    return isinstance(shape, str) and len(below) == width > 1 and number(names[0]) == 0


def _numbers(body: list[Row], decimal: str, skipped: int) -> Array:
    width = len(body[0].cells)
    table: list[Array] = []
    for line, cells in body:
        values = [number(cell, decimal) for cell in cells]
        done = len(table) * width
        if None in values or not np.isfinite(np.array(values)).all():
            k = next(k for k, v in enumerate(values) if v is None or not np.isfinite(v))
            fault = "is empty" if cells[k] == "" else f"is {shorten(cells[k])}"
            advice = (
                LEFT_OUT
                if cells[k] in GAPS
                else "every entry must be a finite number, with one decimal mark throughout and "
                "no thousands separator."
            )
            read = done + sum(value is not None for value in values)
            raise Misfit(f"Line {line}, column {skipped + k + 1} {fault}; {advice}", read)
        if len(values) != width:
            raise Misfit(
                f"Line {line} has {len(values)} numbers, but line {body[0].line} has {width}.",
                done + len(values),
            )
        table.append(np.array(values))
    return np.array(table)


def _words(cells: list[Any]) -> str:
    return " ".join(as_label(cell) for cell in filled(cells))


def _without_spacer(rows: list[Row]) -> list[Row]:
    """Without the empty columns that a sheet may have between A and b."""
    used = {k for _, cells in rows for k, cell in enumerate(cells) if cell != ""}
    if len(used) < 2:
        return rows
    *_, last_of_A, b = sorted(used)
    return [Row(line, cells[: last_of_A + 1] + cells[b:]) for line, cells in rows]


def _without_first(count: int, rows: list[Row]) -> list[Row]:
    """The rows without their first `count` columns."""
    return [Row(line, cells[count:]) for line, cells in rows]


def read_grid(
    given: Iterable[Row], decimal: str, shape: Shape | None, comments: Sequence[Line] = ()
) -> Grid:
    rows = []
    for line, cells in given:
        while cells and cells[-1] == "":
            cells = cells[:-1]
        if cells:
            rows.append(Row(line, cells))
    if rows and shape == "augmented" and "" in rows[-1].cells:
        rows = _without_spacer(rows)
    label = _label_column(rows, shape) if rows else None
    start = 0 if label is None else label + 1
    headings: list[Row] = []
    body: list[Row] = []
    for row in rows:
        if len(row.cells) <= start or (not body and _is_heading(row.cells[start:])):
            headings.append(row)
        else:
            body.append(row)
    above = [*(Line(line, _words(cells)) for line, cells in headings), *comments]
    for line, text in above:
        check_title(line, text)
    if not body:
        raise Misfit("There are no rows of numbers.")
    if _is_numbered_header(_without_first(start, body), shape):
        headings.append(body.pop(0))
    labels = [] if label is None else [cells[label] for _, cells in body]
    margin = start + min(_margin(cells[start:]) for _, cells in body)
    body = _without_first(margin, body)
    if shape == "augmented":
        require_numbers_below_b(headings, margin, len(body[0].cells))
    if label is None and has_index(body, headings, margin, shape):
        labels = [row.cells[0] for row in body]
        body = _without_first(1, body)
        margin += 1
    table = _numbers(body, decimal, margin)
    require_shape(table.shape, shape, f"The table from line {body[0].line} on")

    headers = find_headers(headings, above, margin, table.shape[1], labels)
    if len(labels) == 1:
        above.append(Line(body[0].line, _words(labels)))
    heading_lines = {line for line, _ in headings}
    header_lines = {line for line, _ in headers}
    notes = line_note(sorted(heading_lines - header_lines), "taken as a title")
    notes += line_note(sorted(heading_lines & header_lines), "taken as a header")
    if labels:
        notes += ("the first column taken as labels",)
    may_have_index = shape == "augmented" and not labels and looks_like_index(body)
    return Grid(table, notes, tuple(map(as_label, labels)), headers, tuple(above), may_have_index)
