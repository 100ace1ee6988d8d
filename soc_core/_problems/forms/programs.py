"""Variational inequalities and nonlinear cone programs, by their KKT systems in kkt.py."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from soc_core import _limits as limits
from soc_core._checks import Array, Matrix, as_count, shorten
from soc_core._cones import Cones, cone_sizes, layout
from soc_core._maps.affine import Affine
from soc_core._maps.conditions import Conditions
from soc_core._maps.differences import Function
from soc_core._maps.lagrangian import Parts, Stacked, count_variables
from soc_core._problems.document import FileKind, register_kind
from soc_core._problems.kkt import Goal, conditions_of
from soc_core._problems.maps import labels_of, read_map, stacked_affine
from soc_core._problems.optimality import OptimalityForm
from soc_core._problems.problem import Problem
from soc_core._regimes import regime_for
from soc_core._text.formulas import Formula


@dataclass(eq=False)
class ProgramForm(OptimalityForm):
    function: Function | None  # the objective, of x alone

    def primal(self, v: Array) -> Array:
        return v[: self.parts.leading].copy()

    def primal_basis(self) -> Matrix:
        return sparse.eye_array(self.parts.leading, self.parts.n, format="csr")

    def objective(self, v: Array) -> float | None:
        return None if self.function is None else self.function(self.primal(v)).item()

    def advice(self) -> str:
        if not self.regime.map.has_kinks:
            return ""
        return (
            "Its formulas have a kink or a jump, as abs, min, max and norm do, and the optimality "
            "conditions jump there. Use a cone in its place: for |a|, add a variable t and the "
            "constraint that (t, a) lies in a cone of size 2."
        )


def variational(
    F: Any,
    constraints: Any,
    cones: Any,
    equalities: Any = (),
    *,
    n: int | None = None,
    jacobian: Any = None,
) -> Problem:
    """Find x in C with F(x)·(y − x) ≥ 0 on C = {equalities(x) = 0, constraints(x) in K}.

    Args:
        F, constraints, equalities: Each is a list of formulas in x1..xn, a callable, or
            `affine(A, b)`. If all are affine, the problem is a linear one.
        cones: Their sizes, which add up to the number of constraints.
        n: The length of x. It is needed only where callables accept several lengths.
        jacobian: A callable that gives the Jacobian of F, dense or sparse.

    Returns:
        A `Problem` in v = (x, multipliers), whose `result.primal` is x. A start or a known
        solution may leave out the multipliers.

    Example:
        >>> soc.solve(soc.variational(["x1 - 3"], ["2 - x1"], [1])).primal.round(6)
        array([2.])
    """
    return _build(Parts(F, constraints, equalities), cones, n, Goal(False, jacobian))


def program(
    objective: Any,
    constraints: Any,
    cones: Any,
    equalities: Any = (),
    *,
    n: int | None = None,
    jacobian: Any = None,
    hessian: Any = None,
) -> Problem:
    """Minimise objective(x) with equalities(x) = 0 and constraints(x) in K.

    Args:
        objective: A formula, a callable, or `affine(c)` for c·x.
        constraints, equalities: Each is a list of formulas in x1..xn, a callable, or
            `affine(A, b)`.
        cones: Their sizes, which add up to the number of constraints.
        n: The length of x. It is needed only where callables accept several lengths.
        jacobian, hessian: For a callable objective, callables that give its gradient and its
            Hessian, like `jac` and `hess` in SciPy.

    Returns:
        A `Problem` in v = (x, multipliers), whose `result.primal` is x. A start or a known
        solution may leave out the multipliers.

    Example:
        >>> soc.solve(soc.program("-x1 - x2", ["sqrt(2)", "x1", "x2"], [3])).primal.round(6)
        array([1., 1.])
    """
    given = Parts(objective, constraints, equalities)
    return _build(given, cones, n, Goal(True, jacobian, hessian))


def _build(given: Parts, cones: Any, n: int | None, goal: Goal) -> Problem:
    parts = Parts(*map(_read, (goal.name, "constraints", "equalities"), given))
    sizes = cone_sizes(cones)
    _check_derivatives(parts, goal)
    n = _count_variables(parts, goal, int(sizes.sum()), n)
    system = conditions_of(parts, n, goal, int(sizes.sum()))
    space = _layout(sizes, n, system.equalities, system.constraints)

    arguments = None
    if goal.jacobian is None and not any(isinstance(part, Stacked) for part in parts):
        leading, constraints, equalities = map(_as_argument, parts)
        arguments = {goal.name: leading, "constraints": constraints, "equalities": equalities}
        arguments["cones"] = sizes
        if goal.is_objective:
            arguments["objective"] = leading if isinstance(leading, Affine) else leading[0]
            arguments["n"] = n
    kind, sense = ("program", 1.0) if goal.is_objective else ("variational", None)
    places = Conditions(space.n, leading=n, free=space.free, cones_are_variables=False, sense=sense)
    regime = regime_for(system.map, space, places.is_variable)
    form = ProgramForm(kind, regime, arguments, places, system.objective, labels=labels_of(*parts))
    return Problem(form)


def _read(name: str, part: Any) -> Any:
    if isinstance(part, Affine):
        return part
    if callable(part):
        return Stacked((part,))
    if isinstance(part, list | tuple) and part and all(map(callable, part)):
        if all(isinstance(one, Affine) for one in part):
            return stacked_affine(name, part)
        return Stacked(tuple(part))
    return read_map(name, () if part is None else part)


def _as_argument(part: Affine | list[Formula]) -> Any:
    return part if isinstance(part, Affine) else [formula.text for formula in part]


def _check_derivatives(parts: Parts, goal: Goal) -> None:
    for name, given in (("jacobian", goal.jacobian), ("hessian", goal.hessian)):
        if given is not None and not callable(given):
            raise ValueError(f"{name} must be a callable or None, not {shorten(given)}.")
    if goal.hessian is not None and goal.jacobian is None:
        raise ValueError("With hessian, also give the gradient of the objective as jacobian.")
    if goal.jacobian is not None and not isinstance(parts.leading, Stacked):
        raise ValueError(
            f"jacobian is for a callable {goal.name}. This one is differentiated exactly, so leave "
            "it out."
        )


@np.errstate(all="ignore")
def _count_variables(parts: Parts, goal: Goal, constraints: int, given: Any) -> int:
    named = zip((goal.name, "constraints", "equalities"), parts, strict=True)
    columns = {name: part.A.shape[1] for name, part in named if isinstance(part, Affine)}
    if given is not None:
        given = as_count("n", given, 1, None if columns else limits.FORMULA_VARIABLES)
    if len({*columns.values(), given} - {None}) > 1:
        listed = ", and ".join(f"that of {name} has {count}" for name, count in columns.items())
        also = "" if given is None else f", while n is {given}"
        raise ValueError(f"Each matrix needs a column for each variable, but {listed}{also}.")
    if columns or given:
        return given or next(iter(columns.values()))
    if any(isinstance(part, Stacked) for part in parts):
        return count_variables(goal.is_objective, parts, constraints)
    if goal.is_objective:
        return max([1] + [formula.highest_variable() for part in parts for formula in part])
    return len(parts.leading)


def _layout(sizes: Array, n: int, equalities: int, constraints: int) -> Cones:
    if sizes.sum() != constraints:
        raise ValueError(
            f"cones add up to {sizes.sum()} entries, but constraints has {constraints}."
        )
    return layout(sizes, n + equalities)


_MAPS = ("F", "objective", "constraints", "equalities")
register_kind(
    "variational",
    FileKind(variational, ("F", "constraints", "cones"), ("equalities",), maps=_MAPS),
)
register_kind(
    "program",
    FileKind(program, ("objective", "constraints", "cones"), ("equalities", "n"), maps=_MAPS),
)
