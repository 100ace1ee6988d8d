"""The resolvent R(z): the one root t of the increasing equation t - alpha phi(mu, t)^sigma = z.

The root can lie at any of hundreds of orders of magnitude from mu, where plain Newton or
bisection would crawl. So a search through a table of the profile, which depends on neither mu,
alpha nor sigma, first brackets it to a few per cent. Newton's method then needs about three steps.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from soc_core._checks import Array
from soc_core._smoothing.function import (
    Smoothing,
    log_profile_and_descent,
    power_and_descent,
    support_end,
)

_NODES = 4096  # a power of both numbers of branches, so that the search ends on a single cell
_MAX_STEPS = 40  # ends the iteration if rounding keeps a root from settling
# A few units in the last place, as a share of a number: a smaller change is lost in rounding.
_ROUNDING = 1e-15
# As a share of the bracket. Convergence is quadratic, so the step after one this short would
# change nothing.
_SHORT_STEP = 1e-8
# Up to this many roots, the search costs only its number of passes; beyond, its number of probes.
_FEW_ROOTS = 64
_FEW_TO_PICK = 500  # up to this many values, picking some out costs more than it saves


class _Table(NamedTuple):
    nodes: Array  # values of s, increasing, and closest together where the profile bends
    levels: Array  # ln f(s) at them


@lru_cache(maxsize=64)
def _table(phi: Smoothing) -> _Table:
    # They reach ±540, whose exponentials span most of the range of floating point.
    exponents = 4 * np.sinh(np.linspace(-5.6, 5.6, _NODES + 1))
    edge = support_end(phi)
    if edge == np.inf:
        nodes = np.sinh(exponents)
    else:
        # A node that rounded to the edge would have f = 0, and no logarithm.
        nodes = edge - np.maximum(np.exp(-exponents), _ROUNDING * abs(edge))
    levels, _ = log_profile_and_descent(phi, nodes)
    return _Table(nodes, levels)


def _bracket(
    phi: Smoothing, z: Array, log_weight: Array, mu: Array, sigma: Array
) -> tuple[Array, Array]:
    """`log_weight` is ln(alpha mu^sigma)."""
    nodes, levels = _table(phi)
    branches = 64 if z.size <= _FEW_ROOTS else 2
    probes = np.arange(1, branches).reshape(-1, *(1,) * z.ndim)
    index = np.zeros(z.shape, np.intp)
    stride = _NODES
    while stride >= branches:
        stride //= branches
        trial = index + stride * probes
        # The indices are in range, and "clip" only spares the check that they are.
        node, level = nodes.take(trial, mode="clip"), levels.take(trial, mode="clip")
        below = mu * node - np.exp(log_weight + sigma * level) <= z
        index += stride * (below[0] if branches == 2 else below.sum(axis=0))
    return mu * nodes.take(index), mu * nodes.take(index + 1)


@np.errstate(all="ignore")
def resolvent(phi: Smoothing, z: Array, alpha: Any, mu: Any, sigma: Any) -> tuple[Array, Array]:
    """R(z), and R'(z) in [0, 1]. The parameters broadcast against z."""
    # Beyond the support there is no penalty, and R(z) = z. That is often so of half the values.
    untouched = z >= mu * support_end(phi)
    if z.size <= _FEW_TO_PICK or not untouched.any():
        t, slope = _roots(phi, z, alpha, mu, sigma)
        return np.where(untouched, z, t), np.where(untouched, 1.0, slope)
    t, slope = z.copy(), np.ones(z.shape)
    touched = ~untouched
    picked = (np.broadcast_to(array, z.shape)[touched] for array in (z, alpha, mu, sigma))
    t[touched], slope[touched] = _roots(phi, *picked)
    return t, slope


def _roots(phi: Smoothing, z: Array, alpha: Any, mu: Any, sigma: Any) -> tuple[Array, Array]:
    # Whole arrays, since NumPy's power rounds otherwise with one exponent than with many. They are
    # also faster than a column that is broadcast anew in every operation.
    zeros = np.zeros(z.shape)
    log_weight = np.log(alpha) + sigma * np.log(mu) + zeros
    alpha, mu, sigma = alpha + zeros, mu + zeros, sigma + zeros
    low, high = _bracket(phi, z, log_weight, mu, sigma)
    low = np.minimum(np.maximum(low, z), high)
    t = low
    slope = np.ones(z.shape)
    moving = np.ones(z.shape, bool)
    for _ in range(_MAX_STEPS):
        power, descent = power_and_descent(phi, mu, t, sigma)
        slope = np.where(moving, 1 / (1 + alpha * descent), slope)
        following = np.minimum(np.maximum(t - (t - z - alpha * power) * slope, low), high)
        is_long = np.abs(following - t) > _SHORT_STEP * (high - low) + _ROUNDING * np.abs(t)
        # A root that has settled stays as it is, whatever the others need.
        t = np.where(moving, following, t)
        moving = moving & is_long
        if not moving.any():
            break
    return t, slope


@np.errstate(all="ignore")
def inverse(phi: Smoothing, mu: Any, log_value: Array) -> Array:
    """The t with ln phi(mu, t) = `log_value`, by the same table. mu may be 0."""
    nodes, levels = _table(phi)
    level = log_value - np.log(mu)
    index = np.clip(np.searchsorted(-levels, -level), 1, _NODES)
    low, high = nodes.take(index - 1), nodes.take(index)
    s = low
    for _ in range(_MAX_STEPS):
        here, descent = log_profile_and_descent(phi, s)
        following = np.clip(s + (here - level) / descent, low, high)
        # Where f has underflowed, s is already nearer to the end of the support than floats show.
        following = np.where(np.isnan(following), s, following)
        is_long = np.abs(following - s) > _SHORT_STEP * (high - low) + _ROUNDING * np.abs(s)
        s = following
        if not is_long.any():
            break
    # Left of the table, phi is -t to every digit.
    return np.where(level >= levels[0], -np.exp(log_value), mu * s)
