"""A smoothing function is phi(mu, t) = mu f(t/mu), for a convex, decreasing profile f.

Its second derivative is the density. A profile returns (value, descent, decay), meaning

    f = value exp(-decay),    f' = -descent exp(-decay).

The exponent is kept apart because phi^sigma is far from zero long after phi underflows.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from soc_core._checks import Array, as_floats, shorten
from soc_core._smoothing import own, shape
from soc_core._text.formulas import Formula
from soc_core._text.settings import write_setting

Profile = tuple[Array, Array, Any]
OWN = "own"


@dataclass(frozen=True, eq=False)
class _Recipe:
    """What a user gave. The functions that it gives for different p share one."""

    name: str
    kind: str  # "density" or "profile"
    given: Any  # a formula or a callable
    support: Any
    p_range: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Smoothing:
    """A smooth stand-in φ⁻(μ, t) for [t]₋ = max(0, −t), vectorised in both arguments.

    Get one from `soc.smoothing`, `Smoothing.from_density` or `Smoothing.from_profile`.

    Attributes:
        key, symbol, label, latex: Its name, its symbol in the papers, both, and its formula.
        definition: The arguments that built it from a formula; else empty.
        p, p_range: The shape parameter of a function of your own, and the values that it may take;
            or None if it has none. `soc.smoothing(phi, p)` gives the function at another p.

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
    p: float | None = None
    _recipe: _Recipe | None = None  # kept only if there is a p

    @staticmethod
    def from_density(
        density: Any, support: Any = None, name: str = OWN, *, p: Any = None, p_range: Any = None
    ) -> "Smoothing":
        """The function φ⁻(μ, t) = μ f(t/μ), with f(s) the integral over r > s of (r − s) d(r).

        Args:
            density: d, as a formula in s or a callable. It is normalised for you. It must be
                piecewise continuous and not negative, with a finite first moment.
            support: The ends of the interval outside which d is 0. By default, the whole line.
                As text, they may be formulas in p.
            name: What tables and legends call it.
            p: The first value of a shape parameter. A formula calls it p, and by default it is 2.
                A callable must be given one, and then takes (s, p).
            p_range: The least and the largest p. By default, a fifth of p and five times p.

        Returns:
            A `Smoothing`. A density that will not do raises a ValueError that says why.

        Example:
            >>> phi = soc.Smoothing.from_density("1 - abs(s)", support=(-1, 1), name="triangle")
            >>> round(float(phi(6.0, 0.0)), 9)
            1.0
            >>> bump = soc.Smoothing.from_density("(1 - s^2)^p", (-1, 1), "bump", p_range=(0, 8))
            >>> bump.label, round(soc.smoothing(bump, p=0).bounds[0], 9)
            ('bump, p = 2', 0.25)
        """
        return _own(name, "density", density, support, p, p_range)

    @staticmethod
    def from_profile(
        profile: Any, name: str = OWN, *, p: Any = None, p_range: Any = None
    ) -> "Smoothing":
        """The function φ⁻(μ, t) = μ f(t/μ).

        Args:
            profile: f, as a formula in s or a callable. It must be convex, tend to 0 as s grows,
                and approach a line of slope −1 as s falls.
            name: What tables and legends call it.
            p, p_range: A shape parameter, as for `from_density`.

        Returns:
            A `Smoothing`. A profile that will not do raises a ValueError that says why.

        Example:
            >>> phi = soc.Smoothing.from_profile("log(1 + exp(-s))", name="mine")
            >>> round(float(phi.derivative(1.0, 0.0)), 6)
            -0.5
        """
        return _own(name, "profile", profile, None, p, p_range)

    @property
    def label(self) -> str:
        if self.p is not None:
            return f"{self.key}, p = {write_setting(self.p)}"
        return f"{self.symbol} {self.key}".strip()

    @property
    def p_range(self) -> tuple[float, float] | None:
        return self._recipe.p_range if self._recipe else None

    def is_like(self, other: Any) -> bool:
        """Whether `other` is this function, at this or another p."""
        if self._recipe is None or not isinstance(other, Smoothing):
            return other is self
        return other._recipe is self._recipe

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


