"""Bring your own problem: type it, paste it or upload it."""

from typing import Any

import panel as pn

import soc_core as soc
from dashboard._state.findings import Examined, examined
from dashboard._state.python_code import OWN_FILE
from dashboard._state.url_keys import listed
from dashboard._text.export import certificate_file, solution_file
from dashboard._views.base import View
from dashboard._widgets.controls import button
from dashboard._widgets.editor import Editor
from dashboard._widgets.figure import Figure
from dashboard._widgets.keeper import Keeper
from dashboard._widgets.panes import latex_pane, share, words, wrapping
from dashboard._widgets.sidebar import ProblemControls
from dashboard._widgets.tables import download

_ALT = "The residual of Auto at each iteration, on a log axis."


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
        self._run(self._part, examined, self._setup.case)

    def _paint(self, found: Examined) -> None:
        self._found = found
        self._about.object = found.about
        self._latex.object = found.latex
        self._findings.object = found.findings
        self._plot.replace(found.figure)
        self._solution.visible = found.result.success
        self._certificate.visible = found.result.certificate is not None
        self._edit.visible = bool(found.typed)
