"""Smoothing functions side by side, with their powers, derivatives and densities."""

from functools import cache
from typing import Any

import numpy as np

import soc_core as soc
from dashboard._plots.patches import Patch, as_item
from dashboard._plots.style import finish, function_colour, function_dash, hover, new_figure, source

_TITLES = ("φ⁻(μ, t)", "(φ⁻)^σ, the penalty", "Derivative of φ⁻", "Density μ·φ⁻″", "φ⁻ − [t]₋")


def _figure(title: str) -> Any:
    plot = new_figure(title, x_axis_label="t")
    curves = source("curves", "t", "y", "colour", "dash")
    lines = plot.multi_line(
        "t", "y", source=curves, color="colour", line_dash="dash", line_width=2.5
    )
    formats = dict.fromkeys(("$snap_x", "$snap_y"), "printf")
    text = "@label: $snap_y{%.4g} at t = $snap_x{%.3g}"
    plot.add_tools(hover([lines], text, formatters=formats, line_policy="nearest"))
    band = source("band", "t", "y", "colour")
    look = {"fill_color": "colour", "fill_alpha": 0.18, "line_color": None}
    plot.patches("t", "y", source=band, level="underlay", **look)
    plot.x_range.range_padding = 0
    return finish(plot)


@cache
def function_items() -> list[str]:
    return [as_item(_figure(title)) for title in _TITLES]


def function_patches(
    functions: list[soc.Smoothing], mu: float, sigma: float, banded: soc.Smoothing
) -> list[Patch]:
    # The window stays put while μ is on the slider, so that the curves are seen to move.
    half = 1.5 if 0.01 <= mu <= 2 else 3 * mu
    grid = np.linspace(-1, 1, 161)
    t = np.unique(np.r_[half * grid[::2], np.clip(2 * mu * grid, -half, half)])
    shared = {
        "t": [t] * len(functions),
        "label": [phi.label for phi in functions],
        "colour": [function_colour(phi.key) for phi in functions],
        "dash": [function_dash(phi.key) for phi in functions],
    }
    quantities = (
        [phi(mu, t) for phi in functions],
        [phi.power(mu, t, sigma) for phi in functions],
        [phi.derivative(mu, t) for phi in functions],
        [phi.density(t / mu) for phi in functions],
        [phi(mu, t) - np.maximum(-t, 0) for phi in functions],
    )
    patches: list[Patch] = [{"curves": {"data": shared | {"y": y}}} for y in quantities]
    above, below = banded.bounds
    band = {
        "t": [half * np.array([-1, 0, 1, 1, 0, -1])],
        "y": [half * np.array([1, 0, 0, 0, 0, 1]) + mu * np.repeat([above, -below], 3)],
        "colour": [function_colour(banded.key)],
    }
    patches[0]["band"] = {"data": band}
    return patches
