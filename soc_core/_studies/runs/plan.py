"""The runs of a comparison: their numbers, and the order in which they are made.

The table has a row for each case and method, and a run for each repeat of a row.
"""

from collections.abc import Iterator

from soc_core._engine.record import Limits
from soc_core._studies.runs.entries import Case, MethodEntry, ProblemEntry, StartEntry
from soc_core._studies.runs.table import Heading, Stopping
from soc_core._studies.runs.task import Task


class Plan:
    def __init__(
        self,
        problems: list[ProblemEntry],
        starts: list[StartEntry],
        methods: list[MethodEntry],
        limits: Limits,
        repeats: int,
    ) -> None:
        self.problems, self.methods, self.limits, self.repeats = problems, methods, limits, repeats
        self.cases = [Case(problem, start) for problem in problems for start in starts]
        self._stopping = Stopping.of(limits)
        self.row_count = len(self.cases) * len(methods)
        self.run_count = self.row_count * repeats

    def row(self, row: int) -> tuple[Case, MethodEntry]:
        case, method = divmod(row, len(self.methods))
        return self.cases[case], self.methods[method]

    def runs_of(self, row: int) -> range:
        return range(row * self.repeats, (row + 1) * self.repeats)

    def place(self, number: int) -> tuple[int, int]:
        """A run's row, and which of its repeats it is."""
        return divmod(number, self.repeats)

    def turns(self) -> Iterator[int]:
        """Case by case, and with another method first in each repeat."""
        count = len(self.methods)
        for case in range(len(self.cases)):
            for repeat in range(self.repeats):
                for turn in range(count):
                    row = case * count + (turn + repeat) % count
                    yield self.runs_of(row)[repeat]

    def task(self, number: int) -> Task:
        case, method = self.row(number // self.repeats)
        return Task(case.problem.problem, method.recipe, case.start.x0, self.limits)

    def heading(self, row: int) -> Heading:
        case, method = self.row(row)
        return Heading(
            problem=case.problem.label,
            method=method.label,
            start=case.start.label,
            stopping=self._stopping,
            facts=case.problem.facts,
            problem_id=case.problem.fingerprint,
            start_id=case.start_id,
        )
