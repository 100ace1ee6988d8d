"""The report. Each list in it is cut short, so that its size does not grow with the runs."""

from datetime import datetime
from typing import Any, NamedTuple

import pandas as pd

import soc_core as soc
from dashboard._browser import TEMPLATES
from dashboard._report.figures import Figure
from dashboard._text.summary import Cell, printed_summary
from soc_core.text import write_setting

_MOST_ROWS = 200  # of a summary, or of the list of problems
_MOST_FAILURES = 50
_MOST_VALUES = 12  # in one cell
_LONGEST_MESSAGE = 400  # characters
# Unlike Panel's templates, this one escapes all that is put into it.
_TEMPLATES = TEMPLATES.overlay(autoescape=True, trim_blocks=True, lstrip_blocks=True)


class Account(NamedTuple):
    """What was asked for, and how."""

    title: str
    text: str  # of the study file
    command: str
    problems: dict[str, soc.Problem]
    conditions: dict[str, str]  # such as the tolerance, by their names
    run_count: int
    inputs: dict[str, str]  # the checksum of each file that the study reads
    outputs: list[str]
    cautions: list[str]


class _Table(NamedTuple):
    titles: list[str]
    rows: list[list[Cell]]
    left_out: int = 0
    notes: tuple[str, ...] = ()


def page(
    account: Account, runs: pd.DataFrame, summaries: dict[str, pd.DataFrame], figures: list[Figure]
) -> str:
    """`summaries` are by their headings."""
    failed = runs[~runs["success"].astype(bool)]
    return _TEMPLATES.get_template("report.html").render(
        account=account,
        written=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z"),
        is_partial=runs.attrs["interrupted"],
        computed=runs.attrs["computed"],
        reused=runs.attrs["reused"],
        summaries={heading: _summary(table) for heading, table in summaries.items()},
        figures=figures,
        row_count=len(runs),
        failure_count=len(failed),
        failure_kinds=_failure_kinds(failed),
        failures=_failures(failed),
        methods=_table(["method", "settings"], list(runs.attrs["methods"].items())),
        problems=_problems(account.problems),
        inputs=_table(["file", "SHA-256"], list(account.inputs.items())),
        environments=runs.attrs["environments"][:_MOST_VALUES],
    )


def _table(titles: list[str], rows: list[Any]) -> _Table:
    shown = [[Cell(str(value)) for value in row] for row in rows[:_MOST_ROWS]]
    return _Table(titles, shown, len(rows) - len(shown))


def _summary(table: pd.DataFrame) -> _Table:
    """It is cut between two groups, since the best of half a group would be another."""
    methods = table["method"].nunique()
    shown = table.head(max(_MOST_ROWS // methods, 1) * methods)
    columns = printed_summary(shown)
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return _Table(list(columns), rows, len(table) - len(shown), tuple(table.attrs["notes"]))


def _failure_kinds(failed: pd.DataFrame) -> _Table:
    counts = failed.groupby(["method", "status"], sort=False).size()
    return _table(["method", "status", "runs"], [(*kind, count) for kind, count in counts.items()])


def _failures(failed: pd.DataFrame) -> _Table:
    """The first of each kind come first, so that a common failure does not hide a rare one."""
    turn = failed.groupby(["method", "status"], sort=False).cumcount()
    chosen = failed.loc[turn.sort_values(kind="stable").index[:_MOST_FAILURES]].sort_index()
    rows = [
        (run.problem, run.start, run.method, f"{run.residual:.1e}", run.message[:_LONGEST_MESSAGE])
        for run in chosen.itertuples()
    ]
    table = _table(["problem", "start", "method", "residual", "message"], rows)
    return _Table(table.titles, table.rows, left_out=len(failed) - len(rows))


def _problems(problems: dict[str, soc.Problem]) -> _Table:
    """A row for each family, and one for each other problem."""
    groups: dict[str, list[soc.Problem]] = {}
    for label, problem in problems.items():
        groups.setdefault(problem.family or label, []).append(problem)
    rows = [
        (name, len(own), _some([problem.n for problem in own]), _details(own))
        for name, own in groups.items()
    ]
    return _table(["problem", "count", "n", "options and source"], rows)


def _details(problems: list[soc.Problem]) -> str:
    first = problems[0]
    names = dict.fromkeys(name for problem in problems for name in problem.options if name != "n")
    options = [f"{name} = {_some([one.options.get(name) for one in problems])}" for name in names]
    parts = [*(options or [str(first.K)]), first.reading, first.source]
    return "; ".join(part[:_LONGEST_MESSAGE] for part in parts if part)


def _some(values: list[Any]) -> str:
    texts = list(dict.fromkeys(map(_text, values)))
    if len(texts) > _MOST_VALUES:
        return f"{', '.join(texts[:3])}, …, {texts[-1]} ({len(texts):,} values)"
    return ", ".join(texts)


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return str(list(value))
    return write_setting(value) if isinstance(value, float) else str(value)
