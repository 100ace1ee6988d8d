"""A row of boxes, choices and buttons as one component. Each Panel widget costs a visitor 5 ms."""

import json
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import param
from panel.custom import JSComponent

from dashboard._browser import text_of
from dashboard._state.store import Store
from dashboard._state.url_keys import owners
from dashboard._text.settings import setting_text
from dashboard._widgets.clickable import answering
from dashboard._widgets.controls import help_rule


def field(key: str, options: Mapping[str, Any] | None = None) -> str:
    """HTML for one of a view's keys. It is a choice if it has options, or is given some."""
    parameter = owners()[key].param[key]
    options = options or getattr(parameter, "names", None)
    names = f'class="bk-input" id="{key}" data-key="{key}"'
    placeholder = "automatic" if parameter.allow_None else ""
    control = f'<input {names} placeholder="{placeholder}">'
    if options:
        entries = (
            f'<option value="{escape(setting_text(value))}">{escape(label)}</option>'
            for label, value in options.items()
        )
        control = f"<select {names}>{''.join(entries)}</select>"
    label = f'<label for="{key}">{escape(parameter.label)}</label>'
    style = escape(help_rule(parameter.doc))
    return f'<div class="bk-input-group" style="{style}">{label}{control}</div>'


def action(name: str, label: str, doc: str) -> str:
    """HTML for a button that calls the answer with this name."""
    return f'<button data-ask="{name}" title="{escape(doc)}">{escape(label)}</button>'


class Fields(JSComponent):
    html = param.String("")
    values = param.String("{}")

    _esm = text_of("clicks.js", "fields_widget.js")

    def __init__(self, store: Store, **answers: Callable[[], Any]) -> None:
        style = text_of("words.css", "help.css", "field.css", "fields.css")
        super().__init__(stylesheets=[style], margin=(2, 8))
        self._store = store
        self.on_msg(answering({"change": lambda key, text: store.change(**{key: text}), **answers}))

    def show(self, items: list[str], values: Mapping[str, Any]) -> None:
        texts = {key: "" if value is None else setting_text(value) for key, value in values.items()}
        # With the notice, so that a box is put back when its text has been refused.
        told = json.dumps({"texts": texts, "notice": self._store.notice})
        self.param.update(html="".join(items), values=told)
