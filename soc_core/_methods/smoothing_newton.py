"""What the two smoothing Newton methods of Dong & Tang (2022) share.

Both apply Newton's method to H(mu, x, y) = (h(mu), y - F(x), phi(mu, x, y)), where phi is a
smoothed complementarity function; on free entries phi is y itself. The target for mu is a small
zeta > 0 instead of 0, which keeps mu positive. With r = y - F(x), elimination leaves

    (phi_x + phi_y J) dx = -phi - phi_mu dmu + phi_y r,        dy = J dx - r.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from soc_core._checks import Array, Matrix, as_vector
from soc_core._engine.method import Iterate, Method, Steps
from soc_core._engine.parameters import Choice, Real, fraction, positive
from soc_core._engine.run import Run
from soc_core._result import Status
from soc_core._verdict.stop import Stop

# From J, r and dmu to dx.
Direction = Callable[[Matrix, Array, float], Array]


class _FirstY(Choice):
    def _validate(self, value: Any) -> None:
        if isinstance(value, str):
            super()._validate(value)
        else:
            as_vector("y0", value)


@dataclass
class _Point:
    mu: float
    x: Array
    y: Array
    r: Array
    merit: float
    direction: Direction


class SmoothingNewton(Method):
    max_iterations = 200
    any_axes = True
    _max_backtracks: int

    mu0 = positive(1e-2, "μ₀", "The first smoothing width.", (1e-4, 10))
    armijo = fraction(1e-3, "Armijo constant", "The decrease that a step must give.", (1e-6, 0.4))
    delta = fraction(0.8, "δ", "The factor by which a rejected step shrinks.", (0.1, 0.95))
    y0 = _FirstY(
        default="x0",
        objects=["x0", "F"],
        label="y₀",
        doc="The first guess at y = F(x): the start itself, or F at the start.",
    )
    tol = Real(1e-5)

    def _h(self, mu: float) -> tuple[float, float]:
        """h and its derivative."""
        return mu, 1.0

    def _phi(self, run: Run, mu: float, x: Array, y: Array) -> tuple[Array, Direction]:
        raise NotImplementedError

    def _zeta(self, merit: float) -> float:
        raise NotImplementedError

    def _decrease(self, length: float) -> float:
        """The share by which a step of this length must lower |H|^2."""
        raise NotImplementedError

    def _point(self, run: Run, mu: float, x: Array, y: Array) -> _Point:
        r = y - run.F(x)
        phi, direction = self._phi(run, mu, x, y)
        h, _ = self._h(mu)
        return _Point(mu, x, y, r, h**2 + r @ r + phi @ phi, direction)

    def _first_y(self, run: Run) -> Array:
        if not isinstance(self.y0, str):
            return run.rotate(as_vector("y0", self.y0, run.problem.n))
        return run.x0 if self.y0 == "x0" else run.F(run.x0)

    def steps(self, run: Run) -> Steps:
        point = self._point(run, np.float64(self.mu0), run.x0, self._first_y(run))
        if not np.isfinite(point.merit):
            return Stop(Status.not_finite)
        if np.sqrt(point.merit) <= self.tol:
            return Stop(Status.solved, "The start is already a solution.")
        while True:
            run.count_step()
            h, slope = self._h(point.mu)
            dmu = self._zeta(point.merit) - h / slope
            J = run.jacobian(point.x)
            dx = point.direction(J, point.r, dmu)
            dy = J @ dx - point.r
            if not np.isfinite(dy).all():
                return Stop(Status.stalled, "the Newton system is singular.")
            for length in (self.delta**k for k in range(self._max_backtracks + 1)):
                moved = point.mu + length * dmu, point.x + length * dx, point.y + length * dy
                trial = self._point(run, *moved)
                if trial.merit <= (1 - self._decrease(length)) * point.merit:
                    break
            else:
                return Stop(Status.stalled, "no step along the Newton direction lowers ‖H‖.")
            point, size = trial, float(np.sqrt(trial.merit))
            details = {"mu": float(point.mu), "norm_h": size, "step_length": float(length)}
            yield Iterate(point.x, details, size <= self.tol)
