"""Files of the user's own that register things. Only whoever starts the program can name one."""

import importlib.util
import os
import re
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType

from soc_core._engine.faults import describe, locate

_LOADED: dict[Path, ModuleType] = {}


def plugin_modules() -> list[ModuleType]:
    return list(_LOADED.values())


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a Python file that calls `register`, unless it has been run already.

    Args:
        path: The file. It runs with your rights, and can import the files beside it. Whatever
            it raises comes back as a ValueError that names the line.

    Example:
        >>> _ = Path("mine.py").write_text(
        ...     "import soc_core as soc;"
        ...     "soc.register(soc.linear([[1]], [2], [1]).replace(name='two'))"
        ... )
        >>> soc.load_plugin("mine.py")
        >>> soc.example("two").b
        array([2.])
    """
    file = Path(path).resolve()
    if file in _LOADED:
        return
    if not file.is_file():
        raise ValueError(f"The plug-in {path} is not a file.")
    name = re.sub(r"\W", "_", file.stem)
    # Under its own name it can be imported again, by a worker or by "Copy as Python".
    found = name in sys.modules or importlib.util.find_spec(name)
    if found and getattr(found, "origin", None) != str(file):
        name = f"soc_plugin_{len(_LOADED)}_{name}"
    spec = importlib.util.spec_from_file_location(
        name, file, loader=SourceFileLoader(name, str(file))
    )
    assert spec is not None and spec.loader is not None
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    sys.path.append(str(file.parent))
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        del sys.modules[name]
        locate(error)
        raise ValueError(f"The plug-in {path} failed. {describe(error)}") from error
    _LOADED[file] = module
