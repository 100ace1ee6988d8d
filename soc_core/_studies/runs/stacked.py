"""Whole runs of a penalty method side by side: one stacked Newton iteration solves the next
equation of each. Every run gets the digits, the counts and the verdict that it would get alone.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from soc_core._checks import Array
from soc_core._clock import OutOfTime, until
from soc_core._driver import computing
from soc_core._engine.method import Method, standard_of
from soc_core._engine.record import Limits, Record, measure_rows
from soc_core._engine.run import Run, workspace_of
from soc_core._evidence.findings import Standard
from soc_core._inner.penalty_equation import solve_in_z
from soc_core._linalg.dense import STACKED_SIZE
from soc_core._maps.calling import noting_errors
from soc_core._meter import Meter
from soc_core._methods.penalty import PenaltyMethod, Schedule, penalties
from soc_core._problems.problem import Problem, form_of, in_standard_form, regime_of
from soc_core._result import Result, Status
from soc_core._verdict.judge import Judge
from soc_core._verdict.stop import Stop


def can_stack(problem: Problem, method: Method) -> bool:
    is_ours = type(method).steps is PenaltyMethod.steps
    return is_ours and method.inner == "resolvent" and regime_of(problem).cones.n <= STACKED_SIZE


class Entrant(NamedTuple):
    method: Any  # one that `can_stack` accepts
    x0: Any  # as `solve` takes it


@dataclass
class _Member:
    index: int
    schedule: Schedule
    record: Record
    run: Run
    z: Array
    stop: Stop | None = None
    elapsed: float = 0.0  # its share

    def charge(self, together: Meter, share: float) -> None:
        self.elapsed += share * together.seconds
        self.record.meter.seconds += share * together.seconds
        self.record.meter.cpu_seconds += share * together.cpu_seconds

    def equation(self) -> tuple[Any, ...]:
        one = self.schedule
        return one.phi, one.alpha, one.mu, one.sigma, self.z.tobytes()


def solve_together(
    problem: Problem, entrants: dict[int, Entrant], limits: Limits
) -> Iterator[tuple[int, Result]]:
    """Each result as its run ends, with its key in `entrants`."""
    members = []
    # Many runs end at one point, and a judge remembers what it has found.
    judges: dict[Standard, Judge] = {}
    stated, problem = problem, in_standard_form(problem)
    with computing(problem):
        for index, (method, x0) in entrants.items():
            started = time.perf_counter()
            record = Record(stated, method, stated.start(x0), limits)
            start = record.x0
            standard = standard_of(record.method)
            if standard not in judges:
                judges[standard] = Judge(form_of(problem), standard)
            run = Run(problem, start.copy(), x0 is not None, judges[standard])
            with record.meter.running():
                stop = record.stop_at_start() or record.method.shortcut(run)
            member = _Member(index, Schedule(record.method), record, run, start, stop)
            member.elapsed = time.perf_counter() - started
            members.append(member)
    while members:
        for one in members:
            if one.stop is not None:
                with computing(problem), noting_errors(workspace_of(one.run).errors):
                    result = one.record.result(one.run, one.stop, time.perf_counter() - one.elapsed)
                yield one.index, result
        members = [one for one in members if one.stop is None]
        if members:
            with computing(problem):
                _advance(problem, members, limits.seconds)


def _advance(problem: Problem, members: list[_Member], seconds: float) -> None:
    started, regime = time.perf_counter(), regime_of(problem)
    # Point by point, so that each run gets the very digits that it would get alone.
    weighted = replace(regime.weighted, mapping=regime.weighted.mapping.point_by_point())
    # Runs share their equations for as long as the settings that differ play no part.
    places: dict[Any, int] = {}
    cell = [places.setdefault(one.equation(), len(places)) for one in members]
    _, firsts = np.unique(cell, return_index=True)
    distinct = [members[k] for k in firsts]
    equations, z = penalties([one.schedule for one in distinct]), [one.z for one in distinct]
    together = Meter()
    try:
        with until(started + sum(seconds - one.elapsed for one in members)), together.running():
            cells = solve_in_z(regime.workspace(), weighted, equations, np.array(z))
    except OutOfTime:
        for one in members:
            one.stop = Stop(Status.time_limit)
            one.charge(together, 1 / len(members))
            one.record.meter.f_evals += 1  # at its first point; the rest is not known
        return
    x, y = cells.x, regime.map.point_by_point().value(cells.x)
    shares = (cells.steps + 1) / (cells.steps[cell] + 1).sum()
    measures, violations = measure_rows(problem, x, y), problem.K.violation(x)
    for k, one in zip(cell, members, strict=True):
        one.z, converged = cells.z[k], cells.converged[k]
        one.run.newton_steps += int(cells.steps[k])
        one.charge(together, float(shares[k]))
        meter = one.record.meter
        meter.f_evals += int(cells.f_evals[k]) + 1  # and y, for its stopping test
        meter.jacobian_evals += int(cells.steps[k])
        details = {"restarted": bool(cells.restarted[k])}
        with meter.running():
            current = one.schedule.iterate(one.run, x[k], y[k], converged, details)
        if not math.isfinite(measures[k].residual):
            # Once more and alone, so that a callable's error is laid at this run's door only.
            with noting_errors(workspace_of(one.run).errors):
                one.run.F(x[k])
        _, one.stop = one.record.add(one.run, current, y[k], measures[k], one.elapsed)
        one.stop = one.stop or one.schedule.advance(converged, violations[k])
