"""The optimality conditions of a program or a variational inequality, as one map.

With equalities h(x) = 0 and constraints c(x) in K, the unknown is v = (x, mu, lam), of which x
and mu are free, and the map is (F + Jh' mu - Jc' lam, -h, c). A program has F = grad objective.
The minus on h keeps the map monotone for a convex program.

That map is a sum of three terms: one of F, one of h and one of c. Parts that are all formulas share
one graph, and plain callables share their differences. But an affine part or a given Jacobian calls
for neither, so then each part gets a term of its own.
"""

import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soc_core import _limits as limits
from soc_core._checks import Array, Matrix, dense
from soc_core._maps.affine import Affine
from soc_core._maps.base import Map
from soc_core._maps.callables import Naming
from soc_core._maps.composed import Term, composed
from soc_core._maps.differences import Function
from soc_core._maps.embedding import Embedding
from soc_core._maps.formulas import Objective, formula_map
from soc_core._maps.gradient import GivenGradient
from soc_core._maps.lagrangian import CallableConditions, Parts, Stacked, as_objective, probes
from soc_core._maps.linear import LinearMap
from soc_core._problems.maps import length_of, square_map
from soc_core._text.expressions import Evaluator, Graph
from soc_core._text.formulas import read_formulas


class Goal(NamedTuple):
    """What the leading part is, and the derivatives that were given for it."""

    is_objective: bool
    jacobian: Any = None
    hessian: Any = None

    @property
    def name(self) -> str:
        return "objective" if self.is_objective else "F"


class System(NamedTuple):
    """The optimality conditions of some parts, in x and their own multipliers."""

    map: Map
    objective: Function | None = None
    equalities: int = 0
    constraints: int = 0


_LARGEST_DENSE = 100  # unknowns; up to here, a sparse matrix takes longer to build than to use
_NO_OBJECTIVE = read_formulas("objective", "0")


def conditions_of(parts: Parts, n: int, goal: Goal, constraints: int) -> System:
    """`constraints` is how many the cones call for, in case a callable does not show it."""
    if goal.jacobian is not None or any(isinstance(part, Affine) for part in parts):
        return _term_by_term(parts, n, goal, constraints)
    return _together(parts, n, goal.is_objective, constraints)


@np.errstate(all="ignore")
def _together(parts: Parts, n: int, is_program: bool, constraints: int) -> System:
    if not any(isinstance(part, Stacked) for part in parts):
        return _from_formulas(parts, n, is_program)
    mapping = CallableConditions(n, is_program, parts, constraints)
    objective = mapping.leading if is_program else None
    return System(mapping, objective, mapping.equality_count, mapping.constraint_count)


def _from_formulas(parts: Parts, n: int, is_program: bool) -> System:
    unknowns = n + len(parts.equalities) + len(parts.constraints)
    limits.require_within(
        f"The number of unknowns, {n:,} variables and the multipliers of the constraints,",
        unknowns,
        limits.FORMULA_VARIABLES,
    )
    key, expected = ("objective", 1) if is_program else ("F", n)
    if len(parts.leading) != expected:
        raise ValueError(f"{key} has {len(parts.leading)} formulas, but must have {expected}.")

    graph = Graph(unknowns)
    nodes = Parts(*([formula.add_to(graph, n) for formula in part] for part in parts))
    tail = [graph.negate(node) for node in nodes.equalities] + nodes.constraints
    lagrangian = nodes.leading[0] if is_program else graph.zero
    for multiplier, node in enumerate(tail, start=n):
        lagrangian = graph.apply("-", lagrangian, graph.apply("*", multiplier, node))
    gradient = graph.gradient(lagrangian)
    head = [gradient.get(k, graph.zero) for k in range(n)]

    objective = None
    if is_program:
        objective = _Padded(Evaluator(graph, nodes.leading), unknowns)
    else:
        head = [graph.apply("+", *pair) for pair in zip(nodes.leading, head, strict=True)]
    mapping = formula_map(
        graph, head + tail, Objective(nodes.leading[0], n) if is_program else None
    )
    return System(mapping, objective, len(parts.equalities), len(parts.constraints))


def _term_by_term(parts: Parts, n: int, goal: Goal, count: int) -> System:
    leading = _of_leading(parts.leading, n, goal)
    equalities = _of_constraints(Parts(_NO_OBJECTIVE, [], parts.equalities), n, 0)
    constraints = _of_constraints(Parts(_NO_OBJECTIVE, parts.constraints, []), n, count)
    free = n + equalities.equalities
    length = free + constraints.constraints

    def term(system: System, first: int, end: int) -> Term:
        """Its multipliers lie in this range of v."""
        entries = Embedding.at(np.r_[:n, first:end], length)
        return Term(system.map, entries, entries)

    terms = [term(leading, n, n)]
    if free > n:
        terms.append(term(equalities, n, free))
    if length > free:
        terms.append(term(constraints, free, length))
    return System(composed(terms), leading.objective, free - n, length - free)


@np.errstate(all="ignore")
def _of_leading(part: Any, n: int, goal: Goal) -> System:
    if not goal.is_objective:
        if length_of(part) not in (n, None):
            raise ValueError(f"F has {length_of(part)} entries, but there are {n} variables.")
        return System(square_map(part, n, Naming(sizes="the variables"), goal.jacobian).map)
    if isinstance(part, Affine):
        if len(part.b) != 1:
            raise ValueError(
                f"An affine objective must have one row, but this has {len(part.b)}. For a "
                "quadratic one, use soc.socp with P, or soc.variational with its gradient."
            )
        return System(LinearMap(sparse.csr_array((n, n)), -dense(part.A)[0]), part)
    if goal.jacobian is None:
        return _together(Parts(part, [], []), n, True, 0)
    objective = as_objective(part, n)
    gradient = GivenGradient(objective, goal.jacobian, goal.hessian)
    # The verdict would find it too, but only after a long search for a point that passes.
    fault = gradient.gradient_fault(probes(n)[:1])
    if fault:
        warnings.warn(fault, stacklevel=7)
    return System(gradient, objective)


def _of_constraints(parts: Parts, n: int, count: int) -> System:
    """Of either the equalities or the constraints, without an objective."""
    if isinstance(parts.equalities, Affine):
        h = parts.equalities
        return System(_affine_conditions(-h.A, -h.b), equalities=len(h.b))
    if isinstance(parts.constraints, Affine):
        c = parts.constraints
        return System(_affine_conditions(c.A, c.b), constraints=len(c.b))
    if not (parts.equalities or parts.constraints):
        return System(_affine_conditions(np.zeros((0, n)), np.zeros(0)))
    return _together(parts, n, True, count)


def _affine_conditions(A: Matrix, b: Array) -> LinearMap:
    """For the constraints A x - b."""
    m, n = A.shape
    if isinstance(A, np.ndarray) and m + n <= _LARGEST_DENSE:
        matrix = np.block([[np.zeros((n, n)), -A.T], [A, np.zeros((m, m))]])
    else:
        rows = sparse.csr_array(A)
        matrix = sparse.block_array([[None, -rows.T], [rows, None]], format="csr")
    return LinearMap(matrix, np.r_[np.zeros(n), b])


@dataclass(frozen=True)
class _Padded:
    """A function of x alone, from a graph that also has the multipliers as variables."""

    evaluate: Evaluator
    n: int

    def __call__(self, x: Array) -> Array:
        return self.evaluate(np.pad(x, (0, self.n - len(x))))
