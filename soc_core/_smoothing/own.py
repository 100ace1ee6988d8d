"""From a user's density or profile to a table of it, or to the reason why it will not do.

By Hao, Nguyen & Chen (2022), (8) and (10), a density d gives the profile

    f(s) = integral over r > s of (r - s) d(r),

which is convex, tends to 0 on the right, and to mean - s on the left.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from soc_core._checks import Array, shorten
from soc_core._maps.calling import real_value
from soc_core._maps.differences import edge
from soc_core._smoothing.pieces import Pieces, fit, integral
from soc_core._text.expressions import Evaluator, Graph
from soc_core._text.formulas import Formula
from soc_core._text.settings import read_number

Sampled = Callable[[Array], Array]

_NEGLIGIBLE = 1e-120  # of the peak; the square of anything larger is still a number
_LEAST_DECAY = 2.05  # a density that falls like |s|^-2 has no first moment
# A function is sampled at every scale between these distances from 0, since we know neither where
# it lives nor how wide it is. A profile stops sooner, because f(s) + s cancels far out.
_DENSITY_NEAREST = 1e-9
_DENSITY_FARTHEST = 1e12
_PROFILE_NEAREST = 1e-3
_PROFILE_FARTHEST = 1e7
_NEAREST_TO_END = 1e-15  # of a density's support, where all its mass may lie
_FARTHEST_END = 1e9  # a finite end must lie well within the samples
# The error of one computed value, as a share of the largest terms behind it. Halving a cell cannot
# remove it.
_VALUE_NOISE = 1e-15

# For a density.
_NEGATIVE_ROUNDING = 1e-13  # of the peak; a formula that cancels may dip this far below 0
_TAIL_STEP = 1e-3  # of the distance from the peak; short, so that the decay measured is the end's
# A finite end gets cells that halve towards it, since f falls to 0 there and must keep its
# relative accuracy. The last is a few hundred roundings of the table's width.
_CLOSING_CELLS = 44
# Cells get this narrow only at a jump, a pole or an end. If they hold more than this share of the
# mass, there is a pole whose integral depends on where the halving stopped.
_NARROW_CELL = 1e-12
_MOST_NARROW_MASS = 1e-3
# Of the absolute moment. A smaller mean is the error of the fit, as for an even density.
_DENSITY_MEAN_NOISE = 1e-8

# For the tail beyond a table.
_ABRUPT_END = 1e-4  # f/|f'| below this share of the scale of s means that f ends, and has no tail
_LEAST_BEND = 1e-6  # `Pieces` divides by the bend; this one is as good as an exponential tail

# For a profile.
_CENTRE = 0.01  # no overflow excuses a profile that is undefined this near to 0
_PROBE_STEP = 1e-6  # of |s|; so short that a second difference shows rounding, not curvature
_MOST_ROUGHNESS = 0.1  # of the first difference; a larger second one means that f falls in steps
_FADED = 1e-3  # of f(-1); roughness at larger values is a corner, and must not end the table
_LEAST_LAST_CELL = 1e-4  # the tail continues the last cell's slope, which in a sliver is noise
# A corner is a slope that changes by more than the jump, within the reach on each side of a node.
# The fit leaves a corner inside a tiny cell, and the reach steps over that to both true slopes.
_CORNER_REACH = 3e-6
_CORNER_JUMP = 0.02
# The mean is f(s) + s at s as far as -1e7, where this much is rounding or the rest of a tail.
_PROFILE_MEAN_NOISE = 1e-6
# Rounding must not make a straight stretch look concave. A slope may be off by that of the two
# values, as a share of their terms, and by a floor.
_DIFFERENCE_ROUNDING = 1e-14
_SLOPE_NOISE = 1e-9
_VANISHED = 1e-8  # at the last sample; this much may be what is left of a formula that cancels
# At the first sample a heavy tail has not quite reached its line. It may miss the slope -1 by this
# much, and f + s may still change by this much from half as far out.
_SLOPE_MISS = 1e-4
_MOST_DRIFT = 1e-2


class _Ending(NamedTuple):
    """Where the table of a density ends, and what lies beyond."""

    s: float
    mass: float = 0.0
    moment: float = 0.0  # about that end


@dataclass(frozen=True)
class Tabulated:
    pieces: Pieces
    start: float  # of the density's support
    mean: float
    has_corner: bool = False


def read_support(support: Any) -> tuple[float, float]:
    try:
        ends = (-np.inf, np.inf) if support is None else support
        if isinstance(ends, str):
            words = ends.replace("∞", "inf").strip("()[] ").replace(",", " ").split()
            ends = [read_number("support", word) for word in words] or (-np.inf, np.inf)
        low, high = map(float, ends)
        if low < high and all(abs(end) <= _FARTHEST_END or np.isinf(end) for end in (low, high)):
            return low, high
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"support must be a lower and a higher end, as in (-1, 1) or (0, inf); "
        f"not {shorten(support)}."
    )


def _sampled(name: str, given: Any, p: float | None) -> Sampled:
    """A function of arrays, which is nan where the user's is undefined."""
    if isinstance(given, str):
        graph = Graph(1)
        evaluate = Evaluator(graph, [Formula(name, given, "s", p=p).add_to(graph, 1)])
        return lambda s: evaluate(s[..., None])[..., 0]
    if not callable(given):
        raise ValueError(f"{name} must be a formula in s or a callable, not {shorten(given)}.")
    function = _of_s_alone(name, given, p)

    def one(s: float) -> float:
        try:
            value = function(s)
            return np.nan if isinstance(value, complex | None) else float(value)
        except (ArithmeticError, ValueError):
            return np.nan

    def many(s: Array) -> Array:
        try:
            values = np.asarray(real_value(function, s.ravel()), float)
            return values.reshape(s.shape)
        except (ArithmeticError, TypeError, ValueError):  # it takes one number at a time
            return np.reshape([one(point) for point in s.ravel().tolist()], s.shape)

    return many


