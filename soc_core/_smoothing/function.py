"""A smoothing function is phi(mu, t) = mu f(t/mu), for a convex, decreasing profile f.

Its second derivative is the density. A profile returns (value, descent, decay), meaning

    f = value exp(-decay),    f' = -descent exp(-decay).

The exponent is kept apart because phi^sigma is far from zero long after phi underflows.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from soc_core._checks import Array, as_floats, shorten
from soc_core._smoothing import own
from soc_core._text.formulas import Formula

Profile = tuple[Array, Array, Any]
OWN = "own"


@dataclass(frozen=True, eq=False)
class Smoothing:
    """A smooth stand-in φ⁻(μ, t) for [t]₋ = max(0, −t), vectorised in both arguments.

    Get one from `soc.smoothing`, `Smoothing.from_density` or `Smoothing.from_profile`.

    Attributes:
        key, symbol, label, latex: Its name, its symbol in the papers, both, and its formula.
        definition: The arguments that built it from a formula; else empty.

    Example:
        >>> phi = soc.smoothing("uniform")
        >>> phi(1.0, [-1, 0, 1])
        array([1.   , 0.125, 0.   ])
    """

    key: str
    symbol: str
    latex: str
    _profile: Callable[[Array], Profile]
    _density: Callable[[Array], Any]
    _support: tuple[float, float] = (-np.inf, np.inf)  # of the density, in s = t/mu
    _offset: float = 0.0  # phi = -t - offset mu to the left of the support
    _has_corner: bool = False
    definition: dict[str, Any] = field(default_factory=dict)

    @staticmethod
    def from_density(density: Any, support: Any = None, name: str = OWN) -> "Smoothing":
        """The function φ⁻(μ, t) = μ f(t/μ), with f(s) the integral over r > s of (r − s) d(r).

        Args:
            density: d, as a formula in s or a callable. It is normalised for you. It must be
                piecewise continuous and not negative, with a finite first moment.
            support: The ends of the interval outside which d is 0. By default, the whole line.
            name: What tables and legends call it.

        Returns:
            A `Smoothing`. A density that will not do raises a ValueError that says why.

        Example:
            >>> phi = soc.Smoothing.from_density("1 - abs(s)", support=(-1, 1), name="triangle")
            >>> round(float(phi(6.0, 0.0)), 9)
            1.0
        """
        support = own.read_support(support)
        definition = {"density": density}
        if np.isfinite(support).any():
            definition["support"] = support
        return _tabulated(name, own.from_density(density, support), definition)

    @staticmethod
    def from_profile(profile: Any, name: str = OWN) -> "Smoothing":
        """The function φ⁻(μ, t) = μ f(t/μ).

        Args:
            profile: f, as a formula in s or a callable. It must be convex, tend to 0 as s grows,
                and approach a line of slope −1 as s falls.
            name: What tables and legends call it.

        Returns:
            A `Smoothing`. A profile that will not do raises a ValueError that says why.

        Example:
            >>> phi = soc.Smoothing.from_profile("log(1 + exp(-s))", name="mine")
            >>> round(float(phi.derivative(1.0, 0.0)), 6)
            -0.5
        """
        return _tabulated(name, own.from_profile(profile), {"profile": profile})

    @property
    def label(self) -> str:
        return f"{self.symbol} {self.key}".strip()

    @property
    def bounds(self) -> tuple[float, float]:
        """(D₁, D₂), with −D₂ μ ≤ φ⁻ − [t]₋ ≤ D₁ μ: Proposition 3.2 of Hao et al."""
        return float(self(1.0, 0.0)), max(0.0, self._offset)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Which of the papers' assumptions it meets, a sentence for each."""
        if self._has_corner:
            return (
                "It has a corner, so it has no density and is not the smooth φ⁻ of the papers.",
            )
        end = support_end(self)
        if end == np.inf:
            last = "It is positive everywhere, as Nguyen et al. assume when σ < 1."
        else:
            last = (
                f"It is 0 from t = {round(end, 4) + 0.0:g}·μ on, so it does not meet "
                "the assumption of Nguyen et al. for σ < 1, that φ⁻ > 0 everywhere."
            )
        return "Its density has a finite first moment, as Hao et al. and Wu & Hao assume.", last

    def __repr__(self) -> str:
        return f"<smoothing function {self.label}>"

    @np.errstate(all="ignore")
    def __call__(self, mu: Any, t: Any) -> Any:
        mu, t = _arguments(mu, t)
        s = t / mu
        value, _, decay = self._profile(s)
        line = -t - self._offset * mu
        curve = np.maximum(mu * value * np.exp(-decay), line)
        start, _ = self._support
        return np.where(s < start, line, curve)[()] + 0.0  # the sum turns -0.0 into 0.0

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
        start, end = self._support
        return np.where((start < s) & (s < end), self._density(s), 0.0)[()]

    @np.errstate(all="ignore")
    def power(self, mu: Any, t: Any, sigma: Any) -> Any:
        """phi^sigma, accurate even where phi itself underflows."""
        mu, t = _arguments(mu, t)
        power, _ = power_and_descent(self, mu, t, sigma)
        return power[()]


# The core's own access to a function, which checks no argument and is no part of the public class.


def power_and_descent(phi: Smoothing, mu: Any, t: Array, sigma: Any) -> tuple[Array, Array]:
    """phi^sigma, and minus its derivative."""
    value, descent, decay = phi._profile(t / mu)
    base = mu * value
    power = base**sigma
    if isinstance(decay, np.ndarray) or decay:  # most profiles give a plain 0
        power = power * np.exp(-sigma * decay)
    return power, np.where(power > 0, sigma * descent * (power / base), 0.0)


def log_profile_and_descent(phi: Smoothing, s: Array) -> tuple[Array, Array]:
    """ln f(s), which is finite even where f underflows; and minus its derivative."""
    value, descent, decay = phi._profile(s)
    return np.log(value) - decay, descent / value


def support_end(phi: Smoothing) -> float:
    """The s = t/mu from which on phi is 0, or inf."""
    _, end = phi._support
    return end


def _arguments(mu: Any, t: Any) -> tuple[Array, Array]:
    mu = as_floats("mu", mu)
    if not np.all((mu > 0) & np.isfinite(mu)):
        raise ValueError(f"mu must be finite and greater than 0, not {shorten(mu.tolist())}.")
    return mu, as_floats("t", t)


def _tabulated(name: Any, table: own.Tabulated, definition: dict[str, Any]) -> Smoothing:
    """It holds only numbers, so it can travel to another process even if a lambda defined it."""
    if not isinstance(name, str) or not name.strip():
        raise ValueError(f"name must be some text, not {shorten(name)}.")
    kind = "density" if "density" in definition else "profile"
    given = definition[kind]
    is_formula = isinstance(given, str)
    if is_formula:
        opening = r"d(s)\propto " if kind == "density" else r"\mu f(s),\quad f(s)="
        latex = opening + Formula(kind, given, "s").latex()
    else:
        latex = rf"\text{{from a {kind} in Python}}"
    if "support" in definition:
        ends = r",\quad {:g}\lt s\lt {:g}".format(*definition["support"])
        latex += ends.replace("inf", r"\infty")
    return Smoothing(
        key=name,
        symbol="",
        latex=latex,
        _profile=table.pieces.profile,
        _density=table.pieces.density,
        _support=(table.start, table.pieces.end),
        _offset=-table.mean,
        _has_corner=table.has_corner,
        definition=definition if is_formula else {},
    )
