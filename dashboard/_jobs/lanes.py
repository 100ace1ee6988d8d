"""Worker processes, in a lane for each weight of task, so that quick ones never queue for long."""

import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack

from dashboard._jobs import worker
from dashboard._jobs.message import Message
from dashboard._jobs.pool import CORES, FORKS, Pool, preload_for_forks
from dashboard._jobs.task import Weight

_BEHIND = 10  # the niceness of long tasks. It cannot be lowered again
_GRACE = 1.0  # seconds for a retired task to reach its next step, before its worker is killed
_SILENCE = 150.0  # seconds in a single step, which is longer than a whole run may take
_TURNS = 150  # of 0.1 s, for which a lane waits for the one that it comes after
_DIED = (
    "The process that computed this has died, perhaps for lack of memory. "
    "Try a smaller problem, or change a setting to run again."
)
_NOT_STARTED = (
    "The server could not start a process to compute this. Its terminal shows why. "
    "Change a setting to try again."
)


class Lane:
    """Starts a few tasks at a time. One that outlasts `patience` makes room, and runs on behind."""

    def __init__(self, pool: Pool, patience: float, most: int, after: "Lane | None" = None) -> None:
        self.pool = pool
        self._patience = patience
        self._after = after
        self._tasks: set[object] = set()
        self._front = threading.Semaphore(CORES + 1)
        self._places = threading.Semaphore(most)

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

    def _run(
        self, parcel: bytes, is_wanted: Callable[[], bool], leave_front: Callable[[], None]
    ) -> Generator[Message, None, Message | None]:
        """Returns the last message, or None if the worker had to be killed for being retired."""
        try:
            one = self.pool.take()  # it is ready, so its start does not count against the task
        except (OSError, EOFError):
            logging.getLogger(__name__).exception("A worker process could not be started")
            return Message("fault", _NOT_STARTED)
        has_ended = False
        is_in_front = True
        try:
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
                        has_ended = True
                        return message
                    if message.kind == "value":
                        yield message
                now = time.monotonic()
                if is_in_front and now - started > self._patience:
                    is_in_front = False
                    leave_front()
                    one.give_way(_BEHIND)
                    self.pool.refill()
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
            if has_ended:
                self.pool.give_back(one)
            else:
                self.pool.replace(one)


def open_lanes() -> dict[Weight, Lane]:
    preload_for_forks()
    # Forked workers share most of their memory; others take 200 MB each.
    # A view often has two quick tasks at once, so those lanes have two spares.
    light = Lane(Pool(niceness=0, spares=2), patience=0.5, most=64 if FORKS else 2 * CORES + 4)
    medium = Lane(Pool(niceness=3, spares=2), patience=2.0, most=32 if FORKS else CORES + 2)
    heavy = Lane(Pool(_BEHIND, spares=1), patience=2.0, most=2 * CORES + 4)
    spare = Lane(Pool(_BEHIND, spares=1), patience=2.0, most=CORES + 1, after=medium)
    for lane in (light, medium, heavy, spare):
        # The first fork waits for the process that all are forked from.
        threading.Thread(target=lane.pool.fill, daemon=True).start()
    return {Weight.light: light, Weight.medium: medium, Weight.heavy: heavy, Weight.spare: spare}
