"""Descent on the Fischer-Burmeister merit function, after Chen & Tseng (2005).

    Psi(x) = |x + F - sqrt(x^2 + F^2)|^2 / 2

is continuously differentiable, although the function inside has kinks. It is minimised by L-BFGS
(Nocedal, 1980) with Armijo's line search. That needs only products with the transposed Jacobian,
and solves no linear system. SciPy's L-BFGS-B cannot hand over its iterates one at a time, so the
recursion is written out here.

This file uses public names only. To vary it, copy it and import them from soc_core.
"""

from collections import deque
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
import param

from soc_core._engine.line_search import LineSearch
from soc_core._engine.method import Iterate, Method
from soc_core._engine.run import Run
from soc_core._fischer_burmeister import FischerBurmeister
from soc_core._result import Status
from soc_core._verdict.stop import Stop

# A pair is kept only if the cosine between its two vectors exceeds this. Armijo's rule does not
# promise positive curvature, and without it the next direction need not descend.
_LEAST_COSINE = 1e-10


class _Pair(NamedTuple):
    step: np.ndarray
    change: np.ndarray  # of the gradient, over that step
    curvature: float  # their inner product


def _direction(gradient: np.ndarray, pairs: deque[_Pair]) -> np.ndarray:
    """The two-loop recursion of L-BFGS. Without pairs, a step of length 1 down the gradient."""
    if not pairs:
        return -gradient / np.linalg.norm(gradient)
    d = -gradient
    weights = []
    for pair in reversed(pairs):
        weights.append(pair.step @ d / pair.curvature)
        d = d - weights[-1] * pair.change
    newest = pairs[-1]
    d = d * newest.curvature / (newest.change @ newest.change)
    for pair, weight in zip(pairs, reversed(weights), strict=True):
        d = d + (weight - pair.change @ d / pair.curvature) * pair.step
    return d


class MeritDescent(Method):
    """L-BFGS on the Fischer-Burmeister merit function. It takes no Newton steps.

    Args:
        pairs: How many of its last steps L-BFGS remembers.
        tol: It stops once the residual is at most this.

    Example:
        >>> result = soc.solve(soc.example("hao2022-ex5.1"), soc.MeritDescent())
        >>> result.success, result.newton_steps
        (True, 0)
    """

    key = "merit"
    title = "Merit descent (L-BFGS)"

    pairs = param.Integer(
        5,
        bounds=(1, None),
        softbounds=(1, 20),
        label="pairs",
        doc="How many of its last steps L-BFGS remembers.",
    )

    def steps(self, run: Run) -> Generator[Iterate, None, Stop]:
        K = run.problem.K

        def at(x: np.ndarray) -> FischerBurmeister:
            return FischerBurmeister(K, x, run.F(x))

        search = LineSearch(at)
        pairs: deque[_Pair] = deque(maxlen=int(self.pairs))
        phi = at(run.x0)
        if not np.isfinite(phi.merit):
            return Stop(Status.not_finite)
        if K.residual(phi.x, phi.y) <= self.tol:
            return Stop(Status.solved, "The start is already a solution.")
        gradient = phi.gradient(run.jacobian(phi.x))
        while np.isfinite(gradient).all():
            d = _direction(gradient, pairs)
            length, moved = search.along(phi.x, d, phi.merit, slope=gradient @ d)
            if moved is None and not pairs:
                return Stop(Status.stalled, "no step lowers Ψ, as at a local minimum.")
            if moved is None:
                pairs.clear()  # they may mislead, so try the gradient alone
                continue
            yield Iterate(moved.x, {"merit": moved.merit, "step_length": length})

            new_gradient = moved.gradient(run.jacobian(moved.x))
            step, change = moved.x - phi.x, new_gradient - gradient
            curvature = step @ change
            if curvature > _LEAST_COSINE * np.linalg.norm(step) * np.linalg.norm(change):
                pairs.append(_Pair(step, change, curvature))
            phi, gradient = moved, new_gradient
        return Stop(Status.stalled, "the Jacobian of F is not finite at this point.")
