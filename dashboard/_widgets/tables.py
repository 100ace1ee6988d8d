"""A table on the page, with its downloads."""

import io
from collections.abc import Callable
from typing import Any

import pandas as pd
import panel as pn

from dashboard._browser import text_of
from dashboard._text.export import to_csv, to_latex
from dashboard._text.html import table_html
from dashboard._widgets.controls import BUTTON_STYLE, helped

_LOOK = {"stylesheets": [text_of("table.css")], "sizing_mode": "stretch_width", "margin": (2, 4)}


def download(label: str, filename: str, content: Callable[[], str]) -> pn.widgets.FileDownload:
    return pn.widgets.FileDownload(
        label=label,
        filename=filename,
        callback=lambda: io.BytesIO(content().encode()),
        margin=(2, 4),
        height=30,
        **helped(f"Download {filename}", BUTTON_STYLE),
    )


def table_downloads(name: str, table: Callable[[], pd.DataFrame]) -> list[Any]:
    return [
        download("CSV", f"{name}.csv", lambda: to_csv(table())),
        download("LaTeX", f"{name}.tex", lambda: to_latex(table())),
    ]


class Table:
    def __init__(self, name: str, height: int) -> None:
        self._name = name
        self._height = height
        self._table = pd.DataFrame()
        self.pane = pn.pane.HTML(disable_math=True, **_LOOK)
        self.downloads = table_downloads(name, lambda: self._table)

    def show(self, table: pd.DataFrame) -> None:
        self._table = table
        self.pane.object = table_html(self._name, self._height, table)
