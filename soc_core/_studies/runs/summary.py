"""The table that a paper prints: for each method and group, its success and its costs."""

from typing import TYPE_CHECKING, Any

import numpy as np

from soc_core._checks import as_choice
from soc_core._studies.runs.cases import (
    TIMES,
    about_rotation,
    comparable,
    spent_on_success,
    working_otherwise,
)
from soc_core._studies.runs.entries import listed

if TYPE_CHECKING:
    import pandas as pd

_COSTS = ("iterations", "newton_steps", "f_evals", "jacobian_evals", "seconds")
_STATISTICS = ("_mean", "_std")
_NO_COSTS = ("order", "val")  # for which less is not better
_ABOUT_MEANS = (
    "Each cost is the mean and the standard deviation over the runs that the method solved. The "
    "best is chosen among the methods that solved the most, since a failure would lower a mean."
)


def summary(runs: "pd.DataFrame", by: Any = None, costs: Any = None) -> "pd.DataFrame":
    """For each method and group, the share solved, and the mean and spread of each cost.

    Args:
        runs: A table from `compare`. Its cases are checked as by `profile`.
        by: A column by which to group, such as "n" or "family", or a list of them.
        costs: The columns to report. By default they are iterations, newton_steps, f_evals,
            jacobian_evals and seconds.

    Returns:
        A row for each group and method: those labels, runs, solved, and for each cost the columns
        `<cost>_mean` and `<cost>_std` over the solved runs. `attrs["notes"]` has what a reader
        should be told. `attrs["uncounted"]` has for each cost the methods whose work it does not
        measure, and for which it is left out. `dashboard.to_latex` prints the best in bold.

    Example:
        >>> methods = {"ReSNA": soc.ReSNA(), "Auto": soc.Auto()}
        >>> runs = soc.compare(["hao2022-ex5.1", "hao2022-ex5.2"], methods, progress=False)
        >>> soc.summary(runs, by="n", costs="iterations").columns.tolist()
        ['n', 'method', 'runs', 'solved', 'iterations_mean', 'iterations_std']
    """
    import pandas as pd

    runs, case, methods, caveats = comparable(runs)
    by = [] if by is None else [column for column in listed(by) if column != "method"]
    for column in by:
        as_choice("by", column, list(runs.columns))
    costs = [cost for cost in _COSTS if cost in runs] if costs is None else listed(costs)

    places = runs["method"].map({method: place for place, method in enumerate(methods)})
    keys = [*(runs[column] for column in by), places.astype(int)]

    def grouped(values: "pd.Series") -> Any:
        return values.groupby(keys, dropna=False, observed=True)

    columns = {"runs": grouped(runs["success"]).size(), "solved": grouped(runs["success"]).mean()}
    notes, uncounted = [_ABOUT_MEANS, *caveats], {}
    for cost in costs:
        if cost in _NO_COSTS:
            spent = runs[cost].where(runs["success"])
        else:
            spent = spent_on_success(runs, cost)
        notes += _about_gaps(runs, spent, cost)
        idle, reason = working_otherwise(runs, cost)
        uncounted[cost] = idle
        if idle:
            spent = spent.mask(runs["method"].isin(idle))
            notes.append(f"{reason}, so that count is left out.")
        columns[f"{cost}_mean"] = grouped(spent).mean()
        columns[f"{cost}_std"] = grouped(spent).std()
    table = pd.DataFrame(columns).reset_index()
    table["method"] = [methods[place] for place in table["method"]]

    if len(methods) > 1 and "common_tol" in runs and runs["common_tol"].isna().all():
        notes.append("Each method stopped by its own test, and a lax test looks cheap.")
    if set(costs) & set(TIMES) and (rotation := about_rotation(runs, case)):
        notes.append(rotation)
    table.attrs = {"notes": notes, "uncounted": uncounted}
    return table


def _about_gaps(runs: "pd.DataFrame", spent: "pd.Series", cost: str) -> list[str]:
    """A method that has no value at all has no mean either, and needs no note."""
    has_a_mean = runs["method"].isin(runs["method"][spent.notna()])
    known, solved = spent.count(), (runs["success"] & has_a_mean).sum()
    if known == solved:
        return []
    return [f"Only {known:,} of the {solved:,} solved runs have a value for {cost}."]


def best_of(summary: "pd.DataFrame") -> "pd.DataFrame":
    """Which cells of a summary are the best of their group.

    A mean competes only if its method solved the most. Where all are equal, none is the best.

    Args:
        summary: A table from `summary`, some of its rows and columns, or several that are joined
            and have a column that tells them apart.

    Returns:
        A table of truth values, with the same rows and columns.

    Example:
        >>> methods = {"slow": soc.LowerOrderPenalty(c1=2), "fast": soc.LowerOrderPenalty(c1=10)}
        >>> runs = soc.compare("hao2022-ex5.1", methods, progress=False)
        >>> soc.best_of(soc.summary(runs)).iterations_mean.tolist()
        [False, True]
    """
    import pandas as pd

    if not isinstance(summary, pd.DataFrame) or not {"method", "solved"} <= set(summary):
        raise ValueError("summary must be a table from soc.summary, with method and solved.")
    table = summary.reset_index(drop=True)
    keys = _groups(table)

    def over_group(values: "pd.Series", how: str) -> "pd.Series":
        return values.groupby(keys, dropna=False, observed=True).transform(how)

    best = pd.DataFrame(False, table.index, table.columns)
    solved_most = table["solved"] == over_group(table["solved"], "max")
    best["solved"] = solved_most & ~over_group(solved_most, "all")
    for column in table.columns:
        if not str(column).endswith("_mean") or column.removesuffix("_mean") in _NO_COSTS:
            continue
        means = table[column].where(solved_most)
        is_least = means == over_group(means, "min")
        best[column] = is_least & ~over_group(is_least, "all")
    # A method that is twice in a group shows that we have not found the true groups.
    is_unclear = over_group(table["method"], "nunique") < over_group(table["method"], "size")
    best.loc[is_unclear] = False
    return best.set_axis(summary.index)


def _groups(table: "pd.DataFrame") -> list[Any]:
    """The columns of labels that several methods share, which a row's number is not."""
    keys = [np.zeros(len(table))]
    for name, labels in table.items():
        is_label = name not in ("method", "runs", "solved") and not str(name).endswith(_STATISTICS)
        if is_label and (table["method"].groupby(labels, dropna=False).nunique() > 1).any():
            keys.append(labels)
    return keys
