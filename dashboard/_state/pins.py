"""Runs that are kept for comparison: what tells them apart, and how a URL holds them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode

import soc_core as soc
from dashboard._state.case import OWN, Case
from dashboard._state.changes import changed
from dashboard._state.state import State
from dashboard._state.url_keys import case_query, method_keys
from dashboard._text.functions import function_keys, function_words, resets_p
from dashboard._text.settings import setting_text
from soc_core.text import write_setting

MOST_PINS = 4
_SAME = "same"
_SERIALS = count()


@dataclass(frozen=True, eq=False)
class Trial:
    """All that decides a run, also by its URL keys."""

    case: Case
    method: soc.Method
    x0: str
    settings: dict[str, str]
    # A click on a pin names it by this, since its place changes when another one goes.
    serial: int = field(default_factory=lambda: next(_SERIALS))

    @classmethod
    def of(cls, state: State) -> "Trial":
        values = state.method_values()
        if state.own_function and values.get("smoothing") == OWN:
            values |= function_keys(state.own_function)
        texts = {key: write_setting(value) for key, value in values.items()}
        return cls(state.case, state.method, state.x0, texts)

    @property
    def problem(self) -> tuple[Any, ...]:
        return self.case.name, self.case.link or self.case.own

    def is_like(self, other: "Trial") -> bool:
        return _difference(self, other) == {}


def _difference(pin: Trial, now: Trial) -> dict[str, Any]:
    """The keys that lead from the run of the page to the pin."""
    keys: dict[str, Any] = {}
    if (pin.problem, pin.case.all_options) != (now.problem, now.case.all_options):
        keys |= {"data": pin.case.link} if pin.case.link else {}
        keys |= case_query(pin.case)
    if pin.x0 != now.x0 or (keys and pin.x0):
        keys["x0"] = pin.x0
    if pin.method.key != now.method.key:
        return keys | {"method": pin.method.key} | pin.settings
    others = {key: text for key, text in pin.settings.items() if text != now.settings.get(key)}
    if resets_p(now.method, pin.method) and "smoothing" in others:
        others["p"] = pin.settings["p"]
    # A function is typed as a whole.
    is_retyped = pin.settings.get("smoothing") == OWN and pin.settings != now.settings
    return keys | (pin.settings if is_retyped else others)


def write_pins(pins: Sequence[Trial], now: Trial) -> str:
    """It leaves out a pin on another problem that is too large for a URL."""
    kept = (pin for pin in pins if pin.case.link or not pin.case.own or pin.problem == now.problem)
    texts = ({k: write_setting(v) for k, v in _difference(pin, now).items()} for pin in kept)
    return ";".join(urlencode(keys, safe=",") or _SAME for keys in texts)


def read_pins(text: Any, state: State) -> tuple[Trial, ...]:
    if isinstance(text, tuple) and all(isinstance(one, Trial) for one in text):
        return text[:MOST_PINS]
    advice = f"pins must be up to {MOST_PINS} settings, as in c1=2;c1=10&c2=0.5."
    if not isinstance(text, str):
        raise ValueError(advice)
    texts = [one for one in text.split(";") if one]
    if len(texts) > MOST_PINS:
        raise ValueError(advice)
    pins = []
    for one in texts:
        keys = {} if one == _SAME else dict(parse_qsl(one, keep_blank_values=True))
        pinned, complaints = changed(state, keys)
        if complaints:
            raise ValueError(f"The pins are left out. {complaints[0]}")
        pins.append(Trial.of(pinned))
    return tuple(pins)


class _Fact(NamedTuple):
    value: Any
    text: str


def _facts(trial: Trial) -> dict[tuple[Any, str], _Fact]:
    """By what each belongs to, and its key: only facts that share both are compared."""
    case = trial.case
    method = trial.method
    facts: dict[tuple[Any, str], _Fact] = {
        (None, "problem"): _Fact(trial.problem, case.own.name if case.own else case.name),
        (None, "method"): _Fact(method.key, method.title),
        (None, "start"): _Fact(trial.x0, f"start = {trial.x0 or 'default'}"),
    }
    for key, value in ({"b": "as given"} | case.all_options).items():
        facts[trial.problem, key] = _Fact(value, f"{key} = {case.text(key, value)}")
    for key, name in method_keys(method).items():
        text = f"{method.param[name].label} = {setting_text(getattr(method, name))}"
        if key == "smoothing" and isinstance(method, soc.PenaltyMethod):
            text = function_words(method.smoothing)
        facts[method.key, key] = _Fact(text, text)
    return facts


def labels(trials: Sequence[Trial]) -> list[str]:
    """For each, its values of whatever is not the same in all."""
    every = list(map(_facts, trials))

    def differs(key: Any, value: Any) -> bool:
        return any(key in other and other[key].value != value for other in every)

    return [
        ", ".join(fact.text for key, fact in facts.items() if differs(key, fact.value))
        or "the same settings"
        for facts in every
    ]
