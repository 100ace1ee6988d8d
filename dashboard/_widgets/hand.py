"""The grasping hand's three figures and their Play button, as one model."""

from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from dashboard._browser import text_of
from dashboard._jobs.loop import handler


class HandPlayer(JSComponent):
    lap = param.String("", doc="From `lap` in _state/hand.py.")
    time = param.Number(0, doc="The state's time, which is shown unless the lap is playing.")
    openings = param.Integer(0, doc="With each link that is opened, the playing stops.")

    _esm = text_of("figure.js", "clicks.js", "hand_widget.js")

    def __init__(self, change: Callable[..., Any]) -> None:
        """`change` gets the `hand_time` at which the playing has stopped."""
        styles = text_of("words.css", "figure.css", "hand.css")
        super().__init__(stylesheets=[styles], sizing_mode="stretch_width", margin=(2, 8))
        self.on_msg(handler(lambda event: change(hand_time=event.data)))
