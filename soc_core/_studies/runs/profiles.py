"""Performance profiles, after Dolan & Moré (2002), and data profiles, after Moré & Wild (2009)."""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from soc_core._studies.runs.cases import (
    TIMES,
    Comparable,
    about_rotation,
    comparable,
    names,
    spent_on_success,
    unmeasured,
    working_otherwise,
)

if TYPE_CHECKING:
    import pandas as pd


def profile(runs: "pd.DataFrame", cost: str = "seconds") -> "pd.DataFrame":
    """The share of cases on which each method costs at most tau times the best.

    A case is a problem with a start. Failures, and cases that no method solves, stay in the
    denominator. A case that not every method ran is left out, with a warning, and a run that is
    there twice is refused. A cost of 0 beats any other: it counts as half a step, or as half the
    least positive cost if that is less.

    Args:
        runs: A table from `compare`, or several that are joined.
        cost: Its column to count. "newton_steps" is fair only among methods that take them.

    Returns:
        A column for each method, indexed by every tau at which some share rises. The column is nan
        if the method's cost is not known. `attrs["notes"]` has what a reader should be told.

    Example:
        >>> runs = soc.compare("hao2022-ex5.1", {"mine": soc.ReSNA()}, [0, 1, 2], progress=False)
        >>> soc.profile(runs, "newton_steps").mine.tolist()
        [1.0]
    """
    cases = comparable(runs)
    spent = _spent(cases, cost)
    least_positive = spent[spent > 0].min() if (spent > 0).any() else 1.0
    spent = spent.mask(spent == 0, min(least_positive, 1.0) / 2)
    ratios = spent / spent.groupby(cases.case).transform("min")
    return _shares(cases, cost, ratios, first=1.0).rename_axis("tau")


def data_profile(runs: "pd.DataFrame", cost: str = "f_evals") -> "pd.DataFrame":
    """The share of cases that each method solves within a budget.

    Unlike a performance profile, a method's curve does not depend on its rivals. Evaluations of F
    are counted in units of n + 1, which is what a Jacobian by one-sided differences would take, so
    that problems of all sizes can share a budget. Any other cost is taken as it is.

    Args:
        runs, cost: As for `profile`.

    Returns:
        A column for each method, indexed by every budget at which some share rises.
        `attrs["unit"]` says what a budget counts.

    Example:
        >>> runs = soc.compare("hao2022-ex5.1", {"mine": soc.ReSNA()}, progress=False)
        >>> soc.data_profile(runs, "iterations").mine.tolist()
        [1.0]
    """
    cases = comparable(runs)
    spent, unit = _spent(cases, cost), cost.replace("newton_", "Newton ").replace("_", " ")
    if cost == "f_evals":
        if "n" not in cases.runs or cases.runs["n"].isna().any():
            raise ValueError("A data profile of f_evals needs each problem's size, in a column n.")
        spent, unit = spent / (cases.runs["n"] + 1), "evaluations of F / (n + 1)"
    first = spent.min() if spent.notna().any() else 1.0
    shares = _shares(cases, cost, spent, first).rename_axis("budget")
    shares.attrs["unit"] = unit
    return shares


def _spent(cases: Comparable, cost: str) -> "pd.Series":
    runs = cases.runs
    spent, caveats = spent_on_success(runs, cost), []
    if unknown := unmeasured(runs, cost):
        caveats.append(f"{cost} is not known for {names(unknown)}, so there is no ranking of that.")
        spent = spent.mask(runs["method"].isin(unknown))
    idle, reason = working_otherwise(runs, cost)
    if idle:
        caveats.append(f"{reason}, so this ranking is unfair to the others. Count another cost.")
    for caveat in caveats:
        warnings.warn(caveat, stacklevel=3)
    cases.caveats.extend(caveats)
    return spent


def _shares(cases: Comparable, cost: str, levels: "pd.Series", first: float) -> "pd.DataFrame":
    """`levels` says for each run from where on it counts, and is nan if it never does."""
    import pandas as pd

    runs, count = cases.runs, cases.case.nunique()
    levels = levels.where(np.isfinite(levels))
    steps = np.unique(np.r_[first, levels.dropna()])
    unknown, shares = unmeasured(runs, cost), {}
    for method in cases.methods:
        own = np.sort(levels[runs["method"] == method].dropna())
        solved = np.searchsorted(own, steps, side="right")
        shares[method] = np.full(len(steps), np.nan) if method in unknown else solved / count
    table = pd.DataFrame(shares, index=pd.Index(steps))
    rotation = about_rotation(runs, cases.case) if cost in TIMES else ""
    table.attrs = {"cost": cost, "notes": [note for note in (*cases.caveats, rotation) if note]}
    return table
