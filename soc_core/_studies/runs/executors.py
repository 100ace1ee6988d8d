"""Tasks in this process, on a pool or on a cluster, each reported as it ends."""

import pickle
import sys
from collections.abc import Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from queue import SimpleQueue
from types import ModuleType
from typing import Any

import cloudpickle

from soc_core._engine.faults import is_users_module
from soc_core._engine.plugins import plugin_modules
from soc_core._problems.problem import Problem
from soc_core._studies.runs.task import Finished, Task, lost, perform

# So many tasks wait in the executor at once: enough to feed a large cluster, and few enough that
# their problems fit in memory.
_MOST_WAITING, _FEWEST_WAITING, _WAITING_BYTES = 2000, 32, 2**28
_CANNOT_TRAVEL = "This run could not be sent to a worker. Try it without an executor."
_NO_ANSWER = "A worker was lost, as when a run crashes or lacks memory. Try fewer workers, or none."

Numbered = tuple[int, Task]
Ended = Generator[tuple[int, Finished], None, None]


def execute(
    tasks: Iterable[Numbered], executor: Executor | None, sends_all_code: bool = False
) -> Ended:
    """`tasks` is drawn from only as it is needed.

    A worker imports a module once, and may so hold older code than the caller does. A store would
    file its result under the newer, so for a store all the user's modules travel with the task.
    """
    if executor is None:
        return ((number, perform(task)) for number, task in tasks)
    modules = plugin_modules()
    if sends_all_code:
        modules += filter(is_users_module, list(sys.modules.values()))
    return _Dispatcher(executor, modules).execute(tasks)


class _Dispatcher:
    def __init__(self, executor: Executor, modules: list[ModuleType]) -> None:
        self._executor = executor
        self._modules = {module for module in modules if sys.modules.get(module.__name__) is module}
        self._waiting: dict[Future[Finished], int] = {}
        self._ended: SimpleQueue[Future[Finished]] = SimpleQueue()
        self._problem: Problem | None = None  # tasks come problem by problem
        self._packed_problem = b""

    def execute(self, tasks: Iterable[Numbered]) -> Ended:
        try:
            for number, task in tasks:
                try:
                    future = self._submit(number, task)
                except Exception as error:
                    is_broken = isinstance(error, BrokenExecutor)
                    yield number, lost(error, _NO_ANSWER if is_broken else _CANNOT_TRAVEL)
                    continue
                self._waiting[future] = number
                future.add_done_callback(self._ended.put)
                while self._is_full() or not self._ended.empty():
                    yield self._next_ended()
            while self._waiting:
                yield self._next_ended()
        finally:
            for future in self._waiting:
                future.cancel()

    def _submit(self, number: int, task: Task) -> "Future[Finished]":
        if isinstance(self._executor, ThreadPoolExecutor):
            return self._executor.submit(perform, task)
        if task.problem is not self._problem:
            self._packed_problem = _packed(task.problem.afresh(), self._modules)
            self._problem = task.problem
        rest = _packed(replace(task, problem=None), self._modules)  # type: ignore[arg-type]
        # Dask would make equal calls only once, so repeats must differ in something.
        return self._executor.submit(_unpack_and_perform, self._packed_problem, rest, number)

    def _is_full(self) -> bool:
        affordable = _WAITING_BYTES // max(len(self._packed_problem), 1)
        return len(self._waiting) >= min(max(affordable, _FEWEST_WAITING), _MOST_WAITING)

    def _next_ended(self) -> tuple[int, Finished]:
        future = self._ended.get()
        number = self._waiting.pop(future)
        try:
            return number, future.result()
        except Exception as error:
            return number, lost(error, _NO_ANSWER)


def _packed(item: Any, sent: set[ModuleType]) -> bytes:
    """With its lambdas, and with whatever it uses of these modules."""
    known = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in sent if module.__name__ not in known]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(item)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _unpack_and_perform(problem: bytes, rest: bytes, number: int) -> Finished:
    """These bytes come from `_packed`, and never from a file."""
    return perform(replace(pickle.loads(rest), problem=pickle.loads(problem)))
