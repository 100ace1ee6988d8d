"""A plane of starts, each cell coloured by the solution that it reaches and shaded by the cost."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from bokeh.models import Range1d

from dashboard._plots.patches import Patch, as_item, span
from dashboard._plots.style import GREY, PALETTE, RED, finish, hover, new_figure, source

# The palette's last colour is the grey of a failure. Further solutions share the one before it.
COLOURS = PALETTE[:-1]
_LIGHTEST = 0.3  # the opacity of the cheapest run, whose colour must still be told apart


class Plane(NamedTuple):
    """Every array has an entry for each cell."""

    x: np.ndarray
    y: np.ndarray
    solution: np.ndarray  # counted from 0, and -1 for a failure
    cost: np.ndarray
    texts: Sequence[str]


def colour_of(solution: int) -> str:
    return GREY if solution < 0 else COLOURS[min(solution, len(COLOURS) - 1)]


@cache
def starts_item() -> str:
    plot = new_figure("Starts", tools="", x_range=Range1d(), y_range=Range1d())
    cells = source("cells", "x", "y", "width", "height", "colour", "shade", "text")
    look = {"fill_color": "colour", "fill_alpha": "shade", "line_color": None, "dilate": False}
    # On a dark page a paler cell would otherwise look darker.
    plot.rect("x", "y", "width", "height", source=cells, color="white")
    squares = plot.rect("x", "y", "width", "height", source=cells, **look)
    plot.add_tools(hover([squares], "@text", limit=1))
    failures = source("failures", "x", "y")
    plot.scatter("x", "y", source=failures, marker="x", size=7, color=RED, legend_label="failed")
    ends = {"source": source("solutions", "x", "y", "colour", "text")}
    star = {"marker": "star", "size": 20, "line_color": "black", "legend_label": "solution"}
    plot.scatter("x", "y", fill_color="white", **star, **ends)
    plot.text("x", "y", "text", x_offset=10, text_font_size="16px", color="black", **ends)
    plot.grid.visible = False
    return as_item(finish(plot))


def starts_patch(
    plane: Plane, solutions: dict[int, tuple[float, float]], axes: Sequence[str], title: str
) -> Patch:
    def step(values: np.ndarray) -> float:
        return float(np.diff(np.unique(values)).min(initial=np.ptp(values) or 1.0))

    has_failed = plane.solution < 0
    sizes = np.log1p(plane.cost, where=~has_failed, out=np.zeros(len(plane.cost)))
    solved = sizes[~has_failed]
    shade = np.ones(len(sizes))
    if len(solved) and np.ptp(solved):
        shade = _LIGHTEST + (1 - _LIGHTEST) * (sizes - solved.min()) / np.ptp(solved)
    width, height = step(plane.x), step(plane.y)
    cells = {
        "x": plane.x,
        "y": plane.y,
        "width": np.full(len(shade), width),
        "height": np.full(len(shade), height),
        "colour": list(map(colour_of, plane.solution)),
        "shade": np.where(has_failed, 0.5, shade),
        "text": plane.texts,
    }
    ends = {
        "x": [x for x, _ in solutions.values()],
        "y": [y for _, y in solutions.values()],
        "text": [str(number + 1) for number in solutions],
    }
    across, up = axes
    return {
        "title": {"text": title},
        "cells": {"data": cells},
        "failures": {"data": {"x": plane.x[has_failed], "y": plane.y[has_failed]}},
        "solutions": {"data": ends},
        "x_range": span(plane.x.min() - width / 2, plane.x.max() + width / 2),
        "y_range": span(plane.y.min() - height / 2, plane.y.max() + height / 2),
        "x_axis": {"axis_label": across},
        "y_axis": {"axis_label": up, "visible": bool(up)},
    }
