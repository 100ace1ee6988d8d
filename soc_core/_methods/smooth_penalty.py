"""The completely smooth penalty method for mixed problems.

Algorithm 1 of Wu & Hao, Mathematics 13(5) (2025), 690. With sigma = 1 the penalty equation is
smooth everywhere, and every iteration both raises alpha and lowers mu.
"""

import numpy as np

from soc_core._engine.parameters import Real
from soc_core._engine.run import Run
from soc_core._methods.penalty import PenaltyMethod, SmoothingChoice
from soc_core._problems.problem import form_of
from soc_core._result import Status
from soc_core._verdict.stop import Stop


class SmoothPenalty(PenaltyMethod):
    """Raise α and lower μ at every iteration, with σ = 1, until |Val| + |G| <= tol.

    Args:
        smoothing, p, sigma, alpha0, mu0, c1, c2, inner, tol: As for `PenaltyMethod`. sigma is fixed
            at 1.

    Example:
        >>> soc.solve(soc.example("hao2022-ex5.1"), soc.SmoothPenalty(smoothing="gaussian")).success
        True
    """

    key = "smooth"
    title = "Smooth penalty (Wu 2025)"

    smoothing = SmoothingChoice(default="log")
    sigma = Real(1.0, bounds=(1, 1), inclusive_bounds=(True, True))
    alpha0 = Real(1000.0)
    mu0 = Real(1e-6)

    def unused_settings(self) -> set[str]:
        return super().unused_settings() | {"sigma"}

    def shortcut(self, run: Run) -> Stop | None:
        origin = np.zeros(run.problem.n)
        if run.problem.residual(origin) == 0:
            reason = "F(0) lies in the cone, so zero is a solution."
            return Stop(Status.solved, form_of(run.problem).about_v(reason), origin)
        return None

    def update(self, alpha: float, mu: float, violation: float) -> tuple[float, float]:
        return alpha * self.c1, mu * self.c2
