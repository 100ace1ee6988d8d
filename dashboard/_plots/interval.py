"""Iterates of one variable of a box problem, in the plane of that x and its F.

The solutions form a step there: down the lower bound, across at F = 0, and on down the upper bound.
It is drawn in the cone's figure, with F in the place of the head and x in that of the tail.
"""

from typing import Any

import numpy as np

from dashboard._plots.cone import for_zooming, handle, head_and_tail, power_of_ten
from dashboard._plots.patches import Exact
from dashboard._plots.path import subscript
from dashboard._plots.space import Block
from dashboard._plots.style import BLUE

_NEAR = 5  # a bound is kept in view if it lies within this many times the size of the iterates
_FAR = 1e30  # stands for an infinite bound, which JSON lacks


def in_view(x: np.ndarray, F: np.ndarray, block: Block) -> tuple[np.ndarray, float]:
    """The values of x that a figure must hold, and what F is divided by to fit beside them."""
    assert block.interval is not None
    x, F = x[np.isfinite(x)], F[np.isfinite(F)]
    size = np.abs(x).max(initial=1.0)
    across = np.r_[x, [bound for bound in block.interval if abs(bound) <= _NEAR * size]]
    if not len(across) or np.ptp(across) == 0:
        across = np.r_[across, across[:1].sum() - size / 2, across[:1].sum() + size / 2]
    return across, max(power_of_ten(np.abs(F).max(initial=0.0) / np.ptp(across)), 1.0)


@np.errstate(all="ignore")
def interval_data(
    paths: dict[str, np.ndarray], F_at_solutions: np.ndarray, iterations: list[int], block: Block
) -> dict[str, Any]:
    """As `cone_data` gives it."""
    assert block.interval is not None
    x, F, solutions = paths["x"], paths["F"], paths["solution"]
    across, scale = in_view(np.r_[x, solutions], np.r_[F, F_at_solutions], block)
    points, stars = np.c_[F / scale, x], np.c_[F_at_solutions / scale, solutions]
    up = np.r_[points[:, 0], stars[:, 0], np.ptp(across) * np.array([-0.2, 0.2])]
    up = up[np.isfinite(up)]

    index = subscript(block.part.start + 1)
    texts = [f"x{index} = {a:.5g}, F{index} = {b:.5g}" for a, b in np.c_[x, F]]
    told = {"k": iterations, "text": texts}
    over = "" if scale == 1 else f" / {scale:g}"
    fixed = {
        "title": {"text": f"Iterates of x{index} in {block}"},
        "x_label": {"label": {"value": f"(x{index}, F{index})"}},
        "F_label": {"visible": False},
        "dual_label": {"visible": False},
        "x_axis": {"visible": True, "axis_label": f"x{index}"},
        "y_axis": {"visible": True, "axis_label": f"F{index}(x){over}"},
        "x_grid": {"visible": True},
        "y_grid": {"visible": True},
    }
    is_from_start = np.array_equal(x[:1], paths["start"]) and np.isfinite(points[0]).all()
    return {
        "size": 2,
        "interval": Exact(np.clip(block.interval, -_FAR, _FAR)),
        "fixed": fixed,
        "box": {"u": [across.min(), across.max()], "v": [up.min(), up.max() + 0.1 * np.ptp(up)]},
        "handles": {"start": handle(points[0], "start", "circle", BLUE)} if is_from_start else {},
        "solution": for_zooming(stars),
        "moving": {"x": for_zooming(points) | told, "F": head_and_tail(np.nan * points) | told},
    }
