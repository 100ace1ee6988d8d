"""The grasping hand of Sun et al., sun2021-ex7, in the terms of its fingers."""

from collections.abc import Iterator
from functools import cache

import numpy as np

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._plots.dynamics import GRASP_FRICTION, force_plot, friction_patch, friction_plot
from dashboard._plots.hand import Grasp, hand_figure, hand_patch
from dashboard._plots.patches import as_item, as_json

GRASP_PERIOD = 2.5  # seconds for a lap
_TIMES = np.linspace(0, GRASP_PERIOD, 51)
_MASS = 0.1  # kg
_GRAVITY = 9.8  # m/s²
_RADIUS = 0.5  # m
_CONTACTS = np.array([[0, 1, 0], [1, 0.5, 0], [0, -1, 0]])
# Each finger's normal and its two tangents: the columns of the paper's grasp matrix G.
_DIRECTIONS = np.array(
    [
        [[0, -1, 0], [0, 0, -1], [1, 0, 0]],
        [[-1, 0, 0], [0, 0, -1], [0, -1, 0]],
        [[0, 1, 0], [1, 0, 0], [0, 0, -1]],
    ]
)
# What a screen reader says after each figure's title.
_DRAWING = "Three fingers hold a box. Arrows show their forces, and the load that they balance."
_FORCES = "The size of each finger's force over one lap."
_CONES = "Each finger's force inside its friction cone."


def grasp_forces(x: np.ndarray) -> np.ndarray:
    """Each finger's force as a row (normal, tangent, tangent)."""
    return x[:9].reshape(3, 3) / (GRASP_FRICTION, 1, 1)


def grasp_at(time: float, forces: np.ndarray) -> Grasp:
    """`forces` are as from `grasp_forces`. The lap begins at the top of the circle."""
    turning = 2 * np.pi / GRASP_PERIOD
    centre = _RADIUS * np.array([0, np.sin(turning * time), np.cos(turning * time)])
    return Grasp(
        time=time,
        centre=centre,
        contacts=_CONTACTS,
        normals=_DIRECTIONS[:, 0],
        forces=np.array([force @ axes for force, axes in zip(forces, _DIRECTIONS, strict=True)]),
        weight=np.array([0, 0, -_MASS * _GRAVITY]),
        inertia=_MASS * turning**2 * centre,
    )


def _forces_at(time: float) -> np.ndarray:
    problem = soc.example("sun2021-ex7", time=time)
    if problem.solutions:
        return grasp_forces(problem.solutions[0])
    result = soc.solve(problem)
    return grasp_forces(result.primal) if result.success else np.full((3, 3), np.nan)


@cache
def _whole_lap() -> str:
    forces = np.array([_forces_at(time) for time in _TIMES])
    grasps = list(map(grasp_at, _TIMES, forces))
    drawing = {
        "item": as_item(hand_figure(np.array([grasp.centre for grasp in grasps]))),
        "patches": [hand_patch(grasp) for grasp in grasps],
        "alt": _DRAWING,
    }
    sizes = {
        "item": as_item(force_plot(_TIMES, forces)),
        "patches": [{"line": {"location": time}} for time in _TIMES],
        "alt": _FORCES,
    }
    cones = {
        "item": as_item(friction_plot(forces)),
        "patches": [friction_patch(forces, index) for index in range(len(_TIMES))],
        "alt": _CONES,
    }
    return as_json({"times": _TIMES, "figures": [drawing, sizes, cones]})


def lap(pace: Pace) -> Iterator[str]:
    """JSON for _browser/hand_widget.js: three figures, each with a patch for every time."""
    yield _whole_lap()
