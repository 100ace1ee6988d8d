"""NumPy's .npy and .npz, and what `scipy.sparse.save_npz` writes. Pickles are never read."""

import io
import math
import re
import zipfile
from functools import partial
from typing import IO, Any

import numpy as np
from scipy import sparse

from soc_core import _limits as limits
from soc_core._checks import Matrix, as_count
from soc_core._io.reading import Arrays, Grid, Reading, Shape, held
from soc_core._io.source import require_unpacked


def _reserve(name: str, stream: IO[bytes], reading: Reading) -> None:
    old = np.lib.format.read_magic(stream) == (1, 0)
    header = "read_array_header_1_0" if old else "read_array_header_2_0"
    shape, _, dtype = getattr(np.lib.format, header)(stream)
    if dtype.hasobject:
        raise ValueError(
            f"{name} is a pickled object, which is never read. Save numbers, or a sparse matrix "
            "with scipy.sparse.save_npz."
        )
    size = max(8, dtype.itemsize) * math.prod(shape)  # smaller entries will become floats
    require_unpacked(size)
    reading.reserve_entries(size // 8)
    stream.seek(0)


def _array(name: str, stream: IO[bytes], reading: Reading) -> Any:
    _reserve(name, stream, reading)
    return np.lib.format.read_array(stream, allow_pickle=False)


def read_npy(data: bytes, reading: Reading) -> Arrays:
    return {"#1": held("#1", _array("The array", io.BytesIO(data), reading))}


def checked_sparse(name: str, matrix: Matrix, reading: Reading) -> Matrix:
    """SciPy trusts a file's indices, and its sizes cost nothing to declare."""
    limits.require_within(f"A dimension of {name}", max(matrix.shape), limits.DIMENSION)
    reading.reserve_matrix(matrix.shape)
    if matrix.format in ("csr", "csc", "bsr"):
        matrix.check_format()
    return matrix


def read_npz(data: bytes, reading: Reading) -> Arrays:
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {one.removesuffix(".npy"): one for one in archive.namelist() if one.endswith(".npy")}
    if not members:
        raise ValueError("This zip archive is no .npz and no xlsx file; unpack it.")

    def read(name: str, shape: Shape | None) -> Grid:
        return held(name, _array(name, archive.open(members[name]), reading))(shape)

    if {"format", "shape", "data"} <= set(members) and not {"A", "M"} & set(members):
        for name, member in members.items():
            _reserve(name, archive.open(member), reading)
        for extent in read("shape", None).values:
            as_count("A dimension", extent, 0, limits.DIMENSION)
        matrix = checked_sparse("the matrix", sparse.load_npz(io.BytesIO(data)), reading)
        return {"#1": held("#1", matrix)}
    return {re.sub(r"^arr_(?=\d+$)", "#", name): partial(read, name) for name in members}
