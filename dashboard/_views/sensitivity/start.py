"""A map over a plane of starts: which solution each one reaches, and at what cost."""

import pandas as pd

from dashboard._jobs.task import Weight
from dashboard._plots.starts import starts_item
from dashboard._state.origin import origin_of_run
from dashboard._state.starts import Starts, Window, map_of_starts
from dashboard._views.sensitivity.side import Side
from dashboard._widgets.downloads import Downloads
from dashboard._widgets.fields import Fields, field
from dashboard._widgets.figure import Figure
from dashboard._widgets.panes import share, words, wrapping
from dashboard._widgets.sidebar import MethodControls
from dashboard._widgets.tables import table_files

_KEYS = ("start_across", "start_up", "start_span")
_ALT = (
    "A plane of starts, coloured by the solution that each reaches. The key beside it counts them."
)


class StartSide(Side):
    hint = (
        "Each cell is the start of one run, and its colour the solution reached. Click to open it."
    )

    def _build(self) -> None:
        self._shown: Starts | None = None
        self._words = words()
        self._key = words("", **share(280))
        figure = Figure(_ALT, 470, starts_item(), self._open, **share(520, 2))
        self.figures = {"starts": figure}
        files = table_files("starts", self._runs, lambda: origin_of_run(self._state))
        downloads = Downloads({"CSV": files["CSV"]}, lambda send: self._map.when_current(send))
        panes = self._words, figure, self._key, downloads
        self._map = self._part("the starts", self._paint, panes, Weight.heavy)
        self._window = Fields(self._store)
        self.sidebar = [self._group(MethodControls(self._store))]
        tools = wrapping(self._window, downloads, align="flex-end")
        self.body = [self._words, wrapping(figure, self._key), tools]

    def show_controls(self) -> None:
        super().show_controls()
        self._window.show(list(map(field, _KEYS)), {key: self._state.option(key) for key in _KEYS})

    def compute(self) -> None:
        state = self._state
        window = Window(*map(state.option, _KEYS))
        self._run(self._map, map_of_starts, state.case, state.x0, state.method, window)

    def _runs(self) -> pd.DataFrame:
        assert self._shown
        return self._shown.runs

    def _open(self, x: float, y: float) -> None:
        if self._shown and self._map.job.is_current:
            self._store.change(view="solve", x0=self._shown.nearest(x, y))

    def _paint(self, starts: Starts) -> None:
        self._shown = starts
        self._words.object = starts.words
        self._key.object = starts.key
        self.figures["starts"].show(starts.patch)
