"""Which runs of a table can be ranked against each other.

A case is a problem with a start. Tables from `compare` say what those are, in problem_id and
start_id, so they can be joined in any order. In other tables the labels must tell.
"""

import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

from soc_core._checks import as_choice, shorten
from soc_core._studies.runs.task import LOST

if TYPE_CHECKING:
    import pandas as pd

_UNFINISHED = "The study is not finished, so this covers only some of its runs."
_STOPPING = {"common_tol": "tol", "max_iterations": "max_iterations", "time_limit": "time_limit"}
TIMES = ("seconds", "cpu_seconds")
# Of a count. On the examples a network takes up to 0.03 Newton steps in an iteration, and a penalty
# method at its defaults 0.2 or more.
_LEAST_AN_ITERATION = 0.1
_NOT_THEIR_WORK = {
    "newton_steps": "Newton steps do not measure the work of {}",
    "f_evals": "F was hardly asked for by {}, as when a method multiplies by A itself",
}


class Comparable(NamedTuple):
    runs: "pd.DataFrame"  # with a plain index, and `success` as truth values
    case: "pd.Series"  # a number for each run
    methods: list[Any]
    caveats: list[str]


def comparable(runs: Any) -> Comparable:
    """The runs of the cases that every method has run."""
    import pandas as pd

    if not isinstance(runs, pd.DataFrame) or not {"problem", "method", "success"} <= set(runs):
        raise ValueError(
            "runs must be a table with problem, method and success, as from compare, or from a "
            "sweep of a list of problems."
        )
    caveats = [_UNFINISHED] if runs.attrs.get("interrupted") else []
    runs = pd.DataFrame(runs).reset_index(drop=True)
    runs.attrs = {}
    if runs["method"].isna().any():
        nameless = _case_name(runs[runs["method"].isna()].iloc[0])
        raise ValueError(f"A run on {nameless} has no method. Name it, or drop its row.")
    runs["success"] = _truth(runs)
    methods = list(runs["method"].unique())
    if "message" in runs:
        runs = runs[~runs["message"].astype(str).str.endswith(LOST)]
    case = _cases(runs, caveats)

    is_whole = case.groupby(case).transform("size") == len(methods)
    if not is_whole.all():
        caveats.append(_about_gaps(runs, case, is_whole, methods))
        runs, case = runs[is_whole], case[is_whole]
    for column, argument in _STOPPING.items():
        if column not in runs:
            continue
        is_mixed = runs[column].groupby(case).transform("nunique", dropna=False) > 1
        if is_mixed.any():
            caveats.append(
                "The methods were not stopped by the same test, as on "
                f"{_case_name(runs[is_mixed].iloc[0])}. Compare them with one {argument}."
            )
        elif runs[column].nunique(dropna=False) > 1:
            caveats.append(f"The cases were not all run with the same {argument}.")
    for caveat in caveats:
        warnings.warn(caveat, stacklevel=3)
    return Comparable(runs, case, methods, caveats + _about_errors(runs))


def _about_errors(runs: "pd.DataFrame") -> list[str]:
    if "status" not in runs:
        return []
    raised = runs["method"][runs["status"] == "error"].astype(str).value_counts(sort=False)
    counts = ", ".join(f"{count:,} of {method}" for method, count in raised.items())
    return [f"Runs that ended in an error count as failures: {counts}."] if counts else []


def _truth(runs: "pd.DataFrame") -> "pd.Series":
    success = runs["success"].astype(object)
    is_unclear = ~success.isin([True, False])
    if is_unclear.any():
        value = shorten(success[is_unclear].iloc[0])
        raise ValueError(
            f"success must be true or false, but is {value} in {_name(runs, is_unclear)}. Set it "
            "to False for a run that failed, or drop the rows of runs that were not made."
        )
    return success.astype(bool)


def _numbered(runs: "pd.DataFrame", columns: list[str]) -> "pd.Series":
    keys = [runs[column].astype(str) for column in columns if column in runs]
    return runs.groupby(keys, sort=False, dropna=False).ngroup()


