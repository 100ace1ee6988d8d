"""A penalty equation's accuracy at the chosen settings: its limit, its rate, and its table."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.maps import MEASURES, path_patch
from dashboard._plots.patches import as_item, as_json
from dashboard._plots.rates import rate_figure, rate_patch
from dashboard._state.case import Case, Ready
from dashboard._state.grids import SECONDS_A_RUN
from dashboard._state.limits import FLOOR, STUCK, what_limits
from dashboard._state.trace import finished
from dashboard._text.functions import label_of
from dashboard._text.html import NEUTRAL, banner, paragraph

_RATE_ALPHAS = np.logspace(0, 8, 25)
_FITTED = 5  # points
_LEVEL = 1.2  # an error that falls by less than this factor over those points has levelled off


@dataclass(frozen=True)
class Accuracy:
    """At the chosen settings."""

    verdict: str
    path: str  # the run, as a patch for the map
    rates: str  # a patch
    table: pd.DataFrame
    first_err: float  # of the run's first equation; nan if that is unknown or unsolved


def equations(ready: Ready, method: Any, x0: Any, **axes: Any) -> pd.DataFrame:
    """`penalty_table` at the method's first equation, except along the given axes."""
    fixed = {
        "smoothing": method.smoothing,
        "sigma": method.sigma,
        "alpha": method.alpha0,
        "mu": method.mu0,
    }
    return soc.penalty_table(ready.problem, **fixed | axes, p=method.p, x0=x0)


def _by_function(
    ready: Ready, method: Any, x0: Any, functions: list[Any], **along: Any
) -> pd.DataFrame:
    """Each function has the p that it would have in the method."""
    variants = [method.replace(smoothing=one) for one in functions] or [method]
    shaped = [soc.smoothing(one.smoothing, one.p) for one in variants]
    fixed = {"sigma": method.sigma, "alpha": method.alpha0, "mu": method.mu0}
    return soc.penalty_table(ready.problem, shaped, **fixed | along, x0=x0)


class Rate(NamedTuple):
    table: pd.DataFrame  # over α, with and without smoothing
    slope: float | None  # fitted to the latter
    level: float | None  # at which that levels off, if it does so well above rounding


def rate(ready: Ready, method: Any, x0: Any) -> Rate:
    """The rate is that of large α, so the fit takes the last points before the error levels off."""
    keys = list(dict.fromkeys((method.smoothing, "exact")))
    table = equations(ready, method, x0, smoothing=keys, alpha=_RATE_ALPHAS)
    exact = table[(table["smoothing"] == "exact") & table["converged"]]
    errors = exact[ready.measure]
    last = errors.tail(_FITTED)
    is_level = (
        len(last) == _FITTED and last.min() > 10 * FLOOR and last.iloc[0] < _LEVEL * last.min()
    )
    level = float(last.max()) if is_level else None
    usable = exact[errors > 10 * (level or FLOOR)]
    points = np.log(usable[["alpha", ready.measure]].tail(_FITTED))
    if len(points) < 3:
        return Rate(table, None, level)
    slope, _ = np.polyfit(points["alpha"], points[ready.measure], 1)
    return Rate(table, float(slope), level)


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


@cache
def rate_item() -> str:
    return as_item(rate_figure())


def at_these_settings(
    pace: Pace, case: Case, start: str, method: Any, functions: list[Any], along: dict[str, Any]
) -> Iterator[Accuracy | Progress]:
    """`along` has the one parameter that changes along the table, with its values."""
    ready = case.ready()
    x0, complaint = ready.start(start)
    run = finished(ready.problem, method, x0, pace, SECONDS_A_RUN)
    if pace.is_due():
        yield Progress(0.1)
    law = ready.law(start).law
    table, slope, level = rate(ready, method, x0)
    function = soc.smoothing(method.smoothing, method.p)
    rates = rate_patch(table, slope, ready.measure, law, function)
    if pace.is_due():
        yield Progress(0.6)
    limit = what_limits(ready, method, x0, law, run)
    verdict = banner(complaint) + banner(limit, NEUTRAL, "status")
    assert run.result
    if not run.result.success and not ready.infeasibility:
        verdict += paragraph(
            f"The whole run, in red on the map, is not solved. {run.result.message}"
        )
    if level and ready.measure == "err" and STUCK not in limit:
        verdict += paragraph(f"Without smoothing, Err levels off at {level:.1e}. {STUCK}")
    verdict += paragraph(ready.about_err, aside=True)
    cells = _by_function(ready, method, x0, functions, **along)
    (vary,) = along
    laid_out = val_err_table(cells, vary, ready.measure)
    is_first_solved = len(run.rows) > 1 or (run.rows and run.result.success)
    first_err = run.rows[0]["err"] if is_first_solved else np.nan
    yield Accuracy(verdict, as_json(path_patch(run.columns)), as_json(rates), laid_out, first_err)
