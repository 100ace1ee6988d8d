"""The plug-ins that whoever started the server has named."""

import os
from pathlib import Path

import soc_core as soc


def is_built_in(method: type[soc.Method]) -> bool:
    return getattr(soc, method.__name__, None) is method


def plugin_files() -> list[str]:
    named = os.environ.get("SOC_PLUGINS", "").split(os.pathsep)
    return [str(Path(path).resolve()) for path in named if path]


def load_plugins() -> None:
    for path in plugin_files():
        soc.load_plugin(path)
