"""`soc examples`: list the examples."""

import argparse
from typing import Any

import soc_core as soc
from soc_core.papers import example_info


def add_to(commands: Any) -> None:
    commands.add_parser("examples", help="list the examples").set_defaults(run=run)


def run(_: argparse.Namespace) -> int:
    for name in soc.examples():
        options = example_info(name).options
        takes = f" Options: {', '.join(options)}." if options else ""
        print(f"{name:20} {soc.example(name).note}{takes}")
    return 0
