"""A penalty equation's accuracy over (α, μ), and against α alone.

Each figure has a public function that draws a table, and a patch that gives the view's copy of
that figure other data, since building a figure takes longer than computing it.
"""

from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import CustomJSTickFormatter
from contourpy import contour_generator

import soc_core as soc
from dashboard._plots.images import BAR_LOOK, image, image_patch, telling
from dashboard._plots.patches import Patch, points, span
from dashboard._plots.style import ORANGE, RED, function_colour, look, on_log_axis
from soc_core.text import write_setting

MEASURES = {"err": "Err", "residual": "residual"}
_LEAST_ERROR = 1e-16  # an error of exactly 0 would have no logarithm
# Rounding would scatter false sign changes wherever Val is smaller than this.
_VAL_NOISE = 1e-13
# Above this, Val is drawn by its logarithm, or the largest cells would pull the line Val = 0 aside.
_VAL_SCALE = 1e-12
_UNSOLVED = "#999999"  # neither the white of that line, nor any colour of the scale
_RATE_WINDOW = 1e-13  # the foot of the rate's axis in the view, as a share of its top
_ERROR_CELL = """const val = at("val"), short = (value) => value.toExponential(1)
const sign = val < 0 ? "negative" : val > 0 ? "positive" : "zero"
const size = `${title.text.split(".")[0]} = ${short(10 ** at("image"))}`
const found = `${size}, Val = ${short(val)} (${sign})`
const where = `α = ${(10 ** x).toExponential(2)}, μ = ${(10 ** y).toExponential(2)}`
return `${where}\\n${isNaN(at("image")) ? "not solved" : found}`"""


def _powers_of_ten() -> CustomJSTickFormatter:
    return CustomJSTickFormatter(code="return Number.isInteger(tick) ? `1e${tick}` : ''")


class Cells(NamedTuple):
    """The matrices have a row for each μ, and a column for each α."""

    x: np.ndarray  # the logarithms of α
    y: np.ndarray  # and of μ
    error: np.ndarray  # nan where the equation was not solved
    val: np.ndarray

    @property
    def sizes(self) -> np.ndarray:
        return np.log10(np.maximum(self.error, _LEAST_ERROR))

    @property
    def least(self) -> np.ndarray:
        """The place of the least cell, as one row; or no row if none is solved."""
        if np.isnan(self.error).all():
            return np.empty((0, 2))
        j, i = np.unravel_index(np.nanargmin(self.error), self.error.shape)
        return np.array([[self.x[i], self.y[j]]])

    @property
    def border(self) -> np.ndarray:
        """Where Val changes sign, as one line broken by nan."""
        magnitude = np.abs(self.val)
        has_sign = (magnitude > _VAL_NOISE) & ~np.isnan(self.error)
        signs = np.ma.masked_where(~has_sign, np.sign(self.val) * np.log1p(magnitude / _VAL_SCALE))
        pieces: Any = contour_generator(self.x, self.y, signs, line_type="Separate").lines(0)
        return np.concatenate([np.empty((0, 2)), *(np.r_[one, [[np.nan] * 2]] for one in pieces)])


def _path(history: Any) -> np.ndarray:
    if history is None or "alpha" not in history:
        return np.empty((0, 2))
    return np.log10(np.c_[history["alpha"], history["mu"]].astype(float))


def _map_title(measure: str, has_run: bool) -> str:
    title = f"{MEASURES[measure]}. White: Val = 0"
    return f"{title}. Red: the run" if has_run else title


def path_patch(history: Any) -> Patch:
    """Another run on the same `error_map`."""
    return dict.fromkeys(("layer2", "layer3"), points(*_path(history).T))


def error_patch(cells: Cells, measure: str) -> Patch:
    return image_patch(cells.x, cells.y, cells.sizes, val=np.nan_to_num(cells.val)) | {
        "title": {"text": _map_title(measure, has_run=True)},
        "layer1": points(*cells.border.T),
        "layer4": points(*cells.least.T),
    }


def error_map(
    table: pd.DataFrame, history: pd.DataFrame | None = None, measure: str = "err"
) -> Any:
    """Err over (α, μ), with the line where Val changes sign and the path of a run.

    A star marks the least cell. A cell whose equation was not solved is grey.

    Args:
        table: A `penalty_table` on a geometric grid in alpha and mu. The axes are their logarithms.
        history: That of a penalty method's run.
        measure: "err" or "residual".

    Returns:
        A HoloViews figure.

    Example:
        >>> grid = {"alpha": [10, 100, 1000], "mu": [1e-5, 1e-3, 0.1]}
        >>> figure = dashboard.error_map(soc.penalty_table(soc.example("hao2022-ex5.1"), **grid))
    """
    grid = table.assign(error=table[measure].where(table["converged"]))
    error, val = (grid.pivot(index="mu", columns="alpha", values=name) for name in ("error", "val"))
    x, y = (np.log10(axis.to_numpy(float)) for axis in (error.columns, error.index))
    cells = Cells(x, y, error.to_numpy(float), val.to_numpy(float))
    path = _path(history)
    colours = image(x, y, cells.sizes, ["α", "μ"], val=np.nan_to_num(cells.val)).opts(
        cmap="viridis_r",
        clipping_colors={"NaN": _UNSOLVED},
        colorbar=True,
        clabel="",
        colorbar_opts={"formatter": _powers_of_ten()} | BAR_LOOK,
    )
    marks = (
        hv.Curve(cells.border, "α", "μ").opts(color="white", line_width=2.5),
        hv.Curve(path, "α", "μ").opts(color=RED, line_width=2.5),
        hv.Scatter(path, "α", "μ").opts(color=RED, line_color="white", size=8),
        hv.Scatter(cells.least, "α", "μ").opts(
            marker="star", color="white", line_color="black", size=18
        ),
    )
    layers = [colours, *(mark.opts(apply_ranges=False) for mark in marks)]
    axes = {"xformatter": _powers_of_ten(), "yformatter": _powers_of_ten(), "show_grid": False}
    title = _map_title(measure, history is not None)
    return hv.Overlay(layers).opts(**look(title=title, hooks=[telling(_ERROR_CELL)], **axes))


