"""The outer loop that the three penalty methods share.

Solve the penalty equation (see penalty_equation.py), test the point, update alpha and mu, repeat.
The methods differ in the test, in the update, and in what they check before the first equation.
"""

from functools import partial
from typing import Any, Self

import numpy as np

from soc_core._checks import Array, norm, shorten
from soc_core._engine.method import Iterate, Method, Steps
from soc_core._engine.parameters import Choice, Real, fraction
from soc_core._engine.run import Run, workspace_of
from soc_core._inner.penalty_equation import Penalties, solve_in_x, solve_in_z
from soc_core._problems.problem import Problem, regime_of
from soc_core._result import Status
from soc_core._smoothing.catalogue import POWERED, SMOOTHING_KEYS, require_power, smoothing
from soc_core._smoothing.function import Smoothing, power_and_descent
from soc_core._smoothing.shape import USUAL_P
from soc_core._verdict.stop import Stop

# Beyond these, t/mu and alpha phi leave the range of floating point.
LEAST_MU, LARGEST_ALPHA = 1e-150, 1e150
_FUTILE_ALPHA = 1e30  # if x is still outside the cone, the smoothing is to blame and not α


def _try(changes: list[str]) -> str:
    otherwise = "another start, or the method Auto"
    if not changes:
        return f"Try {otherwise}."
    return f"Try {' and '.join(changes)}; or {otherwise}."


class SmoothingChoice(Choice):
    def _validate(self, value: Any) -> None:
        if self.objects:  # as in Choice
            smoothing(value)


class PenaltyMethod(Method):
    """The base of the penalty methods. A variant writes `update`, and inherits the rest.

    Args:
        smoothing, p: φ⁻, as a key or a `Smoothing`. p is the power in psi2 and psi4, or the
            shape parameter of a function of your own, and then by default that function's value.
        sigma: The power of the penalty.
        alpha0, mu0, c1, c2: The first α and μ, and the factors by which they change.
        inner: "resolvent" or "direct", the solver of each penalty equation.
        tol: For `is_final`.

    Example:
        >>> class Tied(soc.PenaltyMethod):
        ...     def update(self, alpha, mu, violation):
        ...         return self.c1 * alpha, mu / self.c1**2
        >>> soc.solve(soc.example("hao2022-ex5.1"), Tied()).history.alpha.tolist()
        [100.0, 1000.0, 10000.0]
    """

    max_iterations = 100
    any_axes = True

    smoothing: Any = SmoothingChoice(
        default="uniform",
        objects=list(SMOOTHING_KEYS),
        label="smoothing function",
        doc="The smooth stand-in φ⁻(μ, t) for [t]₋ = max(0, −t).",
    )
    p = Real(
        2.0,
        softbounds=(2, 10),
        label="p",
        doc="The power in ψ₂ᵖ and ψ₄ᵖ, where a larger p is smoother at the joins. Or the shape "
        "parameter of your own function.",
    )
    sigma = Real(
        0.5,
        bounds=(0, 1),
        inclusive_bounds=(False, True),
        softbounds=(0.1, 1),
        label="σ",
        doc="The power of the penalty. At a regular solution and a small μ, Err falls like "
        "α^(−1/σ). A smaller σ can be worse while α is below the size of F there.",
    )
    alpha0 = Real(
        100.0,
        bounds=(1, None),
        softbounds=(1, 1e8),
        log=True,
        label="α₀",
        doc="The first penalty weight. A larger α pushes x harder towards the cone.",
    )
    mu0 = fraction(
        1e-5,
        "μ₀",
        "The first smoothing width. A smaller μ brings φ⁻ closer to [t]₋.",
        (1e-10, 0.5),
    )
    c1 = Real(
        10.0,
        bounds=(1, None),
        inclusive_bounds=(False, False),
        softbounds=(1.1, 1000),
        log=True,
        label="c₁",
        doc="The factor by which α grows.",
    )
    c2 = fraction(0.1, "c₂", "The factor by which μ shrinks.", (0.01, 0.99))
    inner = Choice(
        default="resolvent",
        objects=["resolvent", "direct"],
        label="inner solver",
        doc="resolvent is damped Newton in z = x − F. direct is undamped Newton in x, "
        "which can cycle when σ < 1.",
    )

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        if self.smoothing not in SMOOTHING_KEYS:
            # A registered name means nothing in another process.
            self.smoothing = smoothing(self.smoothing, settings.get("p"))
        if self._has_own_shape:
            self.p = self.smoothing.p
            self.param.p.bounds = self.param.p.softbounds = self.smoothing.p_range
        else:
            require_power(self.p)

    @property
    def _has_own_shape(self) -> bool:
        return isinstance(self.smoothing, Smoothing) and self.smoothing.p is not None

    def replace(self, **settings: Any) -> Self:
        """A copy with some parameters changed.

        A shape parameter belongs to its function. So unless p is given too, a function of your own
        brings its p with it, and takes it away again.
        """
        if "smoothing" in settings and "p" not in settings:
            own_p = smoothing(settings["smoothing"]).p
            if own_p is not None:
                settings["p"] = own_p
            elif self._has_own_shape:
                settings["p"] = USUAL_P
        return super().replace(**settings)

    def unused_settings(self) -> set[str]:
        return set() if self.smoothing in POWERED or self._has_own_shape else {"p"}

    def advice(self, status: Status, history: list[dict[str, Any]]) -> str:
        """It depends on where the run failed: c₁ and c₂ play no part in the first equation."""
        if status == Status.inaccurate:
            return super().advice(status, history)
        if status == Status.stalled and self.inner == "direct":
            return "Try the inner solver resolvent, or σ = 1."
        if status == Status.stalled and len(history) <= 1:
            return f"That was the first equation. {_try(self._firmer_penalty())}"
        if status == Status.iteration_limit and len(history) < self.max_iterations:
            return "Try more iterations."
        if len(history) > 1:
            last = history[-1]
            if last["mu"] == self.mu0 and last["alpha"] > _FUTILE_ALPHA:
                return f"x stayed outside the cone. {_try([f'μ₀ = {1e-4 * self.mu0:g}'])}"
        faster = []
        if self.c1 < 10:
            faster.append("c₁ = 10")
        if self.c2 > 0.1:
            faster.append("c₂ = 0.01")
        if faster:
            return f"α or μ moved too slowly. {_try(faster)}"
        return _try(["σ = 1" if self.sigma < 1 else f"tolerance = {100 * self.tol:g}"])

    def _firmer_penalty(self) -> list[str]:
        """A weak penalty can leave a map that is not monotone without any root."""
        changes = []
        if self.alpha0 < 100:
            changes.append(f"α₀ = {1e4 * self.alpha0:g}")
        if self.mu0 > 0.01:
            changes.append("μ₀ = 1e-06")
        if self.sigma < 1 and not changes:
            changes.append("σ = 1")
        return changes

    def shortcut(self, run: Run) -> Stop | None:
        """A solution that needs no penalty equation, if there is one."""
        return None

    def is_final(self, problem: Problem, x: Array, y: Array) -> bool:
        """The stopping test, where the map has the value y: |Val| + |G| ≤ tol."""
        return bool(abs(problem.K.val(x, y)) + norm(y[: problem.free]) <= self.tol)

    def update(self, alpha: float, mu: float, violation: float) -> tuple[float, float]:
        """The next α and μ. `violation` is how far x lies outside the cone."""
        raise NotImplementedError(
            "A penalty method must define update(self, alpha, mu, violation)."
        )

    def _penalty(self, phi: Smoothing, alpha: float, mu: float, t: Array) -> tuple[Array, Array]:
        power, descent = power_and_descent(phi, mu, t, self.sigma)
        return alpha * power, alpha * descent

    def steps(self, run: Run) -> Steps:
        stop = self.shortcut(run)
        if stop:
            return stop
        work, regime = workspace_of(run), regime_of(run.problem)
        schedule, x, z = Schedule(self), run.x0, run.x0[None]
        while True:
            if self.inner == "direct":
                penalty = partial(self._penalty, schedule.phi, schedule.alpha, schedule.mu)
                x, converged = solve_in_x(work, regime.map, penalty, x)
                details = {}
            else:
                cells = solve_in_z(work, regime.weighted, penalties([schedule]), z)
                x, z, converged = cells.x[0], cells.z, cells.converged[0]
                details = {"restarted": bool(cells.restarted[0])}
            yield schedule.iterate(run, x, run.F(x), converged, details)
            stop = schedule.advance(converged, run.problem.K.violation(x))
            if stop:
                return stop


