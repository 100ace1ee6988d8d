"""The optimality conditions of a program given by callables, which may be undefined in places."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from soc_core._checks import Array, Matrix
from soc_core._maps.callables import CallableMap
from soc_core._maps.calling import WrongShapeError, note_error, real_value
from soc_core._maps.differences import (
    Function,
    differences,
    gradient,
    gradient_error,
    gradient_rounding,
)
from soc_core._meter import count_jacobians
from soc_core._text.expressions import Evaluator, Graph
from soc_core._text.formulas import Formula

_LARGEST_GUESS = 200  # at the length of x
# Points of many sizes and both signs, of which one is likely to lie in a function's domain.
_PROBE_SCALES = (1.0, 0.3, 1e-3, -1.0, -0.3, 10.0, 1e3)


@dataclass(frozen=True)
class Stacked:
    functions: tuple[Callable[..., Any], ...]

    def __call__(self, x: Array) -> Array:
        return np.concatenate([np.ravel(real_value(f, x)) for f in self.functions], dtype=float)


class Parts(NamedTuple):
    """A program as it was given. Each part is a `Stacked`, an `Affine` or a list of formulas."""

    leading: Any  # the objective, or the map of a variational inequality
    constraints: Any
    equalities: Any


def _function(part: Stacked | list[Formula], n: int) -> Function:
    if isinstance(part, Stacked):
        return part
    graph = Graph(n)
    return Evaluator(graph, [formula.add_to(graph, n) for formula in part])


def probes(n: int) -> list[Array]:
    return [scale * np.sqrt(np.arange(2.0, n + 2)) for scale in _PROBE_SCALES]


def _some_value(function: Function, n: int) -> Array | None:
    """The value at the first of some points at which it is defined."""
    for point in probes(n):
        try:
            return function(point)
        except (ArithmeticError, ValueError):
            continue
    return None


def count_variables(is_program: bool, parts: Parts, constraints: int) -> int:
    """The shortest x that the callables accept, if a longer one would change nothing."""

    def outputs(n: int) -> Array | None:
        try:
            functions = [_function(part, n) for part in parts]
            values = Parts(*(_some_value(function, n) for function in functions))
        except (IndexError, TypeError, ValueError):
            return None
        if any(value is None for value in values):
            return None
        if len(values.leading) != (1 if is_program else n):
            return None
        return np.concatenate(values) if len(values.constraints) == constraints else None

    for n in sorted({*range(1, _LARGEST_GUESS), constraints or 1}):
        found = outputs(n)
        if found is not None:
            longer = outputs(n + 1)
            if longer is None or np.array_equal(found, longer, equal_nan=True):
                return n
            break
    raise ValueError(
        f"The length of x cannot be told from these callables and cones (of total size "
        f"{constraints}); give it as n=."
    )


def as_objective(part: Stacked, n: int) -> Function:
    """It gives one number, which is nan where the callable is undefined."""
    value = _some_value(part, n)
    if value is not None and len(value) != 1:
        raise ValueError(f"objective returned {len(value)} numbers, not 1.")
    return partial(_guarded, part, 1)


def _guarded(function: Function, size: int, x: Array) -> Array:
    try:
        return function(x)
    except WrongShapeError:
        raise
    except (ArithmeticError, ValueError) as error:
        note_error("a callable", error)
        return np.full(size, np.nan)


class CallableConditions(CallableMap):
    """The map of forms/programs.py, with the gradient of the Lagrangian taken by differences."""

    def __init__(self, n: int, is_program: bool, parts: Parts, constraints: int) -> None:
        super().__init__(self._conditions)
        self._n, self._is_program = n, is_program
        functions = Parts(*(_function(part, n) for part in parts))
        values = Parts(*(_some_value(function, n) for function in functions))
        expected = 1 if is_program else n
        if values.leading is not None and len(values.leading) != expected:
            name = "objective" if is_program else "F"
            raise ValueError(f"{name} returned {len(values.leading)} numbers, not {expected}.")
        if values.equalities is not None:
            self.equality_count = len(values.equalities)
        elif len(parts.equalities.functions) > 1:
            self.equality_count = len(parts.equalities.functions)
        else:
            raise ValueError(
                "equalities is undefined at every point that was tried, so its length is not "
                "known. Let it return nan there."
            )
        self.constraint_count = constraints
        if values.constraints is not None:
            self.constraint_count = len(values.constraints)
        self.leading = partial(_guarded, functions.leading, expected)
        self._constraints = partial(_guarded, functions.constraints, self.constraint_count)
        self._equalities = partial(_guarded, functions.equalities, self.equality_count)

    def _tail(self, x: Array) -> Array:
        return np.concatenate((-self._equalities(x), self._constraints(x)))

    def _objective(self, x: Array) -> float:
        return self.leading(x)[0] if self._is_program else 0.0

    def _lagrangian(self, multipliers: Array, x: Array) -> float:
        return self._objective(x) - multipliers @ self._tail(x)

    def _conditions(self, v: Array) -> Array:
        x = v[: self._n]
        if not np.isfinite(self._objective(x)):  # differences could step over such a point
            return np.concatenate((np.full(self._n, np.nan), self._tail(x)))
        slopes = gradient(partial(self._lagrangian, v[self._n :]), x)
        return np.concatenate(
            (slopes + (0 if self._is_program else self.leading(x)), self._tail(x))
        )

    def jacobian(self, v: Array) -> Matrix:
        """The multipliers' columns mirror the constraints' rows, and need no differences."""
        if v.ndim > 1:
            return super().jacobian(v)
        count_jacobians(v)
        n, J = self._n, np.zeros((len(v), len(v)))
        x, multipliers = v[:n], v[n:]
        terms = abs(self._objective(x)) + np.abs(multipliers) @ np.abs(self._tail(x))
        noise = np.pad(gradient_rounding(terms, x), (0, len(multipliers)))
        J[:, :n] = differences(lambda x: self.value(np.r_[x, multipliers]), x, noise=noise)
        J[:n, n:] = -J[n:, :n].T
        return J

    def uncertainty(self, v: Array) -> Array:
        x, multipliers = v[: self._n], v[self._n :]
        # Apart, because a constraint's small changes would hide that the objective shows none.
        parts = self._objective, lambda x: multipliers @ self._tail(x)
        return np.pad(sum(gradient_error(part, x) for part in parts), (0, len(multipliers)))
