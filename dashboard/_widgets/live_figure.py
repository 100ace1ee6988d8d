"""A HoloViews figure whose layers keep their shape, so that a change only sends new data."""

import weakref
from collections.abc import Callable
from functools import partial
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
        if self._tap:
            # HoloViews keeps hooks in a global store, where a strong one would keep the page alive.
            listen = partial(LiveFigure._listen, weakref.proxy(self))
            plot = plot.opts(hooks=[*plot.opts.get("plot").kwargs["hooks"], listen])
        if self._pipe is not None:
            self._pipe.send(plot)
            return
        self._pipe = hv.streams.Pipe(data=plot)
        self.pane.object = hv.DynamicMap(lambda data: data, streams=[self._pipe])

    def _listen(self, plot: Any, _: Any) -> None:
        if "tap" not in plot.state.subscribed_events:
            plot.state.on_event("tap", lambda event: self._tap and self._tap(event.x, event.y))
