"""Frictional contact, under Coulomb's law or its convex relaxation.

Reactions r in the cones {|r_T| <= mu r_N} answer velocities u = W r + q. With D = diag(1, mu, mu)
for each contact and r = D x, the cones are standard and mu = 0 needs no division. The relaxation
has the map y = D u = A x - b. Coulomb's law has y + |tail of y| e, after De Saxce & Feng (1998).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, as_choice, as_matrix, as_vector, largest_entry, norm
from soc_core._cones import Cones, layout, partition
from soc_core._linalg.structure import with_data
from soc_core._problems.labels import aligned_system
from soc_core._problems.maps import LinearMap, Map
from soc_core._problems.problem import Problem
from soc_core._result import Contacts

NOTES = {
    "relaxed": "This is the convex relaxation of frictional contact, not Coulomb's law: a sliding "
    'contact also lifts off. For the law itself, choose law="coulomb".',
    "coulomb": "This is frictional contact under Coulomb's law, which can have many solutions, or "
    "none.",
}


class CoulombMap(Map):
    def __init__(self, relaxed: LinearMap, cones: Cones) -> None:
        self.relaxed, self._cones = relaxed, cones

    def value(self, v: Array) -> Array:
        y = self.relaxed.value(v)
        y[partition(self._cones).at_heads] += partition(self._cones).radius(y)
        return y

    def jacobian(self, v: Array) -> Matrix:
        return self._matrix(self._cones.spectrum(self.relaxed.value(v)).direction)

    def linearised(self, y: Array) -> LinearMap:
        """The map, were each contact to go on sliding in the direction that it has in y."""
        direction, b = self._cones.spectrum(y).direction, self.relaxed.b.copy()
        b[partition(self._cones).at_heads] += partition(self._cones).sum(direction * b)
        return LinearMap(self._matrix(direction), b)

    @cached_property
    def _layout(self) -> tuple[sparse.csr_array, Array, Array, Array]:
        """One pattern for all directions; and each entry of A's row, place and head row's place."""
        A, n = self.relaxed.matrix, np.int64(self._cones.n)
        rows = np.repeat(np.arange(n), np.diff(A.indptr))
        heads = rows - rows % partition(self._cones).stride
        wanted = np.r_[rows * n + A.indices, heads * n + A.indices, np.arange(n) * (n + 1)]
        keys, places = np.unique(wanted, return_inverse=True)
        pattern = sparse.csr_array((np.ones(len(keys)), np.divmod(keys, n)), A.shape)
        return pattern, rows, places[: A.nnz], places[A.nnz : 2 * A.nnz]

    def _matrix(self, direction: Array) -> Matrix:
        A, size = self.relaxed.matrix, partition(self._cones).stride
        if sparse.issparse(A) and direction.ndim == 1:
            pattern, rows, own, at_heads = self._layout
            data = np.bincount(at_heads, A.data * direction.take(rows), pattern.nnz)
            data[own] += A.data
            return with_data(pattern, data)
        A = A.toarray() if sparse.issparse(A) else A
        J = np.broadcast_to(A, (*direction.shape, len(A))).copy()
        for k in range(1, size):
            J[..., ::size, :] += direction[..., k::size, None] * A[k::size]
        return J


@dataclass(frozen=True)
class Friction:
    """A contact problem in its user's terms. Called, it reports r and the relaxation's energy."""

    W: Matrix
    q: Array
    mu: Array
    law: str

    @property
    def scale(self) -> Array:
        size = len(self.q) // len(self.mu)
        scale = np.repeat(self.mu, size)
        scale[::size] = 1.0
        return scale

    def __call__(self, v: Array) -> tuple[Array, float | None]:
        r = self.scale * v
        return r, float(r @ (self.W @ r) / 2 + self.q @ r) if self.law == "relaxed" else None

    def _by_contact(self, v: Array) -> tuple[Array, Array]:
        r = self.scale * v
        return r.reshape(len(self.mu), -1), (self.W @ r + self.q).reshape(len(self.mu), -1)

    def coulomb_error(self, v: Array) -> float:
        """FCLib's: |r - Proj(r - u - (mu |u_T|, 0, 0))| / |q|, onto the friction cones."""
        (r, u), mu = self._by_contact(v), self.mu
        u[:, 0] += mu * norm(u[:, 1:])
        z = r - u
        radius = norm(z[:, 1:])
        normal = np.maximum(z[:, 0] + mu * radius, 0.0) / (1 + mu * mu)
        edge = np.column_stack(
            (normal, z[:, 1:] * (mu * normal / (radius + (radius == 0)))[:, None])
        )
        is_inside = (radius <= mu * z[:, 0]) & (z[:, 0] >= 0)
        return float(norm(np.where(is_inside[:, None], u, r - edge).ravel()) / (norm(self.q) or 1))

    def _as_speeds(self, v: Array) -> tuple[Array, Array]:
        """Each reaction times its contact's own mobility, and the velocities."""
        r, u = self._by_contact(v)
        mobility = np.abs(self.W.diagonal())[:: r.shape[1]]
        return np.where(mobility > 0, mobility, mobility.max() or 1.0)[:, None] * r, u

    def speed_error(self, v: Array) -> float:
        """Alart & Curnier's, which takes normal and tangents apart, relative to the load."""
        r, u = self._as_speeds(v)
        z, grip = (r - u)[:, 1:], self.mu * np.maximum(r[:, 0], 0.0)
        held = z * np.minimum(grip / (norm(z) + 1e-300), 1.0)[:, None]
        misses = np.column_stack((np.minimum(r[:, 0], u[:, 0]), r[:, 1:] - held))
        q = self.q.reshape(r.shape)
        load = max(norm(q[q[:, 0] < 0].ravel()), 1e-6 * norm(self.q))  # a wide gap is no load
        return float(norm(misses.ravel()) / (load or 1))

    def contacts(self, v: Array) -> Contacts:
        """Of two amounts that cannot both be positive, the smaller counts as 0."""
        r, u = self._as_speeds(v)
        speed, spare = norm(u[:, 1:]), self.mu * r[:, 0] - norm(r[:, 1:])
        gap = u[:, 0] - self.mu * speed * (self.law == "relaxed")
        noise = 1e-7 * largest_entry(u.ravel() - self.q)
        closed = np.where(speed > np.maximum(spare, noise), "slide", "stick")
        states = np.where(r[:, 0] > np.maximum(gap, noise), closed, "open")
        return Contacts(states, u.ravel(), self.coulomb_error(v))


