"""The one problem type: G(v) = 0, x in K, F(v) in K, x.F(v) = 0, for v = (u, x)."""

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array, Matrix, as_floats, as_vector, norm, shorten
from soc_core._maps.base import Coefficients
from soc_core._meter import count_jacobians, uncounted
from soc_core._problems.afresh import form_afresh
from soc_core._problems.fingerprint import fingerprint_of
from soc_core._problems.form import Change, Form
from soc_core._problems.labels import aligned
from soc_core._regimes.base import Regime


class Problem:
    """A mixed second-order cone complementarity problem.

    Build one with `linear`, `nonlinear`, `tensor`, `variational`, `program`, `socp`, `contact`,
    `box`, `circular`, `generalized`, `from_cvxpy`, `example` or `load`.

    In a problem from `box`, `circular` or `generalized`, v is your own x. Then `cones` and `K` only
    say how x falls into blocks, and `bounds`, `angles` or `G` say what it must satisfy.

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
        self.K = form.variables.cones
        self.n, self.free = self.K.n, self.K.free
        self.cones: tuple[int, ...] = tuple(self.K.sizes.tolist())
        self.name = self.note = self.source = self.reading = self.family = ""
        self.options: dict[str, Any] = {}
        self.solutions: tuple[Array, ...] = ()
        self._start: Array | None = None
        self._err_basis: Matrix | None = None  # if Err is not the length of a whole change in v
        self._identity = object()  # which `afresh` keeps, so that a dict finds the problem again

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._identity is other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<{self.kind} problem{name}: n = {self.n}, {self._form.variables}>"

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
    def bounds(self) -> tuple[Array, Array] | None:
        """The lower and the upper bounds of a problem from `box`, and else None."""
        return self._form.variables.bounds

    @property
    def angles(self) -> Array | None:
        """The half-angle of each cone of a problem from `circular`, and else None."""
        return self._form.variables.angles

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
        twin.K = twin._form.variables.cones
        return twin

    def _linear(self) -> Coefficients:
        found = self._form.variables.map.coefficients()
        if found is None or not self.is_linear:
            raise AttributeError(f"This {self.kind} problem is not linear, so it has no A and b.")
        return found

    @np.errstate(all="ignore")
    def F(self, v: Any) -> Array:
        """The whole map at v, or at each row of v."""
        return self._form.variables.map.value(self._points(v))

    @np.errstate(all="ignore")
    def G(self, v: Any) -> Array:
        """What F is complementary to: the first map of `generalized`, and else v itself."""
        return self._form.variables.G(self._points(v))

    @np.errstate(all="ignore")
    def jacobian(self, v: Any) -> Matrix:
        """The Jacobian of the whole map at v. It is sparse if the problem's matrix is."""
        v = self._points(v)
        if not self.is_linear:
            return self._form.variables.map.jacobian(v)
        count_jacobians(v)
        return self.A

    @np.errstate(all="ignore")
    def residual(self, v: Any) -> Any:
        """The longest block of v − Proj(v − F), which is zero exactly at solutions."""
        v, variables = self._points(v), self._form.variables
        return variables.residual(v, variables.map.value(v))

    def start(self, x0: Any = None) -> Array:
        """The vector that `x0` stands for: itself, a constant, "e", or None for the default."""
        if x0 is None:
            if self._start is None:
                return self._form.variables.default_start()
            return self._start.copy()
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
            twin._take_solutions(list(solutions))
        if start is not None:
            twin._start = self.start(start)
        return twin

    def _take_solutions(self, given: list[Any]) -> None:
        """Multipliers that were left out are only estimated, so then they do not count in Err."""
        self.solutions = tuple(self._form.whole_vector("solution", one) for one in given)
        is_whole = all(len(as_vector("solution", one)) == self.n for one in given)
        self._err_basis = None if is_whole else self._form.primal_basis()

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


@np.errstate(all="ignore")
def standard_point(problem: Problem, x: Array) -> Array:
    """From the problem's own variables to those of `in_standard_form(problem)`."""
    return uncounted(problem._form.variables.to_standard, x)


def in_standard_form(problem: Problem) -> Problem:
    """The problem as a method gets it, which is mostly the problem itself. Its Err is the same."""
    form = problem._form.standard()
    if form is problem._form:
        return problem
    twin = Problem(form)
    twin.name, twin._err_basis = problem.name, problem._form.variables.basis
    twin.solutions = tuple(standard_point(problem, one) for one in problem.solutions)
    twin._start = standard_point(problem, problem.start())
    return twin


def counted_in_err(problem: Problem, dv: Array) -> Array:
    """What Err is the length of, for a change in v or for each row of such changes."""
    basis = problem._err_basis
    if basis is None:
        return dv
    # Contiguous, so that a row's length does not depend on its batch.
    rows = np.ascontiguousarray((basis @ dv.reshape(-1, problem.n).T).T)
    return rows.reshape(*dv.shape[:-1], basis.shape[0])


def err_of(problem: Problem, v: Array) -> Any:
    """The distance from v, or from each of its rows, to the nearest known solution."""
    if not problem.solutions:
        return np.full(v.shape[:-1], np.nan)
    return norm(counted_in_err(problem, v[..., None, :] - np.array(problem.solutions))).min(axis=-1)


def require_problem(problem: Any) -> None:
    if type(problem).__module__.startswith("cvxpy"):
        raise ValueError("This is a CVXPY model. Make a Problem of it with soc.from_cvxpy(model).")
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, as from soc.example; not {shorten(problem)}.")
