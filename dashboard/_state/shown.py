"""A run with all that the solve view says of it, and without its problem, which may be large."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._state.about import about
from dashboard._state.case import TIME_LIMIT, Case, plane_of
from dashboard._state.explanation import algorithm, story
from dashboard._state.python_code import python_code
from dashboard._state.trace import Trace, follow
from dashboard._text.html import NEUTRAL, banner, outcome
from dashboard._text.typeset import typeset

_COLUMNS = {"iteration": "k", "alpha": "α", "mu": "μ", "phase": "phase", "time": "time"}
_COLUMNS |= {"val": "Val", "err": "Err", "residual": "residual", "norm_h": "‖H‖"}
_COLUMNS |= {"newton_steps": "Newton steps so far"}
# Any other column is a detail of a user's own method, and is shown.
_LEFT_OUT = ("seconds", "restarted", "step_length", "speed", "eps")


def _titled(columns: Any) -> dict[str, Any]:
    own = {str(name): columns[name] for name in columns if name not in (*_COLUMNS, *_LEFT_OUT)}
    return {title: columns[name] for name, title in _COLUMNS.items() if name in columns} | own


@dataclass(frozen=True)
class Shown:
    trace: Trace
    status: str
    cones: tuple[int, ...]
    solutions: np.ndarray
    plane: Any  # A and b, if it is a linear problem on K²
    story: list[tuple[str, str]]
    algorithm: str
    about: str
    latex: str
    code: str

    @property
    def table(self) -> dict[str, Any]:
        return _titled(self.trace.columns)

    @property
    def whole_table(self) -> dict[str, Any]:
        return _titled(pd.DataFrame(self.trace.rows or self.trace.columns))


def shown_run(
    pace: Pace, case: Case, method: soc.Method, start: str, seconds: float = TIME_LIMIT
) -> Iterator[Shown]:
    ready = case.ready()
    problem, (x0, complaint) = ready.problem, ready.start(start)
    solutions = np.reshape(problem.solutions, (-1, problem.n))
    texts = algorithm(method), about(problem), typeset(problem), python_code(case, method, x0)
    for trace in follow(problem, method, x0, pace, seconds):
        running = banner(f"Solving… {len(trace.rows)} iterations so far.", NEUTRAL, "status")
        status = running if trace.result is None else outcome(trace.result, ready.about_err)
        facts = problem.cones, solutions, plane_of(problem), story(method, trace)
        yield Shown(trace, banner(complaint) + status, *facts, *texts)
