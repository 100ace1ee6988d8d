"""The methods of a study file, by their labels."""

import itertools
import math
from functools import partial
from typing import Any

import param

import soc_core as soc
from soc_core._checks import shorten
from soc_core._cli.study.entries import (
    Named,
    entries,
    named,
    number,
    read_details,
    require_few,
    several,
)
from soc_core._cli.study.source import Source, nearest, one_of
from soc_core._studies.runs.entries import distinct
from soc_core.text import read_setting, setting_keys, write_setting


def read_methods(source: Source) -> dict[str, soc.Method]:
    methods: list[tuple[str, soc.Method]] = []
    for entry in entries(source, "methods"):
        with source.checking(*entry.place):
            given = named(entry, ("method", "key"), "settings")
            with source.checking(*given.place):
                methods += _variants(source, given)
    # As in `compare`, one that is listed twice is timed twice.
    labels = distinct(label for label, _ in methods)
    return {label: method for label, (_, method) in zip(labels, methods, strict=True)}


def _variants(source: Source, given: Named) -> list[tuple[str, soc.Method]]:
    """One method, or one for each combination of the settings that are lists."""
    kind = soc.methods()[one_of("method", given.name, soc.methods())]
    readers: dict[str, Any] = {name: partial(_values, kind, name) for name in setting_keys(kind)}
    axes = read_details(source, given.details, given.name, readers)
    if axes is None:
        return []
    require_few(given.name, math.prod(map(len, axes.values())))
    # A label of the user's own needs only what tells its variants apart.
    shown = [name for name, values in axes.items() if len(values) > 1 or not given.label]
    variants = []
    for cell in itertools.product(*axes.values()):
        typed = dict(zip(axes, cell, strict=True))
        method = kind(**{name: _setting(kind, name, value) for name, value in typed.items()})
        suffix = ", ".join(f"{name}={write_setting(typed[name])}" for name in shown)
        label = given.label or given.name
        variants.append((f"{label} ({suffix})" if suffix else label, method))
    return variants


def _values(kind: type[soc.Method], name: str, given: Any) -> list[Any]:
    """As they were typed, so that a label can say 1/3. Each is tried on its own parameter."""
    values = [given] if _is_one_vector(kind.param[name], given) else several(name, given)
    trial = kind()
    for value in values:
        setting = _setting(kind, name, value)
        try:
            setattr(trial, name, setting)
        except ValueError as error:
            raise ValueError(f"{error} {_nearest_word(kind.param[name], value)}") from None
    return values


def _nearest_word(parameter: param.Parameter, value: Any) -> str:
    words = soc.smoothings() if parameter.name == "smoothing" else getattr(parameter, "objects", ())
    return nearest(value, [one for one in words if isinstance(one, str)], lists=False)


def _is_one_vector(parameter: param.Parameter, given: Any) -> bool:
    if not isinstance(given, list) or not all(isinstance(one, int | float) for one in given):
        return False
    if isinstance(parameter, param.Selector):  # such as y0, which is a word or else a vector
        return not all(one in parameter.objects for one in given)
    return isinstance(parameter, param.NumericTuple)


def _setting(kind: type[soc.Method], name: str, value: Any) -> Any:
    parameter = kind.param[name]
    if isinstance(value, str):
        return read_setting(parameter, value)
    if isinstance(parameter, param.NumericTuple) and isinstance(value, list):
        return tuple(number(name, one) for one in value)
    if isinstance(parameter, param.Integer):
        if number(name, value) % 1:
            raise ValueError(f"{name} must be a whole number, not {value}.")
        return int(value)
    if isinstance(parameter, param.Number):
        return float(number(name, value))
    if not isinstance(value, int | float | list):
        raise ValueError(f"{name} cannot be {shorten(value)}.")
    return value
