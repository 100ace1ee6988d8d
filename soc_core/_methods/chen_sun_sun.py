"""The smoothing Newton method of Chen, Sun & Sun (2003), Algorithm 5.1.

Computational Optimization and Applications 25, 39-56. It smooths the natural residual:

    Phi(x, eps) = (x + F - sqrt((x - F)^2 + 4 eps^2 e))/2 = x - f[x - F],
    f(l) = (l + sqrt(l^2 + 4 eps^2))/2.

With H = (Phi, eps) and psi = |H|^2, a step solves H + H' dz = (0, gamma min(1, psi) eps0). Its
length is the longest t = delta^k with psi(new) <= (1 - 2 sigma (1 - gamma eps0) t) psi.

The paper prints the start x0 where we have 0 on the right side, but dz would then be no Newton step
for Phi. Its experiments add a correction by Huang, Qi & Sun, which we leave out.

This file uses public names only. To vary it, copy it and import them from soc_core.
"""

from collections.abc import Generator
from functools import partial

import numpy as np

from soc_core._engine.line_search import LineSearch
from soc_core._engine.method import Iterate, Method
from soc_core._engine.parameters import Real
from soc_core._engine.run import Run
from soc_core._result import Status
from soc_core._verdict.stop import Stop

_SHORTEST_STEP = 1e-6  # the paper's


class _Point:
    """H at z = (x, eps)."""

    def __init__(self, run: Run, z: np.ndarray) -> None:
        self.z, self.x, self.eps = z, z[:-1], float(z[-1])
        y = run.F(self.x)
        smoothed = run.problem.K.smoothed_projection(self.x - y, self.eps)
        self.spectrum, self.projected, self.roots = smoothed
        self.phi = self.x - self.spectrum.lift(self.projected)
        # The projection can hide an infinite F.
        is_defined = np.isfinite(y).all()
        self.merit = float(self.phi @ self.phi + self.eps * self.eps) if is_defined else np.inf


class ChenSunSun(Method):
    """Newton's method on the smoothed natural residual, with the width ε as one more unknown.

    Args:
        eps0: The first ε, which is also the paper's ε̄.
        gamma: ε aims at γ·ε₀·min(1, ‖H‖²).
        armijo, delta: The line search's σ and δ.
        tol: It stops once ‖H‖ is at most this.

    Example:
        >>> soc.solve(soc.example("hao2022-ex5.1"), soc.ChenSunSun(), tol=1e-6).newton_steps
        5
    """

    key = "chen-sun-sun"
    title = "Chen, Sun & Sun (2003)"
    max_iterations = 100
    any_axes = True

    eps0 = Real(
        1.0,
        bounds=(0, None),
        inclusive_bounds=(False, False),
        softbounds=(1e-3, 4),
        log=True,
        label="ε₀",
        doc="The first smoothing width.",
    )
    gamma = Real(
        0.2,
        bounds=(0, 1),
        inclusive_bounds=(False, False),
        softbounds=(1e-3, 0.9),
        log=True,
        label="γ",
        doc="ε aims at γ·ε₀·min(1, ‖H‖²).",
    )
    armijo = Real(
        0.35,
        bounds=(0, 0.5),
        inclusive_bounds=(False, False),
        softbounds=(0.01, 0.49),
        label="Armijo constant",
        doc="The decrease that a step must give: the paper's σ.",
    )
    delta = Real(
        0.95,
        bounds=(0, 1),
        inclusive_bounds=(False, False),
        softbounds=(0.1, 0.95),
        label="δ",
        doc="The factor by which a rejected step shrinks.",
    )

    def check_settings(self) -> None:
        if self.gamma * self.eps0 >= 1:
            raise ValueError(f"gamma * eps0 must be below 1, not {self.gamma * self.eps0:g}.")

    def steps(self, run: Run) -> Generator[Iterate, None, Stop]:
        at = partial(_Point, run)
        search = LineSearch(at, armijo=self.armijo, shrink=self.delta, shortest=_SHORTEST_STEP)
        here = at(np.append(run.x0, self.eps0))
        if not np.isfinite(here.merit):
            return Stop(Status.not_finite)
        while True:
            run.count_step()
            direction = self._direction(run, here)
            if not np.isfinite(direction).all():
                return Stop(Status.stalled, "the Newton system is singular.")
            slope = -2 * (1 - self.gamma * self.eps0) * here.merit
            length, here = search.along(here.z, direction, here.merit, slope)
            if here is None:
                return Stop(Status.stalled, "no step along the Newton direction lowers ‖H‖.")
            size = here.merit**0.5
            details = {"eps": here.eps, "norm_h": size, "step_length": length}
            yield Iterate(here.x, details, final=size <= self.tol)

    def _direction(self, run: Run, here: _Point) -> np.ndarray:
        d_eps = self.gamma * min(1.0, here.merit) * self.eps0 - here.eps
        phi_by_eps = -here.spectrum.lift(2 * here.eps / here.roots)
        phi_by_eps[: run.problem.free] = 0.0
        D = here.spectrum.projection_jacobian(here.projected, here.roots)
        dx = run.solve_newton(run.jacobian(here.x), D, -here.phi - phi_by_eps * d_eps)
        return np.append(dx, d_eps)
