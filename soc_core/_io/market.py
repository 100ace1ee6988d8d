"""Matrix Market files. SciPy's reader would take 1,5 or 1.5D+02 for their first digits."""

import re

import numpy as np
from scipy import sparse

from soc_core import _limits as limits
from soc_core._checks import Array, Matrix, as_count, shorten
from soc_core._io.columns import columns
from soc_core._io.reading import Arrays, Line, Reading, held
from soc_core._problems.document import from_triplets

_BANNER = re.compile(r"\s*%%?MatrixMarket\b(.*)", re.I)
_KIND = re.compile(
    r"matrix (coordinate|array) (real|double|integer|unsigned-integer|pattern) "
    r"(general|symmetric|skew-symmetric|hermitian)"
)


def looks_like_market(text: str) -> bool:
    return bool(_BANNER.match(text))


def from_entries(name: str, size: Array, entries: Array, reading: Reading) -> Matrix:
    """Each entry is a row and a column, which count from 1, and a value."""
    m, n = (as_count(f"A dimension of {name}", k, 0, limits.DIMENSION) for k in size)
    reading.reserve_matrix((m, n))
    row, column, values = entries.T
    is_outside = (row < 1) | (row > m) | (column < 1) | (column > n)
    if is_outside.any():
        k = is_outside.argmax()
        raise ValueError(
            f"Entry {k + 1} of {name} is at ({row[k]:g}, {column[k]:g}), outside {m} × {n}; "
            "indices count from 1."
        )
    reading.warn_of_repeats(name, entries[:, :2])
    return from_triplets(name, (m, n), row - 1, column - 1, values)


def read_market(text: str, reading: Reading) -> Arrays:
    opening = _BANNER.match(text)
    banner = " ".join(opening[1].lower().split()) if opening else ""
    kind = _KIND.fullmatch(banner)
    if not kind:
        raise ValueError(f"Matrix Market files are read if real, but this is {shorten(banner)}.")
    storage, numbers, symmetry = kind.groups()
    numbered = enumerate(text.split("\n"), 1)
    lines = [Line(k, line) for k, line in numbered if line.strip()[:1] not in ("", "%")]
    if not lines:
        raise ValueError("The Matrix Market file ends before its sizes.")
    size = columns(lines[:1], 3 if storage == "coordinate" else 2, "the size")[0]
    m, n = size[:2]
    is_skew = symmetry == "skew-symmetric"
    is_half = symmetry != "general"
    if is_half and m != n:
        raise ValueError(f"A {symmetry} matrix must be square, not {m:g} × {n:g}.")
    if storage == "coordinate":
        count = size[2]
    elif is_skew:  # its diagonal is not stored
        count = m * (m - 1) / 2
    elif is_half:
        count = m * (m + 1) / 2
    else:
        count = m * n
    if count != len(lines) - 1:
        raise ValueError(
            f"Line {lines[0].number} calls for {count:.0f} entries, but {len(lines) - 1} follow."
        )
    if storage == "array":
        values = columns(lines[1:], 1, "an entry")
        stored = np.ones((int(n), int(m)), bool)
        if is_half:
            stored = np.triu(stored, 1 if is_skew else 0)
        column, row = np.nonzero(stored)
        entries = np.c_[row + 1, column + 1, values]
    elif numbers == "pattern":
        positions = columns(lines[1:], 2, "an entry")
        entries = np.c_[positions, np.ones(len(positions))]
    else:
        entries = columns(lines[1:], 3, "an entry")
    matrix = from_entries("The matrix", size[:2], entries, reading)
    if is_half:
        if sparse.tril(matrix, -1).nnz and sparse.triu(matrix, 1).nnz:
            raise ValueError(f"The file says {symmetry}, but has entries in both triangles.")
        mirror = (matrix - sparse.diags_array(matrix.diagonal())).T
        matrix = sparse.csr_array(matrix - mirror if is_skew else matrix + mirror)
        reading.notes.append("one triangle mirrored")
    return {"#1": held("#1", matrix.toarray() if storage == "array" else matrix)}
