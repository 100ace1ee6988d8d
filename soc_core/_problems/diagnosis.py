"""What can be said of a problem before solving it."""

from dataclasses import dataclass

import numpy as np

from soc_core._linalg.structure import MONOTONE_SLACK, is_monotone, is_symmetric
from soc_core._problems.problem import Problem, regime_of


@dataclass(frozen=True)
class Diagnosis:
    """What `diagnose` finds.

    Attributes:
        symmetric, monotone, definite: Properties of the Jacobian.
        exact: Whether they are certain. A nonlinear map is only sampled, so that False is certain,
            but True is only evidence.
        guarantees: What follows, a sentence each.

    Example:
        >>> soc.diagnose(soc.example("hao2022-ex5.1")).guarantees[0]
        'There is exactly one solution.'
    """

    symmetric: bool
    monotone: bool
    definite: bool
    exact: bool
    guarantees: tuple[str, ...]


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
    jacobians, exact = regime_of(problem).jacobians()
    symmetric = bool(jacobians) and all(map(is_symmetric, jacobians))
    monotone = bool(jacobians) and all(map(is_monotone, jacobians))
    definite = monotone and all(is_monotone(J, -MONOTONE_SLACK) for J in jacobians)
    guarantees = []
    if definite:
        guarantees += [
            "There is exactly one solution.",
            "Penalty methods: Err ≤ C·α^(−1/σ) once μ is small enough.",
        ]
    elif monotone:
        guarantees += [
            "The solutions form a convex set, which may be empty or unbounded.",
            "Penalty methods: their error bounds need a strongly monotone map, so none applies.",
        ]
    if monotone:
        guarantees += ["Regularised Newton: bounded iterates and ‖H‖ → 0, if a solution exists."]
    if monotone and exact:
        guarantees += [
            "Auto: its interior path leads to a solution, or to a proof of infeasibility."
        ]
    if not monotone:
        guarantees += [
            "No convergence result for monotone maps applies. There may be no solution, or "
            "several, and a run can depend on its start."
        ]
    return Diagnosis(symmetric, monotone, definite, exact, tuple(guarantees))
