"""The regime of any nonlinear map: formulas, a tensor or a callable.

Auto takes smoothing Newton steps from the start. If they have met points where the map is
undefined, it follows an interior path. Last come Newton steps from seeded starts.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from soc_core._checks import Array, Matrix, largest_entry
from soc_core._cones import Cones, partition
from soc_core._evidence.findings import Doubt, Finding, Standard
from soc_core._evidence.floating import FloatingTest
from soc_core._inner.barrier import barrier_path
from soc_core._inner.normal_map import PATIENT, NormalMapNewton
from soc_core._inner.search import Candidate, Search, SearchState, restarts
from soc_core._linalg.newton import Orderings
from soc_core._linalg.structure import scale_rows
from soc_core._maps.base import Map
from soc_core._maps.differences import STEP
from soc_core._phase import Phase
from soc_core._regimes.base import Goals, Regime, Units

# Constant vectors of many sizes and both signs, of which one is likely to lie in the map's domain.
_LIKELY_INSIDE = (1.0, 0.3, 1e-3, -0.3, 10.0, -10.0, 1e3)
# Over a step ten times shorter, the change of slope falls tenfold unless there is a kink.
_LONG_STEP, _SHORT_STEP = 1e-5, 1e-6
_LEAST_KINK = 1e-4  # a smaller change of slope would not show in a derivative
_KINK_NOISE, _KINK_ROUNDING = 100, 1e-14  # of F's uncertainty and value: neither is a kink


class SmoothRegime(Regime):
    """`is_variable` marks the entries of v that are no multipliers; by default, all."""

    def __init__(self, mapping: Map, cones: Cones, is_variable: Array | None = None) -> None:
        super().__init__(mapping, cones, Orderings())
        self._is_variable = np.ones(cones.n, bool) if is_variable is None else is_variable
        self._test = FloatingTest(mapping, cones, self._is_variable, self.orderings)

    def __reduce__(self) -> tuple[Any, ...]:
        return SmoothRegime, (self.map, self.cones, self._is_variable)

    # The tests of a point.

    def examine(self, x: Array, y: Array, standard: Standard) -> Finding:
        residual = self._test.residual(x, y, standard)
        if not (residual <= standard.normwise and np.isfinite(y).all()):
            return Finding(Doubt.residual, residual)
        return self._test.examine_closely(x, y, standard)

    # Auto.

    def first_point(self, default_start: Array) -> Array:
        return default_start

    def goals(self, tol: float) -> Goals:
        return Goals(final=tol, fair=tol)

    def search(self, state: SearchState) -> Search:
        newton = NormalMapNewton(state.work, self.map, weighted=True)
        for point in newton.steps(newton.start_at(state.x0), PATIENT):
            yield Candidate(point.x, point.y, Phase.newton)
        certificate = state.find_clash(state)
        if certificate is not None:
            return certificate
        if newton.met_undefined:
            for x in barrier_path(state.work, self.map, self._point_in_the_domain(state.x0)):
                yield Candidate(x, self.map.value(x), Phase.interior)
        for point, phase in restarts(newton, self.cones):
            yield Candidate(point.x, point.y, phase)
        return None

    def _point_in_the_domain(self, x0: Array) -> Array:
        for x in (x0, *(np.full(self.cones.n, size) for size in _LIKELY_INSIDE)):
            if np.isfinite(self.map.value(x)).all():
                return x
        return x0

    # Linearising.

    def units_at(self, x: Array) -> Units:
        unit = max(largest_entry(x), 1.0)
        slopes = partition(self.cones).lengths(abs(self.map.trusted_jacobian(x)).sum(axis=1))
        return Units(unit, unit * np.where(slopes > 0, slopes, slopes.max() or 1.0))

    def scaled_jacobian(self, x: Array, z: Array, units: Units) -> Matrix:
        return scale_rows(self.map.trusted_jacobian(x, STEP), units.x / units.y)

    def has_kink(self, x: Array, way: Array, felt: Callable[[Array], Array]) -> bool:
        noise = _KINK_NOISE * self.map.uncertainty(x)

        def change_of_slope(step: float) -> Array:
            ahead, here, behind = (self.map.value(x + t * way) for t in (step, 0, -step))
            second = ahead - 2 * here + behind
            is_real = np.abs(second) > noise + _KINK_ROUNDING * np.abs(here)
            return np.abs(felt(second * is_real)) / step

        smooth = np.maximum(0.5 * change_of_slope(_LONG_STEP), _LEAST_KINK)
        return bool((change_of_slope(_SHORT_STEP) > smooth).any())
