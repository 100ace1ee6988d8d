"""One run of a study, made so that it gains nothing from the runs before it."""

import copy
import importlib
import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from soc_core._checks import Array
from soc_core._driver import solve
from soc_core._engine.faults import describe
from soc_core._engine.method import Method
from soc_core._engine.outside import Outside
from soc_core._engine.record import Limits
from soc_core._linalg.threads import one_thread
from soc_core._methods.lower_order import LowerOrderPenalty
from soc_core._methods.penalty import PenaltyMethod
from soc_core._problems.forms.direct import linear, nonlinear
from soc_core._problems.problem import Problem
from soc_core._registry import is_built_in
from soc_core._result import Result
from soc_core._smoothing.catalogue import smoothing
from soc_core._smoothing.function import Smoothing
from soc_core._studies.runs.environment import environment

# It ends the message of a run that was lost on its way to or from a worker.
LOST = "That says nothing about the method, so the run is not ranked."
_CHANGEABLE = list, dict, set, np.ndarray, np.random.Generator, np.random.RandomState
_LOADED_WHEN_NEEDED = ("scipy.sparse.csgraph", "qdldl")
_WARMING_ITERATIONS = 3  # enough to pass through all of a method's loop


class Outcome(NamedTuple):
    """A run's columns in a table. The defaults are those of a run that raised."""

    status: str = "error"
    success: bool = False
    val: float = math.nan
    err: float = math.nan
    residual: float = math.nan
    iterations: float = math.nan
    newton_steps: float = math.nan
    seconds: float = math.nan
    message: str = ""
    f_evals: float = math.nan
    jacobian_evals: float = math.nan
    cpu_seconds: float = math.nan
    order: float = math.nan
    rotated: bool = False

    @property
    def is_lost(self) -> bool:
        return self.status == "error" and self.message.endswith(LOST)


class Finished(NamedTuple):
    outcome: Outcome
    environment: str
    x: Array | None = None
    is_settled: bool = False  # whether making the run again would be pointless


class Recipe(NamedTuple):
    """A method as its class and its settings, which travel to a worker as plain data."""

    kind: type[Method]
    settings: dict[str, Any]

    @classmethod
    def of(cls, method: Method) -> "Recipe":
        return cls(type(method), method.settings())

    def build(self) -> Method:
        """With copies of whatever a run could change, and so hand on to the next."""
        copies = {name: copy.deepcopy(self.settings[name]) for name in self.changeable()}
        return self.kind(**self.settings | copies)

    def changeable(self) -> list[str]:
        return [name for name, value in self.settings.items() if isinstance(value, _CHANGEABLE)]


@dataclass(frozen=True, slots=True)
class Task:
    problem: Problem
    method: Recipe
    x0: Any  # as `solve` takes it, or a function from the problem to that
    limits: Limits
    is_timed: bool = True  # if not, it may use what other runs have worked out

    def start(self) -> Any:
        return self.x0(self.problem) if callable(self.x0) else self.x0


def perform(task: Task) -> Finished:
    try:
        return finished(task, _solve(task))
    except Exception as error:  # one run's fault must not lose the others
        return failed(error)


def _solve(task: Task) -> Result:
    method, problem, limits = task.method.build(), task.problem, task.limits
    tol = limits.tol
    if isinstance(method, Outside):  # it has no test of its own that we could trust
        tol = tol or method.tol
    if task.is_timed:
        _warm_up(method)
        problem = problem.afresh()
    return solve(
        problem,
        method,
        task.start(),
        max_iterations=limits.iterations,
        time_limit=limits.seconds,
        tol=tol,
    )


def finished(task: Task, result: Result) -> Finished:
    outcome = Outcome(
        status=str(result.status),
        success=result.success,
        val=result.val,
        err=result.err,
        residual=result.residual,
        iterations=result.iterations,
        newton_steps=result.newton_steps,
        seconds=result.method_seconds,
        message=result.message,
        f_evals=result.f_evals,
        jacobian_evals=result.jacobian_evals,
        cpu_seconds=result.cpu_seconds,
        order=result.order,
        rotated=result.rotated,
    )
    if task.method.kind is Outside:
        outcome = outcome._replace(iterations=math.nan, newton_steps=math.nan)
        if result.f_evals == 0:  # it worked from the problem's data, where we cannot count
            outcome = outcome._replace(f_evals=math.nan, jacobian_evals=math.nan)
    # The time limit is one of the run's settings, but a lack of memory belongs to the machine.
    is_settled = result.is_repeatable or result.status == "time_limit"
    return Finished(outcome, environment(), result.x, is_settled)


def failed(error: BaseException, advice: str = "") -> Finished:
    message = f"{describe(error, typed=True)} {advice}".strip()
    return Finished(Outcome(message=message), environment())


def lost(error: BaseException, advice: str) -> Finished:
    return failed(error, f"{advice} {LOST}")


def _warm_up(method: Method) -> None:
    """Pay for imports and tables that a process needs only once. No code of the user's runs."""
    _load_libraries()
    ours = next(filter(is_built_in, type(method).__mro__), None)
    if ours is not None:
        _warm_up_class(ours)
    if isinstance(method, PenaltyMethod):
        _warm_up_function(smoothing(method.smoothing, method.p))


@cache
def _load_libraries() -> None:
    for name in _LOADED_WHEN_NEEDED:
        with suppress(ImportError):
            importlib.import_module(name)
    with one_thread():
        _warm_up_function(smoothing("softplus"))


@cache
def _warm_up_class(kind: type[Method]) -> None:
    for problem in (_small_problem(), nonlinear(["x1^3 - 1", "x2 + 2"], [2])):
        solve(problem, kind(), max_iterations=_WARMING_ITERATIONS)


@lru_cache(maxsize=16)  # fewer than the tables that are kept
def _warm_up_function(phi: Smoothing) -> None:
    solve(_small_problem(), LowerOrderPenalty(smoothing=phi), max_iterations=1)


def _small_problem() -> Problem:
    return linear([[2, 1], [0, 2]], [0, 4], [2])
