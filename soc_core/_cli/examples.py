"""`soc examples`: list the examples."""

import argparse
from typing import Any

import soc_core as soc


def add_to(commands: Any) -> None:
    commands.add_parser("examples", help="list the examples").set_defaults(run=run)


def run(_: argparse.Namespace) -> int:
    for name in soc.examples():
        print(f"{name:21}{soc.example(name).note}")
    return 0
