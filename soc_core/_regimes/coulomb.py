"""The regime of Coulomb's law, which leans on the linear regime of its relaxation.

Auto searches as it does on a linear problem, in the relaxation's units. The law is not monotone, so
its path can fold. Proximal rounds go on from where the path came nearest to a solution.
"""

import warnings
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix
from soc_core._cones import partition
from soc_core._evidence.findings import Finding, Standard
from soc_core._evidence.friction import Friction
from soc_core._inner.proximal import proximal_rounds
from soc_core._inner.scaled_search import ScaledSearch
from soc_core._inner.search import Search, SearchState
from soc_core._maps.coulomb import CoulombMap
from soc_core._phase import Phase
from soc_core._regimes.base import Goals, Regime, Units
from soc_core._regimes.linear import LinearRegime


class CoulombRegime(Regime):
    map: CoulombMap

    def __init__(self, relaxed: LinearRegime, friction: Friction) -> None:
        super().__init__(CoulombMap(relaxed.map, relaxed.cones), relaxed.cones, relaxed.orderings)
        self._relaxed, self._friction = relaxed, friction

    def __reduce__(self) -> tuple[Any, ...]:
        return CoulombRegime, (self._relaxed, self._friction)

    # The tests of a point.

    def examine(self, x: Array, y: Array, standard: Standard) -> Finding:
        if standard.is_strict:
            return self._friction.examine(x, standard.tol)
        # x solves it if it solves the relaxation with these sliding speeds added to b.
        return self._relaxed.examine(x, y, standard)

    # Auto.

    def first_point(self, default_start: Array) -> Array:
        return np.zeros(self.cones.n)

    def goals(self, tol: float) -> Goals:
        """The law's own error is what its users compare, so the plain residual plays no part."""
        return Goals(final=np.inf, fair=np.inf)

    def search(self, state: SearchState) -> Search:
        relaxed = self._relaxed
        search = ScaledSearch(state, relaxed.scalings.by_ruiz, relaxed.map, law=self.map)
        yield from search.first_tries()
        yield from search.follow_path()
        if not state.has_solution:
            x_unit = relaxed.scalings.by_ruiz.x_unit
            for z in proximal_rounds(state.work, search.scaled, search.nearest, x_unit):
                yield search.candidate(z, Phase.proximal)
            yield from search.restarts()
        return None

    # Linearising.

    def units_at(self, x: Array) -> Units:
        return self._relaxed.units_at(x)

    def scaled_jacobian(self, x: Array, z: Array, units: Units) -> Matrix:
        scaled = CoulombMap(self._relaxed.scalings.by_ruiz.mapping, self.cones)
        return scaled.linearised(self._sliding(z)).matrix

    def response_to(self, data: str, z: Array) -> Matrix:
        cones, identity = self.cones, super().response_to(data, z)
        if data == "q":
            # It also changes the speed of sliding, which the law adds to the normal row.
            direction = cones.spectrum(self._sliding(z)).direction
            places = np.repeat(partition(cones).heads, cones.sizes), np.arange(cones.n)
            return identity + sparse.csr_array((direction, places), identity.shape)
        lower, _ = cones.spectrum(z).values
        if (lower > 0).any():
            warnings.warn(
                "At a contact that sticks, the solution has a kink in the tangential entries of δ, "
                'and this is the mean of its two sides. by="q" has no such kink.',
                stacklevel=3,
            )
        return identity

    def linear_share(self, force: Array, z: Array) -> Array:
        """A contact that sticks begins to slip, and the law adds that speed to its normal row."""
        blocks = partition(self.cones)
        lower, _ = self.cones.spectrum(z).values
        share = force.copy()
        share[blocks.at_heads] -= np.where(lower > 0, blocks.radius(force), 0.0)
        return share

    def _sliding(self, z: Array) -> Array:
        """F, but exactly 0 at each contact that sticks."""
        return self.cones.project(-z)
