"""Block Householder steps that make a symmetric matrix banded, and leave the first axis alone.

They are all matrix products, unlike the steps to a tridiagonal matrix, and they end early if the
matrix has low rank.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from soc_core._checks import Array, largest_entry
from soc_core._clock import check_time

# A narrower band would make the products too thin for BLAS to run at speed. A wider one would slow
# every Newton step, whose cost grows with its square.
_BANDWIDTH = 32
# The rows that are updated at a time: a multiple of the bandwidth that stays in the cache.
_STRIP = 256
# Below this share of the largest entry, what the steps leave is their own rounding. Without the
# allowance a matrix of low rank would never look finished.
_ROUNDING = 1e-13


class Reflector(NamedTuple):
    """The orthogonal matrix I - V T V', which acts on the last len(V) entries of a vector."""

    V: Array
    T: Array


def to_band(A: Array) -> tuple[Array, list[Reflector]]:
    """The band of Q'AQ, as `Banded` holds it, and the reflectors whose product is Q."""
    n = len(A)
    width = _BANDWIDTH
    band = np.zeros((width + 1, n), order="F")
    reflectors = []
    negligible = _ROUNDING * largest_entry(A)
    A = A.copy()
    offsets, columns = np.indices((width + 1, width))
    for start in range(0, n, width):
        check_time()
        end = min(start + width, n)
        # These columns from their diagonal block down: that block, and a triangle below it.
        panel = np.zeros((2 * width, width))
        panel[: end - start, : end - start] = A[start:end, start:end]
        if end < n:
            rank = min(n - end, width)
            packed, T, _ = lapack.dgeqrt(rank, A[end:, start:end])
            panel[width : width + rank] = np.triu(packed[:rank])
            V = np.tril(packed[:, :rank], -1) + np.eye(n - end, rank)
            reflectors.append(Reflector(V, T))
            _reflect_both_sides(A, end, V, T)
        band[:, start:end] = panel[offsets + columns, columns][:, : end - start]
        # Once the rank of A is used up, only rounding errors are left.
        if largest_entry(band[:, start:end]) <= negligible and _is_spent(A, end, negligible):
            return np.array(band[:, :end], order="F"), reflectors
    return band, reflectors


def rotate(reflectors: list[Reflector], v: Array) -> Array:
    """Q'v, along the last axis."""
    v = v.copy()
    for V, T in reflectors:
        tail = v[..., -len(V) :]
        tail -= (tail @ V @ T) @ V.T
    return v


def restore(reflectors: list[Reflector], v: Array) -> Array:
    """Q v, along the last axis."""
    return rotate([Reflector(V, T.T) for V, T in reversed(reflectors)], v)


def _is_spent(A: Array, first: int, negligible: float) -> bool:
    """Whether the lower triangle of A[first:, first:] is negligible."""
    return all(largest_entry(A[i:j, first:j]) <= negligible for i, j in _strips(first, len(A)))


def _strips(first: int, n: int) -> list[tuple[int, int]]:
    """Row ranges from `first` on, with edges that do not depend on it."""
    edges = range(first - first % _STRIP, n, _STRIP)
    return [(max(edge, first), min(edge + _STRIP, n)) for edge in edges]


def _reflect_both_sides(A: Array, first: int, V: Array, T: Array) -> None:
    """Apply I - V T V' to both sides of A[first:, first:], up to each strip's diagonal block.

    With U = V T and W = A U - V U'A U / 2, the result is A - V W' - W V'. NumPy's products, unlike
    SciPy's BLAS, let a server's other threads run meanwhile.
    """
    strips = [(i - first, j - first) for i, j in _strips(first, len(A))]
    rest = A[first:, first:]
    U = V @ T
    W = np.zeros_like(V)
    for i, j in strips:
        W[i:j] += rest[i:j, :j] @ U[:j]
        W[:i] += rest[i:j, :i].T @ U[i:j]
    W -= 0.5 * V @ (U.T @ W)
    left = np.hstack((V, W))
    right = np.hstack((W, V))
    for i, j in strips:
        rest[i:j, :j] -= left[i:j] @ right[:j].T
