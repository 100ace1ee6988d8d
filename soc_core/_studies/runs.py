"""Whole runs in bulk: over a method's parameters, or over problems, methods and starts."""

import itertools
import math
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, as_completed
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from soc_core._driver import checked_limits, checked_method, solve
from soc_core._engine.faults import describe
from soc_core._engine.method import Method
from soc_core._engine.outside import Outside
from soc_core._problems.catalogue import example
from soc_core._problems.problem import Problem, require_problem
from soc_core._result import Result
from soc_core._smoothing.function import Smoothing
from soc_core._studies.stacked import Entrant, can_stack, solve_together
from soc_core._text.settings import write_setting

if TYPE_CHECKING:
    import pandas as pd

_MEASURES = ("val", "err", "residual", "iterations", "newton_steps", "seconds")
_STACK_ENTRIES = 2**19  # in the Jacobians of runs side by side, which bounds a sweep's memory
_LEAST_STACKED_SIZE = 16  # a smaller problem counts as this, since a run holds more than a Jacobian
_Rows = Iterator[tuple[int, dict[str, Any]]]


@dataclass(frozen=True)
class Task:
    """One run. It holds a method's class and settings, which travel to a worker as plain data."""

    labels: dict[str, Any]
    problem: Problem
    method: type[Method]
    settings: dict[str, Any]
    x0: Any
    limits: dict[str, Any]

    def solve(self) -> Result:
        method = self.method(**self.settings)
        limits = self.limits
        if self.method is Outside:  # it has no test of its own that we could trust
            limits = limits | {"tol": limits["tol"] or method.tol}
        return solve(self.problem, method, self.x0, **limits)

    def row(self, result: Result) -> dict[str, Any]:
        outcome = {"status": str(result.status), "success": result.success}
        measures = {name: getattr(result, name) for name in _MEASURES}
        if self.method is Outside:
            measures |= {"iterations": math.nan, "newton_steps": math.nan}
        return self.labels | outcome | measures | {"message": result.message}

    def failure(self, error: BaseException) -> dict[str, Any]:
        outcome = {"status": "error", "success": False} | dict.fromkeys(_MEASURES, math.nan)
        return self.labels | outcome | {"message": describe(error, typed=True)}


def _row(task: Task) -> dict[str, Any]:
    try:
        return task.row(task.solve())
    except Exception as error:  # one run's fault must not lose the others
        return task.failure(error)


def _rows(tasks: list[Task], executor: Executor | None) -> _Rows:
    if executor is None:
        yield from enumerate(map(_row, tasks))
        return
    futures = {}
    try:
        for index, task in enumerate(tasks):
            try:
                futures[executor.submit(_row, task)] = index
            except Exception as error:
                yield index, task.failure(error)
        for future in as_completed(futures):
            index = futures[future]
            try:
                row = future.result()
            except Exception as error:  # a lost worker, or a callable that cannot travel
                row = tasks[index].failure(error)
            yield index, row
    finally:
        for future in futures:
            future.cancel()


def _rows_together(tasks: list[Task], methods: list[Method]) -> _Rows:
    """Of tasks that differ only in their settings and starts."""
    waiting = dict(enumerate(tasks))
    first = tasks[0]
    stackable = [k for k, method in enumerate(methods) if can_stack(first.problem, method)]
    limits = checked_limits(**first.limits)
    size = _STACK_ENTRIES // max(first.problem.n, _LEAST_STACKED_SIZE) ** 2
    for start in range(0, len(stackable), size):
        chosen = {k: Entrant(methods[k], tasks[k].x0) for k in stackable[start : start + size]}
        # After a fault, the runs alone show whose it is.
        with suppress(Exception):
            for index, result in solve_together(first.problem, chosen, limits):
                yield index, waiting.pop(index).row(result)
    yield from ((index, _row(task)) for index, task in waiting.items())


def _table(
    tasks: list[Task], rows: _Rows, progress: bool, extra: tuple[str, ...] = ()
) -> "pd.DataFrame":
    import pandas as pd
    from tqdm import tqdm

    done = {}
    try:
        with tqdm(total=len(tasks), unit="run", disable=not progress, leave=False) as bar:
            for index, row in rows:
                done[index] = row
                bar.update()
    except KeyboardInterrupt:
        print(f"Interrupted: {len(done)} of {len(tasks)} runs finished.", file=sys.stderr)
    columns = [*(tasks[0].labels if tasks else ()), "status", "success", *_MEASURES, "message"]
    table = pd.DataFrame([done[index] for index in sorted(done)], columns=[*columns, *extra])
    table.attrs["interrupted"] = len(done) < len(tasks)
    return table


def table_of_variants(
    tasks: list[Task],
    methods: list[Method],
    executor: Executor | None,
    progress: bool,
    extra: tuple[str, ...] = (),
) -> "pd.DataFrame":
    """Of runs on one problem, side by side where they can be. `extra` names further columns."""
    is_alone = executor is not None or len(tasks) < 2
    rows = _rows(tasks, executor) if is_alone else _rows_together(tasks, methods)
    return _table(tasks, rows, progress, extra)


def listed(values: Any) -> list[Any]:
    return list(values) if np.iterable(values) and not isinstance(values, str) else [values]


