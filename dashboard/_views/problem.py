"""Bring your own problem: type it, paste it or upload it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import panel as pn

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._plots.comparisons import convergence_plot
from dashboard._plots.patches import as_item
from dashboard._state.about import about
from dashboard._state.case import Case, proof_of
from dashboard._state.editing import Typed
from dashboard._state.kinds import kind_of
from dashboard._state.python_code import OWN_FILE
from dashboard._state.trace import finished
from dashboard._state.url_keys import listed
from dashboard._text.export import certificate_file, solution_file
from dashboard._text.html import outcome, paragraph
from dashboard._views.base import View
from dashboard._widgets.controls import button
from dashboard._widgets.editor import Editor
from dashboard._widgets.figure import Figure
from dashboard._widgets.keeper import Keeper
from dashboard._widgets.panes import latex_pane, share, words, wrapping
from dashboard._widgets.sidebar import ProblemControls
from dashboard._widgets.tables import download

_ALT = "The residual of Auto at each iteration, on a log axis."
_TOO_LARGE = (
    "It is too large to travel in the URL. This tab keeps it through a reload, unless it is an "
    "upload of over 2 MB; to keep it for longer, download it."
)


@dataclass(frozen=True)
class _Examined:
    about: str
    latex: str
    findings: str
    figure: str
    result: soc.Result
    typed: Typed | None


def _diagnosis(problem: soc.Problem) -> str:
    found = soc.diagnose(problem)

    def answer(holds: bool) -> str:
        if not holds:
            return "no"
        return "yes" if found.exact else "at every point sampled"

    size = "1 unknown" if problem.n == 1 else f"{problem.n} unknowns"
    facts = (
        f"Size: {size}. Cones: {problem.K}.",
        f"Symmetric: {answer(found.symmetric)}. Monotone: {answer(found.monotone)}. "
        f"Strongly monotone: {answer(found.definite)}.",
        "If that holds everywhere:" if found.monotone and not found.exact else "",
    )
    results = "".join(f"<li>{escape(line)}</li>" for line in found.guarantees)
    return f"{''.join(map(paragraph, facts))}<ul>{results}</ul>"


def _first(texts: Sequence[str], count: int) -> str:
    shown = ", ".join(texts[:count])
    return f"{shown}, …" if len(texts) > count else shown


def _vector(entries: np.ndarray) -> str:
    return f"({_first([f'{entry + 0.0:.6g}' for entry in entries], 12)})"


def _proved(problem: soc.Problem, result: soc.Result) -> str:
    """A proof that the verdict made is in the result's own message already."""
    proof = None if result.proof else proof_of(problem, result)
    return "" if proof is None else paragraph(proof.message)


def _numbers_of(name: str, weights: np.ndarray) -> list[str]:
    return [f"{name} {k + 1}" for k in np.flatnonzero(weights)]


def _certificate(problem: soc.Problem, result: soc.Result, d: np.ndarray) -> str:
    meaning = (
        "It has a weight for each row of F. With these weights the rows add up to at most −1 at "
        "every x in the cone, while a solution would make that sum at least 0."
    )
    if result.multipliers is not None:
        meaning = (
            "It has an entry for each variable and each multiplier. Those of the variables are a "
            "direction in which the objective improves for ever. Those of the multipliers are "
            "weights with which the constraints add up to a contradiction."
        )
        equalities = d[problem.free - len(result.multipliers.equalities) : problem.free]
        named = _numbers_of("equality", equalities)
        named += _numbers_of("constraint", kind_of(problem).of_constraints(d))
        if named:
            meaning += f" These have a weight: {_first(named, 12)}."
    return paragraph(f"The certificate is d = {_vector(d)}.") + paragraph(meaning, aside=True)


def _answer(problem: soc.Problem, result: soc.Result) -> str:
    name = "x" if np.array_equal(result.primal, result.x) else kind_of(problem).primal_name
    answer = paragraph(f"{name} = {_vector(result.primal)}")
    if result.contacts:
        answer += paragraph(f"In order: {_first(list(result.contacts.states), 20)}")
    return answer


