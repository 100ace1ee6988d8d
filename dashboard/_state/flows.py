"""What the networks view computes: trajectories, the decay of the error, and the hand's lap."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.comparisons import convergence_plot, is_of_a_network
from dashboard._plots.dynamics import force_plot, friction_patch, friction_plot, trajectory_plot
from dashboard._plots.patches import as_item, as_json
from dashboard._state.case import Case
from dashboard._state.hand import GRASP_PERIOD, grasp_forces
from dashboard._state.trace import Trace, finished
from dashboard._text.settings import network_label

NETWORKS = {network_label(kind): kind for kind in soc.Network.param.kind.objects}
LAP = np.linspace(0, GRASP_PERIOD, 51)
_SECONDS_A_RUN = 10.0


@dataclass(frozen=True)
class Decay:
    figure: str
    summary: str


@dataclass(frozen=True)
class Lap:
    forces: str  # a figure
    cones: str  # a figure
    patches: list[str]  # of the cones, for each time


def evaluations_of(trace: Trace) -> int | None:
    """What a network's run has cost so far. None for any other method, or before a first step."""
    if trace.rows and is_of_a_network(trace.rows[-1]):
        return trace.rows[-1]["evaluations"]
    return None


def cost_in_words(trace: Trace) -> str:
    """Of a finished run of any method, as in "12 Newton steps" or "410 evaluations"."""
    assert trace.result is not None
    evaluations = evaluations_of(trace)
    if evaluations is not None:
        return f"{evaluations} evaluations"
    steps = trace.result.newton_steps
    return "1 Newton step" if steps == 1 else f"{steps} Newton steps"


def _run(problem: soc.Problem, kind: str, seed: int, pace: Pace) -> Trace:
    start = np.random.default_rng(seed).random(1 + problem.n)
    return finished(problem, soc.Network(kind=kind, eps0=start[0]), start[1:], pace, _SECONDS_A_RUN)


def _since_restart(trace: Trace) -> pd.DataFrame:
    """The history's last rows: at a restart, the time begins again."""
    history = trace.history
    if "time" not in history:
        return history[:0]
    restarts = np.flatnonzero(np.diff(history["time"], prepend=np.inf) < 0)
    return history[restarts[-1] :]


def _path(trace: Trace) -> tuple[np.ndarray, np.ndarray]:
    """Times and the user's own variables, as `trajectory_plot` takes them."""
    times = np.asarray(_since_restart(trace).get("time", []), float)
    own = len(trace.result.primal) if trace.result else None
    return times, trace.x[len(trace.x) - len(times) :, :own]


def trajectories(pace: Pace, case: Case, kind: str, count: int) -> Iterator[str | Progress]:
    runs = []
    for seed in range(count):
        yield Progress(seed / count)
        runs.append(_run(case.ready().problem, kind, seed, pace))
    yield as_item(trajectory_plot(list(map(_path, runs))))


def decay(pace: Pace, case: Case) -> Iterator[Decay | Progress]:
    ready = case.ready()
    histories = {}
    ends = []
    for done, (name, kind) in enumerate(NETWORKS.items()):
        yield Progress(done / len(NETWORKS))
        trace = _run(ready.problem, kind, 0, pace)
        histories[name] = _since_restart(trace)
        if trace.result:
            cost = f" after {cost_in_words(trace)}" if trace.rows else ""
            ends.append(f"{name}: {trace.result.status.replace('_', ' ')}{cost}")
    figure = convergence_plot(histories, ready.measure, "time")
    yield Decay(as_item(figure), f"From the first start, {'; '.join(ends)}. {ready.about_err}")


@cache
def _hand_forces() -> np.ndarray:
    results = (soc.solve(soc.example("sun2021-ex7", time=time)) for time in LAP)
    unknown = np.full((3, 3), np.nan)
    return np.array([grasp_forces(one.primal) if one.success else unknown for one in results])


def lap(pace: Pace) -> Iterator[Lap]:
    forces = _hand_forces()
    patches = [as_json(friction_patch(forces, index)) for index in range(len(LAP))]
    yield Lap(as_item(force_plot(LAP, forces)), as_item(friction_plot(forces)), patches)
