"""What one cell is: a number, a slip in a number, or a word."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

from soc_core._text.formulas import constant
from soc_core._text.notation import plain_exponent, plain_minus

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("–‐‑‒", "-")
    | dict.fromkeys("\xa0\u202f\u2009", " ")
    | {"\u200b": "", "’": "'", "′": "'"}
)
LONGEST_LABEL = 1000  # characters; the patterns that judge a label would be slow on more
_SHORTEST_INDEX = 3  # rows; too many small matrices begin with the column 0, 1 or 1, 2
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
_BLOCK_NAME = re.compile(r"(?:[Mm]atrix |[Vv]ector )?(A|b|M|q|cones|free) ?[:=]?")


class Row(NamedTuple):
    line: int
    cells: list[Any]


def filled(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if cell != ""]


def plain_text(text: str) -> str:
    text = plain_minus(text.translate(_TYPOGRAPHY))
    return re.sub(r"([,;\[] *)- +(?=\.?\d)", r"\1-", text) if "- " in text else text


def block_name(text: str) -> str:
    """The array that a row with only this text announces, if any."""
    found = _BLOCK_NAME.fullmatch(text)
    return found[1] if found else ""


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
        if plain_exponent(text) != text:
            return number(plain_exponent(text))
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


def is_count(cells: list[Any]) -> bool:
    """In any order, since labels that are out of order must be seen to be refused."""
    return counts_up(sorted(cells, key=lambda cell: number(cell) or 0))


def looks_like_index(body: list[Row]) -> bool:
    """By its numbers alone, for a first column that no header speaks of."""
    return len(body) >= _SHORTEST_INDEX and counts_up([row.cells[0] for row in body])


def as_label(cell: Any) -> str:
    return f"{cell:g}" if isinstance(cell, float) else str(cell)[:LONGEST_LABEL]
