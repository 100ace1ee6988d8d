"""The method's parameters, ranked by their share of the variance in the cost or in Err."""

import pandas as pd

from dashboard._jobs.task import Weight
from dashboard._plots.influence import outcomes_item, ranking_item
from dashboard._state.grids import apart_from
from dashboard._state.influence import Influence, influence_of, ranked_spans
from dashboard._state.origin import origin_of_run
from dashboard._text.export import Origin
from dashboard._views.sensitivity.side import Side
from dashboard._widgets.downloads import Downloads
from dashboard._widgets.figure import Figure
from dashboard._widgets.panes import share, words, wrapping
from dashboard._widgets.sidebar import MethodControls
from dashboard._widgets.tables import Table, table_files

_RANKING = "Bars of each parameter's share of the variance. The table below has the numbers."
_OUTCOMES = "The spread of the outcome at each value of each parameter, and the failed runs."


class InfluenceSide(Side):
    hint = (
        "A long bar marks a parameter that is worth tuning. Its panel shows which way to turn it."
    )

    def _build(self) -> None:
        self._found: Influence | None = None
        self._words = words()
        self.figures = {
            "ranking": Figure(_RANKING, 340, ranking_item(), **share(300)),
            "outcomes": Figure(_OUTCOMES, 340, outcomes_item(), **share(620, 3)),
        }
        self._table = Table("influence", 200)
        files = self._table.files(self._origin)
        files["Every run as CSV"] = table_files("runs", self._runs, self._origin)["CSV"]
        downloads = Downloads(files, lambda send: self._ranking.when_current(send))
        panes = self._words, *self.figures.values(), self._table.pane, downloads
        self._ranking = self._part("the ranking", self._paint, panes, Weight.heavy)
        method = MethodControls(self._store, varied=ranked_spans)
        self.sidebar = [self._control("outcome"), self._group(method)]
        self.body = [self._words, wrapping(*self.figures.values()), downloads, self._table.pane]

    def compute(self) -> None:
        state = self._state
        method = apart_from(state.method, list(ranked_spans(state.method)))
        self._run(self._ranking, influence_of, state.case, state.x0, method)
        if self._found and self._ranking.job.is_current:
            self._paint(self._found)

    def _runs(self) -> pd.DataFrame:
        assert self._found
        return self._found.runs

    def _origin(self) -> Origin:
        return origin_of_run(self._state, without=ranked_spans(self._state.method))

    def _paint(self, found: Influence) -> None:
        self._found = found
        ranking = found.rankings[self._state.option("outcome")]
        self._words.object = ranking.words
        self.figures["ranking"].show(ranking.shares)
        self.figures["outcomes"].show(ranking.outcomes)
        self._table.show(ranking.table)
