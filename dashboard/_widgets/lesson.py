"""The bar that leads through a lesson, and the link that makes a step of one."""

from collections.abc import Callable
from html import escape
from typing import Any
from urllib.parse import urlencode

import panel as pn
import param
from panel.custom import JSComponent

from dashboard._browser import text_of
from dashboard._state.lessons import Lesson
from dashboard._state.setup import Setup
from dashboard._state.url_keys import method_keys
from dashboard._widgets.clickable import Clickable
from dashboard._widgets.controls import Checks


class LessonBar:
    def __init__(self, lesson: Lesson, number: int, go: Callable[[int], None]) -> None:
        self.lesson = lesson
        self.layout = Clickable("lesson.css", go=lambda number: go(int(number)))
        self.show(number)

    def show(self, number: int) -> None:
        steps = self.lesson.steps
        self.number = number
        step = steps[number - 1]

        def button(name: str, text: str, target: int) -> str:
            state = f'data-ask="go {target}"' if 1 <= target <= len(steps) else "disabled"
            return f'<button id="{name}" aria-label="{name}" {state}>{text}</button>'

        previous = button("Previous", "‹<span> Previous</span>", number - 1)
        following = button("Next", "<span>Next </span>›", number + 1)
        heading = f"{number} of {len(steps)}"
        if step.title:
            heading += f" · {step.title}"
        if step.minutes:
            heading += f" ({step.minutes} min)"
        answer = ""
        if step.answer:
            answer = f"<details><summary>Answer</summary><p>{escape(step.answer)}</p></details>"
        self.layout.html = (
            f'<section aria-label="{escape(self.lesson.title)}"><nav>{previous} {following}</nav>'
            f"<p><b>{escape(heading)}</b> {escape(step.question)}</p>"
            f"{answer}</section>"
        )


class Link(JSComponent):
    query = param.String()

    _esm = text_of("clicks.js", "link_widget.js")


class LinkMaker:
    def __init__(self, setup: Setup, query: Callable[[], dict[str, str]]) -> None:
        self._setup = setup
        self._query = query
        doc = "The link keeps their values, but not their controls."
        self._checks = Checks("hide", "hide in the link", doc, {}, lambda hide: self.show())
        self._checks.widget.inline = True
        looks: Any = {"stylesheets": [text_of("words.css")], "sizing_mode": "stretch_width"}
        self._link = Link(margin=(2, 8, 8, 8), **looks)
        self.layout = pn.Column(self._checks.layout, self._link, sizing_mode="stretch_width")

    def show(self) -> None:
        method = self._setup.method
        labels = {
            "the other views": "views",
            "problem": "problem",
            "method": "method",
            "start": "x0",
        }
        labels |= {method.param[name].label: key for key, name in method_keys(method).items()}
        self._checks.offer(labels)
        query = self._query() | {"hide": ",".join(self._checks.widget.value)}
        self._link.query = urlencode(query, safe=",")
