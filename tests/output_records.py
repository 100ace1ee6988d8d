"""Runs inside a notebook's kernel, and adds to each figure, table and view a record of what it is.

A figure's record has its outline: titles, labels and how far each layer reaches. That is what the
tests compare, since pixels differ between versions of Matplotlib.
"""

import base64
import io

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn
from PIL import Image

import dashboard
from dashboard._print.chart import charts_of

RECORD = "application/vnd.soc-lab.record+json"
_INCHES = {"one chart": 4.2, "several": 7.0}
_DPI = 140
_COLOURS = 256  # a palette makes a PNG three times smaller


def install(shell, with_pictures):
    """Only a refresh needs the pictures, which are slow to draw."""
    usual_format = shell.display_formatter.format

    def format_with_record(item, **choices):
        data, metadata = usual_format(item, **choices)
        record = _record(item, with_pictures)
        return (data | {RECORD: record} if record else data), metadata

    shell.display_formatter.format = format_with_record


def _record(item, with_pictures):
    if isinstance(item, pd.DataFrame):
        return {"kind": "table", "html": item.to_html(border=0), "text": item.to_string()}
    if isinstance(item, pn.viewable.Viewer):
        return {"kind": "view"}
    if isinstance(item, hv.core.Dimensioned):
        outline, draw = _outline_of_figure(item), _png_of_figure
    elif type(item).__name__ == "Sketch":
        outline, draw = _outline_of_sketch(item), type(item)._repr_png_
    else:
        return None
    picture = _compressed(draw(item)) if with_pictures else ""
    return {"kind": "figure", "outline": outline, "png": picture}


def _outline_of_figure(figure):
    lines = []
    for chart in charts_of(figure)[0]:
        # A layer without a label may mark a value that is exactly 0 on one machine only.
        layers = [layer for layer in chart.layers if layer.label or layer.kind == "cells"]
        layers = layers or chart.layers[:1]
        across = _reaches([layer.x for layer in layers])
        up = _reaches([layer.y for layer in layers])
        lines.append(f"{chart.title}: {chart.options['ylabel']} over {chart.options['xlabel']}")
        for layer, x, y in zip(layers, across, up, strict=True):
            lines.append(f"{layer.label or layer.kind}: across {x}, up {y}")
            if layer.kind == "cells":
                lines.append(f"median cell {np.nanmedian(layer.values):.2e}")
    return lines


def _outline_of_sketch(sketch):
    lines = []
    for axes in sketch.figure.axes:
        x, y = _reaches([axes.dataLim.intervalx]), _reaches([axes.dataLim.intervaly])
        lines.append(f"{axes.get_title()}: across {x[0]}, up {y[0]}".replace("\n", " "))
    return lines


def _reaches(columns):
    """The range of each column, to two or three digits of the largest value among them all."""
    columns = [column[np.isfinite(column)] for column in columns]
    largest = np.abs(np.concatenate(columns)).max(initial=0)
    power = int(np.floor(np.log10(largest or 1)))

    def text(value):
        return f"{value / 10.0**power:z.2f}e{power}"

    return [f"{text(one.min())} to {text(one.max())}" if len(one) else "none" for one in columns]


def _png_of_figure(figure):
    width = _INCHES["one chart" if len(charts_of(figure)[0]) == 1 else "several"]
    file = io.BytesIO()
    dashboard.save(figure, file, format="png", width=width, dpi=_DPI)
    return file.getvalue()


def _compressed(png):
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image = image.quantize(_COLOURS, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
    file = io.BytesIO()
    image.save(file, "png", optimize=True)
    return base64.b64encode(file.getvalue()).decode()
