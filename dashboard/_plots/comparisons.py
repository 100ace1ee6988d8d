"""Runs side by side: labelled curves, and their convergence."""

import re
from collections.abc import Container, Mapping
from itertools import cycle
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._plots.empty import NothingToDrawError, telling_when_empty
from dashboard._plots.paper import OnPaper
from dashboard._plots.style import (
    DASHES,
    GREY,
    PALETTE,
    for_bokeh,
    function_colour,
    look,
    on_log_axis,
    overlay,
)

AXIS_NAMES = {
    "newton_steps": "Newton steps",
    "f_evals": "evaluations of F",
    "jacobian_evals": "evaluations of the Jacobian",
    "cpu_seconds": "CPU seconds",
    "err": "Err",
    "time": "time t",
}
STEPS_OR_EVALUATIONS = "Newton steps, or a network's evaluations"
_PAPER = re.compile(r" \([^()]+ \d{4}\)$")
_MOST_DOTS = 60  # on a curve; more would run together
_BELOW_THE_REST = 30  # the least value over the height at which an exact 0 is marked


def is_of_a_network(history: Container[str]) -> bool:
    """By the columns of a run's history. Such a run's cost is its evaluations."""
    return all(name in history for name in ("time", "speed", "evaluations"))


def _short(labels: list[str]) -> list[str]:
    """A legend has no room for a listed method's paper, unless only that tells two labels apart."""
    titles = tuple(method.title for method in soc.methods().values())
    short = [_PAPER.sub("", one) if one.endswith(titles) else one for one in labels]
    return short if len(set(short)) == len(short) else labels


def labelled_curves(curves: Mapping[str, Any], x: str, y: str, **options: Any) -> list[Any]:
    """A curve for each label. One that names a smoothing function gets that function's colour."""
    functions = {name for key in soc.smoothings() for name in (key, soc.smoothing(key).label)}
    # Beside the built-in functions, one more is the user's own.
    others = set(curves) - functions
    functions |= others if len(others) == 1 and len(curves) > 1 else {"own"}
    texts = _short(list(map(str, curves)))
    layers = []
    styles = zip(curves, texts, cycle(PALETTE), cycle(DASHES))
    for place, (label, text, colour, dash) in enumerate(styles):
        if curves[label] is None:
            continue  # it still uses up its style, which then means it in every figure
        curve = hv.Curve(curves[label], x, y, label=text)
        shown = function_colour(label) if label in functions else colour
        hooks = [OnPaper(place=place)]
        layers.append(
            curve.opts(color=shown, line_dash=dash, line_width=2.5, hooks=hooks, **options)
        )
    return layers or [hv.Curve([(1, 1)], x, y)]


def legend_below(labels: Any) -> dict[str, Any]:
    longest = max((len(str(label)) for label in labels), default=0)
    return {"legend_position": "bottom", "legend_cols": 2 if longest > 14 else 3}


def require_err(table: pd.DataFrame, measure: str) -> None:
    """Err is nan throughout where no solution is known, and would give empty axes."""
    if measure == "err" and table["err"].isna().all():
        raise NothingToDrawError(
            "Err is nan in every row, because the problem has no known solution to measure it "
            'from. Draw measure="residual", or compute the table anew for '
            "problem.replace(solutions=[soc.solve(problem).x])."
        )


def _dots(curve: Any) -> Any:
    colour = curve.opts.get("style").kwargs.get("color", PALETTE[0])
    return hv.Scatter(curve).opts(color=colour, size=6).relabel("")


def _zeros(runs: list[tuple[np.ndarray, np.ndarray]], curves: list[Any]) -> list[Any]:
    """A log axis has no place for 0, so a run that reaches it drops to a mark below all others."""
    sizes = on_log_axis(np.concatenate([[1.0], *(values for _, values in runs)]))
    foot = np.nanmin(sizes) / _BELOW_THE_REST
    layers = []
    marks = []
    for (cost, values), curve in zip(runs, curves, strict=False):
        zeros = np.flatnonzero(values == 0)
        if len(zeros):
            drop = slice(max(zeros[0] - 1, 0), zeros[0] + 1)
            line = hv.Curve(
                (cost[drop], np.maximum(np.abs(values[drop]), foot)), *curve.dimensions()
            )
            colour = curve.opts.get("style").kwargs["color"]
            layers.append(line.opts(color=colour, line_dash="dotted", line_width=1.5))
            marks += [(at, foot) for at in cost[zeros]]
    if marks:
        points = hv.Scatter(marks, *curves[0].dimensions(), label="exactly 0")
        layers.append(points.opts(marker="inverted_triangle", color=GREY, size=9))
    return layers


@for_bokeh
@telling_when_empty
def convergence_plot(
    histories: Mapping[str, pd.DataFrame], measure: str = "residual", against: str = "newton_steps"
) -> Any:
    """The convergence of some runs. A value of exactly 0 gets a mark below all the others.

    Args:
        histories: Each `result.history` by its label.
        measure, against: The columns on the two axes, such as "err" against "iteration" or
            "f_evals". For a network, its evaluations take the place of "newton_steps".

    Returns:
        A HoloViews figure.

    Example:
        >>> result = soc.solve(soc.example("hao2022-ex5.1"))
        >>> figure = dashboard.convergence_plot({"Auto": result.history})
    """
    _check_histories(histories, measure, against)
    runs = {}
    x, y = (AXIS_NAMES.get(name, name) for name in (against, measure))
    for label, history in histories.items():
        column = against
        if against == "newton_steps" and is_of_a_network(history):
            column = "evaluations"
            x = STEPS_OR_EVALUATIONS
        if column in history and measure in history and np.isfinite(history[measure]).any():
            runs[label] = history[column].to_numpy(float), history[measure].to_numpy(float)
    curves = dict.fromkeys(histories) | {
        label: (cost, on_log_axis(values)) for label, (cost, values) in runs.items()
    }
    lines = labelled_curves(curves, x, y)
    layers = list(lines)
    if runs and against != "time":
        layers += [_dots(line) for line in lines if len(line) <= _MOST_DOTS]
        layers += _zeros(list(runs.values()), lines)
    title = f"{y} against {x}" if runs else f"{y} against {x}: no run has a step to show"
    axes = {"logy": True, "logx": against == "time"}
    return overlay(layers, look(400, padding=0.04, title=title, **axes, **legend_below(curves)))


def _check_histories(histories: Any, measure: str, against: str) -> None:
    tables: list[Any] = list(histories.values()) if isinstance(histories, Mapping) else [None]
    if not all(isinstance(table, pd.DataFrame) for table in tables):
        raise ValueError('histories must be a dict such as {"my method": result.history}.')
    tables = [table for table in tables if len(table)]
    columns = dict.fromkeys(column for table in tables for column in table)
    if "evaluations" in columns:
        columns["newton_steps"] = None
    for name in (measure, against):
        if tables and name not in columns:
            raise NothingToDrawError(
                f"No history has a column {name!r}. They have {', '.join(columns)}."
            )
    # A run that has broken down has no Err either, but for another reason.
    sound = [table for table in tables if np.isfinite(table.get("residual", np.nan)).any()]
    if sound and measure == "err":
        require_err(pd.concat(sound), measure)
