"""Sensitivity plots: accuracy against α, over (α, μ), and cost over (c₁, c₂)."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import CustomJSHover, CustomJSTickFormatter, FixedTicker, HoverTool
from bokeh.palettes import Blues9, Blues256
from contourpy import contour_generator

from dashboard._browser import text_of
from dashboard._plots.patches import Patch, points
from dashboard._plots.style import GREY, RED, function_colour, hover, look, on_log_axis

MEASURES = {"err": "Err", "residual": "residual"}
_MOST_NUMBERS = 10  # along an axis of the cost map
_LEAST_ERROR = 1e-16  # an error of exactly 0 would have no logarithm
# Rounding would scatter false sign changes wherever Val is smaller than this.
_VAL_NOISE = 1e-13
# Above this, Val is drawn by its logarithm, or the largest cells would pull the line Val = 0 aside.
_VAL_SCALE = 1e-12
_BAR_LOOK = {"major_label_text_color": GREY, "background_fill_alpha": 0}  # for either theme
_BAR_LOOK |= {"width": 12, "padding": 2}
_ERROR_CELL = """const val = at("val"), short = (value) => value.toExponential(1)
const sign = val < 0 ? "negative" : val > 0 ? "positive" : "zero"
const size = `${title.text.split(".")[0]} = ${short(10 ** at("image"))}`
const found = `${size}, Val = ${short(val)} (${sign})`
const where = `α = ${short(10 ** x)}, μ = ${short(10 ** y)}`
return `${where}\\n${isNaN(at("image")) ? "not solved" : found}`"""
_COST_CELL = """const cost = isNaN(at("image")) ? "no solution" : +at("image").toPrecision(4)
return `c₁ = ${c1[i]}, c₂ = ${c2[j]}: ${cost}`"""


def _powers_of_ten() -> CustomJSTickFormatter:
    return CustomJSTickFormatter(code="return Number.isInteger(tick) ? `1e${tick}` : ''")


def _telling(script: str, **arguments: Any) -> Any:
    """A hook by which a map's cells tell their values. `script` follows cell.js."""

    def hook(plot: Any, _: Any) -> None:
        layer = plot.state.renderers[0]
        cell = CustomJSHover(
            args={"layer": layer, "title": plot.state.title} | arguments,
            code=text_of("cell.js") + script,
        )
        text = '<div style="white-space: pre-line">$x{cell}</div>'
        others = [tool for tool in plot.state.tools if not isinstance(tool, HoverTool)]
        plot.state.tools = [
            *others,
            hover([layer], text, formatters={"$x": cell}, attachment="vertical"),
        ]

    return hook


def _image(x: Any, y: Any, cells: pd.DataFrame, axes: list[str], **more: Any) -> Any:
    values = cells.to_numpy(float)
    # HoloViews needs at least one number to take a range of, so an empty map is made invisible.
    is_empty = bool(np.isnan(values).all())
    shown = np.zeros_like(values) if is_empty else values
    image = hv.Image((x, y, shown, *more.values()), axes, ["value", *more])
    # HoloViews sends the further values only for a hover tool, which `_telling` then replaces.
    return image.opts(alpha=float(not is_empty), tools=["hover"] if more else [])


def _path(history: pd.DataFrame | None) -> np.ndarray:
    if history is None or "alpha" not in history:
        return np.empty((0, 2))
    return np.log10(history[["alpha", "mu"]].to_numpy(float))


def path_patch(history: pd.DataFrame) -> Patch:
    """Another run on the same `error_map`."""
    return dict.fromkeys(("layer2", "layer3"), points(*_path(history).T))


