"""One cone with the iterates of a run, as a still figure for a notebook or a paper."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np

import soc_core as soc
from dashboard._plots.cone import head_and_tail, oblique, scale_of_F, wires_of
from dashboard._plots.interval import in_view as values_in_view
from dashboard._plots.path import subscript
from dashboard._plots.space import Block, Space
from dashboard._plots.style import BLUE, GREEN, GREY, ORANGE, for_bokeh, look

_FRAME = 340  # in pixels, both ways: equal scales keep the right angle between x and F(x)
_MARGIN = 0.08  # round all that is drawn, as a share of its extent
_MOST_DOTS = 60  # on a path; more would run together
_AXIS_LENGTHS = (1.5, 1.2, 1.2)  # in K³, times the height of the wire, so that they stand clear
_AXIS_NAME_AT = 1.09  # times the length of that axis


class _Points(NamedTuple):
    """Each has the points of one block as rows."""

    x: np.ndarray
    F: np.ndarray
    start: np.ndarray  # no row if it is not known
    solutions: np.ndarray
    name: str  # of x


def _block(problem: soc.Problem, block: Any) -> Block:
    count = len(problem.cones)
    if not (isinstance(block, Integral) and 1 <= int(block) <= count):
        raise ValueError(f"The problem has no block {block!r}. It has {count}, counted from 1.")
    return Space.of(problem).block(int(block))


def _walk(steps: Iterable[Any], n: int) -> tuple[list[Any], soc.Result | None]:
    """x and F at each step, and the result if the steps end with one."""
    pairs = []
    walker = iter(steps)
    while True:
        try:
            step = next(walker)
        except StopIteration as end:
            result = end.value
            break
        if not isinstance(step, soc.Step | soc.Result) or len(step.x) != n:
            raise ValueError("method must be a Method, or the steps or result of this problem.")
        pairs.append((step.x, step.y))
    # A run may end without a step, or at a better point than its last step's.
    if result and not (pairs and np.array_equal(pairs[-1][0], result.x)):
        pairs.append((result.x, result.y))
    return pairs, result


def _finite(rows: Any, size: int) -> np.ndarray:
    rows = np.reshape(np.asarray(rows, float), (-1, size))
    return rows[np.isfinite(rows).all(axis=1)]


def _flat(rows: np.ndarray, turn: float) -> np.ndarray:
    """Where the points of a block lie on the page."""
    if rows.shape[1] == 3:
        cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
        return np.column_stack(oblique(rows @ [[1, 0, 0], [0, cos, sin], [0, -sin, cos]]))
    columns = head_and_tail(rows)
    return np.c_[columns["a"], columns["h"]]


def _square(places: np.ndarray) -> tuple[tuple[float, float], tuple[float, float]]:
    """Ranges of equal length that hold these places."""
    low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
    half = (0.5 + _MARGIN) * ((high - low).max() or 1.0)
    across, up = (low + high) / 2
    return (across - half, across + half), (up - half, up + half)


def _solid_cone(
    reach: float, block: Block, letter: str, axes: list[str], turn: float
) -> tuple[list[Any], np.ndarray]:
    """K³ in wire, with its three axes; and the places that must be in view."""
    wires, first = _flat(wires_of(reach, block.slope), turn), block.part.start
    tips = _flat(reach * np.diag(_AXIS_LENGTHS), turn)
    arms = np.concatenate([[[0, 0], tip, [np.nan] * 2] for tip in tips])
    names = [
        (*(_AXIS_NAME_AT * tip), letter + subscript(first + k + 1)) for k, tip in enumerate(tips)
    ]
    layers = [
        hv.Curve(wires, *axes).opts(color=GREY, line_width=1, alpha=0.6),
        hv.Curve(arms, *axes).opts(color=GREY, line_width=1.5),
        hv.Labels(names, axes, "text").opts(text_color=GREY, text_font_size="14px"),
    ]
    if block.has_own_dual:
        dual = _flat(wires_of(reach, 1 / block.slope), turn)
        layers.append(_dual(dual, axes))
        wires = np.r_[wires, dual]
    return layers, np.r_[wires, _AXIS_NAME_AT * tips]


def _dual(places: np.ndarray, axes: list[str]) -> Any:
    line = hv.Curve(places, *axes, label="dual cone")
    return line.opts(color=ORANGE, line_width=1, line_dash="dotted")


def _flat_cone(block: Block, top: float, axes: list[str]) -> list[Any]:
    """K² itself; for a larger cone the half in which ‖x̄‖ lies; for K¹ a ray."""

    def corners(slope: float) -> np.ndarray:
        left = -top * slope if block.size == 2 else 0.0
        right = top * slope if block.size > 1 else 0.0
        return np.array([[left, top], [0, 0], [right, top]])

    edge = slice(None) if block.size <= 2 else slice(1, None)
    layers = [
        hv.Polygons([corners(block.slope)], axes).opts(color=GREY, alpha=0.18, line_width=0),
        hv.Curve(corners(block.slope)[edge], *axes).opts(color=GREY, line_width=1.5),
    ]
    if block.has_own_dual:
        layers.append(_dual(corners(1 / block.slope)[edge], axes))
    return layers


def _path(places: np.ndarray, axes: list[str], label: str, dash: str, **mark: Any) -> list[Any]:
    """A line through the iterates, with a full marker at the last."""
    last = hv.Scatter(places[-1:], *axes, label=f"last {label}" if len(places) > 1 else label)
    layers = []
    if len(places) > 1:
        line = hv.Curve(places, *axes, label=label)
        layers.append(line.opts(color=mark["color"], line_dash=dash, line_width=2))
    if 1 < len(places) <= _MOST_DOTS:
        layers.append(hv.Scatter(places, *axes).opts(size=6, **mark))
    return [*layers, last.opts(size=10, **mark)]


def _fit_the_frame(plot: Any, _: Any) -> None:
    """On the screen, the figure takes its size from its frame, and has a grid only with axes."""
    plot.state.sizing_mode = None
    plot.state.grid.visible = plot.state.yaxis[0].visible


def _framed(layers: list[Any], title: str, **options: Any) -> Any:
    options |= {"title": title, "legend_position": "bottom", "legend_cols": 3}
    options |= {"responsive": False, "frame_width": _FRAME, "frame_height": _FRAME}
    return hv.Overlay(layers).opts(**look(hooks=[_fit_the_frame], **options) | {"height": None})


def _landmarks(start: np.ndarray, solutions: np.ndarray, axes: list[str]) -> list[Any]:
    marks = (
        (start, "start", {"marker": "diamond", "size": 13, "color": BLUE}),
        (solutions, "solution", {"marker": "star", "size": 22, "color": GREEN}),
    )
    return [
        hv.Scatter(places, *axes, label=label).opts(fill_alpha=0, **mark)
        for places, label, mark in marks
        if len(places)
    ]


def _interval_figure(
    path: np.ndarray, start: np.ndarray, solutions: np.ndarray, block: Block, title: str
) -> Any:
    """Each array has rows (x, F), for one variable of a box."""
    assert block.interval is not None
    everything = np.concatenate([start, path, solutions])
    across, scale = values_in_view(everything[:, 0], everything[:, 1], block)
    path, start, solutions = (rows / [1, scale] for rows in (path, start, solutions))
    xlim, ylim = _square(np.concatenate([start, path, solutions, np.c_[across, 0 * across]]))
    left, right = np.clip(block.interval, 2 * xlim[0] - xlim[1], 2 * xlim[1] - xlim[0])
    index = subscript(block.part.start + 1)
    axes = [f"x{index}", f"F{index}(x)" + ("" if scale == 1 else f" / {scale:g}")]
    band = [(left, ylim[1]), (left, ylim[0]), (right, ylim[0]), (right, ylim[1])]
    step = [band[0], (left, 0), (right, 0), band[2]]
    layers = [
        hv.Polygons([np.array(band)], axes).opts(color=GREY, alpha=0.18, line_width=0),
        hv.Curve(step, *axes).opts(color=GREY, line_width=1.5),
        *_path(np.r_[start, path], axes, "point", "solid", color=BLUE, marker="circle"),
        *_landmarks(start, solutions, axes),
    ]
    return _framed(layers, title, xlim=xlim, ylim=ylim)


def _figure(points: _Points, block: Block, title: str, turn: float) -> Any:
    first, letter = block.part.start, points.name[0]
    size = points.x.shape[1]
    x = np.r_[points.start, points.x]
    # `scale_of_F` passes over the first row, which is the start's.
    scale = scale_of_F({"x": np.r_[x[:1], points.x], "F": np.r_[points.F[:1], points.F]}, None)
    F = points.F / scale
    everything = np.concatenate([x, F, points.solutions, np.zeros((1, size))])
    reach = float(np.abs(everything).max()) or 1.0
    head = letter + subscript(first + 1)
    radius = f"‖{letter}\N{COMBINING MACRON}‖"
    axes = [letter + subscript(first + 2) if size in (2, 3) else radius, head]
    if size == 3:
        layers, in_view = _solid_cone(reach, block, letter, axes, turn)
        xlim, ylim = _square(np.r_[_flat(everything, turn), in_view])
    else:
        xlim, ylim = _square(np.r_[_flat(everything, turn), [[0, reach / 2]]])
        layers = _flat_cone(block, ylim[1], axes)

    F_label = "F(x)" if scale == 1 else f"F(x) / {scale:g}"
    layers += _path(_flat(x, turn), axes, points.name, "solid", color=BLUE, marker="circle")
    layers += _path(_flat(F, turn), axes, F_label, "dashed", color=ORANGE, marker="square")
    layers += _landmarks(_flat(points.start, turn), _flat(points.solutions, turn), axes)

    options: dict[str, Any] = {"xlim": xlim, "ylim": ylim}
    if size == 3:
        options |= {"xaxis": None, "yaxis": None, "show_grid": False}
    if size == 1:
        options |= {"xaxis": None}
    return _framed(layers, title, **options)


@for_bokeh
def cone_plot(
    problem: soc.Problem | str,
    method: Any = None,
    x0: Any = None,
    *,
    block: int = 1,
    turn: float = 0,
) -> Any:
    """One cone, with the path of a run's x and of F(x).

    K² is drawn flat and K³ in wire. A larger cone is drawn by its head against the length of its
    tail. If F is far larger or smaller than x, the legend says by what it is divided. A circular
    cone is drawn with its dual, and a variable of a box in the plane of that x and its F.

    Args:
        problem: A `Problem`, or an example's name.
        method: A `Method`, which is then run; by default `Auto`. Or the steps from `soc.iterate`.
            Or a `Result`, which holds only the last point.
        x0: The start, as for `solve`. With steps, it is drawn only if you give it.
        block: Which cone, counted from 1.
        turn: Degrees by which K³ is turned about its axis, if one point hides another.

    Returns:
        A HoloViews figure.

    Example:
        >>> figure = dashboard.cone_plot(soc.example("hao2022-ex5.1"), soc.ReSNA(), x0=[1, -2])
    """
    problem = soc.example(problem) if isinstance(problem, str) else problem
    if not isinstance(problem, soc.Problem):
        raise ValueError("cone_plot takes the problem first, as in cone_plot(problem, method).")
    one = _block(problem, block)
    is_result = isinstance(method, soc.Result)
    is_run_here = not is_result and (isinstance(method, str) or not isinstance(method, Iterable))
    if is_run_here:
        pairs, result = _walk(soc.iterate(problem, method, x0), problem.n)
    elif is_result:
        pairs, result = _walk([method], problem.n)[0], method
    else:
        pairs, result = _walk(method, problem.n)
    if not pairs:
        raise ValueError("There are no steps to draw. Those of soc.iterate can be used only once.")
    x, F = (np.array(rows) for rows in zip(*pairs, strict=True))
    has_start = not is_result and (is_run_here or x0 is not None)
    start = [problem.start(x0)] if has_start else []

    def in_block(rows: Any) -> np.ndarray:
        return _finite([row[one.part] for row in rows], one.size)

    def with_F(rows: Any) -> np.ndarray:
        return _finite([np.r_[row[one.part], problem.F(row)[one.part]] for row in rows], 2)

    G = problem.G(x)
    if not (len(in_block(G)) and len(in_block(F))):
        raise ValueError("The run has no finite x and F(x) to draw. Try another x0.")
    title = f"{'The last point' if is_result else 'Iterates'} on {one}"
    if len(problem.cones) > 1:
        title += f", block {block} of {len(problem.cones)}"
    if result and not result.success:
        title += f" ({result.status.replace('_', ' ')})"
    if one.interval is not None:
        return _interval_figure(with_F(x), with_F(start), with_F(problem.solutions), one, title)
    start_at, solutions_at = (in_block(map(problem.G, rows)) for rows in (start, problem.solutions))
    name = "x" if np.array_equal(G, x, equal_nan=True) else "G(x)"
    return _figure(
        _Points(in_block(G), in_block(F), start_at, solutions_at, name), one, title, turn
    )
