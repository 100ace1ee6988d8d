"""Who wins among some runs: in a sentence, a summary and profiles. A new cost needs no new runs."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._plots.comparisons import convergence_plot
from dashboard._plots.patches import as_item
from dashboard._plots.profiles import profile_plot
from dashboard._state.runs import COSTS, Picks, Runs, warnings_as_text
from dashboard._text.lists import in_words
from soc_core.text import describe

_MOST_WAITING = 0.25  # of the time, without the processor; an idle machine has a few percent
_MOST_METHODS = 40  # a file may have thousands, whose curves nobody could tell apart
_DIVERGED = 1e6  # times the first residuals: a curve that went on would flatten all the others


@dataclass(frozen=True)
class Ranking:
    verdict: str = ""
    cost: str = ""  # the one that was counted, which need not be the one that was asked for
    figures: tuple[str, str] = ("", "")
    profile: pd.DataFrame = field(default_factory=pd.DataFrame)  # the numbers of the drawn one
    summary: pd.DataFrame = field(default_factory=pd.DataFrame)
    complaints: tuple[str, ...] = ()


def _not_newton(rows: pd.DataFrame, networks: frozenset[str]) -> list[str]:
    """The methods whose Newton steps are not their work, and which would win by that count."""
    found = set(networks)
    if "newton_steps" in rows:
        found |= set(soc.summary(rows, costs="newton_steps").attrs["uncounted"]["newton_steps"])
    return [label for label in rows["method"].unique() if label in found]


def _fair_costs(rows: pd.DataFrame, not_newton: list[str]) -> list[str]:
    known = [cost for cost in COSTS if cost in rows and rows[cost].notna().any()]
    return [cost for cost in known if not (cost == "newton_steps" and not_newton)]


def _counted_cost(asked: str, fair: list[str], not_newton: list[str]) -> tuple[str, str]:
    """The cost to count, and why if it is not the one that was asked for."""
    if asked in fair:
        return asked, ""
    reason = f"These runs do not record {COSTS[asked]}"
    if asked == "newton_steps" and not_newton:
        reason = f"Newton steps do not measure the work of {in_words(not_newton)}"
    if not fair:
        raise ValueError(f"{reason}, and there is no other cost to count.")
    counted = "seconds" if "seconds" in fair else fair[0]
    return counted, f"{reason}, so the cost is {COSTS[counted]}."


def _about_time(rows: pd.DataFrame, is_timed_once: bool) -> str:
    """On a shared server, a run of a millisecond may wait a hundred for its turn."""
    if "cpu_seconds" in rows:
        timed = rows[["seconds", "cpu_seconds"]].dropna().sum()
        waited = 1 - timed["cpu_seconds"] / timed["seconds"] if timed["seconds"] > 0 else 0
        if waited > _MOST_WAITING:
            return (
                f"The runs spent {waited:.0%} of their time waiting, as on a busy machine, so this "
                "ranking is unreliable. Counts, such as evaluations of F, are not affected."
            )
    return "Each run is timed once, so close times may change places." if is_timed_once else ""


def _about_cost(rows: pd.DataFrame, cost: str, runs: Runs) -> str:
    """What would make a reader trust a ranking by this cost too far."""
    if cost == "iterations":
        has_network = rows["method"].isin(runs.networks).any()
        of_network = "; a network's are the steps of its integrator" if has_network else ""
        return f"Iterations differ in work from method to method{of_network}."
    if cost == "seconds":
        return _about_time(rows, is_timed_once=bool(runs.histories))
    most = rows[rows["success"].astype(bool)].groupby("method", sort=False)[cost].max()
    free = most.index[most == 0]
    if 0 < len(free) < len(most):
        return f"{in_words(free)} used no {COSTS[cost]}, which nothing can beat."
    return ""


def _cases(count: int) -> str:
    return "1 case" if count == 1 else f"{count:,} cases"


def _share_won(rows: pd.DataFrame, shares: pd.DataFrame, cost: str) -> float:
    """Of the cases, by anyone. If no two methods ever cost the same, their wins add up to that."""
    places = {label: place for place, label in enumerate(shares.columns, start=1)}
    untied = rows.assign(place=rows["method"].map(places).where(rows[cost].notna()))
    with warnings_as_text():  # the true cost's profile has given the same ones
        return soc.profile(untied, "place").iloc[0].sum()


def _wins_line(rows: pd.DataFrame, shares: pd.DataFrame, cost: str, cases: int) -> str:
    """The left edge of the profile, as counts that a reader can check in the table."""
    won = round(cases * _share_won(rows, shares, cost))
    if not won:
        return "There is no winner."
    wins = (cases * shares.iloc[0].dropna()).round().astype(int)
    order = wins.sort_values(ascending=False, kind="stable")
    each = "; ".join(f"{name} in {count:,} ({count / cases:.0%})" for name, count in order.items())
    line = f"Cheapest by {COSTS[cost]}, of {_cases(cases)}: {each}."
    if wins.sum() > won:
        line += f" A tie counts for each who shares it, so {_cases(won)} gave {wins.sum():,} wins."
    return f"{line} Nobody won {_cases(cases - won)}." if won < cases else line


def _convergence(runs: Runs, cost: str) -> Any:
    first = runs.table.iloc[0]
    against = "iteration" if cost == "iterations" else cost
    title = f"On {first['problem']}, from the {first['start']} start"
    figure = convergence_plot(runs.histories, against=against).opts(title=title)
    residuals = [one["residual"] for one in runs.histories.values() if len(one)]
    if residuals:
        top = _DIVERGED * max(one.iloc[0] for one in residuals)
        every = pd.concat(residuals)
        if every.max() > top > 0:
            figure = figure.opts(ylim=(every[every > 0].min() / 10, top))
    # Unlike the table's time, that of a history runs on while we check an iterate.
    return figure.opts(xlabel="seconds, with our checks") if cost == "seconds" else figure


def _in_whole_cases(runs: Runs, picks: Picks) -> pd.DataFrame:
    """A study that is under way, or was cancelled, may have stopped in the middle of a case."""
    if runs.is_complete:
        return runs.picked(picks)
    return runs.table[: len(runs.table) - len(runs.table) % len(runs.settings)]


def ranked(pace: Pace, runs: Runs, picks: Picks, cost: str, kind: str) -> Iterator[Ranking]:
    """`kind` is that of the profile. A refusal is a ranking too, so that no old figure stays."""
    rows = _in_whole_cases(runs, picks)
    if rows.empty:
        yield Ranking()
        return
    try:
        with warnings_as_text() as told:
            ranking = _ranking(runs, rows, cost, kind)
        ranking = replace(ranking, complaints=tuple(dict.fromkeys([*told, *ranking.complaints])))
    except ValueError as error:
        ranking = Ranking(complaints=(f"There is no profile. {describe(error)}",))
    yield ranking


def _ranking(runs: Runs, rows: pd.DataFrame, asked: str, kind: str) -> Ranking:
    if rows["method"].nunique() > _MOST_METHODS:
        raise ValueError(f"Tick at most {_MOST_METHODS} methods.")
    not_newton = _not_newton(rows, runs.networks)
    fair = _fair_costs(rows, not_newton)
    cost, why = _counted_cost(asked, fair, not_newton)
    shares = soc.profile(rows, cost)
    summary = soc.summary(rows, costs=fair)
    wins = _wins_line(rows, shares, cost, cases=summary["runs"].iloc[0])
    sentences = why, wins, _about_cost(rows, cost, runs)

    profiles = {"performance": shares}
    refusals = []
    if kind == "data" or not runs.histories:
        try:
            profiles["data"] = soc.data_profile(rows, cost)
        except ValueError as error:
            refusals.append(f"There is no data profile. {describe(error)}")
    covered = f"{len(rows)} runs" if runs.is_complete else f"{len(rows)} of {runs.total} runs"
    figures = {
        name: profile_plot(profile).opts(
            title=f"{name.title()} profile: {covered}, by {COSTS[cost]}"
        )
        for name, profile in profiles.items()
    }
    # A file has no histories, which leaves room for both profiles.
    if runs.histories:
        left, right = _convergence(runs, cost), figures.get(kind)
    else:
        left, right = figures["performance"], figures.get("data")
    drawn = profiles.get(kind, shares) if runs.histories else shares
    axis = "τ" if drawn is shares else "budget"
    return Ranking(
        verdict=" ".join(filter(None, sentences)),
        cost=cost,
        figures=(as_item(left), "" if right is None else as_item(right)),
        profile=drawn.rename_axis(axis).reset_index(allow_duplicates=True),  # a method may be τ too
        summary=summary,
        complaints=(*shares.attrs["notes"], *refusals),
    )
