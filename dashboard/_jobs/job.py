"""Compute elsewhere, paint on the page's own loop, and let a new request retire the old one."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from queue import SimpleQueue
from typing import Any, ClassVar

from dashboard._jobs.loop import Paint, scheduler
from dashboard._jobs.message import Message
from dashboard._jobs.room import Inbox, Room
from dashboard._jobs.task import Pace, Progress, Retired, Task, Weight, fault_text

_QUICK = (Weight.light, Weight.medium)
_PATIENCE = 0.25  # seconds; to tell of a shorter wait would only make the page flicker


@dataclass
class _Request:
    task: Task
    show: Callable[[Any], None]
    inbox: Inbox = field(default_factory=SimpleQueue)
    is_retired: bool = False
    is_computed: bool = False
    is_over: bool = False  # and painted too
    timer: threading.Timer | None = None
    newest: Any = None  # value, which a busy page may have yet to paint

    def check(self) -> None:
        if self.is_retired:
            raise Retired


class Job:
    """One part of a view. It has one task at a time, however fast a slider moves."""

    # Set by the server. A notebook computes in a thread, where its user's own classes are known.
    room: ClassVar[Room | None] = None

    def __init__(
        self, report: Callable[[str], None], tell: Callable[[], None] = lambda: None
    ) -> None:
        """`report` gets a fault. `tell` is called when one of the public attributes changes."""
        self._report = report
        self._tell = tell
        self.is_current = False  # what was last shown is the latest task's
        self.is_stale = False  # it is not, and that has lasted long enough to say so
        self.is_busy = False
        self.share: float | None = None
        self._paints = 0
        self._lock = threading.Lock()
        self._latest: _Request | None = None
        self._waiting: Callable[[], None] | None = None
        self._running = False

    def _retire(self) -> None:
        request = self._latest
        if request and not request.is_over:
            request.is_retired = True
            self._latest = None
            request.inbox.put(Message("retired"))

    def cancel(self) -> None:
        """Stop what is unfinished."""
        self._retire()
        self._note(is_busy=False)
        self.lose_patience()

    @property
    def is_running(self) -> bool:
        return self._latest is not None and not self._latest.is_over

    def lose_patience(self) -> None:
        self._note(is_stale=self._paints > 0 and not self.is_current)

    def withdraw(self) -> None:
        """There is no task for the present settings, so nothing that was shown is theirs."""
        self._retire()
        self._latest = None
        self._note(is_busy=False, is_current=False, is_stale=True)

    def _note(self, **state: Any) -> None:
        if any(getattr(self, name) != value for name, value in state.items()):
            vars(self).update(state)
            self._tell()

    def start(self, task: Task, show: Callable[[Any], None], *, at_once: bool = False) -> bool:
        """`show` gets each of the task's values. False if this job has that task already."""
        if self._latest and self._latest.task.is_like(task):
            return False
        self._retire()
        self._latest = request = _Request(task, show)
        self._note(share=None, is_current=False)
        # A page that is still being built then arrives with its picture. Heavy tasks pack slowly.
        kept = self.room.kept(task) if self.room and task.weight in _QUICK else None
        if kept is not None:
            self._paint(request, kept)
            self._end(request)
            return True
        schedule = None if at_once else scheduler()
        if schedule is None:
            self._run(request, lambda paint: paint())
            return True
        tell_of_wait = partial(self._wait, request, self._paints)
        request.timer = threading.Timer(_PATIENCE, schedule, [tell_of_wait])
        request.timer.daemon = True
        request.timer.start()
        if task.weight == Weight.spare:
            # It would slow the building of a whole room's pages, so it waits until this one is up.
            schedule(partial(self._enqueue, request, schedule))
        else:
            self._enqueue(request, schedule)
        return True

    def _enqueue(self, request: _Request, schedule: Callable[[Paint], Any]) -> None:
        if request is not self._latest:
            return
        with self._lock:
            self._waiting = partial(self._run, request, schedule)
            if not self._running:
                self._running = True
                threading.Thread(target=self._drain, daemon=True).start()

    def _drain(self) -> None:
        while True:
            with self._lock:
                run = self._waiting
                self._waiting = None
                self._running = run is not None
            if run is None:
                return
            run()

    def _wait(self, request: _Request, paints: int) -> None:
        """Also for a retired request: a moving slider may retire each one before it is shown."""
        if request is self._latest and request.is_computed:
            return  # its picture is next in line
        if self._latest and paints == self._paints and not self.is_current:
            self._note(is_stale=True, is_busy=True)
        elif request is self._latest and not request.is_over:
            self._note(is_busy=True)

    def _paint(self, request: _Request, value: Any) -> None:
        if request is not self._latest:
            return
        if isinstance(value, Progress):
            return self._note(share=value.share)
        if request.newest is not None and value is not request.newest:
            return
        self._paints += 1
        request.show(value)
        self._note(is_stale=False, is_current=True)

    def _end(self, request: _Request, fault: str = "") -> None:
        request.is_over = True
        if request is not self._latest:
            return
        if request.timer:
            request.timer.cancel()
        self._note(is_busy=False, is_stale=bool(fault), is_current=not fault)
        if fault:
            self._latest = None
            self._report(fault)

    def _run(self, request: _Request, schedule: Callable[[Paint], Any]) -> None:
        task = request.task
        room = self.room
        try:
            request.check()
            pace = Pace(request.check)
            values = room.values(task, request.inbox) if room else task.values(pace)
            for value in values:
                if not isinstance(value, Progress):
                    request.newest = value
                schedule(partial(self._paint, request, value))
            request.is_computed = True
            schedule(partial(self._end, request))
        except Retired:
            pass
        except Exception as error:
            schedule(partial(self._end, request, fault_text(error)))
