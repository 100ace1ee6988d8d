"""Where the parts of a program lie within its optimality conditions."""

from dataclasses import dataclass

import numpy as np

from soc_core._checks import Array
from soc_core._result import Multipliers


@dataclass(frozen=True)
class Conditions:
    """v starts with `leading` free variables and then the multipliers of the equalities."""

    n: int
    leading: int
    free: int
    # In `socp` the cone part of v is variables, and its multipliers are the map's values there.
    cones_are_variables: bool
    sense: float | None  # 1 for a minimum, -1 for a maximum, None for a variational inequality

    @property
    def is_variable(self) -> Array:
        is_variable = np.zeros(self.n, bool)
        is_variable[: self.leading] = True
        is_variable[self.free :] = self.cones_are_variables
        return is_variable

    def constraints(self, v: Array, y: Array) -> Array:
        """Those that must lie in the cones."""
        return (v if self.cones_are_variables else y)[self.free :]

    def cone_multipliers(self, v: Array, y: Array) -> Array:
        return (y if self.cones_are_variables else v)[self.free :]

    def multipliers(self, v: Array, y: Array) -> Multipliers:
        sign = 1.0 if self.cones_are_variables else -1.0
        of_equalities = sign * v[self.leading : self.free] + 0.0
        return Multipliers(of_equalities, self.cone_multipliers(v, y).copy())
