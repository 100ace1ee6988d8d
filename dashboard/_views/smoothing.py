"""The smoothing functions themselves."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple

import panel as pn

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._plots.functions import function_items, function_patches
from dashboard._plots.patches import as_json
from dashboard._plots.style import function_colour, function_dash
from dashboard._state.state import State
from dashboard._state.url_keys import listed
from dashboard._text.functions import name_of
from dashboard._text.html import banner, paragraph
from dashboard._views.base import View
from dashboard._widgets.controls import control_for
from dashboard._widgets.figure import Figure
from dashboard._widgets.own_function import OwnFunctionControls
from dashboard._widgets.panes import latex_pane, share, words, wrapping
from dashboard._widgets.sidebar import FunctionControls

_ALT = "A curve over t for each ticked function. Their formulas follow below."
_HEAD = "<tr><th></th><th>largest distance from [t]₋</th><th>(φ⁻)<sup>σ</sup> at t = 1</th></tr>"
_CONVENTION = (
    "Here s = t/μ. Where a range of s is given, φ⁻ is 0 above it, and −t below it unless stated. "
    "The grey dashed line is [t]₋, whose density is a point mass."
)


@dataclass(frozen=True)
class _Graphs:
    patches: list[str]
    legend: str
    checks: str
    formulas: str


class _Span(NamedTuple):
    low: float
    high: float

    def nearest(self, p: float) -> float:
        return min(max(p, self.low), self.high)


# For ψ₂ᵖ and ψ₄ᵖ: what may be typed, and what the slider covers.
_POWERS, _USUAL_POWERS = _Span(2, 1000), _Span(2, 10)


def _range_of(function: Any, powers: _Span) -> _Span | None:
    ends = powers if function in ("psi2", "psi4") else soc.smoothing(function).p_range
    return _Span(*ends) if ends else None


def _shared_range(state: State, powers: _Span) -> _Span | None:
    """One p serves all the ticked functions that have one, so it spans all their ranges."""
    ranges = list(filter(None, (_range_of(one, powers) for one in state.chosen_functions())))
    if not ranges:
        return None
    return _Span(min(one.low for one in ranges), max(one.high for one in ranges))


def _shaped(chosen: list[Any], p: float) -> tuple[dict[Any, soc.Smoothing], list[str]]:
    """Each function at p, or as near as its range allows; and what to say of those not at p."""
    functions = {}
    remarks = []
    for one in chosen:
        span = _range_of(one, _POWERS)
        nearest = span.nearest(p) if span else None
        try:
            functions[one] = soc.smoothing(one, nearest)
        except ValueError as error:
            remarks.append(f"{name_of(soc.smoothing(one))} is not drawn. {error}")
            continue
        if nearest not in (None, p):
            remarks.append(
                f"{name_of(functions[one])} stays at p = {nearest:g}, where its range ends."
            )
    return functions, remarks


def _graphs(pace: Pace, chosen: list[Any], mu: float, sigma: float, p: float) -> Iterator[_Graphs]:
    drawn, remarks = _shaped(list(dict.fromkeys(("exact", *chosen))), p)
    functions = list(drawn.values())
    own = (phi for key, phi in drawn.items() if isinstance(key, soc.Smoothing))
    banded = next(own, functions[min(1, len(functions) - 1)])
    above, below = banded.bounds
    checks = paragraph(
        f"The band is for {banded.label}: −D₂·μ ≤ φ⁻ − [t]₋ ≤ D₁·μ, with "
        f"D₁ = {above:.4g} and D₂ = {below:.4g}. {' '.join(banded.assumptions)}"
    )
    distances = "".join(
        f'<tr><td><span style="display: inline-block; width: 34px; vertical-align: middle; '
        f'border-top: 4px {function_dash(phi.key)} {function_colour(phi.key)}"></span> '
        f"{escape(phi.label)}</td><td>{mu * max(phi.bounds):.4g}</td>"
        f"<td>{phi.power(mu, 1.0, sigma):.2g}</td></tr>"
        for phi in functions
    )
    names = (re.sub(r"[^\w .-]|_", " ", phi.key) for phi in functions)
    rows = (rf"&\text{{{name}}}&&{phi.latex}" for name, phi in zip(names, functions, strict=True))
    yield _Graphs(
        list(map(as_json, function_patches(functions, mu, sigma, banded))),
        banner(" ".join(remarks)) + f'<table id="functions">{_HEAD}{distances}</table>',
        checks,
        r"$\begin{aligned}" + r"\\[3pt]".join(rows) + r"\end{aligned}$",
    )


@listed("smoothing", place=2)
class SmoothingView(View):
    """Any of the smoothing functions, with their powers, derivatives and densities.

    Args:
        **state: The URL keys of docs/api.md. `problem`, `method` and `smoothing` may also be
            objects.

    Example:
        >>> view = dashboard.SmoothingView(density="1 - abs(s)", support=(-1, 1))
        >>> view.change(mu=0.1)
    """

    _hint = "Shrink μ, and every curve closes in on [t]₋. Lower σ, and the tails grow back."
    figure_names = ("function", "power", "derivative", "density", "difference")

    mu = soc.Real(
        0.5,
        bounds=(1e-100, 100),
        softbounds=(0.01, 2),
        log=True,
        label="μ",
        doc="The smoothing width.",
    )
    graph_sigma = soc.Real(
        0.5, bounds=(0.01, 4), softbounds=(0.1, 2), label="σ", doc="The power of the penalty."
    )
    graph_p = soc.Real(
        3.0,
        label="p",
        doc="The power in ψ₂ᵖ and ψ₄ᵖ, and the shape parameter of your own function.",
    )

    @classmethod
    def read(cls, state: State, key: str, value: Any) -> dict[str, Any]:
        options = super().read(state, key, value)
        span = _shared_range(state, _POWERS) or _POWERS
        if key == "graph_p" and span.nearest(options[key]) != options[key]:
            raise ValueError(
                f"p must be a number in [{span.low:g}, {span.high:g}], not {options[key]:g}."
            )
        return options

    @classmethod
    def value_in(cls, state: State, key: str) -> Any:
        """Until it is moved, p is that of the first ticked function with a shape of its own."""
        if key == "graph_p" and key not in state.options:
            for function in map(soc.smoothing, state.chosen_functions()):
                if function.p is not None:
                    return function.p
        return super().value_in(state, key)

    @classmethod
    def outdated_keys(cls, before: State, after: State) -> Collection[str]:
        p = after.options.get("graph_p")
        if p is None:
            return ()
        is_retyped = after.own_function is not before.own_function
        has_new_shape = is_retyped and getattr(after.own_function, "p", None) is not None
        span = _shared_range(after, _POWERS) or _POWERS
        return ("graph_p",) if has_new_shape or span.nearest(p) != p else ()

    def _build(self) -> list[Any]:
        self._p_span: _Span | None = None
        self._p_place = pn.Column(sizing_mode="stretch_width")
        self.sidebar[:] = [
            *map(self._control, ("mu", "graph_sigma")),
            self._p_place,
            self._group(FunctionControls(self._store)),
        ]
        figures = [Figure(_ALT, 275, item, **share(320)) for item in function_items()]
        self._figures = dict(zip(self.figure_names, figures, strict=True))
        self._legend = words("", **share(320) | {"margin": (4, 4)})
        self._checks = words()
        self._formulas = latex_pane()
        shown = *figures, self._legend, self._checks, self._formulas
        self._graphs = self._waiting.part("the graphs", self._paint, shown)
        return [
            self._group(OwnFunctionControls(self._store)),
            wrapping(*figures[:2], self._legend, *figures[2:]),
            self._checks,
            words(paragraph(_CONVENTION)),
            self._formulas,
        ]

    def _show_controls(self) -> None:
        span = _shared_range(self._state, _USUAL_POWERS)
        if span and span != self._p_span:
            self._p_span = span
            declared = type(self).param.graph_p
            parameter = soc.Real(span.low, softbounds=span, label=declared.label, doc=declared.doc)
            self._controls["graph_p"] = control_for("graph_p", parameter, self.change)
            self._p_place[:] = [self._controls["graph_p"].layout]
        self._p_place.visible = span is not None
        super()._show_controls()

    def _compute(self) -> None:
        settings = self._state.chosen_functions(), self.mu, self.graph_sigma, self.graph_p
        self._run(self._graphs, _graphs, *settings)

    def _paint(self, graphs: _Graphs) -> None:
        self._legend.object = graphs.legend
        self._checks.object = graphs.checks
        self._formulas.object = graphs.formulas
        for figure, patch in zip(self._figures.values(), graphs.patches, strict=True):
            figure.show(patch)
