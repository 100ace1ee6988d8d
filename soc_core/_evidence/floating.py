"""The test of a nonlinear problem's point in floating-point arithmetic."""

from soc_core._checks import Array
from soc_core._cones import Cones
from soc_core._evidence.escape import EscapeTest
from soc_core._evidence.findings import Doubt, Finding, Standard
from soc_core._evidence.smooth_accuracy import SmoothAccuracy
from soc_core._linalg.newton import Orderings
from soc_core._maps.base import Map

_NOISE_MARGIN = 10  # the uncertainty of a gradient by differences is itself only an estimate


class FloatingTest:
    """`is_variable` marks the entries of v that are no multipliers."""

    def __init__(
        self, mapping: Map, cones: Cones, is_variable: Array, orderings: Orderings
    ) -> None:
        self._map, self._cones = mapping, cones
        self._accuracy = SmoothAccuracy(mapping, cones)
        self._escape = EscapeTest(mapping, cones, is_variable, orderings)

    def residual(self, x: Array, y: Array, standard: Standard) -> float:
        """The first test, which is cheap."""
        if standard.is_strict:
            return self._accuracy.normwise_error(x, y, standard.normwise)
        return self._cones.residual(x, y)

    def examine_closely(self, x: Array, y: Array, standard: Standard) -> Finding:
        """The other tests, for a point whose residual is small."""
        J = self._map.trusted_jacobian(x)
        error = self._accuracy.blockwise_error(x, y, J)
        if not error <= standard.blockwise:
            return Finding(Doubt.block, error)
        noise = self._map.uncertainty(x)
        if self._accuracy.is_lost_in_noise(noise, J, _NOISE_MARGIN * standard.step):
            return Finding(Doubt.differences, error)
        if not self._escape.is_settled(x, y, J, standard.step, _NOISE_MARGIN * noise):
            return Finding(Doubt.escape, error)
        return Finding(None, error)
