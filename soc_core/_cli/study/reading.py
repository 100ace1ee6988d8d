"""From a study file to the arguments of `compare`, with all of it checked."""

import hashlib
import shlex
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import soc_core as soc
from soc_core._checks import as_count
from soc_core._cli.study.entries import STUDY_KEYS, Entry, entries, has_known_keys, number, words
from soc_core._cli.study.methods import read_methods
from soc_core._cli.study.problems import existing_file, read_problems
from soc_core._cli.study.source import Source, one_of
from soc_core._cli.study.starts import read_starts
from soc_core._driver import checked_limits
from soc_core._engine.plugins import plugin_modules

VERSION = 1
COSTS = ("seconds", "cpu_seconds", "f_evals", "jacobian_evals", "newton_steps", "iterations")
_ACCURACIES = ("residual", "err", "val", "order")  # which get a column, but no profile
_USUAL_COSTS = ["f_evals", "seconds"]  # every method has these
_LIMITS = ("tol", "max_iterations", "time_limit")
_SAMPLES = {"problems": '["hao2022-ex5.1"]', "methods": '["resna", "semismooth"]'}


@dataclass(frozen=True)
class Study:
    path: Path
    text: str
    title: str
    problems: dict[str, soc.Problem]
    methods: dict[str, soc.Method]
    starts: dict[str, Any]
    limits: dict[str, Any]  # those of tol, max_iterations and time_limit that it gives
    repeats: int
    by: list[str]
    costs: list[str]
    plugins: list[Path]
    checksums: dict[str, str]  # of the other files that it needs, as they were when it was read

    @property
    def run_count(self) -> int:
        return len(self.problems) * len(self.starts) * len(self.methods) * self.repeats


def read_study(path: Path, allow_plugins: bool) -> Study:
    """Raise ValueError, with a line for each fault, unless all is in order."""
    source = Source(path)
    _require_version(source)
    if has_known_keys(source, Entry((), source.content), "A study", STUDY_KEYS):
        _require_lists(source)
    plugins = _plugins(source, allow_plugins) if "plugins" in source.content else []

    faults_before = source.fault_count
    problems = read_problems(source)
    has_all_problems = source.fault_count == faults_before and bool(problems.by_label)
    study = Study(
        path=path,
        text=source.text,
        title=_title(source),
        problems=problems.by_label,
        methods=read_methods(source),
        starts=read_starts(source, problems.by_label),
        limits=_limits(source),
        repeats=_repeats(source),
        by=_chosen(source, "by", _groupings(problems.by_label)) if has_all_problems else [],
        costs=_chosen(source, "costs", [*COSTS, *_ACCURACIES]) or _USUAL_COSTS,
        plugins=plugins,
        checksums=_checksums(path, [*loaded_plugins(), *problems.files]),
    )
    source.require_sound()
    return study


def _require_version(source: Source) -> None:
    """Before all else, since a later version may have keys that we would call wrong."""
    with source.checking("version"):
        version = as_count("version", source.content.get("version", VERSION), 1)
        if version > VERSION:
            raise ValueError(
                f"The file has version {version}, and this release reads up to {VERSION}. "
                "Upgrade SOC Lab."
            )
    source.require_sound()


def _plugins(source: Source, are_allowed: bool) -> list[Path]:
    """They run only if all is well so far. The rest of the file can name what they register."""
    places = {}
    for place, name in entries(source, "plugins"):
        with source.checking(*place):
            places[existing_file(source, name)] = place
    for path, place in places.items():
        if not are_allowed and path.resolve() not in loaded_plugins():
            source.fault(
                place,
                f"The plug-in {path} is Python code, which would run with your rights. If you "
                f"trust it, add --allow-plugins, or --plugin {shlex.quote(str(path))}.",
            )
    source.require_sound()
    for path, place in places.items():
        with source.checking(*place):
            soc.load_plugin(path)
        source.require_sound()
    return list(places)


def loaded_plugins() -> list[Path]:
    """With those that --plugin and SOC_PLUGINS have named."""
    return [Path(str(module.__file__)) for module in plugin_modules()]


def _require_lists(source: Source) -> None:
    for key, sample in _SAMPLES.items():
        if source.content.get(key, []) == []:
            source.fault((key,), f"It names no {key}. Add a line such as {key} = {sample}.")


def _title(source: Source) -> str:
    with source.checking("title"):
        return words("title", source.content.get("title", "")) or source.path.stem
    return ""


def _limits(source: Source) -> dict[str, Any]:
    limits = {}
    for key in _LIMITS:
        if key in source.content:
            with source.checking(key):
                limits[key] = number(key, source.content[key])
                checked_limits(**dict.fromkeys(_LIMITS) | {key: limits[key]})
    return limits


def _repeats(source: Source) -> int:
    with source.checking("repeats"):
        return as_count("repeats", source.content.get("repeats", 1), 1)
    return 1


def _checksums(study_file: Path, paths: list[Path]) -> dict[str, str]:
    home, checksums = study_file.parent.resolve(), {}
    for path in filter(Path.is_file, map(Path.resolve, paths)):
        name = path.relative_to(home).as_posix() if path.is_relative_to(home) else str(path)
        with suppress(OSError), path.open("rb") as file:  # its reader has complained already
            checksums[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return checksums


def _groupings(problems: dict[str, soc.Problem]) -> list[str]:
    options = (name for problem in problems.values() for name in problem.options)
    return list(dict.fromkeys(("problem", "start", "family", "n", *options)))


def _chosen(source: Source, key: str, choices: list[str]) -> list[str]:
    chosen = []
    for place, word in entries(source, key):
        if (key, word) != ("by", "method"):  # every table has a row for each method
            with source.checking(*place):
                chosen.append(one_of("cost" if key == "costs" else "grouping", word, choices))
    return list(dict.fromkeys(chosen))
