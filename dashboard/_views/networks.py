"""The networks as dynamical systems, and the grasping hand."""

from functools import partial
from typing import Any

import numpy as np
import param

import soc_core as soc
from dashboard._jobs.task import Weight
from dashboard._plots.patches import as_json
from dashboard._state.flows import LAP, NETWORKS, Decay, Lap, decay, lap, trajectories
from dashboard._state.hand import GRASP_PERIOD
from dashboard._state.url_keys import listed
from dashboard._text.html import NEUTRAL, banner, paragraph
from dashboard._views.base import View
from dashboard._widgets.figure import Figure
from dashboard._widgets.panes import share, words, wrapping
from dashboard._widgets.sidebar import ProblemControls

_FIGURES = {
    "The entries of x against time, on a log axis, from each start.": 400,
    "How the error of each network decays. The sentence above says how each one ends.": 400,
    "The size of each finger's force over one lap.": 340,
    "Each finger's force inside its friction cone.": 340,
}
_HAND = (
    "The grasping hand (sun2021-ex7) carries a load round a circle with the least force. Each time "
    "is its own problem, solved here by Auto. A force on the edge of its cone is about to slip."
)


@listed("networks", place=5)
class NetworksView(View):
    """Trajectories, the error decay of the five networks, and the hand's forces.

    Args:
        **state: The URL keys of docs/api.md. `problem`, `method` and `smoothing` may also be
            objects.

    Example:
        >>> view = dashboard.NetworksView(problem="sun2021-ex2")
        >>> view.change(starts=2)
    """

    _hint = (
        "Flows from different starts settle on one point. Some networks rest before they get there."
    )

    flow = soc.Choice(
        default="smoothed-nr",
        objects=NETWORKS,
        label="network",
        doc="The network whose trajectories are drawn.",
    )
    starts = param.Integer(
        3, bounds=(1, 8), label="starts", doc="How many seeded starts, each uniform on [0, 1)."
    )
    hand_time = soc.Real(
        0.5,
        bounds=(0, GRASP_PERIOD),
        step=0.05,
        label="hand's time",
        doc="Seconds along the hand's lap.",
    )

    def _build(self) -> list[Any]:
        self.sidebar[:] = [
            self._group(ProblemControls(self._store)),
            self._control("flow"),
            self._control("starts"),
        ]
        self._status = words()
        figures = [Figure(alt, height, **share(420)) for alt, height in _FIGURES.items()]
        self._paths, self._errors, self._forces, self._cones = figures
        part = partial(self._waiting.part, weight=Weight.heavy)
        self._flows = part("the trajectories", self._paths.replace, [self._paths])
        self._decay = part("the five networks", self._paint_decay, [self._errors, self._status])
        self._hand = part("the hand", self._paint_hand, [self._forces, self._cones])
        self._lap: list[str] = []
        slider = self._control("hand_time")
        slider.max_width = 520
        flows = wrapping(self._paths, self._errors)
        hand = wrapping(self._forces, self._cones)
        return [self._status, flows, words(paragraph(_HAND)), slider, hand]

    def _compute(self) -> None:
        case = self._state.case
        self._run(self._flows, trajectories, case, self.flow, self.starts)
        self._run(self._decay, decay, case)
        self._run(self._hand, lap)
        self._show_time()

    def _paint_decay(self, found: Decay) -> None:
        self._errors.replace(found.figure)
        self._status.object = banner(found.summary, NEUTRAL, "status")

    def _paint_hand(self, found: Lap) -> None:
        self._forces.item = found.forces
        self._cones.item = found.cones
        self._lap = found.patches
        self._show_time()

    def _show_time(self) -> None:
        if self._lap:
            index = int(np.abs(LAP - self.hand_time).argmin())
            self._forces.show(as_json({"line": {"location": LAP[index]}}))
            self._cones.show(self._lap[index])
