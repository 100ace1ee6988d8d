"""ReSNA, the regularised smoothing Newton algorithm: a reconstruction.

After Hayashi, Yamashita & Fukushima (2005), without their third bound on mu. It solves

    H(x, y) = (x - f[x - y], F(x) + eps x - y) = 0,    f(l) = (l + sqrt(l^2 + 4 mu^2))/2,

to within beta, for ever smaller mu = eps and beta. On free entries f is the identity.
"""

from typing import NamedTuple

import numpy as np

from soc_core._checks import Array, norm
from soc_core._cones import ConeOperator
from soc_core._engine.method import Iterate, Method, Steps
from soc_core._engine.run import Run
from soc_core._result import Status
from soc_core._verdict.stop import Stop

_MAX_INNER_STEPS = 50
_HALVINGS = 60
# The paper's constants.
_DECREASE = 0.8  # of |H|^2, that a full step must give
_BETA_FALL, _CEILING_FALL = 0.01, 0.001  # in each iteration
_MU_SHARE = 0.01  # of the square of the residual


class _System(NamedTuple):
    H: Array  # its two halves, as rows
    size: float
    D: ConeOperator  # Df


def _system(run: Run, pair: Array, mu: float) -> _System:
    """At pair = (x, y)."""
    x, y = pair
    spectrum, values, roots = run.problem.K.smoothed_projection(x - y, mu)
    H = np.array((x - spectrum.lift(values), run.F(x) + mu * x - y))
    return _System(H, norm(H.ravel()), spectrum.projection_jacobian(values, roots))


def _solve_within(run: Run, pair: Array, mu: float, beta: float) -> tuple[Array, bool]:
    """Damped Newton steps until |H| <= beta; also says whether they could be taken."""
    here = _system(run, pair, mu)
    x, _ = pair
    run.report_inner(x, here.size)
    for _ in range(_MAX_INNER_STEPS):
        run.count_step()
        J = run.jacobian(x)
        of_cone, of_map = here.H
        dx = run.solve_newton(J, here.D, -of_cone - here.D(of_map), mu)
        direction = np.array((dx, J @ dx + mu * dx + of_map))
        if not np.isfinite(direction).all():
            return pair, False
        for length in 0.5 ** np.arange(_HALVINGS):
            trial = _system(run, pair + length * direction, mu)
            is_within = length == 1 and trial.size <= beta
            if is_within or trial.size**2 <= (1 - _DECREASE * length) * here.size**2:
                break
        else:
            return pair, False
        pair, here = pair + length * direction, trial
        x, _ = pair
        run.report_inner(x, here.size, length)
        if here.size <= beta:
            break
    return pair, True


class ReSNA(Method):
    """Smoothing and regularisation driven down together (a reconstructed baseline).

    Args:
        tol: It stops once the residual is below this.

    Example:
        >>> soc.solve(soc.example("hao2022-ex5.1"), soc.ReSNA()).success
        True
    """

    key = "resna"
    title = "ReSNA (reconstruction)"
    max_iterations = 50
    any_axes = True

    def steps(self, run: Run) -> Steps:
        pair = np.array((run.x0, run.F(run.x0)))
        if run.problem.K.residual(*pair) < self.tol:
            return Stop(Status.solved, "The start is already a solution.")
        ceiling = mu = _system(run, pair, 0.0).size
        beta = _system(run, pair, mu).size
        if not np.isfinite(beta):
            return Stop(Status.not_finite)
        while True:
            pair, moved = _solve_within(run, pair, mu, beta)
            x, _ = pair
            yield Iterate(x, {"mu": float(mu)}, run.problem.residual(x) < self.tol)
            if not moved:
                return Stop(Status.stalled, "no step along the Newton direction lowers ‖H‖.")
            ceiling, beta = _CEILING_FALL * ceiling, _BETA_FALL * beta
            mu = min(_MU_SHARE * _system(run, pair, 0.0).size ** 2, ceiling)
