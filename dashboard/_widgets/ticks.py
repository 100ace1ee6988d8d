"""A long list of ticks with a box that narrows it. It is one model, however long the list is."""

import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import param
from panel.custom import JSComponent

from dashboard._browser import text_of
from dashboard._widgets.clickable import answering


class Ticks(JSComponent):
    """Calls `change(key=text)` with the ticked values, joined by commas."""

    key = param.String()
    label = param.String()
    doc = param.String()
    entries = param.String("[]")
    ticked = param.String()
    answered = param.Integer(0, doc="How many of the visitor's changes `ticked` has taken in.")

    _esm = text_of("clicks.js", "ticks_widget.js")

    def __init__(self, key: str, label: str, doc: str, change: Callable[..., Any]) -> None:
        looks = {"stylesheets": [text_of("words.css", "ticks.css")], "margin": (4, 8)}
        super().__init__(key=key, label=label, doc=doc, sizing_mode="stretch_width", **looks)

        def answer(text: str, count: int) -> None:
            change(**{key: text})
            self.answered = count

        self.on_msg(answering({"change": answer}))

    def show(self, labels: Mapping[Any, str], ticked: Iterable[Any]) -> None:
        """`labels` has the words for each value. No value has a comma."""
        entries = json.dumps([[str(value), label] for value, label in labels.items()])
        self.param.update(entries=entries, ticked=",".join(map(str, ticked)))
