"""While a view computes, it says so, and dims whatever still belongs to earlier settings."""

from collections.abc import Callable, Sequence
from typing import Any

from dashboard._jobs.job import Job
from dashboard._jobs.task import Task, Weight
from dashboard._widgets.panes import words

_DIMMED = {"opacity": "0.25", "filter": "grayscale(1)"}
# page.css sets these two while the connection is lost, when no server can dim anything.
_CLEAR = {"opacity": "var(--result-opacity, 1)", "filter": "var(--result-filter, none)"}
# It floats above the view, so nothing moves when it comes and goes.
_FLOATING = {"position": "sticky", "top": "0", "height": "0", "z-index": "9", "order": "-2"}


class Part:
    """Some panes of a view, which one task fills. It knows whether they show that task's result."""

    def __init__(
        self,
        title: str,
        show: Callable[[Any], None],
        panes: Sequence[Any],
        weight: Weight,
        tell: Callable[[], None],
    ) -> None:
        self.title = title
        self.panes = panes
        self.weight = weight
        self.job = Job(self.fail, self._on_news)
        self.fault = ""
        self.is_doubtful = False  # the result is current, but stands beside other input
        self._show = show
        self._tell = tell
        self._deferred: Callable[[], None] | None = None

    @property
    def is_dimmed(self) -> bool:
        return self.job.is_stale or self.is_doubtful

    def start(self, task: Task, *, at_once: bool) -> None:
        self.fault = ""
        self.job.start(task, self._show, at_once=at_once)

    def stop(self) -> None:
        self._deferred = None
        self.fault = ""
        self.job.cancel()

    def fail(self, fault: str) -> None:
        self._deferred = None
        self.fault = fault
        self._tell()

    def when_current(self, action: Callable[[], None]) -> None:
        """For a download, which must wait for the result of a change that was just made."""
        if self.job.is_current:
            action()
        elif self.job.is_running:
            self._deferred = action

    def _on_news(self) -> None:
        self._tell()
        action = self._deferred
        if action and self.job.is_current:
            self._deferred = None
            action()


class Waiting:
    """All the parts of one view."""

    def __init__(self, tell_of_faults: Callable[[], None]) -> None:
        self.faults: list[str] = []
        self.pane = words(margin=0, styles=_FLOATING)
        self._tell_of_faults = tell_of_faults
        self._parts: list[Part] = []

    def part(
        self, title: str, show: Any, panes: Sequence[Any], weight: Weight = Weight.light
    ) -> Part:
        self._parts.append(Part(title, show, panes, weight, self.show))
        for pane in panes:
            pane.styles = pane.styles | _CLEAR
        return self._parts[-1]

    def remove(self, part: Part) -> None:
        part.stop()
        self._parts.remove(part)

    def stop(self) -> None:
        for part in self._parts:
            part.stop()

    def withdraw(self, fault: str) -> None:
        """For settings from which no task can be made."""
        for part in self._parts:
            part.job.withdraw()
            part.fail(fault)

    def dim_what_is_late(self) -> None:
        """In a view that comes into sight, there is no earlier picture to keep from flickering."""
        for part in self._parts:
            part.job.lose_patience()

    def show(self) -> None:
        for pane in (pane for part in self._parts for pane in part.panes):
            is_dimmed = any(part.is_dimmed for part in self._parts if pane in part.panes)
            styles = pane.styles | (_DIMMED if is_dimmed else _CLEAR)
            if styles != pane.styles:
                pane.styles = styles
        lines = "".join(_line(part) for part in self._parts if part.job.is_busy)
        self.pane.object = f'<div class="waiting">{lines}</div>' if lines else ""
        faults = list(dict.fromkeys(part.fault for part in self._parts if part.fault))
        if faults != self.faults:
            self.faults = faults
            self._tell_of_faults()


def _line(part: Part) -> str:
    value = "" if part.job.share is None else f' value="{part.job.share:.2f}"'
    return f"<label>Computing {part.title}… <progress{value}></progress></label>"
