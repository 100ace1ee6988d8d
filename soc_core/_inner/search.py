"""What all of Auto's searches share. A search offers points, and Auto decides when to stop."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from soc_core._checks import Array
from soc_core._cones import Cones
from soc_core._inner.normal_map import PATIENT, NewtonPoint, NormalMapNewton
from soc_core._phase import Phase
from soc_core._workspace import Workspace

_MOST_RESTARTS = 60
_RESTART_BUDGET = 4000  # restarts times unknowns, so that a large problem fails in good time
_RESTART_SCALES = (1.0, 3.0, 0.3, 10.0, 1.0, 100.0)  # of the random starts, in turn
# The first mu, as a share of the residual. A fixed start may lie on a kink, and so gets more.
_SMOOTHING_AT_ONES, _SMOOTHING_AT_E, _SMOOTHING_AT_RANDOM = 0.5, 1.0, 0.1


class Candidate(NamedTuple):
    """A point and the map's value there, both in the problem's own units."""

    x: Array
    y: Array
    phase: Phase


# It yields candidates, and returns a certificate if it finds that there is no solution.
Search = Generator[Candidate, None, Array | None]


@dataclass
class SearchState:
    """What a search may know of the run that it serves."""

    work: Workspace
    x0: Array
    is_start_given: bool
    tol: float
    # Looks for a certificate that the constraints clash. Only a program has any to look at.
    find_clash: Callable[["SearchState"], Array | None]
    # Auto sets it once a candidate has passed. What is left then is polish, which is not worth a
    # costly search.
    has_solution: bool = False


class Start(NamedTuple):
    x: Array
    smoothing: float  # the first mu, as a share of the residual


def restarts(newton: NormalMapNewton, cones: Cones) -> Iterator[tuple[NewtonPoint, Phase]]:
    """Newton's steps from one start after another. They are seeded, so a run can be repeated."""
    yield from steps_from(newton, fixed_starts(cones))
    yield from steps_from(newton, random_starts(cones))


def steps_from(
    newton: NormalMapNewton, starts: Iterator[Start]
) -> Iterator[tuple[NewtonPoint, Phase]]:
    for start in starts:
        phase = Phase.restart
        for point in newton.steps(newton.start_at(start.x, start.smoothing), PATIENT):
            yield point, phase
            phase = Phase.newton


def affordable_starts(cones: Cones) -> int:
    return int(np.clip(_RESTART_BUDGET / cones.n, 1, _MOST_RESTARTS))


def fixed_starts(cones: Cones) -> Iterator[Start]:
    yield Start(np.ones(cones.n), _SMOOTHING_AT_ONES)
    yield Start(cones.identity, _SMOOTHING_AT_E)


def random_starts(cones: Cones) -> Iterator[Start]:
    random = np.random.default_rng(0)
    for attempt in range(affordable_starts(cones)):
        x = random.standard_normal(cones.n)
        if attempt % 2:
            x += cones.identity  # every other one leans into the cone
        yield Start(_RESTART_SCALES[attempt % len(_RESTART_SCALES)] * x, _SMOOTHING_AT_RANDOM)
