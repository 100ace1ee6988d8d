"""The command `soc`. Exit status: 0 solved, 1 not solved, 2 bad input, 130 Ctrl+C."""

import argparse
import json
import os
import sys
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

import soc_core as soc
from soc_core._checks import as_choice
from soc_core._io.solution import FORMATS, as_plain, solution_file
from soc_core._io.writing import write_whole
from soc_core._problems.forms.contact import NOTES
from soc_core._terminal import watched
from soc_core.papers import PAPERS, TABLES, tally
from soc_core.text import describe, read_cones, read_setting, read_start, setting_keys

_EXAMPLE_OPTIONS = {"n": int, "rank": int, "seed": int, "time": float}
_OWN_FUNCTION = {
    "density": "its density, a formula in s",
    "support": "where that density is not 0, as in --support=-1,1",
    "profile": "or its profile, a formula in s",
}
_TAKEN = (*_EXAMPLE_OPTIONS, *_OWN_FUNCTION, "cones", "free", "method", "x0", "json", "plugin")
_TAKEN += ("problem", "command", "run", "help", "max_iterations", "time_limit", "vary", "block")
_TAKEN += ("b", "output", "law")
_SERVE_HELP = (
    "serve the dashboard, with --room for a class and --lesson FILE.toml for a lesson of your own; "
    "panel serve takes the other flags"
)
_VARY_HELP = (
    "up to three parameters, as in smoothing,sigma,alpha0. "
    "A list in such a parameter's own flag gives the slider's stops, as in --sigma 1,1/2,1/3"
)
_PLUGIN_HELP = "a Python file of your own that registers methods, functions or problems"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="soc", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("serve", help=_SERVE_HELP)
    commands.add_parser("examples", help="list the examples").set_defaults(run=_examples)

    solve = commands.add_parser("solve", help="solve a file or an example", allow_abbrev=False)
    solve.set_defaults(run=_solve)
    solve.add_argument("problem", metavar="FILE_OR_EXAMPLE")
    solve.add_argument("--max-iterations", type=int)
    solve.add_argument("--time-limit", type=float, metavar="SECONDS")
    solve.add_argument("--json", action="store_true", help="print the whole result as JSON")
    solve.add_argument("--output", metavar="FILE", help=f"write it as {', '.join(FORMATS)}")
    _add_run_flags(solve, "auto")

    handout = commands.add_parser(
        "handout", help="write the solve view as one HTML file, with sliders", allow_abbrev=False
    )
    handout.set_defaults(run=_handout)
    handout.add_argument("out_file", metavar="OUT.html")
    handout.add_argument("--problem", metavar="FILE_OR_EXAMPLE", default="hao2022-ex5.1")
    handout.add_argument("--vary", metavar="NAMES", help=_VARY_HELP)
    handout.add_argument("--block", type=int, default=1, help="which cone the figures show")
    _add_run_flags(handout, "lower-order")

    reproduce = commands.add_parser("reproduce", help="recompute a paper's table, or all of them")
    reproduce.set_defaults(run=_reproduce)
    reproduce.add_argument("table", nargs="?", help=", ".join(TABLES))
    reproduce.add_argument("--full", action="store_true", help="run the slow tables at full size")
    reproduce.add_argument("--csv", action="store_true", help="print one table as CSV")
    return parser


def _add_run_flags(command: argparse.ArgumentParser, method_key: str) -> None:
    command.add_argument("--b", metavar="FILE", help="for a file that holds only A")
    command.add_argument("--law", help="for a contact problem: coulomb, or relaxed as by default")
    command.add_argument("--cones", help="for a file without cones: 3,2 or 40x3")
    command.add_argument("--free", type=int, help="how many leading unknowns of that file are free")
    command.add_argument("--method", default=method_key, help=", ".join(soc.methods()))
    command.add_argument("--plugin", metavar="FILE.py", action="append", help=_PLUGIN_HELP)
    command.add_argument(
        "--x0", default="", help="the start: e, a number, or a list as in --x0=-1,2"
    )
    generated = command.add_argument_group("generated examples")
    for name, kind in _EXAMPLE_OPTIONS.items():
        generated.add_argument(f"--{name}", type=kind)
    settings = command.add_argument_group("the method's parameters")
    for flag, users in _setting_flags().items():
        doc = users[0].param[setting_keys(users[0], _TAKEN)[flag]].doc or ""
        keys = ", ".join(method.key for method in users)
        settings.add_argument(f"--{flag}", help=f"{doc} [{keys}]".replace("%", "%%"))
    own = command.add_argument_group("your own smoothing function, for --smoothing own")
    for flag, text in _OWN_FUNCTION.items():
        own.add_argument(f"--{flag}", help=text)


