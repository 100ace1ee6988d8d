"""What the sensitivity view computes, apart from how it is shown."""

import itertools
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.maps import MEASURES, cost_map, error_map, path_patch, rate_plot
from dashboard._plots.patches import as_item, as_json, overlay_patch, span
from dashboard._state.case import Case, Ready
from dashboard._state.trace import finished
from dashboard._text.functions import label_of
from dashboard._text.html import NEUTRAL, banner, paragraph

# Below this, Err is the rounding of the known solution.
_FLOOR = 1e-10
ALPHA_DECADES, MU_DECADES = (0, 8), (-10, -0.1)
Factors = tuple[tuple[float, ...], tuple[float, ...]]  # the values of c₁ and of c₂
FINE: Factors = (
    (1.5, 1.7, 2, 2.3, 2.6, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 15, 18, 20, 25, 30, 40, 50, 60, 80, 100),
    tuple(k / 1000 for k in (10, 12, 15, 17, 20, 25, 30, 40, 50, 60, 70, 80))
    + tuple(k / 100 for k in (10, 12, 15, 17, 20, 25, 30, 40, 50, 60, 75, 90)),
)
_COARSE: Factors = (1.5, 2, 5, 10, 30, 100), (0.01, 0.03, 0.1, 0.3, 0.5, 0.9)
_STACKED_SIZE, _COLUMNS_AT_ONCE = 24, 8
_SECONDS_A_RUN = 5.0


def equations(ready: Ready, method: Any, x0: Any, **axes: Any) -> pd.DataFrame:
    """`penalty_table` at the method's first equation, except along the given axes."""
    fixed = {
        "smoothing": method.smoothing,
        "sigma": method.sigma,
        "alpha": method.alpha0,
        "mu": method.mu0,
    }
    return soc.penalty_table(ready.problem, **fixed | axes, p=method.p, x0=x0)


def rate(ready: Ready, method: Any, x0: Any) -> tuple[pd.DataFrame, float | None]:
    """The table over α with and without smoothing, and the slope fitted to the latter.

    The theory speaks of large α with μ small enough, so the fit takes the last usable points.
    """
    alpha = np.logspace(0, np.clip(9 * method.sigma + 1, 2, 8), 21)
    keys = list(dict.fromkeys((method.smoothing, "exact")))
    table = equations(ready, method, x0, smoothing=keys, alpha=alpha)
    exact = table[(table["smoothing"] == "exact") & table["converged"]]
    points = np.log(exact[exact[ready.measure] > 10 * _FLOOR][["alpha", ready.measure]].tail(5))
    if len(points) < 3:
        return table, None
    return table, float(np.polyfit(points["alpha"], points[ready.measure], 1)[0])


def what_limits(ready: Ready, method: Any, x0: Any) -> str:
    table = equations(ready, method, x0, smoothing=[method.smoothing, "exact"])
    (own, exact), name = table[ready.measure], MEASURES[ready.measure]
    where = f"At α₀ = {method.alpha0:g} and μ₀ = {method.mu0:g}"
    if not table["converged"].all():
        return f"{where} the penalty equation was not solved. Click a coloured cell of the map."
    if own <= _FLOOR:
        return f"{where} neither limits the accuracy: {name} is {own:.1e}, close to rounding."
    val = table["val"].iloc[0]
    limit = f"{exact:.1e}" if exact else "lost in rounding"
    figures = f"Val is {val:+.1e}. {name} is {own:.1e}, and would be {limit} without smoothing"
    if own > 2 * exact:
        return f"{where}, μ limits the accuracy: {figures}. Lower μ."
    if own < exact / 2:
        return f"{where}, α and μ both limit the accuracy, and partly cancel: {figures}."
    return f"{where}, α limits the accuracy: {figures}. Raise α."


def val_err_table(cells: pd.DataFrame, vary: str = "alpha", measure: str = "err") -> pd.DataFrame:
    """As the papers lay it out: two rows for each function, and a column for each value.

    Args:
        cells: A `penalty_table` in which only the function and `vary` change.
        vary: "alpha", "mu" or "sigma".
        measure: "err" or "residual".

    Returns:
        A table, with nan where an equation was not solved.

    Example:
        >>> cells = soc.penalty_table(soc.example("hao2022-ex5.1"), alpha=[100, 200])
        >>> list(dashboard.val_err_table(cells))
        ['function', 'quantity', 'α = 100', 'α = 200']
    """
    if cells.duplicated(["smoothing", vary]).any():
        raise ValueError(
            f"Only the function and {vary} may change in cells; the others need one value."
        )
    symbol = {"alpha": "α", "mu": "μ", "sigma": "σ"}[vary]
    rows = []
    for key, part in cells.groupby("smoothing", sort=False):
        for column, name in (("val", "Val"), (measure, MEASURES[measure])):
            titles = (f"{symbol} = {value:.4g}" for value in part[vary])
            values = dict(zip(titles, part[column].where(part["converged"]), strict=True))
            rows.append({"function": label_of(str(key)), "quantity": name} | values)
    return pd.DataFrame(rows)


