"""The one way in which we write a file: whole, or not at all."""

import errno
import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_ADVICE = {
    errno.ENOSPC: "make room on the disk, or choose another place",
    # Windows gives this also for a file that Excel or a PDF viewer has open.
    errno.EACCES: "allow writing, close any program that has it open, or choose another place",
}
_USUAL_ADVICE = "choose another place"


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise ValueError if `write_whole` would refuse this place. Call it before long work.

    Args:
        path: The file. Neither it nor its folder is changed.

    Example:
        >>> soc.text.check_writable("missing/x.csv")
        Traceback (most recent call last):
        ValueError: There is no folder missing. Make it first, or choose another.
    """
    file = Path(path)
    with as_complaint(path):
        if not file.parent.is_dir():
            raise ValueError(f"There is no folder {file.parent}. Make it first, or choose another.")
        if file.is_dir():
            raise ValueError(f"{file} is a folder; give the name of a file.")
        if not _is_stream(file):
            with _advising(path), _draft_for(file.resolve()):
                pass  # only making a file shows that a folder takes one


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """Write a file. If that fails, as on a full disk, an earlier file of that name stays whole.

    A failure is an OSError that says what to try. A read-only file is never replaced.

    Args:
        path: The file. If it is a link, the link stays and its target is written.
        data: All of its content.

    Example:
        >>> soc.text.write_whole("note.txt", b"solved")
        >>> Path("note.txt").read_text()
        'solved'
    """
    with _advising(path):
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        with _draft_for(target) as draft:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)


def make_folder(path: Path) -> None:
    """With its parents, unless it is there. It fails as `write_whole` does."""
    with _advising(path):
        path.mkdir(parents=True, exist_ok=True)


@contextmanager
def as_complaint(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn a failure to write `path` into a ValueError, which the command reports in one line."""
    try:
        yield
    except OSError as error:
        raise ValueError(f"{path} cannot be written: {error.strerror}.") from None


def _is_stream(file: Path) -> bool:
    """A pipe or a device, such as /dev/stdout, has no content to keep and must not be replaced."""
    return file.is_fifo() or file.is_char_device()


@contextmanager
def _draft_for(target: Path) -> Iterator[Path]:
    """An empty file beside the target, since only a renaming within one disk is atomic."""
    if target.exists():
        _require_permission(target)
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _require_permission(target: Path) -> None:
    """A renaming asks only the folder for permission, so the file has to be asked by us."""
    # The system would let root write it all the same.
    if not target.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
        raise PermissionError(errno.EACCES, "The file is read-only")
    os.close(os.open(target, os.O_WRONLY))


@contextmanager
def _advising(path: str | os.PathLike[str]) -> Iterator[None]:
    """Name the user's file in an error, and not the draft, of which they have never heard."""
    try:
        yield
    except OSError as error:
        advice = _ADVICE.get(error.errno or 0, _USUAL_ADVICE)
        reason = f"{error.strerror or error}; {advice}"
        raise OSError(error.errno, reason, os.fspath(path)) from None
