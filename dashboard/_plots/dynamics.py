"""Networks in time: trajectories, and the forces of the grasping hand."""

from collections.abc import Sequence
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.core.property.vectorization import Field
from bokeh.models import CustomJSTransform

from dashboard._plots.comparisons import labelled_curves, legend_below
from dashboard._plots.cone import oblique, wireframe
from dashboard._plots.paper import OnPaper
from dashboard._plots.patches import Patch, as_item, points
from dashboard._plots.path import subscript
from dashboard._plots.style import GREY, PALETTE, for_bokeh, look

GRASP_FRICTION = 0.6  # the coefficient of the hand's fingers
USUAL_RHO = 1000.0  # the networks' speed, at which the runs are made
RHO_RANGE = (10.0, 1e5)
_MOST_ENTRIES = 8
_IDLE_FORCE = 1e-6  # newtons; below it, the share of friction used is a ratio of solver errors


@for_bokeh
def trajectory_plot(runs: Sequence[tuple[np.ndarray, np.ndarray]]) -> Any:
    """The first entries of x(t).

    Args:
        runs: For each run, its times, and its points as rows.

    Returns:
        A HoloViews figure.

    Example:
        >>> figure = dashboard.trajectory_plot([(np.arange(1.0, 4), np.eye(3))])
    """
    runs = [(times, points) for times, points in runs if len(times)]
    entries = min((x.shape[1] for _, x in runs), default=0)
    gap = [[np.nan, np.nan]]  # breaks the line between two runs
    curves = {
        f"x{subscript(k + 1)}": np.concatenate([np.r_[np.c_[t, x[:, k]], gap] for t, x in runs])
        for k in range(min(entries, _MOST_ENTRIES))
    }
    layers = [
        curve.opts(line_dash="solid", line_width=1.5)
        for curve in labelled_curves(curves, "time t", "x(t)")
    ]
    title = (
        "Trajectories from 1 start" if len(runs) == 1 else f"Trajectories from {len(runs)} starts"
    )
    return hv.Overlay(layers).opts(
        **look(400, title=title, logx=True, legend_position="bottom", legend_cols=4)
    )


def item_for_any_speed(figure: Any) -> str:
    """Of curves against the time at USUAL_RHO, which `speed_patch` moves along a fixed axis.

    The axis leaves room on the right for the slowest flow. A fast one loses only its first few
    decades on the left, in which the integrator feels its way and x has hardly moved.
    """
    first, last = figure.range(0)
    room = USUAL_RHO / RHO_RANGE[0]
    plot = hv.render(figure.opts(xlim=(first, 1.5 * room * last)), backend="bokeh")
    stretch = CustomJSTransform(
        name="stretch", args={"factor": 1}, v_func="return xs.map((time) => factor * time)"
    )
    for layer in plot.renderers:
        for glyph in (layer.glyph, layer.muted_glyph):
            glyph.x = Field(glyph.x, transform=stretch)
    return as_item(plot)


def speed_patch(rho: float) -> Patch:
    """A flow is dz/dt = ρ v(z), so another ρ passes the same points at proportional times."""
    return {
        "stretch": {"args": {"factor": USUAL_RHO / rho}},
        "x_axis": {"axis_label": f"time t, at ρ = {rho:g}"},
    }


@for_bokeh
def force_plot(times: np.ndarray, forces: np.ndarray, now: float = 0.0) -> Any:
    """The size of each finger's force.

    Args:
        times: In seconds.
        forces: Of shape (time, finger, 3): the normal force, and then the two tangential ones.
        now: The time to mark.

    Returns:
        A HoloViews figure.

    Example:
        >>> figure = dashboard.force_plot(np.arange(4.0), np.ones((4, 3, 3)))
    """
    sizes = np.linalg.norm(forces, axis=2)
    curves = {f"finger {k + 1}": (times, size) for k, size in enumerate(sizes.T)}
    layers = [*labelled_curves(curves, "time (s)", "force (N)"), hv.VLine(now).opts(color=GREY)]
    return hv.Overlay(layers).opts(**look(title="The hand's three forces", **legend_below(curves)))


@for_bokeh
def friction_plot(forces: np.ndarray, index: int = 0) -> Any:
    """Each force inside its friction cone at one time, with its path over the whole lap.

    Args:
        forces: Of shape (time, finger, 3): the normal force, and then the two tangential ones.
        index: Which time to show.

    Returns:
        A HoloViews figure.

    Example:
        >>> figure = dashboard.friction_plot(np.tile([1, 0.3, 0.2], (4, 3, 1)))
    """
    height = 1.05 * forces[..., 0].max()
    layers = []
    for finger, colour in enumerate(PALETTE[:3]):
        cone = _placed(wireframe(height, GRASP_FRICTION), finger, forces)
        layers += [
            hv.Curve(cone).opts(color=GREY, line_width=1, alpha=0.6),
            hv.Curve(_placed(forces[:, finger], finger, forces)).opts(color=colour, line_width=1.5),
            hv.Curve(_arrow(forces, index, finger)).opts(color=colour, line_width=5),
        ]
    names = ("friction cone", "force over the lap", "force now")
    for layer, name in zip(layers, names, strict=False):
        layer.opts(hooks=[OnPaper(label=name, is_plain=True)])
    title = _friction_used(forces[index])
    return hv.Overlay(layers).opts(**look(title=title, xaxis=None, yaxis=None, show_grid=False))


def friction_patch(forces: np.ndarray, index: int) -> Patch:
    """Another time on the same `friction_plot`."""
    arrows = {f"layer{3 * k + 2}": points(*_arrow(forces, index, k)) for k in range(3)}
    return arrows | {"title": {"text": _friction_used(forces[index])}}


def _placed(rows: np.ndarray, finger: int, forces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    across, up = oblique(rows)
    return across + 1.47 * forces[..., 0].max() * finger, up


def _arrow(forces: np.ndarray, index: int, finger: int) -> tuple[np.ndarray, np.ndarray]:
    return _placed(np.outer([0, 1], forces[index, finger]), finger, forces)


def _friction_used(forces: np.ndarray) -> str:
    used = [
        f"{np.hypot(*tangent) / (GRASP_FRICTION * normal):.0%}" if normal > _IDLE_FORCE else "idle"
        for normal, *tangent in forces
    ]
    return f"Friction used: {', '.join(used)}"