def _of_s_alone(name: str, given: Callable[..., Any], p: float | None) -> Callable[[Any], Any]:
    arguments = () if p is None else (p,)
    try:
        with suppress(ValueError):  # some functions of C have no signature
            inspect.signature(given).bind(0.0, *arguments)
    except TypeError:
        raise ValueError(
            f"The {name} must take s alone; or s and p, and then come with a first p, as in p=2."
        ) from None
    return lambda s: given(s, *arguments)


def _grid(nearest: float, farthest: float) -> Array:
    side = np.geomspace(nearest, farthest, round(10 * np.log10(farthest / nearest)))
    return np.unique(np.r_[-side, side, np.linspace(-9.95, 9.95, 200)])


def _require_defined(name: str, s: Array, values: Array, hint: str = "") -> None:
    bad = s[~np.isfinite(values)]
    if len(bad):
        where = bad[np.abs(bad).argmin()]
        raise ValueError(f"The {name} is undefined or infinite at s = {where:.4g}.{hint}")


@np.errstate(all="ignore")
def from_density(given: Any, support: tuple[float, float], p: float | None) -> Tabulated:
    density = _sampled("density", given, p)
    low, high = support
    around_zero = _grid(_DENSITY_NEAREST, _DENSITY_FARTHEST)
    near = np.geomspace(_NEAREST_TO_END, _DENSITY_FARTHEST, 110)
    s = np.r_[around_zero, low + near, high - near, np.linspace(low, high, 33)]
    s = np.unique(s[(low < s) & (s < high) & (s != 0)])
    values = density(s)
    hint = " Give the support outside which it is 0, such as (-1, 1)."
    _require_nonnegative(s, values, hint)
    peak = values[np.isfinite(values)].max(initial=0.0)
    alive = np.flatnonzero(values > _NEGLIGIBLE * peak)
    if not len(alive):
        _require_defined("density", s, values, hint)
        raise ValueError(f"The density is 0 wherever it was sampled.{hint}")
    # Overflow may leave it undefined, but only after it has faded.
    seen = slice(max(alive[0] - 1, 0), alive[-1] + 2)
    _require_defined("density", s[seen], values[seen], hint)

    def at(point: float) -> float:
        return float(density(np.array([point]))[0])

    def ending(k: int, side: int, limit: float) -> _Ending:
        """From the outermost live sample k, towards the support's `limit` on that side."""
        if 0 <= k + side < len(s):
            end = edge(lambda point: at(point) > _NEGLIGIBLE * peak, s[k], s[k + side])
        else:
            end = s[k] if np.isinf(limit) else limit
        reach = abs(end - s[np.nanargmax(values)])
        step = side * _TAIL_STEP * reach
        if not (np.isinf(limit) and at(end + step) > 0):
            return _Ending(end)
        # Beyond the end, the density is taken to fall like distance^-decay.
        decay = np.log(at(end - step) / at(end)) / -np.log1p(-_TAIL_STEP)
        if not decay > _LEAST_DECAY:
            raise ValueError(
                "The density has no finite first moment, or too nearly none: towards "
                f"s = {side * np.inf} it must fall faster than 1/s². Give it a lighter tail, or a "
                "support."
            )
        mass = at(end) * reach / (decay - 1)
        return _Ending(end, mass, mass * reach / (decay - 2))

    def checked(points: Array) -> Array:
        found = density(points)
        _require_defined("density", points, found, hint)
        _require_nonnegative(points, found, hint, peak)
        return np.maximum(found, 0.0)

    first, mass_before, moment_before = ending(alive[0], -1, low)
    last, mass_after, moment_after = ending(alive[-1], 1, high)
    halvings = _CLOSING_CELLS if mass_after == 0 else 0
    closing = last - (last - first) * 0.5 ** np.arange(1, halvings + 1)
    inner = np.r_[s[::2], closing]
    nodes = np.unique(np.r_[first, inner[(first < inner) & (inner < last)], last])
    nodes, d = fit(checked, nodes, _VALUE_NOISE * peak)
    tail = integral(nodes, d, mass_after)
    total = tail[0].sum() + mass_before
    masses = tail[:, 1:].sum(axis=1)
    is_narrow = np.diff(nodes) < _NARROW_CELL * min(last - first, 1.0)
    if masses[is_narrow].sum() > _MOST_NARROW_MASS * total:
        pole = nodes[np.argmax(d[:, 0])]
        raise ValueError(
            f"The density cannot be integrated near s = {pole:.4g}: it grows too fast."
        )
    f = integral(nodes, tail, moment_after) / total
    # By cells, because f(first) + first would cancel if the table is wide.
    within = np.diff(nodes) ** 2 * (d / np.arange(2, d.shape[1] + 2)).sum(axis=1)
    moments = np.r_[nodes[1:] * masses - within, last * mass_after + moment_after]
    moments = np.r_[moments, first * mass_before - moment_before] / total
    mean = _unless_noise(moments.sum(), _DENSITY_MEAN_NOISE * np.abs(moments).sum())
    return Tabulated(_with_tail(nodes, f), -np.inf if mass_before else first, mean)


