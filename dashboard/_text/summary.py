"""A table from `soc.summary` as a paper prints it: mean ± spread, with the best marked."""

import math
from typing import Any, NamedTuple

import pandas as pd

import soc_core as soc

COST_NAMES = {
    "newton_steps": "Newton steps",
    "f_evals": "evaluations of F",
    "jacobian_evals": "Jacobians",
    "cpu_seconds": "CPU seconds",
    "err": "Err",
    "val": "Val",
}
_MEAN_DIGITS, _SPREAD_DIGITS = 3, 2
_LEAST_PLAIN, _LARGEST_PLAIN = 1e-4, 1e7  # beyond these a number gets an exponent
_NONE = "–"


class Cell(NamedTuple):
    text: str
    is_best: bool = False


def is_summary(table: pd.DataFrame) -> bool:
    has_means = any(str(name).endswith("_mean") for name in table.columns)
    return has_means and {"method", "solved"} <= set(table.columns)


def printed_summary(table: pd.DataFrame) -> dict[str, list[Cell]]:
    """Its columns by their titles."""
    best, columns = soc.best_of(table), {}
    for name in table.columns:
        cost = str(name).removesuffix("_mean")
        if str(name).endswith("_std") and f"{name.removesuffix('_std')}_mean" in table:
            continue
        if cost != str(name):
            spreads = table.get(f"{cost}_std", [math.nan] * len(table))
            texts = list(map(_mean_and_spread, table[name], spreads))
        elif name == "solved":
            texts = list(map(_share, table[name]))
        else:
            texts = list(map(_label, table[name]))
        columns[COST_NAMES.get(cost, cost)] = list(map(Cell, texts, best[name]))
    return columns


def _mean_and_spread(mean: float, spread: float) -> str:
    if math.isnan(mean):
        return _NONE
    if math.isnan(spread):
        return rounded(mean, _MEAN_DIGITS)
    return f"{rounded(mean, _MEAN_DIGITS)} ± {rounded(spread, _SPREAD_DIGITS)}"


def rounded(value: float, digits: int) -> str:
    """To so many significant digits, but with every digit before the point."""
    if value != 0 and not _LEAST_PLAIN <= abs(value) < _LARGEST_PLAIN:
        return f"{value:.{digits - 1}e}"
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def _share(share: float) -> str:
    """Only all or none are rounded to 100 % or 0 %."""
    decimals = 0
    while 0 < share < 1 and round(100 * share, decimals) in (0, 100):
        decimals += 1
    return f"{100 * share:.{decimals}f} %"


def _label(value: Any) -> str:
    if pd.isna(value):
        return _NONE
    return f"{value:g}" if isinstance(value, float) else str(value)
