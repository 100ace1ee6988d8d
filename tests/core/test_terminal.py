import json
import os
import select
import signal
import subprocess
import sys

import pytest

pty = pytest.importorskip("pty")

ENDLESS = """
import soc_core as soc

@soc.register
class Endless(soc.Method):
    max_iterations = 10**9

    def steps(self, run):
        yield from ([5.0, 0.0], [1.0, 1.01], [9.0, 0.0])
        while True:
            run.count_step()
"""


def test_a_long_solve_shows_progress_and_ctrl_c_gives_its_best_point(tmp_path):
    (tmp_path / "endless.py").write_text(ENDLESS)
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "soc_core", "solve", "hao2022-ex5.1", "--method", "endless"]
    command += ["--plugin", tmp_path / "endless.py", "--json", "--output", tmp_path / "x.csv"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=terminal,
        # A test run in the background would pass on its deafness to Ctrl+C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            shown = b""
            while b"iteration 3, residual" not in shown:
                assert select.select([screen], [], [], 60)[0], shown
                shown += os.read(screen, 1000)
            process.send_signal(signal.SIGINT)
            result = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
            os.close(screen), os.close(terminal)
    assert process.returncode == 130 and result["status"] == "interrupted"
    assert result["x"] == [1.0, 1.01] and "best point so far" in result["message"]
    assert "last point (interrupted)" in (tmp_path / "x.csv").read_text()