def _unless_noise(mean: float, noise: float) -> float:
    return 0.0 if abs(mean) <= noise else float(mean)


def _require_nonnegative(s: Array, values: Array, hint: str, peak: float = 0.0) -> None:
    rounding = _NEGATIVE_ROUNDING * max(peak, values[np.isfinite(values)].max(initial=0.0))
    negative = values < -rounding
    if negative.any():
        k = np.abs(s[negative]).argmin()
        raise ValueError(
            f"The density is negative: it is {values[negative][k]:.3g} at "
            f"s = {s[negative][k]:.4g}.{hint}"
        )


def _with_tail(nodes: Array, f: Array) -> Pieces:
    """f/|f'| is linear in s for the tail of `Pieces`, with the slope bend."""
    pieces = Pieces(nodes, f, 1.0)
    last = nodes[-1]

    def length(s: float) -> float:
        value, descent, _ = pieces.profile(np.array([s]))
        return float(value[0] / descent[0])

    here = length(last)
    if not here > _ABRUPT_END * min(max(abs(last), 1.0), last - nodes[0]):
        return replace(pieces, bend=-0.5)  # it ends as a parabola does
    bend = (here - length(last - here / 4)) / (here / 4)
    return replace(pieces, bend=max(bend, _LEAST_BEND))


