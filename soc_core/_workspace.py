"""What one run learns and spends, in the form in which the inner solvers need it."""

from functools import cached_property

from soc_core._checks import Array
from soc_core._clock import check_time
from soc_core._cones import Cones
from soc_core._linalg.newton import NewtonSystems, Orderings
from soc_core._maps.calling import ErrorLog
from soc_core._result import InnerStep


class Workspace:
    """It lasts as long as its run. Only the orderings are shared with other runs."""

    def __init__(self, cones: Cones, orderings: Orderings) -> None:
        self.cones, self._orderings = cones, orderings
        self.newton_steps = 0
        self.errors = ErrorLog()
        self.keeps_inner = False
        self.inner: list[InnerStep] = []  # of the iteration under way, in the axes of the run

    @cached_property
    def systems(self) -> NewtonSystems:
        """The factors in use."""
        return NewtonSystems(self.cones, self._orderings)

    def count_step(self) -> None:
        """Call before each Newton step. That also keeps the time limit in inner loops."""
        check_time()
        self.newton_steps += 1

    def report_inner(self, x: Array, residual: float, step_length: float | None = None) -> None:
        """Note a point within the iteration, if the caller of `solve` has asked for them."""
        if self.keeps_inner:
            length = None if step_length is None else float(step_length)
            self.inner.append(InnerStep(x.copy(), float(residual), length))
