"""Runs side by side: convergence curves and performance profiles."""

import re
from collections.abc import Container, Mapping
from itertools import cycle
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import BasicTickFormatter

import soc_core as soc
from dashboard._plots.style import PALETTE, function_colour, look, on_log_axis

AXIS_NAMES = {"newton_steps": "Newton steps", "err": "Err", "time": "time t"}
STEPS_OR_EVALUATIONS = "Newton steps, or a network's evaluations"


def is_of_a_network(history: Container[str]) -> bool:
    """By the columns of a run's history. Such a run's cost is its evaluations."""
    return all(name in history for name in ("time", "speed", "evaluations"))


def _short(label: str) -> str:
    """A legend has no room for a built-in method's paper."""
    return re.sub(r" \(\w+ 20\d\d\)$", "", label)


def labelled_curves(curves: Mapping[str, Any], x: str, y: str, **options: Any) -> list[Any]:
    """A curve for each label. One that names a smoothing function gets that function's colour."""
    functions = {name for key in soc.smoothings() for name in (key, soc.smoothing(key).label)}
    # Beside the built-in functions, one more is the user's own.
    others = set(curves) - functions
    functions |= others if len(others) == 1 and len(curves) > 1 else {"own"}
    dashes = cycle(("solid", "dashed", "dotdash"))
    layers = []
    for label, colour, dash in zip(curves, cycle(PALETTE), dashes, strict=False):
        if curves[label] is None:
            continue  # it still uses up its colour, which then means it in every figure
        curve = hv.Curve(curves[label], x, y, label=_short(label))
        shown = function_colour(label) if label in functions else colour
        layers.append(curve.opts(color=shown, line_dash=dash, line_width=2.5, **options))
    return layers or [hv.Curve([(1, 1)], x, y)]


def legend_below(labels: Any) -> dict[str, Any]:
    longest = max(map(len, labels), default=0)
    return {"legend_position": "bottom", "legend_cols": 2 if longest > 14 else 3}


def convergence_plot(
    histories: Mapping[str, pd.DataFrame], measure: str = "residual", against: str = "newton_steps"
) -> Any:
    """The convergence of some runs.

    Args:
        histories: Each `result.history` by its label.
        measure, against: The columns on the two axes, such as "err" against "iteration". For a
            network, its evaluations take the place of "newton_steps".

    Returns:
        A HoloViews figure.

    Example:
        >>> result = soc.solve(soc.example("hao2022-ex5.1"))
        >>> figure = dashboard.convergence_plot({"Auto": result.history})
    """
    curves: dict[str, Any] = dict.fromkeys(histories)
    x, y = (AXIS_NAMES.get(name, name) for name in (against, measure))
    for label, history in histories.items():
        column = against
        if against == "newton_steps" and is_of_a_network(history):
            column = "evaluations"
            x = STEPS_OR_EVALUATIONS
        if column in history and np.isfinite(on_log_axis(history[measure])).any():
            curves[label] = history[column].to_numpy(float), on_log_axis(history[measure])
    layers = labelled_curves(curves, x, y)
    if against != "time":
        layers += [
            hv.Scatter(curve)
            .opts(color=curve.opts.get("style").kwargs.get("color", PALETTE[0]), size=6)
            .relabel("")
            for curve in layers
            if len(curve) <= 60
        ]
    axes = {"logy": True, "logx": against == "time"}
    return hv.Overlay(layers).opts(
        **look(400, padding=0.04, title=f"{y} against {x}", **axes, **legend_below(curves))
    )


def profile_plot(runs: pd.DataFrame, cost: str = "seconds") -> Any:
    """The performance profile of a table from `compare`. Higher and further left is better.

    Args:
        runs, cost: As for `soc.profile`.

    Returns:
        A HoloViews figure.

    Example:
        >>> runs = soc.compare("hao2022-ex5.1", [soc.ReSNA(), soc.Auto()], progress=False)
        >>> figure = dashboard.profile_plot(runs, "newton_steps")
    """
    shares = soc.profile(runs, cost)
    tau = np.r_[shares.index, max(2.0, 1.2 * shares.index[-1])]
    curves = {name: (tau, np.r_[share, share.iloc[-1]]) for name, share in shares.items()}
    layers = labelled_curves(
        curves, "τ: cost over the best cost", "share solved", interpolation="steps-post"
    )
    title = f"Performance profile by {AXIS_NAMES.get(cost, cost)}"
    plain = BasicTickFormatter()
    options = look(
        400, title=title, logx=True, ylim=(-0.03, 1.03), xformatter=plain, **legend_below(curves)
    )
    return hv.Overlay(layers).opts(**options)
