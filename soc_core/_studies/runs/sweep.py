"""One method at many settings."""

import itertools
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from soc_core._driver import checked_limits, checked_method
from soc_core._engine.method import Method
from soc_core._problems.problem import Problem
from soc_core._studies.runs.entries import (
    Case,
    StartEntry,
    distinct,
    labelled,
    listed,
    problem_entries,
)
from soc_core._studies.runs.executors import Ended, Numbered, execute
from soc_core._studies.runs.stacked import Entrant, can_stack, solve_together
from soc_core._studies.runs.table import (
    Row,
    Stopping,
    note_losses,
    progress_bar,
    table_of,
    with_problems,
)
from soc_core._studies.runs.task import Finished, Recipe, Task, finished

if TYPE_CHECKING:
    import pandas as pd

_STACK_ENTRIES = 2**19  # in the Jacobians of runs side by side, which bounds a sweep's memory
_LEAST_STACKED_SIZE = 16  # a smaller problem counts as this, since a run holds more than a Jacobian


class Variant(NamedTuple):
    labels: Row
    task: Task
    method: Method  # as the task would build it


def sweep(
    problem: Any,
    method: Method,
    *,
    x0: Any = None,
    executor: Executor | None = None,
    progress: bool = True,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    common_tol: float | None = None,
    **grid: Any,
) -> "pd.DataFrame":
    """A whole run at every combination of the given values of the method's parameters.

    Without an executor, the runs of a penalty method on up to 80 unknowns go side by side, which
    is many times faster. They give the same rows, but the times are each run's share.

    Args:
        problem: A problem, or several of them as for `compare`.
        method, x0, max_iterations, time_limit: As for `solve`.
        executor: A process pool, or Dask's `client.get_executor()`.
        progress: Whether to show a progress bar.
        common_tol: Stop every run at this residual, as `compare` does with `tol`. Here `tol`
            would be the method's own parameter.
        **grid: The values of each parameter that varies.

    Returns:
        A row for each run: its parameters, then status, success, val, err, residual, iterations,
        newton_steps, seconds, message, f_evals, jacobian_evals, cpu_seconds, order and rotated.
        With several problems it also has the other columns of `compare`, and each setting is a
        `method` for `summary` and `profile`. A run that raises has the status "error". After an
        interrupt, the finished rows come back and `attrs["interrupted"]` is true.

    Example:
        >>> problem, method = soc.example("hao2022-ex5.1"), soc.LowerOrderPenalty()
        >>> soc.sweep(problem, method, c1=[2, 10], progress=False).iterations.tolist()
        [8, 4]
    """
    entries = problem_entries(problem)
    if not callable(x0):
        for entry in entries:
            entry.problem.start(x0)
    method = checked_method(method)
    if common_tol is not None and "common_tol" in method.settings():  # a parameter keeps its name
        grid, common_tol = grid | {"common_tol": common_tol}, None
    limits = checked_limits(max_iterations, time_limit, common_tol)
    settings = list(_settings(method, grid))
    is_single = isinstance(problem, Problem | str)
    variants = [
        Variant(
            labels if is_single else {"problem": entry.label} | labels,
            Task(entry.problem, Recipe.of(tuned), x0, limits),
            tuned,
        )
        for entry in entries
        for labels, tuned in settings
    ]
    table, done = table_of_variants(variants, executor, progress)
    if is_single:
        return table

    names = distinct(_name(labels) or repr(tuned) for labels, tuned in settings)
    cases = [Case(entry, StartEntry("", x0)) for entry in entries]
    places = [divmod(number, len(settings)) for number in done]
    if "method" not in table:
        table["method"] = [names[setting] for _, setting in places]
    for name, value in Stopping.of(limits)._asdict().items():
        if name not in table:
            table[name] = value
    ran = [cases[case] for case, _ in places]
    identities = {
        "problem_id": [case.problem.fingerprint for case in ran],
        "start_id": [case.start_id for case in ran],
    }
    whole = with_problems(table, [case.problem.facts for case in ran], identities)
    whole.attrs = table.attrs
    return whole


def _settings(method: Method, grid: Mapping[str, Any]) -> Iterator[tuple[Row, Method]]:
    axes = [listed(values) for values in grid.values()]
    value_cells = itertools.product(*axes)
    label_cells = itertools.product(*map(labelled, axes))
    for value_cell, label_cell in zip(value_cells, label_cells, strict=True):
        values = dict(zip(grid, value_cell, strict=True))
        yield dict(zip(grid, label_cell, strict=True)), method.replace(**values)


def _name(labels: Row) -> str:
    return ", ".join(
        f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in labels.items()
    )


def table_of_variants(
    variants: list[Variant], executor: Executor | None, progress: bool
) -> tuple["pd.DataFrame", dict[int, Finished]]:
    """The table, and its runs by their places among the variants."""
    import pandas as pd

    if executor is not None:
        ended = execute(enumerate(variant.task for variant in variants), executor)
    else:
        ended = _problem_by_problem(variants)
    done = {}
    with progress_bar(len(variants), progress) as advance, closing(ended):
        for number, run in ended:
            # A sweep can have many runs of a large problem, and shows none of their points.
            done[number] = run._replace(x=None) if variants[number].task.is_timed else run
            advance()
    done = dict(sorted(done.items()))
    columns = list(variants[0].labels) if variants else []
    rows = [variants[number].labels for number in done]
    labels = pd.DataFrame(rows, index=range(len(rows)), columns=columns)
    table = table_of(labels, [run.outcome for run in done.values()])
    table.attrs["interrupted"] = len(done) < len(variants)
    note_losses(table, [run.outcome for run in done.values()])
    return table, done


def _problem_by_problem(variants: list[Variant]) -> Ended:
    for _, group in itertools.groupby(enumerate(variants), lambda pair: id(pair[1].task.problem)):
        yield from _side_by_side(dict(group))


def _side_by_side(variants: dict[int, Variant]) -> Ended:
    """Of runs that differ only in their settings and starts. Those that cannot, run alone."""
    waiting = {number: variant.task for number, variant in variants.items()}
    first = next(iter(waiting.values()))
    stackable = [
        number
        for number, variant in variants.items()
        if can_stack(first.problem, variant.method) and not variant.task.method.changeable()
    ]
    if len(stackable) < 2:
        stackable = []
    size = max(1, _STACK_ENTRIES // max(first.problem.n, _LEAST_STACKED_SIZE) ** 2)
    for start in range(0, len(stackable), size):
        # After a fault, the runs alone show whose it is.
        with suppress(Exception):
            numbers = stackable[start : start + size]
            chosen = {k: Entrant(variants[k].method, waiting[k].start()) for k in numbers}
            for number, result in solve_together(first.problem, chosen, first.limits):
                yield number, finished(waiting.pop(number), result)
    alone: list[Numbered] = list(waiting.items())
    yield from execute(alone, None)
