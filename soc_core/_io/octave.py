"""The text files that Octave's `save` writes."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from soc_core._checks import Matrix, as_count, shorten
from soc_core._io.columns import columns
from soc_core._io.market import from_entries
from soc_core._io.reading import Arrays, Grid, Line, Reading, Shape, held

_START = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)", re.M)
_KEY = re.compile(r"^[#%] (\w+): (\d{1,9})[ \t]*$", re.M)
_DEEPEST = 20  # structs within structs; more could exhaust Python's stack
_HEAD = 1000  # characters within which the first variable starts; spares a search of a large table


class _Variable(NamedTuple):
    name: str
    kind: str
    text: str
    line: int


def looks_like_octave(text: str) -> bool:
    return bool(_START.search(text, 0, _HEAD))


def _values(variable: _Variable, reading: Reading) -> Matrix:
    name, kind, text, line = variable
    keys = {key: int(value) for key, value in _KEY.findall(text)}
    numbered = enumerate(text.split("\n"), line)
    lines = [Line(k, one) for k, one in numbered if one.strip()[:1] not in ("", "#", "%")]
    size = np.array([keys.get("rows", 1), keys.get("columns", 1)])
    if re.fullmatch("(float )?diagonal matrix", kind):
        index = np.arange(1, len(lines) + 1)
        count = min(size)
        entries = np.c_[index, index, columns(lines, 1, name)]
    elif re.fullmatch("sparse (bool )?matrix", kind):
        entries = columns(lines, 3, name)
        count = keys.get("nnz", 0)
    elif not re.fullmatch(r"((float|bool|u?int\d+|null) ?_?)?(matrix|scalar|)", kind):
        raise ValueError(f"{name} has the type {shorten(kind)}; save it as a real matrix.")
    elif "ndims" in keys:
        extents = [as_count(name, k) for k in columns(lines[:1], keys["ndims"], name).ravel()]
        entries = columns(lines[1:], 1, name)
        count = np.prod(extents)
    else:
        height, width = size
        entries = columns(lines, width, name)
        count = height if width else 0
    if len(entries) != count:
        raise ValueError(f"Line {line}: {name} needs {count} lines, but has {len(entries)}.")
    if "diagonal" in kind or "sparse" in kind:
        return from_entries(name, size, entries, reading)
    return entries.reshape(extents, order="F") if "ndims" in keys else entries


def _read(variable: _Variable, reading: Reading, shape: Shape | None) -> Grid:
    return held(variable.name, _values(variable, reading))(shape)


def _variables(text: str) -> Iterator[_Variable]:
    lead, *parts = _START.split(text)
    line = lead.count("\n") + 2
    for name, kind, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        yield _Variable(name.strip(), kind.strip(), body, line)
        line += body.count("\n") + 1


def read_octave(text: str, reading: Reading) -> Arrays:
    def gather(count: int | None, prefix: str) -> None:
        """A struct's fields follow it, as if they were variables."""
        for variable in islice(remaining, count):
            if variable.kind == "scalar struct" and prefix.count(".") < _DEEPEST:
                fields = int(dict(_KEY.findall(variable.text)).get("length", 0))
                gather(fields, f"{prefix}{variable.name}.")
            else:
                arrays[prefix + variable.name] = partial(_read, variable, reading)

    arrays: Arrays = {}
    remaining = _variables(text)
    gather(None, "")
    return arrays
