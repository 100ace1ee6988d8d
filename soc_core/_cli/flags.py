"""The flags that `solve` and `handout` share, and the problem and the method that they name."""

import argparse
import os
import sys
import warnings
from collections.abc import Iterable
from typing import Any

import soc_core as soc
from soc_core._checks import as_choice
from soc_core._smoothing.shape import mentions_p
from soc_core.papers import PAPERS, Option, example_info
from soc_core.text import read_cones, read_setting, setting_keys, write_setting

_USUAL_OPTIONS = ("n", "rank", "seed", "time")
_FILE_OPTIONS = ("cones", "free", "b", "law")
_OWN_FUNCTION = {
    "density": "its density, a formula in s and perhaps a shape parameter p, which --p sets",
    "support": "where that density is not 0, as in --support=-1,1",
    "profile": "or its profile, a formula in s",
    "p_range": "the least and the largest p, as in --p-range=1,5; a handout's slider spans them",
}
# A method's parameter with one of these names gets the flag --method_NAME.
_TAKEN = (
    *_USUAL_OPTIONS,
    *_FILE_OPTIONS,
    *_OWN_FUNCTION,
    *("problem", "method", "x0", "plugin", "prove", "prove_digits"),
    *("max_iterations", "time_limit", "json", "output"),  # of solve
    *("vary", "block", "out_file"),  # of handout
    *("command", "run", "help"),  # of the parser itself
)
# An example's option with one of these names has only the flag --problem_NAME.
_NO_OPTION = set(_TAKEN) - {*_USUAL_OPTIONS, "cones"}
_OPTIONS_HELP = (
    "Each option NAME also has the flag --problem_NAME. Use that if the chosen method has a "
    "parameter of the same name."
)
_PLUGIN_HELP = "a Python file of your own that registers methods, functions or problems"


def add_run_flags(command: argparse.ArgumentParser, method_key: str) -> None:
    command.add_argument("--b", metavar="FILE", help="for a file that holds only A")
    command.add_argument("--law", help="for a contact problem: coulomb, or relaxed as by default")
    command.add_argument("--cones", help="for a family, or a file without cones: 3,2 or 40x3")
    command.add_argument("--free", type=int, help="how many leading unknowns of that file are free")
    command.add_argument("--method", default=method_key, help=", ".join(soc.methods()))
    command.add_argument("--plugin", metavar="FILE.py", action="append", help=_PLUGIN_HELP)
    command.add_argument(
        "--x0", default="", help="the start: e, a number, or a list as in --x0=-1,2"
    )
    _add_option_flags(command.add_argument_group("generated examples", _OPTIONS_HELP))
    settings = command.add_argument_group("the method's parameters")
    for flag, users in _setting_flags().items():
        doc = users[0].param[parameter_names(users[0])[flag]].doc or ""
        keys = ", ".join(method.key for method in users)
        settings.add_argument(f"--{flag}", help=f"{doc} [{keys}]".replace("%", "%%"))
    own = command.add_argument_group("your own smoothing function, for --smoothing own")
    for flag, text in _OWN_FUNCTION.items():
        own.add_argument(f"--{flag.replace('_', '-')}", help=text)


def _add_option_flags(group: Any) -> None:
    parameters = _setting_flags()
    for flag, users in _option_flags().items():
        if flag in parameters or flag in _FILE_OPTIONS:
            continue  # it is added with its other meaning
        option = _options_by_flag(users[0])[flag]
        is_second_flag = flag != option.name and option.name not in (*parameters, *_NO_OPTION)
        text = f"{option.doc} [{', '.join(users)}]".replace("%", "%%")
        shown = argparse.SUPPRESS if is_second_flag else text
        group.add_argument(f"--{flag}", metavar=option.name.upper(), help=shown)


def _options_by_flag(example: str) -> dict[str, Option]:
    options = [one for one in example_info(example).options.values() if one.has_text]
    plain = {one.name: one for one in options if one.name not in _NO_OPTION}
    return plain | {f"problem_{one.name}": one for one in options}


def _option_flags() -> dict[str, list[str]]:
    """Each flag that can be an option, with the examples that have it."""
    flags: dict[str, list[str]] = {}
    for example in soc.examples():
        for flag in _options_by_flag(example):
            flags.setdefault(flag, []).append(example)
    return flags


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


def _is_example(name: str) -> bool:
    is_listed = name.partition("-")[0] in PAPERS or name in soc.examples()
    return is_listed and not os.path.isfile(name)


def _chosen_options(arguments: argparse.Namespace) -> dict[str, Option]:
    """The chosen example's options by their flags, but for the flags of the chosen method."""
    if not _is_example(arguments.problem):
        return {}
    parameters = parameter_names(method_class(arguments))
    options = _options_by_flag(arguments.problem)
    return {flag: option for flag, option in options.items() if flag not in parameters}


def _chosen_example(arguments: argparse.Namespace) -> soc.Problem:
    name = arguments.problem
    options = _chosen_options(arguments)
    _refuse(arguments, [flag for flag in _FILE_OPTIONS if flag not in options], "an example")
    values = {}
    for flag, text in given(arguments, _option_flags()).items():
        if flag in options:
            values[options[flag].name] = options[flag].read(text)
        elif flag not in _setting_flags():  # another example's, which this one refuses
            values[flag.removeprefix("problem_")] = text
    for flag, option in _options_by_flag(name).items():
        if flag not in options and option.name not in values and given(arguments, [flag]):
            print(
                f"soc: warning: --{flag} sets the method's parameter. The problem's {flag} stays "
                f"{write_setting(option.default)}; to change it, give --problem_{flag}.",
                file=sys.stderr,
            )
    return soc.example(name, **values)


def chosen_problem(arguments: argparse.Namespace) -> soc.Problem:
    name = arguments.problem
    if _is_example(name):
        return _chosen_example(arguments)
    shared = {*_setting_flags(), *_FILE_OPTIONS}
    _refuse(arguments, [flag for flag in _option_flags() if flag not in shared], "a file")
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
        elif flag not in _chosen_options(arguments):
            settings[flag] = text  # another method's, which this one refuses in its own words
    own = given(arguments, _OWN_FUNCTION)
    if own or settings.get("smoothing") == "own":
        named = set(own) - {"p_range"}
        is_complete = named in ({"density"}, {"density", "support"}, {"profile"})
        if settings.get("smoothing", "own") != "own" or not is_complete:
            raise ValueError(
                "--smoothing own goes with --density and perhaps --support, or with --profile."
            )
        build = soc.Smoothing.from_profile if "profile" in own else soc.Smoothing.from_density
        if mentions_p(*own.values()):
            own["p"] = settings.get("p")
        settings["smoothing"] = build(**own)
    return method(**settings)
