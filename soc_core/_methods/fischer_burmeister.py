"""The smoothed Fischer-Burmeister Newton method: a reconstruction.

Dong & Tang (2022) compare with it but give only its function, that of Narushima, Sagara &
Ogasawara (2011). The iteration follows Qi, Sun & Zhou (2000).

    phi = x + y - sqrt(x^2 + y^2 + 2 mu^2 e).
"""

from soc_core._checks import Array, Matrix
from soc_core._engine.parameters import fraction
from soc_core._engine.run import Run
from soc_core._fischer_burmeister import FischerBurmeister
from soc_core._methods.smoothing_newton import Direction, SmoothingNewton


class FischerBurmeisterNewton(SmoothingNewton):
    """Newton's method on the smoothed Fischer-Burmeister function (a reconstructed baseline).

    Args:
        mu0, armijo, delta, y0: The first μ, the line search's two constants, and the first guess at
            F.
        g: μ aims at g·μ₀·min(1, ‖H‖²).
        tol: It stops once ‖H‖ is at most this.

    Example:
        >>> soc.solve(soc.example("hao2022-ex5.1"), soc.FischerBurmeisterNewton()).success
        True
    """

    key = "fb-newton"
    title = "Fischer–Burmeister Newton (reconstruction)"
    _max_backtracks = 60

    g = fraction(1e-2, "g", "μ aims at g·μ₀·min(1, ‖H‖²).", (1e-4, 0.9))

    def check_settings(self) -> None:
        if self.g * self.mu0 >= 1:
            raise ValueError(f"g * mu0 must be below 1, not {self.g * self.mu0:g}.")

    def _zeta(self, merit: float) -> float:
        return self.g * self.mu0 * min(1.0, merit)

    def _decrease(self, length: float) -> float:
        return 2 * self.armijo * (1 - self.g * self.mu0) * length

    def _phi(self, run: Run, mu: float, x: Array, y: Array) -> tuple[Array, Direction]:
        phi = FischerBurmeister(run.problem.K, x, y, mu)

        def direction(J: Matrix, r: Array, dmu: float) -> Array:
            known = phi.Dy @ r - phi.value - phi.Dmu * dmu
            return run.solve_linearised(J, phi.Dx, phi.Dy, known)

        return phi.value, direction
