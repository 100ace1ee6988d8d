"""One run, live: its iterates, its table, φ⁻, and its convergence."""

from collections.abc import Collection, Sequence
from functools import partial
from html import escape
from typing import Any, NamedTuple

import pandas as pd
import panel as pn
import param

import soc_core as soc
from dashboard._plots.patches import as_json
from dashboard._state.kind import Kind
from dashboard._state.lessons import TOUR
from dashboard._state.origin import origin_of_run
from dashboard._state.picture import Pictured, picture, pictured
from dashboard._state.pins import MOST_PINS, Trial, read_pins, write_pins
from dashboard._state.remedies import candidates
from dashboard._state.shown import NO_EXTRAS, Extras
from dashboard._state.state import State
from dashboard._state.url_keys import listed
from dashboard._text.export import TABLE_FORMATS, solution_file
from dashboard._text.html import NEUTRAL, banner
from dashboard._views.base import View
from dashboard._widgets.figure import Player
from dashboard._widgets.handout import HandoutControls
from dashboard._widgets.panes import latex_pane, words
from dashboard._widgets.pins import Pinboard
from dashboard._widgets.sidebar import MethodControls, ProblemControls

_FAILED = "This run failed. The figures do not show its end."


class _RunShown(NamedTuple):
    trial: Trial  # the settings that gave it
    run: Pictured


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

    _hint = Kind.in_one_line
    figure_names = ("cone", "phi", "convergence", "schedule")
    _rare_keys = ("pins", "at_iteration", "show_inside", "show_law")

    block = param.Integer(1, bounds=(1, None), label="block")
    pins = param.Parameter(())
    at_iteration = param.Integer(None, bounds=(0, None), allow_None=True, label="iteration")
    show_inside = param.Boolean(False, label="Inside")
    show_law = param.Boolean(False, label="law")

    @classmethod
    def read(cls, state: State, key: str, value: Any) -> dict[str, Any]:
        return {key: read_pins(value, state)} if key == "pins" else super().read(state, key, value)

    @classmethod
    def outdated_keys(cls, before: State, after: State) -> Collection[str]:
        """A new run opens at its end, unless an iteration is open."""
        if "at_iteration" not in after.options or after.option("show_inside"):
            return ()
        return () if Trial.of(before).is_like(Trial.of(after)) else ("at_iteration",)

    @classmethod
    def _text(cls, state: State, key: str) -> str:
        if key == "pins":
            return write_pins(cls.value_in(state, key), Trial.of(state))
        return super()._text(state, key)

    def _build(self) -> list[Any]:
        store = self._store
        self.hint_pane.css_classes = []  # unlike a hint, it is shown on a phone too
        self.sidebar[:] = [self._group(ProblemControls(store)), self._group(MethodControls(store))]
        self._run_shown: _RunShown | None = None
        self._runs = 0
        self._in_one_line, self._has_tour = self._hint, False
        self._about = words()
        self._latex = latex_pane()
        self._handout: HandoutControls | None = None
        self._opened = pn.Column(sizing_mode="stretch_width")
        self._player = Player(
            start=lambda *x0: self.change(x0=_point(x0)),
            b=lambda *b: self.change(b=_point(b)),
            change=lambda key, text: self.change(**{key: text}),
            pin=lambda: self._part.when_current(self._pin),
            unpin=self._unpin,
            remedy=self._take_remedy,
            solution=lambda: self._part.when_current(self._download_solution),
            table=lambda kind: self._part.when_current(partial(self._download_table, kind)),
            handout=self._toggle_handout,
        )
        shown = [self._player, self._about, self._latex]
        self._part = self._waiting.part("the run", self._paint, shown)
        self._board = Pinboard(self._waiting, self._draw)
        return [self._opened, *shown]

    def offer_tour(self, is_offered: bool) -> None:
        self._has_tour = is_offered
        self._show_the_problem()

    def _show_the_problem(self) -> None:
        link = f' <a href="?lesson={TOUR}">What is this?</a>' if self._has_tour else ""
        self.hint_pane.object = f"<p>{escape(self._in_one_line)}{link}</p>"

    def deactivate(self) -> None:
        super().deactivate()
        if self._handout:
            self._handout.cancel()

    def _begin_afresh(self) -> None:
        self._player.openings = self._openings
        self._opened.visible = self._handout is None

    def _show_complaints(self) -> None:
        super()._show_complaints()
        if self._part.fault:
            self._draw()

    def _compute(self) -> None:
        state = self._state
        extras = Extras(law=self.show_law, inside=self.show_inside)
        self._run(self._part, pictured, state.case, state.method, state.x0, extras)
        for pin, part in self._board.to_compute(self.pins):
            self._run(part, pictured, pin.case, pin.method, pin.x0, NO_EXTRAS)
        if self._part.job.is_current:
            self._draw()

    def _paint(self, run: Pictured) -> None:
        if self._run_shown is None or run.first_block != self._run_shown.run.first_block:
            self._runs += 1  # the player keeps its position only within one run
        self._run_shown = _RunShown(Trial.of(self._state), run)
        self._in_one_line = run.shown.in_one_line
        self._show_the_problem()
        self._about.object = run.shown.about
        self._latex.object = run.shown.latex
        self._draw()

    def _draw(self) -> None:
        failure = banner(_FAILED, NEUTRAL, "status") if self._part.fault else ""
        if self._run_shown is None:
            return self._player.show("{}", status=failure)
        trial, run = self._run_shown
        shown = run.shown
        hidden = self._state.hide
        result = shown.trace.result
        # A remedy would change what a lesson has fixed.
        is_fixed = bool({"method", *trial.settings} & set(hidden))
        offers = "" if is_fixed else _buttons(run.remedies, trial.x0)
        is_pinned = any(map(trial.is_like, self.pins))
        block = self.block
        self._player.pins = self._board.pictures(block)
        self._player.show(
            run.first_block if block == 1 else as_json(picture(shown, trial.method, block)),
            run=self._runs,
            at=self.at_iteration,
            is_open=self.show_inside,
            shows_law=self.show_law,
            has_law=isinstance(trial.method, soc.PenaltyMethod),
            focus=self._state.focus,
            status=failure or shown.status + offers,
            code=shown.code,
            movable=[
                name for name, key in (("start", "x0"), ("b", "problem")) if key not in hidden
            ],
            is_solved=bool(result and result.success),
            can_pin=len(self.pins) < MOST_PINS and not is_pinned,
            pin_list=self._board.legend(trial, shown),
        )

    def _pin(self) -> None:
        assert self._run_shown
        trial, run = self._run_shown
        if len(self.pins) < MOST_PINS and not any(map(trial.is_like, self.pins)):
            self._board.add(trial, run.shown)
            self.change(pins=(*self.pins, trial))

    def _unpin(self, serial: str) -> None:
        self.change(pins=tuple(pin for pin in self.pins if pin.serial != int(serial)))

    def _take_remedy(self, place: str) -> None:
        if self._run_shown is None or not self._part.job.is_current:
            return  # the button belonged to an earlier run
        trial, run = self._run_shown
        if int(place) < len(run.remedies):
            remedy = run.remedies[int(place)]
            self.change(method=candidates(trial.case, trial.method)[remedy], x0="")

    def _download_table(self, kind: str) -> None:
        assert self._run_shown
        table = pd.DataFrame(self._run_shown.run.shown.whole_table)
        self._player.download(TABLE_FORMATS[kind]("iterations", table, origin_of_run(self._state)))

    def _download_solution(self) -> None:
        assert self._run_shown
        result = self._run_shown.run.shown.trace.result
        if result:
            self._player.download(solution_file(result))
        else:
            self._store.complain("The run has not ended yet, so there is no point to download.")

    def _toggle_handout(self) -> None:
        if self._handout:
            self._opened.visible = not self._opened.visible
        else:
            self._handout = HandoutControls(self._store)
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
