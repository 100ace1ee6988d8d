"""The penalty equation over a grid of parameters."""

from typing import TYPE_CHECKING, Any

import numpy as np

from soc_core._checks import Array, as_vector
from soc_core._driver import computing, require_problem
from soc_core._engine.frame import cheapest_frame
from soc_core._inner.penalty_equation import Penalties, solve_in_z
from soc_core._problems.problem import Problem, err_of, regime_of
from soc_core._smoothing.catalogue import smoothing as smoothing_function
from soc_core._studies.runs import labelled, listed

if TYPE_CHECKING:
    import pandas as pd

# Cells are stacked until their Jacobians hold this many numbers.
_STACK_ENTRIES = 2**19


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
    p: float = 2,
    x0: Any = None,
) -> "pd.DataFrame":
    """Solve the penalty equation at every combination of the parameters, in one stacked Newton.

    Args:
        problem: A `Problem`.
        smoothing, sigma, alpha, mu: Each is a list, or one value. A smoothing function is a key
            or a `Smoothing`.
        p: The power in psi2 and psi4.
        x0: The start, as for `solve`.

    Returns:
        A row for each cell, with columns smoothing, sigma, alpha, mu, val, err, residual and
        converged. `converged` is about the equation; `residual` is that of the problem.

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
    functions = tuple(smoothing_function(key, p) for key in keys)
    axes = (_positive(*pair) for pair in (("sigma", sigma), ("alpha", alpha), ("mu", mu)))
    grid = np.meshgrid(np.arange(len(keys)), *axes, indexing="ij")
    which, sigma, alpha, mu = (axis.ravel() for axis in grid)
    start, parts = problem.start(x0), []
    stack = max(1, _STACK_ENTRIES // regime_of(problem).entries_per_point)
    with computing(problem):
        frame, cones = cheapest_frame(problem), problem.K
        regime, start = regime_of(frame.problem), frame.rotate(start)
        work = regime.workspace()
        for first in range(0, len(which), stack):
            part = slice(first, first + stack)
            penalties = Penalties(functions, which[part], alpha[part], mu[part], sigma[part])
            z = np.tile(start, (len(penalties.which), 1))
            cells = solve_in_z(work, regime.weighted, penalties, z)
            x, y = cells.x, regime.map.value(cells.x)
            err = err_of(frame.problem, x)
            parts.append((cones.val(x, y), err, cones.residual(x, y), cells.converged))
    names = np.array(labelled(list(functions)))
    measures = map(np.concatenate, zip(*parts, strict=True))
    columns = {"smoothing": names[which], "sigma": sigma, "alpha": alpha, "mu": mu}
    return pd.DataFrame(
        columns | dict(zip(("val", "err", "residual", "converged"), measures, strict=True))
    )
