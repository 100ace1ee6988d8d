"""A predictor-corrector interior-point method for the monotone linear problem.

It follows the central path of the homogeneous model of Andersen & Ye (1999),

    s = A x - b tau,    kappa = b.x - x.A x / tau,    x o s = mu e,    tau kappa = mu,

with s = 0 on the free entries. As mu falls, either x/tau tends to a solution, or tau tends to 0
and x to a proof that there is none. Steps use the correctors of Mehrotra and of Gondzio, and the
Nesterov-Todd scaling W. Linearised, x o s = target reads ds = g - W^-2 dx, so each iteration
factors A + W^-2 once.

The model lets mu/tau^2 fall only as fast as the infeasibility, and the shifts in the sparse factors
of a program put a floor under that. But the residual is about sqrt(mu)/tau, so mu must go far
lower. Once a solution is plainly near, such a path therefore holds tau still.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from soc_core._checks import Array, norm
from soc_core._cones import partition
from soc_core._engine.run import Run
from soc_core._inner.nesterov_todd import Scaling
from soc_core._problems.forms.contact import CoulombMap
from soc_core._problems.maps import LinearMap

_MAX_STEPS = 100
_TO_BOUNDARY = 0.99
_DENSE_SHIFT = 1e-14
_SHORT, _LONG = 0.1, 0.9
_CORRECTORS = 2
_SETTLED = 1e-10  # kappa/tau
_ACCURACY = 1e-2  # of the linear systems, relative to mu


@dataclass(frozen=True)
class PathPoint:
    x: Array
    s: Array  # the cone part only
    tau: float
    kappa: float
    mu: float


def central_path(
    run: Run, mapping: LinearMap | CoulombMap, near: tuple[Array, float] | None = None
) -> Iterator[PathPoint]:
    """The iterates, for as long as they make progress.

    `near` is a z = x - F and a sqrt(mu) at which to start.

    Coulomb's law is linearised afresh at each one, along the directions in s: unlike those in F,
    they stay smooth where a contact comes to stick.
    """
    cones = run.problem.K
    if near is None:
        # If x.A x dwarfed x.s, tau would make up for it, and x/tau would run off in a null space.
        e, linear = cones.identity, mapping.relaxed if isinstance(mapping, CoulombMap) else mapping
        mu = 1 / max(e @ (linear.matrix @ e) / max(cones.count, 1), 1.0)
        point = PathPoint(mu * e, partition(cones).is_head, 1.0, mu, mu)
    else:
        spectrum, values, _ = cones.smoothed_projection(*near)
        mu = near[1] ** 2
        point = PathPoint(
            spectrum.lift(values), spectrum.lift(mu / values)[cones.free :], 1.0, mu, mu
        )
    short_steps = 0
    for _ in range(_MAX_STEPS):
        run.count_step()
        linear = mapping.linearised(point.s) if isinstance(mapping, CoulombMap) else mapping
        previous, point = point, _step(run, linear, point)
        short_steps = short_steps + 1 if point.mu > 0.9 * previous.mu else 0
        if not (point.mu > 1e-30 and point.tau > 0) or short_steps > 8:
            return
        yield point


def barrier_path(run: Run, start: Array) -> Iterator[Array]:
    """Plain path-following steps for any map, which step back from where it is undefined."""
    whole, mapping = run.problem.K, run.problem._map
    cones, zeros = whole.without_free, np.zeros(whole.free)

    def inside(cone_part: Array) -> Array:
        spectrum = cones.spectrum(cone_part)
        return spectrum.lift(np.where(spectrum.values > 0, spectrum.values, 1.0))

    v = whole.join(start[: whole.free], inside(start[whole.free :]))
    y = mapping.value(v)
    s, length = inside(y[whole.free :]), 0.0
    for _ in range(_MAX_STEPS if cones.count and np.isfinite(y).all() else 0):
        run.count_step()
        x, miss = v[whole.free :], y - whole.join(zeros, s)
        target = max(0.1, 0.8 * (1 - length)) * (x @ s) / cones.count
        D, spectrum = Scaling(cones, x, s).damping(whole), cones.spectrum(x)
        g = spectrum.lift(target / spectrum.values) - s
        z = run._systems.factor(mapping.jacobian(v), D, 1e-14)(whole.join(zeros, g) - miss)
        dv = D(z)
        ds = g - (z - dv)[whole.free :]
        for length in 0.7 ** np.arange(60):
            far = np.array((x, s)) + length / _TO_BOUNDARY * np.array((dv[whole.free :], ds))
            if (cones.spectrum(far).values > 0).all():
                y = mapping.value(v + length * dv)
                if norm(y - whole.join(zeros, s + length * ds)) <= 2 * norm(miss) + target:
                    break
        else:
            return
        v, s = v + length * dv, s + length * ds
        yield v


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

    def __init__(self, run: Run, mapping: LinearMap, point: PathPoint) -> None:
        whole, A, b = run.problem.K, mapping.matrix, mapping.b
        self._point, self._free = point, whole.free
        x, s, tau, kappa = point.x, point.s, point.tau, point.kappa
        self.scaling = scaling = Scaling(whole.without_free, x[whole.free :], s)
        self._D = D = scaling.damping(whole)
        self._to_scaled = scaling.W.with_eigenvalues(D.eigenvalues / scaling.W.eigenvalues)
        Ax, padded = A @ x, whole.join(np.zeros(whole.free), s)
        self._infeasibility, self._gap = Ax - b * tau - padded, kappa + x @ Ax / tau - b @ x
        # A repeated equality makes the system singular. Sparse factors have a shift of their own.
        shift = _DENSE_SHIFT * (whole.free > 0 and isinstance(A, np.ndarray))
        is_shifted = whole.free > 0 and not (shift or run._systems.pivoting)
        self._holds_tau, tol = is_shifted and kappa < _SETTLED * tau, run._judge.standard.tol
        accuracy = max(_ACCURACY * point.mu, min(tol, 1e-8) * self._holds_tau, 1e-14)
        self._system = run._systems.factor(A, D, shift, accuracy)
        if self._holds_tau:
            # Aiming below the floor would only shorten the steps.
            self._infeasibility *= max(0.0, 1 - 0.01 * tol * tau / norm(self._infeasibility))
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
        is_first = self._holds_tau and aim is None
        z, dtau = self._system.checked(r) if is_first else self._system.rough(r), 0.0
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
        return scaled, 1 / max(*outward, 1e-9)

    def follow(self, step: _Direction) -> PathPoint:
        """Only the step that is taken is refined."""
        point, longest, z = self._point, step.longest, self._system.refine(step.r, step.z)
        if z is not step.z:
            longest = self._reach(z, step.scaled_g, step.dtau, step.dkappa)[1]
        length, dx, free = min(_TO_BOUNDARY * longest, 1.0), self._D(z), self._free
        growth, W = length * step.dtau / point.tau, self.scaling.W
        x = (1 + growth) * point.x + length * dx
        # I - D by its own eigenvalues, since z - D z would cancel.
        rest = W.with_eigenvalues(1 / (1 + W.eigenvalues**2))
        s = (1 - growth) * point.s + length * (step.g - rest(z[free:]))
        tau, kappa = point.tau + length * step.dtau, point.kappa + length * step.dkappa
        return PathPoint(x, s, tau, kappa, (x[free:] @ s + tau * kappa) / (self._D.cones.count + 1))


def _step(run: Run, mapping: LinearMap, point: PathPoint) -> PathPoint:
    cones, model = run.problem.K.without_free, _Model(run, mapping, point)
    affine = model.direction(1.0, None, 0.0)
    centring = (1 - min(1.0, affine.longest)) ** 3
    target = centring * point.mu
    aim = target * partition(cones).is_head - cones.product(*affine.scaled)
    aim_kappa = target - affine.dtau * affine.dkappa
    step = model.direction(1 - centring, aim, aim_kappa)
    if step.longest < _SHORT:
        # The corrector trusts the predictor, which far from the path can be wild.
        centred = model.direction(0.3, 0.7 * point.mu * partition(cones).is_head, 0.7 * point.mu)
        if centred.longest > 3 * step.longest:
            return model.follow(centred)
    level = max(target, 0.05 * point.mu)
    for _ in range(_CORRECTORS):
        if step.longest > _LONG:
            break
        # Look a little beyond the boundary, and pull in the products that stray there.
        beyond = model.scaling.lam + min(1.3 * step.longest + 0.1, 1.0) * step.scaled
        products = cones.spectrum(cones.product(*beyond))
        pull = np.clip(products.values, 0.1 * level, 10 * level) - products.values
        aim = aim + products.lift(np.maximum(pull, -10 * level))
        corrected = model.direction(1 - centring, aim, aim_kappa)
        if not corrected.longest > 1.01 * step.longest:
            break
        step = corrected
    return model.follow(step)
