"""What MATLAB, Octave, R, Julia and pandas put round a matrix that they print."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

from soc_core._checks import shorten
from soc_core._io.reading import CERTAIN, SPECIFIC, Grid, Line, Misfit, Shape
from soc_core._io.tables.cells import LEFT_OUT
from soc_core._io.tables.delimited import read_delimited
from soc_core._io.tables.wrapping import unwrapped, with_b_beside

_FACTOR = re.compile(
    r"(?:Common scale factor is\s+)?(\d[\d.]*(?:e[-+]?\d+)?)(?:\s*\*|(?<=\S)$)", re.I
)
_SIZE = re.compile(
    r"(\d+)(?:×(\d+)|-element) [A-Za-z].*:|\[(\d+) rows x (\d+) columns\]|(\d+)×(\d+)"
    r"|(\d+)[×x](\d+) (?:single|double|u?int\d+|logical) (?:matrix|array|(?:row|column) vector)"
)
_SERIES = re.compile(r"(?:Name: (.*?), )?(?:Length: \d+, )?dtype: \w+")
_SPARSE = re.compile(r"\(\d+, ?\d+\)\s+(->\s+)?[-.\d]")
_LONGEST_REMARK = 300  # characters; a longer line is a row, and is spared the patterns above


class _Size(NamedTuple):
    """As a printout states it."""

    line: int
    extents: list[int]


def read_printout(given: list[Line], comments: list[Line], shape: Shape | None) -> Grid:
    lines: list[Line] = []
    gaps: list[int] = []
    factor = ""
    size: _Size | None = None
    series: Line | None = None  # the name that pandas prints below a vector
    for number, line in given:
        text = line.strip() if len(line) < _LONGEST_REMARK else ""
        is_factor = text.endswith("*") or text.startswith("Common")
        found = _FACTOR.fullmatch(text) if is_factor else None
        if found and not factor:
            if any(re.match(r"\s*[-.\d]", above) for _, above in lines):
                raise Misfit(f"Line {number} has a factor in the middle of the numbers.", CERTAIN)
            factor = found[1]
        elif found := _SIZE.fullmatch(text):
            size = _Size(number, [int(extent) for extent in found.groups() if extent])
        elif found := _SERIES.fullmatch(text):
            series = Line(number, found[1] or "")
        elif " ... " in line or "…" in line or "⋮" in line:
            gaps.append(number)
            lines.append(Line(number, line))
        elif _SPARSE.match(text):
            raise Misfit(
                f"Line {number} is from the printout of a sparse matrix. Print the full one, or "
                "save it to a file."
            )
        else:
            lines.append(Line(number, line))
    joined = None
    if shape == "augmented" and not factor:
        joined = with_b_beside(lines, series is not None)
    try:
        grid = read_delimited(joined or unwrapped(lines), shape, comments)
    except Misfit:
        if len(gaps) > 1:
            raise Misfit(f"Line {gaps[0]}: {LEFT_OUT}", SPECIFIC) from None
        raise
    if series:
        grid = replace(grid, titles=(*grid.titles, series))
    if joined:
        grid = replace(grid, notes=("printed below A", *grid.notes), may_have_index=False)
        size = None  # it is that of A or of b alone
    rows, width = grid.values.shape
    if size and size.extents not in ([rows * width], [rows, width], [rows, rows]):
        raise Misfit(f"Line {size.line} states another size than the {rows} × {width} that follow.")
    if not factor:
        return grid
    scale = float(factor)
    if not 0 < scale < math.inf:
        raise Misfit(f"The factor {shorten(factor)} is not a positive number.")
    short = re.sub(r"(\.0*)?e\+?(-?)0*(?=\d)", r"e\2", factor.lower())
    return replace(grid, values=grid.values * scale, notes=(f"scaled by {short}", *grid.notes))
