"""MATLAB's .mat files, of every version. A variable is loaded only if it is asked for."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._io.hdf5 import contents, member
from soc_core._io.numpy_files import checked_sparse
from soc_core._io.reading import Arrays, Grid, Reading, Shape, held
from soc_core._io.source import require_unpacked

_HEADER = 128  # bytes
# Structs can nest without end, and in version 7.3 even contain themselves.
_DEEPEST = 5
_MOST_FIELDS = 1000
# Two types of element, and a class of array.
_MATRIX = 14
_COMPRESSED = 15
_SPARSE = 5


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position + 8 <= len(data):
        kind, length = struct.unpack_from(order + "II", data, position)
        start = position + 8
        if kind >> 16:  # a small element has its data within the tag
            length = kind >> 16
            kind &= 0xFFFF
            start = position + 4
        if start + length > len(data):
            raise ValueError("The MATLAB file is truncated.")
        yield kind, data[start : start + length]
        end = start + length
        padding = 0 if kind == _COMPRESSED else (position - end) % 8
        position = end + padding


def _declared(matrix: memoryview, order: str) -> int:
    """How many entries it would take, with all that it contains."""
    if not matrix:
        return 0
    (_, flags), (_, extents), *parts = _elements(matrix, order)
    is_sparse = struct.unpack_from(order + "I", flags)[0] & 0xFF == _SPARSE
    sizes = np.frombuffer(extents[: len(extents) // 4 * 4], order + "u4").tolist()
    own = len(matrix) // 8 if is_sparse else math.prod(sizes)
    return own + sum(_declared(part, order) for kind, part in parts if kind == _MATRIX)


def _variables(data: bytes, reading: Reading) -> Iterator[tuple[str, bytes]]:
    """The byte order, and each variable as a file of its own, unpacked."""
    order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    total = 0
    for kind, body in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            _, size = struct.unpack(order + "II", stream.decompress(body, 8))
            total += size
            require_unpacked(total)
            reading.reserve("what it unpacks to", 2 * size)
            body = memoryview(stream.decompress(stream.unconsumed_tail, max(size, 1)))
        yield order, data[:_HEADER] + struct.pack(order + "II", _MATRIX, len(body)) + body


def _fields(name: str, value: Any, reading: Reading) -> Arrays:
    from scipy.io.matlab import MatlabFunction, MatlabOpaque

    # SciPy gives fields to a datetime, a table and a function handle too, but they hold no data.
    is_struct = value.dtype.names and not isinstance(value, MatlabFunction | MatlabOpaque)
    if is_struct and value.size == 1 and name.count(".") < _DEEPEST:
        parts = (_fields(f"{name}.{key}", value[key].item(), reading) for key in value.dtype.names)
        return {key: array for part in parts for key, array in part.items()}
    return {name: partial(_grid, name, lambda: value, reading)}


def _grid(name: str, load: Any, reading: Reading, shape: Shape | None) -> Grid:
    value = load()
    grid = held(name, value)(shape)
    if sparse.issparse(value):
        checked_sparse(name, value, reading)
    return grid


def read_mat(data: bytes, reading: Reading) -> Arrays:
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        import h5py

        return dict(_in_group(h5py.File(io.BytesIO(data), "r"), "", reading))

    @cache
    def load(name: str, shape: tuple[int, ...], order: str, file: bytes) -> Any:
        count = _declared(memoryview(file)[_HEADER + 8 :], order) if order else math.prod(shape)
        require_unpacked(8 * count)
        reading.reserve_entries(count)
        return loadmat(io.BytesIO(file), variable_names=[name])[name]

    arrays: Arrays = {}
    # Version 4 has no header and no compression, and is read whole.
    files = _variables(data, reading) if data.startswith(b"MATLAB") else [("", data)]
    for order, file in files:
        for name, shape, kind in _listing(file):
            value = partial(load, name, (0,) if kind == "sparse" else shape, order, file)
            if kind == "struct":
                arrays |= _fields(name, value(), reading)
            elif not name.startswith("__"):
                arrays[name] = partial(_grid, name, value, reading)
    return arrays


def _listing(file: bytes) -> list[Any]:
    from scipy.io import whosmat

    try:
        return whosmat(io.BytesIO(file))
    except TypeError:  # a string, a table or another of MATLAB's objects
        return []


def _in_group(group: Any, prefix: str, reading: Reading) -> Iterator[tuple[str, Any]]:
    """Version 7.3 is HDF5, with the axes of each array reversed."""
    for key in group:
        item = member(group, key)
        if item is None or key.startswith("#"):
            continue
        is_struct = not hasattr(item, "dtype") and "MATLAB_sparse" not in item.attrs
        if is_struct and prefix.count(".") < _DEEPEST:
            yield from islice(_in_group(item, f"{prefix}{key}.", reading), _MOST_FIELDS)
        else:
            load = partial(_stored, prefix + key, item, reading)
            yield prefix + key, partial(_grid, prefix + key, load, reading)


def _stored(name: str, item: Any, reading: Reading) -> Any:
    kind = np.bytes_(item.attrs.get("MATLAB_class", "double")).decode()
    if kind not in ("double", "single", "logical") and "int" not in kind:
        raise ValueError(f"{name} must hold numbers, but is a {kind[:40]}.")
    if item.attrs.get("MATLAB_empty"):
        return np.empty((0, 0))
    is_sparse = "MATLAB_sparse" in item.attrs
    parts = [member(item, key) for key in ("data", "ir", "jc")] if is_sparse else [item]
    values, *indices = (
        np.empty(0, int) if one is None else contents(one, reading) for one in parts
    )
    if values.dtype.names:
        raise ValueError(f"{name} must hold real numbers, but holds complex numbers.")
    if not is_sparse:
        return values.T
    rows, starts = (index.ravel().astype(np.int64) for index in indices)
    shape = int(item.attrs["MATLAB_sparse"]), len(starts) - 1
    return sparse.csc_array((values.ravel(), rows, starts), shape)
