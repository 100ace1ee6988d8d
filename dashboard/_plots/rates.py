"""A penalty equation's accuracy against α.

`rate_plot` draws any table. The view shows one function at one σ, and keeps a `rate_figure` to
which patches give other data, since building a figure takes longer than computing it.
"""

from itertools import cycle
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._plots.comparisons import legend_below
from dashboard._plots.empty import NothingToDrawError, telling_when_empty
from dashboard._plots.maps import MEASURES, check_cells
from dashboard._plots.paper import OnPaper
from dashboard._plots.patches import Patch, points, span
from dashboard._plots.style import (
    DASHES,
    GREY,
    ORANGE,
    PALETTE,
    for_bokeh,
    function_colour,
    look,
    on_log_axis,
    overlay,
)
from soc_core.text import write_setting

_RATE_WINDOW = 1e-13  # the foot of the rate's axis in the view, as a share of its top
_BAND = {"line_width": 11, "alpha": 0.45, "apply_ranges": False}
_DOTS = {"line_dash": "dotted", "line_width": 1.5, "apply_ranges": False}
_MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex", "star", "plus")


class _Rates(NamedTuple):
    """The curves of a `rate_figure`, in the order of its layers."""

    valid: np.ndarray  # the law, where it is valid
    limit: np.ndarray
    own: np.ndarray
    rough: np.ndarray  # the law everywhere


def _predicted(
    law: soc.ErrorLaw, function: Any, rows: pd.DataFrame
) -> tuple[np.ndarray, np.ndarray]:
    """The law where it is valid, and everywhere, for rows of one σ and μ."""
    settings = function, rows["sigma"].iloc[0], rows["alpha"].to_numpy(), rows["mu"].iloc[0]
    rough = on_log_axis(law.err(*settings))
    return np.where(law.is_valid(*settings), rough, np.nan), rough


def _rates(table: pd.DataFrame, measure: str, law: Any, function: Any) -> tuple[np.ndarray, _Rates]:
    keys = table["smoothing"].unique()
    first, last = (table[table["smoothing"] == key] for key in keys[[0, -1]])
    alpha = first["alpha"].to_numpy()
    own, limit = (on_log_axis(part[measure].where(part["converged"])) for part in (first, last))
    rough = valid = np.full(len(alpha), np.nan)
    if law is not None:
        valid, rough = _predicted(law, function, first)
    return alpha, _Rates(valid, limit, own, rough)


def _slope_text(slope: float | None) -> str:
    return "Slope: no fit" if slope is None else f"Slope: fitted {slope:.2f}"


def _with_constant(title: str, sigma: float, law: Any) -> str:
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
        "title": {"text": _with_constant(_slope_text(slope), table["sigma"].iloc[0], law)},
        "glyph2": {"fill_color": colour, "line_color": colour},
        "legend0": {"visible": bool(np.isfinite(rates.valid).any())},
        "x_range": span(0.5, 2e8),
        "y_range": span(_RATE_WINDOW * top, top),
        "y_axis": {"axis_label": MEASURES[measure]},
    }


def rate_figure() -> Any:
    """The layers that `rate_patch` fills."""
    blank = [(10.0, 1.0), (100.0, 0.1)]
    layers = (
        hv.Curve(blank, "α", "Err", label="our law").opts(color=ORANGE, **_BAND),
        hv.Curve(blank, "α", "Err", label="μ = 0").opts(color=function_colour("exact")),
        hv.Points(blank, ["α", "Err"], label="this μ").opts(
            color=function_colour("uniform"), size=7
        ),
        hv.Curve(blank, "α", "Err").opts(color=ORANGE, **_DOTS),
    )
    legend: dict[str, Any] = {"legend_position": "bottom", "legend_cols": 3}
    options = look(title=_slope_text(None), logx=True, logy=True, **legend)
    return hv.Overlay([layer.opts(framewise=True) for layer in layers]).opts(**options)


class _Series(NamedTuple):
    """One curve of a `rate_plot`."""

    key: str  # of its smoothing function
    sigma: float
    mu: float
    rows: pd.DataFrame


def _series_of(table: pd.DataFrame) -> list[_Series]:
    # "exact" does not depend on μ, so one curve serves for all.
    mu = table["mu"].where(table["smoothing"] != "exact", 0.0)
    groups = table.groupby([table["smoothing"], table["sigma"], mu], sort=False, observed=True)
    return [
        _Series(str(key), sigma, mu, rows.drop_duplicates().sort_values("alpha"))
        for (key, sigma, mu), rows in groups
    ]


def _label(one: _Series, table: pd.DataFrame) -> str:
    """What tells it from the others."""
    several = table[["smoothing", "sigma", "mu"]].nunique() > 1
    parts = []
    if one.key == "exact":
        parts.append("μ = 0")
    elif several["smoothing"] or not several.any():
        parts.append(soc.smoothing(one.key).label if one.key in soc.smoothings() else one.key)
    if several["sigma"]:
        parts.append(f"σ = {one.sigma:.4g}")
    if several["mu"] and one.key != "exact":
        parts.append(f"μ = {one.mu:.4g}")
    return ", ".join(parts)


