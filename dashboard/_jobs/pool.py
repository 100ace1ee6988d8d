"""A lane's worker processes, which are started before they are needed.

Outside Linux a worker is not forked, and takes seconds to import its libraries.
"""

import atexit
import multiprocessing.util  # which registers its exit handler first, so that ours runs before it
import os
import sys
import threading
from contextlib import suppress
from typing import Any

import psutil

from dashboard._jobs import worker

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
FORKS = sys.platform == "linux"  # elsewhere, a fork is not safe or not there
_CONTEXT: Any = multiprocessing.get_context("forkserver" if FORKS else "spawn")

# At its exit, Python ends the workers and then waits for them. It would wait for ever for one that
# a lane started in between, so the exit takes this lock and keeps it.
_STARTING = threading.Lock()
atexit.register(_STARTING.acquire)


def preload_for_forks() -> None:
    """Have the libraries imported once, by the process that all workers are forked from."""
    if FORKS:
        _CONTEXT.set_forkserver_preload(["dashboard._jobs.preload"])


def import_as_the_server_does() -> None:
    """Have the workers search where this process does. Call it before the first one starts.

    They begin as `python -c`, which would look first in the user's folder, and take a dashboard.py
    or a random.py there for the real one.
    """
    os.environ["PYTHONSAFEPATH"] = "1"
    os.environ["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))


class Worker:
    """The server's end of a worker process, which may still be starting."""

    def __init__(self, niceness: int) -> None:
        self.pipe, far_end = _CONTEXT.Pipe()
        self.process = _CONTEXT.Process(target=worker.serve, args=(far_end,), daemon=True)
        with far_end, _STARTING:
            self.process.start()
        self._has_greeted = False
        self.give_way(niceness)

    def is_ready(self) -> bool:
        try:
            return self._has_greeted or self.pipe.poll()
        except OSError:  # which is how Windows tells of a dead one
            return False

    def wait_until_ready(self) -> None:
        if not self._has_greeted:
            self.pipe.recv()
            self._has_greeted = True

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


class Pool:
    """It keeps up to `spares` idle workers of one niceness.

    A worker that has been demoted cannot get its priority back, and is replaced. Until another is
    ready it stands in, since a low priority costs a task less than the wait for a new worker.
    """

    def __init__(self, niceness: int, spares: int) -> None:
        self._niceness = niceness
        self._spares = spares
        self._lock = threading.Lock()
        self._idle: list[Worker] = []  # the last one in still has the last problem at hand
        self._stand_in: Worker | None = None

    def fill(self) -> None:
        """Start the first spares, without waiting until they are ready."""
        with self._lock:
            for _ in range(self._spares):
                self._start_spare()

    def refill(self) -> None:
        """Start a missing spare. One at a time, since several would starve the demoted tasks."""
        with self._lock:
            if len(self._idle) < self._spares and all(one.is_ready() for one in self._idle):
                self._start_spare()

    def _start_spare(self) -> None:
        with suppress(OSError, EOFError):  # a task will try again, and tell its visitor
            self._idle.insert(0, Worker(self._niceness))

    def take(self) -> Worker:
        """A worker that is ready. Raises OSError or EOFError if none can be started."""
        with self._lock:
            self._forget_the_dead()
            one = self._soonest_ready()
        if one is None:
            one = Worker(self._niceness)
        try:
            one.wait_until_ready()
        except (OSError, EOFError):
            one.stop()
            raise
        return one

    def _forget_the_dead(self) -> None:
        for one in [one for one in self._idle if not one.process.is_alive()]:
            self._idle.remove(one)
            one.stop()
        if self._stand_in and not self._stand_in.process.is_alive():
            self._stand_in.stop()
            self._stand_in = None

    def _soonest_ready(self) -> Worker | None:
        """It leaves the pool."""
        stand_in = self._stand_in
        self._stand_in = None
        ready = [one for one in self._idle if one.is_ready()]
        if ready:
            if stand_in:
                stand_in.stop()
            self._idle.remove(ready[-1])
            return ready[-1]
        if stand_in:
            return stand_in
        return self._idle.pop() if self._idle else None  # which has been starting for longest

    def give_back(self, one: Worker) -> None:
        """For a worker whose task has ended."""
        with self._lock:
            if one.niceness == self._niceness:
                if len(self._idle) <= max(CORES, self._spares):
                    self._idle.append(one)
                    return
            elif not self._stand_in and not any(idle.is_ready() for idle in self._idle):
                self._stand_in = one
                return
        one.stop()

    def replace(self, one: Worker) -> None:
        """For a worker that has died, or is deep in a task that nobody wants."""
        one.stop()
        self.refill()
