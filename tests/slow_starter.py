"""A worker that is as slow to start as a test wishes, and imports none of our libraries."""

import multiprocessing
import os
import pickle
import time
from pathlib import Path
from types import SimpleNamespace


def _pass_of(pid):
    return Path(os.environ["GATE_FOLDER"], str(pid))


class Gate:
    def __init__(self, other_processes):
        self._others = other_processes

    def workers(self):
        """The ids of those that are alive, whether ready or not."""
        return {one.pid for one in set(multiprocessing.active_children()) - self._others}

    def open_for(self, pid):
        _pass_of(pid).touch()


def serve(server):
    """Its value is its own process id, for every task but b"spin" and b"die"."""
    while not _pass_of(os.getpid()).exists():
        time.sleep(0.01)
    server.send(SimpleNamespace(kind="alive"))
    while True:
        task = server.recv_bytes()
        if task == b"die":
            os._exit(9)
        while task == b"spin":
            time.sleep(1)
        server.send(SimpleNamespace(kind="value", content=pickle.dumps(os.getpid())))
        server.send(SimpleNamespace(kind="end"))
