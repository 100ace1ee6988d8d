"""The regime of a nonlinear map that we can look into: formulas or a tensor, of modest size.

It searches like any smooth one. But a small residual does not show that a solution is near:
1/(1 + exp(-x)) - 1 is 0 in floats from x = 38 on, and is never 0. So a point is a solution only if
ball arithmetic finds an exact one beside it. See _proofs/.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from soc_core._balls.base import BallMap, NoBallsError
from soc_core._checks import Array, largest_entry
from soc_core._evidence.findings import Doubt, Finding, Standard
from soc_core._evidence.floating import FloatingTest
from soc_core._inner.search import Candidate, Search, SearchState
from soc_core._phase import Phase
from soc_core._proofs.nearby import NearbySolutions
from soc_core._regimes.base import Examiner
from soc_core._regimes.smooth import SmoothRegime

# The work is dense and grows with the cube of the size. At these sizes a proof takes some tenths of
# a second, and the longest run some tens of seconds.
MOST_VARIABLES, MOST_UNKNOWNS = 64, 130
# On a map that fades, Auto offers hundreds of points, and each costs a run in high precision. Once
# the refusals times the square of the size pass this, a point must first pass the test in floats.
_PATIENCE = 10_000
_FOLLOW_UP_EVERY = 100  # candidates: most runs end sooner, and never pay for it
_FIRST_COUNTED = 20  # nor for the residuals by which the best is chosen
_ROUGHLY = Standard(1e-4, is_strict=True)  # so that a solution within about 0.2 is found


class ProvingRegime(SmoothRegime):
    def __reduce__(self) -> tuple[Any, ...]:
        return ProvingRegime, (self.map, self.cones, self._is_variable)

    @cached_property
    def balls(self) -> BallMap | None:
        try:
            return self.map.in_balls()
        except NoBallsError:
            return None

    def search(self, state: SearchState) -> Search:
        """Floats can stall beside a solution, so their best point is followed up in balls."""
        search = super().search(state)
        best, least = None, np.inf
        for number in count(1):
            try:
                candidate = next(search)
            except StopIteration as end:
                if end.value is None and best is not None:
                    yield from self._followed_up(best)
                return end.value
            yield candidate
            if number < _FIRST_COUNTED:
                continue
            residual = self.cones.residual(candidate.x, candidate.y)
            if residual < least:
                best, least = candidate.x, residual
            if number % _FOLLOW_UP_EVERY == 0 and best is not None:
                yield from self._followed_up(best)
                best, least = None, np.inf
        return None

    def _followed_up(self, x: Array) -> Iterator[Candidate]:
        if self.balls is not None:
            solutions = NearbySolutions(self.cones, self._is_variable, _ROUGHLY)
            limit = solutions.examine(self.balls, x, np.inf).limit
            if limit is not None:
                yield Candidate(limit.point, self.map.value(limit.point), Phase.exact)

    def examiner(self, standard: Standard) -> Examiner:
        return _Examiner(self, self._floating_test(standard), self._is_variable, standard)


class _Examiner:
    def __init__(
        self, regime: ProvingRegime, test: FloatingTest, is_variable: Array, standard: Standard
    ) -> None:
        self._regime, self._test, self._standard = regime, test, standard
        self._solutions = NearbySolutions(regime.cones, is_variable, standard)
        self._refusals = 0

    def __call__(self, x: Array, y: Array) -> Finding:
        standard = self._standard
        residual = self._test.residual(x, y)
        if not np.isfinite(y).all():
            return Finding(Doubt.residual, residual)
        # No float is nearer than a proved solution's own, whatever rounding does to F there.
        if residual <= standard.normwise or (standard.is_strict and self._solutions.is_proved(x)):
            return self._examine_closely(x, y, residual)
        loosely = standard.normwise * max(largest_entry(x), 1.0)
        if not (standard.is_strict and self._test.plain_residual(x, y, residual) <= loosely):
            return Finding(Doubt.residual, residual)
        # What stands against x may be only its own rounding, or a poor guess at the map's scale. So
        # Auto is shown the exact solution if there is one, and that point itself passes.
        finding = self._examine_closely(x, y, residual)
        if finding.limit is not None and np.array_equal(finding.limit.point, x):
            return finding
        return Finding(Doubt.residual, residual, limit=finding.limit)

    def _examine_closely(self, x: Array, y: Array, residual: float) -> Finding:
        balls = self._regime.balls
        if balls is None:
            return self._test.examine_closely(x, y)
        is_tired = self._standard.is_strict and self._refusals * len(x) ** 2 > _PATIENCE
        if is_tired and not self._solutions.is_proved(x):
            screened = self._test.examine_closely(x, y)
            if screened.doubt is not None:
                return screened
        finding = self._solutions.examine(balls, x, residual)
        if finding.doubt is not None:
            self._refusals += 1
        return finding
