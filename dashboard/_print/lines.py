"""Lines and points, in styles that stay apart in black and white."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from dashboard._plots.style import DASHES, PALETTE
from dashboard._print.chart import Chart, Layer

_LINE_POINTS = 0.44  # for each pixel of a line's width on the screen
_MARKER_POINTS = 0.6
_MARKER_SIZE = 4.2
_MARKERS_A_LINE = 5
_MOST_MARKED = 25  # a line with more points has markers on only some of them
_SHAPES = {
    "circle": "o",
    "square": "s",
    "triangle": "^",
    "diamond": "D",
    "inverted_triangle": "v",
    "x": "x",
    "star": "*",
    "cross": "+",
    "hex": "h",
    "plus": "P",
}
# 13 shapes and 7 dashes have no common factor, so 91 lines differ.
_MARKERS = (*_SHAPES.values(), "<", ">", "X")
_NAMED_DASHES = {
    "solid": "",
    "dashed": "6 4",
    "dotted": "2 4",
    "dotdash": "2 4 6 4",
    "dashdot": "6 4 2 4",
}
_STEPS = ("steps-pre", "steps-mid", "steps-post")


def colour_of(layer: Layer, *names: str, default: Any = PALETTE[0]) -> Any:
    """The first of these options that is one colour, and not a column or a cycle."""
    given = (layer.options.get(name) for name in (*names, "color"))
    return next((colour for colour in given if colour and is_color_like(colour)), default)


def _dash(name: Any, width: float) -> Any:
    lengths = _NAMED_DASHES.get(name, name).split() if isinstance(name, str) else name
    if not len(lengths):
        return "-"
    # Matplotlib multiplies them by the width, and then a wide line's dashes would not fit a legend.
    return 0, tuple(0.55 * float(length) / width for length in lengths)


def _line_style(layer: Layer, dash: Any, colour: Any) -> dict[str, Any]:
    width = max(0.3, _LINE_POINTS * layer.options.get("line_width", 2))
    return {
        "color": colour_of(layer, "line_color", default=colour),
        "linewidth": width,
        "linestyle": _dash(dash, width),
        "alpha": layer.options.get("alpha"),
    }


def _point_style(layer: Layer) -> dict[str, Any]:
    fill = colour_of(layer, "fill_color")
    return {
        "linestyle": "none",
        "marker": _SHAPES.get(layer.options.get("marker", "circle"), "o"),
        "markersize": _MARKER_POINTS * layer.options.get("size", 6),
        "markerfacecolor": "none" if layer.options.get("fill_alpha") == 0 else fill,
        "markeredgecolor": colour_of(layer, "line_color", default=fill),
        "alpha": layer.options.get("alpha"),
    }


def _dots_on(line: Layer, chart: Chart) -> Layer | None:
    """The layer that marks this line's own points."""
    later = chart.layers[chart.layers.index(line) :]  # an earlier line may coincide with it
    unnamed = (layer for layer in later if layer.kind == "points" and not layer.label)
    for layer in unnamed:
        is_same = np.array_equal([layer.x, layer.y], [line.x, line.y], equal_nan=True)
        if is_same and colour_of(layer) == colour_of(line):
            return layer
    return None


class Pen:
    """Draws the lines and points of one chart. Each method gives a sample for the legend."""

    def __init__(self, axes: Axes, chart: Chart) -> None:
        self._axes = axes
        self._is_on_cells = any(layer.kind == "cells" for layer in chart.layers)
        lines = [layer for layer in chart.layers if layer.kind == "line" and layer.label]
        self._rivals = [line for line in lines if not line.notes.is_plain]
        self._dots = {line: _dots_on(line, chart) for line in self._rivals}
        self._colours = dict(zip(lines, cycle(PALETTE)))
        self._dashes = {line: line.options.get("line_dash", "solid") for line in self._rivals}
        if len(set(map(str, self._dashes.values()))) == 1 < len(self._rivals):
            self._dashes = dict(zip(self._rivals, cycle(DASHES)))
        self._steps: list[tuple[Layer, Line2D]] = []

    def line(self, layer: Layer) -> Line2D:
        dash = self._dashes.get(layer, layer.options.get("line_dash", "solid"))
        style = _line_style(layer, dash, self._colours.get(layer, PALETTE[0]))
        if self._is_on_cells:  # which may be of any grey
            edge = "black" if style["color"] == "white" else "white"
            style["path_effects"] = [withStroke(linewidth=style["linewidth"] + 1, foreground=edge)]
        steps = layer.options.get("interpolation")
        line = self._add(layer, drawstyle=steps if steps in _STEPS else "default", **style)
        if layer not in self._rivals or not (len(self._rivals) > 1 or self._dots[layer]):
            return Line2D([], [], **style)
        marks = self._marker_style(layer, style["color"])
        if steps == "steps-post":
            (markers,) = self._axes.plot([], [], linestyle="none", zorder=3, **marks)
            self._steps.append((layer, markers))
        elif self._dots[layer] and len(layer.x) <= _MOST_MARKED:
            line.set(**marks)
        else:
            line.set(markevery=(self._turn(layer) / _MARKERS_A_LINE, 1 / _MARKERS_A_LINE), **marks)
        return Line2D([], [], **style, **marks)

    def points(self, layer: Layer) -> Line2D | None:
        if layer in self._dots.values():
            return None  # its line has drawn them
        self._add(layer, **_point_style(layer))
        return Line2D([], [], **_point_style(layer))

    def rule(self, layer: Layer) -> Line2D:
        style = _line_style(layer, layer.options.get("line_dash", "solid"), "0.4")
        across = self._axes.axhline if layer.kind == "level" else self._axes.axvline
        across(layer.x[0], **style)
        return Line2D([], [], **style)

    def mark_steps(self) -> None:
        """Once the range is known. The lines take turns, so those that coincide all show."""
        scale = self._axes.xaxis.get_transform()
        left, right = scale.transform(np.array(self._axes.get_xlim()))
        for layer, markers in self._steps:
            shares = (np.arange(_MARKERS_A_LINE) + self._turn(layer)) / _MARKERS_A_LINE
            x = scale.inverted().transform(left + shares * (right - left))
            x = x[(x >= layer.x[0]) & (x <= layer.x[-1])]
            markers.set_data(x, layer.y[np.searchsorted(layer.x, x, side="right") - 1])

    def _turn(self, layer: Layer) -> float:
        return (self._rivals.index(layer) + 0.5) / len(self._rivals)

    def _marker_style(self, layer: Layer, colour: Any) -> dict[str, Any]:
        place = self._rivals.index(layer) if layer.notes.place is None else layer.notes.place
        marker = _MARKERS[place % len(_MARKERS)]
        dots = self._dots[layer]
        if dots:
            marker = _SHAPES.get(dots.options.get("marker", ""), marker)
        return {
            "marker": marker,
            "markersize": _MARKER_SIZE * {"*": 1.4, "D": 0.85}.get(marker, 1),
            "markeredgecolor": colour,
            # Where the data are marked, one line's markers may lie on another's.
            "markerfacecolor": "none" if dots else "white",
        }

    def _add(self, layer: Layer, **style: Any) -> Line2D:
        line = Line2D(layer.x, layer.y, label=layer.label, **style)
        if layer.options.get("apply_ranges", True):
            self._axes.add_line(line)
        else:
            self._axes.add_artist(line)
        return line
