"""The reading of one problem: what it may still allocate, and what to tell the user of it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from soc_core import _limits as limits
from soc_core._checks import Array, Matrix, shorten

# A with b as its last column, A alone, or the length of a vector.
Shape = Literal["augmented", "square"] | int

_MOST_LISTED = 5  # keeps a message to one line


class Line(NamedTuple):
    number: int  # in the file, from 1
    text: str


class Header(NamedTuple):
    line: int
    names: tuple[str, ...]  # one for each column; some may be empty


@dataclass(frozen=True)
class Grid:
    """An array, with its labels and with remarks on how it was read."""

    values: Matrix
    notes: tuple[str, ...] = ()
    rows: tuple[str, ...] = ()
    headers: tuple[Header, ...] = ()  # every line that may name the columns
    titles: tuple[Line, ...] = ()  # all the words about it: headings, comments and its name
    may_have_index: bool = False  # whether its first column, read as numbers, counts the rows


# A file's arrays by name. Text is read late, since the shape that it must have settles its meaning.
# A struct's field is "K.l", and an array without a name has # and its place.
Arrays = dict[str, Callable[[Shape | None], Grid]]


# Two values of a misfit's `progress`, which is otherwise a count of cells.
SPECIFIC = 2**40  # outranks any such count
CERTAIN = 2**62  # for a fault that no reading could mend


class Misfit(ValueError):
    """One way to read does not fit. `progress` says how near it came, to pick the best message."""

    def __init__(self, message: str, progress: int = 0) -> None:
        super().__init__(message)
        self.progress = progress


def nearest(faults: Iterable[Exception]) -> Misfit:
    best = max(faults, key=lambda fault: getattr(fault, "progress", 0))
    return Misfit(str(best), getattr(best, "progress", 0))


def _shape_fault(found: tuple[int, ...], shape: Shape | None) -> str:
    if shape is None:
        return ""
    if isinstance(shape, int):
        extents = [k for k in found if k != 1] or [1]
        if extents == [shape]:
            return ""
        return f"b must be a vector of {shape} numbers, as A has {shape} rows."
    extra_columns = found[1] - found[0] if len(found) == 2 else None
    if shape == "square":
        if extra_columns == 1:
            return "A must be square, since b is given apart."
        return "" if extra_columns == 0 else "A must be square."
    if extra_columns == 0:
        return "b is missing. Add it as the last column, or give it apart."
    if extra_columns != 1:
        return "n rows need n + 1 numbers each: A, and then b as the last column."
    return ""


def require_shape(found: tuple[int, ...], shape: Shape | None, what: str) -> None:
    fault = _shape_fault(found, shape)
    if fault:
        size = " × ".join(map(str, found or (1,)))
        raise Misfit(f"{what} is {size}, but {fault}", math.prod(found))


def held(name: str, values: Any) -> Callable[[Shape | None], Grid]:
    """For an array that is already numbers."""

    def grid(shape: Shape | None) -> Grid:
        require_shape(values.shape, shape, "The array" if name[0] == "#" else name)
        return Grid(values)

    return grid


def listed(items: Iterable[Any]) -> str:
    words = [item if isinstance(item, int) else shorten(item, 24) for item in items]
    text = ", ".join(map(str, words[:_MOST_LISTED]))
    if len(words) > _MOST_LISTED:
        text += f" and {len(words) - _MOST_LISTED} more"
    return text


def line_name(number: int) -> str:
    """Line 0 is the name of a workbook's sheet, which is judged as a title is."""
    return f"Line {number}" if number else "The sheet's title"


def line_note(numbers: list[int], what: str) -> tuple[str, ...]:
    if not numbers:
        return ()
    noun = "lines" if len(numbers) > 1 else "line"
    return (f"{noun} {listed(numbers)} {what}",)


@dataclass
class Reading:
    limit: float
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_matlab: bool = False
    _spent: int = 0

    def reserve(self, what: str, size: int) -> None:
        """Called before the bytes are allocated."""
        self._spent += size
        if self._spent > self.limit:
            raise ValueError(
                f"With {what}, the problem would take about {self._spent / 1e6:,.0f} MB of memory, "
                f"and the limit is {self.limit / 1e6:,.0f} MB. soc solve has no such limit."
            )

    def reserve_unknowns(self, count: int) -> None:
        self.reserve(f"{count:,} unknowns", count * limits.BYTES_AN_UNKNOWN)

    def reserve_matrix(self, shape: tuple[int, ...]) -> None:
        """A sparse one. If it is a vector, its matrix has counted the unknowns."""
        is_vector = math.prod(shape) == max(shape)
        if is_vector:
            self.reserve_entries(max(shape))
        else:
            self.reserve_unknowns(max(shape))

    def reserve_entries(self, count: int) -> None:
        self.reserve(f"{count:,} numbers", count * limits.BYTES_AN_ENTRY)

    def warn_of_repeats(self, name: str, positions: Array) -> None:
        ordered = positions[np.lexsort(positions.T)]
        repeats = ordered[1:][(ordered[1:] == ordered[:-1]).all(axis=1)]
        if len(repeats):
            where = " ".join(f"{index:.0f}" for index in repeats[0])
            self.warnings.append(f"{name} has the entry {where} more than once; repeats are added.")

    def reserve_text(self, text: bytes) -> None:
        marks = sum(map(text.count, b",;\t|&[{\n\n\r ")) - text.count(b"  ")
        self.reserve("its text", 3 * len(text) + marks * limits.BYTES_A_WORD)
