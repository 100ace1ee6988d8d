"""The figures of one run, each with the function that gives its data."""

from typing import Any, NamedTuple

import numpy as np
from bokeh.models import BasicTicker, CustomJSTickFormatter, Range1d

import soc_core as soc
from dashboard._plots.comparisons import is_of_a_network
from dashboard._plots.patches import name
from dashboard._plots.space import Block
from dashboard._plots.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    draw_pins,
    finish,
    function_colour,
    hover,
    new_figure,
    on_log_axis,
    source,
)


class Line(NamedTuple):
    label: str
    colour: str
    marker: str


Series = dict[str, Line]  # by a history's column
ERRORS: Series = {
    "err": Line("Err", BLUE, "circle"),
    "val": Line("|Val|", ORANGE, "square"),
    "residual": Line("residual", GREEN, "triangle"),
}
SCHEDULE: Series = {
    "alpha": Line("α", RED, "circle"),
    "mu": Line("μ", PINK, "square"),
    "eps": Line("ε", PINK, "square"),
}
_TAIL = np.geomspace(1.5, 1000, 17)[1:]
_PROFILE_POINTS = np.r_[-_TAIL[::-1], np.arange(-24, 25) / 16, _TAIL]
_MARK = "#3b8fd0"
_SHORT_TICK = (
    "const t = +tick.toPrecision(3); return t && Math.abs(t) < 0.01 ? t.toExponential() : `${t}`"
)


def history_figure(title: str, series: Series) -> Any:
    """Some columns of a history on a log axis, with those of pinned runs dashed."""
    shown = source("shown", "k", "at", *series)
    ranges = {"x_range": Range1d(0, 1), "y_range": Range1d(0.1, 1)}
    plot = new_figure(title, y_axis_type="log", x_axis_label="iteration", tools="", **ranges)
    draw_pins(plot)
    letters = {"source": source("letters", "x", "y", "text", "colour"), "color": "colour"}
    plot.text(
        "x", "y", "text", x_offset=3, text_baseline="middle", text_font_size="14px", **letters
    )
    plot.scatter("x", "y", source=source("later", "x", "y"), color=GREY, alpha=0.3, size=6)
    for key, (label, colour, marker) in series.items():
        plot.line("at", key, source=shown, color=colour, line_width=2)
        look = {"color": colour, "marker": marker, "size": 7}
        dots = plot.scatter("at", key, source=shown, legend_label=label, **look)
        field = f"@{key}"
        plot.add_tools(
            hover([dots], f"k = @k: {label} = {field}{{%.4e}}", formatters={field: "printf"})
        )
    if "err" in series:
        predicted = {"source": source("law", "x", "y", "marker", "alpha"), "line_alpha": "alpha"}
        look = {"marker": "marker", "size": 15, "fill_color": None, "line_color": RED}
        rings = plot.scatter("x", "y", line_width=2, **look, **predicted)
        plot.add_tools(hover([rings], "Err by the law: @y{%.4e}", formatters={"@y": "printf"}))
    plot.xaxis.ticker.update(min_interval=1, desired_num_ticks=4, num_minor_ticks=0)
    plot.yaxis.ticker.update(desired_num_ticks=4, num_minor_ticks=0)
    name(**{f"{key}_label": item for key, item in zip(series, plot.legend[0].items, strict=True)})
    return finish(plot)


def history_data(history: dict[str, Any]) -> dict[str, Any]:
    k = np.array(history["iteration"], float)
    sizes = {key: on_log_axis(history.get(key, np.nan * k)) for key in ERRORS | SCHEDULE}
    if is_of_a_network(history):
        return sizes | {"k": k, "steps": history["evaluations"], "unit": "evaluations"}
    return sizes | {"k": k, "steps": history.get("newton_steps", k), "unit": "Newton steps"}


