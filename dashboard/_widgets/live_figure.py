"""A HoloViews figure whose layers keep their shape, so that a change only sends new data."""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import panel as pn


class LiveFigure:
    def __init__(
        self, height: int, tap: Callable[[float, float], None] | None = None, **options: Any
    ) -> None:
        self._tap = tap
        self._pipe: Any = None
        self.pane = pn.pane.HoloViews(
            None, height=height, linked_axes=False, backend="bokeh", **options
        )

    def show(self, plot: Any) -> None:
        if self._pipe is not None:
            self._pipe.send(plot)
            return
        self._pipe = hv.streams.Pipe(data=plot)
        figure = hv.DynamicMap(lambda data: data, streams=[self._pipe])
        if tap := self._tap:
            self._taps = hv.streams.SingleTap(source=figure, transient=True)
            self._taps.add_subscriber(lambda x, y: x is None or y is None or tap(x, y))
        self.pane.object = figure
