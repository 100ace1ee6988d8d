"""The bar that leads through a lesson, and the link that makes a step of one."""

from html import escape
from typing import Any
from urllib.parse import urlencode

import panel as pn
import param
from panel.custom import JSComponent

from dashboard._browser import text_of
from dashboard._state.store import AFTER_THE_LAST, STEP_KEY, Store
from dashboard._state.url_keys import method_keys
from dashboard._text.formulas_in_text import with_formulas
from dashboard._widgets.clickable import Clickable
from dashboard._widgets.controls import Checks


class LessonBar:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.layout = Clickable("lesson.css", change=lambda key, text: store.change(**{key: text}))

    def show(self) -> None:
        lesson = self._store.state.lesson
        number = self._store.state.step
        assert lesson
        steps = lesson.steps
        step = steps[number - 1]

        def button(name: str, text: str, target: int) -> str:
            is_there = 1 <= target <= len(steps)
            state = f'data-ask="change {STEP_KEY} {target}"' if is_there else "disabled"
            return f'<button id="{name}" aria-label="{name}" {state}>{text}</button>'

        previous = button("Previous", "‹<span> Previous</span>", number - 1)
        following = button("Next", "<span>Next </span>›", number + 1)
        if number == len(steps):
            following += f' <button data-ask="change {STEP_KEY} {AFTER_THE_LAST}">Close</button>'
        heading = f"{number} of {len(steps)}"
        if step.title:
            heading += f" · {step.title}"
        if step.minutes:
            heading += f" ({step.minutes} min)"
        answer = ""
        if step.answer:
            answer = (
                f"<details><summary>Answer</summary><p>{with_formulas(step.answer)}</p></details>"
            )
        self.layout.html = (
            f'<section aria-label="{escape(lesson.title)}"><nav>{previous} {following}</nav>'
            f"<p><b>{with_formulas(heading)}</b> {with_formulas(step.question)}</p>"
            f"{answer}</section>"
        )


class Link(JSComponent):
    query = param.String()

    _esm = text_of("clicks.js", "link_widget.js")


class LinkMaker:
    def __init__(self, store: Store) -> None:
        self._store = store
        doc = "The link keeps their values, but not their controls."
        self._checks = Checks("", "hide in the link", doc, {}, lambda **_: self.show())
        self._checks.widget.inline = True
        looks: Any = {"stylesheets": [text_of("words.css")], "sizing_mode": "stretch_width"}
        self._link = Link(margin=(2, 8, 8, 8), **looks)
        self.layout = pn.Column(self._checks.layout, self._link, sizing_mode="stretch_width")

    def show(self) -> None:
        state = self._store.state
        method = state.method
        labels = {
            "the other views": "views",
            "problem": "problem",
            "method": "method",
            "start": "x0",
        }
        labels |= {method.param[name].label: key for key, name in method_keys(method).items()}
        self._checks.offer(labels)
        query = state.settings_query() | {"hide": ",".join(self._checks.widget.value)}
        self._link.query = urlencode(query, safe=",")
