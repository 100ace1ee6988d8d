"""Visitors who ask for the same thing share one computation, and later its result."""

import hashlib
import os
import pickle
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import Any

from cachetools import LRUCache

from dashboard._jobs.lanes import Lane, open_lanes
from dashboard._jobs.message import Message
from dashboard._jobs.parcel import pack
from dashboard._jobs.task import Retired, Task

Inbox = SimpleQueue[Message]
CACHE_BYTES = 16 * 2**20


@dataclass
class _Computation:
    inboxes: set[Inbox] = field(default_factory=set)
    latest: bytes | None = None
    has_worker: bool = False
    ended: threading.Event = field(default_factory=threading.Event)


def _key(task: Task, parcel: bytes) -> bytes:
    return os.urandom(32) if task.is_fresh else hashlib.sha256(parcel).digest()


class Room:
    """Values are kept as bytes, so every visitor gets a copy of their own."""

    def __init__(self) -> None:
        self._lanes = open_lanes()
        self._lock = threading.Lock()
        self._running: dict[bytes, _Computation] = {}
        self._cache: LRUCache[bytes, bytes] = LRUCache(CACHE_BYTES, lambda kept: len(kept) + 500)

    def kept(self, task: Task) -> Any:
        """Its last value, or None if that is not in the cache."""
        key = _key(task, pack(task))
        with self._lock:
            kept = self._cache.get(key)
        return None if kept is None else pickle.loads(kept)

    def values(self, task: Task, inbox: Inbox) -> Iterator[Any]:
        """As `task.values`. A "retired" message in `inbox` ends the wait."""
        parcel = pack(task)
        key = _key(task, parcel)
        with self._lock:
            kept = self._cache.get(key)
            if kept is None:
                computation = self._join(key, parcel, self._lanes[task.weight], inbox)
        if kept is not None:
            yield pickle.loads(kept)
            return
        try:
            while (message := inbox.get()).kind == "value":
                yield pickle.loads(message.content)
            if message.kind == "retired":
                raise Retired
            if message.kind == "fault":
                raise ValueError(message.content)
        finally:
            self._leave(key, computation, inbox)

    def _join(self, key: bytes, parcel: bytes, lane: Lane, inbox: Inbox) -> _Computation:
        if key not in self._running:
            self._running[key] = _Computation({inbox})
            arguments = key, parcel, lane, self._running[key]
            threading.Thread(target=self._tend, args=arguments, daemon=True).start()
        computation = self._running[key]
        computation.inboxes.add(inbox)
        if computation.latest is not None:
            inbox.put(Message("value", computation.latest))
        return computation

    def _leave(self, key: bytes, computation: _Computation, inbox: Inbox) -> None:
        with self._lock:
            computation.inboxes.discard(inbox)
            is_last = not computation.inboxes
            if is_last:
                self._forget(key, computation)
        # The visitor's next task then gets the same worker, which has their problem at hand.
        if is_last and computation.has_worker:
            computation.ended.wait()

    def _forget(self, key: bytes, computation: _Computation) -> None:
        if self._running.get(key) is computation:
            del self._running[key]

    def _tend(self, key: bytes, parcel: bytes, lane: Lane, computation: _Computation) -> None:
        def is_wanted() -> bool:
            with self._lock:
                return bool(computation.inboxes)

        try:
            for message in lane.run(parcel, is_wanted):
                with self._lock:
                    self._note(key, computation, message)
        finally:
            computation.ended.set()

    def _note(self, key: bytes, computation: _Computation, message: Message) -> None:
        if message.kind == "started":
            computation.has_worker = True
            return
        if message.kind == "value":
            computation.latest = message.content
        else:
            self._forget(key, computation)
        kept = computation.latest
        is_repeatable = message.kind == "end" and message.content
        if is_repeatable and kept is not None and len(kept) < CACHE_BYTES / 4:
            self._cache[key] = kept
        for inbox in computation.inboxes:
            inbox.put(message)
