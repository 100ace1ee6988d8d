"""Write a file so that, if that fails, an existing one stays whole."""

import os
import shutil
import uuid
from pathlib import Path


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """Write a file. If that fails, as on a full disk, an earlier file of that name stays whole.

    Args:
        path: The file. If it is a link, the link stays and its target is written.
        data: All of its content.

    Example:
        >>> soc.text.write_whole("note.txt", b"solved")
        >>> Path("note.txt").read_text()
        'solved'
    """
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
