"""What the compare view computes and says, apart from how it is laid out."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.comparisons import convergence_plot, profile_plot
from dashboard._plots.patches import as_item
from dashboard._state.case import Case
from dashboard._state.presets import DEFAULT_START, PRESETS, Study
from dashboard._state.trace import finished
from soc_core.text import describe, setting_keys, write_setting

_SECONDS_A_RUN = 20.0
_SOLVED_START = 1e-12  # a start with this residual is a solution but for rounding
_STARTS = (0, 1, "e", -1, 10, -10, 100, -100)


@dataclass(frozen=True)
class Standing:
    """A comparison, as far as it has got."""

    runs: pd.DataFrame
    total: int
    summary: str
    settings: str
    figures: list[str]


def _run_row(
    problem: soc.Problem, method: soc.Method, x0: Any, tol: float | None, pace: Pace
) -> tuple[dict[str, Any], pd.DataFrame]:
    measures = ("iterations", "newton_steps", "seconds", "err", "residual")
    try:
        trace = finished(problem, method, x0, pace, _SECONDS_A_RUN, tol)
    except Exception as error:  # one method's fault must not lose the others
        row = {"status": "error", "success": False, "fault": f"{method.title}: {describe(error)}"}
        return row | dict.fromkeys(measures, float("nan")), pd.DataFrame()
    row = {name: getattr(trace.result, name) for name in ("success", *measures)}
    return row | {"status": str(getattr(trace.result, "status", "")), "fault": ""}, trace.history


def _countable_cost(runs: pd.DataFrame, cost: str) -> str:
    """By Newton steps, a method that takes none would win every case."""
    is_free = (runs["iterations"] > 1) & (runs["newton_steps"] == 0) & runs["success"]
    return "seconds" if cost == "newton_steps" and is_free.any() else cost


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
    order = soc.profile(runs, cost).iloc[0].sort_values(ascending=False, kind="stable")
    ours = ", ".join(f"{name} {wins:.0%}" for name, wins in order.items())
    caveat = f" {printed} Such rankings depend on the inner solver." if printed else ""
    return f"{runs['success'].sum()} of {total} runs solved. Cheapest on: {ours}.{caveat}"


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


def _figures(runs: pd.DataFrame, histories: dict[str, pd.DataFrame], cost: str) -> list[str]:
    """Convergence on the first case, and the profile."""
    first = runs.iloc[0]
    title = f"On {first['problem']}, from the {first['start']} start"
    against = "iteration" if cost == "iterations" else cost
    curves = convergence_plot(histories, against=against).opts(title=title)
    return [as_item(curves), as_item(profile_plot(runs, cost))]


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
    drawn = 0
    figures = ["", ""]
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
        if is_last or len(rows) >= max(len(methods), 4 * drawn):
            in_whole_cases = len(rows) // len(methods) * len(methods)
            figures = _figures(runs[:in_whole_cases], histories, counted)
            drawn = len(rows)
        summary = _summary_line(runs, len(cases), counted, printed)
        if counted != cost:
            summary += " One method takes no Newton steps, so time is the cost."
        yield Progress(len(runs) / len(cases))
        yield Standing(runs, len(cases), summary, settings, figures)
