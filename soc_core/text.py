"""For front ends: what users type and take away, as the dashboard and the command line have it."""

from soc_core._engine.faults import describe
from soc_core._io.solution import solution_file
from soc_core._io.writing import check_writable, write_whole
from soc_core._text.formulas import formula_latex
from soc_core._text.settings import (
    read_cones,
    read_number,
    read_setting,
    read_start,
    setting_keys,
    write_setting,
)
from soc_core._text.vectors import read_numbers

__all__ = [
    "check_writable",
    "describe",
    "formula_latex",
    "read_cones",
    "read_number",
    "read_numbers",
    "read_setting",
    "read_start",
    "setting_keys",
    "solution_file",
    "write_setting",
    "write_whole",
]
