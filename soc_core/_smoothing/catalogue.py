"""The smoothing functions of the papers, written against overflow and cancellation."""

import numbers
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy.special import erfcx

from soc_core._checks import Array, as_choice, shorten
from soc_core._smoothing.function import Profile, Smoothing, at_shape
from soc_core._smoothing.shape import USUAL_P, read_p

_NORMAL_PEAK = 1 / np.sqrt(2 * np.pi)
# ln(1 - d + d^2/2) + d = d^3 times this polynomial, from ln|1 - d (1 + i)/2|^2.
_LOG_SERIES = [-2 * (((1 + 1j) / 2) ** k).real / k for k in range(16, 2, -1)]
# Below this d the series is used: the closed form gets d^3 from terms of size d, which cancel.
_LOG_SERIES_BELOW = 0.1
# 1 - s mills is about 1/s^2 and cancels, so from this s on its asymptotic series takes over.
_GAUSSIAN_SERIES_FROM = 50.0
# Beyond this s, ln(1 + u)/u with u = exp(-s) is 1 to rounding; u is held there lest it reach 0/0.
_SOFTPLUS_FLAT_FROM = 50.0


def _mirrored(tail: Callable[[Array], Profile], s: Array) -> Profile:
    """A profile with an even density, from its right tail: f(-s) = f(s) + s."""
    value, descent, decay = tail(np.abs(s))
    left = s < 0
    scale = np.exp(-decay)
    return (
        np.where(left, value * scale - s, value),
        np.where(left, 1 - descent * scale, descent),
        np.where(left, 0.0, decay),
    )


def _epanechnikov_density(s: Array) -> Array:
    return 0.75 * (1 - s * s)


def _epanechnikov_tail(s: Array) -> Profile:
    d = np.maximum(1 - s, 0.0)
    return d * d * d * (4 - d) / 16, d * d * (3 - d) / 4, 0.0


def _gaussian_density(s: Array) -> Array:
    return _NORMAL_PEAK * np.exp(-s * s / 2)


def _gaussian_tail(s: Array) -> Profile:
    mills = np.sqrt(np.pi / 2) * erfcx(s / np.sqrt(2))
    u = 1 / np.maximum(s, _GAUSSIAN_SERIES_FROM) ** 2
    series = u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u * (1 - 9 * u))))
    value = np.where(s < _GAUSSIAN_SERIES_FROM, 1 - s * mills, series)
    return _NORMAL_PEAK * value, _NORMAL_PEAK * mills, s * s / 2


def _log_density(s: Array) -> Array:
    return (1 - s * s) / (1 + s * s) ** 2


def _log_tail(s: Array) -> Profile:
    d = np.maximum(1 - s, 0.0)
    series = d * d * d * np.polyval(_LOG_SERIES, d)
    twice = np.where(d < _LOG_SERIES_BELOW, series, np.log1p(d * d / 2 - d) + d)
    return twice / 2, d * d / (2 + 2 * (1 - d) ** 2), 0.0


def _softplus_density(s: Array) -> Array:
    return 0.25 / np.cosh(s / 2) ** 2


def _softplus_tail(s: Array) -> Profile:
    u = np.exp(-np.minimum(s, _SOFTPLUS_FLAT_FROM))
    return np.log1p(u) / u, 1 / (1 + u), s


def _hyperbola(width: float, s: Array) -> Profile:
    root = np.hypot(width, s)
    half_sum = (root + np.abs(s)) / 2
    value = np.where(s > 0, width * width / 4 / half_sum, half_sum)
    return value, value / root, 0.0


def _hyperbola_density(width: float, s: Array) -> Array:
    return width * width / 2 * (width * width + s * s) ** -1.5


def _parabola(edge: float, s: Array) -> Profile:
    d = np.maximum(edge - s, 0.0)
    descent = np.minimum(d, 1.0)
    return descent * (d - descent / 2), descent, 0.0


def _power(edge: float, p: float, s: Array) -> Profile:
    base = np.maximum(edge - s, 0.0) * (p - 1) / p
    value = np.where(base < 1, base / (p - 1), edge - 1 - s)
    decay = (1 - p) * np.log(np.where((base > 0) & (base < 1), base, 1.0))
    return value, (base > 0).astype(float), decay


def _power_density(edge: float, p: float, s: Array) -> Array:
    return (p - 1) ** 2 / p * ((edge - s) * (p - 1) / p) ** (p - 2)


def _exact(s: Array) -> Profile:
    return np.maximum(-s, 0.0), (s < 0).astype(float), 0.0


