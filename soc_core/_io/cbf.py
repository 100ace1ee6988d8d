"""The Conic Benchmark Format of CBLIB: min c.x, with x and A x + b each in a list of cones."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from soc_core import _limits as limits
from soc_core._checks import Array, shorten
from soc_core._io.columns import columns
from soc_core._io.reading import Line, Reading
from soc_core._io.standard_form import KINDS, ConeList, to_socp, unknowns
from soc_core._problems.document import from_triplets
from soc_core._problems.problem import Problem

_NEWEST_VERSION = 4
_UNSUPPORTED = {
    "integer variables": "INT",
    "semidefinite cones": "PSDVAR|PSDCON|OBJFCOORD|FCOORD|HCOORD|DCOORD|SVECPSD",
    "exponential cones": r"EXP\*?",
    "power cones": r"POW\*?CONES|@\d+:POW\*?",
}
_COORDINATES = {"OBJACOORD": 2, "ACOORD": 3, "BCOORD": 2}


def looks_like_cbf(text: str) -> bool:
    return bool(re.match(r"(?:\s|#[^\n]*+)*+VER\s", text))


def _data_lines(text: str) -> Iterator[Line]:
    for number, raw in enumerate(text.replace("−", "-").split("\n"), start=1):
        data = raw.partition("#")[0].strip()
        if data:
            yield Line(number, data)


class _Lines:
    """The lines that carry data, and the number of the last one read."""

    def __init__(self, text: str) -> None:
        self.number = 0
        self._lines = _data_lines(text)

    def fault(self, reason: str) -> ValueError:
        return ValueError(f"Line {self.number}: {reason}")

    def keywords(self) -> Iterator[str]:
        """The next line, each time that the caller has taken a section's own lines."""
        for line in self._lines:
            self.number = line.number
            yield line.text

    def take(self, count: int, section: str) -> list[Line]:
        lines = list(islice(self._lines, count))
        if lines:
            self.number = lines[-1].number
        if len(lines) < count:
            raise self.fault(f"the file ends in the middle of {section}.")
        return lines

    def text(self, section: str) -> str:
        (line,) = self.take(1, section)
        return line.text

    def counts(self, section: str, how_many: int, limit: int) -> list[int]:
        return self.as_counts(self.text(section).split(), section, how_many, limit)

    def as_counts(self, words: list[str], section: str, how_many: int, limit: int) -> list[int]:
        if len(words) != how_many or not all(re.fullmatch("[0-9]{1,30}", word) for word in words):
            found = shorten(" ".join(words))
            raise self.fault(f"{section} needs {how_many} whole number(s) here, not {found}.")
        for word in words:
            limits.require_within(f"Line {self.number}: a size in {section}", int(word), limit)
        return [int(word) for word in words]

    def numbers(self, count: int, width: int, section: str) -> Array:
        return columns(self.take(count, section), width, section)

    def refuse_unsupported(self, word: str) -> None:
        for what, pattern in _UNSUPPORTED.items():
            if re.fullmatch(pattern, word):
                raise self.fault(
                    f"the program has {what} ({word}); SOC Lab solves one continuous program "
                    "over linear and second-order cones."
                )

    def cones(self, section: str) -> ConeList:
        total, count = self.counts(section, 2, limits.DIMENSION)
        cones = []
        for line in self.take(count, section):
            self.number = line.number
            kind, *rest = line.text.split()
            if kind not in KINDS:
                self.refuse_unsupported(kind)
                raise self.fault(f"{shorten(kind)} is not one of the cones {', '.join(KINDS)}.")
            (size,) = self.as_counts(rest, section, 1, limits.DIMENSION)
            cones.append((kind, size))
        found = sum(size for _, size in cones)
        if found != total:
            raise self.fault(
                f"{section} declares {total} entries, but its cones add up to {found}."
            )
        return cones


def _sections(lines: _Lines, reading: Reading) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for keyword in lines.keywords():
        if keyword == "CHANGE":
            reading.warnings.append(
                f"Line {lines.number}: the file holds a sequence of problems; the first is read."
            )
            break
        if keyword in found:
            raise lines.fault(f"{keyword} appears twice.")
        if keyword == "VER":
            found[keyword] = lines.counts(keyword, 1, _NEWEST_VERSION)
        elif keyword == "OBJSENSE":
            found[keyword] = lines.text(keyword).upper()
            if found[keyword] not in ("MIN", "MAX"):
                raise lines.fault(f"OBJSENSE must be MIN or MAX, not {shorten(found[keyword])}.")
        elif keyword in ("VAR", "CON"):
            found[keyword] = lines.cones(keyword)
        elif keyword == "OBJBCOORD":
            found[keyword] = float(lines.numbers(1, 1, keyword)[0, 0])
        elif keyword in _COORDINATES:
            (count,) = lines.counts(keyword, 1, limits.ENTRIES)
            found[keyword] = lines.numbers(count, _COORDINATES[keyword], keyword)
        elif not any(re.fullmatch(pattern, keyword) for pattern in _UNSUPPORTED.values()):
            raise lines.fault(f"expected a keyword of CBF, but found {shorten(keyword)}.")
        elif set(lines.text(keyword).split()) != {"0"}:  # an empty section is harmless
            lines.refuse_unsupported(keyword)
    return found


def read_cbf(text: str, reading: Reading) -> Problem:
    found = _sections(_Lines(text), reading)
    for keyword in ("VER", "OBJSENSE", "VAR"):
        if keyword not in found:
            raise ValueError(f"The CBF file has no {keyword} section.")
    variables = found["VAR"]
    constraints = found.get("CON", [])
    n = sum(size for _, size in variables)
    m = sum(size for _, size in constraints)
    if m and not {"ACOORD", "BCOORD"} & set(found):
        raise ValueError("The CBF file has constraints but no ACOORD section; is it truncated?")
    reading.reserve_unknowns(unknowns(variables, constraints))
    for section in sorted(_COORDINATES.keys() & found.keys()):
        reading.warn_of_repeats(section, found[section][:, :-1])

    def vector(section: str, length: int) -> Array:
        index, values = found.get(section, np.empty((0, 2))).T
        return from_triplets(section, (length, 1), index, 0 * index, values).toarray()[:, 0]

    A = from_triplets("ACOORD", (m, n), *found.get("ACOORD", np.empty((0, 3))).T)
    sign = 1.0 if found["OBJSENSE"] == "MIN" else -1.0
    c = vector("OBJACOORD", n)
    b = vector("BCOORD", m)
    return to_socp(c, A, b, variables, constraints, sign, found.get("OBJBCOORD", 0.0))
