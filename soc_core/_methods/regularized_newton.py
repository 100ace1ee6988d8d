"""The regularised smoothing Newton method.

Algorithm 4.1 of Dong & Tang, "New convergence analysis of a class of smoothing Newton-type methods
for second-order cone complementarity problem" (AIMS Press, 2022). With m = mu^t and d = x - y,

    phi = (1 + m)(x + y) - w,    w = f[d],    f(l) = sqrt((1 - m)^2 l^2 + 4 mu),
    phi_x, phi_y = (1 + m) I -+ Df[d].

The term under the root is 4 mu: with it Tables 3 and 4 reproduce, and with 4 mu^t they do not.
"""

from typing import Any

import numpy as np

from soc_core._checks import Array, Matrix
from soc_core._engine.parameters import Choice, Real, fraction
from soc_core._engine.run import Run
from soc_core._methods.smoothing_newton import Direction, SmoothingNewton
from soc_core._result import Status


class RegularizedNewton(SmoothingNewton):
    """Newton's method with a line search on a smoothed and regularised system, until |H| <= tol.

    Args:
        mu0, armijo, delta, y0: The first μ, the line search's two constants, and the first guess at
            F.
        h, t, q, gamma: The equation for μ, the power of the regularisation, and the power and the
            scale of μ's target.
        tol: It stops once ‖H‖ is at most this.

    Example:
        >>> soc.solve(soc.example("hao2022-ex5.1"), soc.RegularizedNewton(t=1)).success
        True
    """

    key = "regularized-newton"
    title = "Regularised Newton (Dong 2022)"
    _max_backtracks = 200

    h = Choice(
        default="expm1",
        objects=["expm1", "mu", "expm1-plus-mu"],
        label="h(μ)",
        doc="The equation h(μ) = 0 that drives μ down: exp(μ) − 1, μ, or their sum.",
    )
    t = Real(
        0.5,
        bounds=(0, 1),
        inclusive_bounds=(False, True),
        softbounds=(0.05, 1),
        label="t",
        doc="The regularisation is μᵗ. The theory covers t ≤ 1/2; t = 1 finishes faster.",
    )
    q = Real(
        1.0,
        bounds=(0, None),
        inclusive_bounds=(False, False),
        softbounds=(0.5, 3),
        label="q",
        doc="μ aims at γ·min(1, ‖H‖^(2q)). The paper has q = 1; q = 2 gives its Table 2.",
    )
    gamma = fraction(1e-4, "γ", "The scale of the target for μ. At most μ₀.", (1e-8, 1e-2))

    def check_settings(self) -> None:
        if self.gamma > self.mu0:
            raise ValueError(f"gamma must be at most mu0 = {self.mu0:g}, not {self.gamma:g}.")
        # The paper's gamma (eta1 + eta2) < 1, where h' <= eta1 h + eta2.
        bound = 1 / {"mu": 1, "expm1": 2, "expm1-plus-mu": 3}[self.h]
        if self.gamma >= bound:
            raise ValueError(f"gamma must be below {bound:.3g} for h={self.h}, not {self.gamma:g}.")

    def advice(self, status: Status, history: list[dict[str, Any]]) -> str:
        return "Try another start, t = 1 for a tight tolerance, or the method Auto."

    def _h(self, mu: float) -> tuple[float, float]:
        if self.h == "mu":
            return mu, 1.0
        if self.h == "expm1":
            return np.expm1(mu), np.exp(mu)
        return np.expm1(mu) + mu, np.exp(mu) + 1.0

    def _zeta(self, merit: float) -> float:
        return self.gamma * min(1.0, merit) ** self.q

    def _decrease(self, length: float) -> float:
        return self.armijo * length**2

    def _phi(self, run: Run, mu: float, x: Array, y: Array) -> tuple[Array, Direction]:
        free, m = run.problem.free, mu**self.t
        spectrum = run.problem.K.spectrum(x - y)
        values = spectrum.values
        roots = np.sqrt(((1 - m) * values) ** 2 + 4 * mu)
        phi = (1 + m) * (x + y) - spectrum.lift(roots)
        phi[:free] = y[:free]

        def direction(J: Matrix, r: Array, dmu: float) -> Array:
            dm = self.t * mu ** (self.t - 1)
            phi_mu = dm * (x + y) - spectrum.lift(((m - 1) * dm * values**2 + 2) / roots)
            weight = (1 - m) ** 2 / (2 * (1 + m))
            across = weight * values.sum(axis=0) / roots.sum(axis=0)
            # Divided by 2 (1 + m), phi_y is D and phi_x is I - D.
            D = spectrum.operator(0.5 + weight * values / roots, 0.5 + across)
            known = (phi + phi_mu * dmu) / (2 * (1 + m))
            known[:free] = phi[:free]
            return run.solve_newton(J, D, D(r) - known)

        return phi, direction
