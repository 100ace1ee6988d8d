"""The runs that the compare view shows, whether it has made them or read them from a file."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from dashboard._text.export import Origin

# Each cost in a sentence, by its column.
COSTS = {
    "newton_steps": "Newton steps",
    "iterations": "iterations",
    "f_evals": "evaluations of F",
    "jacobian_evals": "evaluations of the Jacobian",
    "seconds": "time",
}
# The columns on the screen, with their titles.
TITLES = {
    "problem": "problem",
    "start": "start",
    "method": "method",
    "status": "status",
    "iterations": "iterations",
    "newton_steps": "Newton steps",
    "f_evals": "F evals",
    "jacobian_evals": "J evals",
    "seconds": "seconds",
    "err": "Err",
    "residual": "residual",
}
# A download has these too, so that it gives the same ranking when it is opened again.
UNSEEN = ("success", "cpu_seconds", "n", "rotated", "common_tol", "problem_id", "start_id")
_EVALUATIONS = ("f_evals", "jacobian_evals")
_COUNTS = ("iterations", "newton_steps", *_EVALUATIONS)


class Picks(NamedTuple):
    """Among a file's problems and methods, by their places in it. None stands for all."""

    problems: tuple[int, ...] | None = None
    methods: tuple[int, ...] | None = None


def _no_runs() -> pd.DataFrame:
    return pd.DataFrame(columns=["problem", "method", "success"])


@dataclass(frozen=True, eq=False)
class Runs:
    """A study, as far as it has got."""

    table: pd.DataFrame = field(default_factory=_no_runs)  # with the columns of `soc.compare`
    study: str = ""  # the same for all stages of one study, and for no other
    total: int = 0  # the rows that the table is going to have
    title: str = ""  # names the problems
    rule: str = ""  # says when a run stops
    settings: Mapping[str, str] = field(default_factory=dict)  # in words, by the method's label
    networks: frozenset[str] = frozenset()  # the labels of the methods that follow a flow
    histories: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # on the first case
    remark: str = ""  # follows the ranking
    faults: tuple[str, ...] = ()

    @property
    def is_complete(self) -> bool:
        return len(self.table) >= self.total

    @cached_property
    def problems(self) -> list[str]:
        return list(self.table["problem"].unique())

    @cached_property
    def methods(self) -> list[str]:
        return list(self.table["method"].unique())

    def picked(self, picks: Picks) -> pd.DataFrame:
        table = self.table
        for column, labels, places in (
            ("problem", self.problems, picks.problems),
            ("method", self.methods, picks.methods),
        ):
            if places is not None:
                table = table[table[column].isin([labels[k] for k in places if k < len(labels)])]
        return table

    def origin(self, rows: pd.DataFrame) -> Origin:
        """For the caption of a table that was made from these rows."""
        labels = [label for label in rows["method"].unique() if label in self.settings]
        settings = [f"{label}: {self.settings[label]}" for label in labels]
        return Origin(self.title, "; ".join(filter(None, [*settings, self.rule.rstrip(".")])))

    def as_file(self, rows: pd.DataFrame) -> pd.DataFrame:
        """What the screen shows of these rows, and each one's own settings."""
        unseen = {name: rows[name] for name in UNSEEN if name in rows}
        # By these names `soc.load_runs` knows them; it knows the other titles as they are.
        table = on_screen(rows).rename(columns={TITLES[name]: name for name in _EVALUATIONS})
        return table.assign(**unseen, settings=rows["method"].map(self.settings))


def _as_count(value: float) -> object:
    """One unknown count turns its whole column into floats, which would print as 3.0000e+00."""
    if pd.isna(value):
        return ""
    return int(value) if float(value).is_integer() else value


def on_screen(rows: pd.DataFrame) -> pd.DataFrame:
    """The columns that are shown, under their titles."""
    table = rows[[name for name in TITLES if name in rows]].copy()
    for name in table.columns.intersection(_COUNTS):
        table[name] = pd.Series(map(_as_count, table[name]), table.index, dtype=object)
    return table.rename(columns=TITLES)


@contextmanager
def warnings_as_text() -> Iterator[list[str]]:
    """After the block, the list has each thing that the core warned of, for the page to say."""
    told: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield told
    told += dict.fromkeys(str(one.message) for one in caught if one.category is UserWarning)
