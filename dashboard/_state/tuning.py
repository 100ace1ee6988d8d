"""The settings of each method that competes in the compare view, and their keys in a link.

`settings.sppa.sigma` sets one parameter of one method, and an empty `settings.sppa` gives that
method its defaults. No parameter can take the key `settings`, which is a function of every method.
"""

import reprlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import soc_core as soc
from dashboard._state.changes import changed
from dashboard._state.reading import one_of
from dashboard._state.state import State
from dashboard._state.url_keys import method_keys
from dashboard._text.functions import is_listed, resets_p
from soc_core.text import write_setting

SETTINGS = "settings"


def _untouched(state: State, key: str) -> soc.Method:
    """Until it is set here, a method is as the solve view has it, or else at its defaults."""
    return state.method if key == state.method.key and state.is_tuned else state.methods[key]()


def competitor(state: State, key: str) -> soc.Method:
    """The method with this key, as the compare view shows it, runs it and writes it down."""
    method = state.options.get(SETTINGS, {}).get(key)
    if method is None:
        return _untouched(state, key)
    is_own = isinstance(method, soc.PenaltyMethod) and not is_listed(method.smoothing)
    if is_own and not method.smoothing.is_like(state.own_function):
        # The visitor may have retyped or erased their own function since.
        return method.replace(smoothing=state.own_function or type(method).param.smoothing.default)
    return method


def values_of(state: State, method: soc.Method) -> dict[str, Any]:
    """Its settings by their names, with a smoothing function as its key."""
    values = replace(state, method=method).method_values()
    return {name: values[key] for key, name in method_keys(method).items()}


def _texts(state: State, method: soc.Method) -> dict[str, str]:
    return {name: write_setting(value) for name, value in values_of(state, method).items()}


def write_settings(state: State, in_full: str = "") -> dict[str, str]:
    """Each setting that was changed here, and all of the method `in_full`, by "method.name"."""
    written = {}
    for key in filter(None, dict.fromkeys([*state.options.get(SETTINGS, {}), in_full])):
        before, method = _untouched(state, key), competitor(state, key)
        untouched = _texts(state, before)
        for name, text in _texts(state, method).items():
            is_needed = text != untouched[name] or (name == "p" and resets_p(before, method))
            if key == in_full or is_needed:
                written[f"{key}.{name}"] = text
    return written


def read_settings(state: State, parts: Any) -> dict[str, soc.Method]:
    """All the methods that are set here, once `parts` has been applied."""
    if not isinstance(parts, Mapping):
        raise ValueError("settings needs a method and a parameter, as in settings.sppa.sigma=0.5.")
    methods = {}
    wanted: dict[str, dict[str, Any]] = {}
    for part, value in parts.items():
        if part in state.methods and value == "":
            methods[part] = state.methods[part]()
            continue
        key, dot, name = str(part).rpartition(".")
        key = one_of("The method in settings", key if dot else name, state.methods)
        wanted.setdefault(key, {})[name] = value
    for key, values in wanted.items():
        methods[key] = _with_values(state, methods.get(key) or competitor(state, key), values)
    return {
        key: method
        for key, method in (state.options.get(SETTINGS, {}) | methods).items()
        if _texts(state, method) != _texts(state, _untouched(state, key))
    }


def _with_values(state: State, method: soc.Method, values: Mapping[str, Any]) -> soc.Method:
    """Read as the solve view reads them, so that both accept and refuse the same."""
    keys = {name: key for key, name in method_keys(method).items()}
    for name in values:
        if name not in keys:
            raise ValueError(f"{method.title} has no parameter {reprlib.repr(name)}.")
    given = {keys[name]: value for name, value in values.items()}
    after, complaints = changed(replace(state, method=method), given)
    if complaints:
        raise ValueError(f"In {method.title}, {complaints[0]}")
    if after.own_function is not state.own_function:
        raise ValueError("Register a smoothing function of your own, and give it by its name.")
    return after.method
