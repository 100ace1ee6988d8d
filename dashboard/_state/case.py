"""The chosen problem. It is built on first use, in a worker, because that can take seconds."""

import pickle
import re
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

import soc_core as soc
from dashboard._state.kinds import kind_of
from dashboard._state.link import read_link, write_link
from dashboard._state.reading import one_of, whole, with_labels
from soc_core.papers import PAPERS, Option, example_info
from soc_core.text import read_number, read_start, write_setting

OWN = "own"
UNNAMED = "your problem"
LAWS = {"Coulomb's law": "coulomb", "its relaxation": "relaxed"}
OPTION_PREFIX = "problem_"  # before an option's name, it gives a key that nothing else has
# A link can ask a shared server for these, so they are smaller than in Python.
_LARGEST_N = {"nguyen2024-tcp3": 60, "sparse": 20_000}
_LARGEST_DENSE = 3000
_LARGEST_GRID = 100
_LARGEST_SEED = 2**32
_MOST_IN_SMALL = 30  # unknowns
TIME_LIMIT = 120.0
_LARGEST_PROVED = 130  # unknowns, for which a proof delays the first picture by under a second
# Why Err cannot be measured, for the examples whose solutions are not all known.
_WITHOUT_ERR = {
    "dong2022-ex6.1": "its solutions form a whole ray",
    "dong2022-ex6.2": "its solutions form a whole ray",
    "nguyen2024-tcp3": "it has several solutions, and not all are known",
    "monotone": "at this rank its solutions form a whole set",
}


def paper_of(name: str) -> str:
    """The authors of an example or a table, or nothing if it is not a paper's."""
    return PAPERS.get(name.partition("-")[0], "")


def largest_n(name: str) -> int:
    """A registered family is taken to be dense, unless its own default is larger."""
    option = example_info(name).options["n"]
    largest = _LARGEST_N.get(name, _LARGEST_DENSE)
    if option.bounds:
        return min(largest, int(option.bounds[1]))
    return max(largest, _whole_or_0(option.default))


def _whole_or_0(value: Any) -> int:
    return value if isinstance(value, int) else 0


def _held_as(option: str) -> str:
    """An option's key in `Case.options`, where b and law have meanings of their own."""
    is_clashing = option in ("b", "law") or option.startswith(OPTION_PREFIX)
    return OPTION_PREFIX + option if is_clashing else option


class Start(NamedTuple):
    x0: Any
    complaint: str = ""


class Law(NamedTuple):
    law: soc.ErrorLaw | None
    reason: str = ""  # why there is none


@dataclass(frozen=True)
class Ready:
    problem: soc.Problem
    about_err: str  # empty where Err is measured from published solutions
    infeasibility: str = ""  # Auto's message, if it has proved that there is no solution
    _laws: dict[str, Law] = field(default_factory=dict)  # that of the latest start

    @property
    def measure(self) -> str:
        """The column by which accuracy is shown."""
        return "err" if self.problem.solutions else "residual"

    def start(self, text: str) -> Start:
        """x0 from its text, or the default with a complaint."""
        try:
            x0 = read_start(text)
            self.problem.start(x0)
        except ValueError as error:
            complaint = with_labels(str(error), {"x0": "start"})
            return Start(None, f"{complaint} The default start is used.")
        return Start(x0)

    def law(self, start: str) -> Law:
        """About the solution that the penalty equation approaches from this start."""
        found = self._laws.get(start)
        if found is None:
            found = self._new_law(self.start(start).x0)
            self._laws.clear()
            self._laws[start] = found
        return found

    def _new_law(self, x0: Any) -> Law:
        if self.measure != "err":
            return Law(None, self.about_err)
        problem = self.problem
        try:
            return Law(
                soc.error_law(problem if x0 is None else problem.replace(start=problem.start(x0)))
            )
        except ValueError as reason:
            return Law(None, str(reason))


def proof_of(problem: soc.Problem, result: soc.Result) -> soc.Proof | None:
    """A proof that holds for a solved run, if the verdict made one or one is quick to make."""
    proof = result.proof
    if proof is None and problem.n <= _LARGEST_PROVED:
        proof = soc.prove(problem, result)
    return proof if proof is not None and proof.holds else None


def _with_reference(problem: soc.Problem, reference: soc.Result) -> Ready:
    proof = proof_of(problem, reference)
    solution = reference.x if proof is None else proof.solution
    note = "Err is measured against a reference from Auto"
    if proof is not None:
        note += ", whose digits are proved"
    if not soc.diagnose(problem).definite:
        note += "; other solutions may exist"
    return Ready(problem.replace(solutions=[solution]), f"{note}.")


def _following(options: dict[str, Any], changed: dict[str, Any]) -> dict[str, Any]:
    """A visitor changes one box at a time, so what was set earlier gives way to the change."""
    options = dict(options)
    if "n" not in changed and isinstance(changed.get("cones"), tuple):
        options["n"] = sum(changed["cones"])
    if "rank" not in changed and options.get("rank") and "n" in options:
        options["rank"] = min(options["rank"], options["n"])
    return options


