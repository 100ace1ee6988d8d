"""The algebra of R^free x K, where K is a product of second-order cones.

A block x = (x0, xb) has spectral values l1, l2 = x0 -+ |xb| and direction w = xb/|xb| (0 on the
axis). A scalar function f lifts to

    f[x]  = ((f(l1) + f(l2))/2, (f(l2) - f(l1))/2 w)
    Df[x] = a I + (f'(l1) - a) p p' + (f'(l2) - a) q q',    p, q = (1, -+w)/sqrt 2,

with a = (f(l2) - f(l1))/(l2 - l1). Free entries come first, and pass through unchanged.
Vectors lie along the last axis; any axes before it are a batch. Pairs of spectral values have
shape (2, *batch, cones).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._block_operator import BlockArithmetic, BlockOperator
from soc_core._checks import TINY, Array, as_count, as_floats, dense, shorten
from soc_core._partition import Partition

# Below this relative gap l2 - l1, the divided difference is mostly rounding.
_AXIS_GAP = 1e-9


class Cones:
    """The algebra of R^free × K, which a problem holds as `problem.K`.

    Vectors lie along the last axis, so every method also takes a batch of them. Free entries pass
    through unchanged. `str` describes the cones, as in "2 free, K³ × K²".

    Args:
        sizes: The size of each cone.
        free: How many free entries come before them.

    Example:
        >>> K = soc.Cones([3])
        >>> K.spectrum([1, 3, 4]).values.ravel()
        array([-4.,  6.])
        >>> K.project([1, 3, 4]), K.lift(np.square, [1, 3, 4]), K.product([1, 3, 4], [1, 3, 4])
        (array([3. , 1.8, 2.4]), array([26.,  6.,  8.]), array([26.,  6.,  8.]))
    """

    def __init__(self, sizes: Any, free: int = 0) -> None:
        self.sizes = sizes = cone_sizes(sizes)
        sizes.flags.writeable = False
        self.free = as_count("free", free)
        self.count = len(sizes)
        self.n = self.free + int(sizes.sum())
        self._partition = Partition(sizes, self.free)

    def __str__(self) -> str:
        def power(size: int) -> str:
            return "K" + str(size).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))

        if self.count <= 4:
            text = " × ".join(map(power, self.sizes))
        else:
            kinds = list(zip(*np.unique(self.sizes, return_counts=True), strict=True))
            text = ", ".join(f"{k} × {power(size)}" for size, k in kinds[:6])
            if len(kinds) > 6:
                text += ", …"
        return ", ".join(filter(None, (f"{self.free} free" if self.free else "", text)))

    def __repr__(self) -> str:
        return f"<cones {self}>"

    @cached_property
    def identity(self) -> Array:
        """e: 1 at the head of each cone, and 0 elsewhere."""
        identity = self.join(np.zeros(self.free), self._partition.is_head.copy())
        identity.flags.writeable = False
        return identity

    @cached_property
    def without_free(self) -> "Cones":
        """The algebra of the cone part alone."""
        return Cones(self.sizes) if self.free else self

    def join(self, free_part: Array, cone_part: Array) -> Array:
        """The whole vector with these parts."""
        return np.concatenate((free_part, cone_part), axis=-1) if self.free else cone_part

    def _vectors(self, v: Any) -> Array:
        v = np.asarray(v, float)
        if v.shape[-1:] != (self.n,):
            raise ValueError(f"A vector of {self} has {self.n} entries, not shape {v.shape}.")
        return v

    def spectrum(self, v: Any) -> "Spectrum":
        """The spectral decomposition of each block."""
        v = self._vectors(v)
        x = v[..., self.free :]
        head, tail = self._partition.head(x), x.copy()
        tail[self._partition.at_heads] = 0.0
        radius = np.sqrt(self._partition.sum(tail * tail))
        tail /= self._partition.spread(radius + (radius == 0))
        return Spectrum(self, v[..., : self.free], np.array((head - radius, head + radius)), tail)

    def lift(self, f: Callable[[Array], Array], v: Any) -> Array:
        """f[v]: a vectorised scalar function, applied to the spectral values."""
        spectrum = self.spectrum(v)
        return spectrum.lift(f(spectrum.values))

    def lift_jacobian(
        self, f: Callable[[Array], Array], derivative: Callable[[Array], Array], v: Any
    ) -> "ConeOperator":
        """The Jacobian of f[v]."""
        spectrum = self.spectrum(v)
        return spectrum.jacobian(f(spectrum.values), 1.0 * derivative(spectrum.values))

    def project(self, v: Any) -> Array:
        """The nearest point of R^free × K."""
        spectrum = self.spectrum(v)
        return spectrum.lift(np.maximum(spectrum.values, 0.0))

    def projection_jacobian(self, v: Any) -> "ConeOperator":
        """The Jacobian of `project`; at a kink, one of its limits."""
        spectrum, values, roots = self.smoothed_projection(v, 0.0)
        return spectrum.projection_jacobian(values, roots)

    def smoothed_projection(self, v: Array, mu: float) -> tuple["Spectrum", Array, Array]:
        """The spectrum of v, and at its values f(l) = (l + r)/2 and r = sqrt(l^2 + 4 mu^2)."""
        spectrum = self.spectrum(v)
        roots = np.hypot(spectrum.values, 2 * mu) + TINY
        # For l < 0 the sum l + r cancels; its conjugate does not.
        half_sum = 0.5 * (roots + np.abs(spectrum.values))
        return spectrum, np.where(spectrum.values > 0, half_sum, mu * mu / half_sum), roots

    def product(self, u: Any, v: Any) -> Array:
        """The Jordan product (u·v, u₀ v̄ + v₀ ū) of each block; on free entries, u v."""
        u, v = self._vectors(u), self._vectors(v)
        a, b = u[..., self.free :], v[..., self.free :]
        result = (
            self._partition.spread(self._partition.head(a)) * b
            + self._partition.spread(self._partition.head(b)) * a
        )
        result[self._partition.at_heads] = self._partition.sum(a * b)
        return self.join(u[..., : self.free] * v[..., : self.free], result)

    def arrow(self, u: Array, on_free: float) -> sparse.csr_array:
        """The matrix of the Jordan product with a cone part u, after `on_free` I for the rest."""
        every, tails = np.arange(self.n), np.flatnonzero(self._partition.is_head == 0)
        heads = self._partition.spread(self._partition.heads)
        rows = np.concatenate((every, self.free + tails, self.free + heads[tails]))
        columns = np.concatenate((every, self.free + heads[tails], self.free + tails))
        data = np.concatenate((np.full(self.free, on_free), u[heads], u[tails], u[tails]))
        return sparse.csr_array((data, (rows, columns)), shape=(self.n, self.n))

    def natural_map(self, v: Array, y: Array) -> Array:
        """(G, x - Proj(x - F)) for y = (G, F): zero exactly at solutions."""
        v, y = self._vectors(v), self._vectors(y)
        cones, x, f = self.without_free, v[..., self.free :], y[..., self.free :]
        spectrum = cones.spectrum(x - f)
        # Where x - F is in K the value is F itself, which a large x would round away.
        inside = self._partition.spread(spectrum.values[0] >= 0)
        gap = np.where(inside, f, x - spectrum.lift(np.maximum(spectrum.values, 0.0)))
        return self.join(y[..., : self.free], gap)

    def residual(self, v: Array, y: Array) -> Any:
        """The longest block of the natural map; the free entries count as one."""
        return self._partition.longest(self.natural_map(v, y))

    def val(self, v: Array, y: Array) -> Any:
        """Val: the inner product of the cone parts."""
        return np.vecdot(v[..., self.free :], y[..., self.free :])

    def violation(self, v: Array) -> Any:
        """How far the lowest spectral value lies below zero."""
        return (-self.spectrum(v).values[0]).max(axis=-1, initial=0.0)


@dataclass(slots=True)
class Spectrum:
    """A vector as its spectral values and their frame, from `Cones.spectrum`.

    Attributes:
        values: λ₁ and λ₂ of each cone, in shape (2, *batch, cones).

    Example:
        >>> spectrum = soc.Cones([2, 1]).spectrum([1, 3, -2])
        >>> spectrum.lift(np.abs(spectrum.values))
        array([3., 1., 2.])
    """

    cones: Cones
    free_part: Array
    values: Array
    direction: Array  # w in the tail of each block, and 0 at its head

    def lift(self, values: Array) -> Array:
        """The vector with this frame and these spectral values."""
        cones = self.cones
        result = cones._partition.spread(0.5 * (values[1] - values[0])) * self.direction
        result[cones._partition.at_heads] = 0.5 * (values[0] + values[1])
        return cones.join(self.free_part, result)

    def operator(self, values: Array, across: Array) -> "ConeOperator":
        """The operator with these eigenvalues along the frame, and `across` on the rest."""
        return ConeOperator(self.cones, self.direction, np.concatenate((values, across[None])))

    def projection_jacobian(self, values: Array, roots: Array) -> "ConeOperator":
        """Df for `Cones.smoothed_projection`, with no division by l2 - l1."""
        return self.operator(values / roots, (values[0] + values[1]) / (roots[0] + roots[1]))

    def jacobian(self, values: Array, slopes: Array) -> "ConeOperator":
        """Df, from f and f' at the spectral values."""
        gap = self.values[1] - self.values[0]
        distinct = gap > _AXIS_GAP * np.abs(self.values).max(axis=0)
        secant = (values[1] - values[0]) / np.where(distinct, gap, 1.0)
        return self.operator(slopes, np.where(distinct, secant, 0.5 * (slopes[0] + slopes[1])))


