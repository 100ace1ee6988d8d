"""The limits, the history and the result of one run, however its steps are computed."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace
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
from soc_core._problems.problem import (
    Problem,
    err_of,
    form_of,
    in_standard_form,
    regime_of,
    standard_point,
)
from soc_core._problems.variables import Variables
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
    residual: float  # in the user's variables
    standard_residual: float  # in v, which the verdict looks at

    def are_within(self, tol: float) -> bool:
        return self.residual <= tol and self.standard_residual <= tol


def measure(problem: Problem, x: Array, y: Array) -> Measures:
    return Measures(*_measures(problem, x, y).tolist())


def measure_rows(problem: Problem, x: Array, y: Array) -> list[Measures]:
    return [Measures(*row) for row in _measures(problem, x, y).T.tolist()]


def _measures(problem: Problem, x: Array, y: Array) -> Array:
    # The projection can hide an infinite F, so the residual is made nan unless y is finite.
    residual = problem.K.residual(x, y) + 0 * y.sum(axis=-1)
    reported = form_of(problem).reported_residual(x, residual) + 0 * residual
    return np.array((problem.K.val(x, y), err_of(problem, x), reported, residual))


class _Entry(NamedTuple):
    """A step, with its point and value in the axes of the run."""

    step: Step
    point: Array
    value: Array
    measures: Measures


class _Answer(NamedTuple):
    """A run's last point, in the user's variables."""

    x: Array
    y: Array
    measures: Measures


@dataclass(frozen=True)
class _WayBack:
    """From the axes of a run to the user's variables."""

    frame: Frame
    variables: Variables

    def point(self, point: Array) -> Array:
        return self.variables.from_standard(self.frame.restore(point))

    @np.errstate(all="ignore")
    def value(self, point: Array, value: Array) -> Array:
        return self.variables.own_value(point, self.frame.restore(value))


class Record:
    """It is given a problem and a start as the user has them, and keeps their standard form."""

    def __init__(self, problem: Problem, method: Method, x0: Array, limits: Limits) -> None:
        if limits.tol is not None:
            # So that no test of the method's own ends it early.
            method = method.replace(tol=min(method.tol, limits.tol))
        self._stated, self._stated_x0 = problem, x0
        self._variables = form_of(problem).variables
        self.problem, self.x0 = in_standard_form(problem), standard_point(problem, x0)
        self.method, self.limits = method, limits
        self.frame = Frame(self.problem)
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
            measures = measure(self.problem, self.x0, self.problem.F(self.x0))
        is_solved = measures.are_within(self.limits.tol)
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
        way_back = _WayBack(self.frame, self._variables)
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
            _restore=way_back.point,
            _restore_value=way_back.value,
            inner=self._take_inner(run, way_back),
            f_evals=self.meter.f_evals,
            jacobian_evals=self.meter.jacobian_evals,
        )
        self._rows.append(step.row())
        self._last = _Entry(step, current.x, y, measures)
        if self._nearest is None or step.residual < self._nearest.step.residual:
            self._nearest = self._last

        if self._is_final(current, measures):
            return step, Stop(Status.solved, x=current.x)
        if step.iteration >= self._most:
            return step, Stop(Status.iteration_limit)
        if elapsed > self.limits.seconds:
            return step, Stop(Status.time_limit)
        return step, None

    def _take_inner(self, run: Run, way_back: _WayBack) -> tuple[InnerStep, ...]:
        work = workspace_of(run)
        if not work.keeps_inner:
            return ()
        inner = tuple(replace(one, x=way_back.point(one.x)) for one in work.inner)
        work.inner.clear()
        self._inner.append(inner)
        return inner

    def _is_final(self, current: Iterate, measures: Measures) -> bool:
        if self.limits.tol is not None:
            return measures.are_within(self.limits.tol)
        if current.final is None:
            return measures.are_within(self.method.tol)
        return current.final

    def result(self, run: Run, stop: Stop, started: float) -> Result:
        """`started` is the reading of `time.perf_counter` from which its seconds count."""
        # An interrupted run returns its best point: `run.best` if the method keeps one, as Auto
        # does, and otherwise the step with the least residual.
        last = self._nearest if stop.status == Status.interrupted else self._last
        deadline = started + self.limits.seconds
        ending, measures = self._judged(run, stop, last, deadline)
        status, reason, advice, report, proof = ending.outcome(deadline)
        lacks_advice = not advice and status != Status.solved
        if lacks_advice or status == Status.inaccurate:
            advice = f"{advice} {self.method.advice(status, self._rows)}"

        x, y = ending.x, ending.y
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

    def _judged(
        self, run: Run, stop: Stop, last: _Entry | None, deadline: float
    ) -> tuple[Ending, Measures]:
        """The verdict rests on a fresh value of the user's own map, at the final point."""
        frame, variables = self.frame, self._variables
        start = frame.rotate(self.x0)
        point = _final_point(run, stop, last, start)
        # Rotating there and back would change the start's last digits.
        x = self.x0 if np.array_equal(point, start) else frame.restore(point)
        y = regime_of(self.problem).map.value(x)
        if last is not None and not np.isfinite(y).all():
            stop = Stop(Status.not_finite)
            point, x, y = last.point, frame.restore(last.point), frame.restore(last.value)

        judge = judge_of(run)
        if self.limits.tol is not None:
            judge = Judge(form_of(frame.problem), Standard(self.limits.tol, is_common=True))
        # A run that has ended in time is judged in full; one that has not gets no new set-up.
        limit = deadline if stop.status == Status.time_limit else math.inf
        finding = Finding(Doubt.residual)
        with suppress(OutOfTime, MemoryError, np.linalg.LinAlgError), until(limit):
            finding = judge.examine(point, frame.rotate(y))
        status = judge.status(stop.status, finding, stop.certificate)

        # Most runs end at their last step. In rotated axes the two differ, and x is measured anew.
        if last is not None and np.array_equal(x, last.point) and np.array_equal(y, last.value):
            measures = last.measures
        else:
            measures = measure(self.problem, x, y)
        answer = _Answer(variables.from_standard(x), variables.own_value(x, y), measures)
        if status == Status.solved and judge.standard.is_strict:
            answer = self._tidied(answer, judge)

        certificate = None
        if status == Status.infeasible and stop.certificate is not None:
            certificate = variables.own_certificate(frame.restore(stop.certificate))
        ending = Ending(
            form=form_of(self._stated),
            standard=judge.standard,
            stop=stop,
            status=status,
            finding=finding,
            x0=self._stated_x0,
            x=answer.x,
            y=answer.y,
            certificate=certificate,
            errors=workspace_of(run).errors,
        )
        return ending, answer.measures

    def _tidied(self, answer: _Answer, judge: Judge) -> _Answer:
        """The tidy point takes the answer's place only if it passes the verdict too."""
        x = self._variables.tidied(answer.x)
        if np.array_equal(x, answer.x):
            return answer
        v = standard_point(self._stated, x)
        value = self.problem.F(v)
        if judge.examine(v, value).doubt is not None:
            return answer
        y = self._variables.map.value(x)
        measures = measure(self.problem, v, value)
        return _Answer(x, y, measures._replace(residual=float(self._variables.residual(x, y))))


def _final_point(run: Run, stop: Stop, last: _Entry | None, start: Array) -> Array:
    if stop.x is not None:
        return np.asarray(stop.x, float)
    if run.best is not None:
        return np.asarray(run.best, float)
    return start if last is None else last.point
