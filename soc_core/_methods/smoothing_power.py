"""The smoothing power penalty algorithm, SPPA.

Nguyen, Alcantara, Hao & Chen, J. Global Optim. 91, 39-58. Let beta be how far the lowest spectral
value of x lies below zero. While beta > tau, alpha grows and mu returns to mu0; else mu shrinks.
"""

from typing import Any

from soc_core._checks import Array
from soc_core._engine.parameters import Real, positive
from soc_core._engine.run import Run
from soc_core._methods.penalty import PenaltyMethod, SmoothingChoice
from soc_core._problems.problem import Problem
from soc_core._result import Status
from soc_core._verdict.stop import Stop


class SmoothingPowerPenalty(PenaltyMethod):
    """Raise α while x is more than τ outside the cone, else lower μ, until residual < tol.

    Args:
        smoothing, p, sigma, alpha0, mu0, c1, c2, inner, tol: As for `PenaltyMethod`.
        tau: α grows while x lies more than this outside the cone.

    Example:
        >>> soc.solve(soc.example("hao2022-ex5.1"), soc.SmoothingPowerPenalty()).success
        True
    """

    key = "sppa"
    title = "Smoothing power penalty (Nguyen 2024)"

    smoothing = SmoothingChoice(default="softplus")
    sigma = Real(1.0, bounds=(0, None), softbounds=(0.1, 2))
    alpha0 = Real(1e6, bounds=(0, None), inclusive_bounds=(False, False))
    mu0 = Real(1e-6)
    c2 = Real(0.9)
    tau = positive(1e-6, "τ", "α grows while x lies more than τ outside the cone.", (1e-12, 1e-1))

    def advice(self, status: Status, history: list[dict[str, Any]]) -> str:
        if len(history) >= self.max_iterations and history[-1]["residual"] <= 2 * self.tau:
            return f"α stops growing within τ of the cone. Try τ = {self.tol / 10:g}."
        return super().advice(status, history)

    def is_final(self, problem: Problem, x: Array, y: Array) -> bool:
        return bool(problem.K.residual(x, y) < self.tol)

    def shortcut(self, run: Run) -> Stop | None:
        if self.is_final(run.problem, run.x0, run.F(run.x0)):
            return Stop(Status.solved, "The start is already a solution.")
        return None

    def update(self, alpha: float, mu: float, violation: float) -> tuple[float, float]:
        return (alpha * self.c1, self.mu0) if violation > self.tau else (alpha, mu * self.c2)
