"""Put the lines of a printout side by side again: its wrapped columns, and a b below its A."""

import re

from soc_core._checks import shorten
from soc_core._io.reading import Line, Misfit, listed
from soc_core._io.tables.cells import counts_up, number

_COLUMNS = re.compile(r"Columns? (\d+)(?:(?: through | and | to |-)(\d+))?:?")
_LONGEST_HEADING = 99  # characters of a line that are tried as such a heading; a row may be huge
_R_VECTOR = re.compile(r"\s*\[\d+\]\s+(?=[-.\d])")


def _cut(lines: list[Line], starts: list[int]) -> list[list[Line]]:
    return [lines[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)]


def _side_by_side(chunks: list[list[Line]]) -> list[Line]:
    for chunk in chunks:
        if len(chunk) != len(chunks[0]):
            raise Misfit(f"The columns from line {chunk[0].number} on have another number of rows.")
    widths = [max(len(text) for _, text in chunk) for chunk in chunks]
    joined = []
    for parts in zip(*chunks, strict=True):
        padded = (part.text.ljust(width) for part, width in zip(parts, widths, strict=True))
        joined.append(Line(parts[0].number, " ".join(padded)))
    return joined


def _by_headings(lines: list[Line], starts: list[int]) -> list[Line]:
    """MATLAB and Octave say which columns follow."""
    chunks = _cut(lines, starts)
    done = 0
    for (line, text), *rows in chunks:
        stated = [int(column) for column in re.findall(r"\d+", text)]
        first, last = stated[0], stated[-1]
        widths = {len(row.split()) for _, row in rows}
        if first != done + 1 or widths != {last - done}:
            raise Misfit(f"Line {line}, {shorten(text.strip())}, does not fit the numbers.")
        done += widths.pop()
    return lines[: starts[0]] + _side_by_side([chunk[1:] for chunk in chunks])


def _by_labels(lines: list[Line]) -> list[Line]:
    """R and pandas repeat the rows' labels, below an indented header that R may leave blank."""
    labels = [text.split(None, 1)[0] for _, text in lines]
    heads = {
        k
        for k, (_, text) in enumerate(lines[:-1])
        if text.startswith("  ") and (labels[k + 1] == "[1,]" or lines[k + 1].text[0] != " ")
    }
    if "[1,]" in labels:
        first = "[1,]"
    elif len(heads) > 1:
        first = labels[max(heads) + 1]
    else:
        return lines
    first_rows = [k for k, label in enumerate(labels) if label == first and k not in heads]
    starts = [k - 1 if k - 1 in heads else k for k in first_rows]
    if len(starts) < 2 or (first != "[1,]" and set(starts) != heads):
        return lines
    chunks: list[list[Line]] = []
    own = []
    for start, chunk in zip(starts, _cut(lines, starts), strict=True):
        opening = chunk[0].number
        if start not in heads:
            chunk = [Line(opening, ""), *chunk]
        own.append([text.split(None, 1)[0] for _, text in chunk[1:]])
        if own[-1] != own[0]:
            raise Misfit(f"The columns from line {opening} on have other rows than the first.")
        margin = max(map(len, own[0])) if chunks else 0  # only the first keeps its labels
        chunks.append([Line(line, text[margin:].rstrip("\\ ")) for line, text in chunk])
    return lines[: starts[0]] + [row for row in _side_by_side(chunks) if row.text.strip()]


def unwrapped(lines: list[Line]) -> list[Line]:
    openings = (line.text[:_LONGEST_HEADING].strip() for line in lines)
    starts = [k for k, text in enumerate(openings) if _COLUMNS.fullmatch(text)]
    if starts and (len(starts) > 1 or "Columns" in lines[starts[0]].text):
        return _by_headings(lines, starts)
    if lines and all(_R_VECTOR.match(text) for _, text in lines):
        return [Line(lines[0].number, " ".join(text.partition("]")[2] for _, text in lines))]
    return _by_labels(lines)


def with_b_beside(lines: list[Line], is_series: bool) -> list[Line] | None:
    """For A and then b, printed with nothing between them. None if that is not what they are."""
    b: list[str] = []
    index: list[str] = []
    words_in_entry = 2 if is_series else 1  # pandas prints an index too
    for end in range(len(lines), 0, -1):
        text = lines[end - 1].text
        words = text.split(None, 2)
        if index and (index[0] == "0" or words[0] == index[-1]):  # A may end in one wrapped column
            break
        if _R_VECTOR.match(text):
            b[:0] = text.split()[1:]
        elif len(words) == words_in_entry and number(words[-1]) is not None:
            b[:0] = words[-1:]
            index[:0] = words[:-1]
        else:
            break
    else:
        return None
    if len(b) < 2 or _COLUMNS.fullmatch(text.strip()):
        return None
    A = unwrapped(lines[:end])
    if len(A) < len(b):
        return None
    above, rows = A[: -len(b)], A[-len(b) :]
    labels = [row.text.split()[0] for row in rows]
    if index and index != labels and not counts_up(index):
        raise Misfit(
            f"Line {lines[end].number}: b has the labels {listed(index)}, which are not those of "
            "A's rows. Put them in one order."
        )
    has_header = above and above[-1].text[0] == " " and len(above[-1].text.split()) == len(b)
    if has_header:
        rows.insert(0, above.pop())
        b.insert(0, "b")
    width = max(map(len, b))
    column = [Line(row.number, entry.rjust(width)) for row, entry in zip(rows, b, strict=True)]
    return above + _side_by_side([rows, column])
