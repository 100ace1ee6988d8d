"""The life of a worker process: one task after another, until the server goes."""

import os
import pickle
import signal
import threading
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from dashboard._jobs.message import Message
from dashboard._jobs.task import Pace, Retired, fault_text

RETIRE = b""


def serve(server: Any) -> None:
    """For each task, sends "value" and "alive" messages, and at last an "end" or a "fault"."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server
    with suppress(OSError):  # when memory runs out, Linux should take a worker, not the server
        Path("/proc/self/oom_score_adj").write_text("1000")
    import_module("dashboard._jobs.preload")
    inbox: SimpleQueue[tuple[bytes, threading.Event]] = SimpleQueue()
    threading.Thread(target=_listen, args=(server, inbox), daemon=True).start()
    with suppress(OSError):
        server.send(Message("alive"))
        while True:
            server.send(_perform(server, *inbox.get()))


def _listen(server: Any, inbox: SimpleQueue[tuple[bytes, threading.Event]]) -> None:
    retired = threading.Event()
    try:
        while True:
            parcel = server.recv_bytes()
            if parcel == RETIRE:
                retired.set()
            else:
                retired = threading.Event()
                inbox.put((parcel, retired))
    finally:
        os._exit(0)  # also in the middle of a step that would never end


def _perform(server: Any, parcel: bytes, retired: threading.Event) -> Message:
    heard = time.monotonic()

    def check() -> None:
        nonlocal heard
        if retired.is_set():
            raise Retired
        if time.monotonic() - heard > 1:
            heard = time.monotonic()
            server.send(Message("alive"))

    pace = Pace(check)
    try:
        for value in pickle.loads(parcel).values(pace):
            server.send(Message("value", pickle.dumps(value)))
    except Retired:
        return Message("end", False)
    except Exception as error:
        return Message("fault", fault_text(error))
    return Message("end", pace.is_repeatable)
