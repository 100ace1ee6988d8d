"""A store or a table of runs that the visitor has opened in the compare view."""

import re
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._state.entry import File
from dashboard._state.runs import COSTS, TITLES, UNSEEN, Picks, Runs, warnings_as_text
from soc_core.text import describe, write_setting

RUNS_BYTES = 100 * 10**6  # room for a store of 100,000 runs on small problems
_UNFINISHED = "This study is unfinished, so the results cover only the runs that it has so far."


@dataclass(frozen=True, eq=False)
class Given:
    """Runs from a notebook. No URL and no message of the browser can make one."""

    name: str
    table: pd.DataFrame

    @classmethod
    def of(cls, runs: Any) -> "Given":
        if isinstance(runs, pd.DataFrame):
            return cls("your table", runs.copy())
        if not isinstance(runs, str | Path):
            raise ValueError(
                "runs must be a table from soc.compare, or the path of a file of runs."
            )
        return cls(Path(runs).name, soc.load_runs(runs))


@dataclass(frozen=True)
class OpenedRuns:
    """It lies on the desk, since a link can hold neither the file nor a choice among its rows."""

    source: File | Given | None = None
    picks: Picks = field(default_factory=Picks)

    def with_picks(self, among: str, text: str) -> "OpenedRuns":
        places = tuple(int(place) for place in re.findall(r"\d{1,9}", text))
        return replace(self, picks=Picks(**self.picks._asdict() | {among: places}))

    @property
    def file(self) -> File | None:
        return self.source if isinstance(self.source, File) else None

    def as_stored(self) -> Any:
        return {"file": self.file.id, "picks": self.picks} if self.file else None

    @classmethod
    def restored(cls, stored: Any, files: Mapping[str, File]) -> "OpenedRuns | None":
        """None unless the browser still has the file."""
        if not stored or stored["file"] not in files:
            return None
        picks = (None if places is None else tuple(map(int, places)) for places in stored["picks"])
        return cls(files[stored["file"]], Picks(*picks))


def of_a_file(pace: Pace, source: File | Given | None) -> Iterator[Runs]:
    """A refused file gives no runs, so that nothing of the file before it stays in sight."""
    if source is None:
        yield Runs()
        return
    try:
        with warnings_as_text() as told:
            if isinstance(source, Given):
                table = source.table
            else:
                table = soc.load_runs(source.content, source.name)
        runs = _as_runs(table, source.name, told)
    except ValueError as error:
        reason = describe(error)
        runs = Runs(faults=(reason if source.name in reason else f"{source.name}: {reason}",))
    yield runs


def _as_runs(given: pd.DataFrame, name: str, faults: list[str]) -> Runs:
    table = _known_columns(given)
    settings = dict(given.attrs.get("methods", {}))
    if "settings" in given:
        firsts = given["settings"].groupby(table["method"].to_numpy(), sort=False).first()
        settings = {label: str(words) for label, words in firsts.dropna().items()} | settings
    described = {label: f"{label} {settings.get(label, '')}" for label in table["method"].unique()}
    return Runs(
        table=table,
        study=uuid.uuid4().hex,
        total=len(table),
        title=f"The runs in {name}",
        rule=_rule(table),
        settings=settings,
        networks=frozenset(k for k, words in described.items() if "network" in words.lower()),
        faults=(*faults, _UNFINISHED) if given.attrs.get("interrupted") else tuple(faults),
    )


def _known_columns(given: pd.DataFrame) -> pd.DataFrame:
    """Those that the view uses. A notebook's table has not been through `soc.load_runs`."""
    table = given.reset_index(drop=True)
    missing = [name for name in ("problem", "method", "success") if name not in table]
    if missing:
        raise ValueError(f"It has no column {missing[0]}, so it is no table of soc.compare.")
    if table.empty:
        raise ValueError("It holds no runs yet.")
    if "status" not in table:
        table["status"] = table["success"].map({True: "solved", False: "failed"})
    table = table[[name for name in (*TITLES, *UNSEEN) if name in table]].copy()
    table.attrs = {}
    for name in table.columns.intersection(["problem", "start", "method"]):
        table[name] = list(map(str, table[name]))
    for name in table.columns.intersection(
        [*COSTS, "cpu_seconds", "err", "residual", "n", "common_tol"]
    ):
        try:
            table[name] = pd.to_numeric(table[name])
        except (ValueError, TypeError):
            raise ValueError(f"Its column {name} holds something other than numbers.") from None
    return table


def _rule(table: pd.DataFrame) -> str:
    if "common_tol" not in table:
        return ""
    tolerances = table["common_tol"].unique()
    if len(tolerances) > 1:
        return "These runs did not all stop at the same residual, so they may compare unfairly."
    if pd.isna(tolerances[0]):
        return "Each stops by its own test."
    return f"All stop at a residual of {write_setting(tolerances[0])}."