def _examined(pace: Pace, case: Case) -> Iterator[_Examined]:
    problem = case.ready().problem
    trace = finished(problem, soc.Auto(), None, pace)
    result = trace.result
    assert result is not None
    findings = _diagnosis(problem) + outcome(result, "")
    if result.success:
        findings += _answer(problem, result) + _proved(problem, result)
    if result.certificate is not None:
        findings += _certificate(problem, result, result.certificate)
    if case.own and not case.link:
        findings += paragraph(_TOO_LARGE, aside=True)
    plot = convergence_plot({"Auto": trace.history}, against="iteration")
    read = paragraph(f"Read: {problem.reading}.") if problem.reading else ""
    kind = kind_of(problem)
    yield _Examined(
        about=about(problem) + read,
        latex=kind.latex(),
        findings=findings,
        figure=as_item(plot.opts(title="Auto's run", show_legend=False)),
        result=result,
        typed=kind.typed(),
    )


@listed("problem", place=7)
class ProblemView(View):
    """Enter a problem, and see it typeset, diagnosed and solved. The other views then use it.

    Args:
        **state: The URL keys of docs/api.md. `problem`, `method` and `smoothing` may also be
            objects.

    Example:
        >>> view = dashboard.ProblemView(entry="matrix")
        >>> view.change(entry="program")
    """

    _hint = "Check that the typeset problem is the one you meant, then take it to any other view."
    _follows = ("case",)

    entry = soc.Choice(
        default="formulas",
        objects={
            "type formulas": "formulas",
            "paste a matrix": "matrix",
            "upload a file": "file",
            "type a cone program": "program",
            "type a variational inequality": "variational",
        },
        label="way in",
        doc="How you want to give your problem.",
    )

    def _build(self) -> list[Any]:
        self._editor = Editor(lambda problem: self._setup.change(problem=problem))
        self._about = words()
        self._latex = latex_pane()
        self._findings = words()
        self._plot = Figure(_ALT, 240, sizing_mode="stretch_width")
        save = download("Download problem", OWN_FILE, lambda: soc.dumps(self._setup.case.problem()))
        self._solution = download(
            "Download solution", "solution.csv", lambda: solution_file(self._found.result).text
        )
        self._certificate = download(
            "Download certificate", "certificate.csv", lambda: certificate_file(self._found.result)
        )
        self._edit = button("Open in the editor", "Put this problem into the fields.", self._open)
        self._solution.visible = self._certificate.visible = self._edit.visible = False
        self.sidebar[:] = [self._control("entry"), self._group(ProblemControls(self._setup))]
        tools = wrapping(self._edit, save, self._solution, self._certificate)
        outputs = self._about, self._latex, self._findings, tools, self._plot
        self._part = self._waiting.part("the solution", self._paint, outputs)
        return [wrapping(self._editor.layout, pn.Column(*outputs, **share(480)))]

    def keep_in(self, keeper: Keeper) -> None:
        self._editor.keep_in(keeper)

    def _show_controls(self) -> None:
        super()._show_controls()
        self._editor.show(self.entry)

    def _open(self) -> None:
        typed = self._found.typed
        if typed:
            self.change(entry=typed.entry)
            self._editor.write(typed.fields)

    def deactivate(self) -> None:
        super().deactivate()
        self._editor.reader.cancel()

    def _compute(self) -> None:
        self._run(self._part, _examined, self._setup.case)

    def _paint(self, found: _Examined) -> None:
        self._found = found
        self._about.object = found.about
        self._latex.object = found.latex
        self._findings.object = found.findings
        self._plot.replace(found.figure)
        self._solution.visible = found.result.success
        self._certificate.visible = found.result.certificate is not None
        self._edit.visible = bool(found.typed)
