"""A generator of problems: a function, with what is known of its options."""

import inspect
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from soc_core._checks import shorten
from soc_core._problems.options import Option
from soc_core._problems.problem import Problem

Values = dict[str, Any]
REQUIRED = inspect.Parameter.empty  # in place of a default


def _as_they_are(values: Values, given: Mapping[str, Any]) -> Values:
    return values


@dataclass(frozen=True)
class Generator:
    name: str
    function: Callable[..., Problem]
    options: dict[str, Option]
    note: str = ""
    source: str = ""
    # Fills in and checks the options that depend on each other, knowing which were given.
    settle: Callable[[Values, Mapping[str, Any]], Values] = _as_they_are
    takes_any: bool = False  # whether the function has **keywords

    def require_known(self, names: Iterable[str]) -> None:
        unknown = [name for name in names if name not in self.options]
        if unknown and not self.takes_any:
            takes = ", ".join(self.options) or "none"
            raise ValueError(f"{self.name} has no option {unknown[0]}; it takes {takes}.")

    def completed(self, given: Mapping[str, Any]) -> Values:
        """Every option's value, checked. Nothing is built."""
        self.require_known(given)
        values = {name: option.default for name, option in self.options.items()}
        for name, value in given.items():
            values[name] = self.options[name].checked(value) if name in self.options else value
        missing = [name for name, value in values.items() if value is REQUIRED]
        if missing:
            raise ValueError(f"{self.name} needs a value for {missing[0]}.")
        return self.settle(values, given)

    def build(self, values: Values) -> Problem:
        """`values` are from `completed`."""
        made = self.function(**values)
        if not isinstance(made, Problem):
            raise ValueError(f"{self.name} must return a Problem, but returned {shorten(made)}.")
        note = f"{self.note} {made.note}".strip()
        problem = made.replace(name=self.name, note=note, source=self.source or made.source)
        problem.family, problem.options = self.name, dict(values)
        return problem


def from_function(function: Callable[..., Any], name: str) -> Generator:
    """A user's own. Its signature gives the options, and its docstring the note."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        raise ValueError(f"The parameters of {shorten(function)} cannot be read.") from None
    if any(one.kind is one.POSITIONAL_ONLY and one.default is REQUIRED for one in parameters):
        raise ValueError(f"{name} must take its options by keyword.")
    named = [one for one in parameters if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]
    options = {one.name: _option(one) for one in named}
    doc = inspect.getdoc(function) if inspect.isroutine(inspect.unwrap(function)) else None
    note = " ".join((doc or "").partition("\n\n")[0].split())
    takes_any = any(one.kind is one.VAR_KEYWORD for one in parameters)
    return Generator(name, _with_lists(function, options), options, note, takes_any=takes_any)


def _option(parameter: inspect.Parameter) -> Option:
    annotation, default = parameter.annotation, parameter.default
    if isinstance(default, bool):
        return Option(parameter.name, default, choices=(True, False))
    choices = typing.get_args(annotation) if typing.get_origin(annotation) is Literal else ()
    # A default of 1 may stand for any number, but a size or a seed is surely whole.
    is_whole = annotation in (int, "int") or parameter.name in ("n", "rank", "seed")
    return Option(parameter.name, default, choices=choices, is_whole=is_whole)


def _with_lists(function: Callable[..., Any], options: dict[str, Option]) -> Callable[..., Any]:
    """Typed numbers come as a tuple, but a function whose default is a list expects one."""

    def call(**values: Any) -> Any:
        for name, option in options.items():
            if isinstance(option.default, list) and isinstance(values[name], tuple):
                values[name] = list(values[name])
        return function(**values)

    return call
