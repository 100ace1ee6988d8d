"""The solve view's way to a handout: choose the sliders, build it, and download it."""

from collections.abc import Callable
from typing import Any

import panel as pn

from dashboard._jobs.job import Job
from dashboard._jobs.task import Task, Weight
from dashboard._state.handout import usual_sliders, variable
from dashboard._state.handout_file import Draft, building
from dashboard._state.setup import Setup
from dashboard._text.html import banner, paragraph
from dashboard._widgets.controls import Checks, button
from dashboard._widgets.panes import words
from dashboard._widgets.tables import download

_HELP = "One HTML file with these figures, which needs no server. Tick up to three parameters."


class HandoutControls:
    def __init__(self, setup: Setup, block: Callable[[], int]) -> None:
        self._setup = setup
        self._block = block
        self._page = b""
        self._job = Job(lambda fault: self._rest(banner(fault)))
        self._checks = Checks("vary", "the handout's sliders", _HELP, {}, lambda vary: None)
        self._checks.widget.inline = True
        self._build = button("Build", None, self._toggle)
        self._bar = pn.indicators.Progress(width=200, align="center", visible=False)
        self._file = download("Download handout", "handout.html", lambda: self._page.decode())
        self._file.visible = False
        self._status = words(align="center")
        row = pn.Row(self._build, self._bar, self._file, self._status, sizing_mode="stretch_width")
        self.layout = pn.Column(self._checks.layout, row, sizing_mode="stretch_width")

    def show(self) -> None:
        options = variable(self._setup.method)
        if options != self._checks.widget.options:
            self._checks.offer(options)
            self._checks.show(usual_sliders(self._setup.method))

    def cancel(self) -> None:
        if self._bar.visible:
            self._job.cancel()
            self._rest(paragraph("Cancelled."))

    def _rest(self, status: str) -> None:
        self._build.label = "Build"
        self._bar.visible = False
        self._status.object = status

    def _toggle(self) -> None:
        if self._bar.visible:
            return self.cancel()
        setup = self._setup
        ticked = [name for name in self._checks.widget.values if name in self._checks.widget.value]
        self._subject = f"{setup.method.title} on {setup.case.name}"
        self._build.label = "Cancel"
        self._file.visible = False
        self._status.object = ""
        self._bar.param.update(value=0, visible=True)
        given: Any = setup.case, setup.method, setup.x0, ticked, self._block()
        self._job.start(Task(building, given, Weight.heavy, is_fresh=True), self._paint)

    def _paint(self, state: Draft) -> None:
        if state.page:
            self._page = state.page
            self._file.visible = True
            self._rest(paragraph(f"{self._subject}: {state.note}"))
        else:
            self._bar.value = 100 * state.done // state.total
            self._status.object = paragraph(f"{state.done} of {state.total} runs…")
