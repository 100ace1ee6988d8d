"""A HoloViews figure whose layers keep their shape, so that a change only sends new data."""

import weakref
from collections.abc import Callable
from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn


def _rescale(plot: Any, overlay: Any) -> None:
    """Fit log axes and colour scales to the new data. A piped overlay keeps its first ones."""
    for axis, is_log, bounds in ((0, plot.logx, "x_range"), (1, plot.logy, "y_range")):
        values = np.concatenate(
            [layer.dimension_values(axis) for layer in overlay] * is_log or [[]]
        )
        if len(values := values[np.isfinite(values)]):
            low, high = values.min() / 1.5, values.max() * 1.5
            getattr(plot.state, bounds).update(start=low, end=high, reset_start=low, reset_end=high)
    for layer in overlay:
        if isinstance(layer, hv.Image):
            low, high = layer.range(2)
            plot.state.renderers[0].glyph.color_mapper.update(low=low, high=max(high, low + 1))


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
        hooks = [*plot.opts.get("plot").kwargs["hooks"], _rescale]
        if self._tap:
            # HoloViews keeps hooks in a global store, where a strong one would keep the page alive.
            hooks.append(partial(LiveFigure._listen, weakref.proxy(self)))
        plot = plot.opts(hooks=hooks)
        if self._pipe is not None:
            self._pipe.send(plot)
            return
        self._pipe = hv.streams.Pipe(data=plot)
        self.pane.object = hv.DynamicMap(lambda data: data, streams=[self._pipe])

    def _listen(self, plot: Any, _: Any) -> None:
        if "tap" not in plot.state.subscribed_events:
            plot.state.on_event("tap", lambda event: self._tap and self._tap(event.x, event.y))