@lru_cache(maxsize=32)
def _family(p: float) -> dict[str, Smoothing]:
    functions = (
        Smoothing(
            "epanechnikov",
            "φ₁",
            r"\mu(1-s)^3(3+s)/16,\quad |s|\le 1",
            partial(_mirrored, _epanechnikov_tail),
            _epanechnikov_density,
            (-1, 1),
        ),
        Smoothing(
            "gaussian",
            "φ₂",
            r"\mu\,\mathrm{pdf}(s)-t\,\mathrm{cdf}(-s)",
            partial(_mirrored, _gaussian_tail),
            _gaussian_density,
        ),
        Smoothing(
            "log",
            "φ₃",
            r"\mu\,(\ln(1+s^2)+1-\ln 2-s)/2,\quad |s|\le 1",
            partial(_mirrored, _log_tail),
            _log_density,
            (-1, 1),
        ),
        Smoothing(
            "sqrt",
            "φ₄",
            r"(\sqrt{\mu^2+t^2}-t)/2",
            partial(_hyperbola, 1.0),
            partial(_hyperbola_density, 1.0),
        ),
        Smoothing(
            "uniform",
            "φ₅",
            r"(\mu/2-t)^2/(2\mu),\quad |s|\le 1/2",
            partial(_parabola, 0.5),
            np.ones_like,
            (-0.5, 0.5),
        ),
        Smoothing(
            "psi2",
            "ψ₂ᵖ",
            r"\frac{\mu}{p-1}\left(\frac{(p-1)(1-s)}{p}\right)^p,\quad -\frac{1}{p-1}\lt s\lt 1",
            partial(_power, 1.0, p),
            partial(_power_density, 1.0, p),
            (-1 / (p - 1), 1),
        ),
        Smoothing(
            "psi4",
            "ψ₄ᵖ",
            r"\frac{\mu}{p-1}\left(-\frac{(p-1)s}{p}\right)^p,\quad -\frac{p}{p-1}\lt s\lt 0;"
            r"\quad -t-\mu\text{ below}",
            partial(_power, 0.0, p),
            partial(_power_density, 0.0, p),
            (-p / (p - 1), 0),
            _offset=1.0,
        ),
        Smoothing(
            "softplus",
            "Hao φ₁",
            r"\mu\ln(1+e^{-s})",
            partial(_mirrored, _softplus_tail),
            _softplus_density,
        ),
        Smoothing(
            "chks",
            "Hao φ₃",
            r"(\sqrt{4\mu^2+t^2}-t)/2",
            partial(_hyperbola, 2.0),
            partial(_hyperbola_density, 2.0),
        ),
        Smoothing(
            "huber",
            "Hao φ₄",
            r"t^2/(2\mu),\quad -1\le s\le 0;\quad -t-\mu/2\text{ below}",
            partial(_parabola, 0.0),
            np.ones_like,
            (-1, 0),
            _offset=0.5,
        ),
        Smoothing("exact", "[t]₋", r"\max(0,-t)", _exact, np.zeros_like, (0, 0), _has_corner=True),
    )
    return {function.key: function for function in functions}


SMOOTHING_KEYS = tuple(_family(2.0))
POWERED = ("psi2", "psi4")  # the built-in functions that have a p
REGISTERED: dict[str, Smoothing] = {}


def smoothing(key: str | Smoothing, p: float | None = None) -> Smoothing:
    """A smoothing function by its key.

    Args:
        key: One of `SMOOTHING_KEYS`, a registered name, or a `Smoothing`.
        p: The power in psi2 and psi4, which is at least 2 and by default 2. Or the shape parameter
            of a function of your own, which by default keeps its value. The others ignore it.

    Returns:
        A `Smoothing`.

    Example:
        >>> soc.smoothing("huber").bounds
        (0.0, 0.5)
    """
    if isinstance(key, str) and key in POWERED and p is not None:
        require_power(p)
        return _family(float(p))[str(key)]
    if not isinstance(key, Smoothing):
        known = _family(USUAL_P) | REGISTERED
        key = known[as_choice("smoothing", key, known)]
    return key if p is None else at_shape(key, read_p(p))


def require_power(p: float) -> None:
    if not isinstance(p, numbers.Real) or not 2 <= p < np.inf:
        raise ValueError(f"p must be a finite number of at least 2, not {shorten(p)}.")


def smoothings() -> list[str]:
    """The keys that `smoothing` accepts.

    Returns:
        `SMOOTHING_KEYS`, and then the names of registered functions.

    Example:
        >>> soc.smoothings()[:2]
        ['epanechnikov', 'gaussian']
    """
    return [*SMOOTHING_KEYS, *REGISTERED]
