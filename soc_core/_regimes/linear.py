"""The regime of a map A v - b.

Auto equilibrates it. Unless it has multipliers, it first gets a short try of smoothing Newton
steps. Then comes the interior-point method, which is sure to make progress if A is monotone and
often does if not. Its residual falls only like the square root of its gap, so Newton steps finish.
If the path ends with neither a solution nor a certificate, it is followed again in other units, and
last of all come Newton steps from seeded starts. The path's certificates rest on a monotone A, so a
search that is failing also asks whether any x in K has F(x) in K; see _inner/feasibility.py.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, largest_entry, norm
from soc_core._cones import Cones, partition
from soc_core._coordinates.blocks import BlockMatrix
from soc_core._coordinates.equilibration import Equilibrated, Scalings
from soc_core._evidence import farkas
from soc_core._evidence.findings import Doubt, Finding, Standard
from soc_core._evidence.linear_accuracy import Floor, error_by_blocks, gap_error, normwise_error
from soc_core._inner.feasibility import feasibility_problem
from soc_core._inner.penalty_equation import WeightedMap
from soc_core._inner.scaled_search import ScaledSearch
from soc_core._inner.search import Search, SearchState
from soc_core._linalg.banded import Reduction, reduce
from soc_core._linalg.dense import STACKED_SIZE
from soc_core._linalg.newton import LARGEST_PIVOTED, Orderings
from soc_core._linalg.structure import scale_rows
from soc_core._maps.linear import LinearMap, Source
from soc_core._regimes.base import Goals, Jacobians, Regime, Rotated, Units

_LARGE_CONE = 150  # from this size on, rotating once costs less than it saves
_LARGEST_STACKED = 100  # a larger problem's points are factored one at a time
# The penalty equation adds F to x, so a matrix outside these bounds drowns one or the other.
_LEAST_ORDINARY, _LARGEST_ORDINARY = 0.01, 1e4
_LEFT_LARGE = 100  # too small a weight hides F from the line search, so a large A stays this large
_EXACT = 1e-10  # of b: a singular A gives a huge x, or one that misses A x = b by more than this
# The question of feasibility costs about as much as a few dozen steps of the restarts. After this
# many it adds little to a run that they would still solve, and is within Auto's iteration limit.
_RESTART_STEPS_BEFORE_DOUBT = 300


class _Path(NamedTuple):
    units: Equilibrated
    pivoting: bool


class _MatrixWork:
    """What follows from A alone. Problems that differ only in b share it."""

    def __init__(self, mapping: LinearMap, cones: Cones) -> None:
        self._map, self._cones = mapping, cones
        self.orderings = Orderings()

    @cached_property
    def blocks(self) -> BlockMatrix:
        return BlockMatrix(self._map, self._cones)

    @cached_property
    def reduction(self) -> Reduction:
        return reduce(self._map.matrix)

    @cached_property
    def reduced(self) -> "LinearRegime":
        """The rotated matrix, with b = 0."""
        return LinearRegime(LinearMap(self.reduction.matrix, np.zeros(self._cones.n)), self._cones)


class LinearRegime(Regime):
    map: LinearMap
    advice_when_far = ""  # the path goes far out by design, on its way to a certificate

    def __init__(self, mapping: LinearMap, cones: Cones, shared: _MatrixWork | None = None) -> None:
        self._shared = shared or _MatrixWork(mapping, cones)
        super().__init__(mapping, cones, self._shared.orderings)
        self.linear_map = mapping

    def __reduce__(self) -> tuple[Any, ...]:
        return LinearRegime, (self.map, self.cones)

    def with_b(self, b: Array, source: Source | None = None) -> "LinearRegime":
        """It keeps the orderings, scalings and reductions of the matrix."""
        return LinearRegime(self.map.with_b(b, source), self.cones, self._shared)

    @cached_property
    def scalings(self) -> Scalings:
        return Scalings(self._shared.blocks, self.map.b, self.cones)

    # The tests of a point.

    def examine(self, x: Array, y: Array, standard: Standard) -> Finding:
        if not np.isfinite(y).all():
            return Finding(Doubt.residual, np.nan)
        if standard.is_strict:
            return self._examine_strictly(x, y, standard)
        residual = self.cones.residual(x, y)
        if not residual <= standard.normwise:
            return Finding(Doubt.residual, residual)
        error = self._error_by_blocks(x, y, Floor.largest)
        return Finding(None if error <= standard.blockwise else Doubt.block, error)

    def _examine_strictly(self, x: Array, y: Array, standard: Standard) -> Finding:
        # Ruiz's units are the cheapest, and most points fail here. Where those units are suspect
        # this test is too easy, and the next two make up for it.
        units = self.scalings.by_ruiz
        residual = normwise_error(self.map, self.cones, units, x, y, standard.normwise)
        if not residual <= standard.normwise:
            return Finding(Doubt.residual, residual)
        gap = gap_error(self.map, units, x, y)
        error = np.maximum(self._error_by_blocks(x, y, Floor.low), gap)
        if not error <= standard.blockwise:
            return Finding(Doubt.block, error)
        # x is a solution. The error that Auto is told is a stricter one, which it goes on lowering
        # while it can. That cannot be demanded, since a tiny entry of b may be noise.
        return Finding(None, max(self._error_by_blocks(x, y, Floor.own), gap))

    def _error_by_blocks(self, x: Array, y: Array, floor: Floor) -> float:
        # Which rows are alike in size shows only in good units. So a change to the choice of units
        # in equilibration.py changes this test too, for every method.
        return error_by_blocks(self.map, self.cones, self.scalings.preferred.sizes, x, y, floor)

    def is_certificate(self, d: Array) -> bool:
        # The other units follow b, and so would hide that the gain hangs on its faintest part.
        return farkas.is_certificate(self.map, self.cones, d, self.scalings.by_ruiz.y_unit)

    # Auto.

    def first_point(self, default_start: Array) -> Array:
        return np.zeros(self.cones.n)

    def goals(self, tol: float) -> Goals:
        """Users read the plain residual, either as it is or beside b. Auto aims to please both."""
        size = norm(self.map.b)
        return Goals(final=tol * min(1.0, size), fair=tol * size)

    def search(self, state: SearchState) -> Search:
        # Ruiz's units are at hand from the verdict. Only the costly path is worth better ones.
        usual = ScaledSearch(
            state, self.scalings.by_ruiz, self.map, is_certificate=self.is_certificate
        )
        certificate = yield from usual.first_tries()
        if certificate is not None:
            return certificate
        certificate = yield from self._follow_paths(state)
        if certificate is not None or state.has_solution:
            return certificate
        restarts = usual.restarts()
        yield from islice(restarts, _RESTART_STEPS_BEFORE_DOUBT)
        if not state.has_solution:
            certificate = self._proof_of_infeasibility(state)
            if certificate is not None:
                return certificate
        yield from restarts
        return None

    def _follow_paths(self, state: SearchState) -> Search:
        for path in self._paths():
            # It stays set for all that follows this path, such as a descent from its end.
            state.work.systems.pivoting = path.pivoting
            search = ScaledSearch(
                state,
                path.units,
                self.map,
                is_idle=self._is_idle,
                is_certificate=self.is_certificate,
            )
            certificate = yield from search.follow_path()
            if certificate is not None or state.has_solution:
                return certificate
        state.work.systems.pivoting = False
        return None

    @cached_property
    def _is_idle(self) -> Array | None:
        """The entries that may as well be 0, such as the multipliers of a program without costs.

        If a side of a linear program has b = 0, then 0 on the other side meets its conditions, and
        so does every multiple of any answer. The path would end at an arbitrary multiple, whose
        rounding there are no data to excuse. See blocks.py for sides, which it calls groups.
        """
        blocks = self._shared.blocks
        if not blocks.has_multipliers:
            return None
        group = blocks.spread(blocks.group)
        has_data = np.bincount(group, self.map.b != 0, blocks.group_count) > 0
        if has_data.all():
            return None
        is_curved = blocks.curvature(np.ones(len(blocks.starts))) > 0
        is_linear = ~(is_curved | is_curved[blocks.partner])
        return (is_linear & ~has_data[blocks.partner])[group]

    def _proof_of_infeasibility(self, outer: SearchState) -> Array | None:
        """A certificate that needs no monotone A. Its steps count, but are no iterations."""
        if largest_entry(self.map.matrix + self.map.transposed) == 0:
            return None  # the paths of a linear program have already asked this
        question = feasibility_problem(self.map, self.cones)
        regime = LinearRegime(question.mapping, question.cones)
        start = np.zeros(question.cones.n)
        state = SearchState(regime.workspace(), start, False, outer.tol, find_clash=lambda _: None)
        search, standard = regime._follow_paths(state), Standard(outer.tol, is_strict=True)
        try:
            while True:
                x, y, _ = next(search)
                if regime.examine(x, y, standard).doubt is None:
                    return None
        except StopIteration as end:
            return None if end.value is None else end.value[question.is_multiplier]
        finally:
            outer.work.newton_steps += state.work.newton_steps

    def _paths(self) -> Iterator[_Path]:
        """The first has the fastest factors. The others pivot, which is slower and more exact."""
        may_pivot = self.cones.n <= LARGEST_PIVOTED
        for attempt, units in enumerate(self.scalings.in_order()):
            yield _Path(units, pivoting=may_pivot and attempt > 0)
        if may_pivot and self.cones.free and self.is_sparse:
            # The shifts in a program's sparse factors can hide its least singular values.
            yield _Path(self.scalings.preferred, pivoting=True)

    # The other methods.

    @property
    def is_sparse(self) -> bool:
        return sparse.issparse(self.map.matrix)

    @property
    def entries_per_point(self) -> int:
        n = self.cones.n
        return n if n > _LARGEST_STACKED else n**2

    @cached_property
    def rotated(self) -> Rotated | None:
        """A dense matrix on one large cone becomes banded. See _linalg/banded.py."""
        cones = self.cones
        is_one_large_cone = cones.count == 1 and not cones.free and cones.n >= _LARGE_CONE
        if not is_one_large_cone or not isinstance(self.map.matrix, np.ndarray):
            return None
        reduction = self._shared.reduction
        regime = self._shared.reduced.with_b(reduction.rotate(self.map.b))
        return Rotated(regime, reduction.rotate, reduction.restore)

    @cached_property
    def weighted(self) -> WeightedMap:
        """A map in odd units gets those of x."""
        A, n = self.map.matrix, self.cones.n
        may_be_singular = bool(n > STACKED_SIZE or np.linalg.matrix_rank(A) < n)
        size = largest_entry(A)
        if _LEAST_ORDINARY <= size <= _LARGEST_ORDINARY:
            return WeightedMap(self.map, 1.0, may_be_singular)
        units = self.scalings.by_ruiz
        w = units.x_unit / units.y_unit
        if size > 1:
            w = w * _LEFT_LARGE
        for_each_cone = w[self.cones.free + partition(self.cones).heads]
        mapping = LinearMap(scale_rows(A, w), w * self.map.b)
        return WeightedMap(mapping, for_each_cone, may_be_singular)

    @cached_property
    def plain_root(self) -> Array | None:
        identity = self.cones.lift_jacobian(np.positive, np.ones_like, np.zeros(self.cones.n))
        x = self.workspace().systems.solve_transposed(self.map.matrix, identity, self.map.b)
        missed = self.map.matrix @ x - self.map.b
        return x if norm(missed) <= _EXACT * norm(self.map.b) else None

    # Linearising.

    def units_at(self, x: Array) -> Units:
        return Units(self.scalings.by_ruiz.x_unit, self.scalings.by_ruiz.y_unit)

    def scaled_jacobian(self, x: Array, z: Array, units: Units) -> Matrix:
        return self.scalings.by_ruiz.mapping.matrix

    def jacobians(self) -> Jacobians:
        return Jacobians([self.map.matrix], is_all=True)
