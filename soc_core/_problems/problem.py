"""The one problem type: G(v) = 0, x in K, F(v) in K, x.F(v) = 0, for v = (u, x)."""

import copy
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, as_floats, as_vector, norm, shorten
from soc_core._cones import Cones
from soc_core._problems.conditions import Conditions
from soc_core._problems.maps import LinearMap, Map

Derived = TypeVar("Derived")
# From the whole vector v to the user's own variables and objective.
Report = Callable[[Array], tuple[Array, float | None]]


class Problem:
    """A mixed second-order cone complementarity problem.

    Build one with `linear`, `nonlinear`, `tensor`, `variational`, `program`, `socp`, `contact`,
    `example` or `load`.

    Attributes:
        n: The length of v.
        free: How many entries of v are free. They come first.
        cones: The size of each cone.
        K: The cone algebra, a `Cones`.
        kind: The constructor that made it.
        name, note, source: What it is called, a description, and where it was published.
        reading: For a loaded problem, what was read and what was skipped.
        solutions: The known solutions, from which Err is measured.

    Example:
        >>> problem = soc.linear([[1, 1], [0, 2]], [0, 4], cones=[2])
        >>> problem.F([1, 1]), float(problem.residual([1, 1]))
        (array([ 2., -2.]), 0.0)
    """

    def __init__(
        self,
        kind: str,
        mapping: Map,
        cones: Cones,
        arguments: dict[str, Any] | None,
        report: Report | None = None,
        conditions: Conditions | None = None,
    ) -> None:
        self.kind = kind
        self.n, self.free = cones.n, cones.free
        self.cones: tuple[int, ...] = tuple(cones.sizes.tolist())
        self.name = self.note = self.source = self.reading = ""
        self.solutions: tuple[Array, ...] = ()
        self._map, self.K, self._report = mapping, cones, report
        self._conditions = conditions  # None unless it is a program or a variational inequality
        self._arguments = arguments  # of its constructor; None if they include a callable
        self._start: Array | None = None
        self._row_labels: list[Any] = []  # of a pandas matrix, to align a later b with
        self._cache: dict[Any, Any] = {}
        self._kept: dict[Any, Any] = {}  # what follows from the matrix alone, and so outlasts b

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<{self.kind} problem{name}: n = {self.n}, {self.K}>"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_cache": {}, "_kept": {}}

    @property
    def is_linear(self) -> bool:
        """Whether the map is A v − b, so that the problem has an `A` and a `b`."""
        return isinstance(self._map, LinearMap)

    @property
    def law(self) -> str | None:
        """The law of friction, "coulomb" or "relaxed". It is None unless the problem is contact."""
        return getattr(self._report, "law", None)

    @property
    def A(self) -> Matrix:
        """The matrix of a linear map A v - b."""
        A = self._linear().A
        return A.copy() if sparse.issparse(A) else A

    @property
    def b(self) -> Array:
        """The vector of a linear map A v - b."""
        return self._linear().b

    @property
    def arguments(self) -> dict[str, Any]:
        """What its constructor was given, cleaned; empty if that included a callable."""
        return {
            key: value.view() if isinstance(value, np.ndarray) else copy.deepcopy(value)
            for key, value in (self._arguments or {}).items()
            if key != "terms"
        }

    def _linear(self) -> LinearMap:
        if not isinstance(self._map, LinearMap):
            raise AttributeError(f"This {self.kind} problem is not linear, so it has no A and b.")
        return self._map

    @np.errstate(all="ignore")
    def F(self, v: Any) -> Array:
        """The whole map (G, F) at v, or at each row of v."""
        return self._map.value(self._points(v))

    @np.errstate(all="ignore")
    def jacobian(self, v: Any) -> Matrix:
        """The Jacobian of the whole map at v. It is sparse if the problem's matrix is."""
        v = self._points(v)
        return self.A if isinstance(self._map, LinearMap) else self._map.jacobian(v)

    @np.errstate(all="ignore")
    def residual(self, v: Any) -> Any:
        """max(|G|, max over cones |x - Proj(x - F)|), which is zero exactly at solutions."""
        v = self._points(v)
        return self.K.residual(v, self._map.value(v))

    def start(self, x0: Any = None) -> Array:
        """The vector that `x0` stands for: itself, a constant, "e", or None for the default."""
        if x0 is None:
            return np.ones(self.n) if self._start is None else self._start.copy()
        if isinstance(x0, str):
            if x0 != "e":
                raise ValueError(f'x0 must be a vector, a number or "e", not {shorten(x0)}.')
            return self.K.identity.copy()
        if as_floats("x0", x0).ndim == 0:
            x0 = np.full(self.n, x0)
        return as_vector("x0", x0, self.n).copy()

    def replace(
        self,
        *,
        name: str | None = None,
        note: str | None = None,
        source: str | None = None,
        solutions: Iterable[Any] | None = None,
        start: Any = None,
        b: Any = None,
        q: Any = None,
        law: str | None = None,
    ) -> "Problem":
        """The same problem with other labels, known solutions, default start or data.

        `b` is for a linear problem, and `q` and `law` for contact. They keep the orderings,
        scalings and reductions of the matrix, and drop the known solutions. To follow a problem
        that moves, also give `solve` the last answer as `x0`.
        """
        if b is None and q is None and law is None:
            twin = copy.copy(self)
            twin._cache, twin._kept = self._cache, self._kept
        else:
            from soc_core._problems.moving import moved  # which builds on this module

            twin = moved(self, b, q, law)
        for key, text in (("name", name), ("note", note), ("source", source)):
            if text is not None:
                if not isinstance(text, str):
                    raise ValueError(f"{key} must be text, not {shorten(text)}.")
                setattr(twin, key, text)
        if solutions is not None:
            twin.solutions = tuple(as_vector("solution", point, self.n) for point in solutions)
        if start is not None:
            twin._start = self.start(start)
        return twin

    def _sibling(
        self,
        mapping: Map,
        kind: str,
        arguments: dict[str, Any] | None = None,
        report: Report | None = None,
    ) -> "Problem":
        """Another problem on the same matrix and cones."""
        twin = copy.copy(self)
        twin._map, twin.kind, twin._arguments, twin._report = mapping, kind, arguments, report
        twin._kept, twin._conditions, twin.solutions = self._kept, None, ()
        return twin

    def _points(self, v: Any) -> Array:
        v = as_floats("v", v, copy=False)
        if v.ndim not in (1, 2) or v.shape[-1] != self.n:
            raise ValueError(f"v must have {self.n} entries, but has shape {v.shape}.")
        return v

    def _err(self, v: Array) -> Any:
        if not self.solutions:
            return np.full(v.shape[:-1], np.nan)
        return norm(v[..., None, :] - np.array(self.solutions)).min(axis=-1)

    def _derived(self, build: Callable[["Problem"], Derived]) -> Derived:
        """`build(self)`, kept with the problem."""
        if build not in self._cache:
            self._cache[build] = build(self)
        return self._cache[build]

    def _of_matrix(self, build: Callable[["Problem"], Derived]) -> Derived:
        """The same for an ordering, a scaling or a reduction, which serves every b."""
        if build not in self._kept:
            self._kept[build] = build(self)
        return self._kept[build]
