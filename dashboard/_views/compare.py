"""Methods, smoothing functions or powers, side by side."""

from typing import Any

import pandas as pd
import param

import soc_core as soc
from dashboard._jobs.task import Weight
from dashboard._plugins import is_built_in
from dashboard._state.comparison import Standing, of_a_paper, of_your_own
from dashboard._state.origin import method_words, problem_words
from dashboard._state.presets import PRESETS, by_function, by_power
from dashboard._state.reading import some_of
from dashboard._state.state import State
from dashboard._state.url_keys import listed
from dashboard._text.export import Origin
from dashboard._text.html import NEUTRAL, banner
from dashboard._views.base import View
from dashboard._widgets.controls import Checks, button
from dashboard._widgets.downloads import Downloads
from dashboard._widgets.figure import Figure
from dashboard._widgets.panes import share, words, wrapping
from dashboard._widgets.sidebar import FunctionControls, MethodControls, ProblemControls
from dashboard._widgets.tables import Table, table_files
from soc_core.text import read_number

_OWN_STUDIES = {
    "methods": "methods",
    "smoothing functions": "functions",
    "p in ψ₂ᵖ": "psi2",
    "p in ψ₄ᵖ": "psi4",
}
_FIGURES = (
    "Each competitor's convergence on the first case. The table below lists every run.",
    "The share of cases that each competitor solves within τ times the best cost.",
)


class _Powers(param.String):
    def _validate(self, value: Any) -> None:
        _read_powers(value)


def _read_powers(text: str) -> list[float]:
    powers = [read_number("p", word) for word in str(text).replace(",", " ").split()]
    if not 1 <= len(powers) <= 10 or not all(2 <= p <= 1000 for p in powers):
        raise ValueError("powers must be one to ten numbers from 2 to 1000, such as 2, 3, 5.")
    return powers


