"""The examples, by name: those of the five papers, the classic ones, and our own."""

import difflib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from soc_core._checks import shorten
from soc_core._problems.document import from_document
from soc_core._problems.generator import Generator
from soc_core._problems.generators import GENERATORS, PAPERS, PLANTED
from soc_core._problems.options import Option
from soc_core._problems.problem import Problem

REGISTERED: dict[str, Problem | Generator] = {}
_FOLDER = files("soc_core") / "_data" / "problems"
_CLASSICS = ("kojima-shindo", "josephy", "nash-cournot", "billups", "robust-nash", "obstacle")


@dataclass(frozen=True)
class ExampleInfo:
    """What can be said of an example without building it.

    Attributes:
        name: One of `examples()`.
        group: The heading under which a list shows it, such as its paper's authors.
        is_built_in: False if it was registered.
        options: An `Option` for each name that `example` takes with it.

    Example:
        >>> soc.papers.example_info("monotone").completed({"cones": [3, 2]})
        {'n': 5, 'cones': (3, 2), 'seed': 0, 'rank': 5, 'skew': 0.0}
    """

    name: str
    group: str
    is_built_in: bool
    options: Mapping[str, Option]

    def completed(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every option's value, once these are given. It raises ValueError if they will not do."""
        return generator_of(self.name).completed(given)


@cache
def built_in() -> dict[str, str]:
    """The group of each built-in example, in the order of the lists."""
    names = {file.name.removesuffix(".json") for file in _FOLDER.iterdir()} | set(GENERATORS)
    groups: dict[str, str] = {}
    for paper, authors in PAPERS.items():
        groups |= {name: authors for name in sorted(names) if name.startswith(f"{paper}-")}
    groups |= dict.fromkeys(_CLASSICS, "Classic problems")
    groups |= {generator.name: "Families with a planted solution" for generator in PLANTED}
    return groups | dict.fromkeys(sorted(names - set(groups)), "More examples")


def reserved_for_problems() -> list[str]:
    """The names that no `Problem` can be registered under.

    The classic problems and the planted families came later than `register`. So a plug-in that has
    its own "homework" keeps it.
    """
    later = {*_CLASSICS, *(generator.name for generator in PLANTED)}
    return [name for name in built_in() if name not in later]


def examples() -> list[str]:
    """The names that `example` accepts.

    Returns:
        Those of the papers, paper by paper; the classic problems; our own; and those registered.

    Example:
        >>> soc.examples()[0]
        'hao2022-ex5.1'
    """
    return [*(name for name in built_in() if name not in REGISTERED), *REGISTERED]


def example_info(name: str) -> ExampleInfo:
    """An example's group and options, for a front end.

    Args:
        name: One of `examples()`.

    Returns:
        An `ExampleInfo`.

    Example:
        >>> soc.papers.example_info("josephy").group
        'Classic problems'
    """
    options = dict(generator_of(name).options)
    if name in REGISTERED:
        return ExampleInfo(name, "Registered", False, options)
    return ExampleInfo(name, built_in()[name], True, options)


def example_options(name: str) -> dict[str, Any]:
    """The options of a generated example.

    Args:
        name: One of `examples()`.

    Returns:
        Each option's default; nothing for an example that is not generated.

    Example:
        >>> soc.papers.example_options("hao2022-random")
        {'n': 5, 'seed': 0}
    """
    return {key: option.default for key, option in generator_of(name).options.items()}


def require_example(name: Any) -> str:
    if not isinstance(name, str) or not (name in built_in() or name in REGISTERED):
        close = difflib.get_close_matches(str(name)[:100], examples(), 1)
        hint = f"Did you mean {close[0]}?" if close else "soc.examples() lists them."
        raise ValueError(f"There is no example named {shorten(name)}. {hint}")
    return name


def generator_of(name: str) -> Generator:
    """An example that is not generated counts as a generator without options."""
    found = REGISTERED.get(require_example(name), GENERATORS.get(name))
    return found if isinstance(found, Generator) else Generator(name, lambda: example(name), {})


def example(name: str, **options: Any) -> Problem:
    """An example of the papers, a classic problem, one of our own, or a registered one.

    Args:
        name: One of `examples()`.
        **options: For a generated one, such as n and seed. docs/examples.md lists them.

    Returns:
        A `Problem`.

    Example:
        >>> soc.example("monotone", n=7, cones=3, seed=1).cones
        (3, 3, 1)
    """
    generator = generator_of(name)
    values = generator.completed(options)
    registered = REGISTERED.get(name)
    if isinstance(registered, Problem):
        return registered
    # The hand has a file too, which holds its solution at the default time.
    file = _FOLDER / f"{name}.json"
    if registered or not file.is_file() or values != generator.completed({}):
        return generator.build(values)
    problem = from_document(json.loads(file.read_text(encoding="utf-8")))
    if name in GENERATORS:
        problem.family, problem.options = name, values
    return problem
