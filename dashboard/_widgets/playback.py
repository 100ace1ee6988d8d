"""Play, step and reset, over the iterations of a run."""

import threading
from collections.abc import Callable

import panel as pn

from dashboard._widgets.controls import button
from dashboard._widgets.job import scheduler

_SECONDS_A_STEP, _LONGEST_PLAY = 0.6, 12.0


class Playback:
    """`position` is 0 at the start, and `last` at the end of the run."""

    def __init__(self, draw: Callable[[], None]) -> None:
        self._draw = draw
        self.position = self.last = 0
        self._playing: object | None = None
        self._play = button(
            "Play", "Play the iterations one after another.", self._toggle, width=66
        )
        self.buttons = [
            self._play,
            button("Step", "Show the next iteration.", self._step),
            button("Reset", "Go back to the start.", lambda: self._go(0)),
        ]

    def load(self, last: int) -> None:
        self.stop()
        self.position = self.last = last

    def stop(self) -> None:
        self._playing, self._play.label = None, "Play"

    def _step(self) -> None:
        self._go((self.position + 1) % (self.last + 1))

    def _go(self, position: int) -> None:
        self.stop()
        self.position = position
        with pn.io.hold():
            self._draw()

    def _toggle(self) -> None:
        if self._playing or (schedule := scheduler()) is None:
            self.stop()
            return
        self._go(0 if self.position == self.last else self.position)
        self._playing, self._play.label = (this_play := object()), "Pause"
        pause = max(0.1, min(_SECONDS_A_STEP, _LONGEST_PLAY / max(self.last, 1)))

        def tick() -> None:
            if self._playing is this_play:
                self.position = min(self.position + 1, self.last)
                self._draw()
                if self.position == self.last:
                    self.stop()
                else:
                    threading.Timer(pause, schedule, [tick]).start()

        threading.Timer(pause, schedule, [tick]).start()
