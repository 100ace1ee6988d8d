"""The variables in which a `Problem` and its results speak, and the way from them to v.

Every method works on the standard form: v in R^free x K, complementary to a map of v. Most problems
show their user that v. A box, a circular cone and a pair of maps have no such v of their own, so
their `Problem` speaks of the user's x throughout, and each run translates at its start and its end.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._balls.limit import Limit
from soc_core._checks import Array, Matrix
from soc_core._cones import Cones
from soc_core._maps.base import Map
from soc_core._maps.composed import Term
from soc_core._regimes import regime_for
from soc_core._regimes.base import Jacobians


class Variables:
    """These are v itself. `Restated` is for any others."""

    bounds: tuple[Array, Array] | None = None
    angles: Array | None = None

    def __init__(self, mapping: Map, cones: Cones) -> None:
        self.map = mapping  # F, of x
        self.cones = cones  # the blocks of x

    def __str__(self) -> str:
        return str(self.cones)

    # The problem, as it was stated.

    def G(self, x: Array) -> Array:
        return x.copy()

    def residual(self, x: Array, y: Array) -> Any:
        """Of one point or a batch, where F has the values y."""
        return self.cones.residual(x, y)

    def default_start(self) -> Array:
        return np.ones(self.cones.n)

    def jacobians(self) -> Jacobians | None:
        """Those that tell whether the problem is monotone; None if the standard form's do."""
        return None

    # Between x and v.

    def to_standard(self, x: Array) -> Array:
        """It takes a solution to a solution."""
        return x

    def from_standard(self, v: Array) -> Array:
        """Of one point or a batch."""
        return v

    def own_value(self, v: Array, y: Array) -> Array:
        """F at the x of v, where the standard form's map has the value y."""
        return y

    def own_certificate(self, d: Array) -> Array:
        return d

    def own_limit(self, limit: Limit, bits: int) -> Limit:
        return limit

    def tidied(self, x: Array) -> Array:
        """A solution, without the traces that the way back from v leaves in its last digits."""
        return x

    @property
    def basis(self) -> Matrix:
        """It takes a change in v to the change in x."""
        return sparse.eye_array(self.cones.n, format="csr")

    @property
    def rows(self) -> Matrix:
        """Its transpose takes a change in F to the change in the standard form's map."""
        return self.basis


class Restated(Variables, ABC):
    """`term` is F within the standard form's map, which also says how x follows from v."""

    def __init__(self, term: Term, cones: Cones) -> None:
        super().__init__(term.map, cones)
        self.term = term

    @abstractmethod
    def residual(self, x: Array, y: Array) -> Any: ...

    @abstractmethod
    def to_standard(self, x: Array) -> Array: ...

    def jacobians(self) -> Jacobians | None:
        return regime_for(self.map, self.cones).jacobians()

    def from_standard(self, v: Array) -> Array:
        return self.term.point(v)

    def own_value(self, v: Array, y: Array) -> Array:
        return self.map.value(self.from_standard(v))

    def own_certificate(self, d: Array) -> Array:
        """The weight of each row of F."""
        return self.term.rows.pick(d) + 0.0

    def own_limit(self, limit: Limit, bits: int) -> Limit:
        return limit.mapped(self.term.point_in_balls, bits)

    @property
    def basis(self) -> Matrix:
        return self.term.columns.matrix

    @property
    def rows(self) -> Matrix:
        return self.term.rows.matrix
