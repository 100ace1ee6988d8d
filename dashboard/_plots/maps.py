"""A penalty equation's accuracy over (α, μ).

A public function draws a table, and a patch gives the view's copy of
that figure other data, since building a figure takes longer than computing it.
"""

from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import CustomJSTickFormatter
from contourpy import contour_generator

from dashboard._plots.comparisons import require_err
from dashboard._plots.empty import NothingToDrawError, telling_when_empty
from dashboard._plots.images import BAR_LOOK, image, image_patch, is_even, telling
from dashboard._plots.paper import POWERS_OF_TEN, OnPaper
from dashboard._plots.patches import Patch, points
from dashboard._plots.style import RED, for_bokeh, look

MEASURES = {"err": "Err", "residual": "residual"}
_LEAST_ERROR = 1e-16  # an error of exactly 0 would have no logarithm
# Rounding would scatter false sign changes wherever Val is smaller than this.
_VAL_NOISE = 1e-13
# Above this, Val is drawn by its logarithm, or the largest cells would pull the line Val = 0 aside.
_VAL_SCALE = 1e-12
_UNSOLVED = "#999999"  # neither the white of that line, nor any colour of the scale
_ERROR_CELL = """const val = at("val"), short = (value) => value.toExponential(1)
const sign = val < 0 ? "negative" : val > 0 ? "positive" : "zero"
const size = `${title.text.split(".")[0]} = ${short(10 ** at("image"))}`
const found = `${size}, Val = ${short(val)} (${sign})`
const where = `α = ${(10 ** x).toExponential(2)}, μ = ${(10 ** y).toExponential(2)}`
return `${where}\\n${isNaN(at("image")) ? "not solved" : found}`"""


def _powers_of_ten() -> CustomJSTickFormatter:
    code = "return Number.isInteger(tick) ? `1e${tick}` : ''"
    return CustomJSTickFormatter(code=code, tags=[POWERS_OF_TEN])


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
        if min(self.val.shape) < 2:
            return np.empty((0, 2))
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


def check_cells(table: Any, measure: str) -> None:
    """That a `penalty_table` has something to draw."""
    if measure not in MEASURES:
        raise ValueError(f'measure must be "err" or "residual", not {measure!r}.')
    if not isinstance(table, pd.DataFrame) or not {"alpha", "mu", "converged"} <= set(table):
        raise ValueError("The figure needs a table from soc.penalty_table.")
    if table.empty:
        raise NothingToDrawError("The table has no rows, so there is nothing to draw.")
    if not table["converged"].any():
        raise NothingToDrawError(
            "The penalty equation was solved in no row of the table, so there is nothing to draw. "
            "Try a smaller alpha, a larger mu or sigma, or another x0."
        )
    require_err(table, measure)


@for_bokeh
@telling_when_empty
def error_map(
    table: pd.DataFrame, history: pd.DataFrame | None = None, measure: str = "err"
) -> Any:
    """Err over (α, μ), with the line where Val changes sign and the path of a run.

    A star marks the least cell. A cell whose equation was not solved is grey, and on paper has
    a cross. A table with nothing to draw raises a ValueError that says why.

    Args:
        table: A `penalty_table` over alpha and mu. The axes are their logarithms.
        history: That of a penalty method's run.
        measure: "err" or "residual".

    Returns:
        A HoloViews figure.

    Example:
        >>> grid = {"alpha": [10, 100, 1000], "mu": [1e-5, 1e-3, 0.1]}
        >>> figure = dashboard.error_map(soc.penalty_table(soc.example("hao2022-ex5.1"), **grid))
    """
    check_cells(table, measure)
    if table.duplicated(["alpha", "mu"]).any():
        raise ValueError(
            "The table has several rows for one alpha and mu. A map shows one smoothing function "
            "at one sigma; choose them first, as in table[table.sigma == 0.5]."
        )
    return error_figure(table, history, measure)


def error_figure(table: pd.DataFrame, history: Any = None, measure: str = "err") -> Any:
    """It may be blank, for a patch to fill."""
    grid = table.assign(error=table[measure].where(table["converged"]))
    error, val = (grid.pivot(index="mu", columns="alpha", values=name) for name in ("error", "val"))
    x, y = (np.log10(axis.to_numpy(float)) for axis in (error.columns, error.index))
    cells = Cells(x, y, error.to_numpy(float), val.to_numpy(float))
    path = _path(history)
    failed = np.log10(table.loc[~table["converged"].astype(bool), ["alpha", "mu"]].to_numpy(float))
    colours = image(x, y, cells.sizes, ["α", "μ"], val=np.nan_to_num(cells.val)).opts(
        cmap="viridis_r",
        clipping_colors={"NaN": _UNSOLVED},
        colorbar=True,
        clabel="",
        colorbar_opts={"formatter": _powers_of_ten()} | BAR_LOOK,
        hooks=[OnPaper(label=MEASURES[measure], failed=failed)],
    )
    marks = (
        hv.Curve(cells.border, "α", "μ").opts(color="white", line_width=2.5),
        hv.Curve(path, "α", "μ").opts(color=RED, line_width=2.5),
        hv.Scatter(path, "α", "μ").opts(color=RED, line_color="white", size=8),
        hv.Scatter(cells.least, "α", "μ").opts(
            marker="star", color="white", line_color="black", size=18
        ),
    )
    names = ("Val = 0", "the run", "", f"least {MEASURES[measure]}")
    layers = [colours]
    for mark, name in zip(marks, names, strict=True):
        layers.append(mark.opts(apply_ranges=False, hooks=[OnPaper(label=name, is_plain=True)]))
    axes = {"xformatter": _powers_of_ten(), "yformatter": _powers_of_ten(), "show_grid": False}
    title = _map_title(measure, history is not None)
    hooks: list[Any] = [OnPaper(titles=(title, f"{MEASURES[measure]} over α and μ"))]
    if is_even(x, y):  # the tooltip finds its cell by counting
        hooks.append(telling(_ERROR_CELL))
    return hv.Overlay(layers).opts(**look(title=title, hooks=hooks, **axes))
