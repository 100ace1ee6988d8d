"""Lines of numbers with some delimiter between them.

No delimiter or decimal mark is guessed from frequencies. The text is read in every convention,
and the required shape rules out the wrong ones. If two readings survive and differ, the table is
refused as ambiguous.
"""

import csv
import re
from collections.abc import Iterator

import numpy as np

from soc_core._io.reading import Grid, Line, Misfit, Shape, nearest
from soc_core._io.tables.cells import Row, is_data
from soc_core._io.tables.grid import read_grid

_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def _ends(line: str) -> list[int]:
    return [word.end() for word in re.finditer(r"\S+", line)]


def _split(lines: list[Line], delimiter: str | None) -> Iterator[Row]:
    last = _ends(lines[-1].text)
    for number, line in lines:
        if delimiter and '"' in line:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        elif '"' in line:
            cells = re.findall(r'"[^"]*"|\S+', line)  # R quotes a label such as "row 1"
        else:
            cells = line.split(delimiter)
        if not delimiter and line[0] == " " and '"' not in line and len(cells) < len(last):
            # R and pandas align a header to the right, and leave some of its places blank.
            names = dict(zip(_ends(line), cells, strict=True))
            if cells == ["b"]:  # pasting may have shifted it
                names = {min(last, key=lambda end: abs(end - len(line.rstrip()))): "b"}
            is_header = names.keys() <= set(last[1:]) and number < lines[-1].number
            if is_header:
                cells = [names.get(end, "") for end in last]
        yield Row(number, [cell.strip().strip("\"'") for cell in cells if cell != "|"])


def _delimiters(sample: str) -> list[str | None]:
    """A mark that is in the data but is no decimal mark can only be the delimiter."""
    delimiters: list[str | None] = [mark for mark in ";\t|," if mark in sample]
    # 1 234 between tabs is one number, or none.
    has_blanks_in_cells = "\t" in sample and re.search(r"\S +\S", sample)
    if ";" not in sample and not has_blanks_in_cells:
        delimiters.append(None)
    return delimiters


def read_delimited(lines: list[Line], shape: Shape | None, comments: list[Line]) -> Grid:
    if not lines:
        raise Misfit("There are no rows of numbers.")
    sample = "".join(line.text for line in lines[-3:])  # the last lines are no titles
    fits: dict[tuple[str | None, str], Grid] = {}  # by delimiter (None for blanks) and decimal
    misfits = []
    for delimiter in _delimiters(sample):
        quoted = delimiter == "," and '"' in sample
        commas = (delimiter != "," or quoted) and any("," in line for _, line in lines)
        for decimal in ".," if commas else ".":
            try:
                grid = read_grid(_split(lines, delimiter), decimal, shape, comments)
            except (Misfit, csv.Error) as misfit:
                misfits.append(misfit)
            else:
                fits[delimiter, decimal] = grid
    if not fits:
        raise nearest(misfits)
    (delimiter, decimal), grid = next(iter(fits.items()))
    if shape and any(not np.array_equal(grid.values, other.values) for other in fits.values()):
        raise ValueError(
            f"Line {lines[-1].number}: the commas may separate numbers or mark decimals. "
            "Use decimal points, or semicolons between numbers."
        )
    if decimal == "," or delimiter == ";":
        _refuse_possible_thousands(list(_split(lines[-len(grid.values) :], delimiter)), decimal)
    return grid


def _refuse_possible_thousands(rows: list[Row], decimal: str) -> None:
    """1,234 is ambiguous unless some other cell, such as 0,5, shows what the mark means."""
    marked = [(k, cell) for k, cells in rows for cell in cells if decimal in cell and is_data(cell)]
    if marked and all(_MAY_BE_THOUSANDS.fullmatch(cell) for _, cell in marked):
        line, cell = marked[0]
        raise ValueError(
            f"Line {line}: in {cell} the mark may be a decimal mark or a thousands "
            "separator. Remove the separators, or add a final 0 to one decimal number."
        )
