"""`soc serve`: start the dashboard."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from soc_core._cli.parser import Parser

_HELP = (
    "serve the dashboard, with --room for a class and --lesson FILE.toml for a lesson of your own; "
    "panel serve takes the other flags"
)


def add_to(commands: Any) -> None:
    """Only for --help. Most of the flags are Panel's, so `main` hands them to `run` unparsed."""
    commands.add_parser("serve", help=_HELP)


def run(flags: list[str]) -> int:
    from panel.command import main as panel

    parser = Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("--lesson", action="append", default=[])
    found, flags = parser.parse_known_args(flags)
    os.environ["SOC_LESSONS"] = os.pathsep.join([os.environ.get("SOC_LESSONS", ""), *found.lesson])
    if "--room" in flags:
        from dashboard._serving import room

        flags = room([flag for flag in flags if flag != "--room"])
    spec = find_spec("dashboard")
    assert spec is not None and spec.origin is not None
    sys.argv = ["panel", "serve", str(Path(spec.origin).parent), *flags]
    panel()
    return 0
