"""Where a comparison keeps its finished runs: in memory, and in a store if it has one."""

import os
import sqlite3
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from soc_core._problems.fingerprint import digest
from soc_core._studies.runs.plan import Plan
from soc_core._studies.runs.sources import Sources, own_source
from soc_core._studies.runs.store import Entry, Store
from soc_core._studies.runs.task import Finished, Outcome

_KEY_DIGITS = 32  # two different runs must never share a key, in any number of stores


class Keeper:
    def __init__(self) -> None:
        self.outcomes: dict[int, Outcome] = {}  # by the numbers of the runs
        self.environments: set[str] = set()
        self.has_failed = False  # if so, further runs could not be kept

    def keep(self, number: int, run: Finished) -> None:
        self.outcomes[number] = run.outcome
        if run.outcome.status != "error":
            self.environments.add(run.environment)


class _StoringKeeper(Keeper):
    def __init__(self, plan: Plan, store: Store, sources: Sources) -> None:
        super().__init__()
        self._plan, self._store = plan, store
        self.fault, self.has_new_runs = "", False
        entries = list(_entries(plan, sources))
        self._keys = [entry.key for entry in entries]
        for row, key in enumerate(self._keys):
            numbers = plan.runs_of(row)
            for repeat, run in store.settled_runs(key, plan.repeats):
                super().keep(numbers[repeat], run)
        with self._writing():
            store.begin_study(entries, plan.limits, plan.repeats)

    def keep(self, number: int, run: Finished) -> None:
        super().keep(number, run)
        if run.outcome.is_lost:
            return
        self.has_new_runs = True
        row, repeat = self._plan.place(number)
        with self._writing():
            self._store.add(self._keys[row], repeat, run)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            self.has_failed, self.fault = True, str(error)


@contextmanager
def keeping(plan: Plan, path: str | os.PathLike[str] | None) -> Iterator[Keeper]:
    if path is None:
        yield Keeper()
        return
    with closing(Store.for_writing(path)) as store, Sources() as sources:
        keeper = _StoringKeeper(plan, store, sources)
        yield keeper
    if keeper.has_failed and (keeper.has_new_runs or len(keeper.outcomes) < plan.run_count):
        warnings.warn(
            f"The store {os.fspath(path)} could not be written: {keeper.fault}. The study stopped "
            f"with {len(keeper.outcomes)} of {plan.run_count} runs, and the store is sound. Make "
            "room on the disk, or allow writing, and then call again to go on.",
            stacklevel=4,
        )


def set_aside_earlier_studies(path: Path) -> None:
    """For a store that is to show one study alone. If it cannot be written, `keeping` will say."""
    if path.exists():
        with closing(Store.for_writing(path)) as store, suppress(sqlite3.Error):
            store.set_aside_all()


def _entries(plan: Plan, sources: Sources) -> Iterator[Entry]:
    """A run's key covers all that its result depends on."""
    methods = [sources.of_method(method) for method in plan.methods]
    descriptions = [method.description(plan.limits) for method in plan.methods]
    # The sources first, since a fingerprint calls F, which may count its calls.
    problems = {entry: sources.of_problem(entry) for entry in plan.problems}
    conditions = digest(own_source(), tuple(plan.limits))
    listed = Counter[str]()
    for row in range(plan.row_count):
        case, _ = plan.row(row)
        heading, method = plan.heading(row), row % len(methods)
        parts = conditions, methods[method], problems[case.problem]
        key = "".join((*parts, heading.problem_id, heading.start_id))
        # What is listed twice is timed twice.
        listed[key] += 1
        key = digest(key, listed[key], digits=_KEY_DIGITS)
        yield Entry(key, heading, methods[method], descriptions[method])