def run_limits(max_iterations: Any, time_limit: Any, tol: Any = None) -> dict[str, Any]:
    checked_limits(max_iterations, time_limit, tol)
    return {"max_iterations": max_iterations, "time_limit": time_limit, "tol": tol}


def sweep(
    problem: Problem,
    method: Method,
    *,
    x0: Any = None,
    executor: Executor | None = None,
    progress: bool = True,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    **grid: Any,
) -> "pd.DataFrame":
    """A whole run at every combination of the given values of the method's parameters.

    Without an executor, the runs of a penalty method on up to 80 unknowns go side by side, which
    is many times faster. They give the same rows, but `seconds` is each run's share of the time.

    Args:
        problem, method, x0, max_iterations, time_limit: As for `solve`.
        executor: A process pool, or Dask's `client.get_executor()`.
        progress: Whether to show a progress bar.
        **grid: The values of each parameter that varies.

    Returns:
        A row for each run: its parameters, then status, success, val, err, residual, iterations,
        newton_steps, seconds and message. A run that raises has the status "error". After an
        interrupt, the finished rows come back and `attrs["interrupted"]` is true.

    Example:
        >>> problem, method = soc.example("hao2022-ex5.1"), soc.LowerOrderPenalty()
        >>> soc.sweep(problem, method, c1=[2, 10], progress=False).iterations.tolist()
        [8, 4]
    """
    require_problem(problem)
    problem.start(x0)
    method = checked_method(method)
    limits = run_limits(max_iterations, time_limit)
    common = method.settings()
    axes = [listed(values) for values in grid.values()]
    value_cells = itertools.product(*axes)
    label_cells = itertools.product(*map(labelled, axes))
    tasks, methods = [], []
    for value_cell, label_cell in zip(value_cells, label_cells, strict=True):
        values = dict(zip(grid, value_cell, strict=True))
        labels = dict(zip(grid, label_cell, strict=True))
        variant = type(method)(**common | values)
        methods.append(variant)
        tasks.append(Task(labels, problem, type(method), variant.settings(), x0, limits))
    return table_of_variants(tasks, methods, executor, progress)


def _distinct(labels: Iterable[str]) -> list[str]:
    """Repeated labels get a number, so that a profile can tell their runs apart."""
    labels = list(labels)
    totals = Counter(labels)
    seen = Counter[str]()
    for k, label in enumerate(labels):
        seen[label] += 1
        labels[k] = label if totals[label] == 1 else f"{label} #{seen[label]}"
    return labels


def labelled(values: list[Any]) -> list[Any]:
    """The values as a table shows them: a smoothing function by a name that no other one has."""
    if not any(isinstance(value, Smoothing) for value in values):
        return values
    different = list(dict.fromkeys(values))
    names = _distinct(getattr(value, "key", value) for value in different)
    return [names[different.index(value)] for value in values]


def _start_label(x0: Any) -> str:
    return "default" if x0 is None else write_setting(np.ravel(x0)[:8] if np.ndim(x0) else x0)


def _solver(given: Any) -> Method:
    is_function = callable(given) and not isinstance(given, type | Method)
    return Outside(function=given) if is_function else checked_method(given)


def _comparison_tasks(
    problems: Any, methods: Any, starts: Any, limits: dict[str, Any]
) -> list[Task]:
    given = problems.values() if isinstance(problems, Mapping) else listed(problems)
    cases = [example(item) if isinstance(item, str) else item for item in given]
    for case in cases:
        require_problem(case)
    if not isinstance(problems, Mapping):
        problems = _distinct(case.name or "problem" for case in cases)
    given = methods.values() if isinstance(methods, Mapping) else listed(methods)
    solvers = [_solver(method) for method in given]
    if not isinstance(methods, Mapping):
        methods = _distinct(map(repr, solvers))
    points = starts.values() if isinstance(starts, Mapping) else listed(starts)
    if not isinstance(starts, Mapping):
        starts = _distinct(map(_start_label, points))
    return [
        Task(
            {"problem": name, "method": label, "start": start},
            case,
            type(m),
            m.settings(),
            x0,
            limits,
        )
        for name, case in zip(problems, cases, strict=True)
        for start, x0 in zip(starts, points, strict=True)
        for label, m in zip(methods, solvers, strict=True)
    ]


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
) -> "pd.DataFrame":
    """Every method on every problem from every start.

    Args:
        problems, methods, starts: Each is a list, or a dict from your own labels. A problem may
            be an example's name. A method may be an outside solver: a function from the problem
            and the start to the whole vector v, which is judged by our residual.
        tol: Stop every method at this residual. By default each stops by its own test, and an
            outside solver must reach 1e-6.
        executor, progress, max_iterations, time_limit: As for `sweep`.

    Returns:
        A row for each run: problem, method and start, then the columns of `sweep`. An outside
        solver's iterations and newton_steps are nan.

    Example:
        >>> methods = {"ours": soc.ReSNA(), "a guess": lambda problem, x0: [1, 1.01]}
        >>> soc.compare("hao2022-ex5.1", methods, tol=1e-8, progress=False).status.tolist()
        ['solved', 'inaccurate']
    """
    tasks = _comparison_tasks(
        problems, methods, starts, run_limits(max_iterations, time_limit, tol)
    )
    return _table(tasks, _rows(tasks, executor), progress)
