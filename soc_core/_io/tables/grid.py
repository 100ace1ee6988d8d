"""From rows of cells to an array, without its titles, header, labels or index."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from soc_core._checks import Array, shorten
from soc_core._io.labels import is_b, is_name, is_series, may_be_b
from soc_core._io.reading import Grid, Header, Line, Misfit, Shape, line_note, require_shape
from soc_core._io.tables import titles
from soc_core._io.tables.cells import GAPS, LEFT_OUT, as_label, counts_up, is_data, number

_INDEX_NAMES = ("", "index", "unnamed: 0")
_CELLS_JUDGED = 100  # enough to tell a heading, without reading a wide row twice
_LONGEST_HEADER = 10**5  # characters; bounds the work on a line that may be one
_WORD_AND_UNIT = re.compile(r"[^\s,;|]+(?: [\[(][^\[\]()]*[\])])?")


class Row(NamedTuple):
    line: int
    cells: list[Any]


def _filled(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if cell != ""]


def _margin(cells: list[Any]) -> int:
    return next(k for k, cell in enumerate(cells) if cell != "")


def _is_count(cells: list[Any]) -> bool:
    """In any order, since labels that have been sorted must be seen to be refused."""
    return counts_up(sorted(cells, key=lambda cell: number(cell) or 0))


def _is_heading(cells: list[Any]) -> bool:
    """A title or a header, as against a row of numbers with a slip in it."""
    filled = _filled(cells[:_CELLS_JUDGED])
    ends_in_name = len(filled) > 2 and not is_data(filled[-1]) and is_name(filled[-1])
    if ends_in_name and _is_count(filled[:-1]):  # as in 0, 1, b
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
    if len(names) == width and names[0].lower() in _INDEX_NAMES and all(names[1:]):
        is_b_alone = width == 2 and shape == "augmented"  # as R heads a 1 × 1 matrix and its b
        return not is_b_alone
    if shape == "augmented" and names and is_b(names[-1]) and is_series(names[:-1]):
        if len(names) == width:  # the first column is that of x1
            return False
        if len(names) > 2 and _is_count(first):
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
    is_named_apart = len(columns) == width - 1 > 1 and is_series(columns)
    is_named_apart &= len(names) < width or not is_series(names)
    return (is_named_apart and counts_up(first)) or (width - 1 == wanted and _is_count(first))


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


def _names(cells: list[Any], margin: int, width: int) -> list[str]:
    """Those of a heading with one for each column, or for each but the first; otherwise none."""
    names = cells[margin:] if len(cells) - margin == width else _filled(cells)
    return [as_label(name) for name in names] if width - 1 <= len(names) <= width else []


def _names_in_text(text: str, width: int) -> list[str]:
    """Those of a header that is not cut as the numbers are, such as NumPy's, in a comment."""
    words = _WORD_AND_UNIT.findall(text[:_LONGEST_HEADER])
    others = sum(not is_name(word) for word in words[-width:])  # b may have any name
    if others == 0 and len(words) == width - 1 > 1:
        return ["", *words] if is_b(words[-1]) else [*words, ""]
    is_list = others <= 1 < len(words) - others or " " not in text.strip()
    if is_list and width <= len(words) <= width + 1 and not any(map(is_data, words)):
        return words[-width:]
    return []


def _has_stray_numbers(names: list[str]) -> bool:
    """As a title has that happens to fit the columns, such as "Example 3 of 5"."""
    return 0 < sum(map(is_data, names)) < len(names) - 1


def _names_of_first(cells: list[Any], margin: int, width: int, is_any_word: bool) -> list[str]:
    """R leaves the columns of A blank, if it joins them to a b that has a name."""
    names = [as_label(cell) for cell in cells[margin:]]
    if len(names) >= width or len(_filled(cells)) != 1 or not names:
        return []
    is_word = is_any_word and len(names[-1]) > 1 and names[-1].isidentifier()
    return names + [""] * (width - len(names)) if is_word or may_be_b(names[-1]) else []


def _without_spacer(rows: list[Row]) -> list[Row]:
    """Without the empty columns that a sheet may have between A and b."""
    filled = {k for _, cells in rows for k, cell in enumerate(cells) if cell != ""}
    if len(filled) < 2:
        return rows
    *_, last_of_A, b = sorted(filled)
    return [Row(line, cells[: last_of_A + 1] + cells[b:]) for line, cells in rows]


def _without_first(count: int, rows: list[Row]) -> list[Row]:
    """The rows without their first `count` columns."""
    return [Row(line, cells[count:]) for line, cells in rows]


def read_grid(
    given: Iterable[Row], decimal: str, shape: Shape | None, comments: Sequence[Line] = ()
) -> Grid:
    if shape == "augmented":
        given = _without_spacer(list(given))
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
    above = [*(Line(line, _words(cells)) for line, cells in headings), *comments]
    for line, text in above:
        titles.check_title(line, text)
    if not body:
        raise Misfit("There are no rows of numbers.")
    if _is_numbered_header(_without_first(start, body), shape):
        headings.append(body.pop(0))
    labels = [] if label is None else [cells[label] for _, cells in body]
    margin = start + min(_margin(cells[start:]) for _, cells in body)
    body = _without_first(margin, body)
    width = len(body[0].cells)

    named = {line: _names(cells, margin, width) for line, cells in headings}
    fullest = max(reversed(named.values()), key=len, default=[])
    if label is None and _has_index(body, fullest, shape):
        labels = [row.cells[0] for row in body]
        body = _without_first(1, body)
        margin += 1
        width -= 1
    table = _numbers(body, decimal, margin)
    require_shape(table.shape, shape, f"The table from line {body[0].line} on")

    named = {line: names[-width:] for line, names in named.items() if len(names) >= width}
    named = {line: names for line, names in named.items() if not _has_stray_numbers(names)}
    is_any_word = bool(labels) and not named  # a title would start above the labels
    for line, cells in headings:
        if line not in named and lengths[line] >= margin + width:
            named[line] = _names_of_first(cells, margin, width, is_any_word)
    for line, text in above:
        named[line] = named.get(line) or _names_in_text(text, width)
    headers = tuple(Header(line, tuple(names)) for line, names in named.items() if names)

    if len(labels) == 1:
        above.append(Line(body[0].line, _words(labels)))
    doubt = next(filter(None, (titles.doubt_in_title(line, text) for line, text in above)), "")
    notes = line_note([line for line, _ in headings if not named.get(line)], "taken as a title")
    notes += line_note([line for line, _ in headings if named.get(line)], "taken as a header")
    if labels:
        notes += ("the first column taken as labels",)
    return Grid(table, notes, tuple(map(as_label, labels)), headers, doubt)
