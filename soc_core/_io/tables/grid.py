"""From rows of cells to an array, without its titles, header, labels or index."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from soc_core._checks import Array, shorten
from soc_core._io.reading import Grid, Misfit, Shape, line_note, require_shape
from soc_core._io.tables import titles
from soc_core._io.tables.cells import GAPS, LEFT_OUT, as_label, counts_up, is_data, number

_INDEX_NAMES = ("", "index", "unnamed: 0")
_CELLS_JUDGED = 100  # enough to tell a heading, without reading a wide row twice


class Row(NamedTuple):
    line: int
    cells: list[Any]


def _filled(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if cell != ""]


def _margin(cells: list[Any]) -> int:
    return next(k for k, cell in enumerate(cells) if cell != "")


def _is_heading(cells: list[Any]) -> bool:
    """A title or a header, as against a row of numbers with a slip in it."""
    filled = _filled(cells[:_CELLS_JUDGED])
    ends_in_name = len(filled) > 2 and not is_data(filled[-1]) and titles.is_name(filled[-1])
    if ends_in_name and counts_up(filled[:-1]):  # as in 0, 1, b
        return True
    return 2 * sum(map(is_data, filled)) <= len(filled)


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
    if not below or not counts_up(_filled(cells)):
        return False
    if _margin(cells) > _margin(below[0]) or len(cells) == len(below[0]) - 1:
        return True
    width = len(_filled(cells))
    if shape == "augmented" and len(body) == width > 2:
        if all(isinstance(cell, str) and "." in cell for cell in _filled(below[0])):
            return "." not in "".join(map(str, cells))
        raise Misfit(
            f"Line {line} may be a header of column numbers, or a row of a matrix that lacks its "
            "column b. Delete the header, or add b.",
            len(body) ** 2 + 1,
        )
    return isinstance(shape, str) and len(below) == width > 1 and number(_filled(cells)[0]) == 0


def _has_index(body: list[Row], names: list[str], shape: Shape | None) -> bool:
    """Whether the first column numbers the rows."""
    first = [row.cells[0] for row in body]
    width = len(body[0].cells)
    n = len(body)
    values = {number(cell) for cell in first}
    if width < 2 or len(values) < n or not all(v is not None and v % 1 == 0 for v in values):
        return False
    if shape == "augmented" and width == n + 1 and names and titles.is_b(names[-1]):
        return False
    if len(names) == width and names[0].lower() in _INDEX_NAMES and all(names[1:]):
        return True
    if shape == "augmented":
        wanted = n + 1
    elif shape == "square" and names:
        wanted = n
    elif shape == n:
        wanted = 1
    else:
        wanted = None
    columns = names[1 - width :]
    is_named_apart = len(columns) == width - 1 > 1 and titles.is_series(columns)
    is_named_apart &= len(names) < width or not titles.is_series(names)
    return counts_up(first) and (is_named_apart or width - 1 == wanted)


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
    return " ".join(as_label(cell) for cell in _filled(cells))


def _header(headings: list[Row], margin: int, width: int) -> Row:
    """The last heading with a name for each column, or else for each but the first."""
    found = Row(0, [])
    for line, cells in headings:
        names = cells[margin:] if len(cells) - margin == width else _filled(cells)
        if max(len(found.cells), width - 1) <= len(names) <= width:
            found = Row(line, names)
    return Row(found.line, [as_label(name) for name in found.cells])


def _without_first(count: int, rows: list[Row]) -> list[Row]:
    """The rows without their first `count` columns."""
    return [Row(line, cells[count:]) for line, cells in rows]


def read_grid(
    given: Iterable[Row], decimal: str, shape: Shape | None, comments: Sequence[Row] = ()
) -> Grid:
    rows = []
    lengths = {}  # of each line, with its empty cells at the end
    for line, cells in given:
        lengths[line] = len(cells)
        while cells and cells[-1] == "":
            cells = cells[:-1]
        if cells:
            rows.append(Row(line, cells))
    label = _label_column(rows, shape) if rows else None
    start = 0 if label is None else label + 1
    headings: list[Row] = []
    body: list[Row] = []
    for row in rows:
        if len(row.cells) <= start or (not body and _is_heading(row.cells[start:])):
            headings.append(row)
        else:
            body.append(row)
    for line, cells in (*headings, *comments):
        titles.check_title(line, _words(cells))
    if not body:
        raise Misfit("There are no rows of numbers.")
    if _is_numbered_header(_without_first(start, body), shape):
        headings.append(body.pop(0))
    labels = [] if label is None else [cells[label] for _, cells in body]
    margin = start + min(_margin(cells[start:]) for _, cells in body)
    body = _without_first(margin, body)
    width = len(body[0].cells)

    header_line, names = _header(headings, margin, width)
    if label is None and _has_index(body, names, shape):
        labels = [row.cells[0] for row in body]
        body = _without_first(1, body)
        margin += 1
        width -= 1
    names = names[-width:] if len(names) >= width else []
    table = _numbers(body, decimal, margin)
    require_shape(table.shape, shape, f"The table from line {body[0].line} on")

    doubts = [titles.doubt_in_header(header_line, _filled(names))]
    for line, words in comments:  # where NumPy puts a header
        if width <= len(words) <= width + 1 and all(map(titles.is_name, words)):
            doubts.append(titles.doubt_in_header(line, words))
    for line, cells in headings:  # such as R gives a b that is joined to a matrix without names
        if lengths[line] >= margin + width > len(cells) and len(_filled(cells)) == 1:
            doubts.append(titles.doubt_in_header(line, [as_label(cells[-1]), ""]))
    above = [*headings, *comments, Row(body[0].line, labels if len(labels) == 1 else [])]
    doubts += [titles.doubt_in_title(line, _words(cells)) for line, cells in above]
    others = [line for line, _ in headings if not names or line != header_line]
    notes = line_note(others, "taken as a title")
    notes += line_note([header_line] if names else [], "taken as a header")
    if labels:
        notes += ("the first column taken as labels",)
    doubt = next(filter(None, doubts), "")
    return Grid(table, notes, tuple(map(as_label, labels)), tuple(names), doubt)
