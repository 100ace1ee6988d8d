"""One cell of a printed table, and the rules by which ours is judged against it."""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import numpy as np

from soc_core._driver import solve
from soc_core._engine.method import Method
from soc_core._methods.lower_order import LowerOrderPenalty
from soc_core._problems.catalogue import example
from soc_core._problems.problem import Problem
from soc_core._result import Result
from soc_core._studies.penalty_table import penalty_table
from soc_core._text.settings import write_setting

Row = dict[str, Any]
PRINTED_FAILURE = "Printed as a failure; solved here."
# Values further apart than this factor agree only because the tolerance is larger than both.
_FARTHEST_MATCH = 2


def printed_rows(file: str, table: str) -> list[Row]:
    """A table's rows, with numbers as floats and blanks as nan."""

    def read(text: str) -> Any:
        try:
            return float(text or "nan")
        except ValueError:
            return text

    text = (files("soc_core") / "_data" / "tables" / f"{file}.csv").read_text(encoding="utf-8")
    rows = (row for row in csv.DictReader(text.splitlines()) if row["table"] == table)
    return [{key: read(value) for key, value in row.items()} for row in rows]


@dataclass(frozen=True)
class Rule:
    """Ours agrees if it is within `absolute`, or within the `relative` share, of the printed."""

    absolute: float = 0.0
    relative: float = 0.0

    def holds(self, printed: float, ours: float) -> bool:
        return abs(ours - printed) <= max(self.absolute, self.relative * abs(printed))

    def __str__(self) -> str:
        parts = []
        if self.absolute:
            parts.append(f"± {self.absolute:g}")
        if self.relative:
            parts.append(f"± {100 * self.relative:g} %")
        return " or ".join(parts) or "exact"


@dataclass(frozen=True)
class Ceiling:
    """For digits that cannot reproduce: both values must be at most `most` in size."""

    most: float

    def holds(self, printed: float, ours: float) -> bool:
        return max(abs(printed), abs(ours)) <= self.most

    def __str__(self) -> str:
        return f"both ≤ {self.most:g}"


@dataclass(frozen=True)
class Case:
    """A run behind one or more cells."""

    labels: Row
    problem: str
    method: Method
    x0: Any = None
    options: Row = field(default_factory=dict)

    def solve(self, problem: Problem | None = None) -> Result:
        return solve(problem or example(self.problem, **self.options), self.method, self.x0)

    def cell(
        self,
        quantity: str,
        printed: float,
        ours: float,
        rule: Rule | Ceiling | None,
        why: str,
        *,
        at: float,
    ) -> Row:
        """nan means a failed run, and no `rule` no comparison. `why` explains a difference.

        `at` is the iteration of the run from which ours was read, or nan if there is none.
        """
        if rule is None:
            agrees = False
        elif math.isnan(printed) or math.isnan(ours):
            agrees = math.isnan(printed) and math.isnan(ours)
            side = PRINTED_FAILURE if math.isnan(printed) else "Not solved here."
            why = f"{side} {why}".strip()
        else:
            agrees = bool(rule.holds(printed, ours))
        remark = "Fails here too, as printed." if math.isnan(printed) else ""
        state = {"problem": self.problem} | self.options | {"method": self.method.key}
        state |= self.method.settings()
        if self.x0 is not None:
            state["x0"] = self.x0
        return self.labels | {
            "quantity": quantity,
            "printed": float(printed),
            "ours": float(ours),
            "agrees": agrees,
            "verdict": _verdict(printed, ours, agrees) if rule else "not compared",
            "comparable": rule is not None,
            "tolerance": "" if rule is None else str(rule),
            "note": remark if agrees else why,
            "run": "&".join(f"{key}={write_setting(value)}" for key, value in state.items()),
            "at_iteration": float(at),
        }


def _verdict(printed: float, ours: float, agrees: bool) -> str:
    if not agrees:
        return "differs"
    sizes = abs(printed), abs(ours)
    is_apart = printed * ours < 0 or max(sizes) > _FARTHEST_MATCH * min(sizes)
    return "within precision" if is_apart else "matches"


def if_solved(result: Result, value: float) -> float:
    return value if result.success else math.nan


def equation_row(ours: float) -> float:
    """A Val/Err cell is the first iteration of its run, if its equation was solved."""
    return math.nan if math.isnan(ours) else 1


def equation_cells(table: str) -> Iterator[tuple[Case, str, float, float]]:
    """The case, the quantity, and its printed and computed values, for a Val/Err table."""
    rows = printed_rows("penalty-equations", table)
    axes: dict[str, Any] = {
        key: list(dict.fromkeys(row[key] for row in rows))
        for key in ("smoothing", "sigma", "alpha", "mu")
    }
    computed = penalty_table(example(rows[0]["problem"]), **axes).set_index(list(axes))
    for row in rows:
        labels = {key: row[key] for key in axes}
        ours = computed.loc[tuple(labels.values())]
        # The first iteration of this run is the cell's equation.
        method = LowerOrderPenalty(
            smoothing=row["smoothing"], sigma=row["sigma"], alpha0=row["alpha"], mu0=row["mu"]
        )
        for name in ("val", "err"):
            value = ours[name] if ours["converged"] else np.nan
            yield Case(labels, row["problem"], method), name.title(), row[f"printed_{name}"], value


def penalty_settings(row: Row) -> Row:
    return {key: row[key] for key in ("smoothing", "sigma", "alpha0", "mu0", "c1", "c2", "tol")}