def _cost_figure(factors: Factors, parts: list[pd.DataFrame]) -> Any:
    cells = pd.DataFrame(itertools.product(*factors), columns=["c1", "c2"], dtype=float)
    if not parts:
        return cost_map(cells.assign(success=False, iterations=np.nan, newton_steps=np.nan))
    return cost_map(cells.merge(pd.concat(parts).astype({"c1": float}), how="left"))


@cache
def _cost_item(factors: Factors) -> str:
    return as_item(_cost_figure(factors, []))


@cache
def items() -> list[str]:
    """The view's three figures, with no data yet."""
    grid = pd.DataFrame(itertools.product((1.0, 10.0), repeat=2), columns=["alpha", "mu"])
    cells = grid.assign(smoothing="exact", sigma=1.0, val=0.0, err=1.0, converged=False)
    return [as_item(error_map(cells)), as_item(rate_plot(cells)), _cost_item(FINE)]


def map_of_errors(
    pace: Pace, case: Case, start: str, smoothing: Any, sigma: float, p: float
) -> Iterator[str | Progress]:
    """64 × 64 cells on a small problem, and fewer on one whose equations cannot be stacked."""
    ready = case.ready()
    n, x0 = ready.problem.n, ready.start(start)[0]
    parts: list[pd.DataFrame] = []
    count = 64 if n <= _STACKED_SIZE else 16 if n <= 100 else 8
    alpha, mu = np.logspace(*ALPHA_DECADES, count), np.logspace(*MU_DECADES, count)
    for columns in [alpha] if count == 64 else alpha:
        if pace.is_due():
            yield Progress(len(parts) / count)
        parts.append(soc.penalty_table(ready.problem, smoothing, sigma, columns, mu, p, x0))
    yield as_json(overlay_patch(error_map(pd.concat(parts), pd.DataFrame(), ready.measure)))


def at_these_settings(
    pace: Pace, case: Case, start: str, method: Any, functions: list[Any], along: dict[str, Any]
) -> Iterator[tuple[str, str, str, pd.DataFrame] | Progress]:
    """The verdict, the run's path, the rate, and the table along one parameter."""
    ready = case.ready()
    x0, complaint = ready.start(start)
    path = path_patch(finished(ready.problem, method, x0, pace, _SECONDS_A_RUN).history)
    if pace.is_due():
        yield Progress(0.1)
    table, slope = rate(ready, method, x0)
    rates = overlay_patch(rate_plot(table, slope, ready.measure))
    if pace.is_due():
        yield Progress(0.6)
    # The same frame for every σ, or all slopes would look alike.
    top = 10 ** np.ceil(np.log10(np.fmax(table[ready.measure][table["converged"]].max(), 10)))
    rates |= {"x_range": span(0.5, 2e8), "y_range": span(1e-13 * top, top)}
    verdict = banner(complaint) + banner(what_limits(ready, method, x0), NEUTRAL, "status")
    verdict += paragraph(ready.about_err, aside=True)
    cells = equations(ready, method, x0, smoothing=functions or method.smoothing, **along)
    yield verdict, as_json(path), as_json(rates), val_err_table(cells, min(along), ready.measure)


def map_of_costs(
    pace: Pace, case: Case, start: str, method: Any
) -> Iterator[tuple[Factors, str, str] | Progress]:
    """The values of c₁ and c₂, the figure and its patch: 24 × 24 runs where they can be stacked."""
    ready, parts = case.ready(), []
    problem, x0 = ready.problem, ready.start(start)[0]
    is_stacked = problem.n <= _STACKED_SIZE and method.inner == "resolvent"
    is_stacked &= type(method).steps is soc.PenaltyMethod.steps
    factors = c1, c2 = FINE if is_stacked else _COARSE

    def together(end: int) -> pd.DataFrame:
        grid: dict[str, Any] = {"c1": c1[end - _COLUMNS_AT_ONCE : end], "c2": c2}
        runs = soc.sweep(problem, method, x0=x0, progress=False, time_limit=0.5, **grid)
        pace.is_repeatable &= not (runs["status"] == soc.Status.time_limit).any()
        return runs

    def alone(cell: tuple[float, float]) -> pd.DataFrame:
        settings = dict(zip(("c1", "c2"), cell, strict=True))
        result = finished(problem, method.replace(**settings), x0, pace, _SECONDS_A_RUN).result
        fields = ("success", "iterations", "newton_steps")
        return pd.DataFrame([settings | {name: getattr(result, name) for name in fields}])

    ends, cells = range(len(c1), 0, -_COLUMNS_AT_ONCE), itertools.product(c1[::-1], c2)
    for part in map(together, ends) if is_stacked else map(alone, cells):
        parts.append(part)
        share = sum(map(len, parts)) / (len(c1) * len(c2))
        if pace.is_due() or share == 1:
            yield Progress(share)
            patch = overlay_patch(_cost_figure(factors, parts))
            yield factors, _cost_item(factors), as_json(patch)
