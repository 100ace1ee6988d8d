"""The one place that decides a status. What a method says of its own run is only a claim."""

import math
from dataclasses import dataclass

import numpy as np

from soc_core._checks import Array, norm
from soc_core._problems.forms.contact import Friction, relaxation
from soc_core._problems.maps import LinearMap
from soc_core._problems.problem import Problem
from soc_core._result import Status
from soc_core._verdict import accuracy, curvature, escape, proof
from soc_core._verdict.derivatives import trusted_jacobian
from soc_core._verdict.wording import Doubt


@dataclass(frozen=True)
class Standard:
    """What a solution must meet: the tolerance of Auto, a paper's own test or a comparison."""

    tol: float
    is_strict: bool = False
    is_common: bool = False  # tol is the residual itself, for all methods alike

    @property
    def normwise(self) -> float:
        # A paper's test, such as |Val| <= tol, is about the square of the residual.
        return self.tol if self.is_strict or self.is_common else math.sqrt(self.tol)

    @property
    def blockwise(self) -> float:
        return min(max(100 * self.tol, 1e-8) if self.is_strict else 50 * self.tol**0.5, 0.2)

    @property
    def step(self) -> float:
        # Near a degenerate solution, a step is far longer than the residual.
        return min(max(self.tol**0.5, 1e-5) if self.is_strict else 0.3 * self.tol**0.25, 0.03)


@dataclass(frozen=True)
class Finding:
    doubt: Doubt | None = None
    error: float = math.inf  # normwise if that is the doubt, and else blockwise
    lower: Array | None = None  # a feasible point nearby, with a lower objective


def _under_the_law(friction: Friction, x: Array, tol: float) -> Finding:
    """FCLib's error alone overlooks the forces on light bodies, and penetration at large mu."""
    in_speeds = friction.speed_error(x)
    if (error := float(np.maximum(friction.coulomb_error(x), 0.01 * in_speeds))) <= tol:
        return Finding(None, error)
    is_rounding = in_speeds <= tol and error * norm(friction.q) <= 1e-14 * norm(friction(x)[0])
    return Finding(Doubt.forces if is_rounding else Doubt.residual, error)


class Judge:
    def __init__(self, problem: Problem, standard: Standard) -> None:
        self.problem, self.standard = problem, standard
        self._costly: dict[bytes, Finding] = {}

    def examine(self, x: Array, y: Array) -> Finding:
        """What stands against x, where the map has the value y."""
        key = x.tobytes() + y.tobytes()
        finding = self._costly.get(key) or self._examine(x, y)
        if finding.doubt not in (Doubt.residual, Doubt.block):
            self._costly[key] = finding
        return finding

    def _examine(self, x: Array, y: Array) -> Finding:
        problem, standard = self.problem, self.standard
        if isinstance(friction := problem._report, Friction) and friction.law == "coulomb":
            if standard.is_strict:
                return _under_the_law(friction, x, standard.tol)
            # x solves it if it solves the relaxation with these sliding speeds added to b.
            problem = problem._derived(relaxation)
        if standard.is_strict:
            error = accuracy.normwise_error(problem, x, y, standard.normwise)
        else:
            error = problem.K.residual(x, y)
        if not (error <= standard.normwise and np.isfinite(y).all()):
            return Finding(Doubt.residual, error)
        J = trusted_jacobian(problem._map, x)
        error = accuracy.blockwise_error(
            problem, x, y, J, "low" if standard.is_strict else "largest"
        )
        is_linear = isinstance(problem._map, LinearMap)
        gap = accuracy.gap_error(problem, x, y) if is_linear and standard.is_strict else 0.0
        if not (error := max(error, gap)) <= standard.blockwise:
            return Finding(Doubt.block, error)
        if is_linear and standard.is_strict:
            # Only a goal, for as long as Auto gains on it: a tiny entry of b may be noise.
            error = max(accuracy.blockwise_error(problem, x, y, J, "own"), gap)
        elif not is_linear:
            noise = problem._map.uncertainty(x)
            if accuracy.is_lost_in_noise(problem, noise, J, 10 * standard.step):
                return Finding(Doubt.differences, error)
            if not escape.is_settled(problem, x, y, J, standard.step, 10 * noise):
                return Finding(Doubt.escape, error)
        if standard.is_strict and (lower := curvature.lower_point(problem, x, y, J)) is not None:
            return Finding(Doubt.no_minimum, error, lower)
        return Finding(None, error)

    def status(self, claim: Status, finding: Finding, certificate: Array | None) -> Status:
        if not finding.doubt and (claim == Status.solved or self.standard.is_strict):
            return Status.solved
        if claim == Status.solved:
            return Status.inaccurate
        if claim == Status.infeasible and not proof.is_proof(self.problem, certificate):
            return Status.stalled
        return claim

    def least_objective(self, x: Array, certificate: Array) -> float:
        """Of a program without a solution: +inf, -inf if x is feasible, and else not known."""
        if proof.clash_within(self.problem, certificate) is not None:
            return math.inf
        alone, own = self.problem._derived(proof.constraints_alone), escape.variables(self.problem)
        is_feasible = not Judge(alone, self.standard).examine(x * own, alone.F(x * own)).doubt
        return -math.inf if is_feasible else math.nan