@listed("compare", place=4)
class CompareView(View):
    """Convergence curves, a table of runs, and performance profiles.

    Args:
        **state: The URL keys of docs/api.md. `problem`, `method` and `smoothing` may also be
            objects.

    Example:
        >>> view = dashboard.CompareView(methods=["sppa", "auto"])
        >>> view.change(common_tol=1e-8)
    """

    _hint = "In a profile, the left edge shows who is fastest, and the right edge who solves most."

    study = soc.Choice(
        default="methods",
        objects=_OWN_STUDIES | {preset.title: key for key, preset in PRESETS.items()},
        label="compare",
        doc="What competes. The entries named after papers repeat their profiles.",
    )
    cost = soc.Choice(
        default="newton_steps",
        objects={"Newton steps": "newton_steps", "iterations": "iterations", "time": "seconds"},
        label="cost",
        doc="What the profile counts. A network counts each evaluation as a Newton step.",
    )
    cases = soc.Choice(
        default="starts",
        objects={"this problem, from six starts": "starts", "every example": "examples"},
        label="on",
        doc="The cases of the profile. The starts are yours, and five of 0, ±1, e, ±10 and ±100.",
    )
    stop = soc.Choice(
        default="residual",
        objects={"at one residual": "residual", "each by its own test": "own"},
        label="stop",
        doc="The methods' own tests end at very different residuals, so they compare unfairly.",
    )
    common_tol = soc.Real(
        1e-6,
        bounds=(1e-16, 1),
        softbounds=(1e-12, 1e-2),
        log=True,
        label="residual",
        doc="Every run stops as soon as its residual is at most this.",
    )
    methods = param.Parameter(
        ("lower-order", "sppa", "smooth", "regularized-newton", "auto"),
        label="methods",
        doc="Each runs at its defaults, but one that you have set in the solve view runs so.",
    )
    powers = _Powers("2, 3, 5, 10", label="values of p", doc="Numbers of at least 2.")

    @classmethod
    def read(cls, state: State, key: str, value: Any) -> dict[str, Any]:
        if key == "methods":
            return {key: some_of(key, value, state.methods)}
        return super().read(state, key, value)

    @classmethod
    def value_in(cls, state: State, key: str) -> Any:
        """A user's own methods are ticked too, until the ticks are changed."""
        value = super().value_in(state, key)
        if key != "methods" or key in state.options:
            return value
        own = (name for name, method in state.methods.items() if not is_built_in(method))
        return tuple(dict.fromkeys((*value, *own)))

    def _build(self) -> list[Any]:
        store = self._store
        doc = self.param.methods.doc
        self._controls["methods"] = methods = Checks("methods", "methods", doc, {}, self.change)
        self._problem = self._group(ProblemControls(store))
        self._functions = self._group(FunctionControls(store))
        self._method = self._group(MethodControls(store, penalty_only=True))
        self.sidebar[:] = [
            *map(self._control, ("study", "cost", "cases")),
            self._problem,
            *map(self._control, ("stop", "common_tol")),
            methods.layout,
            self._control("powers"),
            self._functions,
            self._method,
        ]
        self._status = words()
        self._settings = words()
        self._standing: Standing | None = None
        self._cancel = button(
            "Cancel", "Stop, and keep the finished runs; or start again.", self._cancel_or_repeat
        )
        self._plots = [Figure(alt, 400, **share(420)) for alt in _FIGURES]
        self._table = Table("runs", 320)
        files = self._table.files(self._origin)
        files["Profile's numbers"] = table_files("profile", self._profile, self._origin)["CSV"]
        downloads = Downloads(files, lambda send: self._runs.when_current(send))
        shown = *self._plots, self._status, self._settings, self._table.pane, downloads
        self._runs = self._waiting.part("the runs", self._paint, shown, Weight.heavy)
        tools = wrapping(self._cancel, downloads)
        return [self._status, wrapping(*self._plots), self._settings, tools, self._table.pane]

    def _show_controls(self) -> None:
        self._controls["methods"].offer(self._state.method_options())
        super()._show_controls()
        study = self.study
        is_own = self.study not in PRESETS
        shown = {
            "cases": is_own,
            "stop": is_own,
            "common_tol": is_own and self.stop == "residual",
            "methods": study == "methods",
            "powers": study in ("psi2", "psi4"),
        }
        for key, visible in shown.items():
            self._controls[key].layout.visible = visible
        self._problem.visible = is_own and "problem" not in self._state.hide
        self._functions.visible = study == "functions"
        self._method.visible = is_own and study != "methods"

    def _cancel_or_repeat(self) -> None:
        if self._cancel.label == "Cancel":
            self._runs.job.cancel()
            self._cancel.label = "Run again"
            words = "Cancelled after 0 runs."
            if self._standing and self._runs.job.is_current:
                words = self._standing.if_cancelled
            self._status.object = banner(words, NEUTRAL, "status")
        else:
            self._compute(is_fresh=True)

    def _methods(self) -> dict[str, soc.Method]:
        state = self._state
        if self.study == "functions":
            return by_function(state.penalty, state.chosen_functions())
        if self.study != "methods":
            return by_power(state.penalty, self.study, _read_powers(self.powers))
        chosen = (
            state.method if key == state.method.key and state.is_tuned else state.methods[key]()
            for key in self.methods
        )
        titles = {key: title for title, key in state.method_options().items()}
        return {titles[method.key]: method for method in chosen}

    def _compute(self, *, is_fresh: bool = False) -> None:
        state = self._state
        if self.study in PRESETS:
            self._run(self._runs, of_a_paper, self.study, self.cost, is_fresh=is_fresh)
        else:
            methods = self._methods()
            tol = self.common_tol if self.stop == "residual" else None
            tuned = next((label for label, one in methods.items() if one is state.method), "")
            start = state.x0 if self.cases == "starts" else None
            arguments = state.case, start, methods, self.cost, tol, tuned
            self._run(self._runs, of_your_own, *arguments, is_fresh=is_fresh)
        if self._runs.job.is_running:
            self._cancel.label = "Cancel"

    def _profile(self) -> pd.DataFrame:
        assert self._standing
        return self._standing.profile

    def _origin(self) -> Origin:
        cost = f"the profile's cost: {self.cost}"
        if self.study in PRESETS:
            title = PRESETS[self.study].title
            return Origin(title, f"those of the study {title}; {cost}")
        problem = problem_words(self._state.case) if self.cases == "starts" else "every example"
        is_common = self.stop == "residual"
        unused = ("tol",) if is_common else ()
        methods = [method_words(method, unused) for method in self._methods().values()]
        rule = [f"all stop at a residual of {self.common_tol:g}"] if is_common else []
        return Origin(problem, "; ".join([*methods, *rule, cost]))

    def _paint(self, standing: Standing) -> None:
        runs = standing.runs
        self._settings.object = standing.settings
        fault = next(iter(runs["fault"][runs["fault"] != ""]), "")
        self._status.object = banner(standing.summary, NEUTRAL, "status") + banner(fault)
        self._standing = standing
        self._cancel.label = "Cancel" if len(runs) < standing.total else "Run again"
        self._table.show(standing.table)
        for figure, item in zip(self._plots, standing.figures, strict=True):
            figure.replace(item)