def _setting_flags() -> dict[str, list[type[soc.Method]]]:
    """Each flag that is a parameter, with the methods that have it."""
    flags: dict[str, list[type[soc.Method]]] = {}
    for method in soc.methods().values():
        for flag in setting_keys(method, _TAKEN):
            flags.setdefault(flag, []).append(method)
    return flags


def _run_plugins(argv: list[str]) -> list[str]:
    """Before all else, since their methods bring flags of their own. Returns the other flags."""
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("--plugin", action="append", default=[])
    found, rest = parser.parse_known_args(argv)
    named = os.environ.get("SOC_PLUGINS", "").split(os.pathsep)
    for path in (paths := [*filter(None, named), *found.plugin]):
        soc.load_plugin(path)
    if rest[:1] == ["serve"]:  # the dashboard writes them into "Copy as Python"
        os.environ["SOC_PLUGINS"] = os.pathsep.join(paths)
    return rest


def _serve(flags: list[str]) -> int:
    from panel.command import main as panel

    parser = _Parser(add_help=False, allow_abbrev=False)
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


def _examples(_: argparse.Namespace) -> int:
    for name in soc.examples():
        print(f"{name:21}{soc.example(name).note}")
    return 0


def _given(arguments: argparse.Namespace, names: Any) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _problem(arguments: argparse.Namespace) -> soc.Problem:
    name = arguments.problem
    is_example = name.partition("-")[0] in PAPERS or name in soc.examples()
    is_example &= not os.path.isfile(name)
    for flag in _given(
        arguments, ("cones", "free", "b", "law") if is_example else _EXAMPLE_OPTIONS
    ):
        raise ValueError(f"--{flag} does not apply to {'an example' if is_example else 'a file'}.")
    if is_example:
        return soc.example(name, **_given(arguments, _EXAMPLE_OPTIONS))
    with warnings.catch_warnings(record=True, action="always") as cautions:
        cones = read_cones(arguments.cones or "")
        problem = soc.load(name, cones, free=arguments.free, b=arguments.b, law=arguments.law)
    for caution in cautions or ():
        print(f"soc: warning: {caution.message}", file=sys.stderr)
    return problem


def _output(arguments: argparse.Namespace) -> Path | None:
    """Checked before the solve, which may be long."""
    if arguments.output is None:
        return None
    path = Path(arguments.output)
    as_choice("The suffix of --output", path.suffix.lower(), FORMATS)
    if not path.resolve().parent.is_dir() or path.is_dir():
        raise ValueError(f"--output {path} is not a file in a folder that exists.")
    inputs = [name for name in (arguments.problem, arguments.b) if name and os.path.exists(name)]
    if path.exists() and any(map(path.samefile, inputs)):
        raise ValueError(f"--output {path} would overwrite the problem; give another name.")
    return path


def _method(arguments: argparse.Namespace) -> soc.Method:
    method = soc.methods()[as_choice("--method", arguments.method, soc.methods())]
    names, settings = setting_keys(method, _TAKEN), {}
    for flag, text in _given(arguments, _setting_flags()).items():
        name = names.get(flag, flag)
        settings[name] = read_setting(method.param[name], text) if flag in names else text
    own = _given(arguments, _OWN_FUNCTION)
    if own or settings.get("smoothing") == "own":
        is_complete = set(own) in ({"density"}, {"density", "support"}, {"profile"})
        if settings.get("smoothing", "own") != "own" or not is_complete:
            raise ValueError(
                "--smoothing own goes with --density and perhaps --support, or with --profile."
            )
        build = soc.Smoothing.from_profile if "profile" in own else soc.Smoothing.from_density
        settings["smoothing"] = build(**own)
    return method(**settings)


