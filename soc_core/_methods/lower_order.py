"""The approximate lower order penalty method.

Algorithm 5.1 of Hao, Nguyen & Chen, J. Global Optim. 83 (2022), 671-697. A point outside K is
short of penalty, so alpha grows; a point inside was pushed there by smoothing, so mu shrinks.
"""

import numpy as np

from soc_core._checks import Array, norm
from soc_core._engine.run import Run
from soc_core._linalg.newton import NewtonSystems, Orderings
from soc_core._methods.penalty import PenaltyMethod
from soc_core._problems.problem import Problem
from soc_core._result import Status
from soc_core._verdict.outcome import Stop


def _without_cones(problem: Problem) -> tuple[Array, Array]:
    """A⁻¹b, and the map's value there."""
    cones, mapping = problem.K, problem._linear()
    identity = cones.lift_jacobian(np.positive, np.ones_like, np.zeros(cones.n))
    x = NewtonSystems(cones, problem._kept.setdefault(Orderings, Orderings())).solve_transposed(
        mapping.matrix, identity, mapping.b
    )
    return x, mapping.value(x)


class LowerOrderPenalty(PenaltyMethod):
    """Raise α while x is outside the cone, and otherwise lower μ, until |Val| + |G| <= tol.

    With smoothing="exact" this is the power penalty method of Hao, Wan & Chi.

    Args:
        smoothing, p, sigma, alpha0, mu0, c1, c2, inner, tol: As for `PenaltyMethod`.

    Example:
        >>> soc.solve(soc.example("hao2022-ex5.1"), soc.LowerOrderPenalty(sigma=0.25)).success
        True
    """

    key = "lower-order"
    title = "Lower order penalty (Hao 2022)"

    def shortcut(self, run: Run) -> Stop | None:
        if not hasattr(run.problem, "b"):
            return None
        cones, b = run.problem.K, run.problem.b
        x, y = (one.copy() for one in run.problem._derived(_without_cones))
        # A singular A gives a huge x, or one that does not solve A x = b.
        exact = norm(y) <= 1e-10 * norm(b)
        if exact and cones.violation(x) == 0 and self.is_final(run.problem, x, y):
            return Stop(Status.solved, "A⁻¹b lies in the cone, so no penalty is needed.", x)
        return None

    def update(self, alpha: float, mu: float, violation: float) -> tuple[float, float]:
        return (alpha * self.c1, mu) if violation > 0 else (alpha, mu * self.c2)
