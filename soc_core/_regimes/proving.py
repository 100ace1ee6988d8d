"""The regime of a nonlinear map that we can look into: formulas or a tensor, of modest size.

It searches like any smooth one. But a small residual does not show that a solution is near:
1/(1 + exp(-x)) - 1 is 0 in floats from x = 38 on, and is never 0. So a point is a solution only if
ball arithmetic finds an exact one beside it. See _proofs/.
"""

from functools import cached_property
from typing import Any

import numpy as np

from soc_core._balls.base import BallMap, NoBallsError
from soc_core._checks import Array
from soc_core._evidence.findings import Doubt, Finding, Standard
from soc_core._evidence.floating import FloatingTest
from soc_core._proofs.nearby import NearbySolutions
from soc_core._regimes.base import Examiner
from soc_core._regimes.smooth import SmoothRegime

# The work is dense and grows with the cube of the size. At these sizes a proof takes some tenths of
# a second, and the longest run some tens of seconds.
MOST_VARIABLES, MOST_UNKNOWNS = 64, 130
# On a map that fades, Auto offers hundreds of points, and each costs a run in high precision. Once
# the refusals times the square of the size pass this, a point must first pass the test in floats.
_PATIENCE = 10_000


class ProvingRegime(SmoothRegime):
    def __reduce__(self) -> tuple[Any, ...]:
        return ProvingRegime, (self.map, self.cones, self._is_variable)

    @cached_property
    def balls(self) -> BallMap | None:
        try:
            return self.map.in_balls()
        except NoBallsError:
            return None

    def examine(self, x: Array, y: Array, standard: Standard) -> Finding:
        return self.examiner(standard)(x, y)

    def examiner(self, standard: Standard) -> Examiner:
        return _Examiner(self, self._test, self._is_variable, standard)


class _Examiner:
    def __init__(
        self, regime: ProvingRegime, test: FloatingTest, is_variable: Array, standard: Standard
    ) -> None:
        self._regime, self._test, self._standard = regime, test, standard
        self._solutions = NearbySolutions(regime.cones, is_variable, standard)
        self._refusals = 0

    def __call__(self, x: Array, y: Array) -> Finding:
        standard = self._standard
        residual = self._test.residual(x, y, standard)
        if not np.isfinite(y).all():
            return Finding(Doubt.residual, residual)
        # No float is nearer than a proved solution's own, whatever rounding does to F there.
        if residual <= standard.normwise or (standard.is_strict and self._solutions.is_proved(x)):
            return self._examine_closely(x, y, residual)
        if not (standard.is_strict and self._regime.cones.residual(x, y) <= standard.normwise):
            return Finding(Doubt.residual, residual)
        # Only the scaling of a small map stands against x, and that scale is a guess: it is far too
        # small if F has a multiple root where it was measured. So the limit itself may pass.
        finding = self._examine_closely(x, y, residual)
        if finding.limit is not None and np.array_equal(finding.limit.point, x):
            return finding
        return Finding(Doubt.residual, residual, limit=finding.limit)

    def _examine_closely(self, x: Array, y: Array, residual: float) -> Finding:
        balls = self._regime.balls
        if balls is None:
            return self._test.examine_closely(x, y, self._standard)
        is_tired = self._standard.is_strict and self._refusals * len(x) ** 2 > _PATIENCE
        if is_tired and not self._solutions.is_proved(x):
            screened = self._test.examine_closely(x, y, self._standard)
            if screened.doubt is not None:
                return screened
        finding = self._solutions.examine(balls, x, residual)
        if finding.doubt is not None:
            self._refusals += 1
        return finding
