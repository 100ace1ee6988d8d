"""One large cone: rotate once, and every Newton system is banded plus rank two.

An orthogonal Q that fixes the first axis maps the cone onto itself, so the problem with Q'AQ and
Q'b is the same problem. Block Householder steps make a symmetric A banded. They are all matrix
products, unlike those to a tridiagonal matrix, and they end early if A has low rank. Any other A
becomes upper Hessenberg. The Woodbury formula then takes care of the cone's rank-two term.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from soc_core._checks import Array, largest_entry
from soc_core._cones import ConeOperator
from soc_core._linalg.dense import Solver
from soc_core._linalg.structure import is_symmetric

_BANDWIDTH = 32
_ROUNDING = 1e-13  # of the largest entry


@dataclass(frozen=True)
class Banded:
    """A symmetric band matrix of order n: data[i - j, j] = A[i, j] for i >= j.

    One of low rank is zero beyond the columns that `data` holds.
    """

    data: Array
    n: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.n, self.n

    def __matmul__(self, v: Array) -> Array:
        if v.ndim > 1:
            return np.array([self @ column for column in v.T]).T
        return blas.dsbmv(len(self.data) - 1, 1.0, self.data, v, y=np.zeros(self.n), lower=1)

    @property
    def T(self) -> "Banded":
        return self

    def __mul__(self, factor: float) -> "Banded":
        return Banded(self.data * factor, self.n)

    def factor(self, scale: float, shift: float) -> Solver:
        """A solver for scale A + shift I."""
        leading, size = self._factor_leading(scale, shift), self.data.shape[1]
        return lambda r: np.concatenate((leading(r[:size]), r[size:] / shift))

    def _factor_leading(self, scale: float, shift: float) -> Solver:
        band = self.data * scale
        band[0] += shift
        factors, indefinite = lapack.dpbtrf(band, lower=1, overwrite_ab=True)
        if not indefinite:
            return lambda r: lapack.dpbtrs(factors, r, lower=1)[0]
        width, size = len(band) - 1, band.shape[1]
        band = np.zeros((3 * width + 1, size), order="F")
        for k, diagonal in enumerate(scale * self.data[:size]):
            band[2 * width + k, : size - k] = band[2 * width - k, k:] = diagonal[: size - k]
        band[2 * width] += shift
        return _band_lu(band, width, width)


@dataclass(frozen=True)
class Hessenberg:
    """A matrix with zeros below its first subdiagonal."""

    data: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape

    def __matmul__(self, v: Array) -> Array:
        return self.data @ v

    @property
    def T(self) -> Array:
        return self.data.T

    def __mul__(self, factor: float) -> "Hessenberg":
        return Hessenberg(self.data * factor)

    def factor(self, scale: float, shift: float) -> Solver:
        n = len(self.data)
        # Columns laid n + 1 apart and read n + 2 apart are in LAPACK's band storage.
        flat = np.zeros(n * (n + 2))
        np.multiply(self.data.T, scale, out=flat[n:].reshape(n, n + 1)[:, :n])
        band = flat.reshape(n, n + 2).T
        band[n] += shift
        return _band_lu(band, 1, n - 1)


def _band_lu(band: Array, below: int, above: int) -> Solver:
    lu, pivots, _ = lapack.dgbtrf(band, below, above, overwrite_ab=True)
    return lambda r: lapack.dgbtrs(lu, below, above, r, pivots)[0]


@dataclass(frozen=True)
class Reduction:
    matrix: Banded | Hessenberg  # Q'AQ
    rotate: Callable[[Array], Array]  # v -> Q'v, along the last axis
    restore: Callable[[Array], Array]  # v -> Q v


def reduce(A: Array) -> Reduction:
    if not is_symmetric(A):
        H, Q = linalg.hessenberg(A, calc_q=True, check_finite=False)
        return Reduction(Hessenberg(H), lambda v: v @ Q, lambda v: v @ Q.T)
    band, reflectors = _to_band(A)

    def reflect(v: Array, forward: bool) -> Array:
        v = v.copy()
        for V, T in reflectors if forward else reflectors[::-1]:
            tail = v[..., -len(V) :]
            tail -= (tail @ V @ (T if forward else T.T)) @ V.T
        return v

    return Reduction(Banded(band, len(A)), lambda v: reflect(v, True), lambda v: reflect(v, False))


def _to_band(A: Array) -> tuple[Array, list[tuple[Array, Array]]]:
    """The band of Q'AQ, and Q as blocks I - V T V' that act on ever fewer trailing entries."""
    n, width = len(A), _BANDWIDTH
    band = np.zeros((width + 1, n), order="F")
    reflectors = []
    negligible = _ROUNDING * largest_entry(A)
    rest = np.array(A.T, order="F")
    offsets, columns = np.indices((width + 1, width))
    for start in range(0, n, width):
        size = min(width, n - start)
        done = n - len(rest)
        k = start - done
        panel = np.zeros((2 * width, width))
        panel[:size, :size] = rest[k : k + size, k : k + size]
        if n - start > width:
            below = rest[k + width :, k : k + width]
            rank = min(below.shape)
            packed, T, _ = lapack.dgeqrt(rank, below)
            panel[width : width + rank] = np.triu(packed[:rank])
            # BLAS wants a contiguous matrix, so finished rows stay in place until a copy pays.
            if k + width >= 4 * width:
                rest, k = np.array(rest[k + width :, k + width :], order="F"), -width
            V = np.zeros((len(rest), rank), order="F")
            V[k + width :] = packed[:, :rank]
            V[k + width : k + width + rank] = np.tril(packed[:rank, :rank], -1) + np.eye(rank)
            reflectors.append((V[k + width :], T))
            W = blas.dsymm(1.0, rest, V @ T, lower=1)
            W -= 0.5 * V @ (T.T @ (V.T @ W))
            rest = blas.dsyr2k(-1.0, V, W, 1.0, rest, lower=1, overwrite_c=True)
        band[:, start : start + size] = panel[offsets + columns, columns][:, :size]
        # Once the rank of A is used up, only rounding errors are left.
        end, left = start + size, rest[k + width :, k + width :]
        spent = largest_entry(band[:, start:end]) <= negligible
        if spent and all(largest_entry(left[j:, j]) <= negligible for j in range(len(left))):
            return np.array(band[:, :end], order="F"), reflectors
    return band, reflectors


def factor(J: Banded | Hessenberg, D: ConeOperator, shift: float) -> Solver:
    """(J + shift I) D + I - D is a multiple of J, plus one of I, plus U [p q]'."""
    lower, upper, across = D.eigenvalues[:, 0]
    frame = D.frame().T
    base = J.factor(across, 1 - across + across * shift)
    U = base((J @ frame + (shift - 1) * frame) * (lower - across, upper - across))
    (a, b), (c, d) = np.eye(2) + frame.T @ U
    U = U @ (np.array([[d, -b], [-c, a]]) / (a * d - b * c))

    def solve(r: Array) -> Array:
        z = base(r)
        return z - U @ (z @ frame)

    return solve
