"""The pinned runs of the solve view: their computation, their pictures and their legend."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from html import escape

from dashboard._plots.patches import as_json
from dashboard._state.flows import cost_in_words
from dashboard._state.picture import Pictured, picture
from dashboard._state.pins import Trial, labels
from dashboard._state.shown import Shown
from dashboard._widgets.waiting import Part, Waiting

_LOOKS = (("A", "#AA4499"), ("B", "#7766CC"), ("C", "#999933"), ("D", "#A0652D"))


@dataclass
class _Pin:
    part: Part
    shown: Shown | None = None
    pictures: dict[int, str] = field(default_factory=dict)  # by block


def _cost(shown: Shown | None) -> str:
    result = shown.trace.result if shown else None
    if shown is None or result is None:
        return "not finished"
    failure = "" if result.success else f" ({result.status.replace('_', ' ')})"
    return f"{result.iterations} iterations, {cost_in_words(shown.trace)}{failure}"


class Pinboard:
    def __init__(self, waiting: Waiting, redraw: Callable[[], None]) -> None:
        self._waiting = waiting
        self._redraw = redraw
        self._pins: dict[Trial, _Pin] = {}

    def add(self, trial: Trial, shown: Shown | None = None) -> None:
        def show(run: Pictured) -> None:
            pin.shown = run.shown
            pin.pictures = {}
            self._redraw()

        pin = self._pins[trial] = _Pin(self._waiting.part("a pinned run", show, ()), shown)

    def to_compute(self, trials: Sequence[Trial]) -> Iterator[tuple[Trial, Part]]:
        """Keep just these."""
        for trial in self._pins.keys() - set(trials):
            self._waiting.remove(self._pins.pop(trial).part)
        for trial in trials:
            if trial not in self._pins:
                self.add(trial)
            pin = self._pins[trial]
            if not (pin.shown and pin.shown.trace.result):
                yield trial, pin.part

    def pictures(self, block: int) -> str:
        texts = []
        for (trial, pin), (letter, colour) in zip(self._pins.items(), _LOOKS, strict=False):
            if pin.shown and block not in pin.pictures:
                whole = picture(pin.shown, trial.method, block)
                pin.pictures[block] = as_json({key: whole[key] for key in ("cone", "history")})
            if pin.shown:
                texts.append(f'{{"letter":"{letter}","colour":"{colour}",{pin.pictures[block][1:]}')
        return f"[{','.join(texts)}]"

    def legend(self, now: Trial, shown: Shown) -> str:
        if not self._pins:
            return ""
        *names, own = map(escape, labels([*self._pins, now]))
        entries = []
        for k, (trial, pin) in enumerate(self._pins.items()):
            letter, colour = _LOOKS[k]
            entries.append(
                f'<span style="border-color: {colour}"><b>{letter}</b> {names[k]}: '
                f'{_cost(pin.shown)} <button data-ask="unpin {trial.serial}" data-once '
                f'aria-label="Unpin {letter}">✕</button></span>'
            )
        return f"{''.join(entries)}<span><b>now</b> {own}: {_cost(shown)}</span>"
