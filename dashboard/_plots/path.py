"""A solution against one entry of its data."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import Range1d

from dashboard._plots.patches import Exact, Patch, as_item, span
from dashboard._plots.style import GREY, PALETTE, finish, hover, new_figure, source

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")

# The y axis spans at least this share of the values, so that rounding does not fill a flat plot.
_LEAST_SPAN = 1e-6


class Tangent(NamedTuple):
    at: float  # a place on the axis
    values: np.ndarray  # of each curve there
    slopes: np.ndarray


def subscript(number: Any) -> str:
    return str(number).translate(_SUBSCRIPTS)


@cache
def path_item() -> str:
    ranges = {"x_range": Range1d(0, 1), "y_range": Range1d(0, 1)}
    plot = new_figure("The solution's path. Dashed: tangents. Dotted: kinks, jumps", **ranges)
    plot.vspan("x", source=source("kinks", "x"), line_color=GREY, line_dash=[2, 7], line_width=2)
    curves, tangents = (source(key, "x", "y", "colour", "text") for key in ("curves", "tangents"))
    lines = plot.multi_line("x", "y", source=curves, color="colour", line_width=2.5)
    plot.multi_line("x", "y", source=tangents, color="colour", line_width=2, line_dash=[10, 7])
    plot.scatter("x", "y", source=source("dots", "x", "y", "colour"), color="colour", size=9)
    labels = {"source": source("labels", "x", "y", "text", "colour"), "color": "colour"}
    plot.text("x", "y", "text", x_offset=6, text_baseline="middle", text_font_size="16px", **labels)
    formats = dict.fromkeys(("$snap_x", "$snap_y"), "printf")
    text = "@text = $snap_y{%.5g} at $snap_x{%.5g}"
    plot.add_tools(hover([lines], text, formatters=formats, line_policy="nearest", limit=1))
    return as_item(finish(plot))


def _apart(heights: np.ndarray, gap: float) -> np.ndarray:
    """Heights for labels, each raised as far as keeps it off the one below."""
    order = np.argsort(heights)
    steps = gap * np.arange(len(heights))
    return (np.maximum.accumulate(heights[order] - steps) + steps)[np.argsort(order)]


def path_data(
    axis: str, curves: dict[str, np.ndarray], t: np.ndarray, kinks: list[float], tangent: Tangent
) -> Patch:
    count = len(curves)
    heights = np.array(list(curves.values()))
    is_known = np.isfinite(heights[0])
    known = heights[:, is_known] if is_known.any() else np.zeros((count, 1))
    margin = 0.08 * (max(np.ptp(known), _LEAST_SPAN * np.abs(known).max()) or 1.0)
    labels = _apart(known[:, -1], 0.7 * margin)
    width = t[-1] - t[0]
    ends = np.array((-width, width)) / 6
    tangents = tangent.values[:, None] + np.outer(tangent.slopes, ends)

    def layer(x: Any, y: Any) -> dict[str, Any]:
        return {"data": {"x": x, "y": y, "colour": PALETTE[:count], "text": list(curves)}}

    return {
        "curves": layer([Exact(t)] * count, list(map(Exact, heights))),
        "tangents": layer([Exact(tangent.at + ends)] * count, list(map(Exact, tangents))),
        "dots": layer(Exact([tangent.at] * count), Exact(tangent.values)),
        "labels": layer(Exact([t[is_known].max(initial=t[0])] * count), Exact(labels)),
        "kinks": {"data": {"x": Exact(kinks)}},
        "x_range": span(t[0] - 0.01 * width, t[-1] + 0.07 * width),
        "y_range": span(known.min() - margin, max(known.max(), labels.max()) + margin),
        "x_axis": {"axis_label": axis},
    }
