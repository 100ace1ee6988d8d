"""`soc handout`: write the solve view as one HTML file."""

import argparse
from typing import Any

from soc_core._cli.flags import (
    add_run_flags,
    chosen_method,
    chosen_problem,
    method_class,
    parameter_names,
)
from soc_core.text import read_start

_VARY_HELP = (
    "up to three parameters, as in smoothing,sigma,alpha0. "
    "A list in such a parameter's own flag gives the slider's stops, as in --sigma 1,1/2,1/3"
)


def add_to(commands: Any) -> None:
    command = commands.add_parser(
        "handout", help="write the solve view as one HTML file, with sliders", allow_abbrev=False
    )
    command.set_defaults(run=run)
    command.add_argument("out_file", metavar="OUT.html")
    command.add_argument("--problem", metavar="FILE_OR_EXAMPLE", default="hao2022-ex5.1")
    command.add_argument("--vary", metavar="NAMES", help=_VARY_HELP)
    command.add_argument("--block", type=int, default=1, help="which cone the figures show")
    add_run_flags(command, "lower-order")


def run(arguments: argparse.Namespace) -> int:
    from dashboard import handout

    vary = _take_sliders(arguments)
    method = chosen_method(arguments)
    x0 = read_start(arguments.x0)
    if vary and vary.get("smoothing"):
        vary["smoothing"] = [method.smoothing if key == "own" else key for key in vary["smoothing"]]
    problem = chosen_problem(arguments)
    held = handout(arguments.out_file, problem, method, vary, x0=x0, block=arguments.block)
    print(f"{arguments.out_file}: {held}")
    return 0


def _take_sliders(arguments: argparse.Namespace) -> dict[str, Any] | None:
    """The stops of each parameter that varies, or None for its usual ones.

    A flag that lists stops is left with one of them, so that the method can be built from it.
    """
    names = parameter_names(method_class(arguments))
    if arguments.vary is None:
        return None
    vary: dict[str, Any] = {}
    for flag in filter(None, map(str.strip, arguments.vary.split(","))):
        stops = (getattr(arguments, flag) or "").split(",") if flag in names else []
        if len(stops) > 1:
            vary[names[flag]] = stops
            setattr(arguments, flag, "own" if "own" in stops else stops[0])
        else:
            vary[names.get(flag, flag)] = None
    return vary
