"""How large the data b are among rows of one kind, which blocks.py calls a group.

Two things in b are no data: rounding noise, and bounds such as 1e20 that stand for infinity. Either
may be most of b, and only the user's own units tell the one case from the other.
"""

from typing import NamedTuple

import numpy as np

from soc_core._checks import Array
from soc_core._coordinates.blocks import BlockMatrix

# An entry is noise only if it is this small beside its group, and also in the user's units.
_NOISE_SHARE, _LARGEST_NOISE = 1e-13, 1e-9
# It stands for infinity only if it is this far above its group's least, and also large as typed.
_FAR, _LEAST_INFINITY = 1e5, 1e3
# Where a tenth of the data lie far below the median, the median would excuse errors in them all.
_ABOVE_DECILE = 100
# A size below this share of the largest would ask for more digits than there are.
_LEAST_SHARE = 1e-6


class Sizes(NamedTuple):
    low: Array
    usual: Array  # the median
    largest: Array


class BlockData:
    """The length of each block of b. Each method takes the factors d that scale it."""

    def __init__(self, blocks: BlockMatrix, lengths: Array) -> None:
        self._blocks, self.b = blocks, lengths

    def length(self, d: Array) -> Array:
        """Of each group's whole part of d b."""
        blocks = self._blocks
        return np.sqrt(np.bincount(blocks.group, (d * self.b) ** 2, blocks.group_count))

    def by_group(self, d: Array) -> Sizes:
        """The sizes of d b in each group, or 0 for a group without data."""
        is_data = self._is_data(d)
        sizes, group = (d * self.b)[is_data], self._blocks.group[is_data]
        counts = np.bincount(group, minlength=self._blocks.group_count)
        # Sorted by group and then by size. The extra 0 is there in case no group has data.
        ordered = np.append(sizes[np.lexsort((sizes, group))], 0.0)
        last = np.cumsum(counts) - 1

        def tenths_from_the_top(tenths: int) -> Array:
            return np.where(counts > 0, ordered[last - counts * tenths // 10], 0.0)

        largest, median = tenths_from_the_top(0), tenths_from_the_top(5)
        low = np.minimum(median, _ABOVE_DECILE * tenths_from_the_top(9))
        least = _LEAST_SHARE * largest
        return Sizes(np.maximum(low, least), np.maximum(median, least), largest)

    def by_row(self, d: Array) -> Sizes:
        """For each row, the sizes in its group, in that row's own units."""
        blocks = self._blocks
        sizes = np.array(self.by_group(d))
        # Curvature turns the partner's data into terms of this group's rows.
        sizes = np.maximum(sizes, blocks.curvature(d) * sizes[:, blocks.partner])
        # A group without data takes the least size of the others.
        lows = Sizes(*sizes).low
        least = lows[lows > 0].min() if sizes.any() else 1.0
        by_block = np.where(sizes > 0, sizes, least)[:, blocks.group] / d
        return Sizes(*map(blocks.spread, by_block))

    def _is_data(self, d: Array) -> Array:
        sizes, group = d * self.b, self._blocks.group
        is_above_noise = (sizes > _NOISE_SHARE * self.length(d)[group]) | (self.b > _LARGEST_NOISE)
        least = np.full(self._blocks.group_count, np.inf)
        np.minimum.at(least, group[is_above_noise], sizes[is_above_noise])
        is_below_infinity = (sizes < _FAR * least[group]) | (self.b < _LEAST_INFINITY)
        return is_above_noise & is_below_infinity
