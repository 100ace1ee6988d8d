"""A control for any parameter, built from its declaration: label, help, bounds and scale."""

import math
from collections.abc import Callable
from html import escape
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

import soc_core as soc
from dashboard._browser import text_of
from dashboard._jobs.loop import handler
from dashboard._state.ranges import slider_range
from dashboard._text.settings import network_label, setting_text
from soc_core.text import write_setting

Change = Callable[..., Any]
_FULL = {"sizing_mode": "stretch_width", "margin": (4, 8)}
FIELD_STYLE = text_of("field.css")
BUTTON_STYLE = text_of("button.css")
_CHECKS_STYLE = text_of("checks.css")
_SWITCH_STYLE = text_of("button.css", "switch.css")


def help_rule(doc: str | None) -> str:
    """The declaration from which help.css takes a control's help."""
    text = "".join(c if c.isalnum() or c == " " else f"\\{ord(c):06x} " for c in doc or "")
    return f'--help: "{text}";' if doc else "--help: none;"


def helped(doc: str | None, style: str) -> dict[str, Any]:
    """A widget's options for its help. Panel's own tooltips cannot be reached by keyboard."""
    own = f":host {{ {help_rule(doc)} }}"
    return {"stylesheets": [text_of("help.css") + style + own]}


def _at_once(widget: Any, event: str = "value") -> Any:
    """Skip Panel's wait for further events, and its busy flag, which costs as much as a change.

    A view's job drops superseded changes itself, and nothing shows the flag.
    """
    widget._debounce = 0
    widget._busy__ignore = [event]
    return widget


class Control:
    """Calls `change(key=value)` when the user acts, and never when `show` updates it.

    The widget's tags tell _browser/tab.js which key it sets, and the text of each of its options.
    A control without a key is no part of the state.
    """

    def __init__(self, key: str, widget: Any, change: Change, event: str = "value") -> None:
        self.widget = widget
        self.layout = widget
        self._change = change
        self._showing = False
        self._editing = False
        self.bind(key)
        _at_once(widget, event).param.watch(self._edited, event)

    def bind(self, key: str) -> None:
        self.key = key
        is_by_index = isinstance(
            self.widget, pn.widgets.CheckBoxGroup | pn.widgets.RadioButtonGroup
        )
        texts = map(write_setting, self.widget.values) if is_by_index else ()
        self.widget.tags = [key, *texts] if key else []

    def _edited(self, event: Any) -> None:
        self._editing = True
        try:
            self._send(event.new)
        finally:
            self._editing = False

    def _send(self, value: Any) -> None:
        if not self._showing:
            self._change(**{self.key: value})

    def show(self, value: Any) -> None:
        self._showing = True
        try:
            self._display(value)
        finally:
            self._showing = False

    def offer(self, options: dict[str, Any]) -> None:
        """Change what there is to choose from, which is no choice of the user's."""
        if self.widget.options != options:
            self._showing = True
            self.widget.options = options
            self.bind(self.key)
            self._showing = False

    def _display(self, value: Any) -> None:
        # Panel would not send a reply to the user's own edit, so what they typed stays.
        if self._editing:
            return
        if isinstance(self.widget, pn.widgets.TextInput):
            value = setting_text(value)
        elif isinstance(self.widget, pn.widgets.CheckBoxGroup):
            value = list(value)
        elif value not in self.widget.values:
            return
        self.widget.value = value


def text_box(label: str, doc: str, **options: Any) -> pn.widgets.TextInput:
    return pn.widgets.TextInput(label=label, **helped(doc, FIELD_STYLE) | _FULL | options)


def select(label: str, doc: str, **options: Any) -> pn.widgets.Select:
    return pn.widgets.Select(label=label, **helped(doc, FIELD_STYLE) | _FULL | options)


def switch(doc: str, options: dict[str, Any]) -> pn.widgets.RadioButtonGroup:
    """A choice that takes one click."""
    return pn.widgets.RadioButtonGroup(options=options, **helped(doc, _SWITCH_STYLE), **_FULL)


def button(
    label: str, doc: str | None, action: Callable[[], Any], **options: Any
) -> pn.widgets.Button:
    options = {"margin": (2, 4), "height": 30} | helped(doc, BUTTON_STYLE) | options
    clicked = handler(lambda _: action())
    return pn.widgets.Button(label=label, on_click=clicked, **options)


class Draft(Control):
    """A text that is sent with every key, and not only with Enter."""

    def __init__(self, widget: Any, change: Change) -> None:
        super().__init__("", widget, change, "value_input")

    def _display(self, value: Any) -> None:
        if value != (self.widget.value_input or ""):
            self.widget.param.update(value=value, value_input=value)


class Checks(Control):
    def __init__(self, key: str, label: str, doc: str, options: Any, change: Change) -> None:
        boxes = pn.widgets.CheckBoxGroup(options=options, **helped(doc, _CHECKS_STYLE), **_FULL)
        super().__init__(key, boxes, change)
        title = f'<abbr title="{escape(doc)}">{escape(label)}</abbr>'
        heading = pn.pane.HTML(title, styles={"font-size": "15px"}, margin=(4, 0, 0, 8))
        self.layout = pn.Column(heading, self.widget, sizing_mode="stretch_width")


class Slider(JSComponent):
    value = param.Number(None, allow_None=True)
    key = param.String()
    label = param.String()
    low = param.Number()
    high = param.Number()
    step = param.Number()
    is_log = param.Boolean(doc="Whether `step` is in decades.")

    _esm = text_of("clicks.js", "slider_widget.js")


class Number(Control):
    """A slider for feel, beside a box for the exact value."""

    def __init__(self, key: str, parameter: param.Number, change: Change) -> None:
        box = text_box(parameter.label, parameter.doc, sizing_mode=None, width=104)
        super().__init__(key, box, change)
        is_log = getattr(parameter, "log", False)
        low, high = slider_range(parameter)
        if isinstance(parameter, param.Integer):
            usual: float = 1
        elif is_log:
            usual = 0.05
        else:
            usual = min(0.01, 10 ** math.floor(math.log10((high - low) / 50)))
        scale = {"low": low, "high": high, "step": parameter.step or usual, "is_log": is_log}
        looks = {"stylesheets": [text_of("slider.css")], "align": "end", "margin": (0, 8, 8, 0)}
        self._slider = Slider(
            key=key, label=parameter.label, sizing_mode="stretch_width", **scale, **looks
        )
        _at_once(self._slider).param.watch(
            lambda event: self._send(write_setting(event.new)), "value"
        )
        self.layout = pn.Row(box, self._slider, sizing_mode="stretch_width")

    def _display(self, value: Any) -> None:
        super()._display(value)
        self._slider.value = value


def control_for(key: str, parameter: param.Parameter, change: Change) -> Control:
    if isinstance(parameter, param.Number) and slider_range(parameter):
        return Number(key, parameter, change)
    if isinstance(parameter, param.Boolean):
        options = {"yes": True, "no": False}
    elif isinstance(parameter, param.Selector):
        options = parameter.names or {write_setting(one): one for one in parameter.objects}
    else:
        return Control(key, text_box(parameter.label, parameter.doc), change)
    if parameter.owner is soc.Network:
        options = {network_label(label): one for label, one in options.items()}
    return Control(key, select(parameter.label, parameter.doc, options=options), change)
