"""The problems that are ticked in the compare view, with the generated ones in several sizes."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import soc_core as soc
from dashboard._state.case import OWN, Case
from dashboard._state.origin import problem_words
from dashboard._state.reading import whole
from dashboard._state.state import State
from soc_core.text import read_number, write_setting

_MOST_SIZES = 10
_MOST_PROBLEMS = 1000  # a larger study belongs in `soc study`, where it can be resumed


class Example(NamedTuple):
    """Unlike a `Case`, it equals its twin, so the same ticks do not start the same runs again."""

    name: str
    options: dict[str, Any]

    def problem(self) -> soc.Problem:
        return Case(self.name, self.options).problem()


Problems = dict[str, Case | Example]  # by their labels


def read_sizes(given: Any) -> list[int]:
    words = write_setting(given).replace(",", " ").split()
    if len(words) > _MOST_SIZES:
        raise ValueError(f"Give at most {_MOST_SIZES} sizes, such as 10, 50.")
    return list(dict.fromkeys(whole("A size", read_number("A size", n), 1, 10**6) for n in words))


def options_of(names: Sequence[str]) -> set[str]:
    """Those that any of these problems is generated from."""
    return {option for name in names if name != OWN for option in Case.example(name).declared}


def _label(case: Case) -> str:
    """The visitor's problem may have an example's name, and must not take its place."""
    label = problem_words(case) if case.options or case.own else case.name
    return f"{label} (own)" if case.own and label in soc.examples() else label


def this_problem(state: State) -> Problems:
    return {_label(state.case): state.case}


def every_example(state: State) -> Problems:
    """The page's problem comes first, as it is set, since the first case gets a figure."""
    others = {name: Example(name, {}) for name in soc.examples() if name != state.case.name}
    return this_problem(state) | others


def ticked_problems(
    state: State, names: Sequence[str], sizes: Sequence[int], seeds: int
) -> Problems:
    if not names:
        raise ValueError("Tick at least one problem.")
    problems: Problems = {}
    for name in names:
        problems |= _own(state) if name == OWN else _variants(name, sizes, seeds)
    if len(problems) > _MOST_PROBLEMS:
        raise ValueError(
            f"That makes {len(problems)} problems, and this view runs at most {_MOST_PROBLEMS}. "
            "Use soc study for them, and open its runs here."
        )
    return problems


def _own(state: State) -> Problems:
    case = state.case if state.case.own else state.desk.own
    if case is None:
        raise ValueError(
            "Your own problem is ticked, but this page does not have it. "
            "Load it in the problem view, or untick it."
        )
    return {_label(case): case}


def _variants(name: str, sizes: Sequence[int], seeds: int) -> Problems:
    plain = Case.example(name)
    grid = {"n": sizes, "seed": range(seeds) if seeds > 1 else ()}
    grid = {key: values for key, values in grid.items() if values and key in plain.declared}
    problems: Problems = {}
    for values in itertools.product(*grid.values()):
        options = dict(zip(grid, values, strict=True))
        label = ", ".join([name, *(f"{key} = {value}" for key, value in options.items())])
        try:
            problems[label] = Example(name, plain.with_options(options).options)
        except ValueError as error:
            raise ValueError(f"{label} cannot be run: {error}") from None
    return problems
