"""Smoothing functions of [t]- = max(0, -t).

Each is phi(mu, t) = mu f(t/mu) for a convex, decreasing profile f, whose second derivative is
the density. A profile returns (value, descent, decay), meaning

    f = value exp(-decay),    f' = -descent exp(-decay).

The exponent is kept apart because phi^sigma is far from zero long after phi underflows.
"""

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy.special import erfcx

from soc_core._checks import Array, as_choice, as_floats, shorten

Profile = tuple[Array, Array, Any]

_NORMAL_PEAK = 1 / np.sqrt(2 * np.pi)
# ln(1 - d + d^2/2) + d = d^3 times this polynomial, from ln|1 - d (1 + i)/2|^2.
_LOG_SERIES = [-2 * (((1 + 1j) / 2) ** k).real / k for k in range(16, 2, -1)]


def _mirrored(tail: Callable[[Array], Profile], s: Array) -> Profile:
    """A profile with an even density, from its right tail: f(-s) = f(s) + s."""
    value, descent, decay = tail(np.abs(s))
    left, scale = s < 0, np.exp(-decay)
    return (
        np.where(left, value * scale - s, value),
        np.where(left, 1 - descent * scale, descent),
        np.where(left, 0.0, decay),
    )


def _epanechnikov_tail(s: Array) -> Profile:
    d = np.maximum(1 - s, 0.0)
    return d * d * d * (4 - d) / 16, d * d * (3 - d) / 4, 0.0


def _gaussian_tail(s: Array) -> Profile:
    mills = np.sqrt(np.pi / 2) * erfcx(s / np.sqrt(2))
    # 1 - s mills cancels for large s, where its asymptotic series takes over.
    u = 1 / np.maximum(s, 50.0) ** 2
    series = u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u * (1 - 9 * u))))
    return _NORMAL_PEAK * np.where(s < 50, 1 - s * mills, series), _NORMAL_PEAK * mills, s * s / 2


def _log_tail(s: Array) -> Profile:
    d = np.maximum(1 - s, 0.0)
    twice = np.where(d < 0.1, d * d * d * np.polyval(_LOG_SERIES, d), np.log1p(d * d / 2 - d) + d)
    return twice / 2, d * d / (2 + 2 * (1 - d) ** 2), 0.0


def _softplus_tail(s: Array) -> Profile:
    u = np.exp(-np.minimum(s, 50.0))
    return np.log1p(u) / u, 1 / (1 + u), s


def _hyperbola(width: float, s: Array) -> Profile:
    root = np.hypot(width, s)
    half_sum = (root + np.abs(s)) / 2
    value = np.where(s > 0, width * width / 4 / half_sum, half_sum)
    return value, value / root, 0.0


def _parabola(edge: float, s: Array) -> Profile:
    d = np.maximum(edge - s, 0.0)
    descent = np.minimum(d, 1.0)
    return descent * (d - descent / 2), descent, 0.0


def _power(edge: float, p: float, s: Array) -> Profile:
    base = np.maximum(edge - s, 0.0) * (p - 1) / p
    value = np.where(base < 1, base / (p - 1), edge - 1 - s)
    decay = (1 - p) * np.log(np.where((base > 0) & (base < 1), base, 1.0))
    return value, 1.0 * (base > 0), decay


def _power_density(edge: float, p: float, s: Array) -> Array:
    return (p - 1) ** 2 / p * ((edge - s) * (p - 1) / p) ** (p - 2)


def _exact(s: Array) -> Profile:
    return np.maximum(-s, 0.0), 1.0 * (s < 0), 0.0


