"""A predictor-corrector interior-point method for the monotone linear problem.

It follows the central path of the homogeneous model of Andersen & Ye (1999),

    s = A x - b tau,    kappa = b.x - x.A x / tau,    x o s = mu e,    tau kappa = mu,

with s = 0 on the free entries. As mu falls, either x/tau tends to a solution, or tau tends to 0
and x to a proof that there is none. Steps use the correctors of Mehrotra and of Gondzio, and the
Nesterov-Todd scaling W. Linearised, x o s = target reads ds = g - W^-2 dx.

Write p = A x - b tau - s for the infeasibility, and t = dtau/tau. A step that removes a share of p
has A dx - b dtau - ds = -share p. Put D = (I + W^-2)^-1 and dx = D z + t x. Since W^-2 x = s,

    ds = g - (I - D) z - t s,        (A D + I - D) z = g - share p - t (p + 2 s).

That is the usual Newton system, factored once an iteration. (This z is only its unknown, and not
x - F.) The second equation of the model, with gap = kappa + x.A x / tau - b.x, then fixes dtau:

    q.D z + t (gap - 2 kappa) = -share gap - g_kappa,        q = (A + A') x / tau - b,

where dkappa = g_kappa - t kappa is the linearised tau kappa = target.

The model lets mu/tau^2 fall only as fast as the infeasibility, and the shifts in the sparse factors
of a program put a floor under that. But the residual is about sqrt(mu)/tau, so mu must go far
lower. Once a solution is plainly near, such a path therefore holds tau still.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from soc_core._checks import Array, largest_entry, norm
from soc_core._cones import Cones, partition
from soc_core._inner.nesterov_todd import TO_BOUNDARY, Scaling
from soc_core._maps.coulomb import CoulombMap
from soc_core._maps.linear import LinearMap
from soc_core._meter import count_jacobians, count_values
from soc_core._workspace import Workspace

_MAX_STEPS = 100
_LEAST_MU = 1e-30  # its root is the residual, which has then reached rounding
# Of x. Without a monotone A, x/tau can run off with no certificate in sight, until it overflows.
_LEAST_TAU = 1e-60
_SLOW, _MOST_SLOW_STEPS = 0.9, 8  # steps in a row that may leave more than this share of mu
_DENSE_SHIFT = 1e-14  # a repeated equality makes the system singular without it
_SETTLED = 1e-10  # kappa/tau, below which a solution is plainly near
_ACCURACY = 1e-2  # of the linear systems, relative to mu: a step aims no closer than that anyway
_BEST_ACCURACY = 1e-14  # refinement cannot go below rounding
_HELD_ACCURACY = 1e-8  # once tau is held, the systems need only meet tol, or this if it is smaller
_FLOOR = 0.01  # of tol: the infeasibility that is left alone once tau is held
_LEAST_OUTWARD = 1e-9  # keeps the longest step finite where nothing bounds it

_SHORT, _LONG = 0.1, 0.9  # a short step may give way to a centred one; a long one needs no more
_CENTRED_SHARE, _CENTRED_MU = 0.3, 0.7  # what a centred step removes, and what it keeps of mu
_CENTRED_GAIN = 3  # it makes less progress, so it must be this much longer
# Gondzio's correctors look at a step this much longer, and keep its products within this band of
# their level. They stop when one gains less than this factor.
_CORRECTORS = 2
_STRETCH, _STRETCH_OFFSET = 1.3, 0.1
_BAND_LOW, _BAND_HIGH = 0.1, 10
_LEAST_LEVEL = 0.05  # of mu, since a target near 0 would make every product stray
_LEAST_GAIN = 1.01


class PathStart(NamedTuple):
    z: Array  # x - F
    width: float  # sqrt(mu)


@dataclass(frozen=True)
class PathPoint:
    x: Array
    s: Array  # the cone part only
    tau: float
    kappa: float
    mu: float


def central_path(
    work: Workspace,
    mapping: LinearMap | CoulombMap,
    linear_part: LinearMap,
    tol: float,
    near: PathStart | None = None,
) -> Iterator[PathPoint]:
    """The iterates, for as long as they make progress.

    Coulomb's law is linearised afresh at each one, along the directions in s: unlike those in F,
    they stay smooth where a contact comes to stick.
    """
    cones = work.cones
    point = _on_the_axis(cones, linear_part) if near is None else _joined_at(cones, near)
    slow_steps = 0
    for _ in range(_MAX_STEPS):
        work.count_step()
        model = _Model(work, mapping.linearised(point.s), point, tol)
        previous, point = point, _step(cones.without_free, model, point)
        slow_steps = slow_steps + 1 if point.mu > _SLOW * previous.mu else 0
        is_in_range = point.mu > _LEAST_MU and point.tau > _LEAST_TAU * largest_entry(point.x)
        if not is_in_range or slow_steps > _MOST_SLOW_STEPS:
            return
        yield point


def _on_the_axis(cones: Cones, mapping: LinearMap) -> PathPoint:
    # If x.A x dwarfed x.s, tau would make up for it, and x/tau would run off in a null space.
    e = cones.identity
    mu = 1 / max(e @ (mapping.matrix @ e) / max(cones.count, 1), 1.0)
    return PathPoint(x=mu * e, s=partition(cones).is_head.copy(), tau=1.0, kappa=mu, mu=mu)


def _joined_at(cones: Cones, near: PathStart) -> PathPoint:
    spectrum, values, _ = cones.smoothed_projection(near.z, near.width)
    mu = near.width**2
    s = spectrum.lift(mu / values)[cones.free :]
    return PathPoint(x=spectrum.lift(values), s=s, tau=1.0, kappa=mu, mu=mu)


@dataclass(slots=True)
class _Direction:
    """A solution of the linearised model."""

    r: Array  # the right side of its system
    z: Array
    g: Array
    scaled_g: Array
    dtau: float
    dkappa: float
    scaled: Array  # W^-1 dx and W ds
    longest: float


class _Model:
    """The homogeneous model, linearised and factored at one point."""

    def __init__(self, work: Workspace, mapping: LinearMap, point: PathPoint, tol: float) -> None:
        whole, A, b = work.cones, mapping.matrix, mapping.b
        self._point, self._free = point, whole.free
        x, s, tau, kappa = point.x, point.s, point.tau, point.kappa
        self.scaling = scaling = Scaling(whole.without_free, x[whole.free :], s)
        self._D = D = scaling.damping(whole)
        self._to_scaled = scaling.W.with_eigenvalues(D.eigenvalues / scaling.W.eigenvalues)
        # The homogeneous model takes the place of F and its Jacobian.
        count_values(x)
        count_jacobians(x)
        Ax, padded = A @ x, whole.join(np.zeros(whole.free), s)
        self._infeasibility = Ax - b * tau - padded
        self._gap = kappa + x @ Ax / tau - b @ x

        # Free entries need a shift. Sparse factors have their own, unless they pivot.
        is_dense = isinstance(A, np.ndarray)
        shift = _DENSE_SHIFT if whole.free and is_dense else 0.0
        has_sparse_shift = whole.free > 0 and not is_dense and not work.systems.pivoting
        self._holds_tau = has_sparse_shift and kappa < _SETTLED * tau
        accuracy = max(_ACCURACY * point.mu, _BEST_ACCURACY)
        if self._holds_tau:
            accuracy = max(accuracy, min(tol, _HELD_ACCURACY))
        self._system = work.systems.factor(A, D, shift, accuracy)
        if self._holds_tau:
            # Aiming below the floor would only shorten the steps.
            self._infeasibility *= max(0.0, 1 - _FLOOR * tol * tau / norm(self._infeasibility))
            return
        self._gap_gradient = D((Ax + mapping.transposed @ x) / tau - b)
        # The response to dtau is x/tau plus a remainder. Solving for the remainder alone, which
        # shrinks with mu, keeps the errors of the linear algebra in proportion.
        self._r_tau = (self._infeasibility + 2 * padded) / -tau
        self._z_tau = self._system.checked(self._r_tau)
        self._pivot = self._gap_gradient @ self._z_tau + (self._gap - 2 * kappa) / tau

    def direction(self, share: float, aim: Array | None, aim_kappa: float) -> _Direction:
        """The step that removes `share` of the residuals, and takes x o s to `aim`, or to 0."""
        point, g, scaled_g = self._point, -self._point.s, -self.scaling.lam
        if aim is not None:
            aim = self.scaling.divide(aim)
            g, scaled_g = g + self.scaling.W_inverse(aim), scaled_g + aim
        r, g_kappa = -share * self._infeasibility, aim_kappa / point.tau - point.kappa
        r[self._free :] += g
        # `rough` applies the factors once, and `checked` also replaces them if they are unsound.
        # One solve of each iteration is checked: that for dtau, or without it the predictor.
        is_first = self._holds_tau and aim is None
        z = self._system.checked(r) if is_first else self._system.rough(r)
        dtau = 0.0
        if not self._holds_tau:
            dtau = -(share * self._gap + g_kappa + self._gap_gradient @ z) / self._pivot
            r += dtau * self._r_tau
            z += dtau * self._z_tau
        dkappa = g_kappa - dtau / point.tau * point.kappa
        return _Direction(r, z, g, scaled_g, dtau, dkappa, *self._reach(z, scaled_g, dtau, dkappa))

    def _reach(self, z: Array, scaled_g: Array, dtau: float, dkappa: float) -> tuple[Array, float]:
        growth = dtau / self._point.tau
        dx = self._to_scaled(z[self._free :]) + growth * self.scaling.lam
        scaled = np.array((dx, scaled_g - dx))
        outward = self.scaling.outward(scaled), -growth, -dkappa / self._point.kappa
        return scaled, 1 / max(*outward, _LEAST_OUTWARD)

    def follow(self, step: _Direction) -> PathPoint:
        """Only the step that is taken is refined."""
        point, longest, z = self._point, step.longest, self._system.refine(step.r, step.z)
        if z is not step.z:
            _, longest = self._reach(z, step.scaled_g, step.dtau, step.dkappa)
        length, dx, free = min(TO_BOUNDARY * longest, 1.0), self._D(z), self._free
        growth, W = length * step.dtau / point.tau, self.scaling.W
        x = (1 + growth) * point.x + length * dx
        # I - D by its own eigenvalues, since z - D z would cancel.
        rest = W.with_eigenvalues(1 / (1 + W.eigenvalues**2))
        s = (1 - growth) * point.s + length * (step.g - rest(z[free:]))
        tau, kappa = point.tau + length * step.dtau, point.kappa + length * step.dkappa
        return PathPoint(x, s, tau, kappa, (x[free:] @ s + tau * kappa) / (self._D.cones.count + 1))


def _step(cones: Cones, model: _Model, point: PathPoint) -> PathPoint:
    e = partition(cones).is_head
    affine = model.direction(1.0, None, 0.0)
    centring = (1 - min(1.0, affine.longest)) ** 3
    target = centring * point.mu
    aim = target * e - cones.product(*affine.scaled)
    aim_kappa = target - affine.dtau * affine.dkappa
    step = model.direction(1 - centring, aim, aim_kappa)
    if step.longest < _SHORT:
        # The corrector trusts the predictor, which far from the path can be wild.
        kept = _CENTRED_MU * point.mu
        centred = model.direction(_CENTRED_SHARE, kept * e, kept)
        if centred.longest > _CENTRED_GAIN * step.longest:
            return model.follow(centred)
    level = max(target, _LEAST_LEVEL * point.mu)
    for _ in range(_CORRECTORS):
        if step.longest > _LONG:
            break
        # Look a little beyond the boundary, and pull in the products that stray there.
        beyond = (
            model.scaling.lam + min(_STRETCH * step.longest + _STRETCH_OFFSET, 1.0) * step.scaled
        )
        products = cones.spectrum(cones.product(*beyond))
        pull = np.clip(products.values, _BAND_LOW * level, _BAND_HIGH * level) - products.values
        aim = aim + products.lift(np.maximum(pull, -_BAND_HIGH * level))
        corrected = model.direction(1 - centring, aim, aim_kappa)
        if not corrected.longest > _LEAST_GAIN * step.longest:
            break
        step = corrected
    return model.follow(step)