@dataclass(slots=True)
class ConeOperator(BlockArithmetic):
    """A symmetric block-diagonal map, the identity on the free entries.

    It comes from `Cones.lift_jacobian` and the like. Apply it with `D @ v`, or `D(v)` for a batch.
    Sums and multiples, such as `1 - D`, give a `BlockOperator`.

    Attributes:
        eigenvalues: Of shape (3, *batch, cones): along the two spectral vectors, and across both.

    Example:
        >>> D = soc.Cones([2]).projection_jacobian([0, 1])
        >>> D @ [1, 0], D.toarray().round(9).tolist()
        (array([0.5, 0.5]), [[0.5, 0.5], [0.5, 0.5]])
    """

    cones: Cones
    direction: Array
    eigenvalues: Array

    def with_eigenvalues(self, eigenvalues: Array) -> "ConeOperator":
        return ConeOperator(self.cones, self.direction, eigenvalues)

    def __getitem__(self, cells: Any) -> "ConeOperator":
        return ConeOperator(self.cones, self.direction[cells], self.eigenvalues[:, cells])

    def __call__(self, v: Array) -> Array:
        cones, w = self.cones, self.direction
        lower, upper, across = self.eigenvalues
        x = v[..., cones.free :]
        head, along = cones._partition.head(x), cones._partition.sum(w * x)
        on_p, on_q = 0.5 * lower * (head - along), 0.5 * upper * (head + along)
        result = cones._partition.spread(across) * x
        result += cones._partition.spread(on_q - on_p - across * along) * w
        result[cones._partition.at_heads] = on_p + on_q
        return cones.join(v[..., : cones.free], result)

    def __matmul__(self, other: Any) -> Array:
        return self(np.asarray(dense(other) if sparse.issparse(other) else other, float).T).T

    def frame(self) -> Array:
        """p and q of every cone, each laid along the cone part."""
        is_head = self.cones._partition.is_head
        return np.sqrt(0.5) * np.array((is_head - self.direction, is_head + self.direction))

    def as_blocks(self) -> BlockOperator:
        if self.direction.ndim > 1:
            raise ValueError("This takes the operator of one vector, and not those of a batch.")
        blocks, frame = self.cones._partition, self.frame()
        along, across = self.eigenvalues[:2], self.eigenvalues[2]
        return BlockOperator(blocks, 1.0, across, blocks.spread(along - across) * frame, frame)

    def toarray(self) -> Array:
        """The dense matrix."""
        cones, frame = self.cones, self.frame()
        spread = cones._partition.spread(self.eigenvalues)
        weighted = (spread[:2] - spread[2]) * frame
        blocks = weighted[0, ..., None] * frame[0, ..., None, :]
        blocks += weighted[1, ..., None] * frame[1, ..., None, :]
        result = np.zeros((*blocks.shape[:-2], cones.n, cones.n))
        result[..., cones.free :, cones.free :] = blocks * cones._partition.same_cone
        diagonal = np.einsum("...ii->...i", result)
        diagonal[..., : cones.free] = 1.0
        diagonal[..., cones.free :] += spread[2]
        return result


