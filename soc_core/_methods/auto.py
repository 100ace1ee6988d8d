"""The default solver, which needs no tuning.

A linear problem is equilibrated. Unless it has multipliers, it first gets a short try of smoothing
Newton steps. Then comes the interior-point method, which is sure to make progress if A is monotone
and often does if not. Its residual falls only like the square root of its gap, so Newton steps
finish: they are tried as soon as the path comes near, and the path resumes if they do not converge
at once. Any other problem, and a linear one that this leaves
unsolved, gets smoothing Newton steps from the start and then from seeded restarts. From a
program's maximum or saddle point it goes on downhill.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from soc_core._checks import Array, norm
from soc_core._engine.method import Iterate, Method, Steps
from soc_core._engine.parameters import Real
from soc_core._engine.run import Run
from soc_core._inner.proximal import descent
from soc_core._inner.searches import (
    Candidate,
    feasibility,
    friction_search,
    linear_search,
    nonlinear_search,
)
from soc_core._problems.forms.contact import CoulombMap
from soc_core._problems.maps import LinearMap
from soc_core._result import Status
from soc_core._verdict.judge import Standard
from soc_core._verdict.outcome import Stop
from soc_core._verdict.proof import clash_within
from soc_core._verdict.wording import Doubt

_POLISHING = 3  # steps allowed to pass without progress, once the tolerance is met
_DESCENTS = 10


class Auto(Method):
    """Interior-point and smoothing Newton steps, chosen to suit the problem.

    Args:
        tol: The residual to reach, in units in which the problem is well scaled.

    Example:
        >>> soc.solve(soc.example("hao2022-ex5.1"), soc.Auto(tol=1e-10)).success
        True
    """

    key = "auto"
    title = "Auto (no tuning)"
    max_iterations = 1000
    any_axes = True

    tol = Real(1e-8, doc="The residual to reach, in units in which the problem is well scaled.")

    def advice(self, status: Status, history: list[dict[str, Any]]) -> str:
        return (
            "The problem may have no solution, or not be monotone. Check the signs in F, or try a "
            "start nearer a solution. If F is noisy, try a tolerance well above its noise."
        )

    def _standard(self) -> Standard:
        return Standard(self.tol, is_strict=True)

    def steps(self, run: Run) -> Steps:
        problem, judge = run.problem, run._judge
        linear, is_law = (isinstance(problem._map, kind) for kind in (LinearMap, CoulombMap))
        x = run.best = run.x0 if run.start_given or not (linear or is_law) else np.zeros(problem.n)
        finding = judge.examine(x, run.F(x))
        if not finding.doubt:
            which = "The start" if x is run.x0 else "Zero"
            return Stop(Status.solved, f"{which} is already a solution.")
        search = linear_search if linear else friction_search if is_law else nonlinear_search
        searches: list[Iterator[Candidate]] = [search(run)]
        # Past tol, carry on while that is cheap until the plain residual is as small.
        size = norm(problem.b) if linear else np.inf if is_law else 1.0
        goal = np.inf if is_law else self.tol * min(1.0, size)
        left: list[Array] = []  # the stationary points from which it has gone downhill
        best, idle = _rank(finding.doubt, np.inf, np.inf), 0
        while best[0] or idle < (_POLISHING if best[1] > 0 or best[2] > self.tol * size else 1):
            if finding.lower is not None and len(left) < _DESCENTS and _is_new(x, left):
                left.append(x)
                searches.append(descent(run, x, finding.lower))
            try:
                x, y, phase = next(searches[-1])
            except StopIteration as end:
                searches.pop()
                if end.value is not None and best[0]:
                    return _without_solution(run, end.value)
                if searches:
                    continue
                break
            finding = judge.examine(x, y)
            # Far from a solution the plain residual decides nothing, and is not worth its cost.
            plain = finding.error if finding.doubt == Doubt.residual else problem.K.residual(x, y)
            rank = _rank(finding.doubt, finding.error * (finding.error > self.tol), plain)
            idle = 0 if rank < (best[0], 0.5 * best[1], 0.5 * best[2]) else idle + 1
            if rank < best:
                best, run.best = rank, x
            if np.isfinite(plain):
                yield Iterate(x, {"phase": phase}, rank <= (0, 0.0, goal))
        if not best[0]:
            return Stop(Status.solved)
        return Stop(Status.stalled, "no start that was tried led to a solution.")


def _rank(doubt: Doubt | None, error: float, residual: float) -> tuple[int, float, float]:
    """Lower is better. A point that fails a late test tells more than one that fails early."""
    return {None: 0, Doubt.block: 2, Doubt.residual: 3}.get(doubt, 1), error, residual


def _is_new(x: Array, points: list[Array]) -> bool:
    return all(norm(x - point) > 1e-3 * (1 + norm(x)) for point in points)


def _without_solution(run: Run, certificate: Array) -> Stop:
    problem = run.problem
    if not problem._conditions:
        return Stop(Status.infeasible, certificate=certificate)
    if (clash := clash_within(problem, certificate)) is not None:
        return Stop(Status.infeasible, certificate=clash)
    # The objective falls along a ray, which means little unless some point is feasible.
    x, clash = feasibility(run)
    return Stop(Status.infeasible, x=x, certificate=certificate if clash is None else clash)
