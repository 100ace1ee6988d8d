"""Every method on every problem from every start."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing
from typing import TYPE_CHECKING, Any

from soc_core._checks import as_count
from soc_core._driver import checked_limits
from soc_core._studies.runs.entries import method_entries, problem_entries, start_entries
from soc_core._studies.runs.executors import Numbered, execute
from soc_core._studies.runs.keeping import Keeper, keeping
from soc_core._studies.runs.plan import Plan
from soc_core._studies.runs.table import (
    Line,
    comparison_table,
    note_losses,
    of_repeats,
    progress_bar,
)
from soc_core._studies.runs.task import Outcome

if TYPE_CHECKING:
    import pandas as pd


def compare(
    problems: Any,
    methods: Any,
    starts: Any = None,
    *,
    executor: Executor | None = None,
    progress: bool = True,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    tol: float | None = None,
    repeats: int = 1,
    store: str | os.PathLike[str] | None = None,
) -> "pd.DataFrame":
    """Every method on every problem from every start. No run gains from the one before it.

    Args:
        problems, methods, starts: Each is a list, or a dict from your own labels. A problem may
            be an example's name. A method may be an outside solver: a function from the problem
            and the start to the whole vector v, which is judged by our residual. A start may be a
            function of the problem, as from `random_starts`.
        tol: Stop every method at this residual. By default each stops by its own test, and an
            outside solver must reach 1e-6.
        repeats: Make each run this often, and give the median of its times. The methods take
            turns at going first.
        store: A file in which each run is saved as it ends. A run that it holds is not made again,
            unless its problem, start, settings or method's code have changed.
        executor, progress, max_iterations, time_limit: As for `sweep`.

    Returns:
        A row for each run: problem, method and start; the columns of `sweep`; common_tol,
        max_iterations and time_limit; the problem's family, n and options; and problem_id and
        start_id, which say what they are. An outside solver's iterations and newton_steps are nan.
        docs/studies.md lists its `attrs`.

    Example:
        >>> methods = {"ours": soc.ReSNA(), "a guess": lambda problem, x0: [1, 1.01]}
        >>> soc.compare("hao2022-ex5.1", methods, tol=1e-8, progress=False).status.tolist()
        ['solved', 'inaccurate']
    """
    chosen = problem_entries(problems)
    plan = Plan(
        chosen,
        start_entries(starts, chosen),
        method_entries(methods),
        checked_limits(max_iterations, time_limit, tol),
        as_count("repeats", repeats, 1),
    )
    with keeping(plan, store) as keeper:
        reused = len(keeper.outcomes)
        with progress_bar(plan.run_count, progress, reused) as advance:
            ended = execute(_missing(plan, keeper), executor, sends_all_code=store is not None)
            with closing(ended):
                for number, run in ended:
                    keeper.keep(number, run)
                    advance()
                    if keeper.has_failed:
                        break

    descriptions = {str(one.label): one.description(plan.limits) for one in plan.methods}
    table = comparison_table(list(_lines(plan, keeper.outcomes)), descriptions, keeper.environments)
    table.attrs["interrupted"] = len(keeper.outcomes) < plan.run_count
    table.attrs["store_failed"] = keeper.has_failed
    note_losses(table, keeper.outcomes.values())
    table.attrs["computed"] = len(keeper.outcomes) - reused - table.attrs["lost"]
    table.attrs["reused"] = reused
    return table


def _missing(plan: Plan, keeper: Keeper) -> Iterator[Numbered]:
    for number in plan.turns():
        if number not in keeper.outcomes and not keeper.has_failed:
            yield number, plan.task(number)


def _lines(plan: Plan, outcomes: dict[int, Outcome]) -> Iterator[Line]:
    for row in range(plan.row_count):
        repeats = [outcomes[number] for number in plan.runs_of(row) if number in outcomes]
        if repeats:
            yield Line(plan.heading(row), of_repeats(repeats))
