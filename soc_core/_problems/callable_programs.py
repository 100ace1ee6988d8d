"""The optimality conditions of a program given by callables, which may be undefined in places."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from soc_core._checks import Array
from soc_core._maps.calling import WrongShapeError, real_value
from soc_core._maps.differences import Function, gradient, gradient_error
from soc_core._problems.maps import CallableMap
from soc_core._text.expressions import Evaluator, Graph
from soc_core._text.formulas import Formula

_LARGEST_GUESS = 200
_PROBE_SCALES = (1.0, 0.3, 1e-3, -1.0, -0.3, 10.0, 1e3)


@dataclass(frozen=True)
class Stacked:
    functions: tuple[Callable[..., Any], ...]

    def __call__(self, x: Array) -> Array:
        return np.concatenate([np.ravel(real_value(f, x)) for f in self.functions], dtype=float)


def _functions(parts: list[Any], n: int) -> list[Function]:
    def evaluator(formulas: list[Formula]) -> Evaluator:
        graph = Graph(n)
        return Evaluator(graph, [formula.add_to(graph, n) for formula in formulas])

    return [part if callable(part) else evaluator(part) for part in parts]


def _some_value(function: Function, n: int) -> Array | None:
    """The value at the first of some points at which it is defined."""
    for scale in _PROBE_SCALES:
        try:
            return function(scale * np.sqrt(np.arange(2.0, n + 2)))
        except (ArithmeticError, ValueError):
            continue
    return None


def count_variables(is_program: bool, parts: list[Any], constraints: int) -> int:
    """The shortest x that the callables accept, if a longer one would change nothing."""

    def outputs(n: int) -> Array | None:
        try:
            values: list[Any] = [_some_value(f, n) for f in _functions(parts, n)]
            sizes = [len(value) for value in values]
        except (IndexError, TypeError, ValueError):
            return None
        fits = sizes[:2] == [1 if is_program else n, constraints]
        return np.concatenate(values) if fits else None

    for n in sorted({*range(1, _LARGEST_GUESS), constraints or 1}):
        if (found := outputs(n)) is not None:
            longer = outputs(n + 1)
            if longer is None or np.array_equal(found, longer, equal_nan=True):
                return n
            break
    raise ValueError(
        f"The length of x cannot be told from these callables and cones (of total size "
        f"{constraints}); give it as n=."
    )


class CallableConditions(CallableMap):
    """The map of kkt.py, with the gradient of the Lagrangian taken by differences."""

    def __init__(self, n: int, is_program: bool, parts: list[Any], constraints: int) -> None:
        super().__init__(self._conditions)
        self._n, self._is_program = n, is_program
        functions, expected = _functions(parts, n), 1 if is_program else n
        first, c, h = (_some_value(f, n) for f in functions)
        if first is not None and len(first) != expected:
            name = "objective" if is_program else "F"
            raise ValueError(f"{name} returned {len(first)} numbers, not {expected}.")
        if h is None and len(parts[2].functions) == 1:
            raise ValueError(
                "equalities is undefined at every point that was tried, so its length is not "
                "known. Let it return nan there."
            )
        self.sizes = (
            len(parts[2].functions) if h is None else len(h),
            constraints if c is None else len(c),
        )
        self.leading, self._constraints, self._equalities = (
            partial(self._guarded, function, size)
            for function, size in zip(functions, (expected, *self.sizes[::-1]), strict=True)
        )

    def _guarded(self, function: Function, size: int, x: Array) -> Array:
        try:
            return function(x)
        except WrongShapeError:
            raise
        except (ArithmeticError, ValueError) as error:
            self.last_error = f"a callable raised {type(error).__name__}: {error}"
            return np.full(size, np.nan)

    def _tail(self, x: Array) -> Array:
        return np.concatenate((-self._equalities(x), self._constraints(x)))

    def _objective(self, x: Array) -> float:
        return self.leading(x)[0] if self._is_program else 0.0

    def _lagrangian(self, multipliers: Array, x: Array) -> float:
        return self._objective(x) - multipliers @ self._tail(x)

    def _conditions(self, v: Array) -> Array:
        x = v[: self._n]
        slopes = gradient(partial(self._lagrangian, v[self._n :]), x)
        return np.concatenate(
            (slopes + (0 if self._is_program else self.leading(x)), self._tail(x))
        )

    def uncertainty(self, v: Array) -> Array:
        x, multipliers = v[: self._n], v[self._n :]
        # Apart, because a constraint's small changes would hide that the objective shows none.
        parts = self._objective, lambda x: multipliers @ self._tail(x)
        return np.pad(sum(gradient_error(part, x) for part in parts), (0, len(multipliers)))
