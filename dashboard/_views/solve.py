"""One run, live: its iterates, its table, φ⁻, and its convergence."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd
import panel as pn
import param

from dashboard._plots.patches import as_json
from dashboard._state.picture import Pictured, picture, pictured
from dashboard._state.pins import MOST_PINS, Trial, read_pins, write_pins
from dashboard._state.remedies import candidates
from dashboard._state.shown import Shown
from dashboard._state.url_keys import listed
from dashboard._text.export import solution_file, to_csv, to_latex
from dashboard._text.html import NEUTRAL, banner
from dashboard._views.base import View
from dashboard._widgets.figure import Player
from dashboard._widgets.handout import HandoutControls
from dashboard._widgets.panes import latex_pane, words
from dashboard._widgets.pins import Pinboard
from dashboard._widgets.sidebar import MethodControls, ProblemControls


@listed("solve", place=1)
class SolveView(View):
    """A run of any method on any problem.

    Args:
        **state: The URL keys of docs/api.md. `problem`, `method` and `smoothing` may also be
            objects.

    Example:
        >>> view = dashboard.SolveView(method=soc.SmoothPenalty())
        >>> view.change(x0="e")
    """

    _hint = "Move a control, and watch x close in on the cone while Val and Err fall."
    _follows = ("case", "method", "x0", "hide")

    block = param.Integer(1, bounds=(1, None))
    pins = param.Parameter(())

    def _set(self, key: str, value: Any) -> None:
        super()._set(key, read_pins(value, self._setup) if key == "pins" else value)

    def _text(self, key: str) -> str | None:
        if key == "pins":
            return write_pins(self.pins, Trial.of(self._setup)) or None
        return super()._text(key)

    def _build(self) -> list[Any]:
        setup = self._setup
        self.sidebar[:] = [self._group(ProblemControls(setup)), self._group(MethodControls(setup))]
        self._shown: Shown | None = None
        self._usual = "{}"
        self._status = ""
        self._runs = 0
        self._about = words()
        self._latex = latex_pane()
        self._handout: HandoutControls | None = None
        self._opened = pn.Column(sizing_mode="stretch_width")
        self._player = Player(
            start=lambda *x0: setup.change(x0=_point(x0)),
            b=lambda *b: setup.change(b=_point(b)),
            block=lambda block: self.change(block=block),
            pin=self._pin,
            unpin=self._unpin,
            remedy=self._take_remedy,
            solution=self._download_solution,
            csv=partial(self._download, "iterations.csv", to_csv),
            latex=partial(self._download, "iterations.tex", to_latex),
            handout=self._toggle_handout,
        )
        shown = [self._player, self._about, self._latex]
        self._part = self._waiting.part("the run", self._paint, shown)
        self._board = Pinboard(self._waiting, self._draw)
        return [self._opened, *shown]

    def deactivate(self) -> None:
        super().deactivate()
        if self._handout:
            self._handout.cancel()

    def _report(self, fault: str) -> None:
        super()._report(fault)
        if self._part.job.is_stale:
            self._status = banner(
                "This run failed. The figures do not show its end.", NEUTRAL, "status"
            )
            self._draw()

    def _compute(self) -> None:
        self._asked = trial = Trial.of(self._setup)
        self._run(self._part, pictured, trial.case, trial.method, trial.x0)
        for pin, part in self._board.to_compute(self.pins):
            self._run(part, pictured, pin.case, pin.method, pin.x0)
        self._draw()

    def _paint(self, run: Pictured) -> None:
        if run.first_block != self._usual:
            self._runs += 1  # the player keeps its position only within one run
        self._shown = run.shown
        self._trial = self._asked
        self._usual = run.first_block
        self._offers = run.remedies
        self._status = run.shown.status
        self._about.object = run.shown.about
        self._latex.object = run.shown.latex
        self._draw()

    def _draw(self) -> None:
        shown = self._shown
        if shown is None:
            return self._player.show("{}", status=self._status)
        trial = self._trial
        hidden = self._setup.hide
        result = shown.trace.result
        # A remedy would change what a lesson has fixed.
        is_fixed = bool({"method", *trial.settings} & set(hidden))
        offers = "" if is_fixed else _buttons(self._offers, trial.x0)
        is_pinned = any(map(trial.is_like, self.pins))
        self._player.pins = self._board.pictures(self.block)
        self._player.show(
            self._usual if self.block == 1 else as_json(picture(shown, trial.method, self.block)),
            run=self._runs,
            status=self._status + offers,
            code=shown.code,
            movable=[
                name for name, key in (("start", "x0"), ("b", "problem")) if key not in hidden
            ],
            is_solved=bool(result and result.success),
            can_pin=len(self.pins) < MOST_PINS and not is_pinned,
            pin_list=self._board.legend(trial, shown),
        )

    def _pin(self) -> None:
        if self._shown and len(self.pins) < MOST_PINS and self._trial not in self.pins:
            self._board.add(self._trial, self._shown)
            self.pins = (*self.pins, self._trial)

    def _unpin(self, place: str) -> None:
        self.pins = tuple(pin for k, pin in enumerate(self.pins) if k != int(place))

    def _take_remedy(self, place: str) -> None:
        if int(place) >= len(self._offers):
            return  # the button belonged to an earlier run
        remedy = self._offers[int(place)]
        method = candidates(self._trial.case, self._trial.method)[remedy]
        self._setup.change(method=method, x0="")

    def _download(self, name: str, write: Callable[[pd.DataFrame], str]) -> None:
        if self._shown:
            self._player.download(name, write(pd.DataFrame(self._shown.whole_table)))

    def _download_solution(self) -> None:
        if self._shown and self._shown.trace.result:
            self._player.download(*solution_file(self._shown.trace.result))
        else:
            self._setup.notice = "The run has not ended yet, so there is no point to download."

    def _toggle_handout(self) -> None:
        if self._handout:
            self._opened.visible = not self._opened.visible
        else:
            self._handout = HandoutControls(self._setup, lambda: self.block)
            self._handout.show()
            self._opened.append(self._group(self._handout))


def _point(entries: Any) -> list[float]:
    return [float(f"{float(entry):.12g}") for entry in entries]


def _buttons(offers: Sequence[str], x0: str) -> str:
    start = " from the default start" if x0 else ""
    return " ".join(
        f'<button data-ask="remedy {k}">Solve it with {offer}{start}</button>'
        for k, offer in enumerate(offers)
    )
