"""Which parameter matters most: Sobol's shares of variance, from a sweep.

Take each parameter to be drawn evenly from its values in the grid, and let y be the outcome. Then

    alone = Var(mean of y over the other parameters) / Var(y),
    total = mean over the other parameters of Var(y as this one varies) / Var(y).

On a full grid both are plain sums over the table, so nothing is estimated.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from soc_core._checks import Array, as_choice, largest_entry, shorten

if TYPE_CHECKING:
    import pandas as pd

# These span decades, and what matters of them is by what factor they change.
_LOGARITHMIC = (
    "f_evals",
    "jacobian_evals",
    "cpu_seconds",
    "val",
    "err",
    "residual",
    "iterations",
    "newton_steps",
    "seconds",
)
# A failed run enters at this many times the worst value, and a 0 under the logarithm this many
# times below the least. At the very same value, failures would not show beside equal successes.
_BEYOND = 2.0
_ROUNDING = 1e-12  # of the outcome: a smaller spread is noise, and would give a false ranking


def influence(runs: "pd.DataFrame", outcome: str, *, scale: str | None = None) -> "pd.DataFrame":
    """Each parameter's share of the variance in one column of a sweep.

    Args:
        runs: A table from `sweep`, with one row for every combination of the parameters. They are
            the columns before `status`, and need not be numbers.
        outcome: A column of numbers in which larger is worse, such as "newton_steps" or "err"; or
            one of truth values, such as "success". Val counts by its size. A failed run enters at
            twice the worst value in the column, so that it never looks cheap or accurate.
        scale: "log" for the variance of the decimal logarithm, or "linear". The default is "log"
            for val, err, residual and the costs. Under it, 0 counts as half the least other value.

    Returns:
        A row for each parameter, the most influential first. `alone` is its share by itself, and
        `total` includes its interactions with the others. If the outcome is constant, all are 0.
        `attrs` holds the number of runs that `failed`, the value that they are `failed_at` (or
        None), the `scale`, and the `variance` on that scale.

    Example:
        >>> problem, method = soc.example("hao2022-ex5.1"), soc.LowerOrderPenalty()
        >>> runs = soc.sweep(problem, method, c1=[2, 10], p=[2, 3], progress=False)
        >>> soc.influence(runs, "iterations").total.round(9).to_dict()
        {'c1': 1.0, 'p': 0.0}
    """
    import pandas as pd

    if not isinstance(runs, pd.DataFrame) or not {"status", "success"} <= set(runs.columns):
        raise ValueError(f"runs must be a table from soc.sweep, not {shorten(runs)}.")
    first = runs.columns.get_loc("status")
    parameters, measures = list(runs.columns[:first]), runs.iloc[:, first:]
    places = _places(runs, parameters)
    as_choice("outcome", outcome, list(measures.select_dtypes(["number", "bool"]).columns))
    if scale is None:
        scale = "log" if outcome in _LOGARITHMIC else "linear"
    as_choice("scale", scale, ("log", "linear"))

    has_failed = ~runs["success"].to_numpy(bool)
    values, failed_at = runs[outcome].to_numpy(float), None
    if outcome == "val":
        values = np.abs(values)
    if not pd.api.types.is_bool_dtype(runs[outcome]):
        _require_values(outcome, values[~has_failed])
        if has_failed.any():
            failed_at = _worse_than(values)
            values = np.where(has_failed, failed_at, values)
    grid = np.empty([place.max() + 1 for place in places])
    grid[places] = _logarithms(outcome, values) if scale == "log" else values

    is_constant = grid.std() <= _ROUNDING * max(largest_entry(grid), float(scale == "log"))
    shares = [(0.0, 0.0) if is_constant else _shares(grid, axis) for axis in range(grid.ndim)]
    table = pd.DataFrame(shares, pd.Index(parameters, name="parameter"), ["alone", "total"])
    table = table.sort_values("total", ascending=False, kind="stable")
    table.attrs = {
        "failed": int(has_failed.sum()),
        "failed_at": failed_at,
        "scale": scale,
        "variance": 0.0 if is_constant else float(grid.var()),
    }
    return table


def _places(runs: "pd.DataFrame", parameters: list[Any]) -> tuple[Array, ...]:
    """For each parameter, which of its values each run has."""
    if not parameters or runs.empty:
        raise ValueError("runs has no parameter that varies. Give soc.sweep some lists of values.")
    places = tuple(_numbered(runs[name]) for name in parameters)
    combinations = math.prod(int(place.max()) + 1 for place in places)
    different = len(set(zip(*places, strict=True)))
    if different < combinations:
        raise ValueError(
            f"runs has {different} of the {combinations} combinations of its parameters, and the "
            "shares need them all. Let the sweep finish, and drop no rows, not even failed ones."
        )
    if len(runs) > different:
        raise ValueError("runs has some combination twice. Give each value to soc.sweep only once.")
    return places


def _numbered(column: "pd.Series") -> Array:
    try:
        numbers, _ = column.factorize(use_na_sentinel=False)
    except TypeError:  # a list or an array as a value
        numbers, _ = column.map(lambda value: repr(np.asarray(value).tolist())).factorize()
    return numbers


def _require_values(outcome: str, of_solved_runs: Array) -> None:
    if not np.isfinite(of_solved_runs).all():
        advice = " Err needs a known solution: try the residual." if outcome == "err" else ""
        raise ValueError(f"{outcome} is missing for a run that was solved.{advice}")


def _worse_than(values: Array) -> float:
    finite = values[np.isfinite(values)]
    if not finite.any():
        return 1.0
    return float(finite.max() + (_BEYOND - 1) * largest_entry(finite))


def _logarithms(outcome: str, values: Array) -> Array:
    if (values < 0).any():
        raise ValueError(f'{outcome} has negative values, so it needs scale="linear".')
    if not values.any():
        return values
    return np.log10(np.where(values > 0, values, values[values > 0].min() / _BEYOND))


def _shares(grid: Array, axis: int) -> tuple[float, float]:
    others = tuple(k for k in range(grid.ndim) if k != axis)
    variance = grid.var()
    return grid.mean(axis=others).var() / variance, grid.var(axis=axis).mean() / variance
