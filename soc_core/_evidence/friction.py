"""How well reactions obey Coulomb's law, and what each contact does. See forms/contact.py."""

from dataclasses import dataclass

import numpy as np

from soc_core._checks import TINY, Array, Matrix, largest_entry, norm
from soc_core._evidence.findings import Doubt, Finding
from soc_core._result import Contacts

# Like any error in single blocks, the one in speeds may be a hundred times the tolerance.
_SPEED_WEIGHT = 0.01
_FORCE_ROUNDING = 1e-14  # of the reactions: FCLib's error cannot show anything smaller
_LEAST_LOAD = 1e-6  # of q, for where nothing presses and the load would be 0
# A reaction is computed beside the speed of its slide, and carries that speed's rounding. With this
# least load, Auto's default tolerance still allows some fifty units in the last place of q.
_LEAST_BESIDE_A_SLIDE = 1e-8
_STATE_NOISE = 1e-7  # of the largest speed: a solver's leftovers are neither force nor sliding


@dataclass(frozen=True)
class Friction:
    """Velocities u = W r + q answer reactions r = scale x."""

    W: Matrix
    q: Array
    mu: Array
    law: str

    @property
    def scale(self) -> Array:
        """(1, mu, mu) for each contact."""
        size = len(self.q) // len(self.mu)
        scale = np.repeat(self.mu, size)
        scale[::size] = 1.0
        return scale

    def examine(self, x: Array, tol: float) -> Finding:
        """FCLib's error alone overlooks the forces on light bodies, and penetration at large mu."""
        in_speeds = self.speed_error(x)
        error = float(np.maximum(self.coulomb_error(x), _SPEED_WEIGHT * in_speeds))
        if error <= tol:
            return Finding(None, error)
        is_rounding = error * norm(self.q) <= _FORCE_ROUNDING * norm(self.scale * x)
        if is_rounding and in_speeds <= tol:
            return Finding(Doubt.forces, error)
        return Finding(Doubt.residual, error)

    def coulomb_error(self, x: Array) -> float:
        """FCLib's: |r - Proj(r - u - (mu |u_T|, 0, 0))| / |q|, onto the friction cones."""
        r, u = self._by_contact(x)
        mu = self.mu
        u[:, 0] += mu * norm(u[:, 1:])
        z = r - u
        radius = norm(z[:, 1:])
        normal = np.maximum(z[:, 0] + mu * radius, 0.0) / (1 + mu * mu)
        shrinking = mu * normal / np.where(radius == 0, 1.0, radius)
        on_edge = np.column_stack((normal, z[:, 1:] * shrinking[:, None]))
        is_inside = (radius <= mu * z[:, 0]) & (z[:, 0] >= 0)
        misses = np.where(is_inside[:, None], u, r - on_edge)
        return float(norm(misses.ravel()) / (norm(self.q) or 1))

    def speed_error(self, x: Array) -> float:
        """Alart & Curnier's, which takes normal and tangents apart, relative to the load."""
        r, u = self._as_speeds(x)
        pull = (r - u)[:, 1:]
        grip = self.mu * np.maximum(r[:, 0], 0.0)
        held = pull * np.minimum(grip / (norm(pull) + TINY), 1.0)[:, None]
        misses = np.column_stack((np.minimum(r[:, 0], u[:, 0]), r[:, 1:] - held))
        return float(norm(misses.ravel()) / (self._load(r) or 1))

    def _load(self, r: Array) -> float:
        """The speeds that the reactions have to undo. r is in speeds, with a row for each contact.

        A wide gap is no load. Nor is a slide that goes on: however fast it is, friction takes only
        mu r_N from it. So q counts beyond its normal part only as far as reactions answer it.
        """
        q = self.q.reshape(r.shape)
        pressed = q[q[:, 0] < 0]
        offered = max(norm(pressed.ravel()), _LEAST_LOAD * norm(self.q))
        answered = max(norm(pressed[:, 0]), norm(r.ravel()), _LEAST_BESIDE_A_SLIDE * norm(self.q))
        return float(min(offered, answered))

    def contacts(self, x: Array) -> Contacts:
        """A computed contact has a little of both force and gap, and the smaller counts as 0.

        The same rule sets the speed of sliding against the friction that is left unused.
        """
        r, u = self._as_speeds(x)
        speed = norm(u[:, 1:])
        unused = self.mu * r[:, 0] - norm(r[:, 1:])
        gap = u[:, 0]
        if self.law == "relaxed":  # under which a contact lifts off as it slides
            gap = gap - self.mu * speed
        noise = _STATE_NOISE * largest_entry(u.ravel() - self.q)
        closed = np.where(speed > np.maximum(unused, noise), "slide", "stick")
        states = np.where(r[:, 0] > np.maximum(gap, noise), closed, "open")
        return Contacts(states, u.ravel(), self.coulomb_error(x))

    def _by_contact(self, x: Array) -> tuple[Array, Array]:
        """r and u, with a row for each contact."""
        r = self.scale * x
        u = self.W @ r + self.q
        return r.reshape(len(self.mu), -1), u.reshape(len(self.mu), -1)

    def _as_speeds(self, x: Array) -> tuple[Array, Array]:
        """The same, but with each reaction times its contact's own mobility."""
        r, u = self._by_contact(x)
        mobility = np.abs(self.W.diagonal())[:: r.shape[1]]
        mobility = np.where(mobility > 0, mobility, mobility.max() or 1.0)
        return mobility[:, None] * r, u
