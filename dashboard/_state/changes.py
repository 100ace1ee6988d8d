"""From one state to the next: by a change of some keys, or by opening a link.

A value may be text, as in a URL, or the thing itself. One that is refused loses nothing else.
"""

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import soc_core as soc
from dashboard._state.case import OWN, UNNAMED, Case
from dashboard._state.desk import Desk
from dashboard._state.functions import BOX_KEYS, FunctionBoxes
from dashboard._state.lessons import lesson, without_lesson
from dashboard._state.reading import each_alone, labelled, one_of, some_of, whole
from dashboard._state.state import State
from dashboard._state.url_keys import (
    DATA_KEYS,
    EARLY_KEYS,
    LATE_KEYS,
    method_keys,
    option_names,
    owners,
    views,
)
from dashboard._text.functions import FUNCTION_KEYS, is_listed, read_function
from soc_core.text import read_number, read_setting, read_start, write_setting

_BROWSERS_OWN = ("theme", "kept")
_IN_EVERY_ADDRESS = {"view", "problem", "method"}
_TOO_LARGE = "This link's problem was too large to travel in it. Load its file again."


class Outcome(NamedTuple):
    state: State
    complaints: list[str]


def opened(before: State, link: Mapping[str, Any]) -> Outcome:
    """The state of a fresh page on this link, in the tab that held `before`."""
    state = State(desk=replace(before.desk, leads=False), unregistered=before.unregistered)
    complaints = []
    keys = without_lesson(dict(link))
    if "lesson" in link:
        try:
            state = _at_step(state, link["lesson"], link.get("step", 1))
        except ValueError as error:
            complaints.append(str(error))
    # An address that the page has written holds the step's settings, with the visitor's changes.
    if state.lesson and not link.keys() >= _IN_EVERY_ADDRESS:
        keys = state.lesson.steps[state.step - 1].state | keys
    if "kept" in keys and not state.desk.has_kept(keys["kept"]):
        complaints.append(_TOO_LARGE)
        keys = {key: value for key, value in keys.items() if key not in ("problem", "law", "x0")}
    # A link to the smoothing view means that view's σ and p.
    if keys.get("view") == "smoothing":
        keys = {f"graph_{key}": keys[key] for key in ("sigma", "p") if key in keys} | keys
    state, more = changed(state, {k: v for k, v in keys.items() if k not in _BROWSERS_OWN})
    return Outcome(state, complaints + more)


def _at_step(state: State, key: str, step: Any) -> State:
    chosen = lesson(key)
    number = whole("step", read_number("step", str(step)), 1, len(chosen.steps))
    return replace(state, lesson=chosen, step=number)


def changed(before: State, values: Mapping[str, Any]) -> Outcome:
    """Apply values by their URL keys, in the order in which they depend on each other."""
    state = before
    left = dict(values)

    def apply(key: str, value: Any) -> None:
        nonlocal state
        state = _with(state, key, value)

    def taken(keys: Iterable[str]) -> dict[str, Any]:
        return {key: left.pop(key) for key in keys if key in left}

    def apply_together(group: str, given: dict[str, Any]) -> list[str]:
        """Values that constrain each other may be valid only together."""
        if not given or not each_alone({group: given}, apply):
            return []
        return each_alone(given, lambda key, value: apply(group, {key: value}))

    complaints = each_alone(taken(EARLY_KEYS), apply)
    names = option_names(state.case, state.method)
    complaints += apply_together("options", {names[key]: one for key, one in taken(names).items()})
    complaints += each_alone(taken(DATA_KEYS), apply)
    for group, keys in (("definition", FUNCTION_KEYS), ("boxes", BOX_KEYS)):
        given = taken(keys)
        if given:
            complaints += each_alone({group: given}, apply)
    complaints += apply_together("parameters", taken(_parameter_keys(state)))
    complaints += each_alone(taken(LATE_KEYS), apply)
    outdated = {key for view in views().values() for key in view.outdated_keys(before, state)}
    state = replace(state, options={k: v for k, v in state.options.items() if k not in outdated})
    complaints += each_alone(taken(owners()), apply)
    # A view's key may come in parts, as `settings` does in `settings.sppa.sigma`.
    for group in sorted(owners().keys() & {key.partition(".")[0] for key in left}):
        given = taken([key for key in left if key.startswith(f"{group}.")])
        parts = {key.partition(".")[2]: value for key, value in given.items()}
        complaints += apply_together(group, parts)
    complaints += [f"{reprlib.repr(key)} is not a setting." for key in left]
    return Outcome(state, complaints)


def _parameter_keys(state: State) -> list[str]:
    keys = (key for method in state.methods.values() for key in method_keys(method))
    return list(dict.fromkeys(keys))


