"""One cone with the iterates of a run, as a still figure for a notebook or a paper."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np

import soc_core as soc
from dashboard._plots.cone import head_and_tail, oblique, scale_of_F, wireframe
from dashboard._plots.path import subscript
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


def _block(problem: soc.Problem, block: Any) -> slice:
    count = len(problem.cones)
    if not (isinstance(block, Integral) and 1 <= int(block) <= count):
        raise ValueError(f"The problem has no block {block!r}. It has {count}, counted from 1.")
    first = problem.free + sum(problem.cones[: int(block) - 1])
    return slice(first, first + problem.cones[int(block) - 1])


def _walk(steps: Iterable[Any], part: slice, n: int) -> tuple[list[Any], soc.Result | None]:
    """The block of x and of F at each step, and the result if the steps end with one."""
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
        pairs.append((step.x[part], step.y[part]))
    # A run may end without a step, or at a better point than its last step's.
    if result and not (pairs and np.array_equal(pairs[-1][0], result.x[part])):
        pairs.append((result.x[part], result.y[part]))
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
    reach: float, first: int, axes: list[str], turn: float
) -> tuple[list[Any], np.ndarray]:
    """K³ in wire, with its three axes; and the places that must be in view."""
    wires = _flat(wireframe(reach), turn)
    tips = _flat(reach * np.diag(_AXIS_LENGTHS), turn)
    arms = np.concatenate([[[0, 0], tip, [np.nan] * 2] for tip in tips])
    names = [(*(_AXIS_NAME_AT * tip), f"x{subscript(first + k + 1)}") for k, tip in enumerate(tips)]
    layers = [
        hv.Curve(wires, *axes).opts(color=GREY, line_width=1, alpha=0.6),
        hv.Curve(arms, *axes).opts(color=GREY, line_width=1.5),
        hv.Labels(names, axes, "text").opts(text_color=GREY, text_font_size="14px"),
    ]
    return layers, np.r_[wires, _AXIS_NAME_AT * tips]


def _flat_cone(size: int, top: float, axes: list[str]) -> list[Any]:
    """K² itself; for a larger cone the half in which ‖x̄‖ lies; for K¹ a ray."""
    left = -top if size == 2 else 0.0
    right = top if size > 1 else 0.0
    corners = np.array([[left, top], [0, 0], [right, top]])
    edge = corners if size <= 2 else corners[1:]
    return [
        hv.Polygons([corners], axes).opts(color=GREY, alpha=0.18, line_width=0),
        hv.Curve(edge, *axes).opts(color=GREY, line_width=1.5),
    ]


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


def _figure(points: _Points, first: int, title: str, turn: float) -> Any:
    size = points.x.shape[1]
    x = np.r_[points.start, points.x]
    # `scale_of_F` passes over the first row, which is the start's.
    scale = scale_of_F({"x": np.r_[x[:1], points.x], "F": np.r_[points.F[:1], points.F]}, None)
    F = points.F / scale
    everything = np.concatenate([x, F, points.solutions, np.zeros((1, size))])
    reach = float(np.abs(everything).max()) or 1.0
    head = f"x{subscript(first + 1)}"
    axes = [f"x{subscript(first + 2)}" if size in (2, 3) else "‖x̄‖", head]
    if size == 3:
        layers, in_view = _solid_cone(reach, first, axes, turn)
        xlim, ylim = _square(np.r_[_flat(everything, turn), in_view])
    else:
        xlim, ylim = _square(np.r_[_flat(everything, turn), [[0, reach / 2]]])
        layers = _flat_cone(size, ylim[1], axes)

    F_label = "F(x)" if scale == 1 else f"F(x) / {scale:g}"
    layers += _path(_flat(x, turn), axes, "x", "solid", color=BLUE, marker="circle")
    layers += _path(_flat(F, turn), axes, F_label, "dashed", color=ORANGE, marker="square")
    for rows, label, mark in (
        (points.start, "start", {"marker": "diamond", "size": 13, "color": BLUE}),
        (points.solutions, "solution", {"marker": "star", "size": 22, "color": GREEN}),
    ):
        if len(rows):
            outline = hv.Scatter(_flat(rows, turn), *axes, label=label)
            layers.append(outline.opts(fill_alpha=0, **mark))

    options: dict[str, Any] = {"xlim": xlim, "ylim": ylim, "title": title}
    options |= {"legend_position": "bottom", "legend_cols": 3}
    options |= {"responsive": False, "frame_width": _FRAME, "frame_height": _FRAME}
    if size == 3:
        options |= {"xaxis": None, "yaxis": None, "show_grid": False}
    if size == 1:
        options |= {"xaxis": None}
    return hv.Overlay(layers).opts(**look(hooks=[_fit_the_frame], **options) | {"height": None})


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
    tail. If F is far larger or smaller than x, the legend says by what it is divided.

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
    part = _block(problem, block)
    size = part.stop - part.start
    is_result = isinstance(method, soc.Result)
    is_run_here = not is_result and (isinstance(method, str) or not isinstance(method, Iterable))
    if is_run_here:
        pairs, result = _walk(soc.iterate(problem, method, x0), part, problem.n)
    elif is_result:
        pairs, result = _walk([method], part, problem.n)[0], method
    else:
        pairs, result = _walk(method, part, problem.n)
    if not pairs:
        raise ValueError("There are no steps to draw. Those of soc.iterate can be used only once.")
    x, F = (_finite(rows, size) for rows in zip(*pairs, strict=True))
    if not (len(x) and len(F)):
        raise ValueError("The run has no finite x and F(x) to draw. Try another x0.")
    has_start = not is_result and (is_run_here or x0 is not None)
    start = _finite(problem.start(x0)[part] if has_start else [], size)
    solutions = _finite([solution[part] for solution in problem.solutions], size)

    title = f"{'The last point' if is_result else 'Iterates'} on {soc.Cones([size])}"
    if len(problem.cones) > 1:
        title += f", block {block} of {len(problem.cones)}"
    if result and not result.success:
        title += f" ({result.status.replace('_', ' ')})"
    return _figure(_Points(x, F, start, solutions), part.start, title, turn)
