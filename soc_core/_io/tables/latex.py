"""A matrix or a table in LaTeX."""

import re

from soc_core._checks import shorten
from soc_core._io.reading import SPECIFIC, Grid, Misfit, Shape
from soc_core._io.tables.cells import GAPS, LEFT_OUT, Row, entry
from soc_core._io.tables.grid import read_grid

ENVIRONMENT = re.compile(
    r"(?:\\left\s*[(\[]\s*)?\\begin\{(?P<kind>[pbB]?(?:small)?matrix\*?|array|tabular)\}"
    r"(?:(?<=\*\})\[[lcr]\]|(?:(?<=array\})|(?<=tabular\}))\s*\{[^{}]*\})?"
    r"(?P<body>.*?)\\end\{(?P=kind)\}(?:\s*\\right\s*[)\]])?",
    re.S,
)
_LOOKS = re.compile(r"\\(hline|toprule|midrule|bottomrule|displaystyle|[,;!: ])|\\phantom\{.?\}|\$")
_FRACTION = re.compile(r"\\[dt]?frac\s*(?:\{\s*(-?\d+)\s*\}|(\d))\s*(?:\{\s*(\d+)\s*\}|(\d))")
_POWER = re.compile(
    r"(?:(?<![\d.])([\d.]++)\s*\\(?:times|cdot)\s*|(?<![\d.]))10\^(?:\{([-+]?\d+)\}|(\d)$)"
)
_NUMBER = r"(\\[dt]?frac\s*(?:\{\d+\}|\d)\s*(?:\{\d+\}|\d)|10\^(?:\{-?\d+\}|\d)|\d++\.?\d*+)"
_BEFORE = re.compile(rf"(?<![\w.^{{}}]){_NUMBER}\s*(?:\\cdot|\\times|\\,)?\s*(?=\\begin|\\left)")
_AFTER = re.compile(rf"(?<=matrix\}})\s*(?:\\cdot|\\times)\s*{_NUMBER}")


def plain_factors(text: str) -> str:
    """With 1/2* for a \\frac{1}{2} before a matrix, and *1e3 for a \\times 10^{3} after it."""
    text = _BEFORE.sub(lambda found: f"{_cell(found[1])}*", text)
    return _AFTER.sub(lambda found: f"*{_cell(found[1])}", text)


def _cell(text: str) -> str:
    text = _FRACTION.sub(lambda m: f" {m[1] or m[2]}/{m[3] or m[4]}", _LOOKS.sub("", text).strip())
    text = _POWER.sub(lambda m: f"{m[1] or 1}e{m[2] or m[3]}", text).replace("{,}", ".")
    return re.sub(r"^([-+])\s+", r"\1", re.sub(r"\\[cvdl]?dots", "...", text).strip())


def _entry(cell: str, line: int) -> float:
    formula = re.sub(r"\\sqrt\{([^{}]*)\}", r"sqrt(\1)", cell).replace("\\pi", "pi")
    value = entry(formula)
    if value is None:
        fault = LEFT_OUT if cell in GAPS else f"{shorten(cell)} is not a number."
        raise Misfit(f"Line {line}: {fault}", SPECIFIC)
    return value


def read_environment(body: str, line: int, is_table: bool, shape: Shape | None) -> Grid:
    """Only a table can have a header and labels."""
    rows: list[Row] = []
    for row in re.split(r"\\\\(?:\[[^\]]*\])?|\\cr\b", body):
        number = line + row[: len(row) - len(row.lstrip())].count("\n")
        cells = [_cell(cell) for cell in row.split("&")]
        is_text = is_table or cells == [""]
        rows.append(Row(number, cells if is_text else [_entry(cell, number) for cell in cells]))
        line += row.count("\n")
    return read_grid(rows, ".", shape if is_table else None)
