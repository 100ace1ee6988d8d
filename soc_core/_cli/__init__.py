"""The command `soc`.

Exit status: 0 solved, 1 not solved, 2 bad input or output that cannot be written, 130 Ctrl+C.
"""

import os
import sys

import soc_core as soc
from soc_core._cli import examples, handout, homework, notebooks, reproduce, serve, solve, study
from soc_core._cli.parser import Parser
from soc_core._cli.streams import guarded_streams
from soc_core.text import describe

# In the order of --help.
_VERBS = (serve, examples, solve, study, handout, homework, notebooks, reproduce)


def _parser() -> Parser:
    parser = Parser(prog="soc", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    for verb in _VERBS:
        verb.add_to(commands)
    return parser


def _run_plugins(argv: list[str]) -> list[str]:
    """Before all else, since their methods bring flags of their own. Returns the other flags."""
    parser = Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("--plugin", action="append", default=[])
    found, rest = parser.parse_known_args(argv)
    named = os.environ.get("SOC_PLUGINS", "").split(os.pathsep)
    paths = [*filter(None, named), *found.plugin]
    for path in paths:
        soc.load_plugin(path)
    if rest[:1] == ["serve"]:  # the dashboard writes them into "Copy as Python"
        os.environ["SOC_PLUGINS"] = os.pathsep.join(paths)
    return rest


def main(argv: list[str] | None = None) -> int:
    with guarded_streams() as output:
        status = _run(sys.argv[1:] if argv is None else argv)
        output.flush()
        if output.loss is None:
            return status
        print(
            f"soc: the output is incomplete: {output.loss.strerror}. "
            "Make room on the disk, or send it elsewhere.",
            file=sys.stderr,
        )
        return 2


def _run(argv: list[str]) -> int:
    try:
        argv = _run_plugins(argv)
        if argv[:1] == ["serve"]:
            return serve.run(argv[1:])
        arguments = _parser().parse_args(argv)
        return arguments.run(arguments)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        # Bad input, or a fault in the user's own code, which has a note of its line.
        if not isinstance(error, ValueError) and not hasattr(error, "__notes__"):
            raise
        print(f"soc: {describe(error)}", file=sys.stderr)
        return 2
