"""What the compare view computes and says, apart from how it is laid out."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple

import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.comparisons import AXIS_NAMES, convergence_plot
from dashboard._plots.patches import as_item
from dashboard._plots.profiles import profile_plot
from dashboard._state.case import Case
from dashboard._state.flows import evaluations_of
from dashboard._state.presets import DEFAULT_START, PRESETS, Study
from dashboard._state.trace import finished
from soc_core.text import describe, setting_keys, write_setting

_SECONDS_A_RUN = 20.0
_SOLVED_START = 1e-12  # a start with this residual is a solution but for rounding
_STARTS = (0, 1, "e", -1, 10, -10, 100, -100)
_TITLES = {name: name for name in ("problem", "start", "method", "status", "iterations")}
_TITLES |= {"newton_steps": "Newton steps", "evaluations": "evaluations", "seconds": "seconds"}
_TITLES |= {"err": "Err", "residual": "residual"}
_ABOUT_NETWORKS = {
    "newton_steps": "For a network, each evaluation of its flow counts as one Newton step.",
    "iterations": "A network's iterations are the steps of its integrator.",
}


@dataclass(frozen=True)
class Standing:
    """A comparison, as far as it has got."""

    runs: pd.DataFrame
    total: int
    summary: str
    settings: str
    figures: list[str]
    profile: pd.DataFrame  # the numbers of the drawn one: τ, and a share for each competitor
    if_cancelled: str  # takes the place of the summary, if the comparison goes no further

    @property
    def table(self) -> pd.DataFrame:
        """The runs under the titles on the screen. Each has only the count that is its cost."""
        table = self.runs[list(_TITLES)].copy()
        if table["evaluations"].isna().all():
            return table.drop(columns="evaluations").rename(columns=_TITLES)
        for name in ("newton_steps", "evaluations"):
            table[name] = ["" if pd.isna(count) else int(count) for count in table[name]]
        return table.rename(columns=_TITLES)


class _Drawn(NamedTuple):
    """The figures, which lag behind the table."""

    runs: int  # how many the profile covers
    figures: list[str]
    profile: pd.DataFrame


def _run_row(
    problem: soc.Problem, method: soc.Method, x0: Any, tol: float | None, pace: Pace
) -> tuple[dict[str, Any], pd.DataFrame]:
    measures = ("iterations", "newton_steps", "seconds", "err", "residual")
    try:
        trace = finished(problem, method, x0, pace, _SECONDS_A_RUN, tol)
    except Exception as error:  # one method's fault must not lose the others
        row = {"status": "error", "success": False, "fault": f"{method.title}: {describe(error)}"}
        return row | dict.fromkeys((*measures, "evaluations"), math.nan), pd.DataFrame()
    row = {name: getattr(trace.result, name) for name in ("success", *measures)}
    row["evaluations"] = math.nan
    if isinstance(method, soc.Network):
        # Its `newton_steps` are a few factorisations, which would make it look the cheapest.
        # Before any step, it has evaluated its flow at the start.
        row |= {"newton_steps": math.nan, "evaluations": evaluations_of(trace) or 1}
    return row | {"status": str(getattr(trace.result, "status", "")), "fault": ""}, trace.history


def _countable_cost(runs: pd.DataFrame, cost: str) -> str:
    """By Newton steps, a user's own method that takes none would win every case."""
    is_free = (runs["iterations"] > 1) & (runs["newton_steps"] == 0) & runs["success"]
    return "seconds" if cost == "newton_steps" and is_free.any() else cost


def _as_counted(runs: pd.DataFrame) -> pd.DataFrame:
    """An evaluation of a flow takes F and its Jacobian, as a Newton step does."""
    return runs.assign(newton_steps=runs["newton_steps"].fillna(runs["evaluations"]))


def _about_cost(runs: pd.DataFrame, chosen: str, counted: str) -> str:
    if counted != chosen:
        return "One method takes no Newton steps, so time is the cost."
    return _ABOUT_NETWORKS.get(counted, "") if runs["evaluations"].notna().any() else ""


def _settings_list(methods: dict[str, soc.Method], tol: float | None, tuned: str) -> str:
    def line(label: str, method: soc.Method) -> str:
        hidden = method.unused_settings() | ({"tol"} if tol else set())
        values = ", ".join(
            f"{type(method).param[name].label} = {write_setting(getattr(method, name))}"
            for name in setting_keys(method)
            if name not in hidden
        )
        name = f"{label}, in {method.title}" if method.title not in label else label
        source = ", as set in the solve view" if label == tuned else ""
        settings = f": {escape(values)}" if values else ""
        return f"<li><b>{escape(name)}</b>{source}{settings}</li>"

    rule = (
        f"All stop at a residual of {write_setting(tol)}." if tol else "Each stops by its own test."
    )
    return f"<p>{rule}</p><ul>{''.join(itertools.starmap(line, methods.items()))}</ul>"


