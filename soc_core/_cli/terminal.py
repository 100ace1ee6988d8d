"""A solve that somebody watches: its progress on a terminal, and Ctrl+C."""

import signal
import sys
import threading
import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager

from soc_core._clock import interruptible
from soc_core._result import Result, Step

_TICK = 0.5  # seconds


def watched(steps: Generator[Step, None, Result]) -> Result:
    """Ctrl+C ends the run with its best point, and a second one ends the program."""
    news = ["before iteration 1"]
    with interruptible() as interrupted, _on_first_ctrl_c(interrupted), _shown(news, interrupted):
        while True:
            try:
                step = next(steps)
            except StopIteration as end:
                return end.value
            news[0] = f"iteration {step.iteration}, residual {step.residual:.1e}"


@contextmanager
def _on_first_ctrl_c(interrupted: threading.Event) -> Iterator[None]:
    def note(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # which works within a factorisation too

    before = signal.getsignal(signal.SIGINT)
    is_ours = threading.current_thread() is threading.main_thread() and callable(before)
    if is_ours:
        signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, before)


@contextmanager
def _shown(news: list[str], interrupted: threading.Event) -> Iterator[None]:
    """From a thread, so that the clock runs on through a long step."""
    if not sys.stderr.isatty():
        yield
        return

    def tick() -> None:
        started = time.monotonic()
        line = ""
        while not done.wait(_TICK):
            hint = "stopping; Ctrl+C again quits" if interrupted.is_set() else "Ctrl+C stops"
            line = f"{time.monotonic() - started:.0f} s: {news[0]} ({hint})".ljust(len(line))
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
        if line:  # two more blanks, for the echo of Ctrl+C
            print(f"\r{' ' * (len(line) + 2)}\r", end="", file=sys.stderr, flush=True)

    done = threading.Event()
    clock = threading.Thread(target=tick, daemon=True)
    clock.start()
    try:
        yield
    finally:
        done.set()
        clock.join()
