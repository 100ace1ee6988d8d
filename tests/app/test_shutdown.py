"""The server ends when it is told to, even in the middle of a run."""

import subprocess
import sys

from tests.browser import ROOT

# At its exit, Python ends the workers and then waits for all that it finds. A lane that sees its
# worker die starts another, which this script makes happen between those two steps.
_REPLACES_A_WORKER_WHILE_EXITING = """
import threading
from dashboard._jobs.pool import Pool

pool = Pool(niceness=0, spares=1)
busy = pool.take()
has_died = threading.Event()
is_replaced = threading.Event()
terminate = busy.process._popen.terminate

def terminate_slowly():
    terminate()
    has_died.set()
    is_replaced.wait(3)
    print("ended", flush=True)

def replace():
    has_died.wait()
    pool.refill()
    is_replaced.set()

busy.process._popen.terminate = terminate_slowly
threading.Thread(target=replace, daemon=True).start()
"""


def test_the_exit_does_not_wait_for_a_worker_that_would_replace_an_ended_one():
    command = [sys.executable, "-c", _REPLACES_A_WORKER_WHILE_EXITING]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60)
    assert run.returncode == 0, run.stderr
    assert run.stdout.split() == ["ended"]
