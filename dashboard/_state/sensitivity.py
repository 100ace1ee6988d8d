"""How a penalty equation's accuracy depends on α, μ and σ, for the sensitivity view."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.maps import MEASURES, error_map, path_patch, rate_plot
from dashboard._plots.patches import as_item, as_json, overlay_patch, span
from dashboard._state.case import Case, Ready
from dashboard._state.trace import finished
from dashboard._text.functions import label_of
from dashboard._text.html import NEUTRAL, banner, paragraph

# Below this, Err is the rounding of the known solution, and must not be fitted or blamed on α or μ.
_FLOOR = 1e-10
ALPHA_DECADES = (0, 8)
MU_DECADES = (-10, -0.1)
STACKED_SIZE = 24  # the most unknowns for which a whole grid is solved at once
SECONDS_A_RUN = 5.0
_RATE_WINDOW = 1e-13  # the foot of the rate's axis, as a share of its top


@dataclass(frozen=True)
class Accuracy:
    """At the chosen settings."""

    verdict: str
    path: str  # the run, as a patch for the map
    rates: str  # a patch
    table: pd.DataFrame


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
    usable = exact[exact[ready.measure] > 10 * _FLOOR]
    points = np.log(usable[["alpha", ready.measure]].tail(5))
    if len(points) < 3:
        return table, None
    slope, _ = np.polyfit(points["alpha"], points[ready.measure], 1)
    return table, float(slope)


def what_limits(ready: Ready, method: Any, x0: Any) -> str:
    table = equations(ready, method, x0, smoothing=[method.smoothing, "exact"])
    (own, exact) = table[ready.measure]
    name = MEASURES[ready.measure]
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


def _blank_cells() -> pd.DataFrame:
    grid = pd.DataFrame(itertools.product((1.0, 10.0), repeat=2), columns=["alpha", "mu"])
    return grid.assign(smoothing="exact", sigma=1.0, val=0.0, err=1.0, converged=False)


@cache
def error_item() -> str:
    return as_item(error_map(_blank_cells()))


@cache
def rate_item() -> str:
    return as_item(rate_plot(_blank_cells()))


def map_of_errors(
    pace: Pace, case: Case, start: str, smoothing: Any, sigma: float, p: float
) -> Iterator[str | Progress]:
    """64 × 64 cells on a small problem, and fewer on one whose equations cannot be stacked."""
    ready = case.ready()
    x0 = ready.start(start).x0
    parts: list[pd.DataFrame] = []
    can_stack = ready.problem.n <= STACKED_SIZE
    if can_stack:
        count = 64
    elif ready.problem.n <= 100:
        count = 16
    else:
        count = 8
    alpha = np.logspace(*ALPHA_DECADES, count)
    mu = np.logspace(*MU_DECADES, count)
    batches = [alpha] if can_stack else alpha
    for columns in batches:
        if pace.is_due():
            yield Progress(len(parts) / count)
        parts.append(soc.penalty_table(ready.problem, smoothing, sigma, columns, mu, p, x0))
    yield as_json(overlay_patch(error_map(pd.concat(parts), pd.DataFrame(), ready.measure)))


def at_these_settings(
    pace: Pace, case: Case, start: str, method: Any, functions: list[Any], along: dict[str, Any]
) -> Iterator[Accuracy | Progress]:
    """`along` has the one parameter that changes along the table, with its values."""
    ready = case.ready()
    x0, complaint = ready.start(start)
    path = path_patch(finished(ready.problem, method, x0, pace, SECONDS_A_RUN).history)
    if pace.is_due():
        yield Progress(0.1)
    table, slope = rate(ready, method, x0)
    rates = overlay_patch(rate_plot(table, slope, ready.measure))
    if pace.is_due():
        yield Progress(0.6)
    # The same frame for every σ, or all slopes would look alike.
    top = 10 ** np.ceil(np.log10(np.fmax(table[ready.measure][table["converged"]].max(), 10)))
    rates |= {"x_range": span(0.5, 2e8), "y_range": span(_RATE_WINDOW * top, top)}
    verdict = banner(complaint) + banner(what_limits(ready, method, x0), NEUTRAL, "status")
    verdict += paragraph(ready.about_err, aside=True)
    cells = equations(ready, method, x0, smoothing=functions or method.smoothing, **along)
    (vary,) = along
    laid_out = val_err_table(cells, vary, ready.measure)
    yield Accuracy(verdict, as_json(path), as_json(rates), laid_out)
