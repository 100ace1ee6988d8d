"""The resolvent R(z): the one root t of the increasing equation t - alpha phi(mu, t)^sigma = z.

The root can lie at any of hundreds of orders of magnitude from mu, where plain Newton or
bisection would crawl. So a search through a table of the profile, which depends on neither mu,
alpha nor sigma, first brackets it to a few per cent. Newton's method then needs about three steps.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from soc_core._checks import Array
from soc_core._smoothing.function import Smoothing

_NODES = 4096
_MAX_STEPS = 40


@lru_cache(maxsize=64)
def _table(phi: Smoothing) -> tuple[Array, Array]:
    """Increasing nodes s, closest together where the profile bends, and ln f(s) at them."""
    exponents = 4 * np.sinh(np.linspace(-5.6, 5.6, _NODES + 1))
    edge = phi._support[1]
    if edge == np.inf:
        nodes = np.sinh(exponents)
    else:
        nodes = edge - np.maximum(np.exp(-exponents), 1e-15 * abs(edge))
    value, _, decay = phi._profile(nodes)
    return nodes, np.log(value) - decay


def _bracket(phi: Smoothing, z: Array, alpha: Any, mu: Any, sigma: Any) -> tuple[Array, Array]:
    nodes, levels = _table(phi)
    log_weight = np.log(alpha) + sigma * np.log(mu)
    # Few roots cost only the number of passes, and many cost the number of probes.
    branches = 64 if z.size <= 64 else 2
    probes = np.arange(1, branches).reshape(-1, *(1,) * z.ndim)
    index, stride = np.zeros(z.shape, np.intp), _NODES
    while (stride := stride // branches) > 0:
        trial = index + stride * probes
        below = mu * nodes.take(trial) - np.exp(log_weight + sigma * levels.take(trial)) <= z
        index += stride * (below[0] if branches == 2 else below.sum(axis=0))
    return mu * nodes.take(index), mu * nodes.take(index + 1)


@np.errstate(all="ignore")
def resolvent(phi: Smoothing, z: Array, alpha: Any, mu: Any, sigma: Any) -> tuple[Array, Array]:
    """R(z), and R'(z) in [0, 1]. The parameters broadcast against z."""
    low, high = _bracket(phi, z, alpha, mu, sigma)
    low = np.minimum(np.maximum(low, z), high)
    t, slope, moving = low, np.ones(z.shape), np.ones(z.shape, bool)
    # Whole arrays, since NumPy's power rounds otherwise with one exponent than with many.
    sigma = sigma + np.zeros(z.shape)
    for _ in range(_MAX_STEPS):
        power, descent = phi._power_and_descent(mu, t, sigma)
        slope = np.where(moving, 1 / (1 + alpha * descent), slope)
        following = np.minimum(np.maximum(t - (t - z - alpha * power) * slope, low), high)
        # Convergence is quadratic, so the step after one this short would change nothing. A root
        # then stays as it is, whatever the others need.
        is_long = np.abs(following - t) > 1e-8 * (high - low) + 1e-15 * np.abs(t)
        t = np.where(moving, following, t)
        if not (moving := moving & is_long).any():
            break
    untouched = z >= mu * phi._support[1]
    return np.where(untouched, z, t), np.where(untouched, 1.0, slope)
