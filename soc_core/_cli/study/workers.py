"""Where the runs go: to this process, to a pool of processes, or to Dask."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any

from soc_core.text import describe

_DASK_PATIENCE = 10  # seconds to wait for the scheduler


def executor_for(workers: int, dask: str | None) -> AbstractContextManager[Executor | None]:
    if dask is not None:
        return _cluster(dask)
    return _pool(workers) if workers > 1 else nullcontext()


@contextmanager
def _pool(workers: int) -> Iterator[Executor]:
    """The workers live as long as we hold a pipe open, so none outlasts even a kill -9."""
    context = multiprocessing.get_context("spawn")  # a fork would hand them our end of the pipe
    theirs, ours = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _begin_work, (theirs,))
    others = set(multiprocessing.active_children())
    try:
        with _deaf_to_ctrl_c():
            greetings = [pool.submit(os.getpid) for _ in range(workers)]  # which start them
        for greeting in greetings:
            greeting.result()
        yield pool
    finally:
        # One that is still starting, or deep in a factorisation, would be slow to see the pipe.
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown(cancel_futures=True)
        ours.close()
        theirs.close()


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A process that starts meanwhile inherits this, and leaves Ctrl+C to us from the outset."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _begin_work(lifeline: Any) -> None:
    def end_with_the_study() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_the_study, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('--dask needs Dask: pip install "soc-lab[cluster]".') from None
    try:
        client = Client(address, timeout=_DASK_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ValueError(
            f"No Dask scheduler answers at {address}; an address looks like tcp://host:8786. "
            f"({describe(error)})"
        ) from None
    with client:
        yield client.get_executor(pure=False)  # or Dask would run equal repeats only once
