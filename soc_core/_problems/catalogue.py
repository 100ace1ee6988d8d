"""The examples, by name: those of the five papers, and our own."""

import difflib
import inspect
import json
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from soc_core._checks import shorten
from soc_core._problems import families
from soc_core._problems.document import from_document
from soc_core._problems.problem import Problem

PAPERS = {
    "hao2022": "Hao, Nguyen & Chen (2022)",
    "nguyen2024": "Nguyen, Alcantara, Hao & Chen (2024)",
    "wu2025": "Wu & Hao (2025)",
    "dong2022": "Dong & Tang (2022)",
    "sun2021": "Sun, Fu, Alcantara & Chen (2021)",
}

REGISTERED: dict[str, Problem] = {}
_FOLDER = files("soc_core") / "_data" / "problems"


class _Family(NamedTuple):
    generate: Callable[..., Problem]
    place: str  # in the paper
    note: str


_FAMILIES = {
    "hao2022-random": _Family(
        families.positive_definite,
        "performance profiles",
        "A random symmetric positive definite matrix on one cone.",
    ),
    "nguyen2024-lcp5": _Family(
        families.large_cone,
        "SOCLCP5",
        "A random positive semidefinite matrix of chosen rank on one large cone.",
    ),
    "nguyen2024-tcp3": _Family(
        families.arctan_tensor,
        "third tensor problem",
        "A dense tensor of order four, arctan(i j² k³ l⁴); zero is one of its solutions.",
    ),
    "wu2025-random": _Family(
        families.random_program,
        "Example 4 with random data",
        "A cone program with a random quadratic constraint, which need not be convex or feasible.",
    ),
    "sun2021-ex7": _Family(
        families.grasping_hand,
        "Example 7",
        "The least forces with which three fingers carry a load round a circle, at a chosen time.",
    ),
}


@cache
def built_in() -> tuple[str, ...]:
    names = {file.name.removesuffix(".json") for file in _FOLDER.iterdir()} | set(_FAMILIES)
    places = {paper: place for place, paper in enumerate(PAPERS)}
    # Our own examples have no paper, and come last.
    return tuple(sorted(names, key=lambda name: (places.get(paper_of(name), len(places)), name)))


def examples() -> list[str]:
    """The names that `example` accepts.

    Returns:
        Those of the papers, paper by paper; then our own; and then those of registered problems.

    Example:
        >>> soc.examples()[0]
        'hao2022-ex5.1'
    """
    return [*built_in(), *REGISTERED]


def paper_of(name: str) -> str:
    return name.partition("-")[0]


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
    if require_example(name) not in _FAMILIES:
        return {}
    parameters = inspect.signature(_FAMILIES[name].generate).parameters
    return {key: parameter.default for key, parameter in parameters.items()}


def require_example(name: Any) -> str:
    names = examples()
    if name not in names:
        close = difflib.get_close_matches(str(name)[:100], names, 1)
        hint = f"Did you mean {close[0]}?" if close else "soc.examples() lists them."
        raise ValueError(f"There is no example named {shorten(name)}. {hint}")
    return name


def example(name: str, **options: Any) -> Problem:
    """An example of the papers or of our own, or a registered problem.

    Args:
        name: One of `examples()`.
        **options: For a generated one: n, rank, seed or time.

    Returns:
        A `Problem`.

    Example:
        >>> soc.example("hao2022-random", n=4, seed=1).cones
        (4,)
    """
    allowed = example_options(name)
    unknown = [key for key in options if key not in allowed]
    if unknown:
        takes = ", ".join(allowed) or "none"
        raise ValueError(f"{name} has no option {unknown[0]}; it takes {takes}.")
    if name in REGISTERED:
        return REGISTERED[name]
    # The hand has a file too, which holds its solution at the default time.
    file, has_defaults = _FOLDER / f"{name}.json", allowed | options == allowed
    if file.is_file() and has_defaults:
        problem = from_document(json.loads(file.read_text(encoding="utf-8")))
    else:
        generate, place, note = _FAMILIES[name]
        source = f"{PAPERS[paper_of(name)]}, {place}"
        problem = generate(**options).replace(name=name, note=note, source=source)
    if name in _FAMILIES:
        problem.family, problem.options = name, allowed | options
    return problem
