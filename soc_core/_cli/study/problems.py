"""The problems of a study file: examples, families, and the user's own files."""

import glob
import math
import re
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import soc_core as soc
from soc_core._checks import as_count, shorten
from soc_core._cli.study.entries import (
    Entry,
    Named,
    add_labelled,
    entries,
    named,
    read_details,
    require_few,
    several,
)
from soc_core._cli.study.source import Source, nearest, one_of
from soc_core._cli.study.starts import read_point
from soc_core._problems.catalogue import generator_of
from soc_core._problems.options import Option
from soc_core.text import read_cones

Labelled = list[tuple[str, soc.Problem]]


class Problems(NamedTuple):
    by_label: dict[str, soc.Problem]
    files: list[Path]  # that they were read from


def read_problems(source: Source) -> Problems:
    found = Problems({}, [])
    for entry in entries(source, "problems"):
        with source.checking(*entry.place):
            given = named(entry, ("example", "family", "file"), "options")
            with source.checking(*given.place):
                add_labelled(found.by_label, _problems(source, given, found.files))
    return found


def _problems(source: Source, given: Named, files: list[Path]) -> Labelled:
    start = given.details.pop("start", None)
    if _is_file(source, given):
        problems = _from_files(source, given, files)
    else:
        problems = _from_family(source, given)
    return problems if start is None else _started(source, problems, start)


def _is_file(source: Source, given: Named) -> bool:
    if given.key != "name" or not isinstance(given.name, str) or given.name in soc.examples():
        return given.key == "file"
    # An example's name may have a dot too, but a digit follows that.
    looks_like_one = re.search(r"[/\\*]|\.[A-Za-z]\w*$", given.name) is not None
    return looks_like_one or source.file_at(given.name).is_file()


def _started(source: Source, problems: Labelled, start: Entry) -> Labelled:
    starts = [entry.value for entry in entries(source, "starts")]
    with source.checking(*start.place):
        if starts and "default" not in starts and not any(map(_names_default, starts)):
            raise ValueError('This start would not be used. Add "default" to starts.')
        x0 = read_point(start.value)
        return [(label, problem.replace(start=x0)) for label, problem in problems]
    return []


def _names_default(start: Any) -> bool:
    return isinstance(start, dict) and start.get("x0") == "default"


def _from_family(source: Source, given: Named) -> Labelled:
    generator = generator_of(one_of("example or family", given.name, soc.examples()))
    options = dict(generator.options)
    if generator.takes_any:
        options = {key: Option(key, None) for key in given.details} | options
    readers: dict[str, Any] = {key: partial(_values, option) for key, option in options.items()}
    values = read_details(source, given.details, given.name, readers)
    if values is None:
        return []
    require_few(given.name, math.prod(map(len, values.values())))
    problems = soc.family(given.name, **values)
    if given.label and len(problems) == 1:
        return [(given.label, problems[0])]
    stem = given.label or given.name
    return [(stem + problem.name.removeprefix(given.name), problem) for problem in problems]


def _values(option: Option, given: Any) -> list[Any]:
    """As in `soc.family`, a flat list is one value of an option that takes a list."""
    takes_list = option.name == "cones" or isinstance(option.default, list | tuple)
    is_flat = isinstance(given, list) and all(isinstance(one, int | float) for one in given)
    values = [given] if takes_list and is_flat else several(option.name, given)
    return [option.checked(_value(option, value)) for value in values]


def _value(option: Option, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not isinstance(option.default, str) and re.search(r"range|\d\s*(\.\.|:)\s*\d", value):
        raise ValueError(f"Write the range of {option.name} as {{ from = 0, to = 9 }}.")
    if option.choices and isinstance(option.default, str):
        one_of(option.name, value, list(map(str, option.choices)))
    return option.read(value)


def _from_files(source: Source, given: Named, files: list[Path]) -> Labelled:
    readers: dict[str, Any] = {
        "cones": _cones,
        "free": partial(as_count, "free"),
        "b": lambda b: b if isinstance(b, list) else existing_file(source, b),
        "law": lambda law: one_of("law", law, ("coulomb", "relaxed")),
    }
    options = read_details(source, given.details, "A problem from a file", readers)
    paths = _paths(source, given.name)
    if options is None:
        return []
    files += paths
    if isinstance(options.get("b"), Path):
        files.append(options["b"])
    problems = [soc.load(path, **options) for path in paths]
    if len(paths) == 1:
        return [(given.label or problems[0].name, problems[0])]
    # Files of one kind often share the name that is written inside them.
    labels = [path.stem for path in paths]
    if len(set(labels)) < len(labels):
        labels = [path.relative_to(source.path.parent).as_posix() for path in paths]
    return [
        (f"{given.label} {label}".strip(), problem)
        for label, problem in zip(labels, problems, strict=True)
    ]


def _cones(given: Any) -> Any:
    if isinstance(given, str):
        return read_cones(given)
    return [as_count("Each size in cones", size, 1) for size in several("cones", given)]


def _paths(source: Source, name: Any) -> list[Path]:
    """A * stands for any part of a name."""
    if not isinstance(name, str) or "*" not in name:
        return [existing_file(source, name)]
    pattern = glob.escape(str(source.file_at(name))).replace("[*]", "*")
    paths = sorted(path for path in map(Path, glob.glob(pattern)) if path.is_file())
    if not paths:
        raise ValueError(f"No file matches {shorten(name, 70)}, from the study file's folder.")
    return paths


def existing_file(source: Source, name: Any) -> Path:
    path = source.file_at(name)
    if path.is_file():
        return path
    beside = [one.name for one in path.parent.glob("*") if one.is_file()]
    advice = nearest(path.name, beside, lists=False) or "Paths begin at the study file's folder."
    raise ValueError(f"There is no file {path}. {advice}")
