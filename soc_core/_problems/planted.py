"""Families of problems that are built around a solution.

For each cone we choose a face, and on it x and y with x·y = 0. Then b = A x − y. The options come
checked from the catalogue.
"""

from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, norm
from soc_core._cones import Cones, partition
from soc_core._problems.families import affine_formula
from soc_core._problems.forms.direct import linear, nonlinear
from soc_core._problems.problem import Problem

Sizes = int | tuple[int, ...]

_LEAST_SKEW = 1e-6  # with less, the solution is the only one in theory but hardly in floats
_MOST_FORMULAS = 20  # formulas can be saved, edited and proved, but there are n² terms in them
_MANY_SOLUTIONS = (
    "At this rank its solutions form a whole set, so none is attached, and Err is nan."
)


class Face(IntEnum):
    edge = 0  # x and y on opposite edges; a cone of size 1 has none
    interior = 1  # x inside, and y = 0
    tip = 2  # x = 0, and y inside
    idle_edge = 3  # degenerate: x on the edge, and y = 0
    idle_tip = 4  # degenerate: both are 0


class _Plant(NamedTuple):
    sizes: Array
    faces: Array
    x: Array
    y: Array

    def problem(self, A: Matrix) -> Problem:
        return linear(A, A @ self.x - self.y, self.sizes).replace(solutions=[self.x])


def sizes_for(n: int, cones: Sizes) -> Array:
    """The sizes repeat until they fill n entries, and the last cone takes what is left."""
    ends = np.cumsum(np.resize(np.minimum(cones, n), n))
    return np.diff(ends[ends < n], prepend=0, append=n)


def _faces(random: np.random.Generator, sizes: Array, degenerate_share: float) -> Array:
    """The three regular faces are dealt in turn, so that even a small problem has an edge."""
    count = len(sizes)
    order = random.permutation(count)
    order = order[np.argsort(sizes[order] == 1, kind="stable")]
    degenerate = max(1, round(degenerate_share * count)) if degenerate_share else 0
    faces = np.empty(count, int)
    faces[order] = np.arange(count) % 3
    chosen = random.permutation(count)[:degenerate]
    faces[chosen] = np.resize([Face.idle_edge, Face.idle_tip], degenerate)
    is_ray = sizes == 1
    faces[is_ray & (faces == Face.idle_edge)] = Face.idle_tip
    lacks_edge = is_ray & (faces == Face.edge)
    faces[lacks_edge] = np.resize([Face.interior, Face.tip], lacks_edge.sum())
    return faces


def _plant(random: np.random.Generator, n: int, cones: Sizes, share: float = 0.0) -> _Plant:
    sizes = sizes_for(n, cones)
    faces = _faces(random, sizes, share)
    K = Cones(sizes)
    spread = partial(np.repeat, repeats=sizes)
    direction = random.standard_normal(n) * (1 - K.identity)
    direction /= np.where(spread(sizes) > 1, partition(K).lengths(direction), 1.0)
    inside = K.identity + spread(random.uniform(0, 0.8, K.count)) * direction
    face = spread(faces)
    is_on_edge = (face == Face.edge) | (face == Face.idle_edge)
    x = np.select([is_on_edge, face == Face.interior], [K.identity + direction, inside])
    y = np.select([face == Face.edge, face == Face.tip], [K.identity - direction, inside])
    x_size, y_size = random.uniform(0.5, 2, (2, K.count))
    return _Plant(sizes, faces, spread(x_size) * x, spread(y_size) * y)


def _semidefinite(random: np.random.Generator, n: int, rank: int) -> Array:
    B = random.standard_normal((n, rank))
    return B @ B.T / n


def _definite(random: np.random.Generator, n: int) -> Array:
    """Its eigenvalues lie between 1 and about 5."""
    return _semidefinite(random, n, n) + np.eye(n)


def monotone(n: int, cones: Sizes, seed: int, rank: int, skew: float) -> Problem:
    random = np.random.default_rng(seed)
    plant = _plant(random, n, cones)
    A = _semidefinite(random, n, rank)
    if skew:
        C = random.standard_normal((n, n))
        A += skew * (C - C.T) / np.sqrt(2 * n)
    # Any other solution lies on the face of x, and differs from x by a null vector of B'. For a
    # random B there is one just if that face has more dimensions than B has columns. A random
    # skew part then still changes y in a way that no solution allows.
    dimensions = plant.sizes[plant.faces == Face.interior].sum() + (plant.faces == Face.edge).sum()
    if rank >= dimensions or skew >= _LEAST_SKEW:
        return plant.problem(A)
    return plant.problem(A).replace(solutions=[], note=_MANY_SOLUTIONS)


