"""Someone else's solver, as a method of one iteration."""

import param

from soc_core._checks import as_point
from soc_core._engine.method import Method, Steps
from soc_core._engine.run import Run
from soc_core._result import Status
from soc_core._verdict.stop import Stop


class Outside(Method):
    function = param.Callable()

    def steps(self, run: Run) -> Steps:
        if (x := self.function(run.problem, run.x0)) is None:
            return Stop(Status.stalled, "it returned no point.", advice="Check why it gave up.")
        yield as_point(x, run.problem.n, f"The solver {self!r} must return")
        return Stop(Status.solved)

    def advice(self, status: Status, history: object) -> str:
        return "Try a tighter tolerance in that solver."

    def __repr__(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)
