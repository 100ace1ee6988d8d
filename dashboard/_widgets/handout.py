"""The solve view's way to a handout: choose the sliders, build it, and download it."""

from typing import Any, NamedTuple

import panel as pn

from dashboard._jobs.job import Job
from dashboard._jobs.task import Task, Weight
from dashboard._state.handout import usual_sliders, variable
from dashboard._state.handout_file import Draft, building
from dashboard._state.pins import Trial
from dashboard._state.store import Store
from dashboard._text.export import TextFile
from dashboard._text.html import banner, paragraph
from dashboard._widgets.controls import Checks, button
from dashboard._widgets.downloads import Downloads
from dashboard._widgets.panes import words

_HELP = "One HTML file with these figures, which needs no server. Tick up to three parameters."
_DOWNLOAD = "Download handout"


class _Order(NamedTuple):
    """All that decides a handout."""

    trial: Trial
    sliders: list[str]
    block: int

    def is_like(self, other: "_Order") -> bool:
        is_same_choice = (self.sliders, self.block) == (other.sliders, other.block)
        return is_same_choice and self.trial.is_like(other.trial)


class HandoutControls:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._order: _Order | None = None  # of the handout that is built, or being built
        self._page = b""
        self._job = Job(lambda fault: self._withdraw(banner(fault)))
        self._checks = Checks("", "the handout's sliders", _HELP, {}, lambda **_: self.show())
        self._checks.widget.inline = True
        self._build = button("Build", None, self._toggle)
        self._bar = pn.indicators.Progress(width=200, align="center", visible=False)
        self._file = Downloads({_DOWNLOAD: self._written}, lambda send: send())
        self._file.offer(())
        self._status = words(align="center")
        row = pn.Row(self._build, self._bar, self._file, self._status, sizing_mode="stretch_width")
        self.layout = pn.Column(self._checks.layout, row, sizing_mode="stretch_width")

    def show(self) -> None:
        method = self._store.state.method
        options = variable(method)
        if options != self._checks.widget.options:
            self._checks.offer(options)
            self._checks.show(usual_sliders(method))
        if self._order and not self._order.is_like(self._wanted()):
            self._withdraw(paragraph("The settings have changed, so build the handout again."))

    def cancel(self) -> None:
        if self._bar.visible:
            self._withdraw(paragraph("Cancelled."))

    def _wanted(self) -> _Order:
        state = self._store.state
        boxes = self._checks.widget
        ticked = [name for name in boxes.values if name in boxes.value]
        return _Order(Trial.of(state), ticked, state.option("block"))

    def _written(self) -> TextFile:
        return TextFile("handout.html", self._page.decode())

    def _rest(self, status: str) -> None:
        self._build.label = "Build"
        self._bar.visible = False
        self._status.object = status

    def _withdraw(self, status: str) -> None:
        self._job.cancel()
        self._order = None
        self._page = b""
        self._file.offer(())
        self._rest(status)

    def _toggle(self) -> None:
        if self._bar.visible:
            return self.cancel()
        self._withdraw("")
        self._order = trial, sliders, block = self._wanted()
        self._build.label = "Cancel"
        self._bar.param.update(value=0, visible=True)
        given: Any = trial.case, trial.method, trial.x0, sliders, block
        self._job.start(Task(building, given, Weight.heavy, is_fresh=True), self._paint)

    def _paint(self, draft: Draft) -> None:
        state = self._store.state
        if draft.page:
            self._page = draft.page
            self._file.offer([_DOWNLOAD])
            self._rest(paragraph(f"{state.method.title} on {state.case.name}: {draft.note}"))
        else:
            self._bar.value = 100 * draft.done // draft.total
            self._status.object = paragraph(f"{draft.done} of {draft.total} runs…")
