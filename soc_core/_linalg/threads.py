"""Keep BLAS on one thread while a solver works.

NumPy and SciPy each bring a thread pool. The two spin against each other, and against other
programs, which can make a factorisation many times slower than on one thread.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_holders: list[Any] = []  # the limit is process-wide, so the last to leave restores it


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    with _lock:
        limit = _holders[0] if _holders else _blas().limit(limits=1)
        _holders.append(limit)
    try:
        yield
    finally:
        with _lock:
            _holders.pop()
            if not _holders:
                limit.restore_original_limits()
