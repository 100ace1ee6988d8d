"""Notebook kernels that are forked from one process, which has done their imports for them.

Each kernel is a process of its own in which no cell has run, so no notebook can lean on another.
Run as a module, this file is that first process. It reads a connection file's path from each line
of its input, and answers with the process id of the kernel that it has forked for it.
"""

import gc
import importlib
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, nullcontext
from pathlib import Path

from jupyter_client import AsyncKernelClient, write_connection_file
from jupyter_core.utils import run_sync

_PRELOADED = (
    *("dashboard", "holoviews.ipython", "ipykernel.debugger", "scipy.integrate"),
    *("matplotlib.figure", "matplotlib.backends.backend_agg"),
)
_SECONDS_TO_START = 60


def execute_as_a_user(notebook, folder, timeout):
    """Run a notebook in a kernel that starts from nothing, and fill in its outputs."""
    from nbclient import NotebookClient  # slow, and of no use to the forked kernels

    NotebookClient(notebook, timeout=timeout).execute(cwd=folder)


def quickest_kernels():
    return forking_kernels() if sys.platform == "linux" else nullcontext(execute_as_a_user)


@contextmanager
def forking_kernels():
    """A function that runs a notebook in a new kernel, and fills in its outputs."""
    command = [sys.executable, "-m", "tests.kernels"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=Path(__file__).parents[1], **pipes) as parent:

        def execute(notebook, folder, timeout):
            connection, _ = write_connection_file(str(folder / "kernel.json"), ip="127.0.0.1")
            print(connection, file=parent.stdin, flush=True)
            kernel = int(parent.stdout.readline())
            try:
                _run_cells(notebook, connection, timeout)
            finally:
                os.kill(kernel, signal.SIGKILL)

        yield execute


def _run_cells(notebook, connection, timeout):
    from nbclient import NotebookClient  # slow, and of no use to the kernels

    client = NotebookClient(notebook, timeout=timeout)
    client.kc = AsyncKernelClient(connection_file=connection)
    client.kc.load_connection_file()
    client.kc.start_channels()
    try:
        run_sync(client.kc.wait_for_ready)(timeout=_SECONDS_TO_START)
        for index, cell in enumerate(notebook.cells):
            client.execute_cell(cell, index)
    finally:
        client.kc.stop_channels()


def _serve():
    from ipykernel.kernelapp import IPKernelApp

    for name in _PRELOADED:
        importlib.import_module(name)
    importlib.import_module("dashboard._plots.player").stage()  # as a server does when it starts
    gc.freeze()  # or each kernel's collector would walk, and so copy, all that was imported
    for line in sys.stdin:
        kernel = os.fork()
        if kernel == 0:
            os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # the pipe is for process ids alone
            os.chdir(Path(line.strip()).parent)  # a lesson may write files
            IPKernelApp.launch_instance(["-f", line.strip()], parent_handle=os.getppid())
            os._exit(0)
        print(kernel, flush=True)


if __name__ == "__main__":
    _serve()
