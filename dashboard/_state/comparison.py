"""Makes the compare view's runs. `ranking.py` then says who has won."""

import math
import uuid
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._state.case import Case
from dashboard._state.origin import method_words, setting_words
from dashboard._state.presets import DEFAULT_START, PRESETS
from dashboard._state.problem_set import Example, Problems
from dashboard._state.runs import Runs
from dashboard._state.trace import finished
from soc_core.text import describe, write_setting

_SECONDS_A_RUN = 20.0
_SOLVED_START = 1e-12  # a start with this residual is a solution but for rounding
_STARTS = (0, 1, "e", -1, 10, -10, 100, -100)
_MEASURES = (
    "iterations",
    "newton_steps",
    "f_evals",
    "jacobian_evals",
    "cpu_seconds",
    "err",
    "residual",
)
_MOST_NAMED = 8  # problems, in the caption of a download
_MOST_FAULTS = 3  # that are told; the table marks every run that had one


class _Tally:
    """Runs every method on one case after another, and keeps what came of it."""

    def __init__(
        self, pace: Pace, methods: dict[str, soc.Method], tol: float | None, cases: int, title: str
    ) -> None:
        self._pace = pace
        self._methods = methods
        self._tol = tol
        self._cases = cases
        self._rows: list[dict[str, Any]] = []
        self._histories: dict[str, pd.DataFrame] = {}
        self._faults: dict[str, str] = {}  # the first of each method or problem
        common = f"All stop at a residual of {write_setting(tol)}."
        self._blank = Runs(
            study=uuid.uuid4().hex,
            title=title,
            rule=common if tol else "Each stops by its own test.",
            settings={label: _words(label, method, tol) for label, method in methods.items()},
            networks=frozenset(k for k, one in methods.items() if isinstance(one, soc.Network)),
        )

    @property
    def _total(self) -> int:
        return self._cases * len(self._methods)

    def runs(self) -> Runs:
        return replace(
            self._blank,
            table=pd.DataFrame(self._rows) if self._rows else self._blank.table,
            total=self._total,
            histories=dict(self._histories),
            faults=tuple(self._faults.values())[:_MOST_FAULTS],
        )

    def leave_out(self, cases: int) -> None:
        self._cases -= cases

    def note_fault(self, whose: str, words: str) -> None:
        self._faults.setdefault(whose, words)

    def run_on(
        self, name: str, problem: soc.Problem, starts: dict[str, Any]
    ) -> Iterator[Runs | Progress]:
        for start, x0 in starts.items():
            for label in self._methods:
                case = {"problem": name, "start": start, "method": label, "n": problem.n}
                self._rows.append(case | self._outcome(problem, label, x0))
                if self._pace.is_due() and len(self._rows) < self._total:
                    yield Progress(len(self._rows) / self._total)
                    yield self.runs()

    def _outcome(self, problem: soc.Problem, label: str, x0: Any) -> dict[str, Any]:
        method = self._methods[label]
        row = {"common_tol": self._tol or math.nan}
        try:
            # Afresh, or this run would gain from what the one before has worked out.
            trace = finished(problem.afresh(), method, x0, self._pace, _SECONDS_A_RUN, self._tol)
        except Exception as error:  # one method's fault must not lose the others
            self.note_fault(label, f"{method.title}: {describe(error)}")
            self._histories.setdefault(label, pd.DataFrame())
            unknown = dict.fromkeys((*_MEASURES, "seconds"), math.nan)
            return row | unknown | {"status": "error", "success": False, "rotated": False}
        result = trace.result
        assert result is not None
        self._histories.setdefault(label, trace.history)
        row |= {name: getattr(result, name) for name in (*_MEASURES, "success", "rotated")}
        return row | {"status": str(result.status), "seconds": result.method_seconds}


def _words(label: str, method: soc.Method, tol: float | None) -> str:
    """A common residual takes the place of a method's own tolerance."""
    without = ("tol",) if tol else ()
    if method.title in label:
        return setting_words(method, without) or "no settings"
    return method_words(method, without)


def _starts(problem: soc.Problem, given: Any, count: int) -> dict[str, Any]:
    """One that came twice would count double, and a solution would test nothing."""
    starts = dict(DEFAULT_START) if given is None else {"given": given}
    seen = {tuple(problem.start(given))}
    for x0 in _STARTS:
        if len(starts) == count:
            break
        point = problem.start(x0)
        is_solution = problem.residual(point) <= _SOLVED_START
        if tuple(point) not in seen and not is_solution:
            starts[str(x0)] = x0
            seen.add(tuple(point))
    return starts


def _built(case: Case | Example, given: str | None) -> tuple[soc.Problem, Any]:
    """The problem and its first start. Only the page's one problem gets a reference for Err."""
    if given is None or isinstance(case, Example):
        return case.problem(), None
    ready = case.ready()
    return ready.problem, ready.start(given).x0


def of_a_paper(pace: Pace, key: str) -> Iterator[Runs | Progress]:
    preset = PRESETS[key]
    problems, methods, starts = preset.study()
    tally = _Tally(pace, methods, None, len(problems) * len(starts), preset.title)
    for name, problem in problems.items():
        yield from tally.run_on(name, problem, starts)
    remark = f"{preset.printed} Such rankings depend on the inner solver."
    yield replace(tally.runs(), remark=remark)


def of_your_own(
    pace: Pace,
    cases: Problems,
    methods: dict[str, soc.Method],
    tol: float | None,
    starts: int,
    given: str | None = None,
) -> Iterator[Runs | Progress]:
    """Each problem from that many starts. `given` is the first start of the page's one problem."""
    if not methods:
        raise ValueError("Tick at least one entry to compare.")
    title = "; ".join(cases) if len(cases) <= _MOST_NAMED else f"{len(cases)} problems"
    tally = _Tally(pace, methods, tol, len(cases) * starts, title)
    for name, case in cases.items():
        # One at a time, since a hundred large problems would not fit into memory.
        try:
            problem, x0 = _built(case, given)
            points = _starts(problem, x0, starts)
        except ValueError as error:
            tally.note_fault(name, f"{name} is left out: {describe(error)}")
            tally.leave_out(starts)
            continue
        tally.leave_out(starts - len(points))
        yield from tally.run_on(name, problem, points)
    yield tally.runs()
