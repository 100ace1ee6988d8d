"""Every file goes through one writer, and printed output survives Windows, pipes and full disks."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

import dashboard
import soc_core as soc
from soc_core._cli import main, reproduce, solve
from soc_core.text import check_writable, write_whole

EXAMPLE = "hao2022-ex5.1"
UNSOLVED = ["solve", EXAMPLE, "--method", "lower-order", "--max-iterations", "1"]
HANDOUT = ["handout", "a.html", "--vary", "sigma", "--sigma", "1,1/2"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="It needs the pipes of POSIX.")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.mark.parametrize(
    ("name", "words"), [("a.html", HANDOUT), ("x.csv", ["solve", EXAMPLE, "--output", "x.csv"])]
)
def test_a_full_disk_leaves_the_earlier_file(name, words, monkeypatch, capsys):
    Path(name).write_text("earlier")
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    assert main(words) == 2
    assert (
        f"{name} cannot be written: No space left on device; make room" in capsys.readouterr().err
    )
    assert Path(name).read_text() == "earlier" and os.listdir() == [name]


WRITERS = {
    "a.html": lambda name: dashboard.handout(name, EXAMPLE, soc.ReSNA(), progress=False),
    "a.pdf": lambda name: dashboard.save(dashboard.smoothing_plot(["chks"]), name),
    "a.json": lambda name: soc.save(soc.example(EXAMPLE), name),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_read_only_file_stays(name):
    Path(name).write_text("earlier")
    Path(name).chmod(0o444)
    with pytest.raises((ValueError, PermissionError), match="read-only; allow writing"):
        WRITERS[name](name)
    assert Path(name).read_text() == "earlier" and os.listdir() == [name]


@pytest.mark.parametrize("refusing", ["pathlib.Path.touch", "os.open"], ids=["folder", "Excel"])
def test_the_place_is_checked_before_the_work(refusing, monkeypatch, capsys):
    """Windows refuses to open a file that Excel has open. Root may write to any real folder."""
    Path("x.csv").write_text("earlier")
    Path("a.html").write_text("earlier")
    began = []
    monkeypatch.setattr(solve, "watched", began.append)
    monkeypatch.setattr("dashboard._handout.building", lambda *given: began.append(given))
    monkeypatch.setattr(refusing, failing(errno.EACCES))
    assert main(["solve", EXAMPLE, "--output", "x.csv"]) == main(HANDOUT) == 2
    assert capsys.readouterr().err.count("close any program that has it open") == 2 and not began


def test_the_check_leaves_nothing_behind_and_an_error_names_the_user_s_file():
    check_writable("x.csv")
    assert not os.listdir()
    with pytest.raises(FileNotFoundError) as caught:
        write_whole("missing/x.csv", b"")
    assert caught.value.filename == "missing/x.csv"


@posix_only
def test_a_named_pipe_is_written_to_and_not_replaced():
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        check_writable("pipe")
        write_whole("pipe", b"solved")
        assert reader.read() == b"solved" and Path("pipe").is_fifo()


def redirected_on_windows(monkeypatch, stream, words):
    """What the command puts into a file, as Python on Windows sets that stream up."""
    file = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", newline="\r\n")
    with monkeypatch.context() as windows:
        windows.setattr(os, "linesep", "\r\n")
        windows.setattr(sys, stream, file)
        main(words)
    return file.buffer.getvalue()


def test_a_redirected_csv_has_one_carriage_return_in_a_row(monkeypatch):
    written = redirected_on_windows(monkeypatch, "stdout", ["reproduce", "wu2025-table1", "--csv"])
    assert written.count(b"\r") == written.count(b"\r\n") == 49


@pytest.mark.parametrize(
    ("stream", "words", "sign"),
    [("stdout", ["examples"], "a ≥ −1/2"), ("stderr", ["solve", "σ.csv"], "σ")],
)
def test_redirected_output_keeps_its_signs(monkeypatch, stream, words, sign):
    assert sign in redirected_on_windows(monkeypatch, stream, words).decode("utf-8")


class FailingFile(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.write = self.flush = failing(number)


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL], ids=["POSIX", "Windows"])
@pytest.mark.parametrize(("words", "status"), [(["solve", EXAMPLE], 0), (UNSOLVED, 1)])
def test_a_closed_pipe_changes_neither_status_nor_file(number, words, status, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdout", FailingFile(number))
    assert main([*words, "--output", "x.csv"]) == status
    assert Path("x.csv").read_text().startswith("entry,") and not capsys.readouterr().err


def test_tables_that_nobody_reads_are_not_computed(monkeypatch):
    monkeypatch.setattr(reproduce, "TABLES", ["wu2025-table1", "one that would be refused"])
    monkeypatch.setattr(sys, "stdout", FailingFile(errno.EPIPE))
    assert main(["reproduce"]) == 0


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="It needs Linux's full device.")
def test_output_to_a_full_disk_is_one_line_and_status_2():
    """In a process of its own, since Python flushes once more as it exits."""
    command = [sys.executable, "-m", "soc_core", "solve", EXAMPLE]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=buffered)
    (message,) = done.stderr.splitlines()
    assert done.returncode == 2 and "incomplete: No space left on device" in message
