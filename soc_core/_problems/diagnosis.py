"""What can be said of a problem before solving it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from soc_core._checks import Matrix
from soc_core._cones import Cones
from soc_core._linalg.structure import MONOTONE_SLACK, is_monotone, is_symmetric
from soc_core._problems.problem import Problem, form_of, regime_of, require_problem
from soc_core._problems.theorems import ErrorBound, Evidence, error_bounds
from soc_core._regimes.base import Jacobians

_ROUNDING = 1e-13  # of the largest entry: what computing a semidefinite matrix may leave below 0
_CLEARLY_BELOW = 1e-4  # in like units; a matrix that was saved with few digits can miss by less


@dataclass(frozen=True)
class Diagnosis:
    """What `diagnose` finds.

    Attributes:
        symmetric, monotone, definite: Properties of the Jacobian.
        exact: Whether they are certain. A nonlinear map is only sampled, so that False is certain,
            but True is only evidence.
        guarantees: What follows, in words. Each states whatever it assumes that is not certain.
        bounds: An `ErrorBound` for each paper on penalty methods, whether or not it applies.

    Example:
        >>> soc.diagnose(soc.example("hao2022-ex5.1")).guarantees[0]
        'There is exactly one solution.'
    """

    symmetric: bool
    monotone: bool
    definite: bool
    exact: bool
    guarantees: tuple[str, ...]
    bounds: tuple[ErrorBound, ...] = ()


@np.errstate(all="ignore")
def diagnose(problem: Problem) -> Diagnosis:
    """Whether the map is symmetric and monotone, and which convergence results then apply.

    Args:
        problem: A `Problem`.

    Returns:
        A `Diagnosis`.

    Example:
        >>> soc.diagnose(soc.linear([[-1]], [1], [1])).monotone
        False
    """
    require_problem(problem)
    regime, stated = regime_of(problem), form_of(problem).variables.jacobians()
    # What is proved of the methods rests on the standard form, which they solve.
    standard = _evidence(regime.cones, regime.jacobians())
    own = standard if stated is None else _evidence(problem.K, stated)
    symmetric = bool(own.jacobians) and all(map(is_symmetric, own.jacobians))
    bounds = error_bounds(standard)
    guarantees = (*_on_solutions(own), *_on_penalties(bounds), *_on_other_methods(standard))
    return Diagnosis(symmetric, own.monotone, own.definite, own.is_affine, guarantees, bounds)


def _evidence(cones: Cones, found: Jacobians) -> Evidence:
    jacobians, exact = found
    monotone = bool(jacobians) and all(map(is_monotone, jacobians))
    definite = monotone and all(is_monotone(J, -MONOTONE_SLACK) for J in jacobians)
    if exact and monotone and not definite:
        # Beside an entry in far larger units, a negative or a positive one passes for rounding.
        (A,) = jacobians
        monotone = is_monotone(_in_like_units(A, _ROUNDING / _CLEARLY_BELOW), _CLEARLY_BELOW)
        definite = monotone and is_monotone(_in_like_units(A, 0.0), -MONOTONE_SLACK)
    return Evidence(cones, jacobians, exact, monotone, definite)


def _in_like_units(A: Matrix, least: float) -> Matrix:
    """S A S for a positive diagonal S, which is monotone or definite just if A is.

    Its diagonal is ±1, but for entries below the share `least` of the largest one.
    """
    diagonal = np.abs(A.diagonal())
    sizes = np.maximum(diagonal, least * diagonal.max())
    scale = 1 / np.sqrt(np.where(sizes > 0, sizes, diagonal.max() or 1.0))
    if isinstance(A, np.ndarray):
        return scale[:, None] * A * scale
    return sparse.diags_array(scale) @ A @ sparse.diags_array(scale)


def _on_solutions(evidence: Evidence) -> Iterator[str]:
    if not evidence.monotone:
        yield (
            "No convergence result for monotone maps applies. There may be no solution, or "
            "several, and a run can depend on its start."
        )
    elif evidence.is_affine and evidence.definite:
        yield "There is exactly one solution."
    elif evidence.is_affine:
        yield "The solutions form a convex set, which may be empty or unbounded."
    elif evidence.definite:
        yield (
            "If the Jacobian is positive definite everywhere, there is at most one solution. "
            "There may be none."
        )
    else:
        yield (
            "If the map is monotone everywhere, the solutions form a convex set, which may be "
            "empty or unbounded."
        )


def _on_penalties(bounds: tuple[ErrorBound, ...]) -> Iterator[str]:
    supported = [one for one in bounds if one.status in ("holds", "sampled")]
    for one in supported:
        yield (
            f"Penalty methods, by {one.source}: if {one.assumption}, then {one.bound} once μ is "
            f"small enough. {one.reason}"
        )
    if all(one.status == "fails" for one in bounds):
        yield "Penalty methods: none of the papers' error bounds applies."
    elif not supported:
        yield "Penalty methods: none of the papers' error bounds is known to apply."


def _on_other_methods(evidence: Evidence) -> Iterator[str]:
    if not evidence.monotone:
        return
    condition = "" if evidence.is_affine else "the map is monotone everywhere and "
    yield f"Regularised Newton: bounded iterates and ‖H‖ → 0, if {condition}a solution exists."
    if evidence.is_affine:
        yield "Auto: its interior path leads to a solution, or to a proof of infeasibility."
