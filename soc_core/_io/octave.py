"""The text files that Octave's `save` writes."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from soc_core import _limits as limits
from soc_core._checks import Array, Matrix, as_count, shorten
from soc_core._io.columns import columns
from soc_core._io.market import from_entries
from soc_core._io.reading import Arrays, Grid, Line, Reading, Shape, held

_START = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)", re.M)
_KEY = re.compile(r"^[#%] (\w+): (\d{1,9})[ \t]*$", re.M)
_RANGE_SLACK = 1e-10  # of a step; without it, rounding would drop the end of 0:0.1:0.3
_DEEPEST = 20  # structs within structs whose fields are read; bounds the length of a name
_HEAD = 1000  # characters within which the first variable starts; spares a search of a large table


class _Variable(NamedTuple):
    name: str
    kind: str
    text: str
    line: int


def looks_like_octave(text: str) -> bool:
    return bool(_START.search(text, 0, _HEAD))


@dataclass
class _Container:
    """A variable whose contents follow it in the file, as if they were variables too."""

    prefix: str | None  # of its fields' names; None if they are not to be read
    left: int


def _keys(variable: _Variable) -> dict[str, int]:
    return {key: int(value) for key, value in _KEY.findall(variable.text)}


def _lines(variable: _Variable) -> list[Line]:
    numbered = enumerate(variable.text.split("\n"), variable.line)
    return [Line(k, one) for k, one in numbered if one.strip()[:1] not in ("", "#", "%")]


def _extents(variable: _Variable) -> list[int]:
    keys = _keys(variable)
    if "ndims" not in keys:
        return [keys.get("rows", 1), keys.get("columns", 1)]
    stated = columns(_lines(variable)[:1], keys["ndims"], variable.name)
    return [as_count(variable.name, extent) for extent in stated.ravel()]


def _range(variable: _Variable, reading: Reading) -> Array:
    stated = columns(_lines(variable), 3, variable.name)
    if len(stated) != 1 or stated[0, 2] == 0:
        raise ValueError(f"Line {variable.line}: save the range {variable.name} as a matrix.")
    base, limit, step = stated[0]
    steps = (limit - base) / step + _RANGE_SLACK
    limits.require_within(f"The length of {variable.name}", steps, limits.DIMENSION)
    count = max(0, math.floor(steps) + 1)
    reading.reserve_entries(count)
    return base + step * np.arange(count)[None]


def _values(variable: _Variable, reading: Reading) -> Matrix:
    name, kind, _, line = variable
    if kind in ("range", "double_range"):
        return _range(variable, reading)
    keys = _keys(variable)
    lines = _lines(variable)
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
        extents = _extents(variable)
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


def _count_inside(variable: _Variable) -> int:
    """A cell's elements, a struct's or an object's fields, or what a function has captured."""
    if variable.kind == "cell":
        return math.prod(_extents(variable))
    if "string" in variable.kind:  # its length counts characters
        return 0
    return _keys(variable).get("length", 0)


def read_octave(text: str, reading: Reading) -> Arrays:
    arrays: Arrays = {}
    containers: list[_Container] = []  # those round the next variable, with the innermost last
    for variable in _variables(text):
        prefix: str | None = ""
        if containers:
            prefix = containers[-1].prefix
            containers[-1].left -= 1
        inner_prefix = None
        if prefix is not None and variable.kind == "scalar struct" and len(containers) < _DEEPEST:
            inner_prefix = f"{prefix}{variable.name}."
        elif prefix is not None:
            arrays[prefix + variable.name] = partial(_read, variable, reading)
        containers.append(_Container(inner_prefix, _count_inside(variable)))
        while containers and containers[-1].left == 0:
            containers.pop()
    if containers:
        raise ValueError("The file ends within a struct or a cell, so it is truncated.")
    return arrays
