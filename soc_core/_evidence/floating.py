"""The test of a nonlinear problem's point in floating-point arithmetic."""

from soc_core._checks import Array
from soc_core._cones import Cones
from soc_core._evidence.escape import EscapeTest
from soc_core._evidence.findings import Doubt, Finding, Standard
from soc_core._evidence.poles import ends_at_a_pole
from soc_core._evidence.smooth_accuracy import SmoothAccuracy
from soc_core._evidence.valley import Site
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
        self._last_solutions: dict[Standard, Array] = {}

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

        site = Site(x, y, J, _NOISE_MARGIN * noise, self._accuracy.usual_sizes)
        ahead = self._escape.next_step(site)
        if not self._escape.is_short(x, ahead.step, standard.step):
            return Finding(Doubt.escape, error)
        # The root of the step, since F may be as steep as a square root at the edge of its domain.
        if ends_at_a_pole(self._map, self._cones, site, ahead.collapses, standard.step**0.5):
            return Finding(Doubt.escape, error)
        if not self._is_beside_a_solution(x, standard):
            if self._escape.has_faded(site, ahead):
                return Finding(Doubt.escape, error)
            self._last_solutions[standard] = x.copy()
        return Finding(None, error)

    def _is_beside_a_solution(self, x: Array, standard: Standard) -> bool:
        """Auto polishes a degenerate solution in many steps. One look at its valleys will do."""
        last = self._last_solutions.get(standard)
        return last is not None and self._escape.is_short(x, last - x, standard.step)
