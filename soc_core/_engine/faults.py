"""An exception in a user's own code, told with the line on which it arose."""

import os
import sysconfig
import traceback
from pathlib import Path
from types import ModuleType

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_OURS = str(Path(__file__).parents[1])


def is_users_file(name: str) -> bool:
    """Whether code from there is neither ours, nor Python's, nor an installed library's."""
    is_installed = name.startswith(_LIBRARIES) or "site-packages" in Path(name).parts
    return not is_installed and not name.startswith((_OURS + os.sep, "<frozen"))


def is_users_module(item: object) -> bool:
    if not isinstance(item, ModuleType):
        return False
    file = vars(item).get("__file__")  # a lazy module would answer getattr with an import
    return item.__name__ == "__main__" or (isinstance(file, str) and is_users_file(file))


def locate(error: BaseException) -> None:
    """Note on `error` the innermost line that belongs to no library."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith((_OURS, "<frozen"))]
    own = [frame for frame in own if is_users_file(frame.filename)] or own
    if own and not getattr(error, "__notes__", None):
        line = f": {own[-1].line}" if own[-1].line else ""
        error.add_note(f"({Path(own[-1].filename).name}, line {own[-1].lineno}{line})")


def describe(error: BaseException, typed: bool = False) -> str:
    """An exception in one line.

    Args:
        error: Any exception. One from a run or a plug-in knows the user's line that raised it.
        typed: Give the type even of a plain complaint about input.

    Returns:
        Its type, its text and that line.

    Example:
        >>> soc.text.describe(KeyError("step"))
        "KeyError: 'step'"
    """
    notes = getattr(error, "__notes__", [])
    kind = "" if type(error) is ValueError and not (notes or typed) else f"{type(error).__name__}:"
    return " ".join(" ".join((kind, str(error), *notes)).split())
