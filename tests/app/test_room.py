"""What visitors share and what they do not, on a real server with real worker processes.

The server is that of a teacher's laptop. It is installed from a wheel, has the 256 open files of
macOS, and starts in a folder whose scripts are named like our modules and Python's.
"""

import asyncio
import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from queue import SimpleQueue
from urllib.parse import urljoin, urlsplit

import psutil
import pytest
from bokeh.util.token import generate_jwt_token, generate_session_id
from tornado.httpclient import HTTPClientError

import soc_core as soc
from dashboard._jobs import lanes, pool, room
from dashboard._jobs.parcel import pack
from dashboard._jobs.task import Task
from dashboard._serving import allow_many_visitors, invitation
from dashboard._serving import room as room_flags
from dashboard._state.case import OWN, Case
from dashboard._state.shown import shown_run
from dashboard._state.store import Store
from tests.browser import ROOT, free_port, listening
from tests.visitor import PATIENCE, Visitor, first_row

TROUBLES = ROOT / "tests" / "data" / "troubles.py"
STRAY_SCRIPTS = ("dashboard.py", "random.py")
STRAY_TEXT = "open('a stray script ran', 'w').close()"
OPEN_FILES_OF_MACOS = 256


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("troubles")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The folder into which our wheel is installed."""
    wheels, site = tmp_path_factory.mktemp("wheels"), tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={wheels}"]
    subprocess.run(build, cwd=ROOT, check=True)
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--quiet"]
    subprocess.run([*install, f"--target={site}", *wheels.iterdir()], check=True)
    return site


def limit_open_files():
    import resource

    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (OPEN_FILES_OF_MACOS, hard))


@pytest.fixture(scope="module")
def url(folder, site):
    for name in STRAY_SCRIPTS:
        (folder / name).write_text(STRAY_TEXT)
    port = free_port()
    command = [site / "bin" / "soc", "serve", "--room"]
    command += ["--address=127.0.0.1", f"--port={port}", f"--plugin={TROUBLES}"]
    environment = os.environ | {"TROUBLE_FOLDER": str(folder), "PYTHONPATH": str(site)}
    prepare = limit_open_files if os.name == "posix" else None
    options = {"env": environment, "cwd": folder, "preexec_fn": prepare}
    with listening(command, port, folder / "log", **options) as server:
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


def test_the_wheel_holds_every_file_and_hands_out_the_course(site, tmp_path):
    def contents(folder, pattern):
        files = (path for path in folder.glob(pattern) if path.is_file())
        kept = (path for path in files if path.suffix != ".pyc" and not path.name.startswith("."))
        return {path.relative_to(folder): path.read_bytes() for path in kept}

    for pattern in ("soc_core/**/*", "dashboard/**/*"):
        assert contents(ROOT, pattern).keys() <= contents(site, pattern).keys()
    example = (site / "soc_core" / "_data" / "examples" / "paper.toml").read_bytes()
    assert example == (ROOT / "examples" / "paper.toml").read_bytes()
    environment = os.environ | {"PYTHONPATH": str(site)}
    subprocess.run([site / "bin" / "soc", "notebooks"], cwd=tmp_path, env=environment, check=True)
    course = contents(ROOT / "notebooks", "*.ipynb") | contents(ROOT / "notebooks", "sketches.py")
    assert course and contents(tmp_path / "soc-notebooks", "*") == course


def test_the_workers_run_no_script_from_the_user_s_folder(url, folder):
    asyncio.run(Visitor().open(f"{url}?alpha0=55", first_row(55)))
    assert not (folder / "a stray script ran").exists()


def test_nor_does_python_m_soc_core_take_one_for_the_dashboard(tmp_path):
    (tmp_path / "dashboard.py").write_text(STRAY_TEXT)
    probe = "from importlib.util import find_spec; print(find_spec('dashboard').origin)"
    (tmp_path / "probe.py").write_text(probe)
    command = [sys.executable, "-m", "soc_core", "--plugin=probe.py", "--help"]
    found = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()[0]
    assert found.endswith(os.path.join("dashboard", "__init__.py"))


def connection_to(url):
    return closing(HTTPConnection(urlsplit(url).netloc, timeout=PATIENCE))


def test_a_hundred_visitors_have_their_sockets(url, folder):
    """Each holds seven, as a browser does. To save time, all but the last share one page."""
    allow_many_visitors()  # this process holds the other ends
    token = generate_jwt_token(generate_session_id(), expiration=3600)

    async def visit():
        with ExitStack() as sockets:
            for _ in range(99):
                for _ in range(6):
                    connection = sockets.enter_context(connection_to(url))
                    connection.request("HEAD", "/static/js/bokeh.min.js")
                    assert connection.getresponse().status == 200
                visitor = Visitor()
                await visitor.join(url, token)
                sockets.callback(visitor.close)
            last = await Visitor().open(f"{url}?alpha0=66", first_row(66))
            last.close()

    asyncio.run(visit())
    assert "Too many open files" not in (folder / "log").read_text()


@pytest.mark.parametrize("query", ["", "?view=compare&x0=1%2C2"])
def test_the_bare_address_keeps_its_query(url, query):
    with connection_to(url) as connection:
        connection.request("GET", f"/{query}")
        assert urljoin(url, connection.getresponse().headers["Location"]) == url + query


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
    acts = [f"spin{k}" for k in range(min(pool.CORES, 6) + 2)]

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
