"""HTML of our own, in which a click on an element with `data-ask` calls a function."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from dashboard._browser import text_of
from dashboard._jobs.loop import handler


def answering(answers: dict[str, Callable[..., Any]]) -> Callable[[Any], Any]:
    """A handler for messages that are a function's name and its arguments."""

    def answer(event: Any) -> Any:
        name, *arguments = event.data
        return answers[name](*arguments)

    return handler(answer)


class Clickable(JSComponent):
    html = param.String("")

    _esm = text_of("clicks.js", "clickable_widget.js")

    def __init__(self, style: str, **answers: Callable[..., Any]) -> None:
        looks = {"stylesheets": [text_of("words.css", style)], "sizing_mode": "stretch_width"}
        super().__init__(margin=(2, 8), **looks)
        self.on_msg(answering(answers))
