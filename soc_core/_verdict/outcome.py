"""From the end of a run to its status, its message, and what it says of the objective."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from soc_core._checks import Array, largest_entry
from soc_core._clock import OutOfTime, check_time, until
from soc_core._problems.maps import LinearMap
from soc_core._result import Status
from soc_core._verdict import wording
from soc_core._verdict.derivatives import jacobian_fault
from soc_core._verdict.judge import Finding, Judge
from soc_core._verdict.wording import Doubt

_FAR = 1e10  # times the start
_RUNS_OFF = "The iterates run off, so there may be no solution. Check for a missing bound."
_UNDEFINED = "Check where F is defined, and start closer to a solution."


@dataclass
class Stop:
    """What a method's `steps` returns to end a run.

    Args:
        status: A `Status`. solved and infeasible are only claims, which get checked.
        message: What happened.
        x: The final point, if that is not the last iterate.
        certificate: The proof, for infeasible.
        advice: What to try.

    Example:
        >>> class Boastful(soc.Method):
        ...     def steps(self, run):
        ...         yield run.x0
        ...         return soc.Stop(soc.Status.solved)
        >>> print(soc.solve(soc.example("hao2022-ex5.1"), Boastful()).status)
        inaccurate
    """

    status: Status
    message: str = ""
    x: Array | None = None
    certificate: Array | None = None
    advice: str = ""


@dataclass(frozen=True)
class Outcome:
    status: Status
    reason: str
    advice: str
    least: float | None = None  # of a program that has no solution


def outcome(judge: Judge, stop: Stop, x0: Array, x: Array, y: Array, deadline: float) -> Outcome:
    """`y` is a fresh value of the map at the final point x."""
    problem, finding = judge.problem, Finding(Doubt.residual)
    # A run that has ended in time is judged in full; one that has not gets no new set-up.
    limit = deadline if stop.status == Status.time_limit else math.inf
    with suppress(OutOfTime, MemoryError, np.linalg.LinAlgError), until(limit):
        finding = judge.examine(x, y)
    status = judge.status(stop.status, finding, stop.certificate)
    if status == Status.solved:
        reason = stop.message * (stop.status == Status.solved)
        return Outcome(status, reason, wording.solved(problem, judge.standard.is_strict))
    if status == Status.infeasible and stop.certificate is not None:
        least = judge.least_objective(x, stop.certificate) if problem._conditions else None
        return Outcome(status, "", wording.infeasible(problem, least), least)

    advice = finding.doubt.value if finding.doubt else ""
    with suppress(OutOfTime, MemoryError), until(deadline):
        check_time()
        advice = jacobian_fault(problem._map, (x, x0)) or advice
        if not advice and largest_entry(problem._map.uncertainty(x)) > judge.standard.normwise:
            advice = Doubt.differences.value
        if not advice and largest_entry(x) > _FAR * max(largest_entry(x0), 1.0):
            advice = _RUNS_OFF * (not isinstance(problem._map, LinearMap))
    if status == Status.not_finite or not np.isfinite(y).all():
        cause = f" ({problem._map.last_error})" if problem._map.last_error else ""
        return Outcome(Status.not_finite, cause, advice or _UNDEFINED)
    if status == Status.time_limit:
        advice = advice or "Allow more time, or loosen the tolerance."
    if judge.standard.is_strict:
        advice = advice or stop.advice or wording.unsolved(problem)
    reason = "its proof does not hold." if stop.status == Status.infeasible else stop.message
    return Outcome(status, reason, advice or stop.advice)
