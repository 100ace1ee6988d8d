"""What a view asks to have computed."""

import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any

import soc_core as soc
from soc_core.text import describe

_SECONDS_BETWEEN_PICTURES = 0.4


class Retired(BaseException):
    """Not an Exception, so that code which guards a run against faults lets it through."""


class Pace:
    """A computation's line to whoever waits for it."""

    def __init__(self, check: Callable[[], None] = lambda: None) -> None:
        self.check = check  # call it between steps: it raises once nobody waits any more
        self.is_repeatable = True  # false if the machine decided a result, which is then not kept
        self.shown = time.monotonic()

    def is_due(self) -> bool:
        """`check`, and whether it is time to yield what there is so far."""
        self.check()
        return time.monotonic() - self.shown > _SECONDS_BETWEEN_PICTURES


@dataclass(frozen=True)
class Progress:
    """A task may yield this between its values, but not last."""

    share: float


# Each gives way to those before it. A spare task waits to start until medium ones have ended.
Weight = Enum("Weight", ["light", "medium", "heavy", "spare"])


@dataclass(frozen=True)
class Task:
    """`work(pace, *arguments)` yields values, each of which replaces the one before.

    It may run in another process, so it is a module's own function and sees only its arguments.
    """

    work: Callable[..., Iterator[Any]]
    arguments: tuple[Any, ...] = ()
    weight: Weight = Weight.light
    is_fresh: bool = False  # it is computed even if it has been before, and is not shared

    def values(self, pace: Pace) -> Iterator[Any]:
        pace.is_repeatable = not self.is_fresh
        pace.check()
        for value in self.work(pace, *self.arguments):
            pace.check()
            yield value
            pace.shown = time.monotonic()

    def is_like(self, other: "Task") -> bool:
        if other.is_fresh or self.work != other.work:
            return False
        return list(map(_comparable, self.arguments)) == list(map(_comparable, other.arguments))


def _comparable(argument: Any) -> Any:
    if isinstance(argument, dict):
        return [(key, _comparable(value)) for key, value in argument.items()]
    if not isinstance(argument, soc.Method):
        return argument
    values = argument.settings().values()
    return type(argument), [v if isinstance(v, str | int | float) else id(v) for v in values]


def fault_text(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "This computation ran out of memory. Try a smaller problem."
    # A note means that it arose in a user's own code, and says where.
    if not isinstance(error, ValueError) and not hasattr(error, "__notes__"):
        logging.getLogger(__name__).exception("A view's computation failed")
    return describe(error)
