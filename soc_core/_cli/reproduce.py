"""`soc reproduce`: recompute the papers' tables."""

import argparse
import sys
from typing import Any

import soc_core as soc
from soc_core.papers import TABLES, tally


def add_to(commands: Any) -> None:
    command = commands.add_parser("reproduce", help="recompute a paper's table, or all of them")
    command.set_defaults(run=run)
    command.add_argument("table", nargs="?", help=", ".join(TABLES))
    command.add_argument("--full", action="store_true", help="run the slow tables at full size")
    command.add_argument("--csv", action="store_true", help="print one table as CSV")


def run(arguments: argparse.Namespace) -> int:
    if arguments.csv and not arguments.table:
        raise ValueError("--csv needs the name of a table.")
    for name in [arguments.table] if arguments.table else TABLES:
        table = soc.reproduce(name, full=arguments.full, progress=sys.stderr.isatty())
        if arguments.csv:
            # On Windows, print adds the carriage return, so pandas must not add one too.
            print(table.to_csv(index=False, lineterminator="\n"), end="")
            continue
        if arguments.table:
            shown = table.drop(columns=["agrees", "comparable", "run", "at_iteration"])
            print(f"{TABLES[name]}\n{shown.to_string(index=False, float_format='{:.5g}'.format)}")
        print(f"{name}: {tally(table)}", flush=True)
        if sys.stdout.closed:
            break  # nobody would see the other tables
    return 0
