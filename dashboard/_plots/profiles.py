"""Performance profiles and data profiles, as step curves."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import BasicTickFormatter, LogTicker

import soc_core as soc
from dashboard._plots.comparisons import AXIS_NAMES, labelled_curves, legend_below
from dashboard._plots.style import for_bokeh, look, overlay

_LEVELS = 1000  # of a curve's height; neither a screen nor a page shows a smaller step
_ROOM_AT_THE_END = 1.2  # the last step is drawn on to this multiple of its place
_WIDE_RANGE = 100  # budgets that differ by a larger factor get a log axis
_LINE_WIDTH = 2.5
_MOST_WIDENING = 5.0  # in pixels, of the lowest among curves that coincide


def _is_profile(table: Any) -> bool:
    return isinstance(table, pd.DataFrame) and table.index.name in ("tau", "budget")


def _steps(x: np.ndarray, share: np.ndarray, end: float) -> np.ndarray:
    """The points at which a curve rises, as rows. Steps too small to see are joined."""
    levels = np.floor(share * _LEVELS) + (share > 0) + (share == share[-1])
    rises = np.r_[True, np.diff(levels) != 0]
    return np.c_[np.r_[x[rises], end], np.r_[share[rises], share[-1]]]


def _widen_the_covered(curves: list[Any]) -> None:
    """Of curves that coincide, each is wider than the next, so that it shows round its edges."""
    points = [curve.array().tobytes() for curve in curves]
    for k, curve in enumerate(curves):
        covering = points[k + 1 :].count(points[k])
        if covering:
            widening = min(_LINE_WIDTH, _MOST_WIDENING / (points.count(points[k]) - 1))
            curve.opts(line_width=_LINE_WIDTH + covering * widening, alpha=0.7)


def _from_zero(shares: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """A data profile that begins with its share at no cost, and whether it needs a log axis."""
    paid = shares[shares.index > 0]
    free = shares[shares.index == 0] if len(paid) < len(shares) else 0 * shares.iloc[:1]
    is_log = len(paid) > 0 and bool(paid.index[-1] > _WIDE_RANGE * paid.index[0])
    first = paid.index[0] / _ROOM_AT_THE_END if is_log else 0.0
    return pd.concat([free.set_axis([first]), paid]), is_log


def _shares_and_cost(runs: pd.DataFrame, cost: str | None) -> tuple[pd.DataFrame, str]:
    if not _is_profile(runs):
        cost = cost or "seconds"
        return soc.profile(runs, cost), cost
    own = runs.attrs.get("cost", cost or "cost")
    if cost not in (None, own):
        raise ValueError(
            f"This profile counts {own}, not {cost}. Give the runs, or leave cost out."
        )
    return runs, own


@for_bokeh
def profile_plot(runs: pd.DataFrame, cost: str | None = None) -> Any:
    """A performance profile or a data profile. Higher and further left is better.

    A method whose cost is not known is left out, and the title says so.

    Args:
        runs: A table from `compare`, or the result of `soc.profile` or `soc.data_profile`.
        cost: For a table of runs, as for `soc.profile`; by default "seconds". A profile knows
            its own.

    Returns:
        A HoloViews figure.

    Example:
        >>> runs = soc.compare("hao2022-ex5.1", [soc.ReSNA(), soc.Auto()], progress=False)
        >>> figure = dashboard.profile_plot(runs, "newton_steps")
        >>> same = dashboard.profile_plot(soc.profile(runs, "newton_steps"))
    """
    profile, cost = _shares_and_cost(runs, cost)
    counted = AXIS_NAMES.get(cost, cost)
    shares = profile[np.isfinite(profile.index)].sort_index()
    is_unknown = shares.isna().all()
    if is_unknown.all():
        raise ValueError(f"No method has a share by {counted} to draw. Try another cost.")

    if profile.index.name == "budget":
        shares, is_log = _from_zero(shares)
        title = f"Data profile by {counted}"
        across = f"budget: {profile.attrs.get('unit', counted)}"
    else:
        is_log = True
        title = f"Performance profile by {counted}"
        across = f"τ: {counted} over the best"
    if is_unknown.any():
        unknown = ", ".join(map(str, shares.columns[is_unknown]))
        note = f"Left out, as its cost is not known: {unknown}"
        title = f"{title}. {note}"
        if profile is runs:  # or else `soc.profile` has just said so
            warnings.warn(f"{note}.", stacklevel=3)

    x = shares.index.to_numpy(float)
    end = _ROOM_AT_THE_END * x[-1] if len(x) > 1 else x[0] + 1
    curves = {
        name: None if is_unknown[name] else _steps(x, share.to_numpy(float), end)
        for name, share in shares.items()
    }
    layers = labelled_curves(curves, across, "share solved", interpolation="steps-post")
    _widen_the_covered(layers)
    plain = BasicTickFormatter(use_scientific=False)
    axes = {"logx": is_log, "ylim": (-0.03, 1.03), "xformatter": plain}
    if is_log and end < _WIDE_RANGE * x[0]:  # Bokeh would crowd 50, 60, 70 and 80 together
        axes["xticks"] = LogTicker(base=2, mantissas=[1])
    return overlay(layers, look(400, title=title, **axes, **legend_below(curves)))
