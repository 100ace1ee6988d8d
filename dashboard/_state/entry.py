"""From what a user typed into the problem view to a problem."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import soc_core as soc
from dashboard._jobs.task import Pace, Task, Weight
from dashboard._state.reading import whole
from soc_core.text import read_cones, read_number

UPLOAD_BYTES = 50 * 10**6
MEMORY_BYTES = 10**9
KEPT_BYTES = 2 * 2**20  # a browser tab stores about 5 MB of text
FIELDS = ("F", "objective", "constraints", "equalities", "A", "b", "cones", "free", "name")
Uploads = dict[str, tuple[str, bytes]]  # a name and a content, for "file" and for "b"


@dataclass(frozen=True)
class Entered:
    """The editor's way in, its fields, and its files."""

    entry: str
    fields: dict[str, str]
    files: Uploads

    def _given(self) -> tuple[Any, ...]:
        return self.entry, self.fields, self.files if self.entry == "file" else {}

    def reading(self) -> Task:
        return Task(_read, self._given(), Weight.medium, is_fresh=True)

    @cached_property
    def fingerprint(self) -> str:
        """By which a URL tells whether a browser tab has kept its problem."""
        *texts, files = self._given()
        digests = {
            key: (name, hashlib.sha256(data).digest()) for key, (name, data) in files.items()
        }
        return hashlib.sha256(ascii((texts, sorted(digests.items()))).encode()).hexdigest()[:16]


def _read(pace: Pace, *given: Any) -> Iterator[soc.Problem | None]:
    try:
        yield entered_problem(*given)
    except ValueError as error:
        # Python's F[0] is the first line of a box.
        reason = re.sub(
            r"^(\w+)\[(\d+)\] = ", lambda m: f"Formula {int(m[2]) + 1} of {m[1]}, ", str(error)
        )
        raise ValueError(reason) from None


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def entered_problem(entry: str, fields: Mapping[str, str], files: Uploads) -> soc.Problem | None:
    """None while the main field is still empty."""
    main = {"matrix": "A", "program": "objective"}.get(entry, "F")
    is_filled = "file" in files if entry == "file" else bool(fields[main].strip())
    if not is_filled:
        return None
    cones = read_cones(fields["cones"])
    free = None
    if fields["free"].strip():
        free = whole("free", read_number("free", fields["free"].strip()), 0, 10**9)
    options: dict[str, Any] = {"free": free, "limit": MEMORY_BYTES, "prefer_file": True}
    if entry == "file":
        name, data = files["file"]
        problem = soc.loads(data, name, cones, b=files.get("b"), **options)
        return problem.replace(name=fields["name"] or None)
    if cones is None:
        raise ValueError("Give the cones: 3 for one cone K³, or 3, 2 for K³ × K².")
    if entry == "matrix":
        b = fields["b"] if fields["b"].strip() else None
        problem = soc.loads(fields["A"], "The matrix", cones, b=b, **options)
    elif entry == "formulas":
        problem = soc.nonlinear(_lines(fields["F"]), cones, free or 0)
    else:
        build = soc.program if entry == "program" else soc.variational
        problem = build(
            _lines(fields[main]), _lines(fields["constraints"]), cones, _lines(fields["equalities"])
        )
    return problem.replace(name=fields["name"])
