"""The mixed complementarity problem: x lies in a box, and F may push only against its walls.

Each variable is measured from the point of its interval that is nearest to 0, which loses none of
its digits. If that point is a bound, the distance from it is a cone of size 1. Otherwise the
variable is free. Every other finite bound becomes a constraint with a multiplier, so that

    v = (free variables, distances, multipliers of lower bounds, multipliers of upper bounds).

The map of v is monotone if F is. A variable whose bounds are equal keeps a free entry, held at 0.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from soc_core._checks import Array, as_floats, shorten
from soc_core._cones import Cones, layout
from soc_core._evidence.findings import Standard
from soc_core._maps.callables import Naming
from soc_core._maps.composed import Term, composed
from soc_core._maps.embedding import Embedding
from soc_core._maps.linear import LinearMap
from soc_core._problems.document import FileKind, register_kind
from soc_core._problems.form import NoSolution, Report
from soc_core._problems.labels import aligned
from soc_core._problems.maps import Built, labels_of, length_of, read_map, square_map
from soc_core._problems.problem import Problem
from soc_core._problems.restated import RestatedForm
from soc_core._problems.variables import Restated
from soc_core._regimes import regime_for

INFINITY = 1e20  # a bound of this size or more is no bound, as in PATH and GAMS


class _Box(Restated):
    bounds: tuple[Array, Array]

    def __init__(self, term: Term, lower: Array, upper: Array, walls: list[Term]) -> None:
        super().__init__(term, Cones(np.ones(len(lower), int)))
        self.bounds, self.walls = (lower, upper), walls

    def __str__(self) -> str:
        below, above = (np.isfinite(bound).sum() for bound in self.bounds)
        return f"{below} bounded below, {above} above"

    def residual(self, x: Array, y: Array) -> Any:
        lower, upper = self.bounds
        y = np.where(lower == upper, 0.0, y)  # F may even be undefined for a fixed variable
        # This is x - clip(x - F), but a large x cannot round F away.
        return np.abs(np.clip(y, x - upper, x - lower)).max(axis=-1)

    def default_start(self) -> Array:
        """The ones, moved inside the box, since F is often undefined on its walls."""
        lower, upper = self.bounds
        margin = np.minimum((upper - lower) / 2, 1.0)
        is_inside = (lower < 1) & (upper > 1)
        return np.where(is_inside, 1.0, np.clip(1.0, lower + margin, upper - margin))

    def to_standard(self, x: Array) -> Array:
        v = np.zeros(self.term.columns.length)
        self.term.columns.add_to(v, x - self.term.origin)
        y = self.map.value(x)
        for wall in self.walls:
            used, side = wall.rows.used, wall.rows.factors
            # At a solution, either F presses on the wall or x keeps its distance.
            pressure = side * y - side * wall.map.value(x)
            v[wall.rows.places[used]] = np.where(pressure > 0, pressure, 0.0)[used]
        return np.nan_to_num(v, posinf=0.0)

    def tidied(self, x: Array) -> Array:
        """Within the box, and exactly on each wall that F presses it against."""
        (lower, upper), y = self.bounds, self.map.value(x)
        return np.select([y >= x - lower, y <= x - upper], [lower, upper], np.clip(x, lower, upper))


@dataclass(eq=False)
class BoxForm(RestatedForm):
    own: _Box

    block_states = "resting on a bound and leaving it"

    def block_label(self, k: int) -> str:
        for term in (self.own.term, *self.own.walls):
            used = term.rows.used
            owners = used[term.rows.places[used] == self.regime.cones.free + k]
            if len(owners):
                return f"x{owners[0] + 1}"
        raise IndexError(k)

    def with_map(self, F: Built) -> "BoxForm":
        return _form(F, *self.own.bounds)

    def file_entries(self) -> dict[str, Any] | None:
        if self.arguments is None:
            return None
        # JSON has no inf.
        lower, upper = np.clip(self.own.bounds, -INFINITY, INFINITY)
        return self.arguments | {"lower": lower, "upper": upper}

    def about_solution(self, report: Report, standard: Standard) -> str:
        if not standard.is_strict:  # a rougher answer only comes near its bounds
            return ""
        (lower, upper), x = self.own.bounds, report.primal
        is_open = lower < upper
        below, above = (((x == bound) & is_open).sum() for bound in (lower, upper))
        counts = f"Variables: {below} at the lower bound, {above} at the upper"
        fixed = "" if is_open.all() else f", {(~is_open).sum()} fixed"
        return f"{counts}, {is_open.sum() - below - above} between{fixed}."

    def about_certificate(self, v: Array, certificate: Array, standard: Standard) -> NoSolution:
        return NoSolution(
            "There is no solution: F pushes x for ever in the direction of the certificate, where "
            "no bound stops it. Check for a missing bound, and check the signs: F is at least 0 at "
            "a lower bound."
        )


def box(F: Any, lower: Any, upper: Any, jacobian: Any = None, sparsity: Any = None) -> Problem:
    """Find x between its bounds, where each Fᵢ(x) is 0 unless xᵢ is at a bound.

    Fᵢ may be positive at the lower bound, and negative at the upper one. This is the mixed
    complementarity problem of PATH, GAMS and Pyomo.

    Args:
        F: A list of formulas in x1..xn, a callable, or `affine(A, b)`.
        lower, upper: Each is a vector, or one number for all variables. None, inf and any size from
            1e20 on mean that there is no bound. Equal bounds fix a variable.
        jacobian, sparsity: For a callable F, as in `nonlinear`.

    Returns:
        A `Problem` in x itself.

    Example:
        >>> soc.solve(soc.box(["x1 - 5", "x2 - x1 + 1"], 0, [3, None])).x.round(6)
        array([3., 2.])
    """
    F = read_map("F", F)
    labels = labels_of(F)
    lower = _bound("lower", aligned("lower", lower, labels.unknowns), -np.inf)
    upper = _bound("upper", aligned("upper", upper, labels.unknowns), np.inf)
    n = _count_variables(length_of(F), lower, upper)
    lower, upper = np.broadcast_to(lower, n), np.broadcast_to(upper, n)
    _require_room(lower, upper)
    form = _form(square_map(F, n, Naming(sizes="the bounds"), jacobian, sparsity), lower, upper)
    form.labels = labels
    return Problem(form)


def _bound(name: str, given: Any, missing: float) -> Array:
    if given is None:
        given = missing
    if isinstance(given, list | tuple):
        given = [missing if entry is None else entry for entry in given]
    bound = as_floats(name, given)
    if sum(extent != 1 for extent in bound.shape) > 1:
        raise ValueError(f"{name} must be a vector or a number, but has shape {bound.shape}.")
    if np.isnan(bound).any():
        where = f"x{np.isnan(bound).argmax() + 1}" if bound.ndim else "every variable"
        raise ValueError(f"The {name} bound of {where} is nan. For no bound, give {missing}.")
    bound = np.where(np.abs(bound) >= INFINITY, np.copysign(np.inf, bound), bound)
    return bound.reshape(-1) if bound.ndim else bound


def _count_variables(values: int | None, lower: Array, upper: Array) -> int:
    lengths = {"F": values, "lower": lower.size if lower.ndim else None}
    lengths["upper"] = upper.size if upper.ndim else None
    known = {name: length for name, length in lengths.items() if length is not None}
    if not known:
        raise ValueError(
            "A callable F does not show how many variables there are. Give lower or upper as a "
            "vector, such as np.zeros(n)."
        )
    if len(set(known.values())) > 1:
        listed = " and ".join(f"{name} has {length}" for name, length in known.items())
        raise ValueError(f"Each must have one entry for each variable, but {listed}.")
    n = next(iter(known.values()))
    if n == 0:
        raise ValueError("The problem has no variables.")
    return n


def _require_room(lower: Array, upper: Array) -> None:
    is_empty = (lower > upper) | (lower == np.inf) | (upper == -np.inf)
    if is_empty.any():
        k = is_empty.argmax()
        raise ValueError(
            f"x{k + 1} has the lower bound {shorten(lower[k])} and the upper bound "
            f"{shorten(upper[k])}, so no number lies between them."
        )


def _form(F: Built, lower: Array, upper: Array) -> BoxForm:
    n, origin = len(lower), np.clip(0.0, lower, upper)
    is_fixed = lower == upper
    is_distance = ((origin == lower) | (origin == upper)) & ~is_fixed
    has_lower = np.isfinite(lower) & (origin != lower)
    has_upper = np.isfinite(upper) & (origin != upper)
    length = n + int(has_lower.sum() + has_upper.sum())

    places = np.argsort(np.argsort(is_distance, kind="stable"))  # the free variables come first
    signs = np.select([is_fixed, origin == upper], [0.0, -1.0], 1.0)
    columns = Embedding(places, signs, length)
    term = Term(F.map, columns, columns, origin)

    def wall(bound: Array, is_there: Array, side: float, first: int) -> Term:
        """The constraints side (x - bound) >= 0, whose multipliers begin at the entry `first`."""
        rows = Embedding(first + np.cumsum(is_there) - 1, side * is_there, length)
        distances = LinearMap(sparse.eye_array(n, format="csr"), np.where(is_there, bound, 0.0))
        return Term(distances, columns, rows, origin)

    walls = [wall(lower, has_lower, 1.0, n), wall(upper, has_upper, -1.0, n + has_lower.sum())]
    forces = -columns.matrix.T @ (walls[0].rows.matrix + walls[1].rows.matrix)
    held = sparse.diags_array(np.isin(np.arange(length), places[is_fixed]).astype(float))
    mapping = composed([term, *walls, Term.of_matrix(sparse.csr_array(forces + held))])

    free = n - int(is_distance.sum())
    cones = layout(np.ones(length - free, int), free)
    regime = regime_for(mapping, cones, is_variable=np.arange(length) < n)
    arguments = None if F.argument is None else {"F": F.argument, "lower": lower, "upper": upper}
    return BoxForm("box", regime, arguments, _Box(term, lower, upper, walls))


register_kind("box", FileKind(box, ("F", "lower", "upper"), maps=("F",), version=3))
