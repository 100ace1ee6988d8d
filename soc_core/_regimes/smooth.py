"""The regime of any nonlinear map: formulas, a tensor or a callable.

Auto takes smoothing Newton steps from the start, and then from two fixed ones. That is quickest for
a map in moderate units. Next come interior paths, which need more steps but mind neither units nor
the edges of the map's domain. Between and after them come Newton steps from seeded starts, for a
map that is not monotone.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from soc_core._checks import Array, Matrix
from soc_core._cones import Cones
from soc_core._evidence.escape import EscapeTest
from soc_core._evidence.findings import Finding, Standard
from soc_core._evidence.floating import FloatingTest
from soc_core._evidence.smooth_accuracy import SmoothAccuracy
from soc_core._inner.barrier import barrier_path
from soc_core._inner.domain import path_starts
from soc_core._inner.normal_map import PATIENT, NormalMapNewton
from soc_core._inner.search import (
    Candidate,
    Search,
    SearchState,
    Start,
    affordable_starts,
    fixed_starts,
    random_starts,
    steps_from,
)
from soc_core._inner.units import scale_columns, solution_units
from soc_core._linalg.newton import Orderings
from soc_core._linalg.structure import scale_rows
from soc_core._maps.base import Map
from soc_core._phase import Phase
from soc_core._regimes.base import Examiner, Goals, Regime, Units

_STARTS_BETWEEN_PATHS = 3  # where seeded starts succeed, one of the first few mostly does
# Over a step ten times shorter, the change of slope falls tenfold unless there is a kink.
_LONG_STEP, _SHORT_STEP = 1e-5, 1e-6
_LEAST_KINK = 1e-4  # a smaller change of slope would not show in a derivative
_KINK_NOISE, _KINK_ROUNDING = 100, 1e-14  # of F's uncertainty and value: neither is a kink


class SmoothRegime(Regime):
    """`is_variable` marks the entries of v that are no multipliers; by default, all."""

    def __init__(self, mapping: Map, cones: Cones, is_variable: Array | None = None) -> None:
        super().__init__(mapping, cones, Orderings())
        self._is_variable = np.ones(cones.n, bool) if is_variable is None else is_variable
        self._accuracy = SmoothAccuracy(mapping, cones)
        self._escape = EscapeTest(mapping, cones, self._is_variable, self.orderings)

    def __reduce__(self) -> tuple[Any, ...]:
        return SmoothRegime, (self.map, self.cones, self._is_variable)

    # The tests of a point.

    def examine(self, x: Array, y: Array, standard: Standard) -> Finding:
        return self.examiner(standard)(x, y)

    def examiner(self, standard: Standard) -> Examiner:
        return self._floating_test(standard).examine

    def _floating_test(self, standard: Standard) -> FloatingTest:
        return FloatingTest(self._accuracy, self._escape, standard)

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
        yield from _restarts(newton, fixed_starts(self.cones))
        inner = path_starts(state.work, self.map, self._is_variable, state.x0)
        seeded = random_starts(self.cones)
        # Paths and seeded starts take turns, since a path that fails costs as much as many starts.
        for start in islice(inner, affordable_starts(self.cones)):
            for x in barrier_path(state.work, self.map, self._is_variable, start):
                yield Candidate(x, self.map.value(x), Phase.interior)
            yield from _restarts(newton, islice(seeded, _STARTS_BETWEEN_PATHS))
        yield from _restarts(newton, seeded)
        return None

    # Linearising.

    def units_at(self, x: Array) -> Units:
        return Units(
            *solution_units(self.workspace(), self.map.measured_jacobian, x, self.map.value(x))
        )

    def scaled_jacobian(self, x: Array, z: Array, units: Units) -> Matrix:
        return scale_rows(scale_columns(self.map.measured_jacobian(x), units.x), 1 / units.y)

    def has_kink(self, x: Array, way: Array, felt: Callable[[Array], Array]) -> bool:
        noise = _KINK_NOISE * self.map.uncertainty(x)

        def change_of_slope(step: float) -> Array:
            ahead, here, behind = (self.map.value(x + t * way) for t in (step, 0, -step))
            second = ahead - 2 * here + behind
            is_real = np.abs(second) > noise + _KINK_ROUNDING * np.abs(here)
            return np.abs(felt(second * is_real)) / step

        smooth = np.maximum(0.5 * change_of_slope(_LONG_STEP), _LEAST_KINK)
        return bool((change_of_slope(_SHORT_STEP) > smooth).any())


def _restarts(newton: NormalMapNewton, starts: Iterator[Start]) -> Iterator[Candidate]:
    for point, phase in steps_from(newton, starts):
        yield Candidate(point.x, point.y, phase)