@dataclass(frozen=True, eq=False)
class Smoothing:
    """phi(mu, t), vectorised in both arguments. Get one from `soc.smoothing`."""

    key: str
    symbol: str
    latex: str
    _profile: Callable[[Array], Profile]
    _density: Callable[[Array], Any]
    _support: tuple[float, float] = (-np.inf, np.inf)  # of the density, in s = t/mu
    _offset: float = 0.0  # phi = -t - offset mu to the left of the support

    @property
    def label(self) -> str:
        return f"{self.symbol} {self.key}"

    def __repr__(self) -> str:
        return f"<smoothing function {self.label}>"

    @np.errstate(all="ignore")
    def __call__(self, mu: Any, t: Any) -> Any:
        mu, t = _arguments(mu, t)
        s = t / mu
        value, _, decay = self._profile(s)
        line = -t - self._offset * mu
        curve = np.maximum(mu * value * np.exp(-decay), line)
        return np.where(s < self._support[0], line, curve)[()] + 0.0

    @np.errstate(all="ignore")
    def derivative(self, mu: Any, t: Any) -> Any:
        """d phi/dt, which lies in [-1, 0]."""
        mu, t = _arguments(mu, t)
        _, descent, decay = self._profile(t / mu)
        return (0.0 - descent * np.exp(-decay))[()]

    @np.errstate(all="ignore")
    def density(self, s: Any) -> Any:
        """d(s) = mu phi''(mu, mu s). That of `exact` is a point mass, returned as 0."""
        s = as_floats("s", s)
        return np.where((self._support[0] < s) & (s < self._support[1]), self._density(s), 0.0)[()]

    @np.errstate(all="ignore")
    def power(self, mu: Any, t: Any, sigma: Any) -> Any:
        """phi^sigma, accurate even where phi itself underflows."""
        return self._power_and_descent(*_arguments(mu, t), sigma)[0][()]

    def _power_and_descent(self, mu: Any, t: Array, sigma: Any) -> tuple[Array, Array]:
        """phi^sigma, and minus its derivative."""
        value, descent, decay = self._profile(t / mu)
        phi = mu * value
        power = phi**sigma * np.exp(-sigma * decay)
        return power, np.where(power > 0, sigma * descent * (power / phi), 0.0)


def _arguments(mu: Any, t: Any) -> tuple[Array, Array]:
    mu = as_floats("mu", mu)
    if not np.all((mu > 0) & np.isfinite(mu)):
        raise ValueError(f"mu must be finite and greater than 0, not {shorten(mu.tolist())}.")
    return mu, as_floats("t", t)


@lru_cache(maxsize=32)
def _family(p: float) -> dict[str, Smoothing]:
    functions = (
        Smoothing(
            "epanechnikov",
            "φ₁",
            r"\mu(1-s)^3(3+s)/16,\quad |s|\le 1",
            partial(_mirrored, _epanechnikov_tail),
            lambda s: 0.75 * (1 - s * s),
            (-1, 1),
        ),
        Smoothing(
            "gaussian",
            "φ₂",
            r"\mu\,\mathrm{pdf}(s)-t\,\mathrm{cdf}(-s)",
            partial(_mirrored, _gaussian_tail),
            lambda s: _NORMAL_PEAK * np.exp(-s * s / 2),
        ),
        Smoothing(
            "log",
            "φ₃",
            r"\mu\,(\ln(1+s^2)+1-\ln 2-s)/2,\quad |s|\le 1",
            partial(_mirrored, _log_tail),
            lambda s: (1 - s * s) / (1 + s * s) ** 2,
            (-1, 1),
        ),
        Smoothing(
            "sqrt",
            "φ₄",
            r"(\sqrt{\mu^2+t^2}-t)/2",
            partial(_hyperbola, 1.0),
            lambda s: 0.5 * (1 + s * s) ** -1.5,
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
            1.0,
        ),
        Smoothing(
            "softplus",
            "Hao φ₁",
            r"\mu\ln(1+e^{-s})",
            partial(_mirrored, _softplus_tail),
            lambda s: 0.25 / np.cosh(s / 2) ** 2,
        ),
        Smoothing(
            "chks",
            "Hao φ₃",
            r"(\sqrt{4\mu^2+t^2}-t)/2",
            partial(_hyperbola, 2.0),
            lambda s: 2 * (4 + s * s) ** -1.5,
        ),
        Smoothing(
            "huber",
            "Hao φ₄",
            r"t^2/(2\mu),\quad -1\le s\le 0;\quad -t-\mu/2\text{ below}",
            partial(_parabola, 0.0),
            np.ones_like,
            (-1, 0),
            0.5,
        ),
        Smoothing("exact", "[t]₋", r"\max(0,-t)", _exact, np.zeros_like, (0, 0)),
    )
    return {function.key: function for function in functions}


SMOOTHING_KEYS = tuple(_family(2.0))


def smoothing(key: str, p: float = 2) -> Smoothing:
    """The smoothing function `key`, one of `SMOOTHING_KEYS`. Only psi2 and psi4 use p >= 2."""
    if not isinstance(p, numbers.Real) or not 2 <= p < np.inf:
        raise ValueError(f"p must be a finite number of at least 2, not {shorten(p)}.")
    return _family(float(p))[as_choice("smoothing", key, SMOOTHING_KEYS)]
