"""The deadline of the run under way, for set-up and inner loops that know nothing of runs."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline = ContextVar("deadline", default=math.inf)
_interruption: ContextVar[threading.Event | None] = ContextVar("interruption", default=None)


class OutOfTime(BaseException):
    """A signal to the driver. Code that guards against a callable's faults must let it through."""


class Interrupted(OutOfTime):
    """The same signal, at the user's wish."""


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """Setting the event ends the run under way, at its next look at the clock."""
    token = _interruption.set(event := threading.Event())
    try:
        yield event
    finally:
        _interruption.reset(token)


def check_interruption() -> None:
    if (event := _interruption.get()) and event.is_set():
        raise Interrupted


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """`deadline` is a reading of `time.perf_counter`."""
    token = _deadline.set(deadline)
    try:
        yield
    finally:
        _deadline.reset(token)


def check_time() -> None:
    check_interruption()
    if time.perf_counter() > _deadline.get():
        raise OutOfTime
