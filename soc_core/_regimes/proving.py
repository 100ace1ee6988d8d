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
from soc_core._proofs.nearby import NearbySolutions
from soc_core._regimes.base import Examiner
from soc_core._regimes.smooth import SmoothRegime

# The work is dense and grows with the cube of the size. At these sizes a proof takes some tenths of
# a second, and the longest run some tens of seconds.
MOST_VARIABLES, MOST_UNKNOWNS = 64, 130


class ProvingRegime(SmoothRegime):
    def __reduce__(self) -> tuple[Any, ...]:
        return ProvingRegime, (self.map, self.cones, self._is_variable)

    @cached_property
    def _balls(self) -> BallMap | None:
        try:
            return self.map.in_balls()
        except NoBallsError:
            return None

    def examine(self, x: Array, y: Array, standard: Standard) -> Finding:
        return self.examiner(standard)(x, y)

    def examiner(self, standard: Standard) -> Examiner:
        solutions: NearbySolutions | None = None

        def examine(x: Array, y: Array) -> Finding:
            nonlocal solutions
            residual = self._test.residual(x, y, standard)
            if not (residual <= standard.normwise and np.isfinite(y).all()):
                return Finding(Doubt.residual, residual)
            if self._balls is None:
                return self._test.examine_closely(x, y, standard)
            if solutions is None:
                solutions = NearbySolutions(self._balls, self.cones, self._is_variable, standard)
            return solutions.examine(x, residual)

        return examine
