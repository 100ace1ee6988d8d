"""The sheets of an xlsx file."""

import io
from functools import partial
from typing import Any

from soc_core import _limits as limits
from soc_core._checks import shorten
from soc_core._io.reading import SPECIFIC, Arrays, Grid, Line, Misfit, Reading, Shape
from soc_core._io.tables.cells import Row, block_name, filled, is_data, plain_text
from soc_core._io.tables.grid import read_grid

_NAMES = {name.lower(): name for name in ("A", "b", "M", "q")}


def _plain(cell: Any) -> Any:
    if isinstance(cell, str):
        return plain_text(cell).strip()
    return "" if cell is None else cell


def _sheets(data: bytes, is_computed: bool) -> list[Any]:
    from openpyxl import load_workbook

    sheets = load_workbook(io.BytesIO(data), read_only=True, data_only=is_computed).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # the declared ones are often wrong
    return sheets


def _read(title: str, rows: list[Row], unsaved: str, shape: Shape | None) -> Grid:
    try:
        if unsaved:
            raise Misfit(
                f"{unsaved} is a formula with no saved value. Open the workbook in a spreadsheet "
                "program, and save it again.",
                SPECIFIC,
            )
        return read_grid(rows, ".", shape, [Line(0, title)])  # a name may state a factor, or q
    except Misfit as misfit:
        raise Misfit(f"Sheet {shorten(title)}: {misfit}", misfit.progress) from None


def _blocks(name: str, rows: list[Row]) -> list[tuple[str, list[Row]]]:
    """A row with only a name, such as b, starts another array below the numbers."""
    blocks: list[tuple[str, list[Row]]] = [(name, [])]
    has_numbers = False
    for row in rows:
        cells = filled(row.cells)
        announced = block_name(str(cells[0])) if len(cells) == 1 else ""
        if announced and has_numbers:
            blocks.append((announced, []))
        else:
            blocks[-1][1].append(row)
            has_numbers = has_numbers or any(map(is_data, cells))
    return blocks


def _unsaved_formula(data: bytes, position: int, blanks: set[str]) -> str:
    cells = (cell for row in _sheets(data, False)[position].iter_rows() for cell in row)
    return next((c.coordinate for c in cells if c.data_type == "f" and c.coordinate in blanks), "")


def read_workbook(data: bytes, reading: Reading) -> Arrays:
    arrays: Arrays = {}
    for position, sheet in enumerate(_sheets(data, True)):
        rows = []
        blanks: set[str] = set()
        count = 0
        for line, row in enumerate(sheet.iter_rows(), start=1):
            count += len(row) + 1
            limits.require_within("The number of cells", count, limits.UNPACKED_BYTES // 16)
            reading.reserve("its cells", (len(row) + 2) * limits.BYTES_A_WORD)
            rows.append(Row(line, [_plain(cell.value) for cell in row]))
            empty = (cell for cell in row if cell.value is None and cell.data_type == "n")
            blanks |= {cell.coordinate for cell in empty if hasattr(cell, "coordinate")}
        unsaved = _unsaved_formula(data, position, blanks) if blanks else ""
        if unsaved or any(is_data(cell) for _, cells in rows for cell in cells):
            name = _NAMES.get(sheet.title.strip().lower(), f"#{sheet.title}")
            for block, block_rows in _blocks(name, rows):
                if block in arrays:
                    raise ValueError(f"The workbook has {block} twice; keep only one.")
                arrays[block] = partial(_read, sheet.title, block_rows, unsaved)
    if not arrays:
        raise ValueError("The workbook has no rows of numbers.")
    return arrays
