"""The chosen problem. It is built on first use, in a worker, because that can take seconds."""

import math
import pickle
import re
import threading
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

import soc_core as soc
from dashboard._state.kinds import kind_of
from dashboard._state.link import read_link, write_link
from dashboard._state.reading import one_of, whole, with_labels
from soc_core.papers import PAPERS, example_options
from soc_core.text import read_number, read_start

OWN = "own"
UNNAMED = "your problem"
LAWS = {"Coulomb's law": "coulomb", "its relaxation": "relaxed"}
OPTION_KEYS = ("n", "rank", "seed", "time")
# A link can ask a shared server for these, so they are smaller than in Python.
LARGEST_N = {"nguyen2024-tcp3": 60, "nguyen2024-lcp5": 3000, "hao2022-random": 3000}
TIME_LIMIT = 120.0
_LARGEST_PROVED = 130  # unknowns, for which a proof delays the first picture by under a second
# Why Err cannot be measured, for the examples whose solutions are not all known.
_WITHOUT_ERR = {
    "dong2022-ex6.1": "its solutions form a whole ray",
    "dong2022-ex6.2": "its solutions form a whole ray",
    "nguyen2024-tcp3": "it has several solutions, and not all are known",
}


def paper_of(name: str) -> str:
    """The authors of an example or a table, or nothing if it is not a paper's."""
    return PAPERS.get(name.partition("-")[0], "")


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
        example_options(name)  # refuses an unknown name, without building the problem
        return cls(name, {})

    @classmethod
    def from_link(cls, text: str) -> "Case":
        return cls(OWN, {}, read_link(text))

    @cached_property
    def _own_law(self) -> dict[str, str]:
        if self.own is None or self.own.law is None:
            return {}
        return {"law": self.own.law}

    @property
    def all_options(self) -> dict[str, Any]:
        defaults = self._own_law if self.own else example_options(self.name)
        options = defaults | self.options
        if "rank" in options and options["rank"] is None:
            options["rank"] = options["n"]
        return options

    @property
    def is_large(self) -> bool:
        """Whether the wait for a first picture is long enough to need a word."""
        return (self.own.n if self.own else self.all_options.get("n", 0)) > 30

    def with_option(self, key: str, value: float) -> "Case":
        if key not in self.all_options:
            raise ValueError(f"{key} does not apply to the problem {self.name}.")
        if key == "time":
            if not math.isfinite(value):
                raise ValueError(f"time must be finite, not {value}.")
        elif key == "seed":
            value = whole(key, value, 0, 2**32)
        elif key == "rank":
            value = whole(key, value, 1, self.all_options["n"])
        else:
            value = whole(key, value, 2, LARGEST_N[self.name])
        options = self.options | {key: value}
        if "rank" in options:
            options["rank"] = min(options["rank"], (self.all_options | options)["n"])
        return Case(self.name, options, self.own)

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
        options = dict(self.options)
        b = options.pop("b", None)
        given = self.own.replace(**options) if self.own else soc.example(self.name, **options)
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
        reason = None if "b" in self.options else _WITHOUT_ERR.get(self.name)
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