def partition(cones: Cones) -> Partition:
    """The core's own access to the blocks of a vector, which is no part of the public class."""
    return cones._partition


def cone_sizes(sizes: Any) -> Array:
    """A user's list of cone sizes, checked."""
    array = np.atleast_1d(as_floats("cones", () if sizes is None else sizes))
    if sizes is None or array.ndim != 1:
        raise ValueError(f"cones must be a list of sizes such as [3, 2], not {shorten(sizes)}.")
    is_bad = ~((array >= 1) & (array < 2**31) & (array == np.floor(array)))
    if is_bad.any():
        k = is_bad.argmax()
        raise ValueError(f"cones[{k}] is {array[k]:g}; a size is a whole number of at least 1.")
    return array.astype(np.intp)


def layout(sizes: Any, free: Any, n: int | None = None, subject: str = "") -> Cones:
    """Checked cones. `subject` says where n comes from, as in "A has 7 rows"."""
    sizes, free = cone_sizes(sizes), as_count("free", free)
    total = free + int(sizes.sum())
    if n is not None and total != n:
        parts = f"cones {shorten(sizes.tolist())}" + (f" and free={free}" if free else "")
        raise ValueError(f"{parts} add up to {total} entries, but {subject}.")
    if total == 0:
        raise ValueError("cones is empty and free is 0, so the problem has no unknowns.")
    return Cones(sizes, free)
