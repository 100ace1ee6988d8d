"""Accuracy over α and μ, the error law, the Val/Err table, and the cost over two parameters."""

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Weight
from dashboard._state.accuracy import Accuracy, at_these_settings, rate_item
from dashboard._state.costs import Costs, axis_names, map_of_costs
from dashboard._state.error_map import ErrorMap, error_item, map_of_errors
from dashboard._state.grids import apart_from, spans
from dashboard._state.law import Settings, settings_for, theorems
from dashboard._state.origin import origin_of_run
from dashboard._state.url_keys import method_keys
from dashboard._text.export import Origin
from dashboard._text.html import paragraph
from dashboard._views.sensitivity.side import Side
from dashboard._widgets.downloads import Downloads
from dashboard._widgets.fields import Fields, action, field
from dashboard._widgets.figure import Figure
from dashboard._widgets.panes import fill, share, words, wrapping
from dashboard._widgets.sidebar import FunctionControls, MethodControls
from dashboard._widgets.tables import Table
from soc_core.text import write_setting

_MAP = "A map of the accuracy over α and μ. The sentence above it says which of them limits it."
_RATE = "The accuracy against α, on log axes, with and without smoothing, and by the error law."
_COST = "A map of what a whole run costs, over two of the method's parameters."
_FIND = action(
    "find", "Find α and μ", "Set α₀ and μ₀ so that the first equation has at most this Err."
)
_EXPLAIN = action(
    "explain",
    "The law and the theorems",
    "Show or hide what our error law and the papers' theorems say of this problem.",
)
_OF_THE_MAP = (
    "On the white line Val is 0, since α and μ balance there. The star marks the least Err, and "
    "grey cells are not solved. Click a map to go there."
)
_OF_THE_COSTS = "Each cell is a whole run. Click one to take its settings."
_AXES = ("cost_across", "cost_up")
_COLUMNS = ("vary", "low", "high", "count")
_FIRST_VALUES = {"alpha": "alpha0", "mu": "mu0", "sigma": "sigma"}  # the parameter of each `vary`


