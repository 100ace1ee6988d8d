"""For benchmarks and tests: count the routes of routes.py as they are taken, or close one."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum

_counts: ContextVar[Counter[Enum] | None] = ContextVar("counts", default=None)
_closed: ContextVar[tuple[Enum, ...]] = ContextVar("closed", default=())


@contextmanager
def counting() -> Iterator[Counter[Enum]]:
    """How often this thread takes each route meanwhile. An enclosing count includes them."""
    outer = _counts.get()
    counts: Counter[Enum] = Counter()
    token = _counts.set(counts)
    try:
        yield counts
    finally:
        _counts.reset(token)
        if outer is not None:
            outer.update(counts)


def count(route: Enum) -> None:
    counts = _counts.get()
    if counts is not None:
        counts[route] += 1


@contextmanager
def without(route: Enum) -> Iterator[None]:
    """Meanwhile, a system that would take this route takes the next in line, if there is one."""
    token = _closed.set((*_closed.get(), route))
    try:
        yield
    finally:
        _closed.reset(token)


def is_open(route: Enum) -> bool:
    return route not in _closed.get()
