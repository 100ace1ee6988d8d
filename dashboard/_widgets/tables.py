"""A table on the page, with its downloads."""

import io
from collections.abc import Callable
from html import escape
from typing import Any

import pandas as pd
import panel as pn

from dashboard._widgets.controls import BUTTON_STYLE
from dashboard._widgets.export import as_text, to_csv, to_latex

_STYLE = """
.frame { overflow: auto; border: 1px solid #8885; border-radius: 4px; }
table { border-collapse: collapse; width: 100%; font-size: 14.5px;
  font-variant-numeric: tabular-nums; }
th, td { padding: 2px 7px; text-align: right; white-space: nowrap; }
th { position: sticky; top: 0; background: #56606b; color: white; }
tbody tr:nth-child(even) { background: #8881; } tbody tr.current { background: #E69F0055; }
"""


def download(label: str, filename: str, content: Callable[[], str]) -> pn.widgets.FileDownload:
    return pn.widgets.FileDownload(
        label=label,
        filename=filename,
        callback=lambda: io.BytesIO(content().encode()),
        description=f"Download {filename}",
        margin=(2, 4),
        height=30,
        stylesheets=[BUTTON_STYLE],
    )


def table_downloads(name: str, table: Callable[[], pd.DataFrame]) -> list[Any]:
    return [
        download("CSV", f"{name}.csv", lambda: to_csv(table())),
        download("LaTeX", f"{name}.tex", lambda: to_latex(table())),
    ]


class Table:
    """Plain HTML, which repaints faster than a grid widget and shows 2e-9 as it is."""

    def __init__(self, name: str, height: int, **options: Any) -> None:
        self._name, self._height = name, height
        self._whole: Callable[[], Any] = dict
        options = options or {"sizing_mode": "stretch_width", "margin": (2, 4)}
        self.pane = pn.pane.HTML(stylesheets=[_STYLE], disable_math=True, **options)
        self.downloads = table_downloads(name, lambda: pd.DataFrame(self._whole()))

    def show(self, table: Any, current: int = -1, whole: Callable[[], Any] | None = None) -> None:
        """`table` maps names to columns. `whole` gives the download, if it has more rows."""
        self._whole, columns = whole or (lambda: table), as_text(table)
        head = "".join(f"<th>{escape(name)}</th>" for name in columns)
        body = "".join(
            f'<tr class="{"current" * (k == current)}">'
            f"<td>{'</td><td>'.join(map(escape, row))}</td></tr>"
            for k, row in enumerate(zip(*columns.values(), strict=True))
        )
        self.pane.object = (
            f'<div class="frame" style="max-height: {self._height}px"><table id="{self._name}">'
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        )
