"""What visitors share and what they do not, on a real server with real worker processes."""

import asyncio
import os
import re
import sys
import time
from queue import SimpleQueue

import psutil
import pytest
from bokeh.util.token import generate_jwt_token, generate_session_id
from tornado.httpclient import HTTPClientError

import soc_core as soc
from dashboard._jobs import lanes, room
from dashboard._jobs.parcel import pack
from dashboard._jobs.task import Task
from dashboard._serving import invitation
from dashboard._serving import room as room_flags
from dashboard._state.case import OWN, Case
from dashboard._state.shown import shown_run
from dashboard._state.store import Store
from tests.browser import ROOT, free_port, listening
from tests.visitor import Visitor, first_row

TROUBLES = ROOT / "tests" / "data" / "troubles.py"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("troubles")


@pytest.fixture(scope="module")
def url(folder):
    port = free_port()
    command = [sys.executable, "-c", "from soc_core._cli import main; main()", "serve", "--room"]
    command += ["--address=127.0.0.1", f"--port={port}", f"--plugin={TROUBLES}"]
    environment = os.environ | {"TROUBLE_FOLDER": str(folder)}
    with listening(command, port, folder / "log", env=environment) as server:
        yield f"http://127.0.0.1:{port}/dashboard"
        workers = psutil.Process(server.pid).children(recursive=True)
    assert (
        f"Give out this address: http://127.0.0.1:{port}/dashboard" in (folder / "log").read_text()
    )
    until(lambda: not any(is_alive(one.pid) for one in workers))


def until(holds):
    deadline = time.monotonic() + 60
    while not (found := holds()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def runners(folder, act):
    return list(map(int, (folder / act).read_text().split())) if (folder / act).exists() else []


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_one_computation_serves_all_who_ask_and_state_stays_private(url, folder):
    async def visit():
        link = f"{url}?method=trouble&act=wait"
        leaver, *stayers = [await Visitor().open(link) for _ in range(3)]
        until(lambda: runners(folder, "wait"))
        await leaver.type("act", "apart", "acted apart")
        (folder / "go").touch()
        for visitor in stayers:
            assert "apart" not in await visitor.until("acted wait")
        await Visitor().open(link, "acted wait")

    asyncio.run(visit())
    assert len(runners(folder, "wait")) == 1


@pytest.mark.parametrize(("act", "message"), [("die", "has died"), ("hoard", "out of memory")])
def test_a_lost_worker_costs_one_visitor_one_message(url, folder, act, message):
    async def visit():
        bystander = await Visitor().open(url, "Solved in")
        visitor = await Visitor().open(f"{url}?method=trouble&act={act}", message)
        await bystander.type("α₀", str(len(act)), first_row(len(act)))
        await visitor.type("act", f"after {act}", f"acted after {act}")
        await visitor.type("act", act, message)  # a failure is not kept

    asyncio.run(visit())
    assert len(runners(folder, act)) == 2


def test_runaways_hold_up_nobody_and_are_killed_when_retired(url, folder):
    acts = [f"spin{k}" for k in range(min(lanes.CORES, 6) + 2)]

    async def visit():
        visitors = [await Visitor().open(f"{url}?method=trouble&act={act}") for act in acts]
        until(lambda: all(runners(folder, act) for act in acts))
        await Visitor().open(f"{url}?alpha0=77", first_row(77))
        assert all(is_alive(runners(folder, act)[0]) for act in acts)
        await asyncio.gather(*(one.type("act", "calm", "acted calm") for one in visitors))

    asyncio.run(visit())
    until(lambda: not any(is_alive(runners(folder, act)[0]) for act in acts))


def test_a_page_from_elsewhere_is_refused(url):
    with pytest.raises(HTTPClientError, match="403"):
        asyncio.run(Visitor().open(url, origin="http://elsewhere.invalid"))


def test_the_room_s_flags(monkeypatch):
    monkeypatch.setattr("dashboard._serving.own_addresses", lambda: ["192.0.2.7", "192.0.2.8"])
    flags = room_flags(["--port", "8000", "--prefix=/soc"])
    assert invitation[0].endswith(": http://192.0.2.7:8000/soc/dashboard")
    origins = {flag.partition("=")[2] for flag in flags if "origin" in flag}
    assert {"192.0.2.7:8000", "192.0.2.8:8000", "localhost:8000"} <= origins and "*" not in origins


def test_a_page_that_its_socket_builds_anew_asks_no_outside_host(url):
    """That happens with --num-procs, and to a page that took very long to connect."""

    async def pulled():
        visitor = Visitor()
        document = await visitor.connect(url, generate_jwt_token(generate_session_id()))
        visitor.close()
        return document

    addresses = re.findall(r'"url":\s*"([^"]+)"', asyncio.run(pulled()))
    assert addresses and not [one for one in addresses if "//" in one]


def test_tasks_are_shared_only_if_they_are_the_same():
    def parcel(**state):
        store = Store()
        assert not store.change(**state)
        return pack(Task(shown_run, (store.state.case, store.state.method, store.state.x0)))

    def own(b):
        return soc.nonlinear([f"x1 - {b}"], [1])

    states = [
        {},
        {"sigma": 0.5 + 1e-15},
        {"x0": "e"},
        {"method": "sppa"},
        {"method": "lower-order"},
    ]
    states += [{"smoothing": "own", "density": "1", "support": f"-1,{b}"} for b in (1, 2)]
    states += [{"problem": "hao2022-random", "seed": seed} for seed in (1, 2)]
    parcels = [parcel(**state) for state in states] + [parcel(problem=own(b)) for b in (1, 2)]
    assert len(set(parcels)) == len(parcels)
    assert parcel(sigma="1/2", alpha0="1.50") == parcels[0] and parcel(problem=own(1)) in parcels


def test_the_cache_is_bounded_and_a_silent_run_is_stopped(monkeypatch, tmp_path):
    monkeypatch.setenv("SOC_PLUGINS", str(TROUBLES))
    monkeypatch.setenv("TROUBLE_FOLDER", str(tmp_path))
    monkeypatch.setattr(room, "CACHE_BYTES", 40_000)
    soc.load_plugin(TROUBLES)
    shared, case = room.Room(), Case(OWN, {}, soc.example("hao2022-ex5.1"))

    def last(method, seconds=60.0):
        task = Task(shown_run, (case, method, "", seconds))
        return task, list(shared.values(task, SimpleQueue()))[-1]

    tasks = [last(soc.LowerOrderPenalty(alpha0=alpha))[0] for alpha in range(2, 40)]
    assert shared.kept(tasks[-1]) and not shared.kept(tasks[0])
    assert shared.kept(tasks[-1]) is not shared.kept(tasks[-1])
    task, shown = last(soc.LowerOrderPenalty(), 1e-9)
    assert shown.trace.result.status == "time_limit" and not shared.kept(task)
    monkeypatch.setattr(lanes, "_SILENCE", 2.0)
    with pytest.raises(ValueError, match="was stopped"):
        last(soc.methods()["trouble"](act="spin"))
    assert not any(map(is_alive, runners(tmp_path, "spin")))
