"""What every view is: its own settings, controls for a sidebar, a body, and its jobs."""

from typing import Any, ClassVar

import panel as pn
import param
from panel.viewable import Viewer

from dashboard._jobs.loop import on_server, together
from dashboard._jobs.task import Task, Weight
from dashboard._state.case import Case
from dashboard._state.reading import each_alone, some_of
from dashboard._state.setup import Setup
from dashboard._text.html import banner, paragraph
from dashboard._widgets.controls import Checks, Control, control_for
from dashboard._widgets.panes import words
from dashboard._widgets.waiting import Part, Waiting
from soc_core.text import describe, read_setting, write_setting


class Several(param.Selector):
    """Any number of the objects, as a tuple."""

    def _validate_value(self, value: Any) -> None:
        some_of(str(self.name), value, self.objects)


class View(Viewer):
    """Keyword arguments are the URL's keys. `problem` and `method` may also be objects.

    A subclass's parameters are its own URL keys. `change` is for users; the other names without
    an underscore are for `App`.
    """

    _hint: ClassVar[str]  # what to look for
    _follows: ClassVar[tuple[str, ...]] = ("case", "method", "x0")

    def __init__(self, _setup: Setup | None = None, **state: Any) -> None:
        super().__init__()
        self._setup = _setup or Setup()
        self._active = False
        self._waiting = Waiting(self._report)
        self._at_once = False
        self._groups: list[Any] = []
        self._controls: dict[str, Control] = {}
        complaints = self.apply(state)
        if complaints:
            raise ValueError(" ".join(complaints))
        self._notice = words()
        self.sidebar = pn.Column(sizing_mode="stretch_width")
        self.hint_pane = words(paragraph(self._hint, aside=True), css_classes=["hint"])
        items = self._waiting.pane, self._notice, self.hint_pane, *self._build()
        self.body = pn.Column(*items, sizing_mode="stretch_width")
        self._setup.param.watch(self._on_setup, list(self._setup.param))
        if self.url_keys():
            self.param.watch(lambda *_: self._refresh(), self.url_keys())

    def __panel__(self) -> Any:
        self.activate(is_first_sight=True)
        self.sidebar.param.update(sizing_mode=None, width=270)
        return pn.Row(self.sidebar, self.body, sizing_mode="stretch_width")

    @together()
    def change(self, **state: Any) -> None:
        """Set anything that the constructor takes. What is wrong is shown on the page."""
        self._setup.notice = " ".join(self.apply(state))
        self._show_controls()

    def apply(self, state: dict[str, Any]) -> list[str]:
        shared = {key: value for key, value in state.items() if key not in self.url_keys()}
        complaints = self._setup.change(**shared) if shared else []
        with param.parameterized.batch_call_watchers(self):
            self._prepare()
            own = {key: state[key] for key in self.url_keys() if key in state}
            return complaints + each_alone(own, self._set)

    def reset(self) -> None:
        self.param.update(**{key: self.param[key].default for key in self.url_keys()})

    def _set(self, key: str, value: Any) -> None:
        parameter = self.param[key]
        if isinstance(parameter, Several):
            value = some_of(key, value, parameter.objects)
        setattr(self, key, read_setting(parameter, value) if isinstance(value, str) else value)

    @classmethod
    def url_keys(cls) -> list[str]:
        return [name for name in cls.param.objects(False) if name != "name"]

    def query(self, *, changed_only: bool) -> dict[str, str]:
        keys = self.url_keys()
        if changed_only and all(getattr(self, key) == self.param[key].default for key in keys):
            return {}
        texts = {key: self._text(key) for key in keys}
        return {key: text for key, text in texts.items() if text is not None}

    def _text(self, key: str) -> str | None:
        """For the URL. None leaves it out."""
        return write_setting(getattr(self, key))

    def _control(self, key: str) -> Any:
        """The layout of a control for one of the view's own settings."""
        parameter = self.param[key]
        if isinstance(parameter, Several):
            options = parameter.names or parameter.objects
            control: Control = Checks(key, parameter.label, parameter.doc, options, self.change)
        else:
            control = control_for(key, parameter, self.change)
        self._controls[key] = control
        return control.layout

    def _group(self, group: Any) -> Any:
        self._groups.append(group)
        return group.layout

    def activate(self, *, is_first_sight: bool = False) -> None:
        if not self._active:
            # A notebook cell can receive nothing until it has been shown.
            self._active = True
            self._at_once = is_first_sight and not on_server()
            self._refresh()
            self._at_once = False

    def deactivate(self) -> None:
        self._active = False
        self._waiting.cancel()

    def _on_setup(self, *events: Any) -> None:
        if any(event.name in self._follows for event in events):
            self._refresh()
        else:
            self._show_controls()

    def _refresh(self) -> None:
        if self._active:
            try:
                self._compute()
            except ValueError as error:  # a user's method may refuse the settings of a study
                self._report(describe(error))
            self._show_controls()

    def _run(self, part: Part, work: Any, *arguments: Any, is_fresh: bool = False) -> None:
        """Have the part show each value of `work(pace, *arguments)`, unless it does already."""
        is_large = any(isinstance(one, Case) and one.is_large for one in arguments)
        weight = Weight.heavy if is_large and part.weight != Weight.spare else part.weight
        task = Task(work, arguments, weight, is_fresh)
        part.job.start(task, part.show, at_once=self._at_once)

    def _show_controls(self) -> None:
        if self._active:
            self._notice.object = banner(self._setup.notice)
            for group in self._groups:
                group.show()
            for key, control in self._controls.items():
                control.show(getattr(self, key))

    def _report(self, fault: str) -> None:
        self._setup.notice = fault

    def _prepare(self) -> None:
        """Adapt the view's own parameters to the shared setup, before they get their values."""

    def _build(self) -> list[Any]:
        """Fill the sidebar, and return the items of the body."""
        raise NotImplementedError

    def _compute(self) -> None:
        """Call `_run` for each part of the view."""
        raise NotImplementedError
