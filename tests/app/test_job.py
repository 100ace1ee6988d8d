import threading

import pytest

import soc_core as soc
from dashboard._jobs.job import Job
from dashboard._jobs.task import Pace, Task
from dashboard._state.trace import finished


def echo(pace, value):
    yield value


def test_a_newer_task_retires_an_older_one(monkeypatch):
    monkeypatch.setattr("dashboard._jobs.job.scheduler", lambda: lambda paint: paint())
    started, done, painted = threading.Event(), threading.Event(), []

    def endless(pace):
        started.set()
        while not done.is_set():
            pace.check()
        yield "old"

    job = Job(painted.append)
    job.start(Task(endless), painted.append)
    assert started.wait(10)
    job.start(Task(echo, ("new",)), lambda value: (painted.append(value), done.set()))
    assert done.wait(10) and painted == ["new"]


def test_a_task_is_repeated_only_on_demand():
    job = Job((painted := []).append)
    for task in (Task(echo, (1,)), Task(echo, (1,)), Task(echo, (1,), is_fresh=True)):
        job.start(task, painted.append)
    assert painted == [1, 1]


class Hoarder(soc.Method):
    def steps(self, run):
        yield soc.Iterate([2.0, 1.0])
        raise MemoryError


class Boaster(soc.Method):
    def steps(self, run):
        yield soc.Iterate([2.0, 1.0])
        return soc.Stop(soc.Status.stalled, "it never ran out of memory.")


@pytest.mark.parametrize(("method", "is_cached"), [(Hoarder, False), (Boaster, True)])
def test_a_run_that_lacked_memory_is_not_cached(method, is_cached):
    pace = Pace()
    result = finished(soc.example("hao2022-ex5.1"), method(), None, pace).result
    assert "out of memory" in result.message
    assert pace.is_repeatable == is_cached
