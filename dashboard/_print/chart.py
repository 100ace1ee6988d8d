"""A HoloViews figure as plain data: its charts, their layers, and the options of each."""

import re
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np

from dashboard._plots.paper import OnPaper

_KINDS = (
    ((hv.Image, hv.QuadMesh), "cells"),
    ((hv.Area,), ""),  # a Curve to HoloViews, but a line would not show what it means
    ((hv.Curve,), "line"),
    ((hv.Scatter, hv.Points), "points"),
    ((hv.Polygons,), "region"),
    ((hv.Labels, hv.Text), "words"),
    ((hv.HLine,), "level"),
    ((hv.VLine,), "upright"),
)


@dataclass(frozen=True, eq=False)
class Layer:
    kind: str  # one of _KINDS
    x: np.ndarray  # for cells, the centres of the columns
    y: np.ndarray
    values: Any  # the matrix of cells, or the texts of words
    label: str  # empty if it has no entry in the legend
    options: dict[str, Any]  # by their names in HoloViews for Bokeh
    notes: OnPaper


@dataclass(frozen=True, eq=False)
class Chart:
    """One pair of axes."""

    title: str
    layers: list[Layer]
    options: dict[str, Any]


def charts_of(figure: Any) -> tuple[list[Chart], int]:
    """Its charts, and how many of them stand in a row."""
    if isinstance(figure, hv.Layout | hv.NdLayout) and len(figure):
        return [_chart(part) for part in figure.values()], figure.shape[1]
    return [_chart(figure)], 1


def heading_of(figure: Any) -> str:
    """The title above all the charts of a layout."""
    is_layout = isinstance(figure, hv.Layout | hv.NdLayout)
    return _title(figure, _options(figure)) if is_layout else ""


def _options(item: Any) -> dict[str, Any]:
    """Only those that somebody has set. A user's `.opts` go to the current backend."""
    found: dict[str, Any] = {}
    for backend in ("bokeh", hv.Store.current_backend):
        for group in ("plot", "style"):
            found |= hv.Store.lookup_options(backend, item, group, defaults=False).kwargs
    return found


def _notes(options: dict[str, Any]) -> OnPaper:
    hooks = options.get("hooks", ())
    return next((hook for hook in hooks if isinstance(hook, OnPaper)), OnPaper())


def _title(item: Any, options: dict[str, Any]) -> str:
    title = options.get("title", "{label}") or ""
    titles = _notes(options).titles
    if titles and title == titles[0]:
        return titles[1]
    return re.sub(r"\{(label|group)\}", lambda field: getattr(item, field[1]), title)


def _elements(item: Any, label: str = "") -> list[tuple[Any, str]]:
    if isinstance(item, hv.NdOverlay):
        return [pair for key, part in item.items() for pair in _elements(part, str(key))]
    if isinstance(item, hv.Overlay):
        return [pair for part in item for pair in _elements(part, label)]
    if isinstance(item, hv.Element):
        return [(item, label or item.label)]
    raise ValueError(
        "save needs a figure, such as that of dashboard.profile_plot, or several joined by +. "
        f"It got a {type(item).__name__}."
    )


def _chart(item: Any) -> Chart:
    elements = _elements(item)
    if not elements:
        raise ValueError("The figure is empty, so there is nothing to save.")
    layers = [_layer(*pair) for pair in elements]
    options: dict[str, Any] = {}
    for axis, dimension in zip("xy", elements[0][0].dimensions(), strict=False):
        options[f"{axis}label"] = dimension.pprint_label
        options[f"{axis}lim"] = dimension.range
    # As on the screen, a layer's options hold for the axes unless the whole figure has its own.
    for layer in reversed(layers):
        options |= {key: value for key, value in layer.options.items() if key != "show_legend"}
    options |= _options(item)
    return Chart(_title(item, options), layers, options)


def _layer(element: Any, label: str) -> Layer:
    kind = next((kind for classes, kind in _KINDS if isinstance(element, classes)), "")
    if not kind:
        raise ValueError(
            f"save cannot draw a layer of type {type(element).__name__}. It draws Curve, Scatter, "
            "Points, Image, QuadMesh, Polygons, Labels, Text, HLine and VLine."
        )
    options = _options(element)
    notes = _notes(options)
    x, y, values = _data(element, kind)
    label = (notes.label or label) if options.get("show_legend", True) else ""
    return Layer(kind, np.asarray(x, float), np.asarray(y, float), values, label, options, notes)


def _data(element: Any, kind: str) -> tuple[Any, Any, Any]:
    if kind == "cells":
        x, y = (element.dimension_values(axis, expanded=False) for axis in (0, 1))
        return x, y, element.dimension_values(2, flat=False).astype(float)
    if kind in ("level", "upright"):
        return [element.data], [element.data], None
    if isinstance(element, hv.Text):
        return [element.x], [element.y], [element.text]
    texts = list(map(str, element.dimension_values(2))) if kind == "words" else None
    return element.dimension_values(0), element.dimension_values(1), texts
