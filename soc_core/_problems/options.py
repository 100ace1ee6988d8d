"""An option of a generated problem: what it means, and which values it takes."""

import numbers
import re
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from soc_core._checks import as_choice, as_count, shorten
from soc_core._cones import cone_sizes
from soc_core._text.settings import read_cones, read_number, read_truth, write_setting

Range = tuple[float, float]


@dataclass(frozen=True)
class Option:
    """An option of a generated example, from which a front end makes a flag or a control.

    Attributes:
        name, default, doc: What it is called, its value unless one is given, and what it means.
        choices: The values to choose from, if they can be listed.
        bounds: The least and the greatest value of a number, if they are known.
        is_whole: Whether it is a whole number.

    Example:
        >>> soc.papers.example_info("homework").options["face"].choices
        ('edge', 'interior', 'tip', 'degenerate')
    """

    name: str
    default: Any
    doc: str = ""
    choices: tuple[Any, ...] = ()
    bounds: Range | None = None
    is_whole: bool = False

    @property
    def has_text(self) -> bool:
        """Whether it can be typed. One that is a function or a matrix is for Python alone."""
        if isinstance(self.default, list | tuple):
            return all(isinstance(entry, numbers.Real) for entry in self.default)
        return isinstance(self.default, numbers.Real | str | None)

    def checked(self, value: Any) -> Any:
        """The value in its plain form. It raises ValueError if the value will not do."""
        if isinstance(value, np.generic):
            value = value.item()
        if self.bounds is None or (value is None and self.default is None):
            is_word = bool(self.choices) and all(isinstance(one, str) for one in self.choices)
            return as_choice(self.name, value, self.choices) if is_word else value
        low, high = self.bounds
        if self.is_whole:
            return as_count(self.name, value, int(low), None if high == np.inf else int(high))
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (is_number and low <= value <= high and abs(value) < np.inf):
            allowed = "finite" if high == np.inf else f"a number from {low:g} to {high:g}"
            raise ValueError(f"{self.name} must be {allowed}, not {shorten(value)}.")
        return float(value)

    def read(self, text: str) -> Any:
        """The value that a text stands for, which is of the default's kind."""
        if isinstance(self.default, bool):
            return read_truth(self.name, text)
        if self.choices:
            by_text = {str(one): one for one in self.choices}
            return by_text[as_choice(self.name, text, by_text)]
        if isinstance(self.default, str):
            return text
        words = re.findall(r"[^\s,;()\[\]]+", text)
        if isinstance(self.default, list | tuple):
            return tuple(map(self._number, words))
        if self.default is not None:
            return self._number(text)
        if words in ([], ["None"]):
            return None
        try:
            return self._number(text) if len(words) == 1 else tuple(map(self._number, words))
        except ValueError:
            if self.is_whole:
                raise
            return text

    def write(self, value: Any) -> str:
        """The text that `read` takes for this value."""
        return str(value) if isinstance(value, int) else write_setting(value)

    def _number(self, text: str) -> float:
        if re.fullmatch(r"[0-9]{1,18}", text) and not isinstance(self.default, float):
            return int(text)  # a float would lose the last digits of a long seed
        value = read_number(self.name, text)
        if value.is_integer() and not isinstance(self.default, float):
            return int(value)
        if self.is_whole and self.bounds is None:
            raise ValueError(f"{self.name} must be a whole number, not {shorten(value)}.")
        return value


class ConesOption(Option):
    """One size for all cones, or a tuple of sizes."""

    def checked(self, value: Any) -> Any:
        if isinstance(value, numbers.Real):
            return as_count(self.name, value, 1)
        sizes = tuple(cone_sizes(value).tolist())
        if not sizes:
            raise ValueError("cones is empty; give a size for all cones, or a list of sizes.")
        return sizes

    def read(self, text: str) -> Any:
        sizes = read_cones(text)
        if sizes is None:
            return self.default
        return sizes[0] if len(sizes) == 1 else tuple(sizes)

    def write(self, value: Any) -> str:
        if not isinstance(value, tuple):
            return super().write(value)
        runs = [(size, len(list(run))) for size, run in groupby(value)]
        return ",".join(f"{count}x{size}" if count > 1 else str(size) for size, count in runs)
