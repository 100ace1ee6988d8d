"""How accuracy and cost depend on a penalty method's parameters, and a solution on its data."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import panel as pn
import param

import soc_core as soc
from dashboard._jobs.task import Weight
from dashboard._plots.path import path_item
from dashboard._state.costs import FINE, Costs, cost_item, map_of_costs
from dashboard._state.moving import ShownPath, solution_path
from dashboard._state.origin import origin_of_run
from dashboard._state.sensitivity import (
    ALPHA_DECADES,
    MU_DECADES,
    Accuracy,
    at_these_settings,
    error_item,
    map_of_errors,
    rate_item,
)
from dashboard._state.state import State
from dashboard._state.url_keys import listed
from dashboard._text.export import Origin
from dashboard._text.html import paragraph
from dashboard._views.base import View
from dashboard._widgets.controls import Control, switch
from dashboard._widgets.downloads import Downloads
from dashboard._widgets.figure import Figure
from dashboard._widgets.panes import share, words, wrapping
from dashboard._widgets.sidebar import FunctionControls, MethodControls, ProblemControls
from dashboard._widgets.tables import Table

_RANGES = {"alpha": (100.0, 3200.0), "mu": (1e-7, 1e-2), "sigma": (0.25, 1.0)}
_MAP = "A map of the accuracy over α and μ. The sentence above it says which of them limits it."
_RATE = "The accuracy against α, on log axes, with and without smoothing."
_PATH = "Entries of the solution against one entry of b. The table below lists its kinks."
_PATH_HINT = (
    "The path bends where a block changes between interior, edge and tip. "
    "Click to move the tangent."
)
_COST = "A map of the Newton steps that a whole run takes, over c₁ and c₂."


class _Side(NamedTuple):
    """What one choice of `against` puts into the sidebar, and into the body."""

    controls: list[Any]
    panes: list[Any]


@listed("sensitivity", place=3)
class SensitivityView(View):
    """The Val/Err table, the rate in α, maps over (α, μ) and (c₁, c₂), and the path as b moves.

    Args:
        **state: The URL keys of docs/api.md. `problem`, `method` and `smoothing` may also be
            objects.

    Example:
        >>> view = dashboard.SensitivityView(vary="mu")
        >>> view.change(sigma=1)
    """

    _hint = "Err is least along the white line, where α and μ balance. Click a map to go there."
    figure_names = ("map", "slope", "costs")

    vary = soc.Choice(
        default="alpha",
        objects={"α": "alpha", "μ": "mu", "σ": "sigma"},
        label="table columns",
        doc="The parameter that changes along the table. The others are those of the sidebar.",
    )
    low = soc.Real(
        100.0, bounds=(1e-100, 1e100), label="from", doc="The value in the first column."
    )
    high = soc.Real(3200.0, bounds=(1e-100, 1e100), label="to", doc="The value in the last column.")
    count = param.Integer(
        6, bounds=(2, 12), label="columns", doc="How many values, in equal ratios."
    )
    against = soc.Choice(
        default="parameters",
        objects={"the parameters": "parameters", "the data": "b"},
        doc="Vary the method's parameters, or one entry of the problem's b.",
    )
    b_entry = param.Integer(
        1, bounds=(1, None), label="entry", doc="Which entry of b moves; for contact, of q."
    )
    b_span = soc.Real(
        2.0,
        bounds=(1e-4, 1e6),
        softbounds=(0.01, 100),
        log=True,
        label="range",
        doc="How far it moves to either side, in units of the largest entry, or of 1.",
    )
    b_position = soc.Real(
        0.0,
        bounds=(-1, 1),
        label="tangent at",
        doc="From −1 at the left end to 1 at the right. At 0 is the problem's own b.",
    )

    @classmethod
    def read(cls, state: State, key: str, value: Any) -> dict[str, Any]:
        options = super().read(state, key, value)
        if key == "vary":
            options["low"], options["high"] = _RANGES[options[key]]
        return options

    def _build(self) -> list[Any]:
        doc = self.param.against.doc
        options = self.param.against.names
        self._controls["against"] = Control("against", switch(doc, options), self.change)
        self.sidebar[:] = [
            self._controls["against"].layout,
            self._group(ProblemControls(self._store)),
        ]
        self._sides = {"parameters": self._for_parameters()}
        self._shown = pn.Column(sizing_mode="stretch_width")
        return [self._shown]

    def _for_data(self) -> _Side:
        self._slopes = words()
        self._kinks = Table("kinks", 200)
        self._middle = 0.0
        self._reach = 1.0
        self._path = Figure(_PATH, 380, path_item(), self._go_to_value, sizing_mode="stretch_width")
        panes = [self._slopes, self._path, self._kinks.pane]
        self._moving = self._waiting.part("the path", self._paint_path, panes, Weight.medium)
        return _Side([self._control(key) for key in ("b_entry", "b_span", "b_position")], panes)

    def _for_parameters(self) -> _Side:
        groups = MethodControls(self._store, penalty_only=True), FunctionControls(self._store)
        self._verdict = words()
        self._factors = FINE
        self._map = Figure(_MAP, 340, error_item(), self._go_to_cell, "hold colours", **share(390))
        self._rate = Figure(_RATE, 340, rate_item(), **share(300))
        self._cost = Figure(_COST, 340, cost_item(FINE), self._go_to_factors, **share(300))
        self._table = Table("sensitivity", 420)
        part = self._waiting.part
        self._figures = {"map": self._map, "slope": self._rate, "costs": self._cost}
        files = self._table.files(self._origin)
        downloads = Downloads(files, lambda send: self._here.when_current(send))
        here = self._verdict, self._map, self._rate, self._table.pane, downloads
        self._errors = part("the map", self._map.show, [self._map], Weight.medium)
        self._here = part("the rate and the table", self._paint, here, Weight.medium)
        self._costs = part("the costs", self._paint_costs, [self._cost], Weight.spare)
        ranges = [self._control(key) for key in ("vary", "low", "high", "count")]
        for control, width in zip(ranges, (130, 130, 130, 220), strict=True):
            control.param.update(align="end", sizing_mode=None, width=width)
        figures = wrapping(self._map, self._rate, self._cost)
        tools = wrapping(*ranges, downloads, align="flex-end")
        panes = [self._verdict, figures, tools, self._table.pane]
        return _Side([self._group(group) for group in groups], panes)

    def _show_side(self) -> None:
        """The other one is built only once it is asked for."""
        if self.against not in self._sides:
            self._sides[self.against] = self._for_data()
        controls, panes = self._sides[self.against]
        if list(self._shown.objects) != panes:
            self._waiting.stop()
            self._shown.objects = panes
            self.sidebar.objects = [*self.sidebar[:2], *controls]
            hint = _PATH_HINT if self.against == "b" else self._hint
            self.hint_pane.object = paragraph(hint, aside=True)

    def _go_to_cell(self, x: float, y: float) -> None:
        alpha = 10 ** np.clip(x, *ALPHA_DECADES)
        mu = 10 ** np.clip(y, *MU_DECADES)
        self.change(alpha0=f"{alpha:.2g}", mu0=f"{mu:.2g}")

    def _go_to_factors(self, x: float, y: float) -> None:
        c1, c2 = self._factors
        i, j = np.clip(np.round([x, y]), 0, len(c1) - 1).astype(int)
        self.change(c1=c1[i], c2=c2[j])

    def _go_to_value(self, x: float, y: float) -> None:
        position = np.clip((x - self._middle) / self._reach, -1, 1)
        self.change(b_position=f"{position:.3f}")

    def _compute(self) -> None:
        self._show_side()
        if self.against == "b":
            line = self.b_entry, self.b_span, self.b_position
            return self._run(self._moving, solution_path, self._state.case, *line)
        state = self._state
        method = state.penalty
        where = (state.case, state.x0)
        equation = (method.smoothing, method.sigma, method.p)
        self._run(self._errors, map_of_errors, *where, *equation)
        along = {self.vary: pd.unique(np.geomspace(self.low, self.high, self.count)).tolist()}
        settings = method, state.chosen_functions(), along
        self._run(self._here, at_these_settings, *where, *settings)
        any_factors = method.replace(c1=2, c2=0.5)
        self._run(self._costs, map_of_costs, *where, any_factors)

    def _origin(self) -> Origin:
        return origin_of_run(self._state)

    def _paint_path(self, path: ShownPath) -> None:
        self._slopes.object = path.words
        self._middle = path.middle
        self._reach = path.reach
        self._path.show(path.patch)
        self._kinks.show(path.kinks)
        self._kinks.pane.visible = not path.kinks.empty

    def _paint_costs(self, costs: Costs) -> None:
        if costs.factors != self._factors:
            self._factors = costs.factors
            self._cost.item = costs.item
        self._cost.show(costs.patch)

    def _paint(self, accuracy: Accuracy) -> None:
        self._verdict.object = accuracy.verdict
        self._map.show(accuracy.path, level=1)
        self._rate.show(accuracy.rates)
        self._table.show(accuracy.table)
