"""The default solver, which needs no tuning.

The problem's regime offers one candidate point after another; each file in _regimes/ says in what
order. Auto puts every candidate before the judge, keeps the best, and decides when to stop. Where a
candidate is a program's maximum or saddle point, the search is set aside while Auto goes downhill.

    a candidate is     when
    a solution         the judge accepts it: see `Standard` for the bounds that follow from tol
    the final one      also its finding's error is at most tol, and its residual meets `Goals.final`

Between the two Auto polishes, and it stops early if some steps in a row gain nothing. Where the
judge has found the exact solution in ball arithmetic, that is the next candidate and the final one.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from soc_core._checks import Array, norm
from soc_core._engine.method import Iterate, Method, Steps
from soc_core._engine.parameters import Real
from soc_core._engine.run import Run, judge_of, workspace_of
from soc_core._evidence.findings import Doubt, Finding, Standard
from soc_core._inner.search import SearchState
from soc_core._phase import Phase
from soc_core._problems.problem import form_of
from soc_core._regimes.base import Goals
from soc_core._result import Status
from soc_core._verdict.stop import Stop

_POLISHING = 3  # steps allowed to pass without progress, once a solution is in hand
_PROGRESS = 0.5  # a step counts as progress if it leaves less than this share of the best error
_MOST_DESCENTS = 10
_SAME_POINT = 1e-3  # of its length: Newton's steps reach one saddle point many times, each nearer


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
        is_cut_short = status == Status.iteration_limit and len(history) < self.max_iterations
        more = "Try more iterations. " if is_cut_short else ""
        return more + (
            "The problem may have no solution, or not be monotone. Check the signs in F, or try a "
            "start nearer a solution. If F is noisy, try a tolerance well above its noise."
        )

    def _standard(self) -> Standard:
        return Standard(self.tol, is_strict=True)

    def steps(self, run: Run) -> Steps:
        form, judge = form_of(run.problem), judge_of(run)
        regime = form.regime
        x = run.best = run.x0 if run.start_given else regime.first_point(run.x0)
        y = run.F(x)
        finding = judge.examine(x, y)
        if finding.doubt is None:
            if x is run.x0:
                return Stop(Status.solved, "The start is already a solution.")
            return Stop(Status.solved, form.about_v("Zero is already a solution."))

        state = SearchState(workspace_of(run), run.x0, run.start_given, self.tol, form.find_clash)
        progress = _Progress(self._rank(run, x, y, finding), regime.goals(self.tol))
        searches = [regime.search(state)]  # the last one is under way, and the others wait
        saddles: list[Array] = []  # those from which it has gone downhill
        while searches and not progress.has_ended():
            if finding.lower is not None and _is_worth_leaving(x, saddles):
                saddles.append(x)
                searches.append(form.descent(state, x, finding.lower))
            try:
                x, y, phase = next(searches[-1])
            except StopIteration as end:
                searches.pop()
                if end.value is not None and not state.has_solution:
                    certificate, point = form.refutation(state, end.value)
                    return Stop(Status.infeasible, x=point, certificate=certificate)
                continue

            finding = judge.examine(x, y)
            rank = self._rank(run, x, y, finding)
            if progress.take(rank):
                run.best = x
                state.has_solution = finding.doubt is None
            exact = _exact_candidate(run, finding)
            if exact is not None:
                if not np.array_equal(exact, x):
                    yield Iterate(x, {"phase": phase.value}, final=False)
                    phase = Phase.exact
                yield Iterate(exact, {"phase": phase.value}, final=True)
            elif finding.doubt is not Doubt.residual or np.isfinite(finding.error):
                # At any other point F is not finite, and the driver would end the run.
                yield Iterate(x, {"phase": phase.value}, final=progress.is_final(rank))
        if state.has_solution:
            return Stop(Status.solved)
        return Stop(Status.stalled, "no start that was tried led to a solution.")

    def _rank(self, run: Run, x: Array, y: Array, finding: Finding) -> "_Rank":
        if not np.isfinite(finding.error):
            return _Rank(_stage(finding), np.inf, np.inf)
        error = 0.0 if finding.error <= self.tol else finding.error
        if finding.doubt is Doubt.residual:
            return _Rank(_Stage.far, error, finding.error)
        residual = form_of(run.problem).reported_residual(x, run.problem.K.residual(x, y))
        return _Rank(_stage(finding), error, residual)


def _exact_candidate(run: Run, finding: Finding) -> Array | None:
    """The exact solution that the judge has found, unless rounding it to floats spoils it."""
    if finding.limit is None or not run.is_solved(finding.limit.point):
        return None
    return finding.limit.point


class _Stage(IntEnum):
    """How far a point got through the verdict. One that fails late tells more of the problem."""

    solution = 0
    fails_a_late_test = 1
    fails_in_a_block = 2
    far = 3


def _stage(finding: Finding) -> _Stage:
    match finding.doubt:
        case None:
            return _Stage.solution
        case Doubt.residual:
            return _Stage.far
        case Doubt.block:
            return _Stage.fails_in_a_block
    return _Stage.fails_a_late_test


class _Rank(NamedTuple):
    """Lower is better. Ranks compare field by field, in this order."""

    stage: _Stage
    error: float  # the judge's, or 0 once that is within tol
    residual: float  # in the user's own units; but for a far point, in the judge's


class _Progress:
    """Once a solution is in hand, Auto polishes it for as long as that is cheap."""

    def __init__(self, first: _Rank, goals: Goals) -> None:
        self._best = first
        self._goals = goals
        self._idle_steps = 0

    def take(self, rank: _Rank) -> bool:
        """Count a step, and say whether it is the best so far."""
        best = self._best
        if rank < _Rank(best.stage, _PROGRESS * best.error, _PROGRESS * best.residual):
            self._idle_steps = 0
        else:
            self._idle_steps += 1
        is_best = rank < best
        if is_best:
            self._best = rank
        return is_best

    def is_final(self, rank: _Rank) -> bool:
        """Whether a point leaves nothing to polish."""
        return _meets(rank, self._goals.final)

    def has_ended(self) -> bool:
        """Whether the polishing has stopped paying."""
        if self._best.stage != _Stage.solution:
            return False
        patience = 1 if _meets(self._best, self._goals.fair) else _POLISHING
        return self._idle_steps >= patience


def _meets(rank: _Rank, residual: float) -> bool:
    return bool(rank.stage == _Stage.solution and rank.error == 0 and rank.residual <= residual)


def _is_worth_leaving(x: Array, saddles: list[Array]) -> bool:
    is_new = all(norm(x - saddle) > _SAME_POINT * (1 + norm(x)) for saddle in saddles)
    return is_new and len(saddles) < _MOST_DESCENTS
