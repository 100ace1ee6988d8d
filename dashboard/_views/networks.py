"""The networks as dynamical systems, and the grasping hand."""

from functools import partial
from typing import Any

import param

import soc_core as soc
from dashboard._jobs.task import Weight
from dashboard._plots.dynamics import RHO_RANGE, USUAL_RHO, speed_patch
from dashboard._plots.patches import as_json
from dashboard._state.flows import NETWORKS, REACH, Flows, decay, trajectories
from dashboard._state.hand import GRASP_PERIOD, lap
from dashboard._state.url_keys import listed
from dashboard._text.html import NEUTRAL, banner, paragraph
from dashboard._views.base import View
from dashboard._widgets.figure import Figure
from dashboard._widgets.hand import HandPlayer
from dashboard._widgets.panes import share, words, wrapping
from dashboard._widgets.sidebar import ProblemControls

_PATHS = "The entries of x against time, on a log axis, from each start."
_ERRORS = "How the error of each network decays. The sentence above says how each one ends."
_HAND = (
    "The grasping hand (sun2021-ex7) carries an object, drawn as a box, round a circle with the "
    "least force. The fingers balance the load, which is the weight plus the inertial force. Those "
    "two parts are dashed, and so are the fingers' normals. Each time is its own problem, solved "
    "here by Auto. A force on the edge of its cone is about to slip."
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
        "Flows from different starts may reach different solutions, or none. "
        "To map a whole plane of starts, choose “the start” in the sensitivity view."
    )
    _rare_keys = ("flow_rho",)

    flow = soc.Choice(
        default="smoothed-nr",
        objects=NETWORKS,
        label="network",
        doc="The network whose trajectories are drawn.",
    )
    starts = param.Integer(
        3,
        bounds=(1, 8),
        label="starts",
        doc="How many seeded starts. The first has entries in [0, 1). "
        f"The others come in opposite pairs, with entries between −{REACH} and {REACH}.",
    )
    flow_rho = soc.Real(
        USUAL_RHO,
        bounds=RHO_RANGE,
        log=True,
        label="ρ",
        doc="The networks' speed. It only rescales time, so the same runs are drawn for every ρ: "
        "at ten times the speed they lie one decade further left.",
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
            self._control("flow_rho"),
        ]
        self._ends = words()
        self._status = words()
        self._paths = Figure(_PATHS, 400, **share(420))
        self._errors = Figure(_ERRORS, 400, **share(420))
        self._player = HandPlayer(self.change)
        part = partial(self._waiting.part, weight=Weight.heavy)
        self._flows = part("the trajectories", self._paint_flows, [self._paths, self._ends])
        self._decay = part("the five networks", self._paint_decay, [self._errors, self._status])
        self._hand = part("the hand", self._paint_hand, [self._player])
        slider = self._control("hand_time")
        slider.max_width = 520
        flows = wrapping(self._paths, self._errors)
        return [self._ends, self._status, flows, words(paragraph(_HAND)), slider, self._player]

    def _compute(self) -> None:
        case = self._state.case
        for figure in (self._paths, self._errors):
            figure.show(as_json(speed_patch(self.flow_rho)))
        self._player.param.update(time=self.hand_time, openings=self._openings)
        self._run(self._flows, trajectories, case, self.flow, self.starts)
        self._run(self._decay, decay, case)
        self._run(self._hand, lap)

    def _paint_flows(self, found: Flows) -> None:
        self._paths.item = found.figure
        self._ends.object = banner(found.summary, NEUTRAL, "note")

    def _paint_decay(self, found: Flows) -> None:
        self._errors.item = found.figure
        self._status.object = banner(found.summary, NEUTRAL, "status")

    def _paint_hand(self, found: str) -> None:
        self._player.lap = found
