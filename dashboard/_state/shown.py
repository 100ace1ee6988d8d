"""A run with all that the solve view says of it, and without its problem, which may be large."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._plots.comparisons import is_of_a_network
from dashboard._plots.space import Space
from dashboard._state.about import about
from dashboard._state.case import TIME_LIMIT, Case, Ready
from dashboard._state.explanation import Caption, algorithm, story
from dashboard._state.kind import Plane
from dashboard._state.kinds import kind_of
from dashboard._state.law import Prediction, prediction
from dashboard._state.python_code import python_code
from dashboard._state.trace import Trace, follow
from dashboard._text.html import BAD, NEUTRAL, banner, outcome, paragraph

_COLUMNS = {"iteration": "k", "alpha": "α", "mu": "μ", "phase": "phase", "time": "time"}
_COLUMNS |= {"val": "Val", "err": "Err", "residual": "residual", "norm_h": "‖H‖"}
_COLUMNS |= {"merit": "Ψ", "newton_steps": "Newton steps so far"}
# Any other column is a detail of a user's own method, and is shown.
_LEFT_OUT = {"seconds", "restarted", "step_length", "speed", "eps", "is_newton"}
_LEFT_OUT |= {"f_evals", "jacobian_evals"}
# A solved run is far from the known solutions at this share of its size, and not for being rough
# if its residual is below this share of that distance.
_FAR, _EXACT = 0.01, 1e-4


def _titled(columns: Any) -> dict[str, Any]:
    own = {str(name): columns[name] for name in columns if name not in (*_COLUMNS, *_LEFT_OUT)}
    usual = {title: columns[name] for name, title in _COLUMNS.items() if name in columns}
    if is_of_a_network(columns):
        del usual[_COLUMNS["newton_steps"]]  # a few factorisations, which are not its cost
        own["evaluations so far"] = own.pop("evaluations")
    return usual | own


class Extras(NamedTuple):
    """What is computed only if it is asked for."""

    law: bool = False
    inside: bool = False


NO_EXTRAS = Extras()


class Drawn(NamedTuple):
    """The points that must lie in the set, as rows: x, or G(x) in a generalized problem."""

    name: str
    path: np.ndarray
    start: np.ndarray
    solutions: np.ndarray
    F_at_solutions: np.ndarray


def _drawn(problem: soc.Problem, trace: Trace) -> Drawn:
    def rows(mapping: Any, points: Any) -> np.ndarray:
        return np.reshape([mapping(point) for point in points], (-1, problem.n))

    path, solutions = problem.G(trace.x), problem.solutions
    if np.array_equal(path, trace.x, equal_nan=True):
        path = trace.x  # so that it is sent only once
    name = "x" if path is trace.x else "G(x)"
    start = rows(problem.G, [trace.start])
    return Drawn(name, path, start, rows(problem.G, solutions), rows(problem.F, solutions))


@dataclass(frozen=True)
class Shown:
    trace: Trace
    status: str
    space: Space
    drawn: Drawn
    plane: Plane | None
    story: list[Caption]
    algorithm: str
    in_one_line: str
    about: str
    latex: str
    code: str
    prediction: Prediction | None

    @property
    def table(self) -> dict[str, Any]:
        return _titled(self.trace.columns)

    @property
    def whole_table(self) -> dict[str, Any]:
        return _titled(pd.DataFrame(self.trace.rows or self.trace.columns))


def _about_a_large_err(result: soc.Result) -> str:
    is_far = result.err > _FAR * (1 + np.abs(result.x).max())
    if result.success and is_far and result.residual < _EXACT * result.err:
        return "Err is large beside the residual, so this is probably another solution."
    return ""


def _verdict(ready: Ready, result: soc.Result) -> str:
    """Advice on a method's settings is in vain where there is no solution to find."""
    if not ready.infeasibility or result.success or result.status == soc.Status.infeasible:
        return outcome(result, f"{ready.about_err} {_about_a_large_err(result)}".strip())
    source = "Auto found that certificate, and the problem view shows it."
    ending = f"This run ended with the status {result.status.replace('_', ' ')}."
    return banner(f"{ready.infeasibility} {source} {ending}", BAD, "status")


def shown_run(
    pace: Pace,
    case: Case,
    method: soc.Method,
    start: str,
    seconds: float = TIME_LIMIT,
    extras: Extras = NO_EXTRAS,
) -> Iterator[Shown]:
    ready = case.ready()
    problem = ready.problem
    kind = kind_of(problem)
    x0, complaint = ready.start(start)
    unchanging: dict[str, Any] = {
        "space": Space.of(problem),
        "plane": kind.plane(),
        "algorithm": paragraph(kind.as_solved) + algorithm(method),
        "in_one_line": kind.in_one_line,
        "about": about(problem),
        "latex": kind.latex(),
        "code": python_code(case, method, x0),
    }
    for trace in follow(problem, method, x0, pace, seconds, inner_steps=extras.inside):
        if trace.result is None:
            status = banner(f"Solving… {len(trace.rows)} iterations so far.", NEUTRAL, "status")
        else:
            status = _verdict(ready, trace.result)
        predicted = None
        if extras.law and isinstance(method, soc.PenaltyMethod):
            predicted = prediction(ready, start, method, trace.columns)
        told: dict[str, Any] = {
            "story": story(method, trace, bool(kind.as_solved)),
            "prediction": predicted,
        }
        told["drawn"] = _drawn(problem, trace)
        yield Shown(trace, banner(complaint) + status, **told | unchanging)
