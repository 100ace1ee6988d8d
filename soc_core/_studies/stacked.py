"""Whole runs of a penalty method side by side: one stacked Newton iteration solves the next
equation of each. Every run gets the digits, the counts and the verdict that it would get alone.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from soc_core._checks import Array
from soc_core._clock import OutOfTime, until
from soc_core._engine.driver import computing
from soc_core._engine.method import Method
from soc_core._engine.record import Record, measure
from soc_core._engine.run import Run
from soc_core._inner.penalty_equation import solve_in_z
from soc_core._linalg.dense import STACKED_SIZE
from soc_core._methods.penalty import PenaltyMethod, Schedule, penalties
from soc_core._problems.problem import Problem
from soc_core._result import Result, Status
from soc_core._verdict.judge import Judge, Standard
from soc_core._verdict.outcome import Stop


def can_stack(problem: Problem, method: Method) -> bool:
    is_ours = type(method).steps is PenaltyMethod.steps
    return is_ours and method.inner == "resolvent" and problem.n <= STACKED_SIZE


@dataclass
class _Member:
    index: int
    schedule: Schedule
    record: Record
    run: Run
    z: Array
    stop: Stop | None = None
    elapsed: float = 0.0  # its share

    def equation(self) -> tuple[Any, ...]:
        one = self.schedule
        return one.phi, one.alpha, one.mu, one.sigma, self.z.tobytes()


def solve_together(
    problem: Problem, methods: dict[int, Any], x0: Any, limit: int | None, seconds: float
) -> Iterator[tuple[int, Result]]:
    """Each result as its run ends, with its key in `methods`."""
    start, members = problem.start(x0), []
    # Many runs end at one point, and a judge remembers what it has found.
    judges: dict[Standard, Judge] = {}
    with computing(problem):
        for index, method in methods.items():
            started, standard = time.perf_counter(), method._standard()
            judge = judges.setdefault(standard, Judge(problem, standard))
            run = Run(problem, start.copy(), x0 is not None, judge)
            record = Record(problem, method, start, limit, seconds, None)
            member = _Member(index, Schedule(method), record, run, start, method.shortcut(run))
            member.elapsed = time.perf_counter() - started
            members.append(member)
    while members:
        for one in members:
            if one.stop is not None:
                with computing(problem):
                    result = one.record.result(one.run, one.stop, time.perf_counter() - one.elapsed)
                yield one.index, result
        if members := [one for one in members if one.stop is None]:
            with computing(problem):
                _advance(problem, members, seconds)


def _advance(problem: Problem, members: list[_Member], seconds: float) -> None:
    started, first = time.perf_counter(), members[0].run
    shared = Run(problem, first.x0, first.start_given, first._judge)
    # Runs share their equations for as long as the settings that differ play no part.
    places: dict[Any, int] = {}
    cell = [places.setdefault(one.equation(), len(places)) for one in members]
    distinct = [members[k] for k in np.unique(cell, return_index=True)[1]]
    equations, z = penalties([one.schedule for one in distinct]), [one.z for one in distinct]
    try:
        with until(started + sum(seconds - one.elapsed for one in members)):
            cells = solve_in_z(shared, equations, np.array(z), as_if_alone=True)
    except OutOfTime:
        for one in members:
            one.stop = Stop(Status.time_limit)
            one.elapsed += (time.perf_counter() - started) / len(members)
        return
    x, y = cells.x, cells.values()
    shares = (time.perf_counter() - started) * (cells.steps + 1) / (cells.steps[cell] + 1).sum()
    measures, violations = measure(problem, x, y), problem.K.violation(x)
    for k, one in zip(cell, members, strict=True):
        one.z, converged = cells.z[k], cells.converged[k]
        one.run.newton_steps += int(cells.steps[k])
        one.elapsed += float(shares[k])
        details = {"restarted": bool(cells.restarted[k])}
        current = one.schedule.iterate(one.run, x[k], y[k], converged, details)
        one.stop = one.record.add(one.run, current, y[k], measures[k], one.elapsed)[1]
        one.stop = one.stop or one.schedule.advance(converged, violations[k])
