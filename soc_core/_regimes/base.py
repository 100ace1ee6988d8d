"""A regime owns the numerics of a class of maps, and knows nothing of the user's terms.

It says how a point is tested, in what order Auto searches, and how a solution is linearised. It
also keeps whatever has been worked out from the map, so that a second solve is cheaper. What one
run learns is not kept here, but in that run's `Workspace`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix
from soc_core._cones import Cones
from soc_core._evidence.findings import Finding, Standard
from soc_core._inner.penalty_equation import WeightedMap
from soc_core._inner.search import Search, SearchState
from soc_core._linalg.newton import Orderings
from soc_core._maps.base import Map
from soc_core._maps.linear import LinearMap
from soc_core._workspace import Workspace

_SAMPLES, _FEW_SAMPLES = 20, 2
_LARGEST_FULLY_SAMPLED = 200  # unknowns; beyond them each sample costs a large factorisation
_SAMPLE_SCALES = (0.3, 1, 3)

# From a point and the map's value there, to what stands against that point.
Examiner = Callable[[Array, Array], Finding]


class Goals(NamedTuple):
    """Auto goes on past its tolerance while that is cheap. These are plain residuals."""

    final: float  # at which it stops
    fair: float  # below which it stops at the first step that gains nothing


class Units(NamedTuple):
    """Of x and of F, for each entry or for all."""

    x: Any
    y: Any


class Jacobians(NamedTuple):
    matrices: list[Matrix]
    is_all: bool  # whether they are all that the map has, and no mere samples


@dataclass(frozen=True)
class Rotated:
    """The same problem in other axes, with the ways there and back."""

    regime: "Regime"
    rotate: Callable[[Array], Array]
    restore: Callable[[Array], Array]


class Regime(ABC):
    """The methods that are not abstract suit any map."""

    linear_map: LinearMap | None = None  # the map again, if it is A v - b
    advice_when_far = (
        "The iterates run off, so there may be no solution. Check for a missing bound."
    )

    def __init__(self, mapping: Map, cones: Cones, orderings: Orderings) -> None:
        self.map, self.cones, self.orderings = mapping, cones, orderings

    @abstractmethod
    def __reduce__(self) -> tuple[Any, ...]:
        """A copy for another process is built afresh, without what has been worked out."""

    def workspace(self) -> Workspace:
        """For a new run."""
        return Workspace(self.cones, self.orderings)

    # The tests of a point.

    @abstractmethod
    def examine(self, x: Array, y: Array, standard: Standard) -> Finding:
        """What stands against x, where the map has the value y."""

    def examiner(self, standard: Standard) -> Examiner:
        """`examine` for many points, where what is learnt at one may serve the next."""
        return partial(self.examine, standard=standard)

    def is_certificate(self, d: Array) -> bool:
        """Whether d proves that there is no solution."""
        return False

    # Auto.

    @abstractmethod
    def search(self, state: SearchState) -> Search:
        """The points that Auto tries, in order."""

    @abstractmethod
    def first_point(self, default_start: Array) -> Array:
        """The point that Auto tests before it searches, unless the user gave a start."""

    @abstractmethod
    def goals(self, tol: float) -> Goals: ...

    # The other methods.

    @property
    def is_sparse(self) -> bool:
        """Whether all its systems are known to be sparse."""
        return False

    @property
    def entries_per_point(self) -> int:
        """How many numbers each point of a batch needs while Newton's method works on it."""
        return self.cones.n**2

    @property
    def rotated(self) -> Rotated | None:
        """Axes in which Newton's systems are cheaper, if there are any."""
        return None

    @property
    def weighted(self) -> WeightedMap:
        """The map on which the penalty equation is best solved."""
        return WeightedMap(self.map)

    @property
    def plain_root(self) -> Array | None:
        """The x with F(x) = 0, if one factorisation finds it."""
        return None

    # Linearising.

    @abstractmethod
    def units_at(self, x: Array) -> Units:
        """Units in which the Jacobian at x is well scaled."""

    @abstractmethod
    def scaled_jacobian(self, x: Array, z: Array, units: Units) -> Matrix:
        """The Jacobian in those units, near a solution x. In them, z is x - F."""

    def has_kink(self, x: Array, way: Array, felt: Callable[[Array], Array]) -> bool:
        """Whether F has a kink along `way` that the solution x feels, beyond those of the cone."""
        return False

    def response_to(self, data: str, z: Array) -> Matrix:
        """The matrix that takes a change in `data`, scaled like b, to the fall in F."""
        return sparse.eye_array(self.cones.n, format="csr")

    def linear_share(self, force: Array, z: Array) -> Array:
        """If F is to rise by each row of `force`, how much of that its Jacobian must supply."""
        return force

    def jacobians(self) -> Jacobians:
        """Those at seeded points, from which to guess the map's properties."""
        n = self.cones.n
        count = _SAMPLES if n <= _LARGEST_FULLY_SAMPLED else _FEW_SAMPLES
        scales = np.resize(_SAMPLE_SCALES, (count, 1))
        found = map(
            self.map.jacobian, np.random.default_rng(0).standard_normal((count, n)) * scales
        )
        return Jacobians([J for J in found if np.isfinite(J.sum())], is_all=False)
