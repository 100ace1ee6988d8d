"""A long Newton run in high precision, for a solution that is degenerate or not isolated.

No proof can be had there, but the run tells much. Its steps are Levenberg and Marquardt's, with the
damping (|Phi| / (1 + |v|))^2.

- Near a true solution the iterates settle.
- Where the map fades they keep moving: by about 1 a step for exp(-x), and by a share of x for 1/x.
- Where prices collapse they settle on a pole, and F is not finite round their limit.

Whole steps can also fail at a true solution: they leave the domain of a log, and swing ever wider
round the root of x^(1/3). So a run that fails is repeated with careful steps, which are halved
until F is defined and Phi falls.

Rounded data can spoil a degenerate solution: in doubles, 0.1 + 0.2 is not 0.3. So a run that does
not settle gets a last chance, with the data as uncertain as their rounding.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from flint import arb

from soc_core._balls.arithmetic import (
    ZERO,
    Balls,
    are_finite,
    as_balls,
    bits,
    column,
    half_to_the,
    identity,
    largest,
    length,
    precision,
    solve_roughly,
)
from soc_core._balls.base import DATA_ROUNDING, VISIBLE_IN_DOUBLES, BallMap
from soc_core._checks import Array
from soc_core._clock import check_time
from soc_core._cones import Cones
from soc_core._evidence.findings import Doubt
from soc_core._proofs.krawczyk import IsNear, finite_system
from soc_core._proofs.natural_map import NaturalMap, System

# The later ones are for a term that is too faint for the first, such as tanh(x) - 1 at x = 100.
PRECISIONS = (600, 2400, 9600)
_STEPS = 40  # of an ordinary run: the last two dozen are compared, and the first may wander
# At a multiple root Phi falls by a factor of e or more in each step. The run must go on until it is
# below the faintest term, which may be all that keeps F from 0, as in sin(x) + 1 + exp(-x^2).
_STEPS_A_BIT = math.log(2)
_MOST_EXTRA_WORK = 4000  # further steps times unknowns; a run that needs more is refused
# Shares of the bits. The normal equations square a singular value, and their least damping must
# stay above their rounding. So a term is felt only if it lies well within half of that damping.
_LEAST_DAMPING, _FELT = 0.6, 0.25
_NEGLIGIBLE = 0.125  # a step this far below the first one may be rounding, and need not shrink
# Over the last twenty, the steps must shrink to this share. That admits a root of
# multiplicity 20, while even exp(-exp(x)) keeps two thirds.
_SHRUNK = 0.45
_FALLEN = 1e-3  # of Phi over the same steps, which a root far exceeds and a near miss does not
# Several steps are taken together, since a wavy map makes single ones short by chance.
_MIDDLE, _END = slice(-24, -20), slice(-4, None)
_STEPS_TO_COME = 40  # the rest of the way, in last steps; the slowest such root needs half that
_HALVINGS = 12  # of a careful step; a log's Newton step overshoots by less than 700 times
# Least squares spread the rounding of one row's data over rows that have none. That excuses no more
# than this, in the units of v, even beside a row so flat that its own rounding is huge.
_MOST_SPREAD = 1e-9


class _State(NamedTuple):
    v: Balls
    system: System
    step: Balls  # the next one


class LongRun:
    """Each run gives balls round the point on which it settles, or why there is none.

    `is_variable` marks the entries that must settle. Multipliers need not exist at a minimum.
    """

    def __init__(self, cones: Cones, is_variable: Array, start: Array, is_near: IsNear) -> None:
        self._cones, self._is_near = cones, is_near
        self._own = is_variable.nonzero()[0].tolist()
        self._start = as_balls(start)

    def with_rounded_data(self, balls: BallMap) -> Balls | Doubt:
        with precision(PRECISIONS[0]):
            blurred = balls.blurred()
            # A term that hides within the rounding may be one that fades.
            if blurred is None or balls.dynamic_range(self._start) > VISIBLE_IN_DOUBLES:
                return Doubt.unsettled
            return self._settle_within_rounding(blurred)

    def with_exact_data(self, balls: BallMap) -> Balls | Doubt:
        for count in PRECISIONS:
            with precision(count):
                needed = balls.dynamic_range(self._start)
                is_felt = needed <= _FELT * count
                steps = max(_STEPS, math.ceil(_STEPS_A_BIT * needed)) if is_felt else _STEPS
                found = self._settle(balls, steps, is_careful=False)
                if isinstance(found, Doubt):
                    again = self._settle(balls, steps, is_careful=True)
                    found = found if again is Doubt.unsettled else again
            # More bits can only confirm a limit, so a run that has none ends here.
            if is_felt or isinstance(found, Doubt):
                return found
        return Doubt.unsettled

    def _settle(self, balls: BallMap, count: int, *, is_careful: bool) -> Balls | Doubt:
        """It ends early if it converges fast. Otherwise it needs `count` steps."""
        balls = balls.on_the_side_of(self._start)
        natural = NaturalMap(self._cones, self._start, balls.near(self._start))
        least_damping = half_to_the(_LEAST_DAMPING * bits())
        affordable = _STEPS + _MOST_EXTRA_WORK // self._cones.n
        states = self._states(balls, natural, least_damping, is_careful)
        steps: list[Balls] = []
        residuals: Balls = []
        for state in islice(states, count if count <= affordable else _STEPS):
            steps.append(state.step)
            residuals.append(largest(_certain(state.system.phi)))
            size = largest(state.step)
            if size <= largest(steps[0]) * half_to_the(_FELT * bits()):
                return _checked_limit(balls, natural, state.v, [size] * len(state.v))
        if len(steps) < count or not self._have_shrunk(steps):
            return Doubt.unsettled
        if max(residuals[_END]) > _FALLEN * min(residuals[_MIDDLE]):
            return Doubt.unsettled
        # While a multiple root keeps Phi large, the damping can hold back a variable that fades.
        undamped = _step(state.system, least_damping)
        if not are_finite(undamped):
            return Doubt.unsettled
        if self._own_size(undamped) > _SHRUNK * max(map(self._own_size, steps)):
            return Doubt.unsettled
        last_steps = [largest(own) for own in zip(*steps[_END], strict=True)]
        return _checked_limit(balls, natural, state.v, last_steps)

    def _settle_within_rounding(self, blurred: BallMap) -> Balls | Doubt:
        blurred = blurred.on_the_side_of(self._start)
        natural = NaturalMap(self._cones, self._start, blurred.near(self._start))
        # This damping keeps the steps out of directions that F feels only through rounding.
        for state in islice(self._states(blurred, natural, arb(DATA_ROUNDING), False), _STEPS):
            phi = state.system.phi
            spread = min(max(entry.rad() for entry in phi), arb(_MOST_SPREAD))
            if all(entry.abs_lower() <= spread for entry in phi):
                if self._surely_leads_away(state):
                    break
                # The limit is as uncertain as the data, and a jump or a pole may lie within that.
                last_steps = [max(change.abs_upper(), spread) for change in state.step]
                return _checked_limit(blurred, natural, state.v, last_steps, spread)
        return Doubt.unsettled

    def _states(
        self, balls: BallMap, natural: NaturalMap, least_damping: arb, is_careful: bool
    ) -> Iterator[_State]:
        """They end where F is undefined, or where the next point would not be near."""
        v = self._start
        while True:
            check_time()
            system = finite_system(natural, v, balls.near(v))
            if not are_finite(system.phi):
                return
            damping = (length(_certain(system.phi)) / (1 + length(v))).mid() ** 2
            step = _step(system, damping + least_damping)
            if not are_finite(step) or not self._is_near(_moved(v, step, 1.0)):
                return
            yield _State(v, system, step)
            share = _careful_share(balls, natural, _State(v, system, step)) if is_careful else 1.0
            if share is None:
                return
            v = _moved(v, step, share)

    def _surely_leads_away(self, state: _State) -> bool:
        """Whether Newton's step does so for all data within the rounding.

        In very different units, the damping can hide a long way to a solution that is regular.
        """
        step = state.system.jacobian.solve(column(state.system.phi), nonstop=True).entries()
        if not are_finite(step):
            return False
        least = [change.mid().sgn() * change.abs_lower() for change in step]
        return not self._is_near([v - change for v, change in zip(state.v, least, strict=True)])

    def _own_size(self, step: Balls) -> arb:
        return largest(step[k] for k in self._own)

    def _have_shrunk(self, steps: list[Balls]) -> bool:
        """As a whole, and also each variable's, since a steep fade takes tiny steps."""
        middle, end = steps[_MIDDLE], steps[_END]
        negligible = largest(steps[0]) * half_to_the(_NEGLIGIBLE * bits())
        moving = [k for k in self._own if largest(step[k] for step in end) > negligible]
        for k in moving:
            if largest(step[k] for step in end) > _SHRUNK * largest(step[k] for step in middle):
                return False
        return not moving or max(map(self._own_size, end)) <= _SHRUNK * min(
            map(self._own_size, middle)
        )


