"""The controls that the views share: problem, method, parameters, start, and set of functions."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import panel as pn

import soc_core as soc
from dashboard._plugins import is_built_in
from dashboard._state.case import LAWS, OWN, paper_of
from dashboard._state.state import State
from dashboard._state.store import Store
from dashboard._state.url_keys import method_keys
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
from soc_core.papers import paper_method

_PAPERS_OWN = "Use the paper's parameters"
_OPTION_HELP = {
    "n": "The number of unknowns.",
    "rank": "The rank of the matrix, from 1 to n.",
    "seed": "Chooses the random instance.",
    "time": "The time in seconds along the hand's path; a lap takes 2.5.",
    "b": "The b of F(x) = A x − b, as you have moved it. Empty the box for the problem's own.",
}


class ProblemControls:
    def __init__(self, store: Store) -> None:
        self._store = store
        doc = "An example of the five papers. Bring your own in the problem view."
        self._choice = Control(
            "problem", select("problem", doc, groups=self._groups()), store.change
        )
        self._options = {
            key: Control(key, text_box(key, doc), store.change) for key, doc in _OPTION_HELP.items()
        }
        doc = "The relaxation is convex, but in it a sliding contact also lifts off."
        self._options["law"] = Control("law", switch(doc, LAWS), store.change)
        self._row = pn.Row(sizing_mode="stretch_width")
        self.layout = pn.Column(self._choice.layout, self._row, sizing_mode="stretch_width")

    def _groups(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        names = [*soc.examples(), OWN] if self._store.state.desk.own else soc.examples()
        for name in names:
            group = "Your own" if name == OWN else paper_of(name) or "More examples"
            groups.setdefault(group, []).append(name)
        return groups

    def show(self) -> None:
        case = self._store.state.case
        self.layout.visible = "problem" not in self._store.state.hide
        groups = self._groups()
        if self._choice.widget.groups != groups:
            self._choice.widget.groups = groups
        self._choice.show(case.name)
        for key, value in case.all_options.items():
            self._options[key].show(value)
        fill(self._row, [self._options[key].layout for key in case.all_options])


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
        self._controls: dict[tuple[type, str], Control] = {}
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
        place = (type(method), key)
        if place not in self._controls:
            parameter = type(method).param[method_keys(method)[key]]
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
