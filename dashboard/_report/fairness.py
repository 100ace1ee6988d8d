"""The runs as they may be ranked, and what must be said beside each ranking."""

from typing import NamedTuple

import pandas as pd

import soc_core as soc
from dashboard._text.lists import in_words
from dashboard._text.summary import COST_NAMES

# A method can do without any of these, and would then win every case at a cost of 0.
_AVOIDABLE = ("newton_steps", "jacobian_evals", "f_evals")
_UNEQUAL_WORK = 1.5  # the ratio of Newton steps per iteration that a reader should hear of
_OWN_TESTS = (
    "The study gives no common tol, so each method stopped by its own test, and a lax test looks "
    "cheap. For a fair ranking, put a line such as tol = 1e-8 at the top of the study file."
)


class Ranking(NamedTuple):
    runs: pd.DataFrame  # with nan for a cost that says nothing of its method
    remarks: dict[str, str]  # by cost, for all its tables and figures
    caveats: list[str]  # for the whole study

    def summary(self, by: list[str], costs: list[str]) -> pd.DataFrame:
        table = soc.summary(self.runs, by, costs)
        remarks = [self.remarks[cost] for cost in costs if cost in self.remarks]
        table.attrs["notes"] = [*table.attrs["notes"], *remarks]
        return table


def ranking(runs: pd.DataFrame, costs: list[str]) -> Ranking:
    ranked, remarks = runs.copy(), {}
    ranked.attrs = {}
    totals = ranked.groupby("method", sort=False)[["iterations", *_AVOIDABLE]].sum()
    # Any method may come upon a solution in one iteration, and has then earned its 0.
    totals = totals[ranked.groupby("method", sort=False)["iterations"].max() > 1]
    for cost in costs:
        if cost in _AVOIDABLE and (idle := list(totals.index[totals[cost] == 0])):
            ranked[cost] = ranked[cost].mask(ranked["method"].isin(idle))
            remarks[cost] = _about_idleness(idle, COST_NAMES[cost])
        elif cost == "iterations" and (remark := _about_iterations(totals)):
            remarks[cost] = remark
    has_own_tests = runs["common_tol"].isna().any() and runs["method"].nunique() > 1
    return Ranking(ranked, remarks, [_OWN_TESTS] if has_own_tests else [])


def _about_idleness(methods: list[str], cost: str) -> str:
    if len(methods) > 1:
        return f"{in_words(methods)} use no {cost}, and are not ranked by them."
    return f"{methods[0]} uses no {cost}, and is not ranked by them."


def _about_iterations(totals: pd.DataFrame) -> str:
    steps = totals["newton_steps"] / totals["iterations"]
    if steps.empty or steps.max() <= _UNEQUAL_WORK * steps.min():
        return ""
    return (
        "Iterations are not equal work. The mean number of Newton steps in an iteration is "
        f"{steps.max():.2g} for {steps.idxmax()}, and {steps.min():.2g} for {steps.idxmin()}."
    )
