"""While a view computes, it says so, and dims whatever still belongs to earlier settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from dashboard._jobs.job import Job
from dashboard._jobs.task import Weight
from dashboard._widgets.panes import words

_DIMMED = {"opacity": "0.25", "filter": "grayscale(1)"}
_CLEAR = {"opacity": "1", "filter": "none"}
# It floats above the view, so nothing moves when it comes and goes.
_FLOATING = {"position": "sticky", "top": "0", "height": "0", "z-index": "9"}


@dataclass(frozen=True)
class Part:
    """Some panes of a view, which one task fills."""

    title: str
    show: Callable[[Any], None]
    panes: Sequence[Any]
    weight: Weight
    job: Job


class Waiting:
    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._parts: list[Part] = []
        self.pane = words(margin=0, styles=_FLOATING)

    def part(
        self, title: str, show: Any, panes: Sequence[Any], weight: Weight = Weight.light
    ) -> Part:
        self._parts.append(Part(title, show, panes, weight, Job(self._report, self._show)))
        return self._parts[-1]

    def remove(self, part: Part) -> None:
        part.job.cancel()
        self._parts.remove(part)

    def cancel(self) -> None:
        for part in self._parts:
            part.job.cancel()

    def _show(self) -> None:
        for pane in (pane for part in self._parts for pane in part.panes):
            is_stale = any(part.job.is_stale for part in self._parts if pane in part.panes)
            if is_stale or "opacity" in pane.styles:  # Bokeh keeps a style that is only left out
                pane.styles = pane.styles | (_DIMMED if is_stale else _CLEAR)
        lines = "".join(_line(part) for part in self._parts if part.job.is_busy)
        self.pane.object = f'<div class="waiting">{lines}</div>' if lines else ""


def _line(part: Part) -> str:
    value = "" if part.job.share is None else f' value="{part.job.share:.2f}"'
    return f"<label>Computing {part.title}… <progress{value}></progress></label>"
