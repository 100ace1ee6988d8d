"""The papers' tables, printed beside computed."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any
from urllib.parse import parse_qsl

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn

import soc_core as soc
from dashboard._jobs.task import Pace, Weight
from dashboard._plots.patches import as_item, as_json, overlay_patch
from dashboard._plots.style import BLUE, GREY, ORANGE, RED, look, on_log_axis
from dashboard._state.case import paper_of
from dashboard._state.paper_table import RUN_COLUMNS, paper_table, run_of
from dashboard._state.url_keys import listed
from dashboard._text.export import Origin
from dashboard._text.html import NEUTRAL, banner, paragraph
from dashboard._views.base import View
from dashboard._views.solve import SolveView
from dashboard._widgets.clickable import Clickable
from dashboard._widgets.downloads import Downloads
from dashboard._widgets.figure import Figure
from dashboard._widgets.panes import words
from dashboard._widgets.tables import table_files
from soc_core.papers import TABLES, table_cells, tally

_CAVEAT = (
    "Printed values are the paper's, from the text copy that we worked from, so a slip may belong "
    "to that copy. Ours are computed now."
)
_ALT = "Our values against the printed ones, on log axes. Those that agree lie on the diagonal."
_LOOKS = {
    "not compared": (GREY, "square"),
    "matches": (BLUE, "circle"),
    "within precision": (ORANGE, "diamond"),
    "differs": (RED, "triangle"),
}


@dataclass(frozen=True)
class _Described:
    cells: pd.DataFrame
    status: str
    table: str
    patch: str


def _agreement_plot(cells: pd.DataFrame) -> Any:
    # Marks of 0 and 1 are shifted onto the log axes.
    shift = float(cells["printed"].isin((0, 1)).all())
    points = np.c_[on_log_axis(cells["printed"] + shift), on_log_axis(cells["ours"] + shift)]
    known = np.isfinite(points).all(axis=1)
    ends = (points[known].min() / 2, points[known].max() * 2) if known.any() else (0.1, 10)
    axes = "printed", "ours"
    layers = [hv.Curve((ends, ends), *axes).opts(color=GREY, line_width=1, framewise=True)] + [
        hv.Scatter(points[known & (cells["verdict"] == verdict)], *axes).opts(
            color=colour, marker=marker, size=8, alpha=0.7, framewise=True
        )
        for verdict, (colour, marker) in _LOOKS.items()
    ]
    return hv.Overlay(layers).opts(
        **look(270, logx=True, xrotation=45, logy=True, title="● matches ◆ within ▲ differs")
    )


@cache
def _agreement_item() -> str:
    return as_item(_agreement_plot(pd.DataFrame({"printed": [2.0], "ours": 2.0, "verdict": ""})))


def _described(name: str, cells: pd.DataFrame, progress: str) -> _Described:
    summary = f"{progress}{tally(cells)}."
    if cells["note"].str.contains("full size").any():
        summary += f" For the full size, run: soc reproduce {name} --full"
    status = paragraph(f"{paper_of(name)}. {TABLES[name]}") + banner(summary, NEUTRAL, "status")
    patch = as_json(overlay_patch(_agreement_plot(cells)))
    return _Described(cells, status, paper_table(name, cells), patch)


def _reproduced(pace: Pace, name: str) -> Iterator[_Described]:
    rows = []
    for cell in table_cells(name):
        rows.append(cell)
        if pace.is_due():
            yield _described(name, pd.DataFrame(rows), "Computing… so far ")
    yield _described(name, pd.DataFrame(rows), "")


@listed("papers", place=6)
class PapersView(View):
    """Any numbered table of the five papers.

    Args:
        **state: The URL keys of docs/api.md. `problem`, `method` and `smoothing` may also be
            objects.

    Example:
        >>> view = dashboard.PapersView(table="wu2025-table1")
        >>> view.change(table="wu2025-table2")
    """

    _hint = (
        "Ours stands above the printed value. ✓ matches, ✗ differs, and ≈ is within the tolerance, "
        "but over twofold apart. Click a cell to open its run."
    )

    table = soc.Choice(
        default="hao2022-table1",
        objects=list(TABLES),
        label="table",
        doc="A numbered table of one of the five papers.",
    )

    def _build(self) -> list[Any]:
        self._cells = pd.DataFrame(columns=["run"])
        self._figure = Figure(_ALT, 270, _agreement_item(), sizing_mode="stretch_width", margin=2)
        self.sidebar[:] = [
            self._control("table"),
            self._figure,
            words(paragraph(_CAVEAT, aside=True)),
        ]
        self._status = words()
        self._grid = Clickable("table.css", open=self._open)
        self._opened = pn.Column(sizing_mode="stretch_width")
        self._is_alone = False
        files = table_files(
            "paper-table", lambda: self._cells.drop(columns=list(RUN_COLUMNS)), self._origin
        )
        downloads = Downloads(files, lambda send: self._part.when_current(send))
        shown = self._status, self._grid, self._figure, downloads
        self._part = self._waiting.part("the table", self._paint, shown, Weight.heavy)
        return [self._status, self._grid, downloads, self._opened]

    def __panel__(self) -> Any:
        self._is_alone = True
        return super().__panel__()

    def _origin(self) -> Origin:
        problems = (dict(parse_qsl(run))["problem"] for run in self._cells["run"])
        return Origin(", ".join(dict.fromkeys(problems)), f"those of {self.table}")

    def _open(self, row: str) -> None:
        if not self._part.job.is_current:
            return  # the cell belonged to another table
        try:
            keys = run_of(self._cells.iloc[int(row)])
        except ValueError as reason:
            return self._store.complain(str(reason))
        self.change(**{"at_iteration": ""} | keys, view="solve")
        # On its own there is no other view to go to, so the run opens below the table.
        if self._is_alone and not self._opened:
            self._opened.append(SolveView(self._store))

    def _compute(self) -> None:
        self._run(self._part, _reproduced, self.table)

    def _paint(self, found: _Described) -> None:
        self._cells = found.cells
        self._status.object = found.status
        self._grid.html = found.table
        self._figure.show(found.patch)
