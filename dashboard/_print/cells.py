"""A map of cells: its colours, its numbers or colour bar, and a cross where a run failed."""

from typing import Any

import numpy as np
from holoviews.plotting.util import process_cmap
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Colormap, LinearSegmentedColormap, LogNorm, Normalize
from matplotlib.lines import Line2D

from dashboard._plots.paper import FAILED
from dashboard._print.chart import Layer
from dashboard._print.lettering import POINTS_AN_INCH, SMALL, width_of

_MOST_DRAWN = 20_000  # more cells than this go in as one picture, or the file takes megabytes
_CROSS: dict[str, Any] = {"linestyle": "none", "marker": "x", "color": "black"}
_CROSS_SIZE = 4.5  # in points, where a cell has room for it
_GREY_OF_RGB = np.array([0.299, 0.587, 0.114])


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def _colours(given: Any) -> Colormap:
    if isinstance(given, str) and given in colormaps:
        return colormaps[given]
    return LinearSegmentedColormap.from_list("given", process_cmap(given))


class Cells:
    def __init__(self, axes: Axes, layer: Layer) -> None:
        self.layer = layer
        self._axes = axes
        known = layer.values[np.isfinite(layer.values)]
        # A figure makes its cells invisible if none has a value.
        self.is_empty = layer.options.get("alpha") == 0 or not len(known)
        values = np.full_like(layer.values, np.nan) if self.is_empty else layer.values
        low, high = np.array(layer.options.get("clim", (None, None)), float)
        scale = LogNorm if layer.options.get("logz") else Normalize
        self.mesh: QuadMesh = axes.pcolormesh(
            _edges(layer.x),
            _edges(layer.y),
            np.ma.masked_invalid(values),
            cmap=_colours(layer.options.get("cmap", "viridis")),
            norm=scale(None if np.isnan(low) else low, None if np.isnan(high) else high),
            edgecolors="face",  # or a viewer shows hairlines between the cells
            linewidth=0.4,
            rasterized=values.size > _MOST_DRAWN,
        )
        self._crosses = Line2D(*np.reshape(layer.notes.failed, (-1, 2)).T, **_CROSS)
        axes.add_artist(self._crosses)

    @property
    def cross(self) -> Line2D | None:
        """A sample for the legend, if any cell has failed."""
        has_failed = len(self.layer.notes.failed) > 0
        return Line2D([], [], markersize=_CROSS_SIZE, **_CROSS) if has_failed else None

    def cell_size(self, width: float, height: float) -> tuple[float, float]:
        """In inches, for a frame of this size."""
        return width / len(self.layer.x), height / len(self.layer.y)

    def fit_crosses(self, width: float, height: float) -> None:
        size = min(_CROSS_SIZE, 0.7 * POINTS_AN_INCH * min(self.cell_size(width, height)))
        self._crosses.set(markersize=size, markeredgewidth=size / 6)

    def has_room_for(self, words: Layer, width: float, height: float) -> bool:
        across, up = self.cell_size(width, height)
        widest = max((width_of(text, SMALL) for text in set(words.values)), default=0)
        return widest <= 0.95 * across and up >= SMALL / POINTS_AN_INCH

    def write(self, words: Layer) -> None:
        for x, y, text in zip(words.x, words.y, words.values, strict=True):
            if text not in ("", FAILED):
                look: dict[str, Any] = {"color": self._ink_at(x, y), "size": SMALL, "clip_on": True}
                self._axes.text(x, y, text, ha="center", va="center", **look)

    def _ink_at(self, x: float, y: float) -> str:
        value = self.layer.values[abs(self.layer.y - y).argmin(), abs(self.layer.x - x).argmin()]
        if self.is_empty or np.isnan(value):
            return "black"
        grey = _GREY_OF_RGB @ self.mesh.to_rgba(value)[:3]
        return "white" if grey < 0.45 else "black"