def _with(state: State, key: str, value: Any) -> State:
    match key:
        case "view":
            return replace(state, view=one_of(key, value, views()))
        case "data":
            return _with_own(state, state.desk.with_link(value))
        case "problem":
            return _with_problem(state, value)
        case "options":
            return replace(state, case=state.case.with_options(value))
        case "b":
            text = write_setting("" if value is None else value)
            return replace(state, case=state.case.with_b(text))
        case "law":
            return replace(state, case=state.case.with_law(value))
        case "method":
            return _with_method(state, value)
        case "definition":
            return _with_own_function(state, read_function(value))
        case "boxes":
            return _with_boxes(state, state.function_boxes.edited(value))
        case "parameters":
            return _with_settings(state, value)
        case "x0":
            with labelled({"x0": "start"}):
                start = read_start(write_setting("" if value is None else value))
            return replace(state, x0=write_setting("" if start is None else start))
        case "functions":
            return _with_functions(state, value)
        case "hide":
            controls = ("views", "problem", "method", *_parameter_keys(state), "x0")
            return replace(state, hide=some_of(key, value, controls))
        case "focus":
            figures = (name for view in views().values() for name in view.figure_names)
            choices = dict.fromkeys((*figures, *_parameter_keys(state), *owners()))
            return replace(state, focus=some_of(key, value, choices))
    return replace(state, options={**state.options, **owners()[key].read(state, key, value)})


def with_case(state: State, case: Case) -> State:
    """A start of one problem's length means nothing for the next."""
    x0 = "" if isinstance(read_start(state.x0), list) else state.x0
    return replace(state, case=case, x0=x0)


def _with_own(state: State, desk: Desk) -> State:
    if desk.own is None:
        raise ValueError(_TOO_LARGE)
    return with_case(replace(state, desk=replace(desk, leads=False)), desk.own)


def _with_problem(state: State, value: Any) -> State:
    if isinstance(value, soc.Problem):
        own = Case(OWN, {}, value.replace(name=value.name or UNNAMED))
        return _with_own(state, state.desk.with_own(own, None))
    if value == OWN:
        return _with_own(state, state.desk)
    return with_case(replace(state, desk=replace(state.desk, leads=False)), Case.example(value))


def _with_method(state: State, value: Any) -> State:
    if not isinstance(value, soc.Method):
        value = state.methods[one_of("method", value, state.methods)]()
    if state.methods.get(value.key) is not type(value):
        state = replace(state, unregistered={**state.unregistered, value.key: type(value)})
    state = replace(state, method=value)
    # A method's own function becomes the visitor's.
    if not isinstance(value, soc.PenaltyMethod) or is_listed(value.smoothing):
        return state
    return state if value.smoothing.is_like(state.own_function) else _having(state, value.smoothing)


def _with_settings(state: State, values: Mapping[str, Any]) -> State:
    method = state.method
    names = method_keys(method)
    settings = {}
    with labelled({name: method.param[name].label for name in names.values()}):
        for key, value in values.items():
            if key not in names and key not in method.settings():
                raise ValueError(f"{method.title} has no parameter {key}.")
            name = names.get(key, key)
            is_text = isinstance(value, str) and key in names
            settings[name] = read_setting(method.param[name], value) if is_text else value
        if isinstance(method, soc.PenaltyMethod) and settings.get("smoothing") == OWN:
            if state.own_function is None:
                raise ValueError("Your own function needs a density or a profile that will do.")
            settings["smoothing"] = state.own_function
        return _with_method(state, method.replace(**settings))


def _having(state: State, function: soc.Smoothing | None) -> State:
    """With this as the visitor's own function. A method that used the last one follows."""
    if function is state.own_function:
        return state
    method = state.method
    last = state.own_function
    if isinstance(method, soc.PenaltyMethod) and last and last.is_like(method.smoothing):
        method = method.replace(smoothing=function or type(method).param.smoothing.default)
    boxes = FunctionBoxes.of(function)
    return replace(state, method=method, own_function=function, function_boxes=boxes)


def _with_own_function(state: State, function: soc.Smoothing) -> State:
    ticked = tuple(dict.fromkeys((*state.functions, OWN)))
    boxes = FunctionBoxes.of(function)
    return replace(_having(state, function), functions=ticked, function_boxes=boxes)


def _with_boxes(state: State, boxes: FunctionBoxes) -> State:
    """A text that is refused stays in its box with the reason, and the last function in use."""
    if not boxes.has_formula:
        ticked = tuple(key for key in state.functions if key != OWN)
        return replace(_having(state, None), functions=ticked, function_boxes=boxes)
    try:
        function = read_function(boxes.definition)
    except ValueError as error:
        return replace(state, function_boxes=replace(boxes, refusal=str(error)))
    if function is not state.own_function:
        state = _with_own_function(state, function)
    return replace(state, function_boxes=boxes)


def _with_functions(state: State, value: Any) -> State:
    """The ticked functions. One that is not listed becomes the visitor's own."""
    keys = value
    if not isinstance(value, str):
        keys = []
        for function in value:
            if is_listed(function):
                keys.append(getattr(function, "key", function))
            else:
                state = _having(state, function)
                keys.append(OWN)
    choices = [*soc.smoothings(), OWN] if state.own_function else soc.smoothings()
    return replace(state, functions=some_of("functions", keys, choices))
