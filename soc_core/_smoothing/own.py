"""From a user's density or profile to a table of it, or to the reason why it will not do.

By Hao, Nguyen & Chen (2022), (8) and (10), a density d gives the profile

    f(s) = integral over r > s of (r - s) d(r),

which is convex, tends to 0 on the right, and to mean - s on the left.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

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
        if low < high and all(abs(end) <= 1e9 or np.isinf(end) for end in (low, high)):
            return low, high
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"support must be a lower and a higher end, as in (-1, 1) or (0, inf); "
        f"not {shorten(support)}."
    )


def _sampled(name: str, given: Any) -> Sampled:
    """A function of arrays, which is nan where the user's is undefined."""
    if isinstance(given, str):
        graph = Graph(1)
        evaluate = Evaluator(graph, [Formula(name, given, "s").add_to(graph, 1)])
        return lambda s: evaluate(s[..., None])[..., 0]
    if not callable(given):
        raise ValueError(f"{name} must be a formula in s or a callable, not {shorten(given)}.")

    def one(s: float) -> float:
        try:
            value = given(s)
            return np.nan if isinstance(value, complex | None) else float(value)
        except (ArithmeticError, ValueError):
            return np.nan

    def many(s: Array) -> Array:
        try:
            values = np.asarray(real_value(given, s.ravel()), float)
            return values.reshape(s.shape)
        except (ArithmeticError, TypeError, ValueError):  # it takes one number at a time
            return np.reshape([one(point) for point in s.ravel().tolist()], s.shape)

    return many


def _grid(nearest: float, farthest: float) -> Array:
    side = np.geomspace(nearest, farthest, round(10 * np.log10(farthest / nearest)))
    return np.unique(np.r_[-side, side, np.linspace(-9.95, 9.95, 200)])


def _require_defined(name: str, s: Array, values: Array, hint: str = "") -> None:
    if len(bad := s[~np.isfinite(values)]):
        where = bad[np.abs(bad).argmin()]
        raise ValueError(f"The {name} is undefined or infinite at s = {where:.4g}.{hint}")


@np.errstate(all="ignore")
def from_density(given: Any, support: tuple[float, float]) -> Tabulated:
    density, (low, high) = _sampled("density", given), support
    near = np.geomspace(1e-15, 1e12, 110)
    s = np.r_[_grid(1e-9, 1e12), low + near, high - near, np.linspace(low, high, 33)]
    s = np.unique(s[(low < s) & (s < high) & (s != 0)])
    values = density(s)
    hint = " Give the support outside which it is 0, such as (-1, 1)."
    _require_nonnegative(s, values, hint)
    peak = values[np.isfinite(values)].max(initial=0.0)
    if not len(alive := np.flatnonzero(values > _NEGLIGIBLE * peak)):
        _require_defined("density", s, values, hint)
        raise ValueError(f"The density is 0 wherever it was sampled.{hint}")
    # Overflow may leave it undefined, but only after it has faded.
    seen = slice(max(alive[0] - 1, 0), alive[-1] + 2)
    _require_defined("density", s[seen], values[seen], hint)

    def at(point: float) -> float:
        return float(density(np.array([point]))[0])

    def ending(k: int, side: int, limit: float) -> tuple[float, float, float]:
        """Where the table ends, and the mass beyond it with its moment about that end."""
        if 0 <= k + side < len(s):
            end = edge(lambda point: at(point) > _NEGLIGIBLE * peak, s[k], s[k + side])
        elif np.isinf(end := limit):
            end = s[k]
        reach = abs(end - s[np.nanargmax(values)])
        if not (np.isinf(limit) and at(end + side * 1e-3 * reach) > 0):
            return end, 0.0, 0.0
        decay = np.log(at(end - side * 1e-3 * reach) / at(end)) / -np.log1p(-1e-3)
        if not decay > _LEAST_DECAY:
            raise ValueError(
                "The density has no finite first moment, or too nearly none: towards "
                f"s = {side * np.inf} it must fall faster than 1/s². Give it a lighter tail, or a "
                "support."
            )
        mass = at(end) * reach / (decay - 1)
        return end, mass, mass * reach / (decay - 2)

    def checked(points: Array) -> Array:
        found = density(points)
        _require_defined("density", points, found, hint)
        _require_nonnegative(points, found, hint, peak)
        return np.maximum(found, 0.0)

    first, mass_before, moment_before = ending(alive[0], -1, low)
    last, mass_after, moment_after = ending(alive[-1], 1, high)
    closing = last - (last - first) * 0.5 ** np.arange(1, 45 * (mass_after == 0))
    inner = np.r_[s[::2], closing]
    nodes = np.unique(np.r_[first, inner[(first < inner) & (inner < last)], last])
    nodes, d = fit(checked, nodes, 1e-15 * peak)
    tail = integral(nodes, d, mass_after)
    total, masses = tail[0].sum() + mass_before, tail[:, 1:].sum(axis=1)
    if masses[np.diff(nodes) < 1e-12 * min(last - first, 1.0)].sum() > 1e-3 * total:
        pole = nodes[np.argmax(d[:, 0])]
        raise ValueError(
            f"The density cannot be integrated near s = {pole:.4g}: it grows too fast."
        )
    f = integral(nodes, tail, moment_after) / total
    # By cells, because f(first) + first would cancel if the table is wide.
    within = np.diff(nodes) ** 2 * (d / np.arange(2, d.shape[1] + 2)).sum(axis=1)
    moments = np.r_[nodes[1:] * masses - within, last * mass_after + moment_after]
    moments = np.r_[moments, first * mass_before - moment_before] / total
    mean = moments.sum() * (abs(moments.sum()) > 1e-8 * np.abs(moments).sum())
    return Tabulated(_with_tail(nodes, f), -np.inf if mass_before else first, float(mean))


