"""Units in which a linear problem is well scaled, whatever units it came in.

Scaling row and column alike, by one factor for each cone, keeps both the cones and monotonicity.
Ruiz's iteration finds factors that bring the largest entry of every block row to 1.

The optimality conditions of a program have many such scalings, and Ruiz's iteration ends near the
one that it was given. `equilibrate_afresh` is slower and forgets that one. It starts from the
factors that bring the logarithms of the entries closest to 0, as Curtis & Reid (1972) do, and it
also shrinks the rows in which b is far larger than is usual.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from soc_core._checks import Array, Matrix, largest_entry, norm
from soc_core._clock import check_time
from soc_core._cones import Cones
from soc_core._coordinates.blocks import Blocks
from soc_core._linalg.structure import scale_both_sides
from soc_core._problems.maps import LinearMap
from soc_core._problems.problem import Problem

_OUTLYING, _SHRUNK = 1e7, 100.0  # an entry of b, before and after, over the low ones
_WILD = 1e10  # the spread of the units
_LOPSIDED = 300.0  # a program's usual cost, against its usual right side


@dataclass(frozen=True)
class Equilibrated:
    """The problem in x / x_unit and F / y_unit."""

    mapping: LinearMap
    x_unit: Array
    y_unit: Array
    origin: float  # the size of the residual at x = 0, against which a residual is judged
    # For each row, the sizes of b among the rows like it, in F's own units.
    low: Array
    usual: Array
    largest: Array
    is_plain: bool  # no block acts as a multiplier

    def error(self, cones: Cones, x: Array, y: Array) -> float:
        return cones.residual(x / self.x_unit, y / self.y_unit) / self.origin


def _scaled(problem: Problem, blocks: Blocks, d: Array) -> tuple[Array, Matrix]:
    check_time()
    A = problem._linear().matrix
    return d, A * d[0] ** 2 if len(d) == 1 else scale_both_sides(A, blocks.spread(d))


def _in_units(
    problem: Problem, blocks: Blocks, d: Array, A: Matrix, unit: Any, sizes: Array
) -> Equilibrated:
    """`unit` is that of b. Parts that no entry of A connects may each have their own."""
    factors = blocks.spread(d)
    b = factors * problem.b / unit
    origin = max(norm(problem.K.project(b)), 1e-6 * norm(b)) or 1.0
    low, usual, largest = map(blocks.spread, sizes)
    units = unit * factors, unit / factors
    return Equilibrated(LinearMap(A, b), *units, origin, low, usual, largest, blocks.is_plain)


def _by_ruiz(problem: Problem) -> tuple[Array, Matrix]:
    blocks = problem._derived(Blocks)
    d = np.full(len(blocks.b), (largest_entry(blocks.A) or 1.0) ** -0.5)
    # Beforehand too, or a variable that only a tiny quadratic term holds would set the scale.
    d = blocks.ruiz(blocks.balanced(d, blocks.length, may_fade=False))
    return _scaled(problem, blocks, blocks.balanced(d, blocks.length, may_fade=False))


def equilibrate(problem: Problem) -> Equilibrated:
    blocks = problem._derived(Blocks)
    # Only the balance between groups depends on b.
    d, A = _by_ruiz(problem) if blocks.has_groups else problem._of_matrix(_by_ruiz)
    unit = largest_entry(blocks.spread(d) * problem.b) or 1.0
    return _in_units(problem, blocks, d, A, unit, blocks.sizes(d) / d)


def equilibrate_afresh(problem: Problem) -> Equilibrated:
    blocks = problem._derived(Blocks)
    d = blocks.balanced(blocks.ruiz(blocks.geometric()), blocks.low, may_fade=True)
    unit, sizes = _SHRUNK * blocks.of_parts(blocks.low(d)), blocks.sizes(d) / d
    d, A = _scaled(problem, blocks, blocks.ruiz(d, blocks.b / unit))
    return _in_units(problem, blocks, d, A, blocks.spread(unit), sizes)


def choices(problem: Problem) -> list[Callable[[Problem], Equilibrated]]:
    """The ways to equilibrate, the more promising first."""
    if problem.free + len(problem.cones) == 1:
        return [equilibrate]
    units = problem._derived(equilibrate)
    has_outliers = (np.abs(problem.b) > _OUTLYING * units.low).any()
    usual = units.usual / units.y_unit
    is_lopsided = usual.max() > _LOPSIDED * usual.min()
    is_wild = has_outliers or is_lopsided or units.x_unit.max() > _WILD * units.x_unit.min()
    return [equilibrate_afresh, equilibrate] if is_wild else [equilibrate, equilibrate_afresh]
