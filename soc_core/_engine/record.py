"""The limits, the history and the result of one run, however its steps are computed."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from soc_core._checks import Array
from soc_core._clock import OutOfTime, until
from soc_core._engine.frame import Frame
from soc_core._engine.method import Iterate, Method
from soc_core._engine.order import observed_order
from soc_core._engine.run import Run, judge_of, workspace_of
from soc_core._evidence.findings import Doubt, Finding, Standard
from soc_core._meter import Meter, off_the_meter
from soc_core._problems.problem import Problem, err_of, form_of, regime_of
from soc_core._result import InnerStep, Result, Status, Step
from soc_core._verdict.judge import Judge
from soc_core._verdict.outcome import Ending
from soc_core._verdict.stop import Stop
from soc_core._verdict.wording import sentence


class Limits(NamedTuple):
    iterations: int | None  # None for the method's own
    seconds: float
    tol: float | None = None  # a residual that takes the place of the method's own test


class Measures(NamedTuple):
    val: float
    err: float
    residual: float


def measure(problem: Problem, x: Array, y: Array) -> Measures:
    return Measures(*_measures(problem, x, y).tolist())


def measure_rows(problem: Problem, x: Array, y: Array) -> list[Measures]:
    return [Measures(*row) for row in _measures(problem, x, y).T.tolist()]


def _measures(problem: Problem, x: Array, y: Array) -> Array:
    # The projection can hide an infinite F, so the residual is made nan unless y is finite.
    residual = problem.K.residual(x, y) + 0 * y.sum(axis=-1)
    return np.array((problem.K.val(x, y), err_of(problem, x), residual))


class _Entry(NamedTuple):
    """A step, with its point and value in the axes of the run."""

    step: Step
    point: Array
    value: Array


class Record:
    def __init__(self, problem: Problem, method: Method, x0: Array, limits: Limits) -> None:
        if limits.tol is not None:
            # So that no test of the method's own ends it early.
            method = method.replace(tol=min(method.tol, limits.tol))
        self.problem, self.method, self.x0, self.limits = problem, method, x0, limits
        self.frame = Frame(problem)
        self.meter = Meter()
        self.is_out_of_memory = False
        self._most = method.max_iterations if limits.iterations is None else limits.iterations
        self._rows: list[dict[str, Any]] = []
        self._inner: list[tuple[InnerStep, ...]] = []
        self._last: _Entry | None = None
        self._nearest: _Entry | None = None  # to a solution, by its residual

    def stop_at_start(self) -> Stop | None:
        """The end of a run whose start has the common residual already."""
        if self.limits.tol is None:
            return None
        with off_the_meter():
            is_solved = self.problem.residual(self.x0) <= self.limits.tol
        return Stop(Status.solved, "The start is already a solution.") if is_solved else None

    def add(
        self, run: Run, current: Iterate, y: Array, measures: Measures, elapsed: float
    ) -> tuple[Step | None, Stop | None]:
        """The step, if it counts as one; and the end of the run, if this is it."""
        if self._most == 0:
            run.best = None
            return None, Stop(Status.iteration_limit)
        if not math.isfinite(measures.residual):
            return None, Stop(Status.not_finite)
        step = Step(
            iteration=len(self._rows) + 1,
            val=measures.val,
            err=measures.err,
            residual=measures.residual,
            newton_steps=run.newton_steps,
            seconds=elapsed,
            details=current.details,
            _point=current.x,
            _value=y,
            _restore=self.frame.restore,
            inner=self._take_inner(run),
            f_evals=self.meter.f_evals,
            jacobian_evals=self.meter.jacobian_evals,
        )
        self._rows.append(step.row())
        self._last = _Entry(step, current.x, y)
        if self._nearest is None or step.residual < self._nearest.step.residual:
            self._nearest = self._last

        if self._is_final(current, step.residual):
            return step, Stop(Status.solved, x=current.x)
        if step.iteration >= self._most:
            return step, Stop(Status.iteration_limit)
        if elapsed > self.limits.seconds:
            return step, Stop(Status.time_limit)
        return step, None

    def _take_inner(self, run: Run) -> tuple[InnerStep, ...]:
        work = workspace_of(run)
        if not work.keeps_inner:
            return ()
        inner = tuple(replace(one, x=self.frame.restore(one.x)) for one in work.inner)
        work.inner.clear()
        self._inner.append(inner)
        return inner

    def _is_final(self, current: Iterate, residual: float) -> bool:
        if self.limits.tol is not None:
            return residual <= self.limits.tol
        if current.final is None:
            return residual <= self.method.tol
        return current.final

    def result(self, run: Run, stop: Stop, started: float) -> Result:
        """`started` is the reading of `time.perf_counter` from which its seconds count."""
        # An interrupted run returns its best point: `run.best` if the method keeps one, as Auto
        # does, and otherwise the step with the least residual.
        last = self._nearest if stop.status == Status.interrupted else self._last
        deadline = started + self.limits.seconds
        ending = self._judged(run, stop, last, deadline)
        status, reason, advice, report, proof = ending.outcome(deadline)
        lacks_advice = not advice and status != Status.solved
        if lacks_advice or status == Status.inaccurate:
            advice = f"{advice} {self.method.advice(status, self._rows)}"

        x, y = ending.x, ending.y
        # Most runs end at their last step. In rotated axes the two differ, and x is measured anew.
        if last is not None and np.array_equal(x, last.point) and np.array_equal(y, last.value):
            measures = Measures(last.step.val, last.step.err, last.step.residual)
        else:
            measures = measure(self.problem, x, y)
        order = math.nan
        if status == Status.solved:
            order = observed_order([row["residual"] for row in self._rows], x, y)
        return Result(
            x=x,
            y=y,
            status=status,
            message=sentence(status, len(self._rows), measures.residual, reason, advice),
            val=measures.val,
            err=measures.err,
            residual=measures.residual,
            iterations=len(self._rows),
            newton_steps=run.newton_steps,
            seconds=time.perf_counter() - started,
            primal=report.primal,
            objective=report.objective,
            certificate=ending.certificate,
            multipliers=report.multipliers,
            contacts=report.contacts,
            proof=proof,
            _rows=self._rows,
            _is_out_of_memory=self.is_out_of_memory,
            inner=tuple(self._inner),
            f_evals=self.meter.f_evals,
            jacobian_evals=self.meter.jacobian_evals,
            method_seconds=self.meter.seconds,
            cpu_seconds=self.meter.cpu_seconds,
            order=order,
            rotated=self.frame.problem is not self.problem,
        )

    def _judged(self, run: Run, stop: Stop, last: _Entry | None, deadline: float) -> Ending:
        """The verdict rests on a fresh value of the user's own map, at the final point."""
        frame = self.frame
        start = frame.rotate(self.x0)
        point = _final_point(run, stop, last, start)
        # Rotating there and back would change the start's last digits.
        x = self.x0 if np.array_equal(point, start) else frame.restore(point)
        y = regime_of(self.problem).map.value(x)
        if last is not None and not np.isfinite(y).all():
            stop = Stop(Status.not_finite)
            point, x, y = last.point, last.step.x.copy(), last.step.y

        judge = judge_of(run)
        if self.limits.tol is not None:
            judge = Judge(form_of(frame.problem), Standard(self.limits.tol, is_common=True))
        # A run that has ended in time is judged in full; one that has not gets no new set-up.
        limit = deadline if stop.status == Status.time_limit else math.inf
        finding = Finding(Doubt.residual)
        with suppress(OutOfTime, MemoryError, np.linalg.LinAlgError), until(limit):
            finding = judge.examine(point, frame.rotate(y))
        status = judge.status(stop.status, finding, stop.certificate)

        certificate = None
        if status == Status.infeasible and stop.certificate is not None:
            certificate = frame.restore(stop.certificate)
        return Ending(
            form=form_of(self.problem),
            standard=judge.standard,
            stop=stop,
            status=status,
            finding=finding,
            x0=self.x0,
            x=x,
            y=y,
            certificate=certificate,
            errors=workspace_of(run).errors,
        )


def _final_point(run: Run, stop: Stop, last: _Entry | None, start: Array) -> Array:
    if stop.x is not None:
        return np.asarray(stop.x, float)
    if run.best is not None:
        return np.asarray(run.best, float)
    return start if last is None else last.point