class ParametersSide(Side):
    hint = _OF_THE_MAP

    def _build(self) -> None:
        self._error_map: ErrorMap | None = None
        self._cost_map: Costs | None = None
        self._accuracy: Accuracy | None = None
        self._verdict = words(tags=["sentence"])
        self._no_penalty = words()
        self._theorems = words()
        self._table = Table("sensitivity", 420)
        errors = Figure(_MAP, 340, error_item(), self._go_to_cell, "hold colours", **share(390))
        slope = Figure(_RATE, 340, rate_item(), **share(300))
        costs = Figure(_COST, 340, "", self._go_to_costs, **share(300))
        self.figures = {"map": errors, "slope": slope, "costs": costs}

        files = self._table.files(self._origin)
        downloads = Downloads(files, lambda send: self._here.when_current(send))
        here = self._verdict, errors, slope, self._table.pane, downloads
        self._errors = self._part("the map", self._paint_errors, [errors], Weight.medium)
        self._here = self._part("the rate and the table", self._paint, here, Weight.medium)
        self._costs = self._part("the costs", self._paint_costs, [costs], Weight.spare)
        self._bounds = self._part(
            "the theorems", self._paint_theorems, [self._theorems], Weight.medium
        )
        self._target = self._part("α and μ", self._take_settings, (), Weight.medium)

        answers = {"find": self._find_settings, "explain": self._toggle_theorems}
        self._tools = Fields(self._store, **answers)
        self._tools.tags = ["target_err"]  # for `focus`
        self._columns = Fields(self._store)
        self._row = wrapping()
        self._table_tools = wrapping(self._columns, downloads, align="flex-end")
        self._method = self._group(MethodControls(self._store))
        self._functions = self._group(FunctionControls(self._store))

    def _axis_names(self) -> tuple[str, str]:
        return axis_names(self._state.method, *map(self._state.option, _AXES))

    def show_controls(self) -> None:
        super().show_controls()
        state = self._state
        method = state.method
        options = {type(method).param[name].label: name for name in spans(method)}
        axes = [field(key, options) for key in _AXES] if len(options) > 2 else []
        values = {key: state.option(key) for key in ("target_err", *_COLUMNS)}
        values |= zip(_AXES, self._axis_names(), strict=True)
        if not isinstance(method, soc.PenaltyMethod):
            self._no_penalty.object = paragraph(
                f"{method.title} has no penalty equation, so there is no map of Err and no "
                "Val/Err table. Choose a penalty method in the sidebar to see them."
            )
            self.hint = _OF_THE_COSTS
            self._tools.show(axes, values)
            fill(self._row, [self.figures["costs"]])
            self.sidebar = [self._method]
            self.body = [self._no_penalty, self._row, self._tools]
            return
        self.hint = _OF_THE_MAP
        self._show_verdict()
        self._tools.show([field("target_err"), _FIND, _EXPLAIN, *axes], values)
        self._columns.show(list(map(field, _COLUMNS)), values)
        fill(self._row, list(self.figures.values()))
        opened = [self._theorems] if state.option("theorems") else []
        self.sidebar = [self._method, self._functions]
        self.body = [
            self._verdict,
            self._row,
            self._tools,
            *opened,
            self._table_tools,
            self._table.pane,
        ]

    def compute(self) -> None:
        state = self._state
        method = state.method
        where = state.case, state.x0
        self._target.stop()
        if isinstance(method, soc.PenaltyMethod):
            self._run(self._errors, map_of_errors, *where, method.smoothing, method.sigma, method.p)
            vary, low, high, count = map(state.option, _COLUMNS)
            along = {vary: pd.unique(np.geomspace(low, high, count)).tolist()}
            self._run(
                self._here, at_these_settings, *where, method, state.chosen_functions(), along
            )
        else:
            self._errors.stop()
            self._here.stop()
        if isinstance(method, soc.PenaltyMethod) and state.option("theorems"):
            self._run(self._bounds, theorems, *where, apart_from(method, ["alpha0", "mu0"]))
        else:
            self._bounds.stop()
        names = self._axis_names()
        anywhere = apart_from(method, list(filter(None, names)))
        self._run(self._costs, map_of_costs, *where, anywhere, *names)

    def _origin(self) -> Origin:
        varied = _FIRST_VALUES[self._state.option("vary")]
        unused = varied, "smoothing", "c1", "c2", "inner", "tol"
        return origin_of_run(self._state, without=unused)

    def _toggle_theorems(self) -> None:
        self._store.change(theorems=not self._state.option("theorems"))

    def _find_settings(self) -> None:
        state = self._state
        if isinstance(state.method, soc.PenaltyMethod):
            given = state.case, state.x0, state.method, state.option("target_err")
            self._run(self._target, settings_for, *given, is_fresh=True)

    def _take_settings(self, settings: Settings) -> None:
        self._store.change(**settings._asdict())

    def _go_to_cell(self, x: float, y: float) -> None:
        if self._error_map:
            self._take_settings(Settings(*self._error_map.cell_at(x, y)))

    def _go_to_costs(self, x: float, y: float) -> None:
        if self._cost_map is None:
            return
        keys = {name: key for key, name in method_keys(self._state.method).items()}
        settings = self._cost_map.settings_at(x, y)
        if settings.keys() <= keys.keys():  # else the map is still that of another method
            self._store.change(**{keys[name]: value for name, value in settings.items()})

    def _paint_errors(self, errors: ErrorMap) -> None:
        self._error_map = errors
        self.figures["map"].show(errors.patch)

    def _paint_costs(self, costs: Costs) -> None:
        self._cost_map = costs
        self.figures["costs"].param.update(item=costs.item, patches=f"[{costs.patch}]")

    def _paint_theorems(self, text: str) -> None:
        self._theorems.object = text

    def _show_verdict(self) -> None:
        if self._accuracy is None:
            return
        target = self._state.option("target_err")
        is_met = self._accuracy.first_err <= target
        met = f"That Err is below the {write_setting(target)} that you want." if is_met else ""
        self._verdict.object = self._accuracy.verdict + paragraph(met)

    def _paint(self, accuracy: Accuracy) -> None:
        self._accuracy = accuracy
        self._show_verdict()
        self.figures["map"].show(accuracy.path, level=1)
        self.figures["slope"].show(accuracy.rates)
        self._table.show(accuracy.table)
