"""The compare view's keys, and its two tasks: one makes or reads the runs, and one ranks them."""

from collections.abc import Callable
from typing import Any

import param

import soc_core as soc
from dashboard._jobs.task import Task, Weight
from dashboard._plugins import is_built_in
from dashboard._state.case import OWN
from dashboard._state.comparison import of_a_paper, of_your_own
from dashboard._state.presets import PRESETS, by_function, by_power
from dashboard._state.problem_set import (
    every_example,
    options_of,
    read_sizes,
    this_problem,
    ticked_problems,
)
from dashboard._state.ranking import Ranking, ranked
from dashboard._state.reading import one_of, some_of
from dashboard._state.runs import COSTS, Picks, Runs
from dashboard._state.runs_file import Given, of_a_file
from dashboard._state.state import State
from dashboard._state.store import RUNS_KEY, Store
from dashboard._state.tuning import SETTINGS, competitor, read_settings, write_settings
from dashboard._state.url_keys import listed
from dashboard._views.base import View
from dashboard._views.compare.controls import (
    FileControls,
    ProblemTicks,
    SettingControls,
    method_in_hand,
)
from dashboard._views.compare.results import Results
from dashboard._widgets.controls import Checks, button
from dashboard._widgets.panes import wrapping
from dashboard._widgets.sidebar import FunctionControls, MethodControls, ProblemControls
from soc_core.text import read_number, write_setting

_FILE = "file"
_OWN_STUDIES = {
    "methods": "methods",
    "smoothing functions": "functions",
    "p in ψ₂ᵖ": "psi2",
    "p in ψ₄ᵖ": "psi4",
}
_PAPERS = {preset.title: key for key, preset in PRESETS.items()}
_MOST_STARTS = 6
_REDRAWN_AT = 4  # times as many runs as the figures cover, since drawing costs as much as many runs
_MANY_ROWS = 5000  # a longer table is too slow to pack while the page waits
_NO_WHOLE_CASE = "There is no profile, because no case was run by every competitor."
_WHOLE_CASES = "Only the cases that every competitor ran are ranked."
_NO_FILE = (
    "Open a store or a table of runs, from soc.compare, soc study or this view's CSV button. "
    "The file stays with this browser tab through a reload, but a link does not carry it."
)


class _Powers(param.String):
    def _validate(self, value: Any) -> None:
        _read_powers(value)


def _read_powers(text: str) -> list[float]:
    powers = [read_number("p", word) for word in str(text).replace(",", " ").split()]
    if not 1 <= len(powers) <= 10 or not all(2 <= p <= 1000 for p in powers):
        raise ValueError("powers must be one to ten numbers from 2 to 1000, such as 2, 3, 5.")
    return powers


def _with_runs(keys: dict[str, Any]) -> dict[str, Any]:
    """`runs` is an argument and no URL key, so that a link can never name a file of the server."""
    if "runs" not in keys:
        return keys
    others = {key: value for key, value in keys.items() if key != "runs"}
    if keys["runs"] is None:
        return others | {RUNS_KEY: None}
    return {"study": _FILE} | others | {RUNS_KEY: Given.of(keys["runs"])}