def _summary_line(runs: pd.DataFrame, total: int, cost: str, printed: str) -> str:
    if len(runs) < total:
        return f"Running… {len(runs)} of {total} runs."
    order = soc.profile(_as_counted(runs), cost).iloc[0]
    order = order.sort_values(ascending=False, kind="stable")
    ours = ", ".join(f"{name} {wins:.0%}" for name, wins in order.items())
    caveat = f" {printed} Such rankings depend on the inner solver." if printed else ""
    return f"{runs['success'].sum()} of {total} runs solved. Cheapest on: {ours}.{caveat}"


def _cancelled_line(done: int, total: int, drawn: int) -> str:
    if drawn == 0:
        profile = "There is no profile, because no case was run by every competitor."
    elif drawn < done:
        profile = f"The table lists them all, but the profile covers only the first {drawn}."
    else:
        profile = "The table and the profile cover just these."
    return f"Cancelled after {done} of {total} runs. {profile}"


def _six_starts(problem: soc.Problem, given: Any) -> dict[str, Any]:
    """One that came twice would count double, and a solution would test nothing."""
    starts = dict(DEFAULT_START) if given is None else {"given": given}
    seen = {tuple(problem.start(given))}
    for x0 in _STARTS:
        point = problem.start(x0)
        is_solution = problem.residual(point) <= _SOLVED_START
        if len(starts) < 6 and tuple(point) not in seen and not is_solution:
            starts[str(x0)] = x0
            seen.add(tuple(point))
    return starts


def of_a_paper(pace: Pace, key: str, cost: str) -> Iterator[Standing | Progress]:
    return _standings(pace, PRESETS[key].study(), cost, printed=PRESETS[key].printed)


def of_your_own(
    pace: Pace,
    case: Case,
    start: str | None,
    methods: dict[str, soc.Method],
    cost: str,
    tol: float | None,
    tuned: str,
) -> Iterator[Standing | Progress]:
    """Without `start`, on every example. `tuned` labels the method of the solve view."""
    if not methods:
        raise ValueError("Tick at least one entry to compare.")
    ready = case.ready()
    starts = DEFAULT_START
    problems = {ready.problem.name: ready.problem}
    if start is None:
        problems |= {name: soc.example(name) for name in soc.examples() if name not in problems}
    else:
        starts = _six_starts(ready.problem, ready.start(start).x0)
    return _standings(pace, Study(problems, methods, starts), cost, tol, tuned)


def _drawn(runs: pd.DataFrame, total: int, histories: dict[str, pd.DataFrame], cost: str) -> _Drawn:
    """Convergence on the first case, and the profile. `runs` holds whole cases."""
    first = runs.iloc[0]
    title = f"On {first['problem']}, from the {first['start']} start"
    against = "iteration" if cost == "iterations" else cost
    curves = convergence_plot(histories, against=against).opts(title=title)

    counted = AXIS_NAMES.get(cost, cost)
    if cost == "newton_steps" and runs["evaluations"].notna().any():
        counted = "steps/evaluations"
    covered = f"all {total}" if len(runs) == total else f"{len(runs)} of {total}"
    runs = _as_counted(runs)
    title = f"Performance profile: {covered} runs, by {counted}"
    profile = profile_plot(runs, cost).opts(title=title)
    # A competitor may be called τ too.
    numbers = soc.profile(runs, cost).rename_axis("τ").reset_index(allow_duplicates=True)
    return _Drawn(len(runs), [as_item(curves), as_item(profile)], numbers)


def _standings(
    pace: Pace,
    study: Study,
    cost: str,
    tol: float | None = None,
    tuned: str = "",
    printed: str = "",
) -> Iterator[Standing | Progress]:
    problems, methods, starts = study
    cases = list(itertools.product(problems, starts, methods))
    histories: dict[str, pd.DataFrame] = {}
    rows = []
    drawn = _Drawn(0, ["", ""], pd.DataFrame(columns=["τ", *methods]))
    settings = _settings_list(methods, tol, tuned)
    for problem, start, method in cases:
        row, history = _run_row(problems[problem], methods[method], starts[start], tol, pace)
        rows.append({"problem": problem, "start": start, "method": method} | row)
        histories.setdefault(method, history)
        is_last = len(rows) == len(cases)
        if not (is_last or pace.is_due()):
            continue
        runs = pd.DataFrame(rows)
        counted = _countable_cost(runs, cost)
        # Drawing costs as much as many runs, so the figures follow only now and then.
        if is_last or len(rows) >= max(len(methods), 4 * drawn.runs):
            in_whole_cases = len(rows) // len(methods) * len(methods)
            drawn = _drawn(runs[:in_whole_cases], len(cases), histories, counted)
        about_cost = _about_cost(runs, cost, counted)
        summary = f"{_summary_line(runs, len(cases), counted, printed)} {about_cost}".strip()
        cancelled = f"{_cancelled_line(len(runs), len(cases), drawn.runs)} {about_cost}".strip()
        yield Progress(len(runs) / len(cases))
        yield Standing(
            runs=runs,
            total=len(cases),
            summary=summary,
            settings=settings,
            figures=drawn.figures,
            profile=drawn.profile,
            if_cancelled=summary if is_last else cancelled,
        )
