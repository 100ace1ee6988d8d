"""Problems stored as named arrays, in NumPy's .npz or MATLAB's .mat."""

import io
import math
import struct
import zipfile
import zlib
from typing import Any

import numpy as np
from scipy import sparse

from soc_core import _limits as limits
from soc_core._checks import as_count, as_matrix, as_vector
from soc_core._io.source import require_unpacked
from soc_core._io.standard_form import ConeList, to_socp
from soc_core._problems.direct import linear
from soc_core._problems.problem import Problem

_NAMES = ("A", "At", "b", "c", "K", "M", "q", "cones", "free")
_MAT_HEADER, _MAT_COMPRESSED = 128, 15


def with_cones(A: Any, b: Any, cones: Any, free: Any) -> Problem:
    if cones is None:
        n = as_matrix("A", A, square=True).shape[0]
        raise ValueError(
            f"The file has {n} unknowns but does not say how they split into cones. Give the "
            f"cones: {n} for one cone, or sizes that add up to {n}."
        )
    return linear(A, b, cones, free or 0)


def read_npz(data: bytes, limit: int) -> dict[str, Any]:
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.namelist():
            if (name := member.removesuffix(".npy")) not in _NAMES:
                continue
            with archive.open(member) as stream:
                old = np.lib.format.read_magic(stream) == (1, 0)
                header = "read_array_header_1_0" if old else "read_array_header_2_0"
                shape, _, dtype = getattr(np.lib.format, header)(stream)
                if dtype.hasobject:
                    raise ValueError(
                        f"{name} is a pickled object, which is never read; save numbers."
                    )
                require_unpacked(8 * math.prod(shape), limit)
                stream.seek(0)
                arrays[name] = np.lib.format.read_array(stream, allow_pickle=False)
    return arrays


def _check_mat_size(data: bytes, limit: int) -> None:
    """Each compressed variable opens with its own unpacked length."""
    order = "<" if data[_MAT_HEADER - 2 : _MAT_HEADER] == b"IM" else ">"
    position, total = _MAT_HEADER, 0
    while position + 8 <= len(data):
        kind, length = struct.unpack_from(order + "II", data, position)
        position += 8
        if position + length > len(data):
            raise ValueError("The MATLAB file is truncated.")
        if kind == _MAT_COMPRESSED:
            tag = zlib.decompressobj().decompress(data[position : position + min(length, 4096)], 8)
            require_unpacked(total := total + struct.unpack(order + "II", tag)[1], limit)
        position += length


def read_mat(data: bytes, limit: int) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise ValueError("MATLAB's -v7.3 format is not read; save the file with -v7.")
    if data.startswith(b"MATLAB"):
        _check_mat_size(data, limit)
    for name, shape, kind in whosmat(io.BytesIO(data)):
        if name in _NAMES:
            limits.require_within(f"A dimension of {name}", max(shape), limits.DIMENSION)
            require_unpacked(8 * math.prod(shape) * (kind != "sparse"), limit)
    arrays = loadmat(io.BytesIO(data), variable_names=_NAMES)
    for matrix in filter(sparse.issparse, arrays.values()):
        if matrix.format == "csc":
            matrix.check_format()
    return {name: arrays[name] for name in _NAMES if name in arrays}


def from_arrays(arrays: dict[str, Any], cones: Any, free: Any) -> Problem:
    if "c" in arrays and "K" in arrays:
        return _sedumi(arrays)
    pairs = [pair for pair in (("A", "b"), ("M", "q")) if set(pair) <= set(arrays)]
    if len(pairs) != 1:
        found = "both pairs" if pairs else ", ".join(arrays) or "none of these"
        raise ValueError(
            "The file must hold A and b (F = A x - b), or M and q (F = M x + q), or SeDuMi's "
            f"A, b, c and K; it has {found}."
        )
    matrix, vector = pairs[0]
    b = as_vector(vector, arrays[vector]) * (1 if vector == "b" else -1)
    if cones is None and "cones" in arrays:
        cones = as_vector("cones", arrays["cones"])
    if free is None and "free" in arrays:
        free = as_vector("free", arrays["free"], 1)[0]
    return with_cones(as_matrix(matrix, arrays[matrix], square=True), b, cones, free)


def _sedumi_cones(K: Any) -> ConeList:
    if not K.dtype.names or K.size != 1:
        raise ValueError("K must be a struct with fields such as f, l, q and r.")
    fields = {name: as_vector(f"K.{name}", K[name].item()) for name in K.dtype.names}
    fields = {name: sizes[sizes != 0] for name, sizes in fields.items()}
    for name in sorted(fields.keys() - set("flqr")):
        if len(fields[name]):
            known = {"s": "semidefinite", "e": "exponential", "ep": "exponential", "p": "power"}
            raise ValueError(
                f"The program has {known.get(name, 'unsupported')} cones (K.{name}); "
                "SOC Lab reads K.f, K.l, K.q and K.r."
            )
    return [
        (kind, as_count(f"K.{name}", size, 1, limits.DIMENSION))
        for name, kind in zip("flqr", ("F", "L+", "Q", "QR"), strict=True)
        for size in fields.get(name, ())
    ]


def _sedumi(arrays: dict[str, Any]) -> Problem:
    """min c.x with A x = b and x in K."""
    cones = _sedumi_cones(arrays["K"])
    if "b" not in arrays or not {"A", "At"} & set(arrays):
        raise ValueError("A SeDuMi file needs A or At, and b, beside c and K.")
    c, b = as_vector("c", arrays["c"], sum(size for _, size in cones)), as_vector("b", arrays["b"])
    A = sparse.csr_array(as_matrix("A", arrays["A"] if "A" in arrays else arrays["At"].T))
    if A.shape != (len(b), len(c)):
        A = A.T.tocsr()  # SeDuMi takes either orientation
    if A.shape != (len(b), len(c)):
        raise ValueError(f"A has shape {A.T.shape}, but b has {len(b)} entries and c has {len(c)}.")
    return to_socp(c, A, -b, cones, [("L=", len(b))])