@np.errstate(all="ignore")
def from_profile(given: Any, p: float | None) -> Tabulated:
    profile = _sampled("profile", given, p)
    s = _grid(_PROFILE_NEAREST, _PROFILE_FARTHEST)
    values = profile(s)
    # Overflow may leave it undefined, but only far out.
    is_defined = np.isfinite(values)
    needed = s[is_defined | (np.abs(s) < _CENTRE)]
    between = (needed[0] <= s) & (s <= needed[-1])
    _require_defined("profile", s[between], values[between])
    s, values = s[is_defined], values[is_defined]
    _require_shape(s, values)

    def is_resolved(points: Array) -> Array:
        """Whether f still falls smoothly there, and not in steps of rounding."""
        h = _PROBE_STEP * np.maximum(np.abs(points), 1.0)
        before, here, after = profile(points + np.outer((-1, 0, 1), h))
        is_smooth = np.abs(before - 2 * here + after) < _MOST_ROUGHNESS * (before - after)
        return (here > _NEGLIGIBLE) & is_smooth

    def checked(points: Array) -> Array:
        found = profile(points)
        _require_defined("profile", points, found)
        return found

    lost = np.flatnonzero(~is_resolved(s) & (values < _FADED * np.interp(-1, s, values)))
    last = s[-1]
    if len(lost) and lost[0] > 0:
        k = lost[0]
        last = edge(lambda point: not is_resolved(np.array([point]))[0], s[k], s[k - 1])
    nodes = np.r_[s[s < last - _LEAST_LAST_CELL][::2], last]
    pieces = _with_tail(*fit(checked, nodes, _VALUE_NOISE * max(last, 1.0)))
    mean = _unless_noise(values[0] + s[0], _PROFILE_MEAN_NOISE)
    return Tabulated(pieces, -np.inf, mean, _has_corner(pieces))


def _has_corner(pieces: Pieces) -> bool:
    _, descents, _ = pieces.profile(pieces.nodes + np.array([[-_CORNER_REACH], [_CORNER_REACH]]))
    before, after = descents
    after[-1] = 0.0  # f has faded at the last node, so any slope that is left there is a corner
    return bool((before - after).max() > _CORNER_JUMP)


def _require_shape(s: Array, f: Array) -> None:
    slopes = np.diff(f) / np.diff(s)
    noise = _DIFFERENCE_ROUNDING * (np.abs(s) + np.abs(f) + 1)[1:] / np.diff(s) + _SLOPE_NOISE
    falls = slopes[:-1] - slopes[1:] - noise[:-1] - noise[1:]
    if falls.max() > 0:
        raise ValueError(
            f"The profile is not convex: its slope falls near s = {s[falls.argmax() + 1]:.4g}."
        )
    limits = "The profile has the wrong limits: as s"
    # A heavy tail is not yet 0 at the last sample, but has halved over the last two decades.
    is_still_falling = 0 < f[-1] < 0.5 * np.interp(s[-1] / 100, s, f)
    if abs(f[-1]) > _VANISHED and not is_still_falling:
        raise ValueError(
            f"{limits} grows it must tend to 0, but it is {f[-1]:.4g} at s = {s[-1]:.3g}. "
            "It stands for max(0, −s), not for max(0, s)."
        )
    drift = f[0] + s[0] - np.interp(s[0] / 2, s, f + s)
    if abs(slopes[0] + 1) > _SLOPE_MISS or abs(drift) > _MOST_DRIFT:
        raise ValueError(
            f"{limits} falls it must approach a line of slope −1, but at s = {s[0]:.3g} it is "
            f"{f[0]:.6g} with slope {slopes[0]:.4g}."
        )