def at_shape(phi: Smoothing, p: float) -> Smoothing:
    """The function at another p, if it is a user's own and has one."""
    return phi if phi._recipe is None or p == phi.p else _at(phi._recipe, float(p))


def _arguments(mu: Any, t: Any) -> tuple[Array, Array]:
    mu = as_floats("mu", mu)
    if not np.all((mu > 0) & np.isfinite(mu)):
        raise ValueError(f"mu must be finite and greater than 0, not {shorten(mu.tolist())}.")
    return mu, as_floats("t", t)


def _own(name: Any, kind: str, given: Any, support: Any, p: Any, p_range: Any) -> Smoothing:
    if not isinstance(name, str) or not name.strip():
        raise ValueError(f"name must be some text, not {shorten(name)}.")
    if isinstance(support, tuple | list) and shape.mentions_p(*support):
        support = write_setting(support)
    is_p_given = p is not None or p_range is not None
    if shape.mentions_p(given, support) or (is_p_given and callable(given)):
        first, p_range = shape.read_shape(p, p_range)
        return _at(_Recipe(name, kind, given, support, p_range), first)
    if is_p_given:
        raise ValueError(f"The {kind} {shorten(given)} has no p in it, so give no p and no range.")
    return _tabulated(_Recipe(name, kind, given, support, None), None)


# A sweep builds its method anew for every run, and a table takes milliseconds.
@lru_cache(maxsize=128)
def _at(recipe: _Recipe, p: float) -> Smoothing:
    assert recipe.p_range is not None
    shape.require_within(p, recipe.p_range)
    try:
        return _tabulated(recipe, p)
    except ValueError as error:
        raise ValueError(
            f"At p = {write_setting(p)}, this {recipe.kind} will not do. {error}"
        ) from None


def _tabulated(recipe: _Recipe, p: float | None) -> Smoothing:
    """Without a p it holds only numbers, so plain pickle can carry even a lambda's function."""
    support = own.read_support(recipe.support if p is None else shape.support_at(recipe.support, p))
    if recipe.kind == "density":
        table = own.from_density(recipe.given, support, p)
    else:
        table = own.from_profile(recipe.given, p)
    return Smoothing(
        key=recipe.name,
        symbol="",
        latex=_latex(recipe, support, p),
        _profile=table.pieces.profile,
        _density=table.pieces.density,
        _support=(table.start, table.pieces.end),
        _offset=-table.mean,
        _has_corner=table.has_corner,
        definition=_definition(recipe, support, p),
        p=p,
        _recipe=None if p is None else recipe,
    )


def _definition(recipe: _Recipe, support: tuple[float, float], p: float | None) -> dict[str, Any]:
    if not isinstance(recipe.given, str):
        return {}
    definition: dict[str, Any] = {recipe.kind: recipe.given}
    if shape.mentions_p(recipe.support):
        definition["support"] = recipe.support
    elif np.isfinite(support).any():
        definition["support"] = support
    if p is not None:
        definition |= {"p": p, "p_range": recipe.p_range}
    return definition


def _latex(recipe: _Recipe, support: tuple[float, float], p: float | None) -> str:
    if isinstance(recipe.given, str):
        opening = r"d(s)\propto " if recipe.kind == "density" else r"\mu f(s),\quad f(s)="
        latex = opening + Formula(recipe.kind, recipe.given, "s").latex()
    else:
        latex = rf"\text{{from a {recipe.kind} in Python}}"
    if np.isfinite(support).any():
        latex += r",\quad {:g}\lt s\lt {:g}".format(*support).replace("inf", r"\infty")
    return latex if p is None else rf"{latex},\quad p={p:g}"
