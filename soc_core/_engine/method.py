"""What a method is: settings, and a generator of steps."""

import numbers
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np
import param

from soc_core._checks import Array, shorten
from soc_core._engine.parameters import tolerance
from soc_core._engine.run import Run
from soc_core._evidence.findings import Standard
from soc_core._result import Status
from soc_core._text.settings import setting_names
from soc_core._verdict.stop import Stop


@dataclass
class Iterate:
    """What a method yields, where the bare point says too little.

    Args:
        x: The whole vector v.
        details: The method's own quantities, which become columns of the history.
        final: Whether the method's own stopping test holds. None leaves it to the driver, which
            stops once the residual is at most the method's `tol`.

    Example:
        >>> class Halving(soc.Method):
        ...     def steps(self, run):
        ...         for k in range(1, 99):
        ...             yield soc.Iterate(run.x0 / 2**k, {"share": 0.5**k}, final=k == 20)
        >>> result = soc.solve(soc.linear([[1]], [-1], [1]), Halving())
        >>> result.iterations, result.history.share.tolist()[:2]
        (20, [0.5, 0.25])
    """

    x: Array
    details: dict[str, Any] = field(default_factory=dict)
    final: bool | None = None


Steps = Generator[Iterate | Array, None, Stop | None]


def _is_same(value: Any, other: Any) -> bool:
    """As far as that can be told: an object without equality is like any other of its kind."""
    if isinstance(value, str | numbers.Number | list | tuple | np.ndarray):
        return np.array_equal(np.array(value, object), np.array(other, object))
    return getattr(value, "__code__", type(value)) is getattr(other, "__code__", type(other))


class Method(param.Parameterized):
    """The base of all methods. A subclass declares `param` parameters and writes `steps`.

    Args:
        **settings: Values for its parameters. Every method has `tol`.

    Attributes:
        key, title: Its name in URLs and flags, and on screen. Both default to that of the class.
        max_iterations: The limit, unless `solve` is given one.
        any_axes: True if it needs no more of the Jacobian than `@`, `.T` and the run's solves.
            A dense problem on one large cone is then rotated until its matrix is banded.

    Example:
        >>> import param
        >>> class Projection(soc.Method):
        ...     step = param.Number(0.2, bounds=(0, 1), doc="The length of a step.")
        ...     def steps(self, run):
        ...         x = run.x0
        ...         while True:
        ...             x = run.problem.K.project(x - self.step * run.F(x))
        ...             yield x
        >>> soc.solve(soc.example("hao2022-ex5.1"), Projection(step=0.3)).success
        True
    """

    key: ClassVar[str]
    title: ClassVar[str]
    max_iterations: ClassVar[int] = 20_000
    any_axes: ClassVar[bool] = False

    tol = tolerance(1e-6, "The method stops once its own measure of error is below this.")

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # An inherited name would pass a variant off as the method that it varies.
        for attribute, name in (("key", cls.__name__.lower()), ("title", cls.__name__)):
            if attribute not in vars(cls):
                type.__setattr__(cls, attribute, name)

    def __init__(self, **settings: Any) -> None:
        parameters = self.param.objects(False)
        unknown = [name for name in settings if name not in parameters]
        if unknown:
            raise ValueError(
                f"{type(self).__name__} has no parameter {shorten(unknown[0])}; "
                f"it has {', '.join(setting_names(type(self)))}."
            )
        super().__init__(**settings)
        self.check_settings()

    def settings(self) -> dict[str, Any]:
        """Every parameter's value, by name."""
        return {name: getattr(self, name) for name in setting_names(type(self))}

    def replace(self, **settings: Any) -> Self:
        """A copy with some parameters changed."""
        self._require_parameters_only()
        return type(self)(**self.settings() | settings)

    def _require_parameters_only(self) -> None:
        """Every run gets a copy that is rebuilt from the parameters, and would lose all else."""
        plain = {name: value for name, value in vars(self).items() if "_param__" not in name}
        try:
            twin = type(self)(**self.settings()) if plain else self
            lost = [k for k, value in plain.items() if not _is_same(value, getattr(twin, k, None))]
        except TypeError:
            lost = list(plain)
        if lost:
            raise ValueError(
                f"{type(self).__name__} keeps {lost[0]} outside its parameters, so a run would "
                f"lose it. Declare it in the class, as in {lost[0]} = param.Number(0.1)."
            )

    def __repr__(self) -> str:
        defaults = type(self).param
        changed = [
            f"{name}={value!r}"
            for name, value in self.settings().items()
            if not _is_same(value, defaults[name].default)
        ]
        return f"{type(self).__name__}({', '.join(changed)})"

    __str__ = __repr__

    def steps(self, run: Run) -> Steps:
        """Yield each iterate, as a vector or an `Iterate`. To give up, return a `Stop`."""
        raise NotImplementedError(f"{type(self).__name__} must define steps(self, run).")

    def check_settings(self) -> None:
        """Raise ValueError for parameters that do not fit together."""

    def unused_settings(self) -> set[str]:
        """The parameters that have no effect, given the others. They get no control."""
        return set()

    def advice(self, status: Status, history: list[dict[str, Any]]) -> str:
        """What to try after a failure, given the rows of its history."""
        if status == Status.inaccurate:
            return f"Try tolerance = {self.tol / 1e4:g}, or the method Auto."
        return "Try other settings, another start, or the method Auto."

    def _standard(self) -> Standard:
        return Standard(self.tol)


def standard_of(method: Method) -> Standard:
    """What the verdict holds this method's points to."""
    return method._standard()
