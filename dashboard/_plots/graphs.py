"""The graphs of smoothing functions, as a still figure for a notebook or a paper."""

from itertools import product
from typing import Any

import holoviews as hv
import numpy as np

import soc_core as soc
from dashboard._plots.comparisons import labelled_curves, legend_below
from dashboard._plots.paper import OnPaper
from dashboard._plots.style import GREY, for_bokeh, look

_USUAL = soc.SMOOTHING_KEYS[:5]  # φ₁ to φ₅
_NAMES = {
    "value": "φ⁻(μ, t)",
    "derivative": "derivative of φ⁻",
    "density": "density",
    "difference": "φ⁻ − [t]₋",
}
_REACH = 2  # in units of μ, to either side: the bend of every built-in function lies within it
_POINTS = 401  # odd, so that one is the corner t = 0


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple | range | np.ndarray) else [given]


def _positive(name: str, given: Any) -> list[float]:
    try:
        values = [float(value) for value in _listed(given)]
    except (TypeError, ValueError):
        values = []
    if not values or not all(0 < value < np.inf for value in values):
        raise ValueError(f"{name} must be a positive number or a list of them, not {given!r}.")
    return list(dict.fromkeys(values))


def _values(phi: soc.Smoothing, show: str, mu: float, sigma: float, t: np.ndarray) -> np.ndarray:
    match show:
        case "derivative":
            return phi.derivative(mu, t)
        case "density":
            return phi.density(t / mu)
        case "difference":
            return phi(mu, t) - np.maximum(-t, 0)
    return phi.power(mu, t, sigma)


def _named(functions: list[soc.Smoothing]) -> dict[str, soc.Smoothing]:
    """Two functions may have one name, as psi2 has for every p."""
    named: dict[str, soc.Smoothing] = {}
    for place, phi in enumerate(functions, start=1):
        named[f"{phi.label} ({place})" if phi.label in named else phi.label] = phi
    return named


def _grid(mus: list[float], between: Any) -> np.ndarray:
    """With points close enough for the bend of each μ."""
    widest = _REACH * max(mus)
    ends = np.asarray((-widest, widest) if between is None else between, float)
    if ends.shape != (2,) or not -np.inf < ends[0] < ends[1] < np.inf:
        raise ValueError(f"between must be the two ends of t, such as (-1, 1), not {between!r}.")
    bends = [_REACH * mu * np.linspace(-1, 1, _POINTS) for mu in mus]
    t = np.concatenate([np.linspace(ends[0], ends[1], _POINTS), *bends])
    return np.unique(np.clip(t, *ends))


@for_bokeh
def smoothing_plot(
    smoothing: Any = _USUAL,
    mu: Any = 1.0,
    sigma: Any = 1.0,
    p: float | None = None,
    *,
    show: str = "value",
    between: tuple[float, float] | None = None,
) -> Any:
    """The graph of φ⁻(μ, t)^σ for each function, μ and σ, over that of [t]₋^σ in grey.

    Args:
        smoothing: A key, a `Smoothing` such as one of your own, or a list of them. By default,
            φ₁ to φ₅.
        mu, sigma: Each is a number or a list.
        p: The power in psi2 and psi4, or the shape parameter of your own, as in `soc.smoothing`.
        show: "value"; or, of φ⁻ itself, its "derivative", "density" or "difference" from [t]₋.
        between: The ends of the axis of t. By default, twice μ to either side of 0.

    Returns:
        A HoloViews figure.

    Example:
        >>> own = soc.Smoothing.from_density("1 - abs(s)", support=(-1, 1), name="triangle")
        >>> figure = dashboard.smoothing_plot(["uniform", own], mu=0.5, sigma=[1, 0.5])
    """
    functions = _named([soc.smoothing(one, p) for one in _listed(smoothing)])
    mus, sigmas = _positive("mu", mu), _positive("sigma", sigma)
    if not functions:
        raise ValueError("smoothing is empty; give at least one key.")
    if show not in _NAMES:
        raise ValueError(f"show must be one of {', '.join(_NAMES)}, not {show!r}.")
    if show != "value" and sigmas != [1]:
        raise ValueError(f'The {show} is that of φ⁻ itself, so sigma needs show="value".')
    t = _grid(mus, between)

    # What varies is in the legend, and what is fixed in the title.
    curves = {}
    for (label, phi), one_mu, one_sigma in product(functions.items(), mus, sigmas):
        parts = [label] if len(functions) > 1 or len(mus) == len(sigmas) == 1 else []
        if len(mus) > 1:
            parts.append(f"μ = {one_mu:g}")
        if len(sigmas) > 1:
            parts.append(f"σ = {one_sigma:g}")
        curves[", ".join(parts)] = t, _values(phi, show, one_mu, one_sigma, t)
    fixed = list(functions) if len(functions) == 1 else []
    if len(mus) == 1:
        fixed.append(f"μ = {mus[0]:g}")
    if len(sigmas) == 1 and sigmas != [1]:
        fixed.append(f"σ = {sigmas[0]:g}")

    name = _NAMES[show] if sigmas == [1] else "φ⁻(μ, t) to the power σ"
    layers = labelled_curves(curves, "t", name)
    if show == "value" and all(phi.key != "exact" for phi in functions.values()):
        layers.insert(0, _unsmoothed(t, sigmas, name))
    title = ", ".join(fixed if len(functions) == 1 else ["Smoothing functions", *fixed])
    return hv.Overlay(layers).opts(**look(400, title=title, **legend_below(curves)))


def _unsmoothed(t: np.ndarray, sigmas: list[float], name: str) -> Any:
    """One line, broken by nan between the values of σ."""
    pieces = [np.r_[np.c_[t, np.maximum(-t, 0) ** sigma], [[np.nan] * 2]] for sigma in sigmas]
    label = "[t]₋" if sigmas == [1] else "μ = 0"
    line = hv.Curve(np.concatenate(pieces), "t", name, label=label)
    return line.opts(color=GREY, line_width=6, alpha=0.45, hooks=[OnPaper(is_plain=True)])
