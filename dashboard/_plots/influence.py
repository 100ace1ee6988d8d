"""The parameters ranked by their shares of a variance, and the outcome against each of them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import ColumnDataSource, FixedTicker, NumeralTickFormatter, Range1d

from dashboard._plots.style import BLUE, GREY, RED, finish, hover, new_figure, on_log_axis
from soc_core.text import write_setting

_GAP = 1  # between two parameters' panels, in widths of one value
_QUANTILES = {"least": 0, "lower": 0.25, "median": 0.5, "upper": 0.75, "most": 1}
# Where the parameters' names and the failures stand, as shares of the height of the data.
_FAILURES_AT, _NAMES_AT, _TOP = 1.06, 1.2, 1.36


def _named_ticks(axis: Any, names: Mapping[int, str]) -> None:
    axis.ticker = FixedTicker(ticks=list(names))
    axis.major_label_overrides = dict(names)


def ranking_figure(shares: pd.DataFrame, labels: Mapping[str, str], title: str) -> Any:
    """`shares` comes from `soc.influence`."""
    places = list(range(len(shares)))[::-1]
    names = [labels[name] for name in shares.index]
    bars = ColumnDataSource(
        {"y": places, "label": names} | {key: shares[key].tolist() for key in shares}, name="shares"
    )
    ranges = {"x_range": Range1d(0, 1.02), "y_range": Range1d(-0.6, len(shares) - 0.4)}
    plot = new_figure(f"Shares of the variance in {title}", tools="", **ranges)
    look = {"y": "y", "source": bars, "height": 0.7, "color": BLUE, "line_width": 0}
    whole = plot.hbar(right="total", alpha=0.35, legend_label="with interactions", **look)
    plot.hbar(right="alone", legend_label="alone", **look)
    plot.add_tools(hover([whole], "@label: @alone{0%} alone, @total{0%} with interactions"))
    plot.legend[0].items = plot.legend[0].items[::-1]
    _named_ticks(plot.yaxis, dict(zip(places, names, strict=True)))
    plot.xaxis.formatter = NumeralTickFormatter(format="0%")
    plot.xaxis.ticker = FixedTicker(ticks=[0, 0.25, 0.5, 0.75, 1])
    plot.ygrid.visible = False
    return finish(plot)


def _boxes(runs: pd.DataFrame, column: str, labels: Mapping[str, str]) -> pd.DataFrame:
    """A row for each value of each parameter, with the spread of its solved runs."""
    is_solved = runs["success"].to_numpy(bool)
    sizes = runs[column].to_numpy(float)
    # An exact 0 has no place on a log axis, so it is drawn below all others.
    least = np.nanmin(np.r_[on_log_axis(sizes[is_solved]), np.inf])
    sizes = np.where(sizes > 0, sizes, least / 2 if np.isfinite(least) else 1.0)
    rows: list[dict[str, Any]] = []
    for panel, (name, label) in enumerate(labels.items()):
        for value in sorted(runs[name].unique()):
            is_here = (runs[name] == value).to_numpy()
            solved = sizes[is_here & is_solved]
            row = {"x": len(rows) + _GAP * panel, "label": label, "value": write_setting(value)}
            row |= {"failed": int((is_here & ~is_solved).sum()), "runs": int(is_here.sum())}
            for key, share in _QUANTILES.items():
                row[key] = np.quantile(solved, share) if len(solved) else np.nan
            rows.append(row)
    return pd.DataFrame(rows)


def outcomes_figure(runs: pd.DataFrame, column: str, labels: Mapping[str, str], title: str) -> Any:
    """A panel for each parameter, side by side on one log axis, with the failures above."""
    boxes = _boxes(runs, column, labels)
    low = np.nan_to_num(boxes["least"].min(), nan=1.0) / 1.3
    high = np.nan_to_num(boxes["most"].max(), nan=1.0) * 1.3

    def height(share: float) -> float:
        return float(low * (high / low) ** share)

    ranges = {
        "x_range": Range1d(-0.8, boxes["x"].max() + 0.8),
        "y_range": Range1d(low, height(_TOP)),
    }
    heading = f"{title[0].upper()}{title[1:]} against each parameter"
    plot = new_figure(heading, tools="", y_axis_type="log", **ranges)
    spread = ColumnDataSource(boxes.to_dict("list"), name="boxes")
    plot.segment(
        "x", "least", "x", "most", source=spread, color=GREY, legend_label="all solved runs"
    )
    look = {"source": spread, "color": BLUE}
    halves = plot.vbar("x", 0.6, "upper", "lower", alpha=0.35, legend_label="middle half", **look)
    medians = plot.scatter("x", "median", size=7, legend_label="median", **look)
    text = "@label = @value: median @median{%.3g}; @failed of @runs runs failed"
    plot.add_tools(hover([halves, medians], text, formatters={"@median": "printf"}, limit=1))
    words = {"text_align": "center", "text_baseline": "middle"}
    for label, panel in boxes.groupby("label", sort=False):
        plot.line(panel["x"].tolist(), panel["median"].tolist(), color=BLUE, line_width=2)
        middle = [panel["x"].mean()]
        plot.text(middle, [height(_NAMES_AT + 0.08)], [label], color=GREY, **words)
    failures = boxes[boxes["failed"] > 0]
    if len(failures):
        marks = {"x": failures["x"].tolist(), "count": failures["failed"].astype(str).tolist()}
        failed = {"source": ColumnDataSource(marks, name="failures"), "color": RED}
        plot.scatter("x", height(_FAILURES_AT), marker="x", size=9, legend_label="failed", **failed)
        plot.text(
            "x", height(_FAILURES_AT + 0.09), "count", text_font_size="12px", **words, **failed
        )
    _named_ticks(plot.xaxis, dict(zip(boxes["x"].tolist(), boxes["value"], strict=True)))
    plot.xaxis.major_label_orientation = "vertical"
    plot.xgrid.visible = False
    return finish(plot)
