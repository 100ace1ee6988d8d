"""The approximate lower order penalty method.

Algorithm 5.1 of Hao, Nguyen & Chen, J. Global Optim. 83 (2022), 671-697. A point outside K is
short of penalty, so alpha grows; a point inside was pushed there by smoothing, so mu shrinks.
"""

from soc_core._engine.run import Run
from soc_core._methods.penalty import PenaltyMethod
from soc_core._problems.problem import form_of, regime_of
from soc_core._result import Status
from soc_core._verdict.stop import Stop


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
        x = regime_of(run.problem).plain_root
        if x is None or run.problem.K.violation(x) != 0:
            return None
        if self.is_final(run.problem, x.copy(), run.F(x)):
            reason = "A⁻¹b lies in the cone, so no penalty is needed."
            return Stop(Status.solved, form_of(run.problem).about_v(reason), x.copy())
        return None

    def update(self, alpha: float, mu: float, violation: float) -> tuple[float, float]:
        return (alpha * self.c1, mu) if violation > 0 else (alpha, mu * self.c2)
