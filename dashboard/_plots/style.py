"""One look for every figure: colours, type that reads on a projector, and downloads."""

import base64
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh.models import (
    ColumnDataSource,
    CustomAction,
    CustomJS,
    HoverTool,
    Legend,
    PanTool,
    SaveTool,
    WheelZoomTool,
)
from bokeh.plotting import figure

import soc_core as soc
from dashboard._browser import text_of

# Okabe & Ito's palette, extended from Tol's. Both are made for colour-blind readers.
PALETTE = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9"),
    *("#999933", "#7766CC", "#AA4499", "#44AA99", "#888888"),
)
BLUE, ORANGE, GREEN, PINK, RED = PALETTE[:5]
GREY = PALETTE[-1]
# Each is a name, or the lengths of its strokes and gaps in pixels.
DASHES = ("solid", "dashed", "dotdash", "14 5", "dotted", "12 4 2 4 2 4", "5 3 5 10")
_OF_THE_AXES = ("logx", "logy", "show_grid", "title")
_OWN_COLOUR = "#E0115F"
_PLUGIN_COLOURS = ("#00A5B5", "#A0652D", "#6B8E23", "#B07CFF")


def function_colour(name: str) -> str:
    """For a smoothing function's key or label. One that is not listed is the visitor's own."""
    for place, key in enumerate(soc.smoothings()):
        if name not in (key, soc.smoothing(key).label):
            continue
        if place < len(PALETTE):
            return PALETTE[place]
        return _PLUGIN_COLOURS[(place - len(PALETTE)) % len(_PLUGIN_COLOURS)]
    return _OWN_COLOUR


def function_dash(key: str) -> str:
    return "dashed" if key in soc.SMOOTHING_KEYS[5:] else "solid"


_THEME = text_of("plot.css")
_LEGEND = ".bk-label { color: var(--ink) !important; font-size: var(--small, 13px) !important; }"


def _save(kind: str) -> CustomAction:
    icon = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><text y="16" font-size="11" '
        f'font-weight="bold" font-family="sans-serif" fill="#888">{kind}</text></svg>'
    )
    return CustomAction(
        icon=f"data:image/svg+xml;base64,{base64.b64encode(icon.encode()).decode()}",
        description=f"Save as {kind}",
        callback=CustomJS(args={"format": kind.lower()}, code=text_of("save.js")),
    )


def dress(plot: Any) -> None:
    if _THEME in plot.stylesheets:
        return
    plot.stylesheets = [*plot.stylesheets, _THEME]
    # The first layout sets the width, so this runs as the figure appears.
    plot.js_on_change("inner_width", CustomJS(code=text_of("slow_clicks.js")))
    plot.output_backend = "canvas"  # with WebGL, HoloViews' default, figures can stay empty
    # The wheel has to scroll the page, so it does not zoom.
    kept = [tool for tool in plot.tools if not isinstance(tool, PanTool | WheelZoomTool | SaveTool)]
    plot.toolbar.tools = [*kept, _save("PNG"), _save("SVG")]
    if not plot.select(HoverTool) and plot.xaxis[0].visible and plot.xaxis[0].axis_label:
        formats = dict.fromkeys(("$snap_x", "$snap_y"), "printf")
        text = "($snap_x{%.4g}, $snap_y{%.4g})"
        plot.add_tools(hover("auto", text, formatters=formats, line_policy="nearest", limit=1))
    plot.toolbar.update(logo=None, active_drag=None)
    plot.axis.axis_line_color = plot.axis.major_tick_line_color = GREY
    plot.axis.minor_tick_line_color = None
    for legend in plot.select(Legend):
        legend.stylesheets = [_LEGEND]
        legend.update(
            padding=2, spacing=6, margin=3, background_fill_alpha=0, border_line_color=None
        )


def hover(layers: Any, text: str, **options: Any) -> HoverTool:
    return HoverTool(renderers=layers, tooltips=text, visible=False, **{"limit": 3} | options)


def source(key: str, *columns: str) -> ColumnDataSource:
    return ColumnDataSource({column: [] for column in columns}, name=key)


def new_figure(title: str, **options: Any) -> Any:
    """Add the glyphs, then call `finish`."""
    return figure(title=title, **{"tools": "box_zoom,reset", "min_border_right": 4} | options)


def draw_pins(plot: Any) -> None:
    lines = source("pinned", "x", "y", "colour", "dash")
    plot.multi_line("x", "y", source=lines, color="colour", line_dash="dash", line_width=2)


def finish(plot: Any) -> Any:
    """Put the legend in a line above the data, where it hides nothing."""
    for legend in list(plot.legend):
        plot.center.remove(legend)
        legend.update(orientation="horizontal", location="left", glyph_width=16, label_standoff=2)
        plot.add_layout(legend, "above")
        # Bokeh builds a legend anew whenever its layers' data change, so it gets layers without.
        for item in legend.items:
            layer = item.renderers[0]
            blank = ColumnDataSource({column: [np.nan] for column in layer.data_source.data})
            item.renderers = [plot.add_glyph(blank, layer.glyph)]
    plot.above = plot.above[::-1]
    dress(plot)
    return plot


_Arguments = ParamSpec("_Arguments")


def for_bokeh(draw: Callable[_Arguments, Any]) -> Callable[_Arguments, Any]:
    """Our options are Bokeh's, and HoloViews refuses them while a user has another backend."""

    @wraps(draw)
    def drawing(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Any:
        chosen = hv.Store.current_backend
        if chosen == "bokeh":
            return draw(*arguments, **keywords)
        hv.Store.set_current_backend("bokeh")
        try:
            return draw(*arguments, **keywords)
        finally:
            hv.Store.set_current_backend(chosen)

    return drawing


def look(height: int = 340, **options: Any) -> dict[str, Any]:
    """The options of a HoloViews plot."""
    hooks = [lambda plot, _: dress(plot.state), *options.pop("hooks", ())]
    tools = {"default_tools": ["box_zoom", "reset"], "active_tools": []}
    sizes = {"height": height, "responsive": True, "shared_axes": False, "framewise": True}
    return {"hooks": hooks, "show_grid": True} | tools | sizes | options


def overlay(layers: list[Any], options: dict[str, Any]) -> Any:
    """Curves and points as one figure, whose axes may be logarithmic."""
    for k, side in enumerate("xy"):
        values = np.concatenate([layer.dimension_values(k) for layer in layers])
        values = np.unique(values[values > 0])
        # Round a single value HoloViews would go 1 either way, and so below 0.
        if options.get(f"log{side}") and len(values) == 1:
            options = {f"{side}lim": (values[0] / 10, values[0] * 10)} | options
    # HoloViews forgets an overlay's options at `* hv.HLine(...)`, but not those of its layers.
    layers[0].opts(**{key: options[key] for key in _OF_THE_AXES if key in options})
    return hv.Overlay(layers).opts(**options)


def on_log_axis(values: Any) -> np.ndarray:
    """Magnitudes, with zeros left out: one zero would cut a log axis short."""
    size = np.abs(np.asarray(values, float))
    return np.where((size > 0) & np.isfinite(size), size, np.nan)
