"""One large cone: rotate once, and every Newton system is banded plus rank two.

An orthogonal Q that fixes the first axis maps the cone onto itself, so the problem with Q'AQ and
Q'b is the same problem. A symmetric A becomes banded, by the steps of householder.py, and any other
A becomes upper Hessenberg. The Woodbury formula then takes care of the cone's rank-two term.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from soc_core._checks import Array
from soc_core._clock import check_time
from soc_core._cones import ConeOperator
from soc_core._linalg import householder
from soc_core._linalg.dense import Solver
from soc_core._linalg.structure import is_symmetric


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

    def __abs__(self) -> "Banded":
        return Banded(np.abs(self.data), self.n)

    def factor(self, scale: float, shift: float) -> Solver:
        """A solver for scale A + shift I."""
        size = self.data.shape[1]
        leading = self._cholesky(scale, shift) or self._lu(scale, shift)
        return lambda r: np.concatenate((leading(r[:size]), r[size:] / shift))

    def _cholesky(self, scale: float, shift: float) -> Solver | None:
        """For the columns that `data` holds. None if they are not definite."""
        band = self.data * scale
        band[0] += shift
        factors, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=True)
        if failed:
            return None

        def solve(r: Array) -> Array:
            z, _ = lapack.dpbtrs(factors, r, lower=1)
            return z

        return solve

    def _lu(self, scale: float, shift: float) -> Solver:
        width = len(self.data) - 1
        size = self.data.shape[1]
        # LAPACK wants both triangles, below `width` more rows for the fill that pivoting makes.
        band = np.zeros((3 * width + 1, size), order="F")
        main = 2 * width
        for k, diagonal in enumerate(scale * self.data[:size]):
            band[main + k, : size - k] = diagonal[: size - k]
            band[main - k, k:] = diagonal[: size - k]
        band[main] += shift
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

    def __abs__(self) -> Array:
        return np.abs(self.data)

    def factor(self, scale: float, shift: float) -> Solver:
        """A solver for scale A + shift I."""
        n = len(self.data)
        # Columns laid n + 1 apart and read n + 2 apart are in LAPACK's band storage.
        flat = np.zeros(n * (n + 2))
        np.multiply(self.data.T, scale, out=flat[n:].reshape(n, n + 1)[:, :n])
        band = flat.reshape(n, n + 2).T
        band[n] += shift
        return _band_lu(band, 1, n - 1)


def _band_lu(band: Array, below: int, above: int) -> Solver:
    lu, pivots, _ = lapack.dgbtrf(band, below, above, overwrite_ab=True)

    def solve(r: Array) -> Array:
        z, _ = lapack.dgbtrs(lu, below, above, r, pivots)
        return z

    return solve


@dataclass(frozen=True)
class Reduction:
    matrix: Banded | Hessenberg  # Q'AQ
    rotate: Callable[[Array], Array]  # v -> Q'v, along the last axis
    restore: Callable[[Array], Array]  # v -> Q v


def reduce(A: Array) -> Reduction:
    """The narrowest form that A has in coordinates that keep the cone."""
    check_time()
    if not is_symmetric(A):
        H, Q = linalg.hessenberg(A, calc_q=True, check_finite=False)
        return Reduction(Hessenberg(H), lambda v: v @ Q, lambda v: v @ Q.T)
    band, reflectors = householder.to_band(A)
    rotate = partial(householder.rotate, reflectors)
    restore = partial(householder.restore, reflectors)
    return Reduction(Banded(band, len(A)), rotate, restore)


def factor(J: Banded | Hessenberg, D: ConeOperator, shift: float) -> Solver:
    """(J + shift I) D + I - D is a multiple of J, plus one of I, plus U [p q]'."""
    lower, upper, across = D.eigenvalues[:, 0]
    frame = D.frame().T
    base = J.factor(across, 1 - across + across * shift)
    U = base((J @ frame + (shift - 1) * frame) * (lower - across, upper - across))
    U = U @ _inverse_of_2_by_2(np.eye(2) + frame.T @ U)

    def solve(r: Array) -> Array:
        z = base(r)
        return z - U @ (z @ frame)

    return solve


def _inverse_of_2_by_2(matrix: Array) -> Array:
    """A singular one gives inf or nan, where NumPy's would raise."""
    a, b, c, d = matrix.flat
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)
