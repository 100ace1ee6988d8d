"""Variational inequalities and nonlinear cone programs, by their KKT systems.

With equalities h(x) = 0 and constraints c(x) in K, the unknown is v = (x, mu, lam), of which x
and mu are free, and the map is (F + Jh' mu - Jc' lam, -h, c). A program has F = grad objective.
The minus on h keeps the map monotone for a convex program.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from soc_core import _limits as limits
from soc_core._checks import Array, as_count
from soc_core._cones import Cones, cone_sizes, layout
from soc_core._maps.base import Map
from soc_core._maps.conditions import Conditions
from soc_core._maps.differences import Function
from soc_core._maps.formulas import Objective, formula_map
from soc_core._maps.lagrangian import CallableConditions, Parts, Stacked, count_variables
from soc_core._problems.document import FileKind, register_kind
from soc_core._problems.optimality import OptimalityForm
from soc_core._problems.problem import Problem
from soc_core._regimes import regime_for
from soc_core._text.expressions import Evaluator, Graph
from soc_core._text.formulas import read_formulas


@dataclass(eq=False)
class ProgramForm(OptimalityForm):
    function: Function | None  # the objective, of x alone

    def primal(self, v: Array) -> Array:
        return v[: self.parts.leading].copy()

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
    F: Any, constraints: Any, cones: Any, equalities: Any = (), *, n: int | None = None
) -> Problem:
    """Find x in C with F(x)·(y − x) ≥ 0 on C = {equalities(x) = 0, constraints(x) in K}.

    Args:
        F: A list of formulas, or a callable.
        constraints, equalities: Each is a list of formulas in x1..xn, or a callable.
        cones: Their sizes, which add up to the number of constraints.
        n: The length of x. It is needed only where callables accept several lengths.

    Returns:
        A `Problem` in v = (x, multipliers), whose `result.primal` is x.

    Example:
        >>> soc.solve(soc.variational(["x1 - 3"], ["2 - x1"], [1])).primal.round(6)
        array([2.])
    """
    return _build(Parts(F, constraints, equalities), cones, n, is_program=False)


def program(
    objective: Any, constraints: Any, cones: Any, equalities: Any = (), *, n: int | None = None
) -> Problem:
    """Minimise objective(x) with equalities(x) = 0 and constraints(x) in K.

    Args:
        objective: A formula or a callable.
        constraints, equalities: Each is a list of formulas in x1..xn, or a callable.
        cones: Their sizes, which add up to the number of constraints.
        n: The length of x. It is needed only where callables accept several lengths.

    Returns:
        A `Problem` in v = (x, multipliers), whose `result.primal` is x.

    Example:
        >>> soc.solve(soc.program("-x1 - x2", ["sqrt(2)", "x1", "x2"], [3])).primal.round(6)
        array([1., 1.])
    """
    return _build(Parts(objective, constraints, equalities), cones, n, is_program=True)


def _build(given: Parts, cones: Any, n: int | None, *, is_program: bool) -> Problem:
    parts = Parts(
        _read("objective" if is_program else "F", given.leading),
        _read("constraints", given.constraints),
        _read("equalities", given.equalities),
    )
    sizes = cone_sizes(cones)
    if n is not None:
        n = as_count("n", n, 1, limits.FORMULA_VARIABLES)
    if any(callable(part) for part in parts):
        return _from_callables(parts, sizes, n, is_program)
    return _from_formulas(parts, sizes, n, is_program)


def _from_formulas(parts: Parts, sizes: Array, n: int | None, is_program: bool) -> Problem:
    if is_program:
        n = n or max([1] + [formula.highest_variable() for part in parts for formula in part])
    n = n or len(parts.leading)
    limits.require_within(
        f"The number of unknowns, {n:,} variables and the multipliers of the constraints,",
        n + len(parts.equalities) + len(parts.constraints),
        limits.FORMULA_VARIABLES,
    )
    key, expected = ("objective", 1) if is_program else ("F", n)
    if len(parts.leading) != expected:
        raise ValueError(f"{key} has {len(parts.leading)} formulas, but must have {expected}.")
    space = _layout(sizes, n, len(parts.equalities), len(parts.constraints))

    graph = Graph(space.n)
    nodes = Parts(*([formula.add_to(graph, n) for formula in part] for part in parts))
    tail = [graph.negate(node) for node in nodes.equalities] + nodes.constraints
    lagrangian = nodes.leading[0] if is_program else graph.zero
    for multiplier, node in enumerate(tail, start=n):
        lagrangian = graph.apply("-", lagrangian, graph.apply("*", multiplier, node))
    gradient = graph.gradient(lagrangian)
    head = [gradient.get(k, graph.zero) for k in range(n)]

    texts = Parts(*([formula.text for formula in part] for part in parts))
    arguments = {
        key: texts.leading,
        "constraints": texts.constraints,
        "equalities": texts.equalities,
        "cones": sizes,
    }
    objective = None
    if is_program:
        arguments |= {"objective": texts.leading[0], "n": n}
        objective = _Padded(Evaluator(graph, nodes.leading), space.n)
    else:
        head = [graph.apply("+", *pair) for pair in zip(nodes.leading, head, strict=True)]
    mapping = formula_map(
        graph, head + tail, Objective(nodes.leading[0], n) if is_program else None
    )
    return _problem(mapping, space, n, objective, arguments)


def _layout(sizes: Array, n: int, equalities: int, constraints: int) -> Cones:
    if sizes.sum() != constraints:
        raise ValueError(
            f"cones add up to {sizes.sum()} entries, but constraints has {constraints}."
        )
    return layout(sizes, n + equalities)


@dataclass(frozen=True)
class _Padded:
    """A function of x alone, from a graph that also has the multipliers as variables."""

    evaluate: Evaluator
    n: int

    def __call__(self, x: Array) -> Array:
        return self.evaluate(np.pad(x, (0, self.n - len(x))))


def _read(name: str, part: Any) -> Any:
    if callable(part):
        return Stacked((part,))
    if isinstance(part, list | tuple) and part and all(map(callable, part)):
        return Stacked(tuple(part))
    return read_formulas(name, () if part is None else part)


@np.errstate(all="ignore")
def _from_callables(parts: Parts, sizes: Array, n: int | None, is_program: bool) -> Problem:
    n = n or count_variables(is_program, parts, int(sizes.sum()))
    mapping = CallableConditions(n, is_program, parts, int(sizes.sum()))
    space = _layout(sizes, n, mapping.equality_count, mapping.constraint_count)
    return _problem(mapping, space, n, mapping.leading if is_program else None, None)


def _problem(
    mapping: Map, cones: Cones, n: int, objective: Function | None, arguments: dict[str, Any] | None
) -> Problem:
    kind, sense = ("variational", None) if objective is None else ("program", 1.0)
    parts = Conditions(cones.n, leading=n, free=cones.free, cones_are_variables=False, sense=sense)
    regime = regime_for(mapping, cones, parts.is_variable)
    return Problem(ProgramForm(kind, regime, arguments, parts, objective))


register_kind("variational", FileKind(variational, ("F", "constraints", "cones"), ("equalities",)))
register_kind(
    "program", FileKind(program, ("objective", "constraints", "cones"), ("equalities", "n"))
)