def _functions(table: pd.DataFrame, given: Any) -> dict[str, Any]:
    """What the law is told for each name in the table. "exact" gets a law only if it is alone."""
    keys = list(map(str, table["smoothing"].unique()))
    if not isinstance(given, list | tuple):
        given = [] if given is None else [given]
    functions = {key: key for key in keys if key in soc.smoothings()}
    functions |= dict(zip(keys, given, strict=False))
    if keys[0] not in functions:
        raise ValueError(f"The law needs the function {keys[0]!r} itself; give it as smoothing=.")
    return {key: one for key, one in functions.items() if key != "exact" or len(keys) == 1}


def _law_layers(series: list[_Series], law: Any, functions: dict[str, Any]) -> list[Any]:
    """Each is one line broken by nan, so that it has one entry in the legend."""
    pieces = [
        np.r_[
            np.c_[one.rows["alpha"], *_predicted(law, functions[one.key], one.rows)], [[np.nan] * 3]
        ]
        for one in series
        if one.key in functions
    ]
    alpha, valid, rough = np.concatenate(pieces).T
    style = {"color": GREY, "hooks": [OnPaper(is_plain=True)]}
    layers = []
    if np.isfinite(valid).any():
        band = hv.Curve((alpha, valid), "α", "Err", label="error law")
        layers.append(band.opts(**style, **_BAND))
    if np.isnan(valid[np.isfinite(rough)]).any():
        dots = hv.Curve((alpha, rough), "α", "Err", label="law, not valid")
        layers.append(dots.opts(**style, **_DOTS))
    return layers


def _measured_layers(series: list[_Series], table: pd.DataFrame, measure: str) -> list[Any]:
    sigmas = list(dict.fromkeys(one.sigma for one in series))
    is_by_function = len({one.key for one in series}) == len(series)
    dashes = [dash for dash in DASHES if dash != _DOTS["line_dash"]]
    markers = cycle(_MARKERS)
    layers = []
    for k, (one, dash) in enumerate(zip(series, cycle(dashes))):
        place = sigmas.index(one.sigma) if len(sigmas) > 1 else k
        colour = function_colour(one.key) if is_by_function else PALETTE[place % len(PALETTE)]
        data = (
            one.rows["alpha"].to_numpy(),
            on_log_axis(one.rows[measure].where(one.rows["converged"])),
        )
        label = _label(one, table)
        if not one.rows["converged"].any():
            label += " (not solved)"
        line = hv.Curve(data, "α", MEASURES[measure], label=label)
        is_limit = one.key == "exact" and len(one.rows) > 1 and table["smoothing"].nunique() > 1
        hooks = [OnPaper(is_plain=is_limit)]
        layers.append(line.opts(color=colour, line_dash=dash, line_width=2, hooks=hooks))
        if not is_limit:
            dots = hv.Scatter(data, "α", MEASURES[measure])
            layers.append(dots.opts(color=colour, marker=next(markers), size=7))
    return layers


@for_bokeh
@telling_when_empty
def rate_plot(
    table: pd.DataFrame,
    slope: float | None = None,
    measure: str = "err",
    law: soc.ErrorLaw | None = None,
    smoothing: Any = None,
) -> Any:
    """Err against α on log axes, with a curve for each smoothing function, σ and μ.

    A cell whose equation was not solved leaves a gap. A table with nothing to draw raises a
    ValueError that says why.

    Args:
        table: A `penalty_table` over alpha. Beside other functions, "exact" is a line without
            markers.
        slope: A fitted slope, for the title.
        measure: "err" or "residual".
        law: From `soc.error_law`. Its curves are bands where it is valid, and dotted elsewhere.
        smoothing: The first function, or a list of all in the table's order, if a name does not
            tell the law all: one of your own, or one with another p than 2.

    Returns:
        A HoloViews figure.

    Example:
        >>> problem = soc.example("hao2022-ex5.1")
        >>> table = soc.penalty_table(problem, sigma=[1, 0.5], alpha=[10, 100, 1000])
        >>> figure = dashboard.rate_plot(table, law=soc.error_law(problem))
    """
    if law is not None and measure != "err":
        raise ValueError('The law predicts Err, so it needs measure="err".')
    check_cells(table, measure)
    if np.isnan(on_log_axis(table[measure].where(table["converged"]))).all():
        raise NothingToDrawError(
            f"{MEASURES[measure]} is 0 in every row, which log axes cannot show."
        )
    series = _series_of(table)
    layers = _measured_layers(series, table, measure)
    if law is not None:
        layers = _law_layers(series, law, _functions(table, smoothing)) + layers
    title = f"{MEASURES[measure]} against α" if slope is None else _slope_text(slope)
    if table["sigma"].nunique() == 1:
        title = _with_constant(title, series[0].sigma, law)
    legend = legend_below([layer.label for layer in layers])
    return overlay(layers, look(400, title=title, logx=True, logy=True, **legend))
