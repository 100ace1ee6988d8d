"""Worker processes, in a lane for each weight of task, so that quick ones never queue for long."""

import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, suppress
from typing import Any

import psutil

from dashboard._jobs import worker
from dashboard._jobs.message import Message
from dashboard._jobs.task import Weight

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_BEHIND = 10  # the niceness of long tasks. It cannot be lowered again
_GRACE = 1.0  # seconds for a retired task to reach its next step, before its worker is killed
_SILENCE = 150.0  # seconds in a single step, which is longer than a whole run may take
_TURNS = 150  # of 0.1 s, for which a lane waits for the one that it comes after
_FORKS = sys.platform == "linux"  # elsewhere, a fork is not safe or not there
_CONTEXT: Any = multiprocessing.get_context("forkserver" if _FORKS else "spawn")
_DIED = (
    "The process that computed this has died, perhaps for lack of memory. "
    "Try a smaller problem, or change a setting to run again."
)


class _Worker:
    def __init__(self, niceness: int) -> None:
        self.pipe, far_end = _CONTEXT.Pipe()
        self.process = _CONTEXT.Process(target=worker.serve, args=(far_end,), daemon=True)
        self.process.start()
        far_end.close()
        self.pipe.recv()  # it is ready, so its start does not count against a task
        self.give_way(niceness)

    def give_way(self, niceness: int) -> None:
        self.niceness = niceness
        if niceness:
            with suppress(psutil.Error):
                level = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", niceness)  # Windows has few
                psutil.Process(self.process.pid).nice(level)

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Lane:
    """Starts a few tasks at a time. One that outlasts `patience` makes room, and runs on behind."""

    def __init__(
        self, niceness: int, patience: float, most: int, after: "Lane | None" = None
    ) -> None:
        self._niceness = niceness
        self._patience = patience
        self._after = after
        self._tasks: set[object] = set()
        self._front = threading.Semaphore(CORES + 1)
        self._places = threading.Semaphore(most)
        self._idle: list[_Worker] = []  # the last one in still has the last problem at hand

    def add_worker(self) -> None:
        with suppress(OSError, EOFError):  # a task will try again, and tell its visitor
            self._idle.insert(0, _Worker(self._niceness))

    def run(self, parcel: bytes, is_wanted: Callable[[], bool]) -> Iterator[Message]:
        """A "started", the worker's values, and at last an "end" or a "fault"."""
        if self._after:
            self._after._wait_until_empty(is_wanted)
        ticket = object()
        self._tasks.add(ticket)
        last = None
        with self._places, ExitStack() as place_in_front:
            place_in_front.enter_context(self._front)
            try:
                if is_wanted():
                    last = yield from self._run(parcel, is_wanted, place_in_front.close)
            finally:
                self._tasks.remove(ticket)
        yield last or Message("end", False)

    def _wait_until_empty(self, is_wanted: Callable[[], bool]) -> None:
        for _ in range(_TURNS):
            time.sleep(0.1)  # first, since the tasks that go before may not have arrived yet
            if not (self._tasks and is_wanted()):
                return

    def _take(self) -> _Worker:
        while True:
            try:
                one = self._idle.pop()  # another thread could empty the list after a test
            except IndexError:
                return _Worker(self._niceness)
            if one.process.is_alive():
                return one
            one.stop()

    def _run(
        self, parcel: bytes, is_wanted: Callable[[], bool], leave_front: Callable[[], None]
    ) -> Generator[Message, None, Message | None]:
        """Returns the last message, or None if the worker had to be killed for being retired."""
        one = None
        is_reusable = False
        is_in_front = True
        try:
            one = self._take()
            one.pipe.send_bytes(parcel)
            yield Message("started")
            started = heard = time.monotonic()
            retired = None
            while True:
                # Waking up takes Python's lock from the pages, so a long task is seldom looked at.
                if one.pipe.poll(0.02 if time.monotonic() - started < 0.2 else 0.1):
                    message = one.pipe.recv()
                    heard = time.monotonic()
                    if message.kind in ("end", "fault"):
                        is_reusable = one.niceness == self._niceness
                        return message
                    if message.kind == "value":
                        yield message
                now = time.monotonic()
                if is_in_front and now - started > self._patience:
                    is_in_front = False
                    leave_front()
                    one.give_way(_BEHIND)
                if retired is None and not is_wanted():
                    one.pipe.send_bytes(worker.RETIRE)
                    retired = now
                if retired is not None and now - retired > _GRACE:
                    return None
                if now - heard > _SILENCE:
                    fault = f"One step took over {_SILENCE:g} s, so the run was stopped."
                    return Message("fault", fault)
        except (OSError, EOFError):
            return Message("fault", _DIED)
        finally:
            if one and is_reusable and len(self._idle) <= CORES:
                self._idle.append(one)
            elif one:
                one.stop()


def open_lanes() -> dict[Weight, Lane]:
    if _FORKS:
        _CONTEXT.set_forkserver_preload(["dashboard._jobs.preload"])
    # Forked workers share most of their memory; others take 200 MB each.
    lanes = {
        Weight.light: Lane(niceness=0, patience=0.5, most=64 if _FORKS else 2 * CORES + 4),
        Weight.medium: Lane(niceness=3, patience=2.0, most=32 if _FORKS else CORES + 2),
        Weight.heavy: Lane(niceness=_BEHIND, patience=2.0, most=2 * CORES + 4),
    }
    lanes[Weight.spare] = Lane(_BEHIND, patience=2.0, most=CORES + 1, after=lanes[Weight.medium])
    for lane in (*lanes.values(), lanes[Weight.light], lanes[Weight.medium]):
        threading.Thread(target=lane.add_worker, daemon=True).start()
    return lanes
