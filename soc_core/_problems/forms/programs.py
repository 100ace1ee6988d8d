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
from soc_core._maps.differences import Function
from soc_core._problems.callable_programs import CallableConditions, Stacked, count_variables
from soc_core._problems.conditions import Conditions
from soc_core._problems.forms.direct import formula_map
from soc_core._problems.problem import Problem
from soc_core._text.expressions import Evaluator, Graph
from soc_core._text.formulas import read_formulas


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
    return _build("variational", "F", F, constraints, cones, equalities, n)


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
    return _build("program", "objective", objective, constraints, cones, equalities, n)


@dataclass(frozen=True)
class _Primal:
    n: int
    objective: Function | None

    def __call__(self, v: Array) -> tuple[Array, float | None]:
        x = v[: self.n].copy()
        return x, None if self.objective is None else float(self.objective(x)[0])


def _build(
    kind: str, key: str, first: Any, constraints: Any, cones: Any, equalities: Any, n: int | None
) -> Problem:
    given = {key: first, "constraints": constraints, "equalities": equalities}
    parts = {name: _read(name, part) for name, part in given.items()}
    sizes = cone_sizes(cones)
    if n is not None:
        n = as_count("n", n, 1, limits.FORMULA_VARIABLES)
    if any(callable(part) for part in parts.values()):
        return _from_callables(kind, list(parts.values()), sizes, n)

    leading, c, h = parts.values()
    if kind == "program":
        n = n or max([1] + [formula.highest_variable() for formula in leading + c + h])
    n = n or len(leading)
    limits.require_within(
        f"The number of unknowns, {n:,} variables and the multipliers of the constraints,",
        n + len(h) + len(c),
        limits.FORMULA_VARIABLES,
    )
    if len(leading) != (expected := 1 if kind == "program" else n):
        raise ValueError(f"{key} has {len(leading)} formulas, but must have {expected}.")
    space = _layout(sizes, n, len(h), len(c))
    graph = Graph(space.n)
    f, c_nodes, h_nodes = ([one.add_to(graph, n) for one in part] for part in parts.values())
    tail = [graph.negate(node) for node in h_nodes] + c_nodes
    lagrangian = f[0] if kind == "program" else graph.zero
    for multiplier, node in enumerate(tail, start=n):
        lagrangian = graph.apply("-", lagrangian, graph.apply("*", multiplier, node))
    gradient = graph.gradient(lagrangian)
    head = [gradient.get(k, graph.zero) for k in range(n)]
    arguments: dict[str, Any] = {name: [one.text for one in part] for name, part in parts.items()}
    arguments["cones"] = sizes
    if kind == "program":
        arguments |= {"objective": leading[0].text, "n": n}
        report = _Primal(n, _Padded(Evaluator(graph, f), space.n))
    else:
        head = [graph.apply("+", *pair) for pair in zip(f, head, strict=True)]
        report = _Primal(n, None)
    mapping = formula_map(graph, head + tail)
    return Problem(kind, mapping, space, arguments, report, _conditions(kind, n, space))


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
def _from_callables(kind: str, parts: list[Any], sizes: Array, n: int | None) -> Problem:
    is_program = kind == "program"
    n = n or count_variables(is_program, parts, int(sizes.sum()))
    mapping = CallableConditions(n, is_program, parts, int(sizes.sum()))
    space = _layout(sizes, n, *mapping.sizes)
    report = _Primal(n, mapping.leading if is_program else None)
    return Problem(kind, mapping, space, None, report, _conditions(kind, n, space))


def _conditions(kind: str, n: int, space: Cones) -> Conditions:
    return Conditions(space.n, n, space.free, False, 1.0 if kind == "program" else None)
