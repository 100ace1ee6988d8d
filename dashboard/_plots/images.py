"""What the maps of cells share: a colour bar, a tooltip for each cell, and a patch."""

from typing import Any

import holoviews as hv
import numpy as np
from bokeh.models import CustomJSHover, HoverTool

from dashboard._browser import text_of
from dashboard._plots.patches import Patch, points, span
from dashboard._plots.style import GREY, hover

BAR_LOOK = {"major_label_text_color": GREY, "background_fill_alpha": 0}  # for either theme
BAR_LOOK |= {"width": 12, "padding": 2}


def telling(script: str, **arguments: Any) -> Any:
    """A hook by which a map's cells tell their values. `script` follows cell.js."""

    def hook(plot: Any, _: Any) -> None:
        layer = plot.state.renderers[0]
        cell = CustomJSHover(
            args={"layer": layer, "title": plot.state.title} | arguments,
            code=text_of("cell.js") + script,
        )
        text = '<div style="white-space: pre-line">$x{cell}</div>'
        others = [tool for tool in plot.state.tools if not isinstance(tool, HoverTool)]
        plot.state.tools = [
            *others,
            hover([layer], text, formatters={"$x": cell}, attachment="vertical"),
        ]

    return hook


def _bounds(centres: np.ndarray) -> tuple[float, float]:
    half = np.ptp(centres) / (len(centres) - 1) / 2 if len(centres) > 1 else 0.5
    return centres[0] - half, centres[-1] + half


def is_even(*axes: np.ndarray) -> bool:
    """Whether the centres are evenly spaced, as those of an image must be."""
    gaps = map(np.diff, axes)
    return all(np.allclose(gap, gap[:1], rtol=hv.config.image_rtol / 2, atol=0) for gap in gaps)


def image(x: np.ndarray, y: np.ndarray, cells: np.ndarray, axes: Any, **more: np.ndarray) -> Any:
    """`x` and `y` are the centres of the columns and of the rows."""
    # HoloViews needs at least one number to take a range of, so an empty map is made invisible.
    is_empty = bool(np.isnan(cells).all())
    shown = np.zeros_like(cells) if is_empty else cells
    (left, right), (bottom, top) = _bounds(x), _bounds(y)
    data = x, y, shown, *more.values()
    if not is_even(x, y):
        return hv.QuadMesh(data, axes, ["value", *more]).opts(framewise=True)
    layer = hv.Image(data, axes, ["value", *more], bounds=(left, bottom, right, top))
    # HoloViews sends the further values only for a hover tool, which `telling` then replaces.
    return layer.opts(alpha=float(not is_empty), tools=["hover"] if more else [], framewise=True)


def image_patch(x: np.ndarray, y: np.ndarray, cells: np.ndarray, **more: np.ndarray) -> Patch:
    """Other cells for a figure whose first layer is an `image`."""
    (left, right), (bottom, top) = _bounds(x), _bounds(y)
    known = cells[np.isfinite(cells)]
    low, high = (known.min(), known.max()) if len(known) else (0, 1)
    sizes = {"dw": [right - left], "dh": [top - bottom]}
    told = {name: [values] for name, values in more.items()}
    return {
        "layer0": points([left], [bottom], image=[cells], **sizes, **told),
        "glyph0": {"global_alpha": 1},
        "colours": {"low": low, "high": max(high, low + 1)},
        "x_range": span(left, right),
        "y_range": span(bottom, top),
    }
