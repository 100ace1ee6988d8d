"""One chart on its part of the page: the title on top, the legend at the foot, the axes between.

Nothing is laid over anything else, so a legend cannot cover data. All lengths are in inches.
"""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

from dashboard._print.cells import Cells
from dashboard._print.chart import Chart, Layer
from dashboard._print.lettering import LARGE, NORMAL, POINTS_AN_INCH, SMALL, width_of, wrapped
from dashboard._print.lines import Pen, colour_of
from dashboard._print.ticks import letter_axes, set_ranges, set_scales, tick

GAP = 0.04  # at the edge of the page, and between the parts
_ABOVE_LEGEND = 0.08
_BAR_WIDTH = 0.1
_BAR_GAP = 0.07
_LETTERING = (0.55, 0.4)  # about what ticks and names take beside the frame, and below it
_USUAL_SHAPE = 0.68  # the frame's height over its width
_TALLEST = 3.2  # so that a figure across a whole page does not fill it
_LEAST_FRAME = 0.6  # no data can be read in less
# In units of the legend's type size.
_SAMPLE = 3.2
_SAMPLE_GAP = 0.5
_COLUMN_GAP = 1.2
_ROUNDS = 3  # ticks depend on the frame, and the frame on their labels; it settles by then


def size_of(artist: Any) -> Bbox:
    return artist.get_window_extent().transformed(artist.figure.dpi_scale_trans.inverted())