def error_map(
    table: pd.DataFrame, history: pd.DataFrame | None = None, measure: str = "err"
) -> Any:
    """Err over (α, μ), with the line where Val changes sign and the path of a run.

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
    grid = table.assign(
        size=np.log10(np.maximum(table[measure], _LEAST_ERROR)).where(table["converged"])
    )
    sizes, val = (grid.pivot(index="mu", columns="alpha", values=name) for name in ("size", "val"))
    x = np.log10(sizes.columns.to_numpy())
    y = np.log10(sizes.index.to_numpy())
    magnitude = np.abs(val.to_numpy())
    has_sign = (magnitude > _VAL_NOISE) & sizes.notna().to_numpy()
    signs = np.sign(val.to_numpy()) * np.log1p(magnitude / _VAL_SCALE)
    signs = np.ma.masked_where(~has_sign, signs)
    pieces: Any = contour_generator(x, y, signs, line_type="Separate").lines(0)
    border = np.concatenate([np.empty((0, 2)), *(np.r_[piece, [[np.nan] * 2]] for piece in pieces)])
    path = _path(history)
    image = _image(x, y, sizes, ["α", "μ"], val=val.fillna(0).to_numpy()).opts(
        cmap="viridis_r",
        colorbar=True,
        clabel="",
        colorbar_opts={"formatter": _powers_of_ten()} | _BAR_LOOK,
        framewise=True,
    )
    layers = (
        hv.Curve(border, "α", "μ").opts(color="white", line_width=2.5, apply_ranges=False),
        hv.Curve(path, "α", "μ").opts(color=RED, line_width=2.5, apply_ranges=False),
        hv.Scatter(path, "α", "μ").opts(color=RED, line_color="white", size=8, apply_ranges=False),
    )
    axes = {"xformatter": _powers_of_ten(), "yformatter": _powers_of_ten(), "show_grid": False}
    title = f"{MEASURES[measure]}. White: Val = 0"
    if history is not None:
        title += ". Red: the run"
    return hv.Overlay([image, *layers]).opts(
        **look(title=title, hooks=[_telling(_ERROR_CELL)], **axes)
    )


def rate_plot(table: pd.DataFrame, slope: float | None = None, measure: str = "err") -> Any:
    """Err against α on log axes, beside the slope −1/σ of the theory.

    Args:
        table: A `penalty_table` over alpha at one sigma and mu. Its first smoothing function is
            drawn with markers, and its last, such as "exact", as a line.
        slope: A fitted slope, for the title.
        measure: "err" or "residual".

    Returns:
        A HoloViews figure.

    Example:
        >>> table = soc.penalty_table(soc.example("hao2022-ex5.1"), alpha=[10, 100, 1000])
        >>> figure = dashboard.rate_plot(table)
    """
    keys = table["smoothing"].unique()
    sigma = table["sigma"].iloc[0]
    name = MEASURES[measure]
    first, last = (table[table["smoothing"] == key] for key in keys[[0, -1]])
    alpha = first["alpha"].to_numpy()
    own, limit = (on_log_axis(part[measure].where(part["converged"])) for part in (first, last))
    known = np.flatnonzero(np.isfinite(limit))
    anchor = known[len(known) // 2] if len(known) else 0
    theory = np.nan_to_num(limit[anchor], nan=1.0) / 10 * (alpha / alpha[anchor]) ** (-1 / sigma)
    reference = "μ = 0" if keys[-1] == "exact" else keys[-1]
    layers = (
        hv.Curve((alpha, on_log_axis(theory)), "α", name, label="−1/σ").opts(
            color=GREY, line_dash="dashed"
        ),
        hv.Curve((alpha, limit), "α", name, label=reference).opts(color=function_colour(keys[-1])),
        hv.Points((alpha, own), ["α", name], label="this μ").opts(
            color=function_colour(keys[0]), size=7
        ),
    )
    fitted = "no fit" if slope is None else f"fitted {slope:.2f}"
    title = f"Slope: {fitted}, theory {-1 / sigma:.2f}"
    options = look(title=title, logx=True, logy=True, legend_position="bottom", legend_cols=3)
    return hv.Overlay([layer.opts(framewise=True) for layer in layers]).opts(**options)


def cost_map(runs: pd.DataFrame, cost: str = "newton_steps") -> Any:
    """The cost of each run of a `sweep` over c1 and c2. The axes count through their values.

    A grid too fine for numbers gets a colour bar.

    Args:
        runs: From `sweep`.
        cost: Its column to show.

    Returns:
        A HoloViews figure.

    Example:
        >>> problem, method = soc.example("hao2022-ex5.1"), soc.LowerOrderPenalty()
        >>> runs = soc.sweep(problem, method, c1=[2, 10], c2=[0.1, 0.5], progress=False)
        >>> figure = dashboard.cost_map(runs)
    """
    grid = runs.assign(cost=runs[cost].where(runs["success"].astype(bool)))
    costs = grid.pivot(index="c2", columns="c1", values="cost")
    x = np.arange(costs.shape[1])
    y = np.arange(costs.shape[0])
    image = _image(x, y, costs, ["c₁", "c₂"])
    done = grid.pivot(index="c2", columns="c1", values="iterations").notna().to_numpy()
    is_fine = max(costs.shape) > _MOST_NUMBERS
    values = costs.to_numpy(float)

    def text(value: float, is_done: bool) -> str:
        if np.isnan(value) and is_done:
            return "×"
        if is_fine:
            return ""
        return "…" if np.isnan(value) else f"{value:.3g}"

    texts = [(i, j, text(value, done[j, i])) for (j, i), value in np.ndenumerate(values)]

    def name_the_ticks(plot: Any, _: Any) -> None:
        for axis, values in ((plot.state.xaxis, costs.columns), (plot.state.yaxis, costs.index)):
            if not axis[0].major_label_overrides:
                stride = 1 + len(values) // 7 if is_fine else 1
                axis.ticker = FixedTicker(ticks=list(range(0, len(values), stride)))
                axis.major_label_overrides = {k: f"{value:.3g}" for k, value in enumerate(values)}

    colours = {"cmap": list(Blues9[7:2:-1]), "clipping_colors": {"NaN": "#ddd"}, "framewise": True}
    if is_fine:
        colours |= {"cmap": list(Blues256[230::-1]), "colorbar": True, "colorbar_opts": _BAR_LOOK}
        colours |= {"clabel": ""}
    size = "10px" if is_fine else "13px"
    layers = (
        image.opts(**colours),
        hv.Labels(texts, ["c₁", "c₂"], "text").opts(text_color="black", text_font_size=size),
    )
    title = f"{cost.replace('_', ' ').capitalize()} (×: not solved)"
    telling = _telling(_COST_CELL, c1=costs.columns.tolist(), c2=costs.index.tolist())
    hooks = [name_the_ticks, telling]
    return hv.Overlay(layers).opts(**look(title=title, show_grid=False, hooks=hooks))
