"""A solution against one entry of its data."""

from functools import cache
from typing import Any

import numpy as np
from bokeh.models import Range1d

from dashboard._plots.patches import Exact, Patch, as_item, span
from dashboard._plots.style import GREY, PALETTE, finish, hover, new_figure, source

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def subscript(number: Any) -> str:
    return str(number).translate(_SUBSCRIPTS)


@cache
def path_item() -> str:
    ranges = {"x_range": Range1d(0, 1), "y_range": Range1d(0, 1)}
    plot = new_figure("The solution's path. Dashed: tangents. Dotted: kinks", **ranges)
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
    order, steps = np.argsort(heights), gap * np.arange(len(heights))
    return (np.maximum.accumulate(heights[order] - steps) + steps)[np.argsort(order)]


def path_data(
    axis: str,
    curves: dict[str, np.ndarray],
    t: np.ndarray,
    kinks: list[float],
    tangent: tuple[float, np.ndarray, np.ndarray],
) -> Patch:
    """`tangent` is a place on the axis, and each curve's value and slope there."""
    heights, (at, values, slopes) = np.array(list(curves.values())), tangent
    is_known, width = np.isfinite(heights[0]), t[-1] - t[0]
    known = heights[:, is_known] if is_known.any() else np.zeros((len(heights), 1))
    margin = 0.08 * (max(np.ptp(known), 1e-6 * np.abs(known).max()) or 1.0)
    ends, labels = np.array((-width, width)) / 6, _apart(known[:, -1], 0.7 * margin)
    shared = {"colour": PALETTE[: len(curves)], "text": list(curves)}
    lines = {
        "curves": ([Exact(t)] * len(curves), list(map(Exact, heights))),
        "tangents": (
            [Exact(at + ends)] * len(curves),
            list(map(Exact, values[:, None] + np.outer(slopes, ends))),
        ),
        "dots": (Exact([at] * len(curves)), Exact(values)),
        "labels": (Exact([t[is_known].max(initial=t[0])] * len(curves)), Exact(labels)),
    }
    return {key: {"data": {"x": x, "y": y} | shared} for key, (x, y) in lines.items()} | {
        "kinks": {"data": {"x": Exact(kinks)}},
        "x_range": span(t[0] - 0.01 * width, t[-1] + 0.07 * width),
        "y_range": span(known.min() - margin, max(known.max(), labels.max()) + margin),
        "x_axis": {"axis_label": axis},
    }
