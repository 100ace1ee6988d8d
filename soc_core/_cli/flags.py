"""The flags that `solve` and `handout` share, and the problem and the method that they name."""

import argparse
import os
import sys
import warnings
from collections.abc import Iterable
from typing import Any

import soc_core as soc
from soc_core._checks import as_choice
from soc_core.papers import PAPERS
from soc_core.text import read_cones, read_setting, setting_keys

_EXAMPLE_OPTIONS = {"n": int, "rank": int, "seed": int, "time": float}
_FILE_OPTIONS = ("cones", "free", "b", "law")
_OWN_FUNCTION = {
    "density": "its density, a formula in s",
    "support": "where that density is not 0, as in --support=-1,1",
    "profile": "or its profile, a formula in s",
}
# A method's parameter with one of these names gets the flag --method_NAME.
_TAKEN = (
    *_EXAMPLE_OPTIONS,
    *_FILE_OPTIONS,
    *_OWN_FUNCTION,
    *("problem", "method", "x0", "plugin", "prove", "prove_digits"),
    *("max_iterations", "time_limit", "json", "output"),  # of solve
    *("vary", "block"),  # of handout
    *("command", "run", "help"),  # of the parser itself
)
_PLUGIN_HELP = "a Python file of your own that registers methods, functions or problems"


def add_run_flags(command: argparse.ArgumentParser, method_key: str) -> None:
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
        doc = users[0].param[parameter_names(users[0])[flag]].doc or ""
        keys = ", ".join(method.key for method in users)
        settings.add_argument(f"--{flag}", help=f"{doc} [{keys}]".replace("%", "%%"))
    own = command.add_argument_group("your own smoothing function, for --smoothing own")
    for flag, text in _OWN_FUNCTION.items():
        own.add_argument(f"--{flag}", help=text)


def _setting_flags() -> dict[str, list[type[soc.Method]]]:
    """Each flag that is a parameter, with the methods that have it."""
    flags: dict[str, list[type[soc.Method]]] = {}
    for method in soc.methods().values():
        for flag in parameter_names(method):
            flags.setdefault(flag, []).append(method)
    return flags


def parameter_names(method: type[soc.Method]) -> dict[str, str]:
    """The name of each parameter that has a flag, by that flag."""
    return setting_keys(method, _TAKEN)


def given(arguments: argparse.Namespace, flags: Iterable[str]) -> dict[str, Any]:
    """The values of those of the flags that the user gave."""
    values = {flag: getattr(arguments, flag) for flag in flags}
    return {flag: value for flag, value in values.items() if value is not None}


def _refuse(arguments: argparse.Namespace, flags: Iterable[str], source: str) -> None:
    misplaced = list(given(arguments, flags))
    if misplaced:
        raise ValueError(f"--{misplaced[0]} does not apply to {source}.")


def chosen_problem(arguments: argparse.Namespace) -> soc.Problem:
    name = arguments.problem
    is_example = name.partition("-")[0] in PAPERS or name in soc.examples()
    if is_example and not os.path.isfile(name):
        _refuse(arguments, _FILE_OPTIONS, "an example")
        return soc.example(name, **given(arguments, _EXAMPLE_OPTIONS))
    _refuse(arguments, _EXAMPLE_OPTIONS, "a file")
    with warnings.catch_warnings(record=True, action="always") as cautions:
        cones = read_cones(arguments.cones or "")
        problem = soc.load(name, cones, free=arguments.free, b=arguments.b, law=arguments.law)
    for caution in cautions or ():
        print(f"soc: warning: {caution.message}", file=sys.stderr)
    return problem


def method_class(arguments: argparse.Namespace) -> type[soc.Method]:
    return soc.methods()[as_choice("--method", arguments.method, soc.methods())]


def chosen_method(arguments: argparse.Namespace) -> soc.Method:
    method = method_class(arguments)
    names = parameter_names(method)
    settings: dict[str, Any] = {}
    for flag, text in given(arguments, _setting_flags()).items():
        if flag in names:
            settings[names[flag]] = read_setting(method.param[names[flag]], text)
        else:  # another method's, which this one refuses in its own words
            settings[flag] = text
    own = given(arguments, _OWN_FUNCTION)
    if own or settings.get("smoothing") == "own":
        is_complete = set(own) in ({"density"}, {"density", "support"}, {"profile"})
        if settings.get("smoothing", "own") != "own" or not is_complete:
            raise ValueError(
                "--smoothing own goes with --density and perhaps --support, or with --profile."
            )
        build = soc.Smoothing.from_profile if "profile" in own else soc.Smoothing.from_density
        settings["smoothing"] = build(**own)
    return method(**settings)
