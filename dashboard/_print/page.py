"""Charts laid out on one page, and that page as the bytes of a file. Lengths are in inches."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from dashboard._print.chart import Chart, charts_of, heading_of
from dashboard._print.lettering import LARGE, NORMAL, SMALL, fonts_for, wrapped
from dashboard._print.panel import GAP, Panel, size_of

_ONE_COLUMN = 3.4  # of a journal with two
_TWO_COLUMNS = 7.0
_NARROWEST_PANEL = 2.2  # charts that would be narrower go on to the next row
_BETWEEN = 0.14  # two charts
_MEASURING_DPI = 288  # fine enough that whole pixels do not distort the size of a text
_SETTINGS = {
    "font.size": NORMAL,
    "xtick.labelsize": SMALL,
    "ytick.labelsize": SMALL,
    "text.parse_math": False,  # a label is text, even with two $ in it
    "text.hinting": "no_hinting",  # so that it is equally wide in every format
    "pdf.fonttype": 42,  # TrueType; publishers refuse the default, Type 3
    "svg.hashsalt": "soc-lab",  # with no date either, the same figure gives the same bytes
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "axes.labelpad": 2.5,
    "axes.xmargin": 0.04,
    "axes.formatter.limits": (-4, 5),
    "lines.markeredgewidth": 0.7,
    "lines.solid_capstyle": "butt",
    **{f"{side}tick.major.{key}": 2.5 for side in "xy" for key in ("size", "pad")},
    **{f"{side}tick.major.width": 0.6 for side in "xy"},
    **{f"{side}tick.minor.width": 0.4 for side in "xy"},
    **{f"{side}tick.minor.size": 1.5 for side in "xy"},
}
_NO_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
_ONE_AT_A_TIME = threading.RLock()  # Matplotlib's settings belong to the whole process


@contextmanager
def page_of(
    figure: Any, width: float | None = None, height: float | None = None, title: str | None = None
) -> Iterator[Figure]:
    """The page must be used inside the block, after which the user's own settings are back."""
    charts, columns = charts_of(figure)
    heading = heading_of(figure) if title is None else title
    if len(charts) == 1:
        charts = [replace(charts[0], title=heading or charts[0].title)]
        heading = ""
    if title == "":
        charts = [replace(chart, title="") for chart in charts]
    fonts = {"font.family": fonts_for([heading, *_texts(charts)])}
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", _SETTINGS | fonts]):
        yield _laid_out(charts, columns, heading, width, height)


def bytes_of(page: Figure, format: str, dpi: float) -> bytes:
    file = io.BytesIO()
    page.savefig(file, format=format, dpi=dpi, metadata=_NO_DATE[format])
    return file.getvalue()


def _texts(charts: list[Chart]) -> Iterator[str]:
    for chart in charts:
        yield chart.title
        for key in ("xlabel", "ylabel", "clabel", "xticks", "yticks"):
            yield str(chart.options.get(key))
        for layer in chart.layers:
            yield layer.label
            if layer.kind == "words":
                yield from layer.values


def _laid_out(
    charts: list[Chart], columns: int, heading: str, width: float | None, height: float | None
) -> Figure:
    width = width or (_ONE_COLUMN if columns == 1 else _TWO_COLUMNS)
    most = max(1, int(width / _NARROWEST_PANEL))
    if columns > most:
        rows_needed = -(-len(charts) // most)
        columns = -(-len(charts) // rows_needed)
    # Without pyplot, no backend is chosen and no window is opened.
    page = Figure((width, width), dpi=_MEASURING_DPI)
    FigureCanvasAgg(page)
    panels = [Panel(page, chart, width / columns) for chart in charts]
    rows = [panels[first : first + columns] for first in range(0, len(panels), columns)]
    head = page.text(0, 0, wrapped(heading, LARGE, width - 2 * GAP), size=LARGE)
    head_height = size_of(head).height + 2 * GAP if heading else 0

    # The charts of a row have their axes in line, whatever their titles and legends take.
    above = [max(panel.above for panel in row) for row in rows]
    below = [max(panel.below for panel in row) for row in rows]
    below[:-1] = [under + _BETWEEN for under in below[:-1]]
    taken = head_height + sum(above) + sum(below)
    usual = max(panel.usual_height for panel in panels)
    height = height or taken + usual * len(rows)
    for_axes = (height - taken) / len(rows)
    page.set_size_inches(width, height)

    head.set(x=width / 2, y=height - GAP, ha="center", va="top", transform=page.dpi_scale_trans)
    top = height - head_height
    for row, over, under in zip(rows, above, below, strict=True):
        bottom = top - over - for_axes
        for place, panel in enumerate(row):
            left = place * width / columns
            inset = _BETWEEN if place else GAP
            room = Bbox.from_bounds(left + inset, bottom, width / columns - inset - GAP, for_axes)
            panel.place(left, top, room)
        top = bottom - under
    return page
