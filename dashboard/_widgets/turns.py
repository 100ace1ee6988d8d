"""Let the server's computing threads take turns.

Small NumPy calls from many threads at once spend most of their time passing Python's lock back
and forth: thirty visitors then cost three times the work of thirty taken in order.
"""

import threading
import time
from collections import deque

_SLICE = 0.1  # seconds, after which a job goes to the back of the queue at its next step
_OVERSTAY = 0.2  # a job that is this long inside one step no longer holds up the others


class Turns:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._queue: deque[int] = deque()
        self._holder: int | None = None
        self._since = 0.0

    def take(self) -> None:
        me = threading.get_ident()
        with self._changed:
            self._queue.append(me)
            while self._queue[0] != me or (self._holder and self._held() < _OVERSTAY):
                self._changed.wait(_OVERSTAY / 2 if self._queue[0] == me else None)
            self._queue.popleft()
            self._holder, self._since = me, time.monotonic()
            self._changed.notify_all()

    def leave(self) -> None:
        with self._changed:
            if self._holder == threading.get_ident():
                self._holder = None
                self._changed.notify_all()

    def offer(self) -> None:
        """Between steps: make way, if this turn is used up.

        A job that has overstayed runs on alone. Its long steps are in BLAS, outside Python's lock.
        """
        if self._holder == threading.get_ident() and self._held() > _SLICE:
            self.leave()
            self.take()

    def _held(self) -> float:
        return time.monotonic() - self._since


TURNS = Turns()
