"""What a method is: settings, and a generator of steps."""

import math
import numbers
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Self

import param

from soc_core._checks import Array, as_choice, as_count, shorten
from soc_core._linalg.newton import NewtonSystems
from soc_core._problems.problem import Problem
from soc_core._result import Status


class Real(param.Number):
    """A finite number. `softbounds` is the range of its slider, logarithmic if `log`."""

    __slots__ = ["log"]
    _slot_defaults = param.Number._slot_defaults | {"log": False}

    def __init__(self, default: float, *, log: Any = param.Undefined, **options: Any) -> None:
        self.log = log
        super().__init__(default, **options)

    def _validate(self, value: Any) -> None:
        if self.bounds is None:  # a new default, which has yet to inherit its bounds
            return
        (low, high), (low_in, high_in) = self.bounds, self.inclusive_bounds
        high, high_in = (math.inf, False) if high is None else (high, high_in)
        if not (
            isinstance(value, numbers.Real)
            and not isinstance(value, bool)
            and (low <= value if low_in else low < value)
            and (value <= high if high_in else value < high)
        ):
            interval = f"{'[' if low_in else '('}{low:g}, {high:g}{']' if high_in else ')'}"
            raise ValueError(f"{self.name} must be a number in {interval}, not {shorten(value)}.")


class Odd(param.Integer):
    def _validate(self, value: Any) -> None:
        if as_count(self.name, value, *self.bounds) % 2 == 0:
            raise ValueError(f"{self.name} must be odd, not {value}.")


class Choice(param.Selector):
    def _validate(self, value: Any) -> None:
        if self.objects:  # as in Real
            as_choice(self.name, value, self.objects)


def positive(default: float, label: str, doc: str, slider: tuple[float, float]) -> Real:
    """A parameter above 0, with a logarithmic slider."""
    limits = {"bounds": (0, None), "inclusive_bounds": (False, False), "softbounds": slider}
    return Real(default, label=label, doc=doc, log=True, **limits)


def fraction(default: float, label: str, doc: str, slider: tuple[float, float]) -> Real:
    """A parameter strictly between 0 and 1."""
    limits = {"bounds": (0, 1), "inclusive_bounds": (False, False), "softbounds": slider}
    return Real(default, label=label, doc=doc, log=slider[0] < 0.01, **limits)


def tolerance(default: float, doc: str) -> Real:
    return positive(default, "tolerance", doc, (1e-14, 1e-2))


class OutOfTime(Exception):  # a signal to the driver, not an error
    pass


@dataclass
class Run:
    """What the driver hands to a method."""

    problem: Problem
    x0: Array
    start_given: bool
    deadline: float
    rotate: Callable[[Array], Array]  # from the user's coordinates to those of `problem`
    newton_steps: int = 0

    @cached_property
    def systems(self) -> NewtonSystems:
        return NewtonSystems(self.problem._cones, self.problem._cache)

    def count_step(self) -> None:
        """Call before each Newton step, so that the time limit also holds in inner loops."""
        if time.perf_counter() > self.deadline:
            raise OutOfTime
        self.newton_steps += 1


@dataclass
class Iterate:
    x: Array
    details: dict[str, Any] = field(default_factory=dict)
    final: bool = False  # the method's own stopping test holds


@dataclass
class Stop:
    """An end without a final iterate. `solved` is only a claim, which the driver checks."""

    status: Status
    message: str = ""
    x: Array | None = None
    certificate: Array | None = None


Steps = Generator[Iterate, None, Stop]


class Method(param.Parameterized):
    """The settings of a method. Pass an instance to `solve` or `iterate`."""

    key: ClassVar[str]
    title: ClassVar[str]
    _max_iterations: ClassVar[int]
    _can_rotate: ClassVar[bool] = True  # it needs no more of J than products and Newton systems
    _judged_by_residual: ClassVar[bool] = False  # an accepted point is solved, however the run ends

    tol = tolerance(1e-6, "The method stops once its own measure of error is below this.")

    def __init__(self, **settings: Any) -> None:
        for name in settings.keys() - self.param.objects(False).keys():
            raise ValueError(
                f"{type(self).__name__} has no parameter {shorten(name)}; "
                f"it has {', '.join(self._names())}."
            )
        super().__init__(**settings)
        self._check()

    @classmethod
    def _names(cls) -> list[str]:
        return [*(name for name in cls.param.objects(False) if name not in ("name", "tol")), "tol"]

    def settings(self) -> dict[str, Any]:
        """Every parameter's value, by name."""
        return {name: getattr(self, name) for name in self._names()}

    def replace(self, **settings: Any) -> Self:
        """A copy with some parameters changed."""
        return type(self)(**self.settings() | settings)

    def __repr__(self) -> str:
        defaults = type(self).param
        changed = [
            f"{name}={value!r}"
            for name, value in self.settings().items()
            if not isinstance(value, str | numbers.Real) or value != defaults[name].default
        ]
        return f"{type(self).__name__}({', '.join(changed)})"

    __str__ = __repr__

    def _check(self) -> None:
        """Raise ValueError for parameters that do not fit together."""

    def _unused(self) -> set[str]:
        """The parameters that have no effect, given the others."""
        return set()

    def _accepts(self, problem: Problem, x: Array, y: Array) -> bool:
        """Whether x, with the map's value y there, counts as a solution."""
        return bool(problem._cones.residual(x, y) <= math.sqrt(self.tol))

    def _advice(self) -> str:
        """What to try after a failure."""
        return "Try another start, or the method Auto."

    def _steps(self, run: Run) -> Steps:
        raise NotImplementedError
