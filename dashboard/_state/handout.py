"""The runs of a handout: which sliders it has, and a picture for each of their positions."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import param

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._plots.patches import as_json
from dashboard._state.case import Case
from dashboard._state.picture import picture
from dashboard._state.ranges import slider_range
from dashboard._state.shown import shown_run
from dashboard._text.functions import label_of
from dashboard._text.html import banner
from soc_core.text import describe, read_setting, setting_keys, write_setting

MOST_SLIDERS = 3
_MOST_RUNS = 2000
_STOPS = 9
_LEAST_SECONDS = 3.0  # that a run may take; or five times those of the run at the given settings


@dataclass(frozen=True)
class Slider:
    name: str
    label: str
    stops: list[Any]
    first: int  # where it stands when the file opens

    @property
    def texts(self) -> list[str]:
        return [label_of(one) if self.name == "smoothing" else _short(one) for one in self.stops]

    def thinned(self) -> "Slider":
        return Slider(self.name, self.label, self.stops[self.first % 2 :: 2], self.first // 2)


def _short(value: Any) -> str:
    return write_setting(float(f"{value:.4g}") if isinstance(value, float) else value)


def _usual_stops(method: soc.Method, name: str) -> list[Any]:
    """With the method's own value among them. Empty if it has no natural range."""
    parameter = method.param[name]
    value = getattr(method, name)
    if isinstance(parameter, param.Boolean):
        return [False, True]
    if isinstance(parameter, param.Selector):
        choices = soc.smoothings() if name == "smoothing" else list(parameter.objects)
        known = {write_setting(one): one for one in (*choices, value)}
        return list(known.values())
    ends = slider_range(parameter) if isinstance(parameter, param.Number) else None
    if ends is None:
        return []
    spaced: Any = np.geomspace if getattr(parameter, "log", False) else np.linspace
    is_whole = isinstance(parameter, param.Integer)
    stops = [round(x) if is_whole else float(f"{x:.2g}") for x in spaced(*ends, _STOPS)]
    if value is not None:
        scale: Any = np.log if spaced is np.geomspace and value > 0 else np.asarray
        stops[int(np.abs(scale(stops) - scale(value)).argmin())] = value
    return sorted(set(stops))


def variable(method: soc.Method) -> dict[str, str]:
    """The names of the parameters that can have a slider, by their labels."""
    names = (name for name in setting_keys(method) if name not in method.unused_settings())
    return {method.param[name].label: name for name in names if _usual_stops(method, name)}


def usual_sliders(method: soc.Method) -> list[str]:
    return list(variable(method).values())[:MOST_SLIDERS]


def sliders_for(method: soc.Method, vary: Any) -> list[Slider]:
    """`vary` has names, or maps each to its stops, as values or texts; None is the usual ones."""
    wanted = dict(vary) if isinstance(vary, Mapping) else dict.fromkeys(vary)
    if not 1 <= len(wanted) <= MOST_SLIDERS:
        raise ValueError(f"Choose one to {MOST_SLIDERS} parameters to vary, not {len(wanted)}.")
    sliders = []
    for name, given in wanted.items():
        if name not in setting_keys(method):
            known = ", ".join(setting_keys(method))
            raise ValueError(f"{method.title} has no parameter {name!r} to vary; it has {known}.")
        parameter = method.param[name]
        if given is None:
            stops = _usual_stops(method, name)
        else:
            stops = [read_setting(parameter, x) if isinstance(x, str) else x for x in given]
            for stop in stops:
                setattr(method.replace(), name, stop)  # refuses one that is out of bounds
        if not stops:
            raise ValueError(f"{name} has no range of its own, so list its values.")
        texts = list(map(write_setting, stops))
        own = write_setting(getattr(method, name))
        sliders.append(
            Slider(name, parameter.label, stops, texts.index(own) if own in texts else 0)
        )
    count = math.prod(len(slider.stops) for slider in sliders)
    if count > _MOST_RUNS:
        raise ValueError(f"That makes {count} runs, and a handout holds at most {_MOST_RUNS}.")
    return sliders


def pictures(
    pace: Pace, case: Case, method: soc.Method, x0: str, sliders: list[Slider], block: int
) -> Iterator[str]:
    """In the order of `itertools.product`. A run that raises has only a status."""
    *_, first = shown_run(pace, case, method, x0)
    seconds = max(_LEAST_SECONDS, 5 * first.trace.result.seconds if first.trace.result else 0)
    for values in itertools.product(*(slider.stops for slider in sliders)):
        try:
            one = method.replace(**{s.name: v for s, v in zip(sliders, values, strict=True)})
            *_, shown = shown_run(pace, case, one, x0, seconds)
            yield as_json(picture(shown, one, block))
        except Exception as error:
            yield as_json({"status": banner(f"This run failed. {describe(error)}", role="status")})
