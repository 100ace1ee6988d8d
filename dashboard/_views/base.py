"""What every view is: its own keys, controls for a sidebar, a body, and its parts."""

from collections.abc import Collection
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar

import panel as pn
import param
from panel.viewable import Viewer

from dashboard._jobs.loop import on_server
from dashboard._jobs.task import Task, Weight
from dashboard._state.case import Case
from dashboard._state.reading import labelled
from dashboard._state.state import State
from dashboard._state.store import Store
from dashboard._text.html import banner, paragraph
from dashboard._widgets.controls import Control, control_for
from dashboard._widgets.figure import Figure
from dashboard._widgets.panes import put_first, words
from dashboard._widgets.waiting import Part, Waiting
from soc_core.text import describe, read_setting, write_setting


@cache
def _checker(parameter: param.Parameter) -> type:
    """A class that refuses what the parameter refuses, and is far cheaper to make than a view."""
    return type("Checker", (param.Parameterized,), {parameter.name: copy(parameter)})


class View(Viewer):
    """Keyword arguments are the URL's keys. `problem` and `method` may also be objects.

    A subclass's parameters declare its own URL keys. Their values are in the state, and the
    attributes only mirror them. `change` is for users; the other names without an underscore are
    for the state and for `App`.
    """

    figure_names: ClassVar[tuple[str, ...]] = ()  # by which the key `focus` can ask for them
    _hint: ClassVar[str]  # what to look for
    _rare_keys: ClassVar[tuple[str, ...]] = ()  # a link leaves them out at their defaults

    def __init__(self, _store: Store | None = None, **keys: Any) -> None:
        super().__init__()
        self._store = _store or Store()
        complaints = self._store.change(**keys) if keys else []
        if complaints:
            raise ValueError(" ".join(complaints))
        self._is_active = False
        self._is_mirroring = False
        self._at_once = False
        self._computed: State | None = None
        self._openings = self._store.openings
        self._waiting = Waiting(self._show_complaints)
        self._groups: list[Any] = []
        self._controls: dict[str, Control] = {}
        self._figures: dict[str, Figure] = {}
        self._mirror()
        self._notice = words(styles={"order": "-2"})  # above even a figure that is put first
        self.sidebar = pn.Column(sizing_mode="stretch_width")
        self.hint_pane = words(paragraph(self._hint, aside=True), css_classes=["hint"])
        items = self._waiting.pane, self._notice, self.hint_pane, *self._build()
        self.body = pn.Column(*items, sizing_mode="stretch_width")
        self._store.listen(self._refresh)
        if self.url_keys():
            self.param.watch(self._on_assignment, self.url_keys())

    def __panel__(self) -> Any:
        self.activate(is_first_sight=True)
        self.sidebar.param.update(sizing_mode=None, width=270)
        return pn.Row(self.sidebar, self.body, sizing_mode="stretch_width")

    def change(self, **state: Any) -> None:
        """Set anything that the constructor takes. What is wrong is shown on the page."""
        self._store.change(**state)

    def offer_tour(self, is_offered: bool) -> None:
        """Only a whole page can open it, and only the view that newcomers meet first offers it."""

    # How the view's own keys enter the state, and leave it for a link.

    @classmethod
    def url_keys(cls) -> list[str]:
        return [name for name in cls.param.objects(False) if name != "name"]

    @classmethod
    def read(cls, state: State, key: str, value: Any) -> dict[str, Any]:
        """The options that this value sets. It raises ValueError if the value will not do."""
        parameter = cls.param[key]
        with labelled({key: parameter.label}):
            if isinstance(value, str):
                value = read_setting(parameter, value)
            _checker(parameter)(**{key: value})
        return {key: value}

    @classmethod
    def value_in(cls, state: State, key: str) -> Any:
        return state.options.get(key, cls.param[key].default)

    @classmethod
    def outdated_keys(cls, before: State, after: State) -> Collection[str]:
        """Those that lose their meaning with this change of the shared settings."""
        return ()

    @classmethod
    def query(cls, state: State, *, changed_only: bool) -> dict[str, str]:
        keys = cls.url_keys()
        given = [key for key in keys if key in state.options]
        fresh = replace(state, options={}) if given else state
        changed = [key for key in given if cls._text(state, key) != cls._text(fresh, key)]
        if changed_only and not changed:
            return {}
        written = (key for key in keys if key in changed or key not in cls._rare_keys)
        return {key: cls._text(state, key) for key in written}

    @classmethod
    def _text(cls, state: State, key: str) -> str:
        return write_setting(cls.value_in(state, key))

    def _mirror(self) -> None:
        values = {key: self.value_in(self._state, key) for key in self.url_keys()}
        others = {key: value for key, value in values.items() if value != getattr(self, key)}
        if others:
            self._is_mirroring = True
            self.param.update(**others)
            self._is_mirroring = False

    def _on_assignment(self, *events: Any) -> None:
        if not self._is_mirroring:
            self.change(**{event.name: event.new for event in events})

    # How it shows the state.

    @property
    def _state(self) -> State:
        return self._store.state

    def activate(self, *, is_first_sight: bool = False) -> None:
        if not self._is_active:
            self._is_active = True
            # A notebook cell can receive nothing until it has been shown.
            self._at_once = is_first_sight and not on_server()
            self._refresh()
            self._at_once = False
            self._waiting.dim_what_is_late()

    def deactivate(self) -> None:
        if self._is_active:
            self._is_active = False
            self._computed = None
            self._waiting.stop()

    def _refresh(self) -> None:
        self._mirror()
        if not self._is_active:
            return
        if self._openings != self._store.openings:
            self._openings = self._store.openings
            self._begin_afresh()
        if self._computed is not self._state:
            self._computed = self._state
            try:
                self._compute()
            except ValueError as error:  # a user's method may refuse the settings of a study
                self._waiting.withdraw(describe(error))
            self._waiting.show()
        self._show_controls()
        self._show_complaints()
        self._show_focus()

    def _begin_afresh(self) -> None:
        """A link has been opened, so forget what was switched on in the browser alone."""
        for figure in self._figures.values():
            figure.openings = self._openings

    def _run(self, part: Part, work: Any, *arguments: Any, is_fresh: bool = False) -> None:
        """Have the part show each value of `work(pace, *arguments)`, unless it does already."""
        is_large = any(isinstance(one, Case) and one.is_large for one in arguments)
        weight = Weight.heavy if is_large and part.weight != Weight.spare else part.weight
        part.start(Task(work, arguments, weight, is_fresh), at_once=self._at_once)

    def _show_controls(self) -> None:
        for group in self._groups:
            group.show()
        for key, control in self._controls.items():
            control.show(getattr(self, key))

    def _show_complaints(self) -> None:
        state = self._state
        of_function = state.function_boxes.complaint(state.own_function)
        complaints = self._store.notice, of_function, *self._waiting.faults
        self._notice.object = banner(" ".join(filter(None, complaints)))

    def _show_focus(self) -> None:
        focus = self._state.focus
        figures = [one for name, one in self._figures.items() if name in focus]
        put_first(self.body, [*figures, *focus])
        put_first(self.sidebar, focus)

    def _control(self, key: str) -> Any:
        """The layout of a control for one of the view's own keys."""
        self._controls[key] = control_for(key, self.param[key], self.change)
        return self._controls[key].layout

    def _group(self, group: Any) -> Any:
        self._groups.append(group)
        return group.layout

    def _build(self) -> list[Any]:
        """Fill the sidebar, and return the items of the body."""
        raise NotImplementedError

    def _compute(self) -> None:
        """Call `_run` for each part of the view."""
        raise NotImplementedError
