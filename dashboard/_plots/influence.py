"""The parameters ranked by their shares of a variance, and the outcome against each of them."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import CustomJSTickFormatter, FixedTicker, NumeralTickFormatter, Range1d

from dashboard._plots.patches import Patch, as_item, span
from dashboard._plots.style import BLUE, GREY, RED, finish, hover, new_figure, on_log_axis, source
from soc_core.text import write_setting

_GAP = 1  # between two parameters' panels, in widths of one value
_QUANTILES = {"least": 0, "lower": 0.25, "median": 0.5, "upper": 0.75, "most": 1}
# Where the failures, their counts and the parameters' names stand, as shares of the data's height.
_FAILURES_AT, _COUNTS_AT, _NAMES_AT, _TOP = 1.06, 1.15, 1.28, 1.36


def _with_named_ticks(axis: Any) -> None:
    axis.ticker = FixedTicker(ticks=[], name="ticks")
    code = 'return texts[places.indexOf(tick)] ?? ""'
    axis.formatter = CustomJSTickFormatter(
        args={"places": [], "texts": []}, code=code, name="names"
    )


def _named_ticks(places: Sequence[int], texts: Sequence[str]) -> Patch:
    return {"ticks": {"ticks": places}, "names": {"args": {"places": places, "texts": texts}}}


@cache
def ranking_item() -> str:
    plot = new_figure("Shares", tools="", x_range=Range1d(0, 1.02), y_range=Range1d())
    bars = source("shares", "y", "label", "alone", "total")
    look = {"y": "y", "source": bars, "height": 0.7, "color": BLUE, "line_width": 0}
    whole = plot.hbar(right="total", alpha=0.35, legend_label="with interactions", **look)
    plot.hbar(right="alone", legend_label="alone", **look)
    plot.add_tools(hover([whole], "@label: @alone{0%} alone, @total{0%} with interactions"))
    plot.legend[0].items = plot.legend[0].items[::-1]
    _with_named_ticks(plot.yaxis)
    plot.xaxis.formatter = NumeralTickFormatter(format="0%")
    plot.xaxis.ticker = FixedTicker(ticks=[0, 0.25, 0.5, 0.75, 1])
    plot.ygrid.visible = False
    return as_item(finish(plot))


def ranking_patch(shares: pd.DataFrame, labels: Mapping[str, str], title: str) -> Patch:
    """`shares` comes from `soc.influence`."""
    places = list(range(len(shares)))[::-1]
    names = [labels[name] for name in shares.index]
    return _named_ticks(places, names) | {
        "title": {"text": f"Shares of the variance in {title}"},
        "shares": {"data": {"y": places, "label": names} | shares.to_dict("list")},
        "y_range": span(-0.6, len(shares) - 0.4),
    }


@cache
def outcomes_item() -> str:
    """A panel for each parameter, side by side on one log axis, with the failures above."""
    ranges = {"x_range": Range1d(), "y_range": Range1d(1, 10)}
    plot = new_figure("Outcomes", tools="", y_axis_type="log", **ranges)
    boxes = source("boxes", "x", "label", "value", "failed", "runs", *_QUANTILES)
    plot.segment(
        "x", "least", "x", "most", source=boxes, color=GREY, legend_label="all solved runs"
    )
    look = {"source": boxes, "color": BLUE}
    halves = plot.vbar("x", 0.6, "upper", "lower", alpha=0.35, legend_label="middle half", **look)
    medians = plot.scatter("x", "median", size=7, legend_label="median", **look)
    text = "@label = @value: median @median{%.3g}; @failed of @runs runs failed"
    plot.add_tools(hover([halves, medians], text, formatters={"@median": "printf"}, limit=1))
    plot.multi_line("x", "y", source=source("trends", "x", "y"), color=BLUE, line_width=2)
    words = {"text_align": "center", "text_baseline": "middle"}
    plot.text("x", "y", "text", source=source("panels", "x", "y", "text"), color=GREY, **words)
    failures = {"source": source("failures", "x", "y", "above", "count"), "color": RED}
    plot.scatter("x", "y", marker="x", size=9, legend_label="failed", **failures)
    plot.text("x", "above", "count", text_font_size="11px", **words, **failures)
    _with_named_ticks(plot.xaxis)
    plot.xaxis.major_label_orientation = "vertical"
    plot.xgrid.visible = False
    return as_item(finish(plot))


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


def outcomes_patch(runs: pd.DataFrame, column: str, labels: Mapping[str, str], title: str) -> Patch:
    boxes = _boxes(runs, column, labels)
    low = np.nan_to_num(boxes["least"].min(), nan=1.0) / 1.3
    high = np.nan_to_num(boxes["most"].max(), nan=1.0) * 1.3

    def heights(share: float, count: int) -> list[float]:
        return [float(low * (high / low) ** share)] * count

    panels = [panel for _, panel in boxes.groupby("label", sort=False)]
    trends = {
        "x": [panel["x"].tolist() for panel in panels],
        "y": [panel["median"].tolist() for panel in panels],
    }
    names = {
        "x": [panel["x"].mean() for panel in panels],
        "y": heights(_NAMES_AT, len(panels)),
        "text": [panel["label"].iloc[0] for panel in panels],
    }
    failed = boxes[boxes["failed"] > 0]
    failures = {
        "x": failed["x"].tolist(),
        "y": heights(_FAILURES_AT, len(failed)),
        "above": heights(_COUNTS_AT, len(failed)),
        "count": failed["failed"].astype(str).tolist(),
    }
    return _named_ticks(boxes["x"].tolist(), boxes["value"].tolist()) | {
        "title": {"text": f"{title[0].upper()}{title[1:]} against each parameter"},
        "boxes": {"data": boxes.to_dict("list")},
        "trends": {"data": trends},
        "panels": {"data": names},
        "failures": {"data": failures},
        "x_range": span(-0.8, boxes["x"].max() + 0.8),
        "y_range": span(low, *heights(_TOP, 1)),
    }
