"""The problems, methods and starts of a study as the caller gives them, each with a label."""

import numbers
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from soc_core._driver import checked_method
from soc_core._engine.method import Method
from soc_core._engine.outside import Outside
from soc_core._engine.record import Limits
from soc_core._problems.catalogue import example
from soc_core._problems.fingerprint import digest
from soc_core._problems.problem import Problem, form_of, require_problem
from soc_core._smoothing.function import Smoothing
from soc_core._studies.runs.task import Recipe
from soc_core._text.settings import write_setting

_ENTRIES_IN_A_LABEL = 8


@dataclass(frozen=True, eq=False)
class ProblemEntry:
    label: Any
    problem: Problem

    @cached_property
    def fingerprint(self) -> str:
        return self.problem.fingerprint

    @cached_property
    def facts(self) -> dict[str, Any]:
        """Its family, its size and its options, as values by which a table can be grouped."""
        problem = self.problem
        options = {name: _plain(value) for name, value in problem.options.items()}
        own = {"family": problem.family or problem.name or str(self.label), "n": problem.n}
        for name, value in options.items():
            own[name if own.get(name, value) == value else f"option_{name}"] = value
        return own


class MethodEntry(NamedTuple):
    label: Any
    recipe: Recipe

    def description(self, limits: Limits) -> str:
        """Its title and all its settings that have an effect."""
        method = self.recipe.build()
        if isinstance(method, Outside):
            return f"The outside solver {method!r}"
        unused = method.unused_settings() | (set() if limits.tol is None else {"tol"})
        settings = [
            f"{name} = {_plain(value)}"
            for name, value in self.recipe.settings.items()
            if name not in unused
        ]
        return f"{method.title}: {', '.join(settings)}" if settings else method.title


class StartEntry(NamedTuple):
    label: Any
    x0: Any

    def fingerprint(self, problem: Problem) -> str:
        """The default differs from its own vector, since a method may then choose its start."""
        try:
            x0 = self.x0(problem) if callable(self.x0) else self.x0
            point = problem.start(x0)
            # Two callables may agree at a fingerprint's points, and yet differ where a run begins.
            is_callable = form_of(problem).arguments is None
            return digest(x0 is None, point, problem.F(point) if is_callable else None)
        except Exception:  # each of its runs will report that
            return digest(str(self.label))


@dataclass(frozen=True, eq=False)
class Case:
    """A problem with a start."""

    problem: ProblemEntry
    start: StartEntry

    @cached_property
    def start_id(self) -> str:
        return self.start.fingerprint(self.problem.problem)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, str | int | float | None):
        return value
    try:
        return write_setting(value)
    except (TypeError, ValueError):
        return repr(value)


def listed(values: Any) -> list[Any]:
    return list(values) if np.iterable(values) and not isinstance(values, str) else [values]


def distinct(labels: Iterable[str]) -> list[str]:
    """Repeated labels get a number, so that a reader can tell their runs apart."""
    labels = list(labels)
    totals = Counter(labels)
    seen = Counter[str]()
    for k, label in enumerate(labels):
        seen[label] += 1
        labels[k] = label if totals[label] == 1 else f"{label} #{seen[label]}"
    return labels


def labelled(values: list[Any]) -> list[Any]:
    """The values as a table shows them: a smoothing function by a name that no other one has."""
    if not any(isinstance(value, Smoothing) for value in values):
        return values
    different = list(dict.fromkeys(values))
    keys = [getattr(value, "key", value) for value in different]
    # One function at several values of its shape parameter is told apart by those.
    names = distinct(
        value.label if getattr(value, "p", None) is not None and keys.count(key) > 1 else key
        for key, value in zip(keys, different, strict=True)
    )
    return [names[different.index(value)] for value in values]


def _with_labels(
    given: Any, check: Callable[[Any], Any], label: Callable[[Any], str]
) -> Iterable[tuple[Any, Any]]:
    if isinstance(given, Mapping):
        return [(own_label, check(item)) for own_label, item in given.items()]
    items = [check(item) for item in listed(given)]
    return zip(distinct(map(label, items)), items, strict=True)


def problem_entries(given: Any) -> list[ProblemEntry]:
    def check(item: Any) -> Problem:
        problem = example(item) if isinstance(item, str) else item
        require_problem(problem)
        return problem

    pairs = _with_labels(given, check, lambda problem: problem.name or "problem")
    return [ProblemEntry(label, problem) for label, problem in pairs]


def method_entries(given: Any) -> list[MethodEntry]:
    def check(item: Any) -> Method:
        is_function = callable(item) and not isinstance(item, type | Method)
        return Outside(function=item) if is_function else checked_method(item)

    pairs = _with_labels(given, check, repr)
    return [MethodEntry(label, Recipe.of(method)) for label, method in pairs]


def start_entries(given: Any, problems: list[ProblemEntry]) -> list[StartEntry]:
    entries = [StartEntry(*pair) for pair in _with_labels(given, lambda x0: x0, _start_label)]
    count = len(entries)
    could_be_a_vector = (
        count > 1
        and not isinstance(given, Mapping | range)
        and all(isinstance(entry.x0, numbers.Real) for entry in entries)
        and all(entry.problem.n == count for entry in problems)
    )
    if could_be_a_vector:
        warnings.warn(
            f"starts has {count} numbers, which are taken as {count} constant starts. For one "
            "start vector x0, write starts=[x0]. A dict from labels to numbers gives no warning.",
            stacklevel=3,
        )
    return entries


def _start_label(x0: Any) -> str:
    if x0 is None:
        return "default"
    if callable(x0):
        return getattr(x0, "__name__", repr(x0))
    return write_setting(np.ravel(x0)[:_ENTRIES_IN_A_LABEL] if np.ndim(x0) else x0)