class Case:
    def __init__(self, name: str, options: dict[str, Any], own: soc.Problem | None = None) -> None:
        self.name = name
        self.options = options
        self.own = own
        self._ready: Ready | None = None
        self._lock = threading.Lock()

    @cached_property
    def link(self) -> str | None:
        return write_link(self.own) if self.own else None

    @classmethod
    def example(cls, name: str) -> "Case":
        example_info(name)  # refuses an unknown name, without building the problem
        return cls(name, {})

    @classmethod
    def from_link(cls, text: str) -> "Case":
        return cls(OWN, {}, read_link(text))

    @cached_property
    def _own_law(self) -> dict[str, str]:
        if self.own is None or self.own.law is None:
            return {}
        return {"law": self.own.law}

    @cached_property
    def declared(self) -> dict[str, Option]:
        """The example's options that can be typed, by their keys in `options`."""
        options = {} if self.own else example_info(self.name).options
        return {_held_as(name): option for name, option in options.items() if option.has_text}

    @property
    def arguments(self) -> dict[str, Any]:
        """The options that were set, as `soc.example` takes them."""
        declared = self.declared
        return {declared[key].name: self.options[key] for key in self.options if key in declared}

    @property
    def all_options(self) -> dict[str, Any]:
        if self.own:
            return self._own_law | self.options
        values = example_info(self.name).completed(self.arguments)
        options = {key: values[option.name] for key, option in self.declared.items()}
        return options | {key: value for key, value in self.options.items() if key not in options}

    def text(self, key: str, value: Any) -> str:
        """An entry of `all_options`, as a link or a box has it."""
        return self.declared[key].write(value) if key in self.declared else write_setting(value)

    @property
    def is_large(self) -> bool:
        """Whether the wait for a first picture is long enough to need a word."""
        if self._is_grid:
            return self.all_options["m"] ** 2 > _MOST_IN_SMALL
        return (self.own.n if self.own else _whole_or_0(self.all_options.get("n"))) > _MOST_IN_SMALL

    @property
    def _is_grid(self) -> bool:
        return self.name == "obstacle" and example_info(self.name).is_built_in

    def with_options(self, given: Mapping[str, Any]) -> "Case":
        """By their keys in `options`. They apply together, since they constrain each other."""
        values = {}
        for key, value in given.items():
            if key not in self.declared:
                name = key.removeprefix(OPTION_PREFIX)
                raise ValueError(f"{name} does not apply to the problem {self.name}.")
            values[key] = self._read(key, write_setting(value))
        options = self.options | values
        if example_info(self.name).is_built_in:
            options = _following(options, values)
        case = Case(self.name, options)
        n = case.all_options.get("n")  # which also refuses options that clash
        if isinstance(n, int | float) and n > largest_n(self.name):
            raise ValueError(
                f"The dashboard runs {self.name} only up to n = {largest_n(self.name)}."
            )
        return case

    def _read(self, key: str, text: str) -> Any:
        option = self.declared[key]
        if key == "n" and option.bounds:
            return whole(key, read_number(key, text), int(option.bounds[0]), largest_n(self.name))
        if key == "seed" and option.bounds:
            return whole(key, read_number(key, text), 0, _LARGEST_SEED)
        if key == "m" and self._is_grid:
            return whole(key, read_number(key, text), 1, _LARGEST_GRID)
        return option.checked(option.read(text))

    def with_law(self, law: Any) -> "Case":
        if not self._own_law:
            raise ValueError("law applies only to a contact problem.")
        changed = {"law": one_of("law", law, LAWS.values())}
        return Case(self.name, {} if changed == self._own_law else changed, self.own)

    def with_b(self, text: str) -> "Case":
        """An empty text gives the problem its own b back."""
        others = {key: value for key, value in self.options.items() if key != "b"}
        case = Case(self.name, others, self.own)
        if not text.strip():
            return case if "b" in self.options else self
        if self.is_large or kind_of(case.problem()).plane() is None:
            raise ValueError("b can be moved only in a linear problem on K².")
        b = [read_number("b", entry) for entry in re.findall(r"[^\s,;()\[\]]+", text)]
        if len(b) != 2 or not np.isfinite(b).all():
            raise ValueError("b must be two finite numbers, as in 0, 4.")
        return Case(self.name, others | {"b": tuple(b)}, self.own)

    def problem(self) -> soc.Problem:
        """As it is given, without a reference solution."""
        if self.own:
            given = self.own.replace(law=self.options.get("law"))
        else:
            given = soc.example(self.name, **self.arguments)
        b = self.options.get("b")
        if b is None:
            return given
        moved = soc.linear(given.A, b, given.cones)
        return moved.replace(name=f"{given.name}, with another b", start=given.start())

    @cached_property
    def _own_bytes(self) -> bytes:
        return pickle.dumps(self.own)

    def __reduce__(self) -> tuple[Any, ...]:
        return _at_hand, (self.name, tuple(sorted(self.options.items())), self._own_bytes)

    def ready(self) -> Ready:
        with self._lock:
            self._ready = self._ready or self._build()
            return self._ready

    def _build(self) -> Ready:
        problem = self.problem()
        if problem.solutions:
            return Ready(problem, "")
        is_ours = not self.own and example_info(self.name).is_built_in and "b" not in self.options
        reason = _WITHOUT_ERR.get(self.name) if is_ours else None
        if reason is None:
            reference = soc.solve(problem, time_limit=TIME_LIMIT / 4)
            if reference.success:
                return _with_reference(problem, reference)
            if reference.status == soc.Status.infeasible:
                return Ready(problem, "Err is nan because there is no solution.", reference.message)
            reason = f"Auto found no reference solution ({reference.status})"
        return Ready(problem, f"Err is nan because {reason}; watch the residual.")


_AT_HAND: dict[Any, Case] = {}


def _at_hand(name: str, options: tuple[Any, ...], own: bytes) -> Case:
    """A worker keeps what it has built, since a second solve is far cheaper; but one large one."""
    key = (name, options, own)
    if key not in _AT_HAND:
        case = Case(name, dict(options), pickle.loads(own))
        if case.is_large or len(_AT_HAND) > 40:
            _AT_HAND.clear()
        _AT_HAND[key] = case
    return _AT_HAND[key]
