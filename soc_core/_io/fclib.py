"""FCLib's HDF5 files of frictional contact, local and global."""

import io
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from soc_core import _limits as limits
from soc_core._checks import Array, Matrix, as_count, as_vector
from soc_core._io.hdf5 import contents, member
from soc_core._io.reading import Reading
from soc_core._io.source import require_unpacked
from soc_core._linalg.structure import sparse_lu
from soc_core._problems.document import from_triplets
from soc_core._problems.forms.contact import contact
from soc_core._problems.problem import Problem

# A matrix's nz is -2 for compressed rows, -1 for compressed columns, and else counts its triplets.
_CSR = -2


class _Reader:
    def __init__(self, group: Any, reading: Reading) -> None:
        self._group = group
        self.reading = reading
        self._bytes = 0

    def _stored(self, path: str) -> Array:
        """It may end in spare room, which can hold anything."""
        dataset = member(self._group, path)
        if not hasattr(dataset, "dtype"):
            raise ValueError(f"The FCLib file lacks {path}.")
        self._bytes += dataset.size * max(dataset.dtype.itemsize, 4)
        require_unpacked(self._bytes)
        return np.ravel(contents(dataset, self.reading))

    def vector(self, path: str) -> Array:
        return as_vector(path, self._stored(path))

    def integer(self, path: str, low: int = 0, high: int = limits.DIMENSION) -> int:
        return as_count(path, as_vector(path, self.vector(path), 1)[0], low, high)

    def matrix(self, name: str) -> sparse.csr_array:
        shape = self.integer(f"{name}/m"), self.integer(f"{name}/n")
        storage = self.integer(f"{name}/nz", _CSR, limits.ENTRIES)
        p, i, x = (self._stored(f"{name}/{key}") for key in "pix")
        self.reading.reserve_unknowns(max(shape))
        if storage >= 0:
            if min(len(p), len(i), len(x)) < storage:
                raise ValueError(f"{name} declares {storage} entries, but holds fewer.")
            # Files have rows in i and columns in p, although fclib.h says the opposite.
            return from_triplets(name, shape, i[:storage], p[:storage], x[:storage])
        lines = shape[0] if storage == _CSR else shape[1]
        p = as_vector(f"{name}/p", p[: lines + 1])
        if len(p) <= lines or p[0] != 0 or (np.diff(p) < 0).any() or p[-1] > min(len(i), len(x)):
            raise ValueError(f"The pointers {name}/p do not fit the entries of {name}.")
        count = int(p[-1])
        major = np.repeat(np.arange(lines), np.diff(p).astype(int))
        row, column = (major, i[:count]) if storage == _CSR else (i[:count], major)
        return from_triplets(name, shape, row, column, x[:count])


def read_fclib(data: bytes, reading: Reading) -> Problem:
    import h5py

    with h5py.File(io.BytesIO(data), "r") as file:
        local = member(file, "fclib_local")
        group = member(file, "fclib_global") if local is None else local
        if any("rolling" in name for name in file) or member(group, "vectors/mu_r") is not None:
            raise ValueError("The problem has rolling friction, which SOC Lab does not solve.")
        if group is None:
            raise ValueError(
                "This HDF5 file has neither /fclib_local nor /fclib_global. "
                "Save arrays as .mat or .npz."
            )
        if any(member(group, name) is not None for name in "VRG"):
            raise ValueError("FCLib problems with equality constraints (V, R or G) are not read.")
        reader = _Reader(group, reading)
        if local is None:
            W, q = _condense(reader)
        else:
            W = reader.matrix("W")
            q = reader.vector("vectors/q")
        return contact(
            W, q, reader.vector("vectors/mu"), dimension=reader.integer("spacedim", 2, 3)
        )


def _condense(reader: _Reader) -> tuple[sparse.csr_array, Array]:
    """W = H' M^-1 H and q = H' M^-1 f + w, from M v = H r + f and u = H' v + w."""
    M = reader.matrix("M")
    H = reader.matrix("H")
    if M.shape != (H.shape[0], H.shape[0]):
        raise ValueError(f"M has shape {M.shape}, which does not fit H of shape {H.shape}.")
    f = as_vector("f", reader.vector("vectors/f"), H.shape[0])
    w = as_vector("w", reader.vector("vectors/w"), H.shape[1])
    # A mass matrix is symmetric, and some files store one triangle without saying so.
    if not (sparse.tril(M, -1).count_nonzero() and sparse.triu(M, 1).count_nonzero()):
        M = M + M.T - sparse.diags_array(M.diagonal())
    lu = sparse_lu(M.tocsc())
    if lu is None:
        raise ValueError("The mass matrix M is singular.")
    return H.T @ _solve_by_bodies(M, lu, H, reader.reading), H.T @ lu.solve(f) + w


def _solve_by_bodies(M: Matrix, lu: Any, H: Matrix, reading: Reading) -> sparse.csr_array:
    """M^-1 H. Bodies do not interact in M, so one solve serves a column of every body."""
    count, body = connected_components(M, directed=False)
    entries = H.tocoo()
    touches = sparse.csr_array(
        (np.ones(H.nnz), (body[entries.row], entries.col)), (count, H.shape[1])
    )
    touches.sum_duplicates()
    widths = np.diff(touches.indptr)
    limits.require_within("The number of entries in M⁻¹H", int(widths[body].sum()), limits.ENTRIES)
    # The contacts of one body are all coupled in W.
    coupled = min(int(widths.astype(np.int64) @ widths), H.shape[1] ** 2)
    reading.reserve_entries(int(widths[body].sum()) + coupled)
    rows = [np.empty(0, int)]
    columns = [np.empty(0, int)]
    values = [np.empty(0)]
    for slot in range(widths.max(initial=0)):
        row = np.flatnonzero(widths[body] > slot)
        column = touches.indices[touches.indptr[body[row]] + slot]
        right = np.zeros(H.shape[0])
        right[row] = H[row, column]
        rows.append(row)
        columns.append(column)
        values.append(lu.solve(right)[row])
    positions = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(values), positions), shape=H.shape)
