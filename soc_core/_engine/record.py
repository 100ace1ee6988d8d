"""The limits, the history and the result of one run, however its steps are computed."""

import math
import time
from typing import Any

import numpy as np

from soc_core._checks import Array
from soc_core._coordinates.rotation import Coordinates
from soc_core._engine.method import Iterate, Method
from soc_core._engine.run import Run
from soc_core._problems.forms.contact import Friction
from soc_core._problems.problem import Problem
from soc_core._result import Result, Status, Step
from soc_core._verdict.judge import Judge, Standard
from soc_core._verdict.outcome import Stop, outcome
from soc_core._verdict.wording import about_contacts, sentence


def measure(problem: Problem, x: Array, y: Array) -> list[Any]:
    """Val, Err and the residual, which is nan unless y is finite; or those of each row."""
    residual = problem.K.residual(x, y) + 0 * y.sum(axis=-1)
    return np.array((problem.K.val(x, y), problem._err(x), residual)).T.tolist()


class Record:
    def __init__(
        self,
        problem: Problem,
        method: Method,
        x0: Array,
        limit: int | None,
        seconds: float,
        tol: float | None,
    ) -> None:
        self.problem, self.method, self.x0, self.seconds, self.tol = (
            problem,
            method,
            x0,
            seconds,
            tol,
        )
        self.frame = Coordinates(problem)
        self._limit = method.max_iterations if limit is None else limit
        self._rows: list[dict[str, Any]] = []
        self._last: Step | None = None
        self._nearest: Step | None = None

    def add(
        self, run: Run, current: Iterate, y: Array, measures: list[float], elapsed: float
    ) -> tuple[Step | None, Stop | None]:
        """The step, if it counts as one; and the end of the run, if this is it."""
        val, err, residual = measures
        if self._limit == 0:
            run.best = None
            return None, Stop(Status.iteration_limit)
        if not math.isfinite(residual):
            return None, Stop(Status.not_finite)
        where, number = (current.x, y, self.frame.restore), len(self._rows) + 1
        step = Step(number, val, err, residual, run.newton_steps, elapsed, current.details, *where)
        self._last = step
        if self._nearest is None or residual < self._nearest.residual:
            self._nearest = step
        self._rows.append(step.row())
        is_final = current.final if self.tol is None else residual <= self.tol
        if residual <= self.method.tol if is_final is None else is_final:
            return step, Stop(Status.solved, x=current.x)
        if number >= self._limit:
            return step, Stop(Status.iteration_limit)
        return step, Stop(Status.time_limit) if elapsed > self.seconds else None

    def result(self, run: Run, stop: Stop, started: float) -> Result:
        """`started` is the reading of `time.perf_counter` from which its seconds count."""
        problem, frame, last, rows = self.problem, self.frame, self._last, self._rows
        last, start = (
            self._nearest if stop.status == Status.interrupted else last,
            frame.rotate(self.x0),
        )
        ends = (stop.x, run.best, None if last is None else last._point, start)
        point = np.asarray(next(end for end in ends if end is not None), float)
        x = self.x0 if np.array_equal(point, start) else frame.restore(point)
        y = problem._map.value(x)
        if last is not None and not np.isfinite(y).all():
            stop, x, y = Stop(Status.not_finite), last.x.copy(), last.y
        judge = run._judge
        if self.tol is not None:
            judge = Judge(frame.problem, Standard(self.tol, is_common=True))
        ended = outcome(judge, stop, start, point, frame.rotate(y), started + self.seconds)
        advice = ended.advice
        if ended.status == Status.inaccurate or not (advice or ended.status == Status.solved):
            advice = f"{advice} {self.method.advice(ended.status, rows)}"
        if last is not None and (x.tobytes(), y.tobytes()) == (
            last._point.tobytes(),
            last._value.tobytes(),
        ):
            val, err, residual = last.val, last.err, last.residual
        else:
            val, err, residual = measure(problem, x, y)
        contacts = None
        if isinstance(problem._report, Friction):
            contacts = problem._report.contacts(x)
            if ended.status == Status.solved:
                advice = f"{advice} {about_contacts(contacts)}"
        primal, objective = problem._report(x) if problem._report else (x.copy(), None)
        parts = problem._conditions
        proof = stop.certificate if ended.status == Status.infeasible else None
        if parts and parts.sense and ended.least is not None:
            objective = parts.sense * ended.least
        return Result(
            x=x,
            y=y,
            status=ended.status,
            message=sentence(ended.status, len(rows), residual, ended.reason, advice),
            val=val,
            err=err,
            residual=residual,
            iterations=len(rows),
            newton_steps=run.newton_steps,
            seconds=time.perf_counter() - started,
            primal=primal,
            objective=objective,
            certificate=None if proof is None else frame.restore(proof),
            multipliers=parts.multipliers(x, y) if parts else None,
            contacts=contacts,
            _rows=rows,
        )
