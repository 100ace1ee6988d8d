"""The sensitivity view's keys, and the switch between its sides."""

from typing import Any

import panel as pn
import param

import soc_core as soc
from dashboard._state.state import State
from dashboard._state.url_keys import listed
from dashboard._text.html import paragraph
from dashboard._views.base import View
from dashboard._views.sensitivity.data import DataSide
from dashboard._views.sensitivity.influence import InfluenceSide
from dashboard._views.sensitivity.parameters import ParametersSide
from dashboard._views.sensitivity.side import Side
from dashboard._views.sensitivity.start import StartSide
from dashboard._widgets.controls import Control, switch
from dashboard._widgets.panes import fill
from dashboard._widgets.sidebar import ProblemControls

_RANGES = {"alpha": (100.0, 3200.0), "mu": (1e-7, 1e-2), "sigma": (0.25, 1.0)}
_SIDES: dict[str, type[Side]] = {
    "parameters": ParametersSide,
    "influence": InfluenceSide,
    "start": StartSide,
    "b": DataSide,
}


@listed("sensitivity", place=3)
class SensitivityView(View):
    """How error and cost depend on the parameters and the start, and the solution on b.

    Args:
        **state: The URL keys of docs/api.md. `problem`, `method` and `smoothing` may also be
            objects.

    Example:
        >>> view = dashboard.SensitivityView(vary="mu")
        >>> view.change(sigma=1)
    """

    figure_names = ("sentence", "map", "slope", "costs", "ranking", "outcomes", "starts")
    _hint = ParametersSide.hint
    _rare_keys = (
        *("target_err", "theorems", "cost_across", "cost_up"),
        *("outcome", "start_across", "start_up", "start_span"),
    )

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
        objects={
            "the parameters": "parameters",
            "their influence": "influence",
            "the start": "start",
            "the data": "b",
        },
        label="against",
        doc="Vary the method's parameters, rank them, vary the start, or move one entry of b.",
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

    target_err = soc.Real(
        1e-6,
        bounds=(0, None),
        inclusive_bounds=(False, False),
        label="I want Err below",
        doc="The error law proposes an α and a μ, and the equation is solved to make sure.",
    )
    theorems = param.Boolean(False, label="the law and the theorems")
    cost_across = param.String("", label="costs across", doc="An axis of the map of costs.")
    cost_up = param.String("", label="costs up", doc="Its other axis.")
    outcome = soc.Choice(
        default="cost",
        objects={"the cost": "cost", "Err": "err"},
        label="influence on",
        doc="The Newton steps of a whole run, or the Err at which it stops.",
    )
    start_across = param.Integer(
        None,
        allow_None=True,
        bounds=(1, None),
        label="across",
        doc="The entry of the start that changes along a row.",
    )
    start_up = param.Integer(
        None,
        allow_None=True,
        bounds=(1, None),
        label="up",
        doc="The entry of the start that changes along a column.",
    )
    start_span = soc.Real(
        3.0,
        bounds=(1e-6, 1e6),
        label="range",
        doc="How far both go to either side of 0, in units of a solution's largest entry, or of 1.",
    )

    @classmethod
    def read(cls, state: State, key: str, value: Any) -> dict[str, Any]:
        options = super().read(state, key, value)
        if key == "vary":
            options["low"], options["high"] = _RANGES[options[key]]
        return options

    def _build(self) -> list[Any]:
        against = self.param.against
        self._controls["against"] = Control(
            "against", switch(against.doc, against.names), self.change
        )
        self._shared = [self._controls["against"].layout, self._group(ProblemControls(self._store))]
        self._sides: dict[str, Side] = {}
        self._side: Side | None = None
        self._shown = pn.Column(sizing_mode="stretch_width")
        return [self._shown]

    def _compute(self) -> None:
        if self.against not in self._sides:
            self._sides[self.against] = _SIDES[self.against](self._store, self._waiting, self._run)
        side = self._sides[self.against]
        is_new = side is not self._side
        if is_new:
            self._waiting.stop()
            self._side = side
            self._figures |= side.figures
        side.compute()
        if is_new:
            self._waiting.dim_what_is_late()

    def _show_controls(self) -> None:
        super()._show_controls()
        if self._side:
            self._side.show_controls()
            self.hint_pane.object = paragraph(self._side.hint, aside=True)
            fill(self._shown, self._side.body)
            fill(self.sidebar, [*self._shared, *self._side.sidebar])
