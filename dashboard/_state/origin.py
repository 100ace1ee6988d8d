"""The words by which a downloaded table names its problem and its settings."""

from collections.abc import Collection

import soc_core as soc
from dashboard._state.case import Case
from dashboard._state.state import State
from dashboard._text.export import Origin
from dashboard._text.functions import function_words
from dashboard._text.settings import setting_text
from soc_core.text import setting_keys


def problem_words(case: Case) -> str:
    name = case.own.name if case.own else case.name
    options = [f"{key} = {case.text(key, value)}" for key, value in case.all_options.items()]
    return ", ".join([name, *options])


def setting_words(method: soc.Method, without: Collection[str] = ()) -> str:
    """`without` has the parameters that vary in the table, or that play no part in it."""
    left_out = {*without, *method.unused_settings()}
    settings = []
    for name in setting_keys(method):
        value = getattr(method, name)
        is_function = name == "smoothing" and isinstance(method, soc.PenaltyMethod)
        text = function_words(value) if is_function else setting_text(value)
        if name not in left_out:
            settings.append(f"{method.param[name].label} = {text}")
    return ", ".join(settings)


def method_words(method: soc.Method, without: Collection[str] = ()) -> str:
    return ", ".join(filter(None, [method.title, setting_words(method, without)]))


def start_words(state: State) -> str:
    return f"start = {state.x0 or 'default'}"


def origin_of_run(state: State, without: Collection[str] = ()) -> Origin:
    settings = f"{method_words(state.method, without)}, {start_words(state)}"
    return Origin(problem_words(state.case), settings)
