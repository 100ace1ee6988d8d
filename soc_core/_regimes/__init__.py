"""The numerics of each class of map, a file each. See base.py."""

from soc_core._checks import Array
from soc_core._cones import Cones
from soc_core._maps.base import Map
from soc_core._maps.linear import LinearMap
from soc_core._regimes.base import Regime
from soc_core._regimes.linear import LinearRegime
from soc_core._regimes.proving import MOST_UNKNOWNS, MOST_VARIABLES, ProvingRegime
from soc_core._regimes.smooth import SmoothRegime


def regime_for(mapping: Map, cones: Cones, is_variable: Array | None = None) -> Regime:
    """The regime that suits a map. `is_variable` marks the entries that are no multipliers."""
    if isinstance(mapping, LinearMap):
        return LinearRegime(mapping, cones)
    variables = cones.n if is_variable is None else is_variable.sum()
    if mapping.has_balls and variables <= MOST_VARIABLES and cones.n <= MOST_UNKNOWNS:
        return ProvingRegime(mapping, cones, is_variable)
    return SmoothRegime(mapping, cones, is_variable)