def ill_conditioned(n: int, cones: Sizes, seed: int, condition: float) -> Problem:
    random = np.random.default_rng(seed)
    plant = _plant(random, n, cones)
    Q = np.linalg.qr(random.standard_normal((n, n))).Q
    root = Q * np.sqrt(np.geomspace(1, 1 / condition, n))
    return plant.problem(root @ root.T)


def degenerate(n: int, cones: Sizes, seed: int, share: float) -> Problem:
    random = np.random.default_rng(seed)
    return _plant(random, n, cones, share).problem(_definite(random, n))


def cartesian_p(n: int, cones: Sizes, seed: int, coupling: float) -> Problem:
    """Only the first half of the cones feels the second half.

    A longer chain of large blocks would multiply their sizes, until the rounding of b moved the
    solution far from the planted point.
    """
    random = np.random.default_rng(seed)
    plant = _plant(random, n, cones)
    ends = np.cumsum(plant.sizes)
    A = np.zeros((n, n))
    for start, end in zip(ends - plant.sizes, ends, strict=True):
        block = _semidefinite(random, end - start, end - start)
        A[start:end, start:end] = np.eye(end - start) + block / np.linalg.norm(block)
    # The diagonal blocks have eigenvalues from 1 to 2. So a row above them that is longer than 4
    # makes A + A' indefinite.
    middle = ends[len(ends) // 2 - 1]
    above = random.standard_normal((middle, n - middle))
    A[:middle, middle:] = coupling * above / norm(above)[:, None]
    return plant.problem(A)


def banded(n: int, cones: Sizes, seed: int, bandwidth: int) -> Problem:
    random = np.random.default_rng(seed)
    plant = _plant(random, n, cones)
    offsets = range(1, min(bandwidth, n - 1) + 1)
    bands = [random.uniform(-1, 1, n - offset) for offset in offsets]
    upper = sparse.diags_array(bands, offsets=offsets, shape=(n, n), format="csr")
    beside = upper + upper.T
    # By Gershgorin's theorem, no eigenvalue is below 1.
    return plant.problem(beside + sparse.diags_array(1 + abs(beside).sum(axis=1)))


def _cubic_map(A: Array, b: Array, cubic: float, x: Array) -> Array:
    return A @ x + cubic * x**3 - b


def _cubic_jacobian(A: Array, cubic: float, x: Array) -> Array:
    return A + np.diag(3 * cubic * x**2)


def with_cubes(n: int, cones: Sizes, seed: int, cubic: float) -> Problem:
    random = np.random.default_rng(seed)
    plant = _plant(random, n, cones)
    A = _definite(random, n)
    b = A @ plant.x + cubic * plant.x**3 - plant.y
    if n <= _MOST_FORMULAS:
        formulas = [f"{affine_formula(A[k], -b[k])}+{cubic}*x{k + 1}^3" for k in range(n)]
        problem = nonlinear(formulas, plant.sizes)
    else:
        jacobian = partial(_cubic_jacobian, A, cubic)
        problem = nonlinear(partial(_cubic_map, A, b, cubic), plant.sizes, jacobian=jacobian)
    return problem.replace(solutions=[plant.x])


# Points with whole entries on the edge of a cone, by its size, up to the signs of their tails.
_WHOLE_EDGES = {2: np.array([(1, 1)]), 3: np.array([(1, 1, 0), (1, 0, 1), (5, 3, 4), (5, 4, 3)])}
_LARGEST_ENTRY = 5  # of x and y


def _whole_pair(random: np.random.Generator, size: int, face: str) -> tuple[Array, Array]:
    zero = np.zeros(size)
    inside = np.r_[random.integers(2, _LARGEST_ENTRY), random.integers(-1, 2, size - 1)]
    if face == "tip":
        return zero, inside
    if face == "interior" or (size == 1 and face == "edge"):
        return inside, zero
    if size == 1:
        return zero, zero
    edge = random.choice(_WHOLE_EDGES[size]) * np.r_[1, random.choice([-1, 1], size - 1)]
    x_size, y_size = random.integers(1, _LARGEST_ENTRY // edge[0] + 1, 2)
    opposite = np.r_[edge[0], -edge[1:]]
    return x_size * edge, zero if face == "degenerate" else y_size * opposite


def homework(n: int, cones: Sizes, seed: int, face: str) -> Problem:
    random = np.random.default_rng(seed)
    sizes = sizes_for(n, cones)
    xs, ys = zip(*(_whole_pair(random, size, face) for size in sizes), strict=True)
    x, y = np.concatenate(xs), np.concatenate(ys)
    upper = np.triu(random.integers(-1, 2, (n, n)), 1)
    beside = upper + upper.T
    A = beside + np.diag(np.abs(beside).sum(axis=1) + random.integers(1, 4, n))
    return linear(A, A @ x - y, sizes).replace(solutions=[x])
