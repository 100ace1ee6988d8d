"""The three errors of a point of a linear problem: normwise, blockwise, and in the gap x.F.

They hardly depend on units, with one exception. Whether 1e-12 is a load or rounding noise, and 1e20
a bound or infinity, cannot be told from the numbers alone. The constants that are said to be in the
user's units, here and in _coordinates/data_sizes.py, make that guess.

tests/core/verdict/test_thresholds.py has a small b for each constant, on which the verdict would be
wrong without it.
"""

from enum import Enum, auto

import numpy as np

from soc_core._checks import Array, norm
from soc_core._cones import Cones, partition
from soc_core._coordinates.data_sizes import Sizes
from soc_core._coordinates.equilibration import Equilibrated
from soc_core._evidence.accuracy import ROUNDING, blockwise_error
from soc_core._maps.linear import LinearMap

# Terms that cancel count only up to this multiple of the data. Else any point far out would pass.
_CANCELLATION = 30.0
_UNREADABLE = 1e13  # terms this far above the data round it away, so F says nothing there
# A simulation's tiny loads are the noise of its last step, and may be most of b. So no floor lies
# below this share of the largest data. Above the cap, in the user's units, a load is real.
_LOAD_NOISE_SHARE, _LOAD_NOISE_CAP = 1e-3, 1e-5
_LARGEST_FLOOR = 1.0  # in the user's units: many large rows must not excuse an ordinary one
_NO_DATA = 1e-9  # of the ordinary size: an entry of b below it is a 0 that has been rounded
# A side of b that is all noise, such as the sum of centred data, is judged beside its terms. The
# cap, in the user's units, keeps a point far out from earning credit that way.
_DATA_IN_TERMS, _MOST_TERMS = 1e-9, 10
_OWN_DATA = 1e-3  # of the load noise: Auto does not chase an entry of b below it


class Floor(Enum):
    """The least size that a block is taken to have, from the data b among rows of its kind."""

    largest = auto()  # lenient, for the papers' methods
    low = auto()  # what Auto's solutions must meet
    own = auto()  # the block's own b, at which Auto aims


def normwise_error(
    mapping: LinearMap, cones: Cones, units: Equilibrated, x: Array, y: Array, tol: float
) -> float:
    """The longest block of the residual, in well-scaled units.

    Its part that rounding explains does not count.
    """
    error = units.error(cones, x, y)
    # Rounding may excuse half the digits that were asked for, and no more.
    if not tol < error < tol**0.5:
        return error
    terms = mapping.magnitudes @ np.abs(x) / units.y_unit
    return max(error - ROUNDING * norm(terms) / units.origin, tol)


def gap_error(mapping: LinearMap, units: Equilibrated, x: Array, y: Array) -> float:
    """x.F beside the terms of b.x, both in well-scaled units.

    Huge multipliers can turn a small residual into a large error in a program's objective.
    """
    weights = x / (units.x_unit * units.y_unit)
    rounding = ROUNDING * np.abs(weights) @ (mapping.magnitudes @ np.abs(x))
    gap = abs(weights @ y) - rounding
    # The 1 is for a solution at which b.x is 0, where no purely relative gap could be met.
    return float(gap / (np.abs(weights) @ np.abs(mapping.b) + 1))


def error_by_blocks(
    mapping: LinearMap, cones: Cones, sizes: Sizes, x: Array, y: Array, floor: Floor
) -> float:
    """The error of accuracy.py, whose beta is min(max(terms, floor), ceiling) for each block."""
    lengths = partition(cones).lengths
    b = lengths(mapping.b)
    terms = lengths(mapping.magnitudes @ np.abs(x) + np.abs(mapping.b))
    data = _data(b, terms, sizes, floor)
    if (terms > _UNREADABLE * np.maximum(data, lengths(y))).any():
        return np.inf
    least = _least_size(b, sizes, floor)
    beta = np.minimum(np.maximum(terms, least), _CANCELLATION * data)
    return blockwise_error(cones, mapping.magnitudes, x, y, beta, least)


def _noise(sizes: Sizes) -> Array:
    return np.minimum(_LOAD_NOISE_SHARE * sizes.largest, _LOAD_NOISE_CAP)


def _ordinary_size(sizes: Sizes, floor: Floor) -> Array:
    """Of the data among a row's kind, before a minority of small rows is given its due."""
    if floor is Floor.largest:
        return sizes.largest
    return np.minimum(np.maximum(sizes.usual, _noise(sizes)), _LARGEST_FLOOR)


def _least_size(b: Array, sizes: Sizes, floor: Floor) -> Array:
    """The floor under beta. Without one, a block whose terms are all 0 could never pass."""
    ordinary, noise = _ordinary_size(sizes, floor), _noise(sizes)
    if floor is Floor.largest:
        return ordinary
    low = np.minimum(ordinary, np.maximum(sizes.low, noise))
    if floor is Floor.low:
        return low
    return np.where(b > _OWN_DATA * noise, np.minimum(low, b), low)


def _data(b: Array, terms: Array, sizes: Sizes, floor: Floor) -> Array:
    """What a block's terms have to add up to. The ceiling over beta is a multiple of it."""
    ordinary = _ordinary_size(sizes, floor)
    # A block with a small b counts as ordinary. One without any takes the usual size, however
    # large that is, since its terms must balance those of the other rows.
    has_data = b > _NO_DATA * ordinary
    data = np.where(has_data, ordinary, np.maximum(sizes.usual, _noise(sizes)))
    return np.maximum(np.maximum(b, data), _DATA_IN_TERMS * np.minimum(terms, _MOST_TERMS))
