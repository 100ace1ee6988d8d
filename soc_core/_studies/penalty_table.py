"""The penalty equation over a grid of parameters."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from soc_core._checks import Array, as_vector
from soc_core._driver import computing
from soc_core._engine.frame import cheapest_frame
from soc_core._inner.penalty_equation import Penalties, solve_in_z
from soc_core._problems.problem import (
    Problem,
    err_of,
    form_of,
    in_standard_form,
    regime_of,
    require_problem,
    standard_point,
)
from soc_core._smoothing.catalogue import POWERED
from soc_core._smoothing.catalogue import smoothing as smoothing_function
from soc_core._smoothing.function import Smoothing
from soc_core._studies.runs.entries import distinct, listed
from soc_core._text.settings import write_setting

if TYPE_CHECKING:
    import pandas as pd

# Cells are stacked until their Jacobians hold this many numbers.
_STACK_ENTRIES = 2**19
# A warm table first solves this many values of alpha by as many of mu, from the start.
_PILOTS = 8


def _positive(name: str, values: Any) -> Array:
    array = as_vector(name, values)
    if not array.size:
        raise ValueError(f"{name} is empty; give at least one value.")
    if (array <= 0).any():
        k = (array <= 0).argmax()
        raise ValueError(f"{name}[{k}] is {array[k]:g}; it must be greater than 0.")
    return array


def penalty_table(
    problem: Problem,
    smoothing: Any = "uniform",
    sigma: Any = 0.5,
    alpha: Any = 100.0,
    mu: Any = 1e-5,
    p: Any = None,
    x0: Any = None,
    *,
    warm: bool = False,
) -> "pd.DataFrame":
    """Solve the penalty equation at every combination of the parameters, in one stacked Newton.

    Args:
        problem: A `Problem`.
        smoothing, sigma, alpha, mu: Each is a list, or one value. A smoothing function is a key
            or a `Smoothing`.
        p: The power in psi2 and psi4, or the shape parameter of a function of your own, as in
            `smoothing`. With a list, each function that has a p is taken at each value.
        x0: The start, as for `solve`.
        warm: Solve only a coarse grid from x0, and start every other cell from a neighbour's root.
            A large map of a nonlinear problem is then several times faster. But where an equation
            has several roots, a cell may get its neighbour's and not the one that x0 leads to.

    Returns:
        A row for each cell, with columns smoothing, sigma, alpha, mu, val, err, residual and
        converged. `converged` is about the equation; `residual` is that of the problem. If p is
        a list, or a function of your own has one, it is a last column and part of each name.

    Example:
        >>> table = soc.penalty_table(soc.example("hao2022-ex5.1"), alpha=[100, 200])
        >>> table.err.round(5).tolist()
        [0.00126, 0.00032]
    """
    import pandas as pd

    require_problem(problem)
    keys = listed(smoothing)
    if not keys:
        raise ValueError("smoothing is empty; give at least one key.")
    variants = _variants(keys, p)
    functions = tuple(variant.function for variant in variants)
    axes = [_positive(*pair) for pair in (("sigma", sigma), ("alpha", alpha), ("mu", mu))]
    grid = np.meshgrid(np.arange(len(functions)), *axes, indexing="ij")
    which, sigma, alpha, mu = (axis.ravel() for axis in grid)
    start = standard_point(problem, problem.start(x0))
    problem = in_standard_form(problem)
    with computing(problem):
        frame = cheapest_frame(problem)
        cells = _Grid(frame.problem, Penalties(functions, which, alpha, mu, sigma))
        start = frame.rotate(start)
        if warm:
            _solve_from_pilots(cells, start, _pilots(grid[0].shape, *axes[1:]))
        else:
            cells.solve(np.arange(len(which)), start)
    names = pd.Series(_names(variants)).array.take(which)
    columns = {"smoothing": names, "sigma": sigma, "alpha": alpha, "mu": mu}
    measures = {"val": cells.val, "err": cells.err, "residual": cells.residual}
    table = pd.DataFrame(columns | measures | {"converged": cells.converged})
    if any(variant.p is not None for variant in variants):
        table["p"] = np.array([variant.p for variant in variants], float)[which]
    return table


class _Variant(NamedTuple):
    function: Smoothing
    p: float | None  # if the table shows it


def _variants(keys: list[Any], p: Any) -> list[_Variant]:
    values = listed(p)
    if not values:
        raise ValueError("p is empty; give at least one value.")
    variants = []
    for key in keys:
        if smoothing_function(key).p is not None:
            shapes = [smoothing_function(key, value) for value in values]
            variants += [_Variant(function, function.p) for function in shapes]
        elif key in POWERED and np.ndim(p):
            variants += [_Variant(smoothing_function(key, value), value) for value in values]
        else:
            variants.append(_Variant(smoothing_function(key, values[0]), None))
    return variants


def _names(variants: list[_Variant]) -> list[str]:
    """Different functions get different names."""
    names = {
        function: function.key if p is None else f"{function.key}, p = {write_setting(p)}"
        for function, p in variants
    }
    unique = dict(zip(names, distinct(names.values()), strict=True))
    return [unique[variant.function] for variant in variants]


class _Grid:
    """The cells of a table, and what has been found in each."""

    def __init__(self, problem: Problem, penalties: Penalties) -> None:
        self._problem, self._penalties = problem, penalties
        self._work = regime_of(problem).workspace()
        self.val, self.err, self.residual = np.full((3, len(penalties.which)), np.nan)
        self.converged = np.zeros(len(penalties.which), bool)

    def solve(self, cells: Array, start: Array) -> None:
        for part in self.stacks(cells):
            self.solve_stack(part, np.tile(start, (len(part), 1)))

    def stacks(self, cells: Array) -> list[Array]:
        size = max(1, _STACK_ENTRIES // regime_of(self._problem).entries_per_point)
        return [cells[first : first + size] for first in range(0, len(cells), size)]

    def solve_stack(self, cells: Array, z: Array) -> Array:
        """From a z for each cell, to the z at which each ends."""
        regime, cones = regime_of(self._problem), self._problem.K
        found = solve_in_z(self._work, regime.weighted, self._penalties.of(cells), z)
        x, y = found.x, regime.map.value(found.x)
        self.val[cells] = cones.val(x, y)
        self.residual[cells] = form_of(self._problem).reported_residual(x, cones.residual(x, y))
        self.err[cells], self.converged[cells] = err_of(self._problem, x), found.converged
        return found.z


def _pilots(shape: tuple[int, ...], alpha: Array, mu: Array) -> Array:
    """For each cell, the nearest one of a coarse grid with the same function and sigma."""
    numbers = np.arange(math.prod(shape)).reshape(shape)
    return numbers[:, :, _nearest_pilot(alpha)[:, None], _nearest_pilot(mu)].ravel()


def _nearest_pilot(values: Array) -> Array:
    """The values are split by size into groups, and the middle one of each leads it."""
    pilots = np.empty(len(values), np.intp)
    for group in np.array_split(np.argsort(values), min(_PILOTS, len(values))):
        pilots[group] = group[len(group) // 2]
    return pilots


def _solve_from_pilots(grid: _Grid, start: Array, pilots: Array) -> None:
    """z = x - F changes little with alpha and mu, so one cell's root is a good start nearby."""
    leaders, place = np.unique(pilots, return_inverse=True)
    roots = np.concatenate(
        [grid.solve_stack(part, np.tile(start, (len(part), 1))) for part in grid.stacks(leaders)]
    )
    is_follower = pilots != np.arange(len(pilots))
    for part in grid.stacks(np.flatnonzero(is_follower & grid.converged[pilots])):
        grid.solve_stack(part, roots[place[part]])
    grid.solve(np.flatnonzero(is_follower & ~grid.converged), start)