def phi_figure() -> Any:
    """φ⁻ at the current μ, with the spectral values of the current iterate marked on it."""
    curve = source("curve", "t", "phi", "exact")
    marks = {"source": source("marks", "t", "phi", "text", "marker"), "color": _MARK}
    ranges = {"x_range": Range1d(-1, 1), "y_range": Range1d(0, 1)}
    plot = new_figure("φ⁻", x_axis_label="t", tools="", **ranges)
    dashed = {"color": GREY, "line_dash": "dashed", "line_width": 2}
    plot.line("t", "exact", source=curve, legend_label="[t]₋", **dashed)
    line = plot.line("t", "phi", source=curve, line_width=3, legend_label="φ⁻")
    formats = dict.fromkeys(("@t", "@phi"), "printf")
    plot.add_tools(hover([line], "φ⁻(μ, @t{%.3g}) = @phi{%.3g}", formatters=formats, limit=1))
    plot.scatter("t", "phi", marker="marker", angle=-np.pi / 2, size=13, **marks)
    plot.text("t", "phi", "text", y_offset=-8, text_align="center", text_font_size="15px", **marks)
    corner = {"text_align": "right", "text_baseline": "top", "text_font_size": "15px"}
    plot.text("x", "y", "text", source=source("note", "x", "y", "text"), color=_MARK, **corner)
    plot.axis.ticker = BasicTicker(desired_num_ticks=3)
    plot.yaxis.major_label_orientation = "parallel"  # of constant width, so no new layout
    plot.axis.formatter = CustomJSTickFormatter(code=_SHORT_TICK)
    name(phi_label=plot.legend[0].items[1])
    return finish(plot)


@np.errstate(all="ignore")
def phi_data(
    phi: soc.Smoothing | None, mu: np.ndarray, block: Block, x: np.ndarray, of: str
) -> dict[str, Any]:
    """For each μ and point x. Without `phi`, the method has none, and only [t]₋ is drawn.

    `of` is what x is called.
    """
    shown = phi or soc.smoothing("exact")
    spectral = block.spectral_values(x)
    what = "spectral values" if block.interval is None else "gaps to the bounds"
    alone = f"Spectral values of {of}" if block.interval is None else "Gaps to the bounds"
    # The window holds the function's bend, and λ₁ if that is negative or there is no bend.
    bend = np.zeros_like(mu) if shown.key == "exact" else 1.5 * mu
    least = np.nan_to_num(spectral[:, 0], posinf=0.0)
    half = np.maximum(bend, np.where((least < 0) | (bend == 0), 1.5 * np.abs(least), 0.0))
    half = np.where(half > 0, half, 1.0)[:, None]
    # A value beyond the plot becomes an arrow at its edge.
    at = np.clip(spectral, -half, 0.9 * half)
    values = shown(mu[:, None], np.c_[-half, half, at])

    def note(k: int) -> str:
        pair = "λ₁ = {:.3g}\nλ₂ = {:.3g}".format(*spectral[k])
        return f"μ = {mu[k]:.3g}\n{pair}" if phi else pair

    steps = [
        {
            "mu": mu[k],
            "half": width,
            "top": max(values[k, 0], width),
            "ends": values[k, :2],
            "note": note(k),
            "marks": {
                "t": at[k],
                "phi": values[k, 2:],
                "text": ["λ₁", "λ₂"] if at[k, 1] - at[k, 0] > 0.1 * width else ["λ₁ λ₂     ", ""],
                "marker": np.where(at[k] == pair, "circle", "triangle"),
            },
        }
        for k, (width, pair) in enumerate(zip(half[:, 0], spectral, strict=True))
    ]
    fixed = {
        "glyph1": {"line_color": function_colour(shown.key)},
        "phi_label": {"label": {"value": shown.label}, "visible": phi is not None},
        "title": {"text": f"φ⁻(μ, t) and the {what}" if phi else alone},
    }
    s = _PROFILE_POINTS if phi else np.zeros(1)
    return {"fixed": fixed, "s": s, "f": shown(1.0, s), "steps": steps}
