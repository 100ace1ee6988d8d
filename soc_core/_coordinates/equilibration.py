"""Units in which a linear problem is well scaled, whatever units it came in.

Scaling row and column alike, by one factor for each cone, keeps both the cones and monotonicity.
Ruiz's iteration finds factors that bring the largest entry of every block row to 1.

The optimality conditions of a program have many such scalings, and Ruiz's iteration ends near the
one that it was given. The second way, `afresh`, is slower and forgets that one. It starts from the
factors that bring the logarithms of the entries closest to 0, as Curtis & Reid (1972) do, and it
also shrinks the rows in which b is far larger than is usual.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from soc_core._checks import Array, Matrix, largest_entry, norm
from soc_core._clock import check_time
from soc_core._cones import Cones, partition
from soc_core._coordinates.blocks import BlockMatrix
from soc_core._coordinates.data_sizes import BlockData, Sizes
from soc_core._maps.linear import LinearMap

# Ruiz's units are suspect if any of these three is passed. No theory gives their sizes, and
# tests/disguises.py makes programs on either side of each. The other units are tried second.
_OUTLYING = 1e7  # an entry of b, over the low ones: the unit of b then drowns all the others
_LOPSIDED = 300.0  # a program's usual cost, against its usual right side
_WILD = 1e10  # the spread of the units, which suggests that a tiny entry has set some of them

_SHRUNK = 100.0  # what `afresh` leaves of an outlying entry of b, over the low ones
# Where 0 nearly solves the problem, its residual is mostly rounding, and cannot serve as a unit.
_LEAST_ORIGIN = 1e-6  # of the length of b


@dataclass(frozen=True)
class Equilibrated:
    """The problem in x / x_unit and F / y_unit."""

    mapping: LinearMap
    x_unit: Array
    y_unit: Array
    # The Euclidean length of the residual at x = 0, over all blocks. A point's longest block is
    # judged beside it, so with m like cones the test is sqrt(m) times easier than a relative one.
    origin: float
    sizes: Sizes  # for each row, those of b among the rows like it, in F's own units
    has_multipliers: bool

    def error(self, cones: Cones, x: Array, y: Array) -> float:
        return cones.residual(x / self.x_unit, y / self.y_unit) / self.origin


class Scalings:
    """The two ways to equilibrate one problem. Each is worked out when first needed."""

    def __init__(self, blocks: BlockMatrix, b: Array, cones: Cones) -> None:
        check_time()
        self._blocks, self._b, self._cones = blocks, b, cones
        self._data = BlockData(blocks, partition(cones).lengths(b)[blocks.starts])

    @cached_property
    def by_ruiz(self) -> Equilibrated:
        blocks, data = self._blocks, self._data
        if blocks.has_groups:
            # Balanced beforehand too, or a variable that only a tiny quadratic term holds would
            # set the scale.
            d = blocks.uniform()
            d = blocks.ruiz(blocks.balanced(d, data.length(d), may_fade=False))
            d = blocks.balanced(d, data.length(d), may_fade=False)
            A = blocks.scaled(d)
        else:
            d, A = blocks.ruiz_alone
        unit = largest_entry(blocks.spread(d) * self._b) or 1.0
        return self._in_units(d, A, unit, data.by_row(d))

    @cached_property
    def afresh(self) -> Equilibrated:
        blocks, data = self._blocks, self._data
        d = blocks.ruiz(blocks.geometric())
        if blocks.has_groups:
            # The quadratic term may fade here, for a program in which it is truly negligible.
            d = blocks.balanced(d, data.by_group(d).low, may_fade=True)
        unit = _SHRUNK * blocks.of_parts(data.by_group(d).low)
        sizes = data.by_row(d)  # before the outliers are shrunk, which would hide them
        d = blocks.ruiz(d, data.b / unit)
        return self._in_units(d, blocks.scaled(d), blocks.spread(unit), sizes)

    @property
    def preferred(self) -> Equilibrated:
        return self.afresh if self._is_ruiz_suspect else self.by_ruiz

    def in_order(self) -> Iterator[Equilibrated]:
        """The more promising first. A single block can be scaled in only one way."""
        yield self.preferred
        if len(self._blocks.starts) > 1:
            yield self.by_ruiz if self._is_ruiz_suspect else self.afresh

    @cached_property
    def _is_ruiz_suspect(self) -> bool:
        if len(self._blocks.starts) == 1:
            return False
        units = self.by_ruiz
        usual = units.sizes.usual / units.y_unit
        has_outliers = (np.abs(self._b) > _OUTLYING * units.sizes.low).any()
        is_lopsided = usual.max() > _LOPSIDED * usual.min()
        is_wild = units.x_unit.max() > _WILD * units.x_unit.min()
        return bool(has_outliers or is_lopsided or is_wild)

    def _in_units(self, d: Array, A: Matrix, unit: Any, sizes: Sizes) -> Equilibrated:
        """`unit` is that of b. Parts that no entry of A connects may each have their own."""
        factors = self._blocks.spread(d)
        b = factors * self._b / unit
        return Equilibrated(
            mapping=LinearMap(A, b),
            x_unit=unit * factors,
            y_unit=unit / factors,
            origin=max(norm(self._cones.project(b)), _LEAST_ORIGIN * norm(b)) or 1.0,
            sizes=sizes,
            has_multipliers=self._blocks.has_multipliers,
        )
