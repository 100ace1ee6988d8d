"""Which lines above the numbers name their columns, and whether the first column is an index.

What the names then say is judged in `_io/labels.py`.
"""

import re
from typing import Any

from soc_core._io.labels import is_b, is_name, is_series, may_be_b
from soc_core._io.reading import SPECIFIC, Header, Line, Misfit, Shape
from soc_core._io.tables.cells import (
    LONGEST_LABEL,
    Row,
    as_label,
    counts_up,
    filled,
    is_count,
    is_data,
    looks_like_index,
    number,
)

_INDEX_NAMES = ("", "index", "unnamed: 0")
_COUNTER_NAMES = ("id", "idx", "row", "node")  # these may also name an unknown
_LONGEST_HEADER = 10**5  # characters; bounds the work on a line that may be one
_WORD_AND_UNIT = re.compile(r"[^\s,;|]+(?: [\[(][^\[\]()]*[\])])?")


def _names(cells: list[Any], margin: int, width: int) -> list[str]:
    """Those of a heading with one for each column, or for each but the first; otherwise none."""
    names = cells[margin:] if len(cells) - margin == width else filled(cells)
    return [as_label(name) for name in names] if width - 1 <= len(names) <= width else []


def require_numbers_below_b(headings: list[Row], margin: int, width: int) -> None:
    """If b's column is empty, an index and A would pass for A and b."""
    for line, cells in headings:
        names = [as_label(cell) for cell in cells[margin:]]
        if len(names) != width + 1 or not is_b(names[-1]):
            continue
        if names[0].lower() in (*_INDEX_NAMES, *_COUNTER_NAMES) or is_series(names[:-1]):
            raise Misfit(f"Line {line} names a column {names[-1]}, which has no numbers.", SPECIFIC)


def _is_short_header(names: list[str]) -> bool:
    """Whether a line with one word fewer than the columns is a header as R writes it."""
    if len(names) < 3:  # two words are more often a title
        return len(names) == 2 and is_b(names[1]) and names[0] not in ("A", "M")
    return is_series(names[:-1]) or all(is_name(name) or is_data(name) for name in names[:-1])


def has_index(body: list[Row], headings: list[Row], margin: int, shape: Shape | None) -> bool:
    """Whether the first column numbers the rows."""
    first = [row.cells[0] for row in body]
    width = len(body[0].cells)
    n = len(body)
    values = {number(cell) for cell in first}
    if width < 2 or len(values) < n or not all(v is not None and v % 1 == 0 for v in values):
        return False
    candidates = [_names(cells, margin, width) for _, cells in reversed(headings)]
    names = max(candidates, key=len, default=[])
    is_named = len(names) == width
    if shape == "augmented" and width == 2:  # a 1 × 1 matrix and its b
        return False
    if is_named and names[0].lower() in _INDEX_NAMES and all(names[1:]):
        return True
    is_counter = names[0].lower() in _COUNTER_NAMES if is_named else _is_short_header(names)
    if shape == "augmented" and is_counter and is_count(first):
        return True
    if shape == "augmented" and names:
        is_that_of_x1 = is_named and is_series(names[:-1]) and not is_series(names)
        if is_that_of_x1 or (width == n + 1 and is_b(names[-1])):
            return False
    if shape == "augmented":
        wanted = n + 1
    elif shape == "square" and (names or looks_like_index(body)):
        wanted = n
    elif shape == n:
        wanted = 1
    else:
        wanted = None
    if width - 1 == wanted:
        return is_count(first)
    others = names[1 - width :]
    is_named_apart = len(others) > 1 and is_series(others) and not (is_named and is_series(names))
    return is_named_apart and counts_up(first)


def _name_alone(cells: list[Any], margin: int, width: int, is_from_r: bool) -> list[str]:
    """R leaves the columns of A blank, if it joins them to a b that has a name."""
    names = [as_label(cell) for cell in cells[margin:]]
    if not 0 < len(names) < width or len(filled(cells)) != 1:
        return []
    is_word = is_from_r and len(names[-1]) > 1 and names[-1].isidentifier()
    return names + [""] * (width - len(names)) if is_word or may_be_b(names[-1]) else []


def _names_in_text(text: str, width: int) -> list[str]:
    """Those of a header that is not cut as the numbers are, such as NumPy's, in a comment."""
    words = list(map(as_label, _WORD_AND_UNIT.findall(text[:_LONGEST_HEADER])))
    for end in (width, width + 1):  # there may be a name for the labels too
        if len(words) > end and is_b(words[end - 1]):  # a remark on b, or an empty column, follows
            words[end - 1 :] = [f"{words[end - 1]} ({' '.join(words[end:])})"[:LONGEST_LABEL]]
    others = sum(not is_name(word) for word in words[-width:])
    if others == 0 and len(words) == width - 1 > 1:
        return ["", *words] if is_b(words[-1]) else [*words, ""]
    is_list = others <= 1 < len(words) - others or " " not in text.strip()  # b may have any name
    if is_list and width <= len(words) <= width + 1 and not any(map(is_data, words)):
        return words[-width:]
    return []


def find_headers(
    headings: list[Row], above: list[Line], margin: int, width: int, labels: list[Any]
) -> tuple[Header, ...]:
    """The numbers fill `width` columns after `margin`. `above` has the comments too, as text."""
    named = {}
    for line, cells in headings:
        names = _names(cells, margin, width)
        if len(names) < width and labels:  # it may name the labels too
            names = _names(cells, margin - 1, width + 1)[-width:]
        is_title = 0 < sum(map(is_data, names)) < width - 1  # as "Example 3 of 5" is
        if len(names) == width and not is_title:
            named[line] = names
    is_from_r = labels[:1] == ["1"] and not named
    for line, cells in headings:
        named[line] = named.get(line) or _name_alone(cells, margin, width, is_from_r)
    for line, text in above:
        named[line] = named.get(line) or _names_in_text(text, width)
    return tuple(Header(line, tuple(names)) for line, names in named.items() if names)
