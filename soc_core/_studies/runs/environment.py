"""The versions and the machine with which a run was made."""

import json
import os
import platform
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np
import scipy


@cache
def environment() -> str:
    """As JSON, so that all the runs of a process share one text."""
    described = {
        "soc-lab": _own_version(),
        "python": platform.python_version(),
        "numpy": np.__version__,
        "scipy": scipy.__version__,
        "system": platform.platform(),
        "processor": _processor(),
        "cores": os.cpu_count(),
    }
    return json.dumps(described)


def _own_version() -> str:
    try:
        return metadata.version("soc-lab")
    except metadata.PackageNotFoundError:
        return "not installed"


def _processor() -> str:
    # On Linux, `platform` knows only the architecture.
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
