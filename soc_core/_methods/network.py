"""Dynamical-system ("neural network") solvers.

Sun, Fu, Alcantara & Chen, IEEE Trans. Neural Netw. Learn. Syst. 32(7) (2021), 2886-2900. The flows
are in network_flows.py. The paper names no integrator; ours run at rtol 1e-6 and atol 1e-9.

In the smoothed NR network eps can reach 0 long before x settles. The flow is then discontinuous
and the integrator stalls. Our remedy is to run again with a floor of 1e-3 under the eps that phi
sees, and with a finite-difference Jacobian.
"""

import warnings
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from soc_core._checks import Array, norm
from soc_core._engine.method import Iterate, Method, Steps
from soc_core._engine.parameters import Choice, Odd, Real, positive
from soc_core._engine.run import Run
from soc_core._inner.network_flows import GradientFlow, ProjectionFlow
from soc_core._problems.problem import regime_of
from soc_core._result import Status
from soc_core._verdict.stop import Stop

NETWORK_KINDS = ("smoothed-nr", "smoothed-fb", "projection", "dfb", "dnr")
# A flow need not come to rest, so a run fails once its time or its evaluations reach these.
_HORIZON = 1e6
_MAX_EVALUATIONS = 20_000
_STALL_EVALUATIONS, _LEAST_GROWTH = 2000, 1.01  # a flow whose time grows by less has stalled
_FLOOR = 1e-3  # under eps, which keeps the flow continuous
_RTOL, _ATOL = 1e-6, 1e-9  # of the integrator, which then follows a flow down to the default tol
# The integrators factor a dense matrix of this order at most.
_LARGEST = 5000


@dataclass
class _CountedFlow:
    """A flow at rho = 1. Each evaluation takes F once, and its Jacobian at most once."""

    flow: GradientFlow | ProjectionFlow
    evaluations: int = 0  # of the velocity or of its Jacobian, in the whole run

    def velocity(self, state: Array) -> Array:
        self.evaluations += 1
        return self.flow.velocity(state)

    def jacobian(self, state: Array) -> Array:
        self.evaluations += 1
        return self.flow.jacobian(state)


class Network(Method):
    """Follow a differential equation to rest; each step of the integrator is an iteration.

    kind="projection" is a reconstruction: the paper compares with it but does not define it.

    Its cost is the history's column `evaluations`. Its `newton_steps` are only the integrator's
    factorisations, of which there may be none.

    Args:
        kind: "smoothed-nr", "smoothed-fb", "projection", "dfb" or "dnr".
        rho, eps0, degree: The speed, the first smoothing width, and the power in dfb and dnr.
        integrator: "LSODA", "BDF" or "Radau".
        tol: It stops once ‖dz/dt‖/ρ is at most this.

    Example:
        >>> soc.solve(soc.example("hao2022-ex5.1"), soc.Network(kind="smoothed-fb")).success
        True
    """

    key = "network"
    title = "Neural network (Sun 2021)"
    max_iterations = 2 * _MAX_EVALUATIONS

    kind = Choice(
        default="smoothed-nr",
        objects=list(NETWORK_KINDS),
        label="network",
        doc="The complementarity function whose squared norm the flow descends. "
        "The projection network is a reconstruction.",
    )
    rho = positive(1e3, "ρ", "The speed of the flow. It only rescales time.", (1, 1e6))
    degree = Odd(3, bounds=(3, 15), step=2, label="degree", doc="The odd power in dfb and dnr.")
    eps0 = Real(
        0.5,
        bounds=(0, None),
        softbounds=(0, 2),
        label="ε₀",
        doc="The first smoothing width. It is part of the state, and decays with it.",
    )
    integrator = Choice(
        default="LSODA",
        objects=["LSODA", "BDF", "Radau"],
        label="integrator",
        doc="Which of SciPy's stiff integrators follows the flow.",
    )

    def unused_settings(self) -> set[str]:
        if self.kind.startswith("smoothed"):
            return {"degree"}
        return {"eps0", "degree"} if self.kind == "projection" else {"eps0"}

    def advice(self, status: Status, history: list[dict[str, Any]]) -> str:
        return "A flow can circle, or rest where nothing is solved. Try another start or network."

    def steps(self, run: Run) -> Steps:
        if run.problem.n > _LARGEST:
            return Stop(Status.stalled, f"the integrators take at most {_LARGEST} unknowns.")
        mapping, cones = regime_of(run.problem).map, run.problem.K
        if self.kind == "projection":
            flow = _CountedFlow(ProjectionFlow(mapping, cones))
        else:
            flow = _CountedFlow(GradientFlow(mapping, cones, self.kind, self.degree))
        stop = yield from self._follow(run, flow, remedy=False)
        if self.kind == "smoothed-nr" and stop.status == Status.stalled:
            floored = GradientFlow(mapping, cones, self.kind, self.degree, _FLOOR)
            flow = _CountedFlow(floored, flow.evaluations)
            stop = yield from self._follow(run, flow, remedy=True)
        return stop

    def _follow(self, run: Run, flow: _CountedFlow, remedy: bool) -> Generator[Iterate, None, Stop]:
        from scipy import integrate

        smoothed = "eps0" not in self.unused_settings()
        evaluations = 0  # of the velocity by this integrator, which is what its budget limits

        def velocity(_: float, state: Array) -> Array:
            nonlocal evaluations
            evaluations += 1
            return self.rho * flow.velocity(state)

        def jacobian(_: float, state: Array) -> Array:
            return self.rho * flow.jacobian(state)

        state = np.concatenate(([self.eps0 if smoothed else 0.0], run.x0))
        speed_over_rho = norm(flow.velocity(state))
        if not np.isfinite(speed_over_rho):
            return Stop(Status.not_finite)
        if speed_over_rho <= self.tol:
            return Stop(Status.solved, "The start is already at rest.")
        solver = getattr(integrate, self.integrator)(
            velocity, 0.0, state, _HORIZON, rtol=_RTOL, atol=_ATOL, jac=None if remedy else jacobian
        )
        checked_at, checked_time = 0, 0.0
        while solver.status == "running" and evaluations < _MAX_EVALUATIONS:
            if evaluations > checked_at + _STALL_EVALUATIONS and not remedy:
                if solver.t < _LEAST_GROWTH * checked_time:
                    return Stop(Status.stalled, "the integrator's steps have shrunk to nothing.")
                checked_at, checked_time = evaluations, solver.t
            factored = solver.nlu
            # A failure is in the status too, and that is what gets reported.
            with warnings.catch_warnings(action="ignore"):
                try:
                    solver.step()
                except ValueError:  # BDF and Radau refuse to factor a matrix with inf or nan
                    return Stop(Status.not_finite)
            if solver.status == "failed":
                return Stop(Status.stalled, "the integrator could not take another step.")
            run.newton_steps += int(solver.nlu - factored)
            speed_over_rho = float(norm(flow.velocity(solver.y)))
            details = {
                "time": float(solver.t),
                "speed": self.rho * speed_over_rho,
                "restarted": remedy,
                "evaluations": flow.evaluations,
            }
            if smoothed:
                details["eps"] = float(solver.y[0])
            yield Iterate(solver.y[1:].copy(), details, speed_over_rho <= self.tol)
        budget = f"{_MAX_EVALUATIONS} evaluations" if solver.status == "running" else "t = 1e6"
        return Stop(Status.stalled, f"the flow had not come to rest by {budget}.")
