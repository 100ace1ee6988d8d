"""The compare view's body. The runs fill some of its panes, and their ranking the others."""

from collections.abc import Callable
from html import escape

import pandas as pd

from dashboard._state.ranking import Ranking
from dashboard._state.runs import Picks, Runs, on_screen
from dashboard._text.export import TABLE_FORMATS, Origin, TextFile
from dashboard._text.html import NEUTRAL, banner, paragraph
from dashboard._text.latex_table import to_latex
from dashboard._text.summary import printed_summary
from dashboard._widgets.downloads import Defer, Downloads
from dashboard._widgets.figure import Figure
from dashboard._widgets.panes import share, words
from dashboard._widgets.tables import Table, table_pane

_MOST_ROWS = 1000  # on the screen and in LaTeX; a longer table would hold up the page
_FIGURES = (
    "The competitors side by side. The tables below sum them up, and list every run.",
    "The share of cases that each competitor solves within a given cost.",
)


class Results:
    def __init__(self, when_current: Defer) -> None:
        self.runs = Runs()
        self.rows = self.runs.table  # those that are picked
        self.ranking = Ranking()
        self._picks = Picks()
        self.status = words()
        self.plots = [Figure(alt, 400, **share(420)) for alt in _FIGURES]
        self.summary = table_pane()
        self.notes = words()
        self.settings = words()
        self.table = Table("runs", 320)
        self.about_table = words()
        files: dict[str, Callable[[], TextFile]] = {
            "CSV": self._runs_as_csv,
            "LaTeX": self._runs_as_latex,
            "Summary in LaTeX": self._summary_as_latex,
            "Profile's numbers": self._profile_as_csv,
        }
        self.downloads = Downloads(files, when_current)

    def show_runs(self, runs: Runs, picks: Picks) -> None:
        if runs is self.runs and picks == self._picks:
            return
        self.runs = runs
        self._picks = picks
        self.rows = runs.picked(picks)
        count = len(self.rows)
        self.table.show(on_screen(self.rows[:_MOST_ROWS]))
        self.table.pane.visible = count > 0
        cut = f"The table shows the first {_MOST_ROWS:,} of {count:,} runs. The CSV has them all."
        self.about_table.object = paragraph(cut if count > _MOST_ROWS else "", aside=True)
        self._offer_downloads()

    def show_settings(self, from_solve_view: str) -> None:
        """`from_solve_view` labels the method that runs as it is set there."""
        settings = self.runs.settings
        is_under_way = not self.runs.is_complete
        lines = []
        for label in settings if is_under_way else self.rows["method"].unique():
            source = ", as set in the solve view" if label == from_solve_view else ""
            if label in settings:
                lines.append(f"<li><b>{escape(label)}</b>{source}: {escape(settings[label])}</li>")
        self.settings.object = f"{paragraph(self.runs.rule)}<ul>{''.join(lines)}</ul>"

    def show_ranking(self, ranking: Ranking) -> None:
        self.ranking = ranking
        for figure, item in zip(self.plots, ranking.figures, strict=True):
            figure.visible = bool(item)
            figure.replace(item)
        self.summary.object = "" if ranking.summary.empty else _summary_html(ranking.summary)
        self.notes.object = paragraph(" ".join(ranking.summary.attrs.get("notes", ())), aside=True)
        self._offer_downloads()

    def show_status(self, sentences: list[str], complaints: list[str]) -> None:
        status = banner(" ".join(filter(None, sentences)), NEUTRAL, "status")
        self.status.object = status + banner(" ".join(complaints))

    def _offer_downloads(self) -> None:
        count = len(self.rows)
        is_ranked = not self.ranking.summary.empty
        offered = {
            "CSV": count > 0,
            "LaTeX": 0 < count <= _MOST_ROWS,
            "Summary in LaTeX": is_ranked,
            "Profile's numbers": is_ranked,
        }
        self.downloads.offer([label for label, is_offered in offered.items() if is_offered])

    def _runs_as_csv(self) -> TextFile:
        return TABLE_FORMATS["CSV"]("runs", self.runs.as_file(self.rows), self._origin())

    def _runs_as_latex(self) -> TextFile:
        return TABLE_FORMATS["LaTeX"]("runs", self.table.content, self._origin())

    def _summary_as_latex(self) -> TextFile:
        caption = ". ".join(filter(None, self._origin()))
        return TextFile("summary.tex", to_latex(self.ranking.summary, f"{caption}."))

    def _profile_as_csv(self) -> TextFile:
        problem, settings = self._origin()
        origin = Origin(
            problem, f"{settings}; the profile's cost: {self.ranking.cost}".lstrip("; ")
        )
        return TABLE_FORMATS["CSV"]("profile", self.ranking.profile, origin)

    def _origin(self) -> Origin:
        return self.runs.origin(self.rows)


def _summary_html(summary: pd.DataFrame) -> str:
    columns = printed_summary(summary)
    lines = []
    for row in zip(*columns.values(), strict=True):
        cells = (f"<b>{escape(one.text)}</b>" if one.is_best else escape(one.text) for one in row)
        lines.append(f"<tr><td>{'</td><td>'.join(cells)}</td></tr>")
    return (
        '<div class="frame" style="--height: 400"><table id="summary">'
        f"<thead><tr><th>{'</th><th>'.join(columns)}</th></tr></thead>"
        f"<tbody>{''.join(lines)}</tbody></table></div>"
    )
