"""The compare view's own groups of controls. Each shows the state, and has a `layout`."""

from collections.abc import Callable
from typing import Any

import panel as pn

import soc_core as soc
from dashboard._state.case import OWN
from dashboard._state.ranges import parameter_of
from dashboard._state.runs import Runs
from dashboard._state.runs_file import RUNS_BYTES
from dashboard._state.state import State
from dashboard._state.store import RUNS_KEY, Store, picked_key
from dashboard._state.tuning import SETTINGS, competitor, values_of
from dashboard._state.url_keys import method_keys
from dashboard._text.html import paragraph
from dashboard._widgets.controls import Control, button, control_for, select
from dashboard._widgets.panes import fill, words
from dashboard._widgets.ticks import Ticks
from dashboard._widgets.upload import Upload


def method_in_hand(state: State) -> str:
    """The key of the method whose controls are open, if any are."""
    key = state.option("settings_of")
    return key if key in state.option("methods") else ""


class SettingControls:
    """The controls of one ticked method at a time, since all would fill several screens."""

    def __init__(self, store: Store, doc: str) -> None:
        self._store = store
        self._choice = Control("settings_of", select("settings of", doc), store.change)
        self._defaults = button(
            "Use the defaults",
            "Give this method its own default settings.",
            self._use_the_defaults,
            sizing_mode="stretch_width",
            margin=(8, 8, 2, 8),
        )
        self._nothing_to_set = words(paragraph("It has nothing to set here.", aside=True))
        self._controls: dict[tuple[type, str, Any], Control] = {}
        self.layout = pn.Column(sizing_mode="stretch_width")

    def _use_the_defaults(self) -> None:
        key = method_in_hand(self._store.state)
        if key:
            self._store.change(**{f"{SETTINGS}.{key}": ""})

    def _control(self, key: str, method: soc.Method, name: str) -> Control:
        parameter = parameter_of(method, name)
        place = (type(method), name, getattr(parameter, "softbounds", None))
        if place not in self._controls:
            url_key = f"{SETTINGS}.{key}.{name}"
            self._controls[place] = control_for(url_key, parameter, self._store.change)
        if name == "smoothing" and isinstance(method, soc.PenaltyMethod):
            self._controls[place].offer(self._store.state.function_options())
        return self._controls[place]

    def show(self) -> None:
        state = self._store.state
        ticked = state.option("methods")
        options = {label: key for label, key in state.method_options().items() if key in ticked}
        self._choice.offer({"choose a method": ""} | options)
        key = method_in_hand(state)
        self._choice.show(key)
        fill(self.layout, [self._choice.layout, *(self._shown(key) if key else ())])

    def _shown(self, key: str) -> list[Any]:
        state = self._store.state
        method = competitor(state, key)
        fixed = {name for url_key, name in method_keys(method).items() if url_key in state.hide}
        idle = method.unused_settings() | ({"tol"} if state.option("stop") == "residual" else set())
        layouts = []
        for name, value in values_of(state, method).items():
            if name not in fixed | idle:
                control = self._control(key, method, name)
                control.show(value)
                layouts.append(control.layout)
        if not layouts:
            return [] if fixed else [self._nothing_to_set]
        # The button would change what a lesson has fixed.
        return layouts if fixed else [*layouts, self._defaults]


class ProblemTicks:
    def __init__(self, store: Store, doc: str) -> None:
        self._store = store
        self.layout = Ticks("problem_set", "problems", doc, store.change)

    def show(self) -> None:
        state = self._store.state
        ticked = state.option("problem_set")
        own = state.desk.own
        labels = {name: name for name in soc.examples()}
        if own or OWN in ticked:
            labels = {OWN: f"{own.own.name} (own)" if own and own.own else OWN} | labels
        self.layout.show(labels, ticked)


class FileControls:
    """The upload, and the ticks among the problems and the methods that it holds."""

    def __init__(self, store: Store, runs: Callable[[], Runs]) -> None:
        self._store = store
        self._runs = runs
        purpose = (
            f"A store such as runs.db, or a CSV table of runs, up to {RUNS_BYTES // 10**6} MB."
        )
        self._upload = Upload(RUNS_KEY, purpose, store.change, RUNS_BYTES)
        self._ticks = {
            among: Ticks(picked_key(among), among, f"The file's {among} that count.", store.change)
            for among in ("methods", "problems")
        }
        self.layout = pn.Column(self._upload, *self._ticks.values(), sizing_mode="stretch_width")

    def show(self) -> None:
        opened = self._store.state.desk.runs
        runs = self._runs()
        self._upload.show(opened.file)
        for among, labels, places in (
            ("methods", runs.methods, opened.picks.methods),
            ("problems", runs.problems, opened.picks.problems),
        ):
            ticks = self._ticks[among]
            ticks.visible = bool(labels)
            ticks.show(dict(enumerate(labels)), range(len(labels)) if places is None else places)
