"""From what a user typed into the problem view to a problem."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import soc_core as soc
from dashboard._jobs.task import Pace, Task, Weight
from dashboard._state.case import UNNAMED
from dashboard._state.reading import whole
from soc_core.text import read_cones, read_number, read_numbers

UPLOAD_BYTES = 50 * 10**6
MEMORY_BYTES = 10**9
FILE_KEYS = ("file", "b")
# The fields of each way in. A typed problem begins once its first field is filled.
WAYS = {
    "formulas": ("F", "cones", "free", "name"),
    "matrix": ("A", "b", "cones", "free", "name"),
    "file": ("cones", "free", "name"),
    "program": ("objective", "constraints", "equalities", "cones", "name"),
    "variational": ("F", "constraints", "equalities", "cones", "name"),
    "box": ("F", "lower", "upper", "name"),
    "circular": ("F", "cones", "angle", "name"),
    "generalized": ("G", "F", "cones", "name"),
}


@dataclass(frozen=True)
class File:
    id: str  # the browser gives each upload a new one
    name: str
    content: bytes = field(compare=False, repr=False)


@dataclass(frozen=True)
class Entered:
    """One way in, with its fields and its files."""

    entry: str
    fields: dict[str, str]
    files: dict[str, File] = field(default_factory=dict)

    @classmethod
    def blank(cls, way: str) -> "Entered":
        return cls(way, dict.fromkeys(WAYS[way], ""))

    @classmethod
    def of(cls, way: str, texts: Mapping[str, str]) -> "Entered":
        return cls(way, {name: texts.get(name, "") for name in WAYS[way]})

    def with_text(self, name: str, text: str) -> "Entered":
        return replace(self, fields=self.fields | {name: text})

    def with_file(self, key: str, file: File | None) -> "Entered":
        others = {name: one for name, one in self.files.items() if name != key}
        return replace(self, files=others | {key: file} if file else others)

    @property
    def has_text(self) -> bool:
        return any(text.strip() for text in self.fields.values())

    @property
    def is_filled(self) -> bool:
        if self.entry == "file":
            return "file" in self.files
        return bool(self.fields[WAYS[self.entry][0]].strip())

    @property
    def origin(self) -> str:
        """While this stays, a change of the text is an edit, and not another problem."""
        return " ".join([self.entry, *sorted(file.id for file in self.files.values())])

    def reading(self) -> Task:
        return Task(_read, (self,), Weight.medium, is_fresh=True)

    @cached_property
    def fingerprint(self) -> str:
        """By which a URL tells whether a browser tab has kept its problem."""
        ids = sorted((key, file.id) for key, file in self.files.items())
        text = ascii((self.entry, sorted(self.fields.items()), ids))
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def _read(pace: Pace, entered: Entered) -> Iterator[soc.Problem]:
    try:
        yield entered_problem(entered)
    except ValueError as error:
        # Python's F[0] is the first line of a box.
        reason = re.sub(
            r"^(\w+)\[(\d+)\] = ", lambda m: f"Formula {int(m[2]) + 1} of {m[1]}, ", str(error)
        )
        raise ValueError(reason) from None


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def _bound(name: str, text: str) -> Any:
    """An empty field means no bound, and one number serves every variable."""
    values = read_numbers(name, re.sub(r"(?i)\bnone\b", "-inf" if name == "lower" else "inf", text))
    return values[0] if len(values) == 1 else values or None


def _angles(text: str) -> list[float]:
    if not text.strip():
        raise ValueError("Give the half-angle, such as 30° or pi/6.")
    return read_numbers("angle", text)


def entered_problem(entered: Entered) -> soc.Problem:
    entry = entered.entry
    fields = entered.fields
    if entry == "box":
        lower, upper = (_bound(name, fields[name]) for name in ("lower", "upper"))
        return soc.box(_lines(fields["F"]), lower, upper).replace(name=fields["name"] or UNNAMED)
    cones = read_cones(fields["cones"])
    free = None
    if fields.get("free", "").strip():
        free = whole("free", read_number("free", fields["free"].strip()), 0, 10**9)
    options: dict[str, Any] = {"free": free, "limit": MEMORY_BYTES, "prefer_file": True}
    if entry == "file":
        file = entered.files["file"]
        other = entered.files.get("b")
        b_file = (other.name, other.content) if other else None
        problem = soc.loads(file.content, file.name, cones, b=b_file, **options)
        return problem.replace(name=fields["name"] or problem.name or UNNAMED)
    if cones is None:
        raise ValueError("Give the cones: 3 for one cone K³, or 3, 2 for K³ × K².")
    if entry == "matrix":
        b = fields["b"] if fields["b"].strip() else None
        problem = soc.loads(fields["A"], "The matrix", cones, b=b, **options)
    elif entry == "formulas":
        problem = soc.nonlinear(_lines(fields["F"]), cones, free or 0)
    elif entry == "circular":
        problem = soc.circular(_lines(fields["F"]), cones, _angles(fields["angle"]))
    elif entry == "generalized":
        problem = soc.generalized(_lines(fields["G"]), _lines(fields["F"]), cones)
    else:
        build = soc.program if entry == "program" else soc.variational
        goal = _lines(fields[WAYS[entry][0]])
        problem = build(goal, _lines(fields["constraints"]), cones, _lines(fields["equalities"]))
    return problem.replace(name=fields["name"] or UNNAMED)
