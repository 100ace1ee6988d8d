"""An interior path for any map, which depends on no units and stays where the map is defined.

Newton's steps on the normal map compare x with F, and one row with another, so they crawl when
these differ widely in size. They also jam at the edge of F's domain, and leap over poles. The steps
here keep x and a slack s strictly inside the cone, and aim at

    F(v) = s,    x o s = target e,

with a target for each cone. Every test compares a quantity with another of the same units:

- A step goes only as far as each row of F follows its own tangent. That fails near a pole, beyond
  it, and where F is undefined.
- The targets fall only once the steps have caught up with them. On a term like 1/x a Newton step
  can at most double x, and targets that ran ahead would jam x against the cone's edge.
- Where F is flat or falls, Newton's step is far too long or points uphill. A proximal term then
  pulls the variables towards the last point, no harder than is needed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from soc_core._checks import TINY, Array, Matrix, largest_entry
from soc_core._cones import Cones, partition
from soc_core._inner.nesterov_todd import Scaling
from soc_core._inner.units import block_sizes, scale_columns
from soc_core._linalg.structure import plus_diagonal, scale_rows
from soc_core._maps.base import Map
from soc_core._workspace import Workspace

_MAX_SYSTEMS = 400  # enough to double x across thirty decades, at a few tries for each step
_MOST_FALLS = 40  # of the targets; by then only rounding is left to gain
_RUN_OFF = 1e30  # beyond any units that people use, so the path leads to no solution
_SHIFT = 1e-14  # a repeated equality makes the system singular without it
_TO_BOUNDARY = 0.9  # of the way; from nearer the edge, the next steps take long to recover
_HALVINGS = 60  # of a step, which can overshoot a pole by as many digits as a float has
_STILL = 1e-13  # a move that changes no entry by more than this share is little but rounding
_MOST_STILL_MOVES = 30  # in a row; a point that starts at a pole gets clear of it in fewer

# How far a row may miss its tangent, as a share of the change in the tangent's terms. Below 1 the
# row still moves the right way. Above 1/2, a term like 1/x gets its full step.
_TRUSTED_MISS = 0.75
_NEGLIGIBLE = 1e-8  # of a row's terms: a miss that rounding or differences may have caused
# The steps have caught up if one goes most of its way, and F is this nearly linear along it.
_MOST_OF_THE_WAY, _SMALL_MISS = 0.5, 0.2
_FALL = 0.1  # of the targets: one or two steps catch up with that

_CUT_SHORT = 0.1  # a step with less room than this share of it was far too long
# Beside rows whose terms add up to 1, the least pull is barely felt and the largest outweighs them.
_LEAST_PULL, _LARGEST_PULL = 0.01, 2.0
_PULL_FACTOR = 2.0  # by which it tightens and eases; too much pull shortens the step in proportion


class _Point(NamedTuple):
    v: Array
    y: Array
    s: Array  # for the cone part alone


class _Step(NamedTuple):
    dv: Array
    ds: Array
    room: float  # the share of it that stays well inside the cone
    is_uphill: bool  # which it never is for a monotone map


class _Move(NamedTuple):
    length: float  # as a share of the step
    point: _Point
    miss: float  # of the row that strays furthest from its tangent


def inside(cones: Cones, v: Array) -> Array:
    """A point strictly inside the cone and of the size of v, which is v itself if that will do."""
    spectrum = cones.spectrum(v)
    size = np.abs(spectrum.values).max(axis=0)
    size[size == 0] = 1.0
    return spectrum.lift(np.where(spectrum.values > 0, spectrum.values, size))


def barrier_path(
    work: Workspace, mapping: Map, is_variable: Array, start: Array
) -> Iterator[Array]:
    """The points at which the steps have caught up with their targets.

    The variables of `start` lie strictly inside the cone. Its multipliers are ignored.
    """
    cones = work.cones
    point = _first_point(cones, mapping, is_variable, start)
    targets = partition(cones).sum(point.v[cones.free :] * point.s)
    system = _System(work, mapping.jacobian(point.v), point, targets)
    pull, falls, still_moves = 0.0, 0, 0
    for _ in range(_MAX_SYSTEMS):
        step = system.step(pull * is_variable)
        if (step.is_uphill or not step.room >= _CUT_SHORT) and pull < _LARGEST_PULL:
            pull = max(_PULL_FACTOR * pull, _LEAST_PULL)
            continue
        move = _trusted_move(mapping, system.J, point, step)
        if move is None or largest_entry(move.point.v * is_variable) > _RUN_OFF:
            return
        still_moves = still_moves + 1 if _is_still(point, move.point) else 0
        if still_moves == _MOST_STILL_MOVES:  # it is jammed, as against a kink
            return
        point = move.point
        is_pulled = pull >= _LEAST_PULL
        is_long = move.length == step.room and move.length > _MOST_OF_THE_WAY
        if is_long and move.miss <= _SMALL_MISS and not is_pulled:
            yield point.v
            targets, falls = _FALL * targets, falls + 1
            if falls == _MOST_FALLS:
                return
        pull = pull / _PULL_FACTOR if is_pulled else 0.0
        system = _System(work, mapping.jacobian(point.v), point, targets)


def _is_still(before: _Point, after: _Point) -> bool:
    old, new = (np.concatenate((point.v, point.s)) for point in (before, after))
    return bool((np.abs(new - old) <= _STILL * np.abs(old)).all())


def _first_point(whole: Cones, mapping: Map, is_variable: Array, start: Array) -> _Point:
    """Each multiplier makes its constraint worth as much as the variables are to the objective."""
    cones, free = whole.without_free, whole.free
    variables = start * is_variable
    y = mapping.value(variables)
    s = inside(cones, y[free:])
    worth = np.abs(variables) @ np.abs(y) or 1.0
    multipliers = whole.join(np.zeros(free), cones.lift(lambda value: worth / value, s))
    v = np.where(is_variable, variables, multipliers)
    return _Point(v, mapping.value(v), s)


class _System:
    """Newton's equations, in units in which each block of v, and each row's terms, have size 1."""

    def __init__(self, work: Workspace, J: Matrix, point: _Point, targets: Array) -> None:
        self._work, self.J = work, J
        whole, free = work.cones, work.cones.free
        cones, zeros = whole.without_free, np.zeros(free)
        slack = whole.join(zeros, point.s)
        self._v_unit = block_sizes(whole, point.v)
        self._y_unit = block_sizes(whole, abs(J) @ self._v_unit + np.abs(point.y) + np.abs(slack))
        self._scaled = scale_rows(scale_columns(J, self._v_unit), 1 / self._y_unit)

        x, s = (point.v / self._v_unit)[free:], (slack / self._y_unit)[free:]
        targets = targets / partition(cones).head((self._v_unit * self._y_unit)[free:])
        self._scaling = Scaling(cones, x, s)
        self._centring = cones.lift(lambda value: targets / value, x) - s
        self._right = whole.join(zeros, self._centring) - (point.y - slack) / self._y_unit

    def step(self, pull: Array) -> _Step:
        """With J + diag(pull) for J. A singular system gives a step that is not finite."""
        work, scaling, free = self._work, self._scaling, self._work.cones.free
        work.count_step()
        D = scaling.damping(work.cones)
        dv = D(work.systems.factor(plus_diagonal(self._scaled, pull), D, _SHIFT)(self._right))
        dx_at_lam = scaling.W_inverse(dv[free:])
        ds = self._centring - scaling.W_inverse(dx_at_lam)
        outward = scaling.outward(np.array((dx_at_lam, scaling.W(ds))))
        dv, ds = self._v_unit * dv, self._y_unit[free:] * ds
        room = _TO_BOUNDARY / max(outward, _TO_BOUNDARY)
        return _Step(dv, ds, room, is_uphill=bool(dv @ (self._y_unit * self._right) < 0))


def _trusted_move(mapping: Map, J: Matrix, point: _Point, step: _Step) -> _Move | None:
    """The longest along which F follows its tangent, both at the end and halfway.

    The end alone is not enough: just beyond a pole like 1/x^2, F meets its tangent again.
    """
    if not np.isfinite(step.dv).all():
        return None
    slopes = abs(J)
    tangent, terms = J @ step.dv, slopes @ np.abs(step.dv)
    negligible = _NEGLIGIBLE * (slopes @ np.abs(point.v) + np.abs(point.y)) + TINY
    twice_as_long = None
    for halvings in range(_HALVINGS):
        length = step.room * 0.5**halvings
        v = point.v + length * step.dv
        y = mapping.value(v)
        miss = largest_entry((y - point.y - length * tangent) / (length * terms + negligible))
        if not miss <= _TRUSTED_MISS:
            twice_as_long = None
        elif twice_as_long is None:
            twice_as_long = _Move(length, _Point(v, y, point.s + length * step.ds), miss)
        else:
            return twice_as_long
    return None
