"""The one driver. It draws a method's steps, and hands them to a `Record`."""

import math
import numbers
import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from soc_core._checks import Array, as_count, as_point, shorten
from soc_core._clock import Interrupted, OutOfTime, check_interruption, until
from soc_core._engine.faults import describe, locate
from soc_core._engine.frame import Frame, cheapest_frame
from soc_core._engine.method import Iterate, Method, standard_of
from soc_core._engine.record import Limits, Record, measure
from soc_core._engine.run import Run, workspace_of
from soc_core._linalg.threads import one_thread
from soc_core._maps.calling import noting_errors
from soc_core._methods.auto import Auto
from soc_core._problems.problem import Problem, form_of, regime_of, require_problem
from soc_core._result import Result, Status, Step
from soc_core._verdict.judge import Judge
from soc_core._verdict.stop import Stop

# BLAS starts no threads below the first size; above the second, they pay for dense matrices.
_THREADLESS_SIZE, _THREADED_SIZE = 20, 3000
_Iterates = Generator[Iterate, None, Stop]


def solve(
    problem: Problem,
    method: Method | None = None,
    x0: Any = None,
    *,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    tol: float | None = None,
    inner_steps: bool = False,
) -> Result:
    """Solve a problem.

    Args:
        problem: A `Problem`.
        method: A `Method` with its settings. By default, `Auto()`.
        x0: A vector, a number (a constant vector) or "e". By default, the problem's own start.
        max_iterations: By default, the limit in the method's paper.
        time_limit: In seconds, set-up included. It can be overrun by one factorisation.
        tol: Stop as soon as the residual is at most this, whatever the method's own test says.
        inner_steps: Whether to keep the Newton steps within each iteration, in `Result.inner` and
            `Step.inner`. It does not change the run.

    Returns:
        A `Result`. A run that fails does not raise: it has a status, a message and the last
        finite point.

    Example:
        >>> result = soc.solve(soc.linear([[1, 1], [0, 2]], [0, 4], cones=[2]))
        >>> result.success, result.x.round(6)
        (True, array([1., 1.]))
    """
    steps = iterate(
        problem,
        method,
        x0,
        max_iterations=max_iterations,
        time_limit=time_limit,
        tol=tol,
        inner_steps=inner_steps,
    )
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def iterate(
    problem: Problem,
    method: Method | None = None,
    x0: Any = None,
    *,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    tol: float | None = None,
    inner_steps: bool = False,
) -> Generator[Step, None, Result]:
    """The steps of `solve`, each computed when asked for.

    Args:
        problem, method, x0, max_iterations, time_limit, tol, inner_steps: As for `solve`.

    Returns:
        A generator that yields a `Step` for each iteration, and then returns the `Result`.

    Example:
        >>> steps = soc.iterate(soc.example("hao2022-ex5.1"), soc.LowerOrderPenalty())
        >>> next(steps).details["alpha"], next(steps).details["alpha"]
        (100.0, 1000.0)
    """
    require_problem(problem)
    method = checked_method(method)
    limits = checked_limits(max_iterations, time_limit, tol)
    return _drive(Record(problem, method, problem.start(x0), limits), x0 is not None, inner_steps)


def checked_method(method: Any) -> Method:
    """A private copy, so that later changes to the settings do not reach a run under way."""
    if method is None:
        return Auto()
    if not isinstance(method, Method):
        raise ValueError(f"method must be a method such as soc.Auto(), not {shorten(method)}.")
    return method.replace()


def checked_limits(max_iterations: Any, time_limit: Any, tol: Any) -> Limits:
    if tol is not None:
        Method(tol=tol)
    if time_limit is not None and not (
        isinstance(time_limit, numbers.Real) and float(time_limit) >= 0
    ):
        raise ValueError(f"time_limit must be at least 0 seconds, not {shorten(time_limit)}.")
    limit = None if max_iterations is None else as_count("max_iterations", max_iterations)
    return Limits(limit, math.inf if time_limit is None else float(time_limit), tol)


@contextmanager
def computing(problem: Problem) -> Iterator[None]:
    """Overflow is an outcome here, not a warning; and BLAS gets threads only where they pay."""
    is_sparse = regime_of(problem).is_sparse
    as_is = problem.n < _THREADLESS_SIZE or (problem.n > _THREADED_SIZE and not is_sparse)
    with np.errstate(all="ignore"), nullcontext() if as_is else one_thread():
        yield


def _drive(record: Record, start_given: bool, inner_steps: bool) -> Generator[Step, None, Result]:
    started = time.perf_counter()
    problem, method, x0, limits = record.problem, record.method, record.x0, record.limits
    run = _new_run(record.frame, method, x0, start_given)

    def prepared() -> _Iterates:
        """The set-up is part of the first step, so that it comes under the time limit."""
        nonlocal run
        if stop := record.stop_at_start():
            return stop
        if method.any_axes:
            frame = cheapest_frame(problem)
            if frame.problem is not problem:
                record.frame, run = frame, _new_run(frame, method, x0, start_given)
        workspace_of(run).keeps_inner = inner_steps
        return (yield from _checked_steps(method, run))

    iterates, stop = prepared(), None
    while stop is None:
        with computing(problem), noting_errors(workspace_of(run).errors):
            current = _advance(record, iterates, started + limits.seconds)
            if isinstance(current, Stop):
                stop = current
                break
            y = run.F(current.x)
            measures = measure(run.problem, current.x, y)
        now = time.perf_counter()
        step, stop = record.add(run, current, y, measures, now - started)
        if step is not None:
            yield step
            # The time that the caller spends between steps is not the method's.
            started += time.perf_counter() - now
    with computing(problem), noting_errors(workspace_of(run).errors):
        return record.result(run, stop, started)


def _new_run(frame: Frame, method: Method, x0: Array, start_given: bool) -> Run:
    judge = Judge(form_of(frame.problem), standard_of(method))
    return Run(frame.problem, frame.rotate(x0), start_given, judge, frame.rotate)


def _checked_steps(method: Method, run: Run) -> _Iterates:
    """The method's steps, as iterates of the right length that it cannot change afterwards."""
    name = f"{type(method).__name__}.steps"
    steps = method.steps(run)
    if not isinstance(steps, Iterator):
        raise ValueError(f"{name} must yield its iterates, but returned {shorten(steps)}.")
    while True:
        try:
            item = next(steps)
        except StopIteration as end:
            stop = Stop(Status.stalled, "it has no more steps.") if end.value is None else end.value
            break
        except Exception as error:
            locate(error)
            raise
        step = item if isinstance(item, Iterate) else Iterate(item)
        x = as_point(step.x, run.problem.n, f"{name} must yield an Iterate or")
        yield Iterate(x, dict(step.details), step.final)
    if not isinstance(stop, Stop):
        raise ValueError(f"{name} may return only a Stop, not {shorten(stop)}; yield its points.")
    return replace(stop, status=Status(stop.status))


def _advance(record: Record, iterates: _Iterates, deadline: float) -> Iterate | Stop:
    try:
        check_interruption()
        with until(deadline), record.meter.running():
            return next(iterates)
    except StopIteration as end:
        return end.value
    except Interrupted:
        return Stop(Status.interrupted, advice="This is the best point so far, and no solution.")
    except OutOfTime:
        return Stop(Status.time_limit)
    except MemoryError:
        record.is_out_of_memory = True
        advice = "Try a machine with more memory, or a sparser form of the problem."
        return Stop(Status.stalled, "a factorisation ran out of memory.", advice=advice)
    except np.linalg.LinAlgError as error:
        return Stop(Status.stalled, f"a factorisation failed. {describe(error)}.")