class Panel:
    def __init__(self, page: Figure, chart: Chart, width: float) -> None:
        self._page = page
        self._chart = chart
        self._width = width
        self._axes = page.add_axes((0, 0, 1, 1))
        self._cells: Cells | None = None
        self._numbers: Layer | None = None
        self._bar: Any = None
        entries = self._draw()
        title = wrapped(chart.title, LARGE, width - 2 * GAP)
        self._title = page.text(0, 0, title, size=LARGE, ha="center", va="top")
        self._title.set_transform(page.dpi_scale_trans)
        is_wanted = entries and chart.options.get("show_legend", True)
        self._legend = self._new_legend(entries) if is_wanted else None
        self.above = GAP + (size_of(self._title).height + GAP if title else 0)
        self.below = GAP + (size_of(self._legend).height + _ABOVE_LEGEND if self._legend else 0)

    @property
    def usual_height(self) -> float:
        """That of the axes with their lettering."""
        frame = (self._width - _LETTERING[0]) * (self._shape or _USUAL_SHAPE)
        return min(frame, _TALLEST) + _LETTERING[1]

    @property
    def _shape(self) -> float | None:
        """The frame's height over its width, if the figure asks for one."""
        options = self._chart.options
        if options.get("data_aspect") or options.get("aspect") == "equal":
            return self._axes.get_data_ratio() * (options.get("data_aspect") or 1)
        if options.get("frame_width") and options.get("frame_height"):
            return options["frame_height"] / options["frame_width"]
        aspect = 1 if options.get("aspect") == "square" else options.get("aspect")
        return 1 / aspect if isinstance(aspect, int | float) else None

    def _draw(self) -> list[tuple[str, Any]]:
        """Gives each label of the legend with its sample."""
        set_scales(self._axes, self._chart)
        pen = Pen(self._axes, self._chart)
        entries = []
        for layer in self._chart.layers:
            sample = self._draw_layer(layer, pen)
            if layer.label and sample and len(layer.x):
                entries.append((layer.label, sample))
        if self._cells and self._cells.cross:
            entries.append(("not solved", self._cells.cross))
        set_ranges(self._axes, self._chart)
        pen.mark_steps()
        return entries

    def _draw_layer(self, layer: Layer, pen: Pen) -> Any:
        match layer.kind:
            case "line":
                return pen.line(layer)
            case "points":
                return pen.points(layer)
            case "level" | "upright":
                return pen.rule(layer)
            case "region":
                look = {"color": colour_of(layer, "fill_color"), "linewidth": 0}
                alpha = layer.options.get("alpha")
                return self._axes.fill(layer.x, layer.y, alpha=alpha, **look)[0]
            case "cells":
                self._cells = Cells(self._axes, layer)
            case "words" if self._cells and len(layer.x) == self._cells.layer.values.size:
                self._numbers = layer  # they wait until the size of a cell is known
            case "words":
                for x, y, text in zip(layer.x, layer.y, layer.values, strict=True):
                    self._axes.annotate(text, (x, y), size=NORMAL, ha="center", va="center")
        return None

    def _new_legend(self, entries: list[tuple[str, Any]]) -> Legend:
        em = SMALL / POINTS_AN_INCH
        room = self._width - 2 * GAP
        sample = (_SAMPLE + _SAMPLE_GAP) * em
        labels = [wrapped(label, SMALL, room - sample) for label, _ in entries]
        widths = np.array([sample + width_of(label, SMALL) for label in labels])

        def fits(count: int) -> bool:
            columns = np.array_split(widths, count)
            return sum(map(max, columns)) + (count - 1) * _COLUMN_GAP * em <= room

        most = max(filter(fits, range(1, len(labels) + 1)), default=1)
        rows = -(-len(labels) // most)
        even = -(-len(labels) // rows)  # four entries look better as 2 + 2 than as 3 + 1
        legend = self._page.legend(
            [sample for _, sample in entries],
            ["?"] * len(labels),  # some versions drop a label that begins with an underscore
            loc="upper center",
            ncols=even if fits(even) else most,
            fontsize=SMALL,
            frameon=False,
            borderpad=0,
            borderaxespad=0,
            labelspacing=0.35,
            handlelength=_SAMPLE,
            handletextpad=_SAMPLE_GAP,
            columnspacing=_COLUMN_GAP,
        )
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)
        return legend

    def place(self, left: float, top: float, room: Bbox) -> None:
        """`room` is for the axes with their lettering."""
        if self._cells and self._cells.layer.options.get("colorbar"):
            self._add_bar(self._cells)
        frame = self._fit(room)
        if self._cells and self._numbers:
            if self._cells.has_room_for(self._numbers, frame.width, frame.height):
                self._cells.write(self._numbers)
            elif not self._bar:
                self._add_bar(self._cells)
                frame = self._fit(room)
        if self._cells:
            self._cells.fit_crosses(frame.width, frame.height)
        self._title.set_position((self._centre(self._title, left, frame), top - GAP))
        if self._legend:
            anchor = self._centre(self._legend, left, frame), room.y0 - _ABOVE_LEGEND
            self._legend.set_bbox_to_anchor(anchor, self._page.dpi_scale_trans)

    def _centre(self, artist: Any, left: float, frame: Bbox) -> float:
        """In line with the frame, as far as the panel has room."""
        half = size_of(artist).width / 2 + GAP
        return min(max((frame.x0 + frame.x1) / 2, left + half), left + self._width - half)

    def _add_bar(self, cells: Cells) -> None:
        if not cells.is_empty:
            self._bar = self._page.colorbar(cells.mesh, cax=self._page.add_axes((0, 0, 1, 1)))
            self._bar.ax.set_axes_locator(None)

    def _fit(self, room: Bbox) -> Bbox:
        """The largest frame whose lettering stays within `room`."""
        free = room
        for _ in range(_ROUNDS):
            frame = self._set_frame(free)
            self._letter(frame)
            parts: list[Any] = [self._axes, self._bar.ax] if self._bar else [self._axes]
            drawn = Bbox.union([part.get_tightbbox(bbox_extra_artists=[]) for part in parts])
            drawn = drawn.transformed(self._page.dpi_scale_trans.inverted())
            free = Bbox(room.get_points() + frame.get_points() - drawn.get_points())
        return self._set_frame(free)

    def _set_frame(self, free: Bbox) -> Bbox:
        if min(free.width, free.height) < _LEAST_FRAME:
            raise ValueError(
                "At this size the title, the legend and the lettering leave no room for the data. "
                "Give a larger width or height, or leave out height so that it follows the legend."
            )
        frame = free.shrunk_to_aspect(self._shape) if self._shape else free
        frame = frame.anchored("C", free)
        to_page = self._page.dpi_scale_trans + self._page.transFigure.inverted()
        self._axes.set_position(frame.transformed(to_page))
        if self._bar:
            bar = Bbox.from_bounds(frame.x1 + _BAR_GAP, frame.y0, _BAR_WIDTH, frame.height)
            self._bar.ax.set_position(bar.transformed(to_page))
        return frame

    def _letter(self, frame: Bbox) -> None:
        letter_axes(self._axes, self._chart, frame.width, frame.height)
        if self._bar and self._cells:
            layer = self._cells.layer
            formatter = layer.options.get("colorbar_opts", {}).get("formatter")
            tick(self._bar.ax.yaxis, "y", frame.height, formatter)
            name = layer.options.get("clabel") or layer.label
            self._bar.set_label(wrapped(name, NORMAL, frame.height))