def _solve(arguments: argparse.Namespace) -> int:
    output, method, problem = _output(arguments), _method(arguments), _problem(arguments)
    limits = _given(arguments, ("max_iterations", "time_limit"))
    result = watched(soc.iterate(problem, method, read_start(arguments.x0), **limits))
    if arguments.json:
        heading = {"problem": problem.name, "method": method.key, "success": result.success}
        remarks = {"note": problem.note, "reading": problem.reading}
        print(json.dumps(heading | as_plain(result) | remarks))
    else:
        print(f"{repr(problem)[1:-1]}\n{result.status}: {result.message}")
        if problem.kind == "contact":
            note = NOTES[problem.arguments.get("law", "relaxed")]
            print(note.replace('law="coulomb"', "--law coulomb"))
        print(f"Val        {result.val:.4e}\nErr        {result.err:.4e}")
        print(f"residual   {result.residual:.4e}")
        print(f"cost       {result.newton_steps} Newton steps, {result.seconds:.3g} s")
        if problem.reading:
            print(f"read       {problem.reading}")
        if result.objective is not None:
            print(f"objective  {result.objective:.10g}")
        entries = np.array2string(result.primal, threshold=20, prefix=" " * 11)
        print(f"{'r' if result.contacts else 'x':11}{entries}")
    if output:
        try:
            write_whole(output, solution_file(result, output.suffix.lower()))
        except OSError as error:
            raise ValueError(f"{output} cannot be written: {error.strerror}.") from None
    return 0 if result.success else 130 if result.status == soc.Status.interrupted else 1


def _handout(arguments: argparse.Namespace) -> int:
    from dashboard import handout

    kind = soc.methods()[as_choice("--method", arguments.method, soc.methods())]
    names = setting_keys(kind, _TAKEN)
    vary: Any = None
    if arguments.vary is not None:
        vary = {}
        for flag in filter(None, map(str.strip, arguments.vary.split(","))):
            stops = (getattr(arguments, flag) or "").split(",") if flag in names else []
            vary[names.get(flag, flag)] = stops if len(stops) > 1 else None
            if len(stops) > 1:
                setattr(arguments, flag, "own" if "own" in stops else stops[0])
    method, x0 = _method(arguments), read_start(arguments.x0)
    if "own" in (functions := (vary or {}).get("smoothing") or ()):
        vary["smoothing"] = [method.smoothing if key == "own" else key for key in functions]
    held = handout(
        arguments.out_file, _problem(arguments), method, vary, x0=x0, block=arguments.block
    )
    print(f"{arguments.out_file}: {held}")
    return 0


def _reproduce(arguments: argparse.Namespace) -> int:
    if arguments.csv and not arguments.table:
        raise ValueError("--csv needs the name of a table.")
    for name in [arguments.table] if arguments.table else TABLES:
        table = soc.reproduce(name, full=arguments.full, progress=sys.stderr.isatty())
        if arguments.csv:
            print(table.to_csv(index=False), end="")
            continue
        if arguments.table:
            shown = table.drop(columns=["agrees", "comparable", "run"])
            print(f"{TABLES[name]}\n{shown.to_string(index=False, float_format='{:.5g}'.format)}")
        print(f"{name}: {tally(table)}", flush=True)
    return 0


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # not every console has Greek letters
    try:
        argv = _run_plugins(argv)
        if argv[:1] == ["serve"]:
            return _serve(argv[1:])
        arguments = _parser().parse_args(argv)
        return arguments.run(arguments)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        # Bad input, or a fault in the user's own code, which has a note of its line.
        if not isinstance(error, ValueError) and not hasattr(error, "__notes__"):
            raise
        print(f"soc: {describe(error)}", file=sys.stderr)
        return 2
