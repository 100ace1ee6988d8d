"""The networks as dynamical systems, and the grasping hand."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import param

import soc_core as soc
from dashboard._jobs.task import Pace, Progress, Weight
from dashboard._plots.comparisons import convergence_plot
from dashboard._plots.dynamics import force_plot, friction_patch, friction_plot, trajectory_plot
from dashboard._plots.patches import as_item, as_json
from dashboard._state.case import Case
from dashboard._state.hand import GRASP_PERIOD, grasp_forces
from dashboard._state.trace import Trace, finished
from dashboard._state.url_keys import listed
from dashboard._text.html import NEUTRAL, banner, paragraph
from dashboard._views.base import View
from dashboard._widgets.figure import Figure
from dashboard._widgets.panes import share, words, wrapping
from dashboard._widgets.sidebar import ProblemControls

_SECONDS_A_RUN = 10.0
_LAP = np.linspace(0, GRASP_PERIOD, 51)
_NAMES = {
    kind: kind + " (reconstruction)" * (kind == "projection")
    for kind in soc.Network.param.kind.objects
}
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


@cache
def _hand_forces() -> np.ndarray:
    results = (soc.solve(soc.example("sun2021-ex7", time=time)) for time in _LAP)
    forces = np.array(
        [grasp_forces(r.primal) if r.success else np.full((3, 3), np.nan) for r in results]
    )
    return forces


def _run(problem: soc.Problem, kind: str, seed: int, pace: Pace) -> Trace:
    start = np.random.default_rng(seed).random(1 + problem.n)
    return finished(problem, soc.Network(kind=kind, eps0=start[0]), start[1:], pace, _SECONDS_A_RUN)


def _path(trace: Trace) -> tuple[np.ndarray, np.ndarray]:
    """Times and the user's own variables, since the last restart."""
    times = np.asarray(trace.history.get("time", []), float)
    first = np.flatnonzero(np.diff(times, prepend=np.inf) < 0)[-1] if len(times) else 0
    return times[first:], trace.x[1 + first :, : len(trace.result.primal) if trace.result else None]


def _trajectories(pace: Pace, case: Case, kind: str, count: int) -> Iterator[str | Progress]:
    runs = []
    for seed in range(count):
        yield Progress(seed / count)
        runs.append(_run(case.ready().problem, kind, seed, pace))
    yield as_item(trajectory_plot(list(map(_path, runs))))


def _decay(pace: Pace, case: Case) -> Iterator[tuple[str, str] | Progress]:
    ready, traces = case.ready(), {}
    for k, (kind, name) in enumerate(_NAMES.items()):
        yield Progress(k / len(_NAMES))
        traces[name] = _run(ready.problem, kind, 0, pace)
    since_restart = {
        name: t.history[len(t.history) - len(_path(t)[0]) :] for name, t in traces.items()
    }
    ends = (
        f"{name}: {t.result.status}".replace("_", " ") for name, t in traces.items() if t.result
    )
    figure = convergence_plot(since_restart, ready.measure, "time")
    yield as_item(figure), f"From the first start, {'; '.join(ends)}. {ready.about_err}"


def _hand(pace: Pace) -> Iterator[tuple[str, str, list[str]]]:
    """The two figures, and the second one's patch for each time."""
    forces = _hand_forces()
    patches = [as_json(friction_patch(forces, index)) for index in range(len(_LAP))]
    yield as_item(force_plot(_LAP, forces)), as_item(friction_plot(forces)), patches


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
    _follows = ("case",)

    flow = soc.Choice(
        default="smoothed-nr",
        objects={name: kind for kind, name in _NAMES.items()},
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
            self._group(ProblemControls(self._setup)),
            self._control("flow"),
            self._control("starts"),
        ]
        self._status = words()
        figures = [Figure(alt, height, **share(420)) for alt, height in _FIGURES.items()]
        self._paths, self._errors, self._forces, self._cones = figures
        part = partial(self._waiting.part, weight=Weight.heavy)
        self._parts = (
            part("the trajectories", self._paths.replace, [self._paths]),
            part("the five networks", self._paint_decay, [self._errors, self._status]),
            part("the hand", self._paint_hand, [self._forces, self._cones]),
        )
        self._lap: list[str] = []
        slider = self._control("hand_time")
        slider.max_width = 520
        flows, hand = wrapping(*figures[:2]), wrapping(*figures[2:])
        return [self._status, flows, words(paragraph(_HAND)), slider, hand]

    def _compute(self) -> None:
        case, (paths, decay, hand) = self._setup.case, self._parts
        self._run(paths, _trajectories, case, self.flow, self.starts)
        self._run(decay, _decay, case)
        self._run(hand, _hand)
        self._show_time()

    def _paint_decay(self, parts: tuple[str, str]) -> None:
        self._errors.replace(parts[0])
        self._status.object = banner(parts[1], NEUTRAL, "status")

    def _paint_hand(self, parts: tuple[str, str, list[str]]) -> None:
        self._forces.item, self._cones.item, self._lap = parts
        self._show_time()

    def _show_time(self) -> None:
        if self._lap:
            index = int(np.abs(_LAP - self.hand_time).argmin())
            self._forces.show(as_json({"line": {"location": _LAP[index]}}))
            self._cones.show(self._lap[index])