class Schedule:
    """α and μ through one run, and what follows from each of its equations."""

    def __init__(self, method: PenaltyMethod) -> None:
        self.method, self.phi = method, smoothing(method.smoothing, method.p)
        self.sigma = method.sigma
        self.alpha, self.mu = float(method.alpha0), max(float(method.mu0), LEAST_MU)

    def iterate(
        self, run: Run, x: Array, y: Array, converged: bool, details: dict[str, Any]
    ) -> Iterate:
        # An equation left unsolved still ends the run well, if its point is a solution.
        final = self.method.is_final(run.problem, x, y) and (converged or run.is_solved(x))
        return Iterate(x, {"alpha": self.alpha, "mu": self.mu} | details, final)

    def advance(self, converged: bool, violation: float) -> Stop | None:
        if not converged:
            where = f"α = {self.alpha:.3g}, μ = {self.mu:.3g}"
            return Stop(Status.stalled, f"Newton did not solve the penalty equation at {where}.")
        match pair := self.method.update(self.alpha, self.mu, violation):
            case (alpha, mu) if alpha > 0 and mu >= 0:
                self.alpha, self.mu = float(alpha), max(float(mu), LEAST_MU)
            case _:
                name = f"{type(self.method).__name__}.update"
                raise ValueError(f"{name} must return a positive α and μ, not {shorten(pair)}.")
        if self.alpha > LARGEST_ALPHA:
            return Stop(Status.stalled, f"α has passed {LARGEST_ALPHA:g}.")
        return None


def penalties(schedules: list[Schedule]) -> Penalties:
    """The next equation of each."""
    places: dict[Smoothing, int] = {}
    which = np.array([places.setdefault(one.phi, len(places)) for one in schedules])
    parameters = np.array([(one.alpha, one.mu, one.sigma) for one in schedules], float)
    return Penalties(tuple(places), which, *parameters.T)
