"""What the networks view computes: trajectories, where they end, and the decay of the error."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._jobs.task import Pace, Progress
from dashboard._plots.comparisons import convergence_plot, is_of_a_network
from dashboard._plots.dynamics import USUAL_RHO, item_for_any_speed, trajectory_plot
from dashboard._state.case import Case
from dashboard._state.trace import Trace, finished
from dashboard._text.settings import network_label

NETWORKS = {network_label(kind): kind for kind in soc.Network.param.kind.objects}
REACH = 3  # of the entries of every start but the first
_SEED = 1  # with it, three starts reach all three solutions of sun2021-ex4 and of three-solutions
_SECONDS_A_RUN = 10.0
_VISIBLY_APART = 0.01  # of the answers' size, or of 1 if they are smaller


@dataclass(frozen=True)
class Flows:
    figure: str  # from `item_for_any_speed`
    summary: str


class _Start(NamedTuple):
    x: np.ndarray
    eps: float = soc.Network.eps0


class _Stay(soc.Method):
    """It answers with its start, so `soc.basins` can sort answers that we have already."""

    def steps(self, run: Any) -> Any:
        yield soc.Iterate(run.x0, final=True)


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


def _papers_start(size: int) -> _Start:
    """As for our reproduction of Sun et al.: every entry, and ε too, is uniform on [0, 1)."""
    entries = np.random.default_rng(0).random(1 + size)
    return _Start(x=entries[1:], eps=entries[0])


def _starts(size: int, count: int) -> list[_Start]:
    """After the first they come in opposite pairs, so that every entry is tried with both signs."""
    generator = np.random.default_rng(_SEED)
    starts = [_papers_start(size)]
    while len(starts) < count:
        x = generator.uniform(-REACH, REACH, size)
        starts += [_Start(x), _Start(-x)]
    return starts[:count]


def _run(problem: soc.Problem, kind: str, start: _Start, pace: Pace) -> Trace:
    network = soc.Network(kind=kind, rho=USUAL_RHO, eps0=start.eps)
    return finished(problem, network, start.x, pace, _SECONDS_A_RUN)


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


def _solutions_in_words(problem: soc.Problem, solved: Sequence[soc.Result]) -> str:
    if len(solved) == 1:
        return "a solution"
    table = soc.basins(problem, _Stay(), [result.x for result in solved], progress=False)
    count = table.solution.nunique()
    if count > 1:
        return f"{count} different solutions"
    # `soc.basins` counts a whole segment of solutions as one, but the figure shows its points.
    answers = np.array([result.primal for result in solved])
    if np.ptp(answers, axis=0).max() > _VISIBLY_APART * max(1, np.abs(answers).max()):
        return "different points of one connected set of solutions"
    return "the same solution"


def _ends_in_words(problem: soc.Problem, results: Sequence[soc.Result]) -> str:
    solved = [result for result in results if result.success]
    resting = sum(result.status == soc.Status.inaccurate for result in results)
    unsettled = len(results) - len(solved) - resting
    counts = {}
    if solved:
        counts[f"settled on {_solutions_in_words(problem, solved)}"] = len(solved)
    if resting:
        counts["came to rest where nothing is solved"] = resting
    if unsettled:
        counts["did not settle"] = unsettled
    if len(counts) > 1:
        ends = [f"{count} {end}" for end, count in counts.items()]
        return f"Of the {len(results)} flows, {', '.join(ends[:-1])}, and {ends[-1]}."
    (end,) = counts
    return f"The flow {end}." if len(results) == 1 else f"The {len(results)} flows {end}."


def trajectories(pace: Pace, case: Case, kind: str, count: int) -> Iterator[Flows | Progress]:
    problem = case.ready().problem
    runs = []
    for done, start in enumerate(_starts(problem.n, count)):
        yield Progress(done / count)
        runs.append(_run(problem, kind, start, pace))
    figure = trajectory_plot(list(map(_path, runs)))
    results = [run.result for run in runs if run.result is not None]
    yield Flows(item_for_any_speed(figure), _ends_in_words(problem, results))


def decay(pace: Pace, case: Case) -> Iterator[Flows | Progress]:
    ready = case.ready()
    histories = {}
    ends = []
    for done, (name, kind) in enumerate(NETWORKS.items()):
        yield Progress(done / len(NETWORKS))
        trace = _run(ready.problem, kind, _papers_start(ready.problem.n), pace)
        histories[name] = _since_restart(trace)
        if trace.result:
            cost = f" after {cost_in_words(trace)}" if trace.rows else ""
            ends.append(f"{name}: {trace.result.status.replace('_', ' ')}{cost}")
    figure = convergence_plot(histories, ready.measure, "time")
    summary = f"From the first start, {'; '.join(ends)}. {ready.about_err}"
    yield Flows(item_for_any_speed(figure), summary)
