"""What is kept about a sparse matrix's pattern, so that each step has only numbers to compute.

For a monotone J, the symmetric part of the system in scaled.py is positive semidefinite. So after a
slight shift every diagonal pivot is safe, and one fill-reducing order serves all steps.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from soc_core._checks import Array
from soc_core._clock import check_time
from soc_core._cones import Cones
from soc_core._linalg.dense import Solver
from soc_core._linalg.ldl import LdlPool
from soc_core._linalg.scaled import Blocked, ScaledSystem
from soc_core._linalg.structure import multiplier_mask, with_data
from soc_core._linalg.superlu import LuPlan
from soc_core._linalg.tail import DenseTail


class SparsePlan:
    """The layout and the orders of elimination for one pattern. An order is found when needed."""

    def __init__(self, pattern: sparse.csr_array, cones: Cones) -> None:
        self.pattern = pattern
        self.system = ScaledSystem(pattern, cones)
        self.multipliers = multiplier_mask(pattern, cones.free)
        self.ldl = LdlPool(self.system)
        self.lu = LuPlan(self.system)
        self.tail: DenseTail | None = None
        self.border_entries = int(np.diff(pattern.indptr)[self.lu.is_crowded].sum())
        self._last: Blocked | None = None

    def blocked(self, J: sparse.csr_array) -> Blocked:
        """Raises LookupError if J does not fit the pattern."""
        last = self._last  # read once, since a run in another thread may replace it
        if last is None or last.J is not J:
            last = self.system.blocked(J)
            self._last = last
        return last

    def unscaled(
        self, solve_scaled: Solver, blocked: Blocked, S: sparse.csr_array, shift: float
    ) -> Solver:
        """From a solver for the y of scaled.py to one for z."""
        cones = self.system.cones
        n, free = cones.n, cones.free
        padding = np.zeros(self.system.size - n)

        def solve(r: Array) -> Array:
            right = np.concatenate((r[:free], S @ r[free:], padding))
            if blocked.sign is not None:
                right[:n] *= blocked.sign
            # One array holds y, then S y, and then z, which all agree on the free entries.
            z = solve_scaled(right)[:n]
            z[free:] = S @ z[free:]
            z[free:] = r[free:] + (1 - shift) * z[free:] - blocked.cone_rows @ z
            return z

        return solve


@dataclass
class Orderings:
    """What sparse factors learn from a matrix's pattern. Runs on that matrix share it."""

    plan: SparsePlan | None = None

    def planned(self, J: sparse.csr_array, cones: Cones) -> tuple[SparsePlan, Blocked]:
        """The plan, widened if J has entries where no earlier one had; and J in its layout."""
        plan = self.plan
        pattern = J
        if plan is not None:
            try:
                return plan, plan.blocked(J)
            except LookupError:
                pattern = _ones(J) + _ones(plan.pattern)
        plan = SparsePlan(pattern, cones)
        self.plan = plan
        check_time()
        return plan, plan.blocked(J)


def _ones(A: sparse.csr_array) -> sparse.csr_array:
    """The pattern of A, with entries that cannot cancel in a sum."""
    return with_data(A, np.ones(A.nnz))
