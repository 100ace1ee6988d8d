"""The controls that the views share: problem, method, parameters, start, and set of functions."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import panel as pn

import soc_core as soc
from dashboard._plugins import is_built_in
from dashboard._state.case import LAWS, OWN
from dashboard._state.ranges import parameter_of
from dashboard._state.state import State
from dashboard._state.store import Store
from dashboard._state.url_keys import method_keys, option_key
from dashboard._widgets.controls import (
    Checks,
    Control,
    button,
    control_for,
    select,
    switch,
    text_box,
)
from dashboard._widgets.panes import fill
from soc_core.papers import Option, example_info, paper_method
from soc_core.text import write_setting

_PAPERS_OWN = "Use the paper's parameters"
_B_HELP = "The b of F(x) = A x − b, as you have moved it. Empty the box for the problem's own."
_LAW_HELP = "The relaxation is convex, but in it a sliding contact also lifts off."
_PROBLEM_HELP = (
    "An example of the five papers, a classic problem, or a family with a planted solution. "
    "Bring your own in the problem view."
)
_OPTIONS_IN_A_ROW = 3  # more would leave no room for a label such as "bandwidth"


class ProblemControls:
    def __init__(self, store: Store) -> None:
        self._store = store
        choice = select("problem", _PROBLEM_HELP, groups=self._groups())
        self._choice = Control("problem", choice, store.change)
        # Each is made when it is first shown, since every control costs the server.
        self._options: dict[tuple[Any, ...], Control] = {}
        self._rows: list[pn.Row] = []
        self.layout = pn.Column(self._choice.layout, sizing_mode="stretch_width")

    def _groups(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for name in soc.examples():
            groups.setdefault(example_info(name).group, []).append(name)
        return groups | {"Your own": [OWN]} if self._store.state.desk.own else groups

    def _control(self, name: str, option: Option | None) -> Control:
        """`option` is None for b and law, which are no example's options."""
        key = option_key(name)
        place = (key, option.doc, option.choices) if option else (key,)
        if place not in self._options:
            if option is None:
                widget = switch(_LAW_HELP, LAWS) if name == "law" else text_box(name, _B_HELP)
            elif option.choices:
                choices = {write_setting(one): one for one in option.choices}
                widget = select(option.name, option.doc, options=choices)
            else:
                widget = text_box(option.name, option.doc)
            self._options[place] = Control(key, widget, self._store.change)
        return self._options[place]

    def show(self) -> None:
        case = self._store.state.case
        self.layout.visible = "problem" not in self._store.state.hide
        groups = self._groups()
        if self._choice.widget.groups != groups:
            self._choice.widget.groups = groups
        self._choice.show(case.name)
        boxes = []
        for name, value in case.all_options.items():
            control = self._control(name, case.declared.get(name))
            control.show(case.text(name, value) if isinstance(value, tuple) else value)
            boxes.append(control.layout)
        self._lay_out(boxes)

    def _lay_out(self, boxes: list[Any]) -> None:
        starts = range(0, len(boxes), _OPTIONS_IN_A_ROW)
        while len(self._rows) < len(starts):
            self._rows.append(pn.Row(sizing_mode="stretch_width"))
        for number, row in enumerate(self._rows):
            fill(row, boxes[number * _OPTIONS_IN_A_ROW :][:_OPTIONS_IN_A_ROW])
        fill(self.layout, [self._choice.layout, *self._rows])


class MethodControls:
    def __init__(
        self,
        store: Store,
        *,
        penalty_only: bool = False,
        varied: Callable[[soc.Method], Collection[str]] = lambda method: (),
    ) -> None:
        """With `penalty_only`, another method stays chosen until one of these controls is used.

        `varied` names the parameters that the view varies itself, which get no control.
        """
        self._varied = varied
        self._store = store
        self._kind = soc.PenaltyMethod if penalty_only else soc.Method
        options = store.state.method_options(self._kind)
        doc = "The algorithm. Choosing one sets its paper's parameters."
        self._choice = Control("method", select("method", doc, options=options), store.change)
        doc = "A number for every entry, e for the cones' axes, or a list such as 0, 2."
        self._start = Control("x0", text_box("start", doc, placeholder="default"), store.change)
        self._paper = button(
            _PAPERS_OWN,
            "Set the values that the method's paper uses, on this problem if it has it.",
            self._use_the_paper_s,
            sizing_mode="stretch_width",
            margin=(8, 8, 2, 8),
        )
        self._controls: dict[tuple[type, str, Any], Control] = {}
        self.layout = pn.Column(sizing_mode="stretch_width")

    @property
    def _state(self) -> State:
        state = self._store.state
        if isinstance(state.method, self._kind):
            return state
        return replace(state, method=state.penalty)

    def _change(self, **settings: Any) -> None:
        self._store.change(method=self._state.method, **settings)

    def _use_the_paper_s(self) -> None:
        state = self._state
        self._store.change(method=paper_method(type(state.method), state.case.name))

    def _control(self, method: soc.Method, key: str) -> Control:
        parameter = parameter_of(method, method_keys(method)[key])
        place = (type(method), key, getattr(parameter, "softbounds", None))
        if place not in self._controls:
            self._controls[place] = control_for(key, parameter, self._change)
        if key == "smoothing" and isinstance(method, soc.PenaltyMethod):
            self._controls[place].offer(self._state.function_options())
        return self._controls[place]

    def show(self) -> None:
        state = self._state
        method = state.method
        hidden = state.hide
        self._choice.offer(state.method_options(self._kind))
        values = {"method": method.key} | state.method_values() | {"x0": state.x0}
        idle = {*method.unused_settings(), *self._varied(method)}
        names = [key for key, name in method_keys(method).items() if name not in idle]
        late = [name for name in names if name in ("tau", "inner", "integrator")]
        first = [self._control(method, name) for name in names if name not in late]
        controls = [
            self._choice,
            *first,
            self._start,
            *(self._control(method, name) for name in late),
        ]
        for control in controls:
            control.show(values[control.key])
        layouts = [control.layout for control in controls if control.key not in hidden]
        self._paper.label = _PAPERS_OWN if is_built_in(type(method)) else "Use the defaults"
        # The button would change what a lesson has fixed.
        if not set(hidden) & set(names):
            after_start = len(layouts) - len(late)
            layouts.insert(after_start, self._paper)
        fill(self.layout, layouts)


class FunctionControls:
    def __init__(self, store: Store) -> None:
        doc = "φ₁ to φ₅ are numbered as by Wu & Hao; the three marked Hao, as by Hao et al."
        self._store = store
        self._checks = Checks(
            "functions", "smoothing functions", doc, store.state.function_options(), store.change
        )
        self.layout = self._checks.layout

    def show(self) -> None:
        self._checks.offer(self._store.state.function_options())
        self._checks.show(self._store.state.functions)
