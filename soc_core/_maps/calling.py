"""Call a user's function, which may be undefined in places or return the wrong thing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np

from soc_core._checks import Array


@dataclass
class ErrorLog:
    """Why a user's callable last gave no value. Each run has its own."""

    last: str = ""


_log: ContextVar[ErrorLog | None] = ContextVar("log", default=None)


@contextmanager
def noting_errors(log: ErrorLog) -> Iterator[None]:
    token = _log.set(log)
    try:
        yield
    finally:
        _log.reset(token)


def note_error(name: str, error: Exception) -> None:
    """Tell the run under way, if there is one."""
    log = _log.get()
    if log is not None:
        log.last = f"{name} raised {type(error).__name__}: {error}"


class WrongShapeError(ValueError):
    """A user's callable returned the wrong thing, which no other point would mend."""


def real_value(function: Callable[..., Any], v: Array) -> Any:
    """The function's value, or an ArithmeticError or ValueError where it is undefined."""
    try:
        result = function(v.copy())
    except TypeError as error:
        # Python's powers turn complex where NumPy's give nan, and the next operation objects.
        if "complex" not in str(error):
            raise
        raise ArithmeticError(f"a complex number came up ({error})") from None
    try:
        array = np.asarray(result)
    except ValueError:
        raise WrongShapeError("A callable must return numbers, in rows of equal length.") from None
    if array.dtype.kind != "c":
        return result
    if array.imag.any():
        raise ArithmeticError("its value is a complex number")
    return array.real