def _moved(v: Balls, step: Balls, share: float) -> Balls:
    return [(entry - share * change).mid() for entry, change in zip(v, step, strict=True)]


def _careful_share(balls: BallMap, natural: NaturalMap, state: _State) -> float | None:
    """The step is halved until F is defined and Phi falls, and then for as long as that helps."""
    best, least = None, length(_certain(state.system.phi))
    for halvings in range(_HALVINGS):
        v = _moved(state.v, state.step, 0.5**halvings)
        phi = natural.value(v, balls.value(v))
        if are_finite(phi) and length(_certain(phi)) < least:
            best, least = 0.5**halvings, length(_certain(phi))
        elif best is not None:
            break
    return best


def _certain(phi: Balls) -> Balls:
    """An entry that may be 0 counts as 0, so that no step follows rounding errors."""
    return [ZERO if entry.contains(ZERO) else entry.mid() for entry in phi]


def _step(system: System, damping: arb) -> Balls:
    A = system.jacobian.mid()
    transposed = A.transpose()
    normal = transposed * A + damping * identity(len(system.phi))
    return solve_roughly(normal, transposed * column(_certain(system.phi))).entries()


def _checked_limit(
    balls: BallMap, natural: NaturalMap, v: Balls, last_steps: Balls, slack: arb = ZERO
) -> Balls | Doubt:
    """Round the limit, F must be finite and Phi must come within `slack` of 0."""
    ball = [arb(entry, _STEPS_TO_COME * step) for entry, step in zip(v, last_steps, strict=True)]
    phi = natural.value(ball, balls.at_the_limit(ball))
    if not are_finite(phi):
        return Doubt.pole
    return ball if all(entry.abs_lower() <= slack for entry in phi) else Doubt.unsettled
