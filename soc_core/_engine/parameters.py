"""Parameters that refuse a bad value in one plain sentence."""

import math
import numbers
from typing import Any

import numpy as np
import param

from soc_core._checks import as_choice, as_count, shorten

_LOWEST_LINEAR = 0.01  # a linear slider has no room for the values below it


class Real(param.Number):
    """A parameter that is a finite number, and can have a logarithmic slider.

    Args:
        default: Its value unless one is given.
        log: Whether its slider is logarithmic.
        **options: As for `param.Number`: bounds, softbounds (the slider's range), label and doc.

    Example:
        >>> class Mine(soc.Method):
        ...     step = soc.Real(0.1, bounds=(0, 1), softbounds=(1e-4, 1), log=True)
        >>> Mine(step=2)
        Traceback (most recent call last):
        ValueError: step must be a number in [0, 1], not 2.
    """

    __slots__ = ["log"]
    _slot_defaults = param.Number._slot_defaults | {"log": False}

    def __init__(self, default: float, *, log: Any = param.Undefined, **options: Any) -> None:
        self.log = log
        super().__init__(default, **options)

    def __get__(self, owner: Any, kind: Any) -> Any:
        # Number would first look for a function that generates the value, which takes most of the
        # time of a read. A Real is never one, and a sweep reads its settings very often.
        return param.Parameter.__get__(self, owner, kind)

    def __set__(self, owner: Any, value: Any) -> None:
        super().__set__(owner, value.item() if isinstance(value, np.generic) else value)

    def _validate(self, value: Any) -> None:
        low, high = self.bounds or (None, None)
        low_in, high_in = self.inclusive_bounds
        if low is None:
            low, low_in = -math.inf, False
        if high is None:
            high, high_in = math.inf, False
        if not (
            isinstance(value, numbers.Real)
            and not isinstance(value, bool)
            and (float(value) >= low if low_in else float(value) > low)
            and (value <= high if high_in else value < high)
        ):
            interval = f"{'[' if low_in else '('}{low:g}, {high:g}{']' if high_in else ')'}"
            raise ValueError(f"{self.name} must be a number in {interval}, not {shorten(value)}.")


class Odd(param.Integer):
    def _validate(self, value: Any) -> None:
        if as_count(self.name, value, *self.bounds) % 2 == 0:
            raise ValueError(f"{self.name} must be odd, not {value}.")


class Choice(param.Selector):
    """A parameter that is one of some words.

    Args:
        **options: As for `param.Selector`: default, objects, label and doc.

    Example:
        >>> class Mine(soc.Method):
        ...     rule = soc.Choice(objects=["short", "long"])
        >>> Mine(rule="odd")
        Traceback (most recent call last):
        ValueError: rule must be one of short, long; not 'odd'.
    """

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
    lowest, _ = slider
    return Real(default, label=label, doc=doc, log=lowest < _LOWEST_LINEAR, **limits)


def tolerance(default: float, doc: str) -> Real:
    return positive(default, "tolerance", doc, (1e-14, 1e-2))
