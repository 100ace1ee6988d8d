"""The command's output, when it goes to a file or to another program."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)  # Windows reports the second


class Output:
    """A stream that notes its failure, and from then on drops what it is given.

    A failed print must not end the command: its files still have to be written, and its exit
    status has to tell how the work went.
    """

    def __init__(self, stream: Any) -> None:
        self._stream = stream or io.StringIO()  # Python has None for one that was never open
        self._fault: OSError | None = None
        # Windows would write a file in its local code page, which has no ≤ and no Greek.
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="replace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @property
    def closed(self) -> bool:
        return self._fault is not None

    @property
    def loss(self) -> OSError | None:
        """The failure, unless it is only that a reader, such as head, has seen enough."""
        if self._fault is None or self._fault.errno in _CLOSED_PIPE:
            return None
        return self._fault

    def write(self, text: str) -> int:
        if not self.closed:
            with self._noting_failure():
                self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        if not self.closed:
            with self._noting_failure():
                self._stream.flush()

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._fault = error
            # Python flushes the stream once more as it exits, and would fail again there.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def guarded_streams() -> Iterator[Output]:
    """Meanwhile no print can fail. It gives the standard output."""
    output, errors = Output(sys.stdout), Output(sys.stderr)
    with redirect_stdout(output), redirect_stderr(errors):  # type: ignore[type-var]
        try:
            yield output
        finally:
            output.flush()
            errors.flush()
