"""The three errors of a point of a linear problem: normwise, blockwise, and in the gap x.F."""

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
# below this share of the largest data. The cap keeps large data from excusing ordinary data.
_LOAD_NOISE_SHARE, _LOAD_NOISE_CAP = 1e-3, 1e-5
_LARGEST_FLOOR = 1.0  # in the user's units: many large rows must not excuse an ordinary one
_NO_DATA = 1e-9  # of the floor: an entry of b below it is a 0 that has been rounded
# A side of b that is all noise, such as the sum of centred data, is judged beside its terms. The
# cap keeps a point far out from earning credit that way.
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
    """The residual in well-scaled units. Its part that rounding explains does not count."""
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
    """The error of accuracy.py. beta is each block's terms, held between a floor and a ceiling."""
    lengths = partition(cones).lengths
    b = lengths(mapping.b)
    terms = lengths(mapping.magnitudes @ np.abs(x) + np.abs(mapping.b))
    noise = np.minimum(_LOAD_NOISE_SHARE * sizes.largest, _LOAD_NOISE_CAP)
    usual = np.maximum(sizes.usual, noise)
    least = sizes.largest if floor is Floor.largest else np.minimum(usual, _LARGEST_FLOOR)

    # The ceiling follows the block's data. A block without any borrows the usual size.
    has_data = b > _NO_DATA * least
    data = np.maximum(b, np.where(has_data, least, usual))
    data = np.maximum(data, _DATA_IN_TERMS * np.minimum(terms, _MOST_TERMS))
    if (terms > _UNREADABLE * np.maximum(data, lengths(y))).any():
        return np.inf

    if floor is not Floor.largest:
        least = np.minimum(least, np.maximum(sizes.low, noise))
    if floor is Floor.own:
        least = np.where(b > _OWN_DATA * noise, np.minimum(least, b), least)
    beta = np.minimum(np.maximum(terms, least), _CANCELLATION * data)
    return blockwise_error(cones, mapping.magnitudes, x, y, beta, least)
