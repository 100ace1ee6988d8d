"""Semismooth Newton on the Fischer-Burmeister function, with a nonmonotone line search.

The line search is that of Grippo, Lampariello & Lucidi (1986). With

    Phi(x) = x + F - sqrt(x^2 + F^2),    Psi = |Phi|^2/2,    V = Dx + Dy J,

it solves V d = -Phi. If that fails, or d is no good direction of descent, it takes d = -grad Psi.
The constants are customary ones, and come from no single paper.

This file uses public names only. To vary it, copy it and import them from soc_core.
"""

from collections.abc import Generator

import numpy as np
import param

from soc_core._engine.line_search import LineSearch
from soc_core._engine.method import Iterate, Method
from soc_core._engine.run import Run
from soc_core._fischer_burmeister import FischerBurmeister
from soc_core._result import Status
from soc_core._verdict.stop import Stop

# Newton's d is taken if grad Psi . d <= -_DESCENT |d|^_POWER. A power above 2 lets every short step
# pass, and so keeps the fast finish.
_DESCENT = 1e-8
_POWER = 2.1


class SemismoothNewton(Method):
    """Newton's method on the Fischer-Burmeister function itself, without smoothing.

    Args:
        memory: A step must improve on the worst of this many last points. 1 is the monotone rule.
        tol: It stops once the residual is at most this.

    Example:
        >>> soc.solve(soc.example("hao2022-ex5.1"), soc.SemismoothNewton()).newton_steps
        5
    """

    key = "semismooth"
    title = "Semismooth Newton"
    max_iterations = 200
    any_axes = True

    memory = param.Integer(
        5,
        bounds=(1, None),
        softbounds=(1, 20),
        label="memory",
        doc="A step must improve on the worst of this many last points. 1 is the monotone rule.",
    )

    def steps(self, run: Run) -> Generator[Iterate, None, Stop]:
        K = run.problem.K

        def at(x: np.ndarray) -> FischerBurmeister:
            return FischerBurmeister(K, x, run.F(x))

        search = LineSearch(at, memory=self.memory)
        phi = at(run.x0)
        if not np.isfinite(phi.merit):
            return Stop(Status.not_finite)
        if K.residual(phi.x, phi.y) <= self.tol:
            return Stop(Status.solved, "The start is already a solution.")
        while True:
            run.count_step()
            J = run.jacobian(phi.x)
            gradient = phi.gradient(J)
            if not np.isfinite(gradient).all():
                return Stop(Status.stalled, "the Jacobian of F is not finite at this point.")
            d = run.solve_linearised(J, phi.Dx, phi.Dy, -phi.value)
            descends = gradient @ d <= -_DESCENT * np.linalg.norm(d) ** _POWER
            is_newton = bool(np.isfinite(d).all() and descends)
            if not is_newton:
                d = -gradient
            length, phi = search.along(phi.x, d, phi.merit, slope=gradient @ d)
            if phi is None:
                return Stop(Status.stalled, "no step lowers Ψ, as at a local minimum.")
            details = {"merit": phi.merit, "step_length": length, "is_newton": is_newton}
            yield Iterate(phi.x, details)
