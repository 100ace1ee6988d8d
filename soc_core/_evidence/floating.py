"""The test of a nonlinear problem's point in floating-point arithmetic."""

import numpy as np

from soc_core._checks import Array
from soc_core._evidence.escape import EscapeTest
from soc_core._evidence.findings import Doubt, Finding, Standard
from soc_core._evidence.poles import ends_at_a_pole
from soc_core._evidence.smooth_accuracy import SmoothAccuracy
from soc_core._evidence.valley import Site

_NOISE_MARGIN = 10  # the uncertainty of a gradient by differences is itself only an estimate


class FloatingTest:
    """Holds the points of one run to one standard."""

    def __init__(self, accuracy: SmoothAccuracy, escape: EscapeTest, standard: Standard) -> None:
        self._accuracy, self._escape, self._standard = accuracy, escape, standard
        self._map, self._cones = escape.mapping, escape.cones
        self._last_solution: Array | None = None

    def examine(self, x: Array, y: Array) -> Finding:
        residual = self.residual(x, y)
        if not (residual <= self._standard.normwise and np.isfinite(y).all()):
            return Finding(Doubt.residual, residual)
        return self.examine_closely(x, y)

    def residual(self, x: Array, y: Array) -> float:
        """The first test, which is cheap."""
        if self._standard.is_strict:
            return self._accuracy.normwise_error(x, y, self._standard.normwise)
        return self._cones.residual(x, y)

    def plain_residual(self, x: Array, y: Array, first: float) -> float:
        """`first` is what `residual` gave, which is mostly the same."""
        return self._cones.residual(x, y) if self._accuracy.is_scaled_up else first

    def examine_closely(self, x: Array, y: Array) -> Finding:
        """The other tests, for a point whose residual is small."""
        standard, J = self._standard, self._map.trusted_jacobian(x)
        error = self._accuracy.blockwise_error(x, y, J)
        if not error <= standard.blockwise:
            return Finding(Doubt.block, error)
        noise = self._map.uncertainty(x)
        if self._accuracy.is_lost_in_noise(noise, J, _NOISE_MARGIN * standard.step):
            return Finding(Doubt.differences, error)

        site = Site(x, y, J, _NOISE_MARGIN * noise, self._accuracy.usual_sizes)
        ahead = self._escape.next_step(site)
        if not self._escape.is_short(x, ahead.step, standard):
            return Finding(Doubt.escape, error)
        # The root of the step, since F may be as steep as a square root at the edge of its domain.
        if ends_at_a_pole(self._map, self._cones, site, ahead.collapses, standard.step**0.5):
            return Finding(Doubt.pole, error)
        if not self._is_beside_a_solution(x):
            if self._escape.has_faded(site, ahead):
                return Finding(Doubt.escape, error)
            self._last_solution = x.copy()
        return Finding(None, error)

    def _is_beside_a_solution(self, x: Array) -> bool:
        """Auto polishes a degenerate solution in many steps. One look at its valleys will do."""
        last = self._last_solution
        return last is not None and self._escape.is_short(x, last - x, self._standard)