def _cases(runs: "pd.DataFrame", caveats: list[str]) -> "pd.Series":
    labels, identities = ["problem", "start"], ["problem_id", "start_id"]
    is_identified = set(identities) <= set(runs) and _are_filled(runs[identities])
    what = identities if is_identified else labels
    is_duplicate = _numbered(runs, [*dict.fromkeys(what + labels), "method"]).duplicated()
    if is_duplicate.any():
        raise ValueError(
            f"The table has {_name(runs, is_duplicate)} twice. Drop one of the two; or, if they "
            "differ, give their methods or problems different labels."
        )
    # Under other labels, as when a family draws one problem twice, it is a further case.
    same = _numbered(runs, [*what, "method"])
    copy = same.groupby(same).cumcount()
    if copy.any():
        caveats.append(
            f"The case {_case_name(runs[copy > 0].iloc[0])} is also in the table under another "
            "label, so it counts more than once."
        )
    return _numbered(runs.assign(_copy=copy), [*what, "_copy"])


def _are_filled(columns: "pd.DataFrame") -> bool:
    return bool((columns.notna() & (columns != "")).all(axis=None))


def _about_gaps(
    runs: "pd.DataFrame", case: "pd.Series", is_whole: "pd.Series", methods: list[Any]
) -> str:
    first = case == case[~is_whole].iloc[0]
    present = set(runs["method"][first])
    absent = next(method for method in methods if method not in present)
    gap = f"{shorten(absent)} did not run {_case_name(runs[first].iloc[0])}"
    if not is_whole.any():
        raise ValueError(
            f"No case was run by every method: {gap}. Problems and starts are matched by their "
            "data, so make the missing runs, or choose fewer methods."
        )
    left_out = case[~is_whole].nunique()
    return (
        f"{left_out} of {case.nunique()} cases are left out, because not every method ran them. "
        f"For one, {gap}."
    )


def _case_name(row: "pd.Series") -> str:
    start = f" from the start {shorten(row['start'])}" if "start" in row else ""
    return f"{shorten(row['problem'])}{start}"


def _name(runs: "pd.DataFrame", is_meant: "pd.Series") -> str:
    row = runs[is_meant].iloc[0]
    return f"the run of {shorten(row['method'])} on {_case_name(row)}"


def spent_on_success(runs: "pd.DataFrame", cost: str) -> "pd.Series":
    """nan for a run that failed, or whose cost is not known."""
    numbers = list(runs.select_dtypes("number")) if len(runs) else [*runs.columns]
    as_choice("cost", cost, numbers)
    spent = runs[cost].astype(float).where(runs["success"])
    if (spent < 0).any():
        raise ValueError(f"A cost cannot be negative, as {cost} is in {_name(runs, spent < 0)}.")
    return spent


def unmeasured(runs: "pd.DataFrame", cost: str) -> list[Any]:
    """The methods for which a solved run lacks this cost."""
    return list(runs["method"][runs["success"] & runs[cost].isna()].unique())


def working_otherwise(runs: "pd.DataFrame", cost: str) -> tuple[list[Any], str]:
    """The methods that would win by a count because their work lies elsewhere, and a sentence."""
    if cost not in _NOT_THEIR_WORK or "iterations" not in runs:
        return [], ""
    # Any method may come upon a solution in one iteration, without a step.
    telling = runs[runs["success"] & (runs["iterations"] > 1) & runs[cost].notna()]
    sums = telling.groupby("method", sort=False, observed=True)[["iterations", cost]].sum()
    found = list(sums.index[sums[cost] < _LEAST_AN_ITERATION * sums["iterations"]])
    return found, _NOT_THEIR_WORK[cost].format(names(found)) if found else ""


def about_rotation(runs: "pd.DataFrame", case: "pd.Series") -> str:
    """A sentence, if some methods had a rotation that others on the same case had not."""
    if "rotated" not in runs:
        return ""
    # A run that did not begin cannot have been rotated.
    has_begun = runs["iterations"] > 0 if "iterations" in runs else runs["success"]
    rotated = runs["rotated"].astype(object).isin([True])
    lacks_it = has_begun & ~rotated & rotated.groupby(case).transform("any")
    if not lacks_it.any():
        return ""
    return (
        f"On {case[lacks_it].nunique()} of {case.nunique()} cases the matrix was rotated to a band "
        f"for {names(runs['method'][rotated].unique())}, but not for "
        f"{names(runs['method'][lacks_it].unique())}. That changes the times, and not the counts."
    )


def names(methods: Any) -> str:
    *others, last = map(str, methods)
    return f"{', '.join(others)} and {last}" if others else last
