"""Workers as macOS and Windows start them: spawned, and so ready only after a while."""

import multiprocessing
import os
import pickle
import time

import psutil
import pytest

from dashboard._jobs import lanes, pool
from dashboard._jobs.lanes import Lane
from dashboard._jobs.pool import Pool
from tests import slow_starter
from tests.slow_starter import Gate


@pytest.fixture
def gate(monkeypatch, tmp_path):
    """A worker is ready only once the gate is open, so no test depends on how long that takes."""
    monkeypatch.setattr(pool, "_CONTEXT", multiprocessing.get_context("spawn"))
    monkeypatch.setattr(pool.worker, "serve", slow_starter.serve)
    monkeypatch.setenv("GATE_FOLDER", str(tmp_path))
    others = set(multiprocessing.active_children())
    yield Gate(others)
    for process in set(multiprocessing.active_children()) - others:
        process.kill()
        process.join()


def warm_lane(gate, patience):
    lane = Lane(Pool(niceness=0, spares=1), patience=patience, most=4)
    lane.pool.fill()
    (first,) = gate.workers()
    gate.open_for(first)
    return lane, first


def worker_of(lane):
    """The process that performs a task."""
    _, value, end = lane.run(b"quick", lambda: True)
    assert end.kind == "end"
    return pickle.loads(value.content)


def test_a_demoted_worker_is_replaced_and_stands_in_until_then(gate):
    lane, first = warm_lane(gate, patience=-1)  # which every task outlasts
    assert worker_of(lane) == first
    (spare,) = gate.workers() - {first}
    assert worker_of(lane) == first and gate.workers() == {first, spare}
    gate.open_for(spare)
    deadline = time.monotonic() + 60
    while worker_of(lane) == first:
        assert time.monotonic() < deadline
    assert not psutil.pid_exists(first) and spare in gate.workers()


@pytest.mark.parametrize("task", [b"spin", b"die"])
def test_a_lost_worker_is_replaced_before_the_next_task(gate, monkeypatch, task):
    monkeypatch.setattr(lanes, "_GRACE", 0)
    lane, first = warm_lane(gate, patience=float("inf"))
    wishes = iter([True])  # it is wanted until it has begun
    list(lane.run(task, lambda: next(wishes, task == b"die")))
    (spare,) = gate.workers()
    gate.open_for(spare)
    assert worker_of(lane) == spare != first


def test_a_worker_that_cannot_start_is_not_blamed_on_memory(gate, monkeypatch):
    monkeypatch.setattr(pool.worker, "serve", os._exit)  # which fails on being given a pipe
    lane = Lane(Pool(niceness=0, spares=1), patience=1, most=4)
    (fault,) = lane.run(b"quick", lambda: True)
    assert "could not start" in fault.content and "memory" not in fault.content
