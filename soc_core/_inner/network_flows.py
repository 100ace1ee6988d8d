"""The right-hand sides of the five networks of Sun, Fu, Alcantara & Chen (2021), at rho = 1.

Write a = F(v) and b = x for the cone parts of the map and of the unknown. A gradient network
descends |S|^2/2 for S = (eps, G, phi(a, b)), so its flow is -S'^T S. The functions phi are

    smoothed-nr    a - f[a - b]                 f(l) = (l + sqrt(eps^2 + l^2))/2
    smoothed-fb    f[a^2 + b^2] - a - b         f(l) = sqrt(l + eps^2)
    dfb            f[a^2 + b^2] - (a + b)^p     f(l) = l^(p/2)
    dnr            a^p - f[a - b]               f(l) = max(l, 0)^p

The last two have no eps. The projection network, a reconstruction, is dv/dt = Proj(v - F) - v.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from soc_core._checks import Array, dense
from soc_core._cones import ConeOperator, Cones
from soc_core._maps.base import Map

# phi, phi_eps, and the map from u to (phi_a' u, phi_b' u), which also takes a batch of rows.
Complementarity = tuple[Array, Array, Callable[[Array], tuple[Array, Array]]]


def _ratio(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom == 0, np.inf, bottom)


def _smoothed_nr(cones: Cones, a: Array, b: Array, eps: float, _: int) -> Complementarity:
    spectrum, values, roots = cones.smoothed_projection(a - b, eps / 2)
    D = spectrum.projection_jacobian(values, roots)
    return a - spectrum.lift(values), spectrum.lift(-eps / (2 * roots)), lambda u: _split(u, D(u))


def _split(whole: Array, part: Array) -> tuple[Array, Array]:
    return whole - part, part


def _squares(cones: Cones, a: Array, b: Array) -> Array:
    return cones.product(a, a) + cones.product(b, b)


def _smoothed_fb(cones: Cones, a: Array, b: Array, eps: float, _: int) -> Complementarity:
    spectrum = cones.spectrum(_squares(cones, a, b))
    roots = np.sqrt(np.maximum(spectrum.values, 0.0) + eps * eps)
    inverse = _ratio(np.ones_like(roots), roots)
    D = spectrum.operator(inverse, _ratio(np.array(2.0), roots[0] + roots[1]))

    def transposed(u: Array) -> tuple[Array, Array]:
        scaled = D(u)
        return cones.product(scaled, a) - u, cones.product(scaled, b) - u

    return spectrum.lift(roots) - a - b, spectrum.lift(eps * inverse), transposed


def _power(cones: Cones, u: Array, p: float, least: float) -> tuple[Array, ConeOperator]:
    """max(u, least)^p lifted, and its Jacobian."""
    spectrum = cones.spectrum(u)
    base = np.maximum(spectrum.values, least)
    values = base**p
    return spectrum.lift(values), spectrum.jacobian(values, p * base ** (p - 1))


def _dfb(cones: Cones, a: Array, b: Array, _: float, p: int) -> Complementarity:
    first, D = _power(cones, _squares(cones, a, b), p / 2, 0.0)
    second, E = _power(cones, a + b, p, -np.inf)

    def transposed(u: Array) -> tuple[Array, Array]:
        scaled, common = 2 * D(u), E(u)
        return cones.product(scaled, a) - common, cones.product(scaled, b) - common

    return first - second, np.zeros_like(a), transposed


def _dnr(cones: Cones, a: Array, b: Array, _: float, p: int) -> Complementarity:
    first, E = _power(cones, a, p, -np.inf)
    second, D = _power(cones, a - b, p, 0.0)
    return first - second, np.zeros_like(a), lambda u: _split(E(u), D(u))


_FUNCTIONS = {"smoothed-nr": _smoothed_nr, "smoothed-fb": _smoothed_fb, "dfb": _dfb, "dnr": _dnr}


@dataclass(frozen=True)
class GradientFlow:
    """The state is (eps, v). With a `floor`, phi sees sqrt(eps^2 + floor^2) in place of eps."""

    mapping: Map
    cones: Cones
    kind: str
    degree: int
    floor: float = 0.0

    def _complementarity(self, state: Array) -> tuple[Array, Complementarity]:
        eps, v, free = state[0], state[1:], self.cones.free
        y, width = self.mapping.value(v), np.hypot(eps, self.floor)
        phi, phi_width, transposed = _FUNCTIONS[self.kind](
            self.cones.without_free, y[free:], v[free:], width, self.degree
        )
        return y[:free], (phi, phi_width * (eps / width if width else 0.0), transposed)

    def velocity(self, state: Array) -> Array:
        G, (phi, phi_eps, transposed) = self._complementarity(state)
        on_a, on_b = transposed(phi)
        gradient = np.empty_like(state)
        gradient[0] = state[0] + phi_eps @ phi
        gradient[1:] = self.mapping.jacobian(state[1:]).T @ np.concatenate((G, on_a))
        gradient[1 + len(G) :] += on_b
        return -gradient

    def jacobian(self, state: Array) -> Array:
        """The Gauss-Newton approximation -S'^T S' to the Jacobian of the velocity."""
        _, (phi, phi_eps, transposed) = self._complementarity(state)
        phi_a, phi_b = transposed(np.eye(len(phi)))
        J, first = dense(self.mapping.jacobian(state[1:])), 1 + self.cones.free
        S = np.zeros((len(state), len(state)))
        S[0, 0], S[first:, 0] = 1.0, phi_eps
        S[1:first, 1:], S[first:, 1:] = J[: first - 1], phi_a @ J[first - 1 :]
        S[first:, first:] += phi_b
        return -S.T @ S


@dataclass(frozen=True)
class ProjectionFlow:
    """The state is (0, v), to match `GradientFlow`."""

    mapping: Map
    cones: Cones

    def velocity(self, state: Array) -> Array:
        v = state[1:]
        return np.concatenate(([0.0], -self.cones.natural_map(v, self.mapping.value(v))))

    def jacobian(self, state: Array) -> Array:
        v, mapping = state[1:], self.mapping
        identity, D = np.eye(len(v)), self.cones.projection_jacobian(v - mapping.value(v))
        return np.pad(D(identity - dense(mapping.jacobian(v)).T).T - identity, (1, 0))
