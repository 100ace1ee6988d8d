"""Turn users' arguments into clean arrays, or say what is wrong with them."""

import numbers
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

Array = np.ndarray
Matrix = Any  # an Array, a SciPy sparse array, or a Banded

# Added to a divisor that may be 0. It is far below any data, and its inverse is still finite.
TINY = 1e-300
_LARGEST_COUNT = 2**62  # keeps inf, and anything else that a 64-bit index cannot hold, out


def as_floats(name: str, value: Any, *, copy: bool = True) -> Array:
    """`value` as an array of real numbers, which need not be finite."""
    try:
        array = np.asarray(value.toarray() if sparse.issparse(value) else value)
        if array.dtype.kind in "biufO":
            return np.array(array, dtype=float, order="C", copy=copy or None)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must hold numbers, in rows of equal length.") from None
    found = "complex numbers" if array.dtype.kind == "c" else "text"
    raise ValueError(f"{name} must hold real numbers, but holds {found}.")


def require_finite(name: str, array: Array) -> None:
    # min and max see every nan and inf without a temporary the size of the array.
    if array.size and not (np.isfinite(array.min()) and np.isfinite(array.max())):
        where = tuple(np.argwhere(~np.isfinite(array))[0])
        raise _not_finite(name, where, array[where])


def _not_finite(name: str, where: tuple[int, ...], value: float) -> ValueError:
    entry = f"{name}[{', '.join(map(str, where))}]" if where else name
    return ValueError(f"{entry} is {value}; every entry of {name} must be finite.")


def as_vector(name: str, value: Any, length: int | None = None) -> Array:
    """A finite, read-only copy of a vector. A row or a column will do."""
    array = value if sparse.issparse(value) else as_floats(name, value)
    if all(array.shape) and sum(extent != 1 for extent in array.shape) > 1:
        raise ValueError(f"{name} must be a vector, but has shape {array.shape}.")
    array = as_floats(name, array, copy=False).reshape(-1)
    if length is not None and array.size != length:
        raise ValueError(f"{name} has {array.size} entries, but must have {length}.")
    require_finite(name, array)
    array.flags.writeable = False
    return array


def as_point(value: Any, length: int, opening: str) -> Array:
    """A copy of what a user's own solver gives as a point, which need not be finite."""
    if value is not None:
        with suppress(ValueError):
            point = as_floats("x", value).ravel()
            if point.size == length:
                return point
    raise ValueError(f"{opening} a vector of {length} numbers, not {shorten(value)}.")


def as_matrix(name: str, value: Any, *, square: bool = False) -> Matrix:
    """A finite copy of a matrix: canonical CSR if it came sparse, else a read-only array."""
    matrix: Matrix = value if sparse.issparse(value) else as_floats(name, value)
    if matrix.ndim != 2 or (square and matrix.shape[0] != matrix.shape[1]):
        kind = "a square matrix" if square else "a matrix"
        raise ValueError(f"{name} must be {kind}, but has shape {matrix.shape}.")
    if not sparse.issparse(matrix):
        require_finite(name, matrix)
        matrix.flags.writeable = False
        return matrix
    entries = matrix.copy().tocoo()
    # Cast before duplicates are summed: small integer types would wrap around.
    data = as_floats(name, entries.data)
    is_bad = ~np.isfinite(data)
    if is_bad.any():
        k = is_bad.argmax()
        raise _not_finite(name, (entries.row[k], entries.col[k]), data[k])
    result = sparse.csr_array((data, (entries.row, entries.col)), shape=matrix.shape)
    result.eliminate_zeros()
    return result


def as_count(name: str, value: Any, low: int = 0, high: int | None = None) -> int:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if (
        is_number
        and low <= value <= (_LARGEST_COUNT if high is None else high)
        and value == int(value)
    ):
        return int(value)
    allowed = f"of at least {low}" if high is None else f"from {low} to {high}"
    raise ValueError(f"{name} must be a whole number {allowed}, not {shorten(value)}.")


def as_choice(name: str, value: Any, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    raise ValueError(f"{name} must be one of {', '.join(choices)}; not {shorten(value)}.")


def shorten(value: Any, width: int = 40) -> str:
    """`value` quoted for a one-line message."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return " ".join((text if len(text) <= width else text[: width - 1] + "…").split())


def dense(matrix: Matrix) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def largest_entry(matrix: Matrix) -> float:
    data = matrix if isinstance(matrix, np.ndarray) else matrix.data
    return float(max(data.max(), -data.min())) if data.size else 0.0


def norm(v: Array) -> Any:
    """The Euclidean length along the last axis."""
    return np.sqrt(np.vecdot(v, v))