def contact(
    W: Any, q: Any, mu: Any, *, dimension: int | None = None, law: str = "relaxed"
) -> Problem:
    """Frictional contact: reactions r in the cones {|r_T| <= mu r_N}, and velocities u = W r + q.

    Each contact's normal comes first.

    Args:
        W, q: The square matrix and the vector of u = W r + q.
        mu: A friction coefficient for each contact, or one for all.
        dimension: The unknowns per contact, where the length of mu does not tell. By default 3, or
            2 if 3 does not divide n.
        law: "coulomb" for Coulomb's law. "relaxed" is its convex relaxation, which drops mu |u_T|
            from the normal velocity, so that a sliding contact also lifts off.

    Returns:
        A `Problem`, whose `result.primal` is r. `result.contacts` has u, and what each one does.

    Example:
        >>> soc.solve(soc.contact(np.eye(2), [-1, 2], 0.5)).primal.round(6)
        array([ 1.6, -0.8])
        >>> soc.solve(soc.contact(np.eye(2), [-1, 2], 0.5, law="coulomb")).primal.round(6)
        array([ 1. , -0.5])
    """
    W, q, rows = aligned_system(W, "q", q)
    W = as_matrix("W", W, square=True)
    n = W.shape[0]
    q, mu = as_vector("q", q, n), as_vector("mu", mu)
    for k in np.flatnonzero(mu < 0)[:1]:
        raise ValueError(f"mu[{k}] is {mu[k]:g}; a friction coefficient must be at least 0.")
    if dimension is None:
        dimension = n // len(mu) if len(mu) > 1 else (2 if n % 3 else 3)
    if dimension not in (2, 3) or n % dimension or len(mu) not in (1, n // dimension):
        raise ValueError(
            f"W has {n} rows and mu has {len(mu)} entries, but each contact needs 2 or 3 rows "
            "and one entry of mu."
        )
    mu = np.broadcast_to(mu, n // int(dimension))
    cones = layout([int(dimension)] * len(mu), 0)
    friction = Friction(W, q, mu, as_choice("law", law, NOTES))
    D = sparse.diags_array(friction.scale)
    problem = Problem("contact", LinearMap(as_matrix("W", D @ W @ D), q), cones, None)
    problem._row_labels = rows
    return under(problem, friction).replace(note=NOTES[law])


def relaxation(problem: Problem) -> Problem:
    """A contact problem's linear part, as a problem that shares its orderings and scalings."""
    return problem._sibling(getattr(problem._map, "relaxed", problem._map), "linear")


def under(problem: Problem, friction: Friction) -> Problem:
    """A contact problem with the same W and mu, for this q and law."""
    b = as_vector("q", -friction.scale * friction.q)
    mapping: Any = relaxation(problem)._linear().with_b(b)
    arguments = {"W": friction.W, "q": friction.q, "mu": friction.mu}
    if friction.law == "coulomb":
        mapping, arguments["law"] = CoulombMap(mapping, problem.K), friction.law
    return problem._sibling(mapping, "contact", arguments, friction)
