"""The path of the solution as one entry of b moves."""

import numpy as np

from dashboard._jobs.task import Weight
from dashboard._plots.path import path_item
from dashboard._state.moving import ShownPath, solution_path
from dashboard._views.sensitivity.side import Side
from dashboard._widgets.figure import Figure
from dashboard._widgets.panes import words
from dashboard._widgets.tables import Table

_KEYS = ("b_entry", "b_span", "b_position")
_ALT = "Entries of the solution against one entry of b. The table below lists its kinks and jumps."


class DataSide(Side):
    hint = (
        "The path bends where a block changes between interior, edge and tip, and it can jump if "
        "there are several solutions. Click to move the tangent."
    )

    def _build(self) -> None:
        self._shown: ShownPath | None = None
        self._slopes = words()
        self._kinks = Table("kinks", 200)
        self._figure = Figure(_ALT, 380, path_item(), self._go_to, sizing_mode="stretch_width")
        self.sidebar = list(map(self._control, _KEYS))
        self.body = [self._slopes, self._figure, self._kinks.pane]
        self._path = self._part("the path", self._paint, self.body, Weight.medium)

    def compute(self) -> None:
        self._run(self._path, solution_path, self._state.case, *map(self._state.option, _KEYS))

    def _go_to(self, x: float, y: float) -> None:
        if self._shown:
            position = np.clip((x - self._shown.middle) / self._shown.reach, -1, 1)
            self._store.change(b_position=f"{position:.3f}")

    def _paint(self, path: ShownPath) -> None:
        self._shown = path
        self._slopes.object = path.words
        self._figure.show(path.patch)
        self._kinks.show(path.kinks)
        self._kinks.pane.visible = not path.kinks.empty
