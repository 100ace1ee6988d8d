"""Figures as the browser gets them: an item that is built once, and patches that hold the data.

A patch maps the names of an item's models to their new attributes. The `columns` of a layer are
keyed by the properties of its glyph. _browser/figure.js applies it.
"""

import json
import math
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.embed import json_item
from bokeh.models import Span

Patch = dict[str, dict[str, Any]]


class Exact(list[float]):
    """Numbers that keep their digits in JSON."""


def name(**models: Any) -> None:
    for key, model in models.items():
        model.name = key


def as_item(figure: Any) -> str:
    """A Bokeh or HoloViews figure, with names for its title, ranges and layers."""
    plot = hv.render(figure, backend="bokeh") if isinstance(figure, hv.Overlay) else figure
    plot.update(sizing_mode="stretch_both", height=None)  # the page decides
    name(title=plot.title, x_range=plot.x_range, y_range=plot.y_range)
    name(x_axis=plot.xaxis[0], y_axis=plot.yaxis[0])
    for k, layer in enumerate(plot.renderers):
        if isinstance(layer, Span):
            name(line=layer)
            continue
        glyph = layer.glyph.name or f"glyph{k}"  # some are shared
        name(**{f"layer{k}": layer, glyph: layer.glyph})
        if hasattr(layer.glyph, "color_mapper"):
            name(colours=layer.glyph.color_mapper)
    for k, entry in enumerate(entry for legend in plot.legend for entry in legend.items):
        entry.name = entry.name or f"legend{k}"
    return json.dumps(json_item(plot)["doc"], separators=(",", ":"))


def as_json(data: Any) -> str:
    return json.dumps(_plain(data), separators=(",", ":"), ensure_ascii=False)


def _plain(data: Any) -> Any:
    """Six digits are more than a screen shows, and keep a handout small."""
    if isinstance(data, float):
        return float(f"{data:.6g}") if math.isfinite(data) else None
    if isinstance(data, Exact):
        return [float(f"{value:.13g}") if math.isfinite(value) else None for value in data]
    if isinstance(data, dict):
        return {key: _plain(value) for key, value in data.items()}
    if isinstance(data, np.ndarray) and data.ndim == 2:
        return {"shape": data.shape, "flat": _plain(data.ravel())}
    if isinstance(data, np.ndarray | np.generic):
        return _plain(data.tolist())
    return list(map(_plain, data)) if isinstance(data, list | tuple) else data


def span(low: float, high: float) -> dict[str, float]:
    return {"start": low, "end": high, "reset_start": low, "reset_end": high}


def points(x: Any, y: Any, **more: Any) -> dict[str, Any]:
    return {"columns": {"x": np.asarray(x, float), "y": np.asarray(y, float), **more}}


def overlay_patch(overlay: Any) -> Patch:
    """For the item of any HoloViews overlay with the same layers, on log axes."""
    options = overlay.opts.get("plot").kwargs
    patch: Patch = {"title": {"text": options["title"]}}
    for k, layer in enumerate(overlay):
        patch[f"layer{k}"] = points(*map(layer.dimension_values, (0, 1)))
    for k, axis in enumerate("xy"):
        values = np.concatenate([layer.dimension_values(k) for layer in overlay])
        values = values[np.isfinite(values)] if np.isfinite(values).any() else np.ones(1)
        patch[f"{axis}_range"] = span(values.min() / 1.5, values.max() * 1.5)
    return patch
