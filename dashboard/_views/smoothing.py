"""The smoothing functions themselves."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import Any

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._plots.functions import function_items, function_patches
from dashboard._plots.patches import as_json
from dashboard._plots.style import function_colour, function_dash
from dashboard._state.url_keys import listed
from dashboard._text.html import paragraph
from dashboard._views.base import View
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


def _graphs(pace: Pace, chosen: list[Any], mu: float, sigma: float, p: float) -> Iterator[_Graphs]:
    functions = [soc.smoothing(key, p) for key in dict.fromkeys(("exact", *chosen))]
    own = (key for key in chosen if isinstance(key, soc.Smoothing))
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
        f'<table id="functions">{_HEAD}{distances}</table>',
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
        3.0, bounds=(2, 1000), softbounds=(2, 10), label="p", doc="The power in ψ₂ᵖ and ψ₄ᵖ."
    )

    def _build(self) -> list[Any]:
        self.sidebar[:] = [
            *map(self._control, self.url_keys()),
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
        super()._show_controls()
        self._controls["graph_p"].layout.visible = bool(
            {"psi2", "psi4"} & set(self._state.functions)
        )

    def _compute(self) -> None:
        settings = self._state.chosen_functions(), self.mu, self.graph_sigma, self.graph_p
        self._run(self._graphs, _graphs, *settings)

    def _paint(self, graphs: _Graphs) -> None:
        self._legend.object = graphs.legend
        self._checks.object = graphs.checks
        self._formulas.object = graphs.formulas
        for figure, patch in zip(self._figures.values(), graphs.patches, strict=True):
            figure.show(patch)
