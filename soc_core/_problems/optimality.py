"""What the forms share whose map is the optimality conditions of a program.

Their v holds multipliers beside the user's variables. A solution of the conditions may be a saddle
point, and a certificate may mean either that the constraints clash or that the objective is
unbounded. A variational inequality is such a form without an objective.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soc_core._checks import TINY, Array, as_vector
from soc_core._cones import partition
from soc_core._evidence import curvature
from soc_core._evidence.findings import Standard
from soc_core._inner.multipliers import fitted_multipliers
from soc_core._inner.proximal import descent
from soc_core._inner.search import Search, SearchState
from soc_core._maps.conditions import Conditions
from soc_core._maps.linear import LinearMap
from soc_core._meter import uncounted
from soc_core._problems.afresh import uncached
from soc_core._problems.form import Form, NoSolution, Refutation, Report
from soc_core._problems.labels import aligned
from soc_core._regimes.base import Rotated
from soc_core._regimes.linear import LinearRegime

_FEASIBILITY_STEPS = 300  # a budget, since this search runs unseen within a single iteration


class _Feasibility(NamedTuple):
    """Neither is there if the search was undecided."""

    point: Array | None = None
    clash: Array | None = None


@dataclass(eq=False)
class OptimalityForm(Form, ABC):
    parts: Conditions

    def __getstate__(self) -> dict[str, Any]:
        return uncached(self)

    @abstractmethod
    def primal(self, v: Array) -> Array:
        """The user's own variables."""

    @abstractmethod
    def objective(self, v: Array) -> float | None:
        """None for a variational inequality."""

    def report(self, v: Array, y: Array) -> Report:
        return Report(self.primal(v), self.objective(v), self.parts.multipliers(v, y))

    # A point without its multipliers.

    def whole_vector(self, name: str, given: Any) -> Array:
        x = as_vector(name, aligned(name, given, self.labels.unknowns))
        basis, n = self.primal_basis(), self.parts.n
        if len(x) == n or basis is None:
            return super().whole_vector(name, x)
        if len(x) != basis.shape[0]:
            raise ValueError(
                f"{name} has {len(x)} entries, but must have {n}, or {basis.shape[0]} without the "
                "multipliers."
            )
        # An entry of v that several of the user's variables repeat gets their mean.
        v = basis.T @ x / np.maximum(basis.power(2).sum(axis=0), TINY)
        v += uncounted(fitted_multipliers, self.regime.map, self.regime.cones, self.parts, v)
        return as_vector(name, v)

    def objective_error(self, v: Array, y: Array) -> float:
        """A constraint that is missed by a little costs its multiplier times as much.

        Each block counts by its size, since a miss in one can hide a miss in another.
        """
        objective = self.objective(v)
        if objective is None:
            return 0.0
        products = np.add.reduceat(v * y, partition(self.regime.cones).starts)
        return float(np.abs(products).sum() / max(abs(objective), 1.0))

    # Whether a stationary point is a minimum.

    @cached_property
    def is_convex(self) -> bool:
        """Whether that is known, which it is only for a quadratic objective."""
        linear = self.regime.linear_map
        return linear is not None and curvature.is_convex_quadratic(linear, self.parts.is_variable)

    @property
    def _may_have_saddles(self) -> bool:
        return self.parts.sense is not None and not self.is_convex

    @property
    def _is_checkable(self) -> bool:
        return self.regime.cones.n <= curvature.LARGEST_CHECKED

    def lower_point(self, v: Array, y: Array) -> Array | None:
        if not (self._is_checkable and self._may_have_saddles):
            return None
        program = curvature.Program(self.regime.map, self.regime.cones, self.parts, self._cost)
        return program.lower_point(v, y)

    def _cost(self, v: Array) -> float:
        objective = self.objective(v)
        assert objective is not None and self.parts.sense is not None
        return self.parts.sense * objective

    def descent(self, state: SearchState, stationary: Array, lower: Array) -> Search:
        return descent(state.work, self.regime.map, self.parts.is_variable, stationary, lower)

    def about_solution(self, report: Report, standard: Standard) -> str:
        if not self._may_have_saddles:
            return ""
        if standard.is_strict and self._is_checkable:
            return (
                "The program is not known to be convex, so this optimum is only local: "
                "no better point was found near it."
            )
        return (
            "The program is not known to be convex, and its curvature was not checked, so this is "
            "a stationary point: at best a local optimum."
        )

    # Whether the constraints can be met.

    @cached_property
    def _constraints_alone(self) -> LinearRegime | None:
        """The conditions, were the objective 0. None unless the constraints are all affine."""
        mapping, own = self.regime.map, self.parts.is_variable
        is_affine = mapping.affine_rows()
        if is_affine is None or not is_affine[~own].all():
            return None
        origin = np.zeros(self.parts.n)
        J = sparse.coo_array(mapping.jacobian(origin))
        is_hessian = own[J.row] & own[J.col]
        places = J.row[~is_hessian], J.col[~is_hessian]
        A = sparse.csr_array((J.data[~is_hessian], places), J.shape)
        b = np.where(own, 0.0, -mapping.value(origin))
        return LinearRegime(LinearMap(A, b), self.regime.cones)

    def _clash_within(self, d: Array) -> Array | None:
        """The part of d on the multipliers, if that alone shows the constraints to clash."""
        alone = self._constraints_alone
        d = d * ~self.parts.is_variable
        if alone is None or not alone.is_certificate(d):
            return None
        return d / (alone.map.b @ d)

    def _is_feasible(self, v: Array, standard: Standard) -> bool:
        """With the objective and the multipliers 0, the conditions are just the constraints."""
        alone, x = self._constraints_alone, v * self.parts.is_variable
        return alone is not None and alone.examine(x, alone.map.value(x), standard).doubt is None

    def _feasibility(self, outer: SearchState) -> _Feasibility:
        """Auto's search on the constraints alone. Its steps count, but are no iterations."""
        alone = self._constraints_alone
        if alone is None:
            return _Feasibility()
        state = SearchState(
            alone.workspace(), outer.x0, False, outer.tol, find_clash=lambda _: None
        )
        search, standard = alone.search(state), Standard(outer.tol, is_strict=True)
        try:
            for _ in range(_FEASIBILITY_STEPS):
                x = next(search).x
                if self._is_feasible(x, standard):
                    return _Feasibility(point=x * self.parts.is_variable)
        except StopIteration as end:
            if end.value is not None:
                return _Feasibility(clash=self._clash_within(end.value))
        finally:
            outer.work.newton_steps += state.work.newton_steps
        return _Feasibility()

    def find_clash(self, state: SearchState) -> Array | None:
        return self._feasibility(state).clash

    def is_certificate(self, d: Array) -> bool:
        if self.regime.linear_map is not None:
            return self.regime.is_certificate(d)
        return self._clash_within(d) is not None

    def refutation(self, state: SearchState, certificate: Array) -> Refutation:
        clash = self._clash_within(certificate)
        if clash is not None:
            return Refutation(clash)
        # The objective falls along a ray, which means little unless some point is feasible.
        found = self._feasibility(state)
        if found.clash is not None:
            return Refutation(found.clash)
        return Refutation(certificate, found.point)

    def about_certificate(self, v: Array, certificate: Array, standard: Standard) -> NoSolution:
        sense = self.parts.sense
        if self._clash_within(certificate) is not None:
            return NoSolution(
                "There is no solution: the constraints contradict each other, as the certificate "
                "proves. Check those whose multipliers are not 0 in it.",
                None if sense is None else sense * math.inf,
            )
        if sense is None:
            return super().about_certificate(v, certificate, standard)
        unbounded = f"the objective is unbounded {'below' if sense > 0 else 'above'}"
        if self._is_feasible(v, standard):
            return NoSolution(
                f"There is no solution: {unbounded}. The point returned is feasible, and the "
                "certificate holds a direction that improves it for ever. Check for a missing "
                "bound.",
                -sense * math.inf,
            )
        return NoSolution(
            f"There is no solution, as the certificate proves: either {unbounded}, or the "
            "constraints cannot be met. Check for a missing bound.",
            math.nan,
        )

    @property
    def rotated(self) -> Rotated | None:
        """A run in other axes sees only the map, and would take a saddle point for a minimum."""
        rotated = super().rotated
        return None if rotated is None or self._may_have_saddles else rotated
