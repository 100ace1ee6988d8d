"""Iterates of x and F(x) on one cone: flat for K², rotatable for K³, and in (|x̄|, x₀) above."""

from typing import Any

import numpy as np
from bokeh.models import BasicTicker, Range1d

from dashboard._plots.patches import Exact, name
from dashboard._plots.path import subscript
from dashboard._plots.space import Block
from dashboard._plots.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    draw_pins,
    finish,
    hover,
    new_figure,
    source,
)

_AZIMUTH = 0.6
_ELEVATION = 0.35
ANGLES = {"azimuth": _AZIMUTH, "elevation": _ELEVATION}
# A solver leaves a solution on the edge or at the tip about this share of its size away from it.
_ON_BOUNDARY = 1e-7
# An x or F below this is rounding round 0, and must not set the scale at which F is drawn.
_LEAST_REACH = 1e-9


def oblique(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows (head, tail, tail) as seen from the opening viewpoint."""
    h, a, b = points.T
    depth = a * np.sin(_AZIMUTH) + b * np.cos(_AZIMUTH)
    across = a * np.cos(_AZIMUTH) - b * np.sin(_AZIMUTH)
    return across, depth * np.sin(_ELEVATION) + h * np.cos(_ELEVATION)


def wireframe(height: float, slope: float = 1.0) -> np.ndarray:
    """A cone as one line broken by nan."""
    angles = np.linspace(0, 2 * np.pi, 49)
    rim = height * np.c_[np.ones(49), slope * np.cos(angles), slope * np.sin(angles)]
    pieces = [rim, rim / 2, *(np.array([0 * point, point]) for point in rim[:-1:4])]
    return np.concatenate([part for piece in pieces for part in (piece, np.full((1, 3), np.nan))])


def wires_of(reach: float, slope: float) -> np.ndarray:
    """They are equally long at any slope, so that a wide cone fits where a narrow one does."""
    return wireframe(reach * np.sqrt(2 / (1 + slope**2)), slope)


def cone_figure() -> Any:
    def at(key: str, *columns: str) -> dict[str, Any]:
        return {"x": "u", "y": "v", "source": source(key, "u", "v", *columns)}

    plot = new_figure("Iterates", tools="", x_range=Range1d(), y_range=Range1d())
    plot.patch(**at("fill"), color=GREY, alpha=0.18, line_width=0)
    plot.line(**at("edge"), color=GREY, alpha=0.7)
    plot.line(**at("dual"), color=ORANGE, alpha=0.6, line_dash="dashed", legend_label="dual cone")
    plot.line(**at("axes"), color=GREY, line_width=2)
    words = {"text": "text", "text_align": "center", "text_font_size": "14px"}
    plot.text(**at("names", "text"), **words, color=GREY, y_offset=-2)
    draw_pins(plot)
    plot.scatter(**at("later"), color=BLUE, alpha=0.25, size=6)
    plot.scatter(**at("solution"), marker="star", size=17, color=GREEN, legend_label="solution")
    for key, colour, marker in (("F", ORANGE, "square"), ("x", BLUE, "circle")):
        path = at(key)
        look = {"color": colour, "marker": marker}
        plot.line(**path, color=colour, line_width=2)
        dots = plot.scatter(**path, **look, size=6)
        plot.scatter(**at(f"{key}_now"), **look, size=11, legend_label=key)
        plot.add_tools(hover([dots], "k = @k: @text"))
    inner = at("inner")
    plot.line(**inner, color=RED, line_width=1.5)
    steps = plot.scatter(**inner, color=RED, marker="diamond", size=9)
    plot.add_tools(hover([steps], "Newton step @k: x = @text"))
    handles = at("handles", "text", "marker", "colour")
    plot.scatter(**handles, marker="marker", color="colour", size=17, fill_alpha=0.15, line_width=2)
    plot.text(**handles, **words, color="colour", y_offset=-9)
    # With equal scales, tick labels of changing width would resize the range for ever.
    plot.yaxis.major_label_orientation = "parallel"
    plot.axis.ticker = BasicTicker(desired_num_ticks=3)
    plot.legend[0].items = plot.legend[0].items[::-1]
    x_label, F_label, _, dual_label = plot.legend[0].items
    name(x_label=x_label, F_label=F_label, dual_label=dual_label)
    name(x_grid=plot.xgrid[0], y_grid=plot.ygrid[0])
    return finish(plot)


def head_and_tail(points: np.ndarray) -> dict[str, Any]:
    """h is the head, and a and b are what can be shown of the tail."""
    head = points[:, 0]
    tail = points[:, 1:]
    across = tail[:, 0] if points.shape[1] in (2, 3) else np.linalg.norm(tail, axis=1)
    return {"h": head, "a": across, "b": tail[:, 1] if points.shape[1] == 3 else 0 * head}


def for_zooming(points: np.ndarray) -> dict[str, Any]:
    return {key: Exact(values) for key, values in head_and_tail(points).items()}


def point_text(point: np.ndarray) -> str:
    entries = [f"{entry:.5g}" for entry in point[:4]]
    if len(point) > 4:
        entries.append("…")
    return f"({', '.join(entries)})"


def inner_path(points: np.ndarray) -> dict[str, Any]:
    """The Newton steps inside one iteration."""
    return for_zooming(points) | {
        "k": list(range(len(points))),
        "text": list(map(point_text, points)),
    }


def power_of_ten(ratio: float) -> float:
    return 1.0 if 0.2 <= ratio <= 5 or ratio == 0 else float(10.0 ** np.round(np.log10(ratio)))


def handle(point: np.ndarray, text: str, marker: str, colour: str, scale: float = 1) -> Any:
    at = [column[0] for column in head_and_tail(point[None] / scale).values()]
    return {"at": Exact(at), "text": text, "marker": marker, "colour": colour, "scale": scale}


def _place(x: np.ndarray, size: float) -> str:
    """Where a solution lies in K², if x is usually about this large."""
    if np.abs(x).max() <= _ON_BOUNDARY * size:
        return "at the tip"
    return "in the interior" if x[0] - abs(x[1]) > _ON_BOUNDARY * x[0] else "on the edge"


def scale_of_F(paths: dict[str, np.ndarray], plane: Any) -> float:
    """What F is divided by, to be drawn beside x."""
    if plane:
        return power_of_ten(np.abs(plane.A).max())  # it must not change while b is dragged
    # The first row of x and F belongs to the start, which may lie far from all the rest.
    first = 1 if len(paths["x"]) > 1 else 0
    x_reach = np.abs(paths["x"][first:]).max()
    F_reach = np.abs(paths["F"][first:]).max()
    if _LEAST_REACH < x_reach < np.inf and _LEAST_REACH < F_reach < np.inf:
        return power_of_ten(F_reach / x_reach)
    return 1.0


@np.errstate(all="ignore")
def cone_data(
    paths: dict[str, np.ndarray], iterations: list[int], block: Block, plane: Any, x_name: str
) -> dict[str, Any]:
    """`paths` has x, F, solution and start, for this block. x is drawn as `x_name`.

    `plane` has `A` and `b` for a linear problem on K², and is else None.
    """
    x = paths["x"]
    solutions = paths["solution"]
    size = x.shape[1]
    scale = scale_of_F(paths, plane)
    over = "" if scale == 1 else f" / {scale:g}"
    F = paths["F"] / scale
    F[~np.isfinite(F).all(axis=1)] = np.nan
    if len(F) > 1:
        F[0] = np.nan  # the start's F may lie far from all the rest
    everything = np.concatenate((x, F, solutions, paths["start"], np.zeros((1, size))))
    everything = everything[np.isfinite(everything).all(axis=1)]
    handles = {"start": handle(paths["start"][0], "start", "circle", BLUE)}
    title = ""
    if plane:
        A = plane.A
        b = plane.b
        handles["b"] = handle(b, f"b{over}", "diamond", PINK, scale)
        # With room below the tip, where b must go for the solution to be 0.
        everything = np.r_[everything, [b / scale], [[-0.25 * np.abs(everything).max(), 0]]]
        if len(solutions):
            nearest = solutions[np.linalg.norm(solutions - x[-1], axis=1).argmin()]
            title = f": solution {_place(nearest, np.abs(b).max() / (np.abs(A).max() or 1))}"
    top = float(f"{1.1 * (np.linalg.norm(everything, axis=1).max() or 1.0):.2g}")
    names = [f"{x_name[0]}{subscript(block.part.start + k)}" for k in (1, 2, 3)]
    solid = {}
    if size == 3:
        low = min(0.0, everything[:, 0].min()) - 0.3 * top
        box = {"u": [-0.85 * top, 0.85 * top], "v": [low, top]}
        decade = 10 ** np.floor(np.log10(0.9 * top))
        length = np.floor(1.8 * top / decade) * decade / 2
        wires = head_and_tail(wires_of(0.7 * top, block.slope))
        solid = {"wires": wires, "names": names, "reach": length}
        if block.has_own_dual:
            solid["dual_wires"] = head_and_tail(wires_of(0.7 * top, 1 / block.slope))
    else:
        flat = head_and_tail(np.r_[everything, 0.5 * top * np.eye(1, size)])
        box = {
            "u": [flat["a"].min(), flat["a"].max()],
            "v": [flat["h"].min(), flat["h"].max() + 0.1 * top],  # with room for the handles' names
        }
    axes = {"visible": size != 3}
    fixed = {
        "title": {"text": f"Iterates on {block}{title}"},
        "x_label": {"label": {"value": x_name}},
        "F_label": {"label": {"value": f"F(x){over}"}, "visible": True},
        "dual_label": {"visible": block.has_own_dual},
        "x_axis": axes
        | {"axis_label": names[1] if size == 2 else f"‖{x_name[0]}\N{COMBINING MACRON}‖"},
        "y_axis": axes | {"axis_label": names[0]},
        "x_grid": axes,
        "y_grid": axes,
    }
    told = {
        key: {"k": iterations, "text": [f"{label} = {point_text(row)}" for row in paths[key]]}
        for key, label in (("x", x_name), ("F", "F(x)"))
    }
    return solid | {
        "size": size,
        "slope": block.slope,
        "has_dual": block.has_own_dual,
        "fixed": fixed,
        "box": box,
        "handles": handles,
        "solution": for_zooming(solutions),
        "moving": {"x": for_zooming(x) | told["x"], "F": head_and_tail(F) | told["F"]},
    }
