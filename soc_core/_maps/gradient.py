"""The gradient of an objective, where the user has given both as callables."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from soc_core._checks import Array
from soc_core._maps.callables import CallableMap, Naming
from soc_core._maps.checking import ERROR_MARGIN
from soc_core._maps.differences import Function, gradient, gradient_error, gradient_rounding

_NAMING = Naming("jacobian, the gradient of the objective,", "hessian", "the variables")
_MISMATCH = 1e-6  # of the gradient: differences that have settled are better than this
_MOST_CHECKED = 8  # directions; each costs some twenty values of the objective


class GivenGradient(CallableMap):
    """A wrong gradient would move the solution, and not only slow the run. So it is checked."""

    def __init__(
        self, objective: Function, slopes: Callable[..., Any], hessian: Callable[..., Any] | None
    ) -> None:
        super().__init__(slopes, hessian, naming=_NAMING)
        self._objective = objective

    def value(self, v: Array) -> Array:
        slopes = super().value(v)
        # The formula of a gradient often reaches beyond the objective's domain, as 1/x does.
        if v.ndim == 1 and not np.isfinite(self._objective(v)[0]):
            return np.full(len(v), np.nan)
        return slopes

    def uncertainty(self, v: Array) -> Array:
        """By how much the gradient contradicts differences of the objective."""
        groups = np.array_split(np.arange(len(v)), min(len(v), _MOST_CHECKED))
        misses = self._misses(v, groups)
        return np.repeat(misses, list(map(len, groups)))

    def _misses(self, x: Array, groups: Sequence[Array]) -> Array:
        """Each group of variables moves along one seeded direction."""
        sizes = np.maximum(np.abs(x), 1.0)
        way = sizes * np.random.default_rng(0).uniform(0.5, 1, len(x))
        ways = np.zeros((len(groups), len(x)))
        for row, group in zip(ways, groups, strict=True):
            row[group] = way[group]

        def along(t: Array) -> float:
            return self._objective(x + t @ ways)[0]

        origin, slopes = np.zeros(len(groups)), self.value(x)
        terms = abs(along(origin)) + np.abs(slopes) @ np.abs(x)
        noise = gradient_error(along, origin) + gradient_rounding(terms, origin)
        excess = np.abs(gradient(along, origin) - ways @ slopes) - ERROR_MARGIN * noise
        return np.where(excess > 0, excess, 0.0) / ways.max(axis=1)

    def jacobian_fault(self, points: Sequence[Array]) -> str:
        return self.gradient_fault(points) or super().jacobian_fault(points)

    def gradient_fault(self, points: Sequence[Array]) -> str:
        for x in points:
            misses = self.uncertainty(x)
            if misses.max() > _MISMATCH * max(np.abs(self.value(x)).max(), 1.0):
                return (
                    "The gradient that you gave as jacobian disagrees with differences of the "
                    f"objective, by about {misses.max():.2g}. Check it, or leave it out."
                )
        return ""
