"""Figures that the server does not hold. It sends them as text, so a visitor costs little."""

import json
from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from dashboard._browser import text_of
from dashboard._jobs.loop import handler
from dashboard._plots.player import SCRIPTS, STYLES, stage
from dashboard._text.export import TextFile
from dashboard._widgets.clickable import answering


class Figure(JSComponent):
    item = param.String("", doc="From `as_item`.")
    patches = param.String("[]")
    alt = param.String(doc="What a screen reader says after the title.")
    usual_height = param.Integer(doc="In a window of 1366 × 768; it grows with a larger one.")
    is_clickable = param.Boolean(False)
    openings = param.Integer(0, doc="With each link that is opened, the scales are let go.")
    hold = param.String(doc="The label of a switch that keeps the scales, if it is to have one.")

    _esm = text_of("figure.js", "figure_widget.js")

    def __init__(
        self,
        alt: str,
        height: int,
        item: str = "",
        tap: Callable[[float, float], None] | None = None,
        hold: str = "",
        **options: Any,
    ) -> None:
        options |= {"stylesheets": [text_of("figure.css")], "is_clickable": tap is not None}
        super().__init__(alt=alt, usual_height=height, item=item, hold=hold, **options)
        self._patches: dict[int, str] = {}
        if tap is not None:
            self.on_msg(handler(lambda event: tap(*map(float, event.data))))

    def show(self, patch: str, level: int = 0) -> None:
        """`patch` is JSON. It replaces the one at its level, and overrides those below."""
        self._patches[level] = patch
        if 0 in self._patches:  # without it, the item's empty data would be drawn
            self.patches = f"[{','.join(text for _, text in sorted(self._patches.items()))}]"

    def replace(self, item: str) -> None:
        """For a figure whose layers change with its data."""
        self.param.update(item=item, patches="[{}]")


class Player(JSComponent):
    stage = param.String()
    picture = param.String('[{"status": ""}]')
    pins = param.String("[]")
    openings = param.Integer(0, doc="With each link that is opened, the switches go off.")

    _esm = text_of(*SCRIPTS, "clicks.js", "player_widget.js")
    _constants = {"tools": text_of("player_tools.html")}

    def __init__(self, **answers: Callable[..., Any]) -> None:
        """`answers` has a function for each request of player_widget.js."""
        looks = {"stylesheets": [text_of(*STYLES)], "sizing_mode": "stretch_width"}
        super().__init__(stage=stage(), margin=(2, 8), **looks)
        self.on_msg(answering(answers))

    def show(self, picture: str, **more: Any) -> None:
        """`picture` is JSON. While `run` stays the same, so does the position in it."""
        self.picture = f"[{picture},{json.dumps(more)}]"

    def download(self, file: TextFile) -> None:
        self._send_msg(file._asdict())
