"""A drawing of the grasping hand: the object, its three fingers, their forces and the load."""

from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np
from bokeh.models import DataRange1d

from dashboard._plots.patches import Patch
from dashboard._plots.style import GREY, PALETTE, PINK, finish, new_figure, source

LENGTH_OF_A_NEWTON = 0.8
# Where x, y and z point on the page. The plane of y and z, in which the load turns, stays true.
ON_PAGE = np.array([[0.2, -0.5], [1.0, 0.0], [0.0, 1.0]])
# The problem gives only the contacts and their normals. This box has a face at each of them.
_HALF_SIDES = (1.0, 1.0, 0.45)
_FINGER_LENGTH = 0.4
_NORMAL_LENGTH = 0.6
_HEAD_LENGTH = 0.14  # of an arrow
_FINGER_COLOURS = list(PALETTE[:3])


@dataclass(frozen=True)
class Grasp:
    """The hand at one time. Vectors are (x, y, z) with z upwards, and each finger has a row."""

    time: float
    centre: np.ndarray  # of the object
    contacts: np.ndarray  # from the centre
    normals: np.ndarray  # into the object
    forces: np.ndarray
    weight: np.ndarray
    inertia: np.ndarray

    @property
    def load(self) -> np.ndarray:
        return self.weight + self.inertia


def hand_figure(path: np.ndarray) -> Any:
    """Empty but for the path of the object's centre. `hand_patch` gives the rest."""

    def lines(key: str, **look: Any) -> None:
        data = source(key, "x", "y", "colour")
        plot.multi_line("x", "y", source=data, color="colour", line_join="round", **look)

    plot = new_figure("The hand", match_aspect=True, tools="")
    # The scales follow this unseen frame alone, so that they hold still while the hand moves.
    frame = plot.scatter([-2.0, 2.0], [-1.85, 1.5], alpha=0)
    plot.x_range = DataRange1d(renderers=[frame], range_padding=0)
    plot.y_range = DataRange1d(renderers=[frame], range_padding=0)
    plot.line(*(path @ ON_PAGE).T, color=GREY, line_dash="dotted", line_width=1.5)
    lines("box", alpha=0.6)
    lines("fingers", line_width=14, alpha=0.45)
    lines("guides", line_width=1.5, line_dash="dashed")
    lines("arrows", line_width=3.5, line_cap="round")
    plot.scatter("x", "y", source=source("dots", "x", "y", "colour"), color="colour", size=8)
    names = source("names", "x", "y", "colour", "text")
    words = {"text_align": "center", "text_baseline": "top", "text_font_size": "15px"}
    plot.text("x", "y", "text", source=names, color="colour", y_offset=8, **words)
    plot.axis.visible = False
    plot.grid.visible = False
    return finish(plot)


def hand_patch(grasp: Grasp) -> Patch:
    centre = grasp.centre
    contacts = centre + grasp.contacts
    knuckles = contacts - _FINGER_LENGTH * grasp.normals
    normals = np.stack([contacts, contacts + _NORMAL_LENGTH * grasp.normals], axis=1)
    tails = np.vstack([contacts, centre])
    tips = tails + LENGTH_OF_A_NEWTON * np.vstack([grasp.forces, grasp.load])
    parts_of_load = np.array([centre, centre + LENGTH_OF_A_NEWTON * grasp.weight, tips[-1]])
    arrows = [_arrow(tail, tip) for tail, tip in zip(tails @ ON_PAGE, tips @ ON_PAGE, strict=True)]
    edges = (centre + _box_edges()) @ ON_PAGE
    colours = [*_FINGER_COLOURS, PINK]
    names = _dots(np.vstack([knuckles, tips[-1]]) @ ON_PAGE, colours)
    names["data"]["text"] = ["1", "2", "3", "load"]
    title = f"The hand at {grasp.time:.2f} s: load {np.linalg.norm(grasp.load):.2f} N"
    return {
        "title": {"text": title},
        "box": _lines(edges, [GREY] * len(edges)),
        "fingers": _lines(np.stack([knuckles, contacts], axis=1) @ ON_PAGE, _FINGER_COLOURS),
        "guides": _lines([*normals @ ON_PAGE, parts_of_load @ ON_PAGE], colours),
        "arrows": _lines(arrows, colours),
        "dots": _dots(tails @ ON_PAGE, colours),
        "names": names,
    }


def _box_edges() -> np.ndarray:
    corners = np.array(list(product((-1, 1), repeat=3))) * _HALF_SIDES
    pairs = combinations(corners, 2)
    return np.array([(one, other) for one, other in pairs if np.count_nonzero(one - other) == 1])


def _arrow(tail: np.ndarray, tip: np.ndarray) -> np.ndarray:
    """One line on the page: the shaft, and then the two sides of the head."""
    shaft = tip - tail
    # A short arrow's head shrinks with it, so that an idle finger shows none.
    head = shaft * _HEAD_LENGTH / max(float(np.linalg.norm(shaft)), 2 * _HEAD_LENGTH)
    aside = np.array([-head[1], head[0]]) / 2
    return np.array([tail, tip, tip - head + aside, tip, tip - head - aside])


def _lines(lines: Any, colours: list[str]) -> dict[str, Any]:
    across = [line[:, 0] for line in lines]
    up = [line[:, 1] for line in lines]
    return {"data": {"x": across, "y": up, "colour": colours}}


def _dots(points: np.ndarray, colours: list[str]) -> dict[str, Any]:
    return {"data": {"x": points[:, 0], "y": points[:, 1], "colour": colours}}
