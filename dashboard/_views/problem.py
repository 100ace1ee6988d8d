"""Bring your own problem: type it, paste it or upload it."""

from collections.abc import Callable
from typing import Any

import panel as pn

import soc_core as soc
from dashboard._state.findings import Examined, examined
from dashboard._state.python_code import OWN_FILE
from dashboard._state.url_keys import listed
from dashboard._text.export import TextFile, certificate_file, solution_file
from dashboard._views.base import View
from dashboard._widgets.controls import button
from dashboard._widgets.downloads import Downloads
from dashboard._widgets.editor import Editor
from dashboard._widgets.figure import Figure
from dashboard._widgets.panes import latex_pane, share, words, wrapping
from dashboard._widgets.sidebar import ProblemControls
from dashboard._widgets.tables import table_pane

_ALT = "The residual of Auto at each iteration, on a log axis."
_PROBLEM = "Download problem"
_SOLUTION = "Download solution"
_CERTIFICATE = "Download certificate"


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

    entry = soc.Choice(
        default="formulas",
        objects={
            "type formulas": "formulas",
            "paste a matrix": "matrix",
            "upload a file": "file",
            "type a cone program": "program",
            "type a variational inequality": "variational",
            "type a problem with bounds": "box",
            "type a problem on circular cones": "circular",
            "type a problem with two maps": "generalized",
        },
        label="way in",
        doc="How you want to give your problem.",
    )

    def _build(self) -> list[Any]:
        self._editor = Editor(self._store)
        self._about = words()
        self._latex = latex_pane()
        self._findings = words()
        self._contacts = table_pane()
        self._plot = Figure(_ALT, 240, sizing_mode="stretch_width")
        files = {
            _PROBLEM: lambda: TextFile(OWN_FILE, soc.dumps(self._state.case.problem())),
            _SOLUTION: lambda: solution_file(self._found.result),
            _CERTIFICATE: lambda: certificate_file(self._found.result),
        }
        self._downloads = Downloads(files, self._when_current)
        self._downloads.offer([_PROBLEM])
        doc = "Put this problem into the fields."
        self._edit = button(
            "Open in the editor", doc, lambda: self._when_current(self._open), visible=False
        )
        self.sidebar[:] = [self._control("entry"), self._group(ProblemControls(self._store))]
        tools = wrapping(self._edit, self._downloads)
        outputs = self._about, self._latex, self._findings, self._contacts, tools, self._plot
        self._part = self._waiting.part("the solution", self._paint, outputs)
        return [wrapping(self._group(self._editor), pn.Column(*outputs, **share(480)))]

    def _when_current(self, action: Callable[[], None]) -> None:
        """A text that was just typed has first to be read, and then to be solved."""
        self._store.when_read(lambda: self._part.when_current(action))

    def _open(self) -> None:
        if self._found.typed:
            self._editor.write(self._found.typed)

    def _show_controls(self) -> None:
        super()._show_controls()
        self._part.is_doubtful = self._editor.is_ahead
        self._waiting.show()

    def _compute(self) -> None:
        self._run(self._part, examined, self._state.case)

    def _paint(self, found: Examined) -> None:
        self._found = found
        self._about.object = found.about
        self._latex.object = found.latex
        self._findings.object = found.findings
        self._contacts.param.update(object=found.contacts, visible=bool(found.contacts))
        self._plot.replace(found.figure)
        labels = [_PROBLEM] if found.can_be_saved else []
        if found.result.success:
            labels.append(_SOLUTION)
        if found.result.certificate is not None:
            labels.append(_CERTIFICATE)
        self._downloads.offer(labels)
        self._edit.visible = bool(found.typed)