class _Rates(NamedTuple):
    """The curves of a `rate_plot`, in the order of its layers."""

    valid: np.ndarray  # the law, where it is valid
    limit: np.ndarray
    own: np.ndarray
    rough: np.ndarray  # the law everywhere


def _rates(table: pd.DataFrame, measure: str, law: Any, function: Any) -> tuple[np.ndarray, _Rates]:
    keys = table["smoothing"].unique()
    first, last = (table[table["smoothing"] == key] for key in keys[[0, -1]])
    alpha = first["alpha"].to_numpy()
    own, limit = (on_log_axis(part[measure].where(part["converged"])) for part in (first, last))
    rough = valid = np.full(len(alpha), np.nan)
    if law is not None:
        settings = function or keys[0], first["sigma"].iloc[0], alpha, first["mu"].iloc[0]
        rough = on_log_axis(law.err(*settings))
        valid = np.where(law.is_valid(*settings), rough, np.nan)
    return alpha, _Rates(valid, limit, own, rough)


def _rate_title(slope: float | None, sigma: float, law: Any) -> str:
    title = "Slope: no fit" if slope is None else f"Slope: fitted {slope:.2f}"
    if law is None:
        return title
    return f"{title}. C = {write_setting(float(f'{law.constant(sigma):.3g}'))}"


def rate_patch(
    table: pd.DataFrame, slope: float | None, measure: str, law: Any, function: soc.Smoothing
) -> Patch:
    """With the same frame for every σ, or all slopes would look alike."""
    alpha, rates = _rates(table, measure, law, function)
    top = 10 ** np.ceil(np.log10(np.nanmax(np.r_[rates.own, rates.limit, 10])))
    colour = function_colour(function.key)
    return {f"layer{k}": points(alpha, values) for k, values in enumerate(rates)} | {
        "title": {"text": _rate_title(slope, table["sigma"].iloc[0], law)},
        "glyph2": {"fill_color": colour, "line_color": colour},
        "legend0": {"visible": bool(np.isfinite(rates.valid).any())},
        "x_range": span(0.5, 2e8),
        "y_range": span(_RATE_WINDOW * top, top),
        "y_axis": {"axis_label": MEASURES[measure]},
    }


def rate_plot(
    table: pd.DataFrame,
    slope: float | None = None,
    measure: str = "err",
    law: soc.ErrorLaw | None = None,
    smoothing: Any = None,
) -> Any:
    """Err against α on log axes.

    Args:
        table: A `penalty_table` over alpha at one sigma and mu. Its first smoothing function is
            drawn with markers, and its last, such as "exact", as a line.
        slope: A fitted slope, for the title.
        measure: "err" or "residual".
        law: From `soc.error_law`. Its curve is a band where it is valid, and dotted elsewhere.
        smoothing: The first function, if its name does not tell the law all: one of your own, or
            one with another p than 2.

    Returns:
        A HoloViews figure.

    Example:
        >>> problem = soc.example("hao2022-ex5.1")
        >>> table = soc.penalty_table(problem, alpha=[10, 100, 1000])
        >>> figure = dashboard.rate_plot(table, law=soc.error_law(problem))
    """
    if law is not None and measure != "err":
        raise ValueError('The law predicts Err, so it needs measure="err".')
    alpha, rates = _rates(table, measure, law, smoothing)
    first, last = table["smoothing"].unique()[[0, -1]]
    name = MEASURES[measure]
    reference = "μ = 0" if last == "exact" else last
    layers = [
        hv.Curve((alpha, rates.limit), "α", name, label=reference).opts(
            color=function_colour(last)
        ),
        hv.Points((alpha, rates.own), ["α", name], label="this μ").opts(
            color=function_colour(first), size=7
        ),
    ]
    if law is not None:
        band = hv.Curve((alpha, rates.valid), "α", name, label="our law")
        dots = hv.Curve((alpha, rates.rough), "α", name).opts(apply_ranges=False)
        layers.insert(0, band.opts(color=ORANGE, line_width=11, alpha=0.45, apply_ranges=False))
        layers.append(dots.opts(color=ORANGE, line_dash="dotted", line_width=1.5))
    title = _rate_title(slope, table["sigma"].iloc[0], law)
    options = look(title=title, logx=True, logy=True, legend_position="bottom", legend_cols=3)
    return hv.Overlay([layer.opts(framewise=True) for layer in layers]).opts(**options)
