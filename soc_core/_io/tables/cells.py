"""What one cell is: a number, a slip in a number, or a word."""

import re
from contextlib import suppress
from typing import Any

from soc_core._text.formulas import constant

TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–‐‑‒", "-")
    | dict.fromkeys("\xa0\u202f\u2009", " ")
    | {"\u200b": "", "’": "'", "′": "'"}
)
GAPS = ("...", "..", "…", "⋯", "⋮", "⋱")
LEFT_OUT = "the printout leaves entries out, so save the matrix to a file."
_LOOKS_NUMERIC = re.compile(
    r"[-+(]?\s*[.,]?\d[-+\d\s.,'eE/)]*|[-+]?(nan|inf|infinity)|#\w.*[!?A]", re.I
)
_FRACTION = re.compile(r"([-+]?[0-9]{1,300})//?(0*[1-9][0-9]{0,300})")
# The exponents of Fortran, Julia and Mathematica.
_EXPONENT = re.compile(r"([-+]?(?:\d++\.?\d*+|\.\d+))(?:[dDf]|\*\^)([-+]?\d+)")
# 2i or 2e, a variable named e, and 2^3^2, which MATLAB reads from the left.
_DISPUTED = re.compile(r"[\d.](?![eE][-+]?\d)[A-Za-z(]|\be\b(?<![\d.]e)|\^[^-+*/]*\^")


def number(cell: Any, decimal: str = ".") -> float | None:
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else None
    if "_" in cell or (decimal == "," and "." in cell):
        return None
    text = cell.replace(",", ".") if decimal == "," else cell
    try:
        return float(text)
    except ValueError:
        if fraction := _FRACTION.fullmatch(text):
            return int(fraction[1]) / int(fraction[2])
        if parts := _EXPONENT.fullmatch(text):
            return float(f"{parts[1]}e{parts[2]}")
        return 0.0 if text == "⋅" else None  # as Julia prints what a matrix does not store


def entry(text: str) -> float | None:
    """Between brackets, it may also be a constant formula that all the languages agree on."""
    text = re.sub(r"^(?:np\.)?(?:float|int)\d*\((.*)\)$|(?<=\d)L$", lambda m: m[1] or "", text)
    value = number(text)
    if value is None and not _DISPUTED.search(text):
        with suppress(ValueError):
            return constant(text)
    return value


def is_data(cell: Any) -> bool:
    if not isinstance(cell, str):
        return True
    return bool(_LOOKS_NUMERIC.fullmatch(cell)) or number(cell) is not None or cell in GAPS


def counts_up(cells: list[Any]) -> bool:
    values = [number(cell) for cell in cells]
    return values in (list(range(len(values))), list(range(1, len(values) + 1)))


def as_label(cell: Any) -> str:
    return f"{cell:g}" if isinstance(cell, float) else str(cell)