def _require_nonnegative(s: Array, values: Array, hint: str, peak: float = 0.0) -> None:
    rounding = 1e-13 * max(peak, values[np.isfinite(values)].max(initial=0.0))
    if (negative := values < -rounding).any():
        k = np.abs(s[negative]).argmin()
        raise ValueError(
            f"The density is negative: it is {values[negative][k]:.3g} at "
            f"s = {s[negative][k]:.4g}.{hint}"
        )


def _with_tail(nodes: Array, f: Array) -> Pieces:
    """f/|f'| is linear in s for the tail of `Pieces`, with the slope bend."""
    pieces, last = Pieces(nodes, f, 1.0), nodes[-1]

    def length(s: float) -> float:
        value, descent, _ = pieces.profile(np.array([s]))
        return float(value[0] / descent[0])

    if not (here := length(last)) > 1e-4 * min(max(abs(last), 1.0), last - nodes[0]):
        return replace(pieces, bend=-0.5)
    return replace(pieces, bend=max((here - length(last - here / 4)) / (here / 4), 1e-6))


@np.errstate(all="ignore")
def from_profile(given: Any) -> Tabulated:
    profile, s = _sampled("profile", given), _grid(1e-3, 1e7)
    values = profile(s)
    # Overflow may leave it undefined, but only far out.
    ends = s[np.isfinite(values) | (np.abs(s) < 0.01)][[0, -1]]
    between = (ends[0] <= s) & (s <= ends[1])
    _require_defined("profile", s[between], values[between])
    s, values = s[np.isfinite(values)], values[np.isfinite(values)]
    _require_shape(s, values)

    def is_resolved(points: Array) -> Array:
        """Whether f still falls smoothly there, and not in steps of rounding."""
        h = 1e-6 * np.maximum(np.abs(points), 1.0)
        before, here, after = profile(points + np.outer((-1, 0, 1), h))
        return (here > _NEGLIGIBLE) & (np.abs(before - 2 * here + after) < 0.1 * (before - after))

    def checked(points: Array) -> Array:
        _require_defined("profile", points, found := profile(points))
        return found

    k = np.flatnonzero(~is_resolved(s) & (values < 1e-3 * np.interp(-1, s, values)))
    last = s[-1]
    if len(k) and k[0]:
        last = edge(lambda point: not is_resolved(np.array([point]))[0], s[k[0]], s[k[0] - 1])
    nodes = np.r_[s[s < last - 1e-4][::2], last]
    mean = values[0] + s[0]
    pieces = _with_tail(*fit(checked, nodes, 1e-15 * max(last, 1.0)))
    slopes = pieces.profile(pieces.nodes + np.array([[-3e-6], [3e-6]]))[1]
    has_corner = bool((slopes[0] - slopes[1] * (pieces.nodes < last)).max() > 0.02)
    return Tabulated(pieces, -np.inf, float(mean * (abs(mean) > 1e-6)), has_corner)


def _require_shape(s: Array, f: Array) -> None:
    slopes = np.diff(f) / np.diff(s)
    noise = 1e-14 * (np.abs(s) + np.abs(f) + 1)[1:] / np.diff(s) + 1e-9
    if (falls := slopes[:-1] - slopes[1:] - noise[:-1] - noise[1:]).max() > 0:
        raise ValueError(
            f"The profile is not convex: its slope falls near s = {s[falls.argmax() + 1]:.4g}."
        )
    limits = "The profile has the wrong limits: as s"
    if abs(f[-1]) > 1e-8 and not 0 < f[-1] < 0.5 * np.interp(s[-1] / 100, s, f):
        raise ValueError(
            f"{limits} grows it must tend to 0, but it is {f[-1]:.4g} at s = {s[-1]:.3g}. "
            "It stands for max(0, −s), not for max(0, s)."
        )
    drift = f[0] + s[0] - np.interp(s[0] / 2, s, f + s)
    if abs(slopes[0] + 1) > 1e-4 or abs(drift) > 1e-2:
        raise ValueError(
            f"{limits} falls it must approach a line of slope −1, but at s = {s[0]:.3g} it is "
            f"{f[0]:.6g} with slope {slopes[0]:.4g}."
        )
