"""The cost of whole runs over two parameters. The axes count through their values."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.palettes import Blues9, Blues256

from dashboard._plots.comparisons import AXIS_NAMES
from dashboard._plots.images import BAR_LOOK, image, image_patch, telling
from dashboard._plots.paper import FAILED, OnPaper
from dashboard._plots.patches import Patch, points
from dashboard._plots.style import for_bokeh, look
from soc_core.text import write_setting

_MOST_NUMBERS = 10  # along an axis; a finer grid gets a colour bar in place of its numbers
_LABELS = {"c1": "c₁", "c2": "c₂", "sigma": "σ", "alpha0": "α₀", "mu0": "μ₀"}
_CELL = """const cost = isNaN(at("image")) ? "no solution" : +at("image").toPrecision(4)
return `${[across[i], up[j]].filter(Boolean).join(", ")}: ${cost}`"""


class Axis(NamedTuple):
    name: str  # of a parameter; empty for the second axis of a method that has only one
    label: str
    values: tuple[Any, ...]

    @property
    def texts(self) -> list[str]:
        return [_short(value) if self.name else "" for value in self.values]


def _short(value: Any) -> str:
    return value if isinstance(value, str) else write_setting(float(f"{value:.3g}"))


def _is_fine(costs: np.ndarray) -> bool:
    return max(costs.shape) > _MOST_NUMBERS


def _texts(costs: np.ndarray, is_done: np.ndarray) -> list[tuple[int, int, str]]:
    def text(value: float, is_over: bool) -> str:
        if np.isnan(value) and is_over:
            return FAILED
        if _is_fine(costs):
            return ""
        return "…" if np.isnan(value) else f"{value:.3g}"

    return [(i, j, text(value, bool(is_done[j, i]))) for (j, i), value in np.ndenumerate(costs)]


def _heading(cost: str) -> str:
    return f"{cost[:1].upper()}{cost[1:]}"


def _title(cost: str) -> str:
    return f"{_heading(cost)} ({FAILED}: not solved)"


def _places(costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = costs.shape
    return np.arange(columns), np.arange(rows)


def cost_figure(axes: Sequence[Axis], costs: np.ndarray, is_done: np.ndarray, cost: str) -> Any:
    """`costs` has a row for each value of the second axis, and nan where a run is not solved."""
    is_fine = _is_fine(costs)
    ticks: dict[str, Any] = {}
    for side, axis in zip("xy", axes, strict=True):
        stride = 1 + len(axis.values) // 7 if is_fine else 1
        ticks[f"{side}ticks"] = list(enumerate(axis.texts))[::stride]
        ticks[f"{side}label"] = axis.label
    if sum(map(len, axes[0].texts)) > 4 * len(axes[0].values):
        ticks["xrotation"] = 45

    colours: dict[str, Any] = {"cmap": list(Blues9[7:2:-1]), "clipping_colors": {"NaN": "#ddd"}}
    if is_fine:
        colours |= {"cmap": list(Blues256[230::-1]), "colorbar": True, "colorbar_opts": BAR_LOOK}
        colours |= {"clabel": ""}
    failed = np.argwhere(np.isnan(costs) & is_done)[:, ::-1]
    colours["hooks"] = [OnPaper(label=cost, failed=failed)]
    size = "10px" if is_fine else "13px"
    names = [axes[0].label, axes[1].label if axes[1].label not in ("", axes[0].label) else "up"]
    layers = (
        image(*_places(costs), costs, names).opts(**colours),
        hv.Labels(_texts(costs, is_done), names, "text").opts(
            text_color="black", text_font_size=size
        ),
    )
    across, up = ([text and f"{axis.label} = {text}" for text in axis.texts] for axis in axes)
    hooks = [telling(_CELL, across=across, up=up), OnPaper(titles=(_title(cost), _heading(cost)))]
    return hv.Overlay(layers).opts(
        **look(title=_title(cost), show_grid=False, hooks=hooks, **ticks)
    )


def cost_patch(costs: np.ndarray, is_done: np.ndarray, cost: str) -> Patch:
    """Other costs on a `cost_figure` with the same axes."""
    x, y, texts = zip(*_texts(costs, is_done), strict=True)
    words = {"layer1": points(x, y, text=texts), "title": {"text": _title(cost)}}
    return image_patch(*_places(costs), costs) | words


@for_bokeh
def cost_map(runs: pd.DataFrame, cost: str = "newton_steps", x: str = "c1", y: str = "c2") -> Any:
    """The cost of each run of a `sweep` over two parameters. The axes count through their values.

    A grid too fine for numbers gets a colour bar.

    Args:
        runs: From `sweep`.
        cost: Its column to show.
        x, y: The two parameters.

    Returns:
        A HoloViews figure.

    Example:
        >>> problem, method = soc.example("hao2022-ex5.1"), soc.LowerOrderPenalty()
        >>> runs = soc.sweep(problem, method, c1=[2, 10], c2=[0.1, 0.5], progress=False)
        >>> figure = dashboard.cost_map(runs)
    """
    for name in (cost, x, y):
        if name not in runs:
            raise ValueError(f"The runs have no column {name!r}. They have {', '.join(runs)}.")
    if runs.duplicated([x, y]).any():
        raise ValueError(
            f"There are several runs for one {x} and {y}. Choose one problem and one value of "
            "every other parameter first, as in runs[runs.problem == runs.problem.iloc[0]]."
        )
    grid = runs.assign(cost=runs[cost].where(runs["success"].astype(bool)))
    costs = grid.pivot(index=y, columns=x, values="cost")
    is_done = grid.pivot(index=y, columns=x, values="iterations").notna().to_numpy()
    axes = [
        Axis(name, _LABELS.get(name, name), tuple(values))
        for name, values in ((x, costs.columns), (y, costs.index))
    ]
    counted = AXIS_NAMES.get(cost, cost.replace("_", " "))
    return cost_figure(axes, costs.to_numpy(float), is_done, counted)
