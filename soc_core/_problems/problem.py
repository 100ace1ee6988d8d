"""The one problem type: G(v) = 0, x in K, F(v) in K, x.F(v) = 0, for v = (u, x)."""

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, as_floats, as_vector, norm, shorten
from soc_core._maps.linear import LinearMap
from soc_core._meter import count_jacobians
from soc_core._problems.afresh import form_afresh
from soc_core._problems.fingerprint import fingerprint_of
from soc_core._problems.form import Change, Form
from soc_core._problems.labels import aligned
from soc_core._regimes.base import Regime


class Problem:
    """A mixed second-order cone complementarity problem.

    Build one with `linear`, `nonlinear`, `tensor`, `variational`, `program`, `socp`, `contact`,
    `example` or `load`.

    Attributes:
        n: The length of v.
        free: How many entries of v are free. They come first.
        cones: The size of each cone.
        K: The cone algebra, a `Cones`.
        name, note, source: What it is called, a description, and where it was published.
        family, options: For a generated problem, the name of its generator and what that was
            given, defaults included. Otherwise they are empty.
        reading: For a loaded problem, what was read and what was skipped.
        solutions: The known solutions, from which Err is measured.

    Example:
        >>> problem = soc.linear([[1, 1], [0, 2]], [0, 4], cones=[2])
        >>> problem.F([1, 1]), float(problem.residual([1, 1]))
        (array([ 2., -2.]), 0.0)
    """

    def __init__(self, form: Form) -> None:
        self._form = form
        self.K = form.regime.cones
        self.n, self.free = self.K.n, self.K.free
        self.cones: tuple[int, ...] = tuple(self.K.sizes.tolist())
        self.name = self.note = self.source = self.reading = self.family = ""
        self.options: dict[str, Any] = {}
        self.solutions: tuple[Array, ...] = ()
        self._start: Array | None = None
        self._identity = object()  # which `afresh` keeps, so that a dict finds the problem again

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._identity is other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<{self.kind} problem{name}: n = {self.n}, {self.K}>"

    @property
    def kind(self) -> str:
        """The constructor that made it."""
        return self._form.kind

    @property
    def is_linear(self) -> bool:
        """Whether the map is A v − b, so that the problem has an `A` and a `b`."""
        return self._form.regime.linear_map is not None

    @property
    def law(self) -> str | None:
        """The law of friction, "coulomb" or "relaxed". It is None unless the problem is contact."""
        return self._form.law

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
            for key, value in (self._form.arguments or {}).items()
        }

    @property
    def fingerprint(self) -> str:
        """A short text that depends on the map and the cones, and not on any label.

        A callable is evaluated at four fixed points for it.
        """
        return fingerprint_of(self._form)

    def afresh(self) -> "Problem":
        """The same problem without the orderings, scalings and reductions of earlier runs.

        A second solve is often cheaper than the first, so give this to each run that you time.
        """
        twin = copy.copy(self)
        twin._form = form_afresh(self._form)
        twin.K = twin._form.regime.cones
        return twin

    def _linear(self) -> LinearMap:
        mapping = self._form.regime.linear_map
        if mapping is None:
            raise AttributeError(f"This {self.kind} problem is not linear, so it has no A and b.")
        return mapping

    @np.errstate(all="ignore")
    def F(self, v: Any) -> Array:
        """The whole map (G, F) at v, or at each row of v."""
        return self._form.regime.map.value(self._points(v))

    @np.errstate(all="ignore")
    def jacobian(self, v: Any) -> Matrix:
        """The Jacobian of the whole map at v. It is sparse if the problem's matrix is."""
        v = self._points(v)
        if not self.is_linear:
            return self._form.regime.map.jacobian(v)
        count_jacobians(v)
        return self.A

    @np.errstate(all="ignore")
    def residual(self, v: Any) -> Any:
        """max(|G|, max over cones |x - Proj(x - F)|), which is zero exactly at solutions."""
        v = self._points(v)
        return self.K.residual(v, self._form.regime.map.value(v))

    def start(self, x0: Any = None) -> Array:
        """The vector that `x0` stands for: itself, a constant, "e", or None for the default."""
        if x0 is None:
            return np.ones(self.n) if self._start is None else self._start.copy()
        if isinstance(x0, str):
            if x0 != "e":
                raise ValueError(f'x0 must be a vector, a number or "e", not {shorten(x0)}.')
            return self.K.identity.copy()
        if as_floats("x0", x0).ndim == 0:
            return as_vector("x0", np.full(self.n, x0)).copy()
        return self._form.whole_vector("x0", x0).copy()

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
        twin = copy.copy(self)
        twin._identity = object()
        if b is not None or q is not None or law is not None:
            rows = self._form.labels.rows
            change = Change(aligned("b", b, rows), aligned("q", q, rows), law)
            changed = self._form.changed(change, self.note)
            twin._form, twin.note = changed.form, changed.note
            twin.family, twin.options = "", {}
            if not changed.has_same_solutions:
                twin.solutions = ()
        for key, text in (("name", name), ("note", note), ("source", source)):
            if text is not None:
                if not isinstance(text, str):
                    raise ValueError(f"{key} must be text, not {shorten(text)}.")
                setattr(twin, key, text)
        if solutions is not None:
            twin.solutions = tuple(twin._form.whole_vector("solution", one) for one in solutions)
        if start is not None:
            twin._start = self.start(start)
        return twin

    def _points(self, v: Any) -> Array:
        v = as_floats("v", v, copy=False)
        if v.ndim not in (1, 2) or v.shape[-1] != self.n:
            raise ValueError(f"v must have {self.n} entries, but has shape {v.shape}.")
        return v


# The core's own access to a problem, which is no part of the public class.


def form_of(problem: Problem) -> Form:
    return problem._form


def regime_of(problem: Problem) -> Regime:
    return problem._form.regime


def own_start(problem: Problem) -> Array | None:
    """The default start that it was given, if any."""
    return problem._start


def err_of(problem: Problem, v: Array) -> Any:
    """The distance from v, or from each of its rows, to the nearest known solution."""
    if not problem.solutions:
        return np.full(v.shape[:-1], np.nan)
    return norm(v[..., None, :] - np.array(problem.solutions)).min(axis=-1)


def require_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, as from soc.example; not {shorten(problem)}.")