@listed("compare", place=4)
class CompareView(View):
    """Convergence curves, profiles, a summary and a table of runs.

    Args:
        runs: Runs to show in place of new ones: a table from `soc.compare`, or the path of a store
            or of a CSV file.
        **state: The URL keys of docs/api.md. `problem`, `method` and `smoothing` may also be
            objects.

    Example:
        >>> view = dashboard.CompareView(methods=["sppa", "auto"], settings={"sppa.sigma": 0.5})
        >>> view.change(common_tol=1e-8)
    """

    _hint = "In a profile, the left edge shows who is fastest, and the right edge who solves most."
    _rare_keys = (
        "problem_set",
        "set_sizes",
        "set_seeds",
        "set_starts",
        "profile_kind",
        "settings_of",
    )

    study = soc.Choice(
        default="methods",
        objects=_OWN_STUDIES | {"runs from a file": _FILE} | _PAPERS,
        label="compare",
        doc="What competes. The entries named after papers repeat their profiles.",
    )
    cost = soc.Choice(
        default="newton_steps",
        objects={words: cost for cost, words in COSTS.items()},
        label="cost",
        doc="What the profile counts. No cost includes our own checks of a method's points.",
    )
    profile_kind = soc.Choice(
        default="performance",
        objects={"performance profile": "performance", "data profile": "data"},
        label="profile",
        doc="A performance profile sets each cost against the best one, and a data profile "
        "against a budget.",
    )
    cases = soc.Choice(
        default="starts",
        objects={
            "this problem, from six starts": "starts",
            "the problems that I tick": "set",
            "every example": "examples",
        },
        label="on",
        doc="The cases of the profile. The starts are yours, and five of 0, ±1, e, ±10 and ±100.",
    )
    problem_set = param.Parameter(
        (), label="problems", doc="The examples, those that are registered, and your own problem."
    )
    set_sizes = param.String(
        "",
        label="sizes",
        doc="A ticked example that is generated comes in each of these sizes, such as 10, 50. "
        "Leave it empty for its usual size.",
    )
    set_seeds = param.Integer(
        1,
        bounds=(1, 100),
        softbounds=(1, 20),
        label="seeds",
        doc="A ticked example that is random comes this many times in each size.",
    )
    set_starts = param.Integer(
        1,
        bounds=(1, _MOST_STARTS),
        label="starts",
        doc="For each problem: its default start, and then some of 0, ±1, e, ±10 and ±100.",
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
        doc="Until you set it below, each runs at its defaults, or as set in the solve view.",
    )
    powers = _Powers("2, 3, 5, 10", label="values of p", doc="Numbers of at least 2.")
    settings_of = param.String("", doc="Choose a ticked method to change its settings.")
    settings = param.Dict({}, doc='Those that were changed here, as in {"sppa.sigma": "0.5"}.')

    def __init__(self, _store: Store | None = None, **keys: Any) -> None:
        super().__init__(_store, **_with_runs(keys))

    def change(self, **state: Any) -> None:
        """Set anything that the constructor takes. What is wrong is shown on the page."""
        try:
            keys = _with_runs(state)
        except ValueError as error:
            self._store.complain(str(error))
        else:
            super().change(**keys)

    @classmethod
    def read(cls, state: State, key: str, value: Any) -> dict[str, Any]:
        match key:
            case "methods":
                return {key: some_of(key, value, state.methods)}
            case "problem_set":
                return {key: some_of(key, value, [*soc.examples(), OWN])}
            case "set_sizes":
                return {key: write_setting(read_sizes(value))}
            case "settings_of":
                return {key: one_of(key, value, state.methods) if value else ""}
            case "settings":
                return {key: read_settings(state, value)}
        return super().read(state, key, value)

    @classmethod
    def value_in(cls, state: State, key: str) -> Any:
        if key == SETTINGS:
            return write_settings(state)
        value = super().value_in(state, key)
        # Until their ticks are changed, the page's problem and a user's own methods are ticked.
        if key == "problem_set" and key not in state.options:
            return (state.case.name,)
        if key == "methods" and key not in state.options:
            own = (name for name, method in state.methods.items() if not is_built_in(method))
            return tuple(dict.fromkeys((*value, *own)))
        return value

    @classmethod
    def query(cls, state: State, *, changed_only: bool) -> dict[str, str]:
        keys = super().query(state, changed_only=changed_only)
        keys.pop(SETTINGS, None)
        # With all that has a control, a refused number can be told which one is still in use.
        settings = write_settings(state, in_full=method_in_hand(state))
        keys |= {f"{SETTINGS}.{part}": text for part, text in settings.items()}
        own = state.desk.own
        if OWN in state.option("problem_set") and own and own.link:
            keys["data"] = own.link
        return keys

    def _build(self) -> list[Any]:
        store = self._store
        doc = self.param.methods.doc
        self._controls["methods"] = methods = Checks("methods", "methods", doc, {}, self.change)
        self._file = self._group(FileControls(store, self._runs_in_the_file))
        self._problem = self._group(ProblemControls(store))
        self._problems = self._group(ProblemTicks(store, self.param.problem_set.doc))
        self._tuning = self._group(SettingControls(store, self.param.settings_of.doc))
        self._functions = self._group(FunctionControls(store))
        self._method = self._group(MethodControls(store, penalty_only=True))
        self.sidebar[:] = [
            *map(self._control, ("study", "cost", "profile_kind", "cases")),
            self._file,
            self._problem,
            self._problems,
            *map(self._control, ("set_sizes", "set_seeds", "set_starts", "stop", "common_tol")),
            methods.layout,
            self._tuning,
            self._control("powers"),
            self._functions,
            self._method,
        ]
        self._task: Task | None = None  # for the runs that the state asks for
        self._shown_task: Task | None = None  # for those on the page
        self._is_cancelled = False
        self._ranked = Runs()  # those that were last sent to be ranked
        self._ranked_picks = Picks()
        self._is_ranked = False  # whether their ranking has come
        self._cancel = button(
            "Cancel", "Stop, and keep the finished runs; or start again.", self._cancel_or_repeat
        )
        self._results = shown = Results(self._when_current)
        of_ranking = shown.status, *shown.plots, shown.summary, shown.notes, shown.downloads
        of_runs = *of_ranking, shown.settings, shown.table.pane, shown.about_table
        self._runs = self._waiting.part("the runs", self._paint_runs, of_runs, Weight.heavy)
        self._ranking = self._waiting.part("the profile", self._paint_ranking, of_ranking)
        return [
            shown.status,
            wrapping(*shown.plots),
            shown.summary,
            shown.notes,
            shown.settings,
            wrapping(self._cancel, shown.downloads),
            shown.table.pane,
            shown.about_table,
        ]

    def _show_controls(self) -> None:
        self._controls["methods"].offer(self._state.method_options())
        super()._show_controls()
        study = self.study
        is_own = study in _OWN_STUDIES.values()
        is_set = is_own and self.cases == "set"
        options = options_of(self.problem_set) if is_set else set()
        shown = {
            "profile_kind": study != _FILE,
            "cases": is_own,
            "set_sizes": "n" in options,
            "set_seeds": "seed" in options,
            "set_starts": is_own and self.cases != "starts",
            "stop": is_own,
            "common_tol": is_own and self.stop == "residual",
            "methods": study == "methods",
            "powers": study in ("psi2", "psi4"),
        }
        for key, visible in shown.items():
            self._controls[key].layout.visible = visible
        may_choose = "problem" not in self._state.hide
        self._file.visible = study == _FILE
        self._problem.visible = is_own and not is_set and may_choose
        self._problems.visible = is_set and may_choose
        self._tuning.visible = study == "methods"
        self._functions.visible = study == "functions"
        self._method.visible = is_own and study != "methods"
        self._cancel.visible = study != _FILE

    # What the state asks for.

    def _methods(self) -> dict[str, soc.Method]:
        state = self._state
        if self.study == "functions":
            return by_function(state.penalty, state.chosen_functions())
        if self.study != "methods":
            return by_power(state.penalty, self.study, _read_powers(self.powers))
        titles = {key: title for title, key in state.method_options().items()}
        return {titles[key]: competitor(state, key) for key in self.methods}

    def _task_for_runs(self) -> Task:
        state = self._state
        if self.study == _FILE:
            return Task(of_a_file, (state.desk.runs.source,))
        if self.study in PRESETS:
            return Task(of_a_paper, (self.study,))
        methods = self._methods()
        tol = self.common_tol if self.stop == "residual" else None
        if self.cases == "starts":
            return Task(of_your_own, (this_problem(state), methods, tol, _MOST_STARTS, state.x0))
        if self.cases == "examples":
            cases = every_example(state)
        else:
            sizes = read_sizes(self.set_sizes)
            cases = ticked_problems(state, self.problem_set, sizes, self.set_seeds)
        return Task(of_your_own, (cases, methods, tol, self.set_starts))

    @property
    def _picks(self) -> Picks:
        return self._state.desk.runs.picks if self.study == _FILE else Picks()

    @property
    def _has_runs(self) -> bool:
        """Whether the runs on the page are those that the state asks for, or a part of them."""
        return self._task is not None and self._shown_task is self._task

    def _runs_in_the_file(self) -> Runs:
        return self._results.runs if self.study == _FILE and self._has_runs else Runs()

    # The two tasks.

    def _compute(self, *, is_fresh: bool = False) -> None:
        before = self._task
        self._task = None  # it stays so if the settings are refused
        task = self._task_for_runs()
        if before and before.is_like(task) and not is_fresh:
            self._task = before
        else:
            self._task = task
            self._is_cancelled = False
            self._ranking.stop()
        if not self._is_cancelled:
            self._run(self._runs, task.work, *task.arguments, is_fresh=is_fresh)
        if self._has_runs:
            self._show_runs(self._results.runs)
        self._cancel.label = "Cancel" if self._is_under_way else "Run again"

    @property
    def _is_under_way(self) -> bool:
        is_complete = self._has_runs and self._results.runs.is_complete
        return not (is_complete or self._is_cancelled)

    def _cancel_or_repeat(self) -> None:
        if self._cancel.label != "Cancel":
            if self._task:  # else the settings have been refused
                self._compute(is_fresh=True)
            return
        self._runs.job.cancel()
        self._is_cancelled = True
        self._cancel.label = "Run again"
        if self._has_runs:
            self._show_runs(self._results.runs)
        else:
            self._results.show_status(["Cancelled after 0 runs."], [])

    def _paint_runs(self, runs: Runs) -> None:
        self._shown_task = self._task
        self._show_runs(runs)
        self._cancel.label = "Cancel" if self._is_under_way else "Run again"
        if self.study == _FILE:
            self._show_controls()

    def _show_runs(self, runs: Runs) -> None:
        self._results.show_runs(runs, self._picks)
        self._results.show_settings(self._set_in_the_solve_view())
        is_same_study = runs.study == self._ranked.study
        has_grown = len(runs.table) >= _REDRAWN_AT * len(self._ranked.table)
        is_due = not (self._is_under_way and is_same_study) or has_grown
        self._rank(runs if is_due else self._ranked)
        self._show_status()

    def _rank(self, runs: Runs) -> None:
        part = self._ranking
        is_other_study = runs.study != self._ranked.study
        if runs is not self._ranked or self._picks != self._ranked_picks:
            self._is_ranked = False
        self._ranked = runs
        self._ranked_picks = self._picks
        part.weight = Weight.heavy if len(runs.table) > _MANY_ROWS else Weight.medium
        self._run(part, ranked, runs, self._picks, self.cost, self.profile_kind)
        if is_other_study:
            part.job.lose_patience()  # the table has moved on already

    def _paint_ranking(self, ranking: Ranking) -> None:
        self._is_ranked = True
        self._results.show_ranking(ranking)
        self._show_status()

    def _when_current(self, send: Callable[[], None]) -> None:
        self._runs.when_current(lambda: self._ranking.when_current(send))

    # The words around the results.

    def _set_in_the_solve_view(self) -> str:
        if self.study != "methods":
            return ""
        methods = self._methods().items()
        return next((label for label, one in methods if one is self._state.method), "")

    def _show_status(self) -> None:
        runs = self._results.runs
        ranking = self._results.ranking if self._is_ranked else Ranking()
        sentences = [self._progress_line()]
        if not self._is_under_way and ranking.verdict:
            sentences += [ranking.verdict, runs.remark]
        self._results.show_status(sentences, [*runs.faults, *ranking.complaints])

    def _progress_line(self) -> str:
        runs = self._results.runs
        rows = self._results.rows
        if self._is_under_way:
            return f"Running… {len(rows)} of {runs.total} runs."
        if not runs.is_complete:
            is_early = len(rows) < len(runs.settings)
            covered = _NO_WHOLE_CASE if is_early else _WHOLE_CASES
            return f"Cancelled after {len(rows)} of {runs.total} runs. {covered}"
        if len(rows):
            return f"{rows['success'].eq(True).sum():,} of {len(rows):,} runs solved."
        if len(runs.table):
            return "Tick at least one problem and one method."
        return "" if runs.faults else _NO_FILE
