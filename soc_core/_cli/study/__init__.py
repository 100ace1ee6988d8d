"""`soc study`: run or resume the comparison in a TOML file, and write what a paper needs."""

import argparse
from pathlib import Path
from typing import Any

from soc_core._cli.shipped import shipped

_OUTPUT_HELP = "for the runs and the results; by default NAME-results, beside the file"


def add_to(commands: Any) -> None:
    command = commands.add_parser(
        "study",
        help="run the comparison in a TOML file, and write its tables, figures and report",
        epilog="Run it again to go on after a stop or a change; only what is missing is computed.",
        allow_abbrev=False,
    )
    command.set_defaults(run=run)
    what = command.add_mutually_exclusive_group(required=True)
    what.add_argument("file", metavar="NAME.toml", nargs="?", type=Path)
    what.add_argument("--example", action="store_true", help="print a study file to begin with")
    command.add_argument("--output", "-o", metavar="FOLDER", type=Path, help=_OUTPUT_HELP)
    where = command.add_mutually_exclusive_group()
    where.add_argument("--workers", metavar="N", type=int, default=1, help="run on N processes")
    where.add_argument("--dask", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    command.add_argument(
        "--allow-plugins", action="store_true", help="let the Python files that it names run"
    )
    command.add_argument("--plugin", metavar="FILE.py", action="append", help="let this one run")
    command.add_argument("--no-progress", action="store_true", help="show no progress bar")


def run(arguments: argparse.Namespace) -> int:
    if not arguments.example:
        from soc_core._cli.study.running import run_study

        return run_study(arguments)
    if arguments.output:
        raise ValueError("--example only prints. Save it with: soc study --example > paper.toml")
    print(shipped("examples/paper.toml").read_text(encoding="utf-8"), end="")
    return 0
