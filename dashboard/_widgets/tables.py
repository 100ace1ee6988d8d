"""A table on the page, and its downloads."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import panel as pn

from dashboard._browser import text_of
from dashboard._text.export import TABLE_FORMATS, Origin, TextFile
from dashboard._text.html import table_html

_LOOK = {"stylesheets": [text_of("table.css")], "sizing_mode": "stretch_width", "margin": (2, 4)}


def table_pane() -> pn.pane.HTML:
    return pn.pane.HTML(disable_math=True, **_LOOK)


def table_files(
    name: str, table: Callable[[], pd.DataFrame], origin: Callable[[], Origin]
) -> dict[str, Callable[[], TextFile]]:
    """A writer for each format, by its button's label."""

    def written(label: str) -> TextFile:
        return TABLE_FORMATS[label](name, table(), origin())

    return {label: partial(written, label) for label in TABLE_FORMATS}


class Table:
    def __init__(self, name: str, height: int) -> None:
        self._name = name
        self._height = height
        self.content = pd.DataFrame()
        self.pane = table_pane()

    def show(self, table: pd.DataFrame) -> None:
        self.content = table
        self.pane.object = table_html(self._name, self._height, table)

    def files(self, origin: Callable[[], Origin]) -> dict[str, Callable[[], TextFile]]:
        return table_files(self._name, lambda: self.content, origin)
