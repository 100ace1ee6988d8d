"""What a method spends: evaluations and time.

The maps count their own evaluations, so inner solvers and differences need know nothing of it. The
driver switches a run's meter on only while the method has control, which leaves out its own checks.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

_running: ContextVar["Meter | None"] = ContextVar("meter", default=None)


@dataclass(slots=True)
class Meter:
    f_evals: int = 0
    jacobian_evals: int = 0
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    marks: list[int] | None = None  # f_evals as each Jacobian was begun, if that is wanted

    @contextmanager
    def running(self) -> Iterator[None]:
        # A method may call `solve` itself, and then it pays for that run's evaluations.
        outer, f_evals, jacobian_evals = _running.get(), self.f_evals, self.jacobian_evals
        token = _running.set(self)
        cpu, wall = _cpu_time(), time.perf_counter()
        try:
            yield
        finally:
            self.seconds += time.perf_counter() - wall
            self.cpu_seconds += _cpu_time() - cpu
            _running.reset(token)
            if outer is not None:
                outer.f_evals += self.f_evals - f_evals
                outer.jacobian_evals += self.jacobian_evals - jacobian_evals


def _cpu_time() -> float:
    """That of BLAS's threads counts too; but in a pool of threads, the others have other runs."""
    if threading.current_thread() is threading.main_thread():
        return time.process_time()
    return time.thread_time()


def count_values(v: Any) -> None:
    """F is being evaluated at v, or at each of its rows."""
    if meter := _running.get():
        meter.f_evals += v.size // v.shape[-1]


def count_jacobians(v: Any) -> None:
    if meter := _running.get():
        count = v.size // v.shape[-1]
        meter.jacobian_evals += count
        if meter.marks is not None:
            meter.marks += [meter.f_evals] * count


def itemised(jacobians: Callable[[Any], Any], points: Any) -> tuple[Any, list[int]]:
    """The Jacobians at some points, and how many values of F each took for its differences."""
    marks: list[int] = []
    meter = Meter(marks=marks)
    with meter.running():
        result = jacobians(points)
    return result, [later - earlier for earlier, later in pairwise([*marks, meter.f_evals])]


def uncounted(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a part of an evaluation that has been counted as a whole."""
    token = _running.set(None)
    try:
        return function(*arguments)
    finally:
        _running.reset(token)


@contextmanager
def off_the_meter() -> Iterator[None]:
    """For a check of the verdict's, while the method has control."""
    meter = _running.get() or Meter()
    token = _running.set(None)
    cpu, wall = _cpu_time(), time.perf_counter()
    try:
        yield
    finally:
        meter.seconds -= time.perf_counter() - wall
        meter.cpu_seconds -= _cpu_time() - cpu
        _running.reset(token)
