"""Holds a visitor's state, and tells the page whenever it is replaced."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import soc_core as soc
from dashboard._jobs.job import Job
from dashboard._jobs.loop import together
from dashboard._state.case import OWN, Case
from dashboard._state.changes import changed, opened, with_case
from dashboard._state.desk import Desk, Reading
from dashboard._state.entry import Entered
from dashboard._state.runs_file import OpenedRuns
from dashboard._state.state import State

STEP_KEY, AFTER_THE_LAST = "lesson.step", "end"
RUNS_KEY = "file.runs"


def draft_key(way: str, name: str) -> str:
    """Of one of the editor's fields. Like STEP_KEY, it is for `Store.change` and not for links."""
    return f"draft.{way}.{name}"


def file_key(name: str) -> str:
    return f"file.{name}"


def picked_key(among: str) -> str:
    """Of the ticks among the problems, or the methods, of a file of runs."""
    return f"picked.{among}"


class Store:
    """It also reads the editor's draft, which must go on when the visitor leaves that view."""

    def __init__(self) -> None:
        self.state = State()
        self.notice = ""  # what was wrong with the last change
        self.openings = 0  # how many links have been opened
        self.reader = Job(self._refuse, self._tell)
        self._being_read: Entered | None = None
        self._after_reading: Callable[[], None] | None = None
        self._listeners: list[Callable[[], None]] = []

    def listen(self, listener: Callable[[], None]) -> None:
        self._listeners.append(listener)

    def open(self, link: Mapping[str, Any]) -> list[str]:
        """For a first visit, Back, a lesson's step and a reconnection alike."""
        state, complaints = opened(self.state, link)
        self.openings += 1
        self._set(state, " ".join(complaints))
        return complaints

    def change(self, **values: Any) -> list[str]:
        """Apply values by their keys, as text or not. What is wrong goes to `notice`."""
        before = self.state
        if STEP_KEY in values and before.lesson:
            if values[STEP_KEY] == AFTER_THE_LAST:
                return self.open({})
            return self.open({"lesson": before.lesson.key, "step": values[STEP_KEY]})
        desk = before.desk
        for key in list(values):
            match key.split("."):
                case "draft", way, name:
                    desk = desk.with_draft(desk.entered(way).with_text(name, values.pop(key)))
                case "file", "runs":
                    desk = replace(desk, runs=OpenedRuns(values.pop(key)))
                case "picked", "problems" | "methods" as among:
                    desk = replace(desk, runs=desk.runs.with_picks(among, values.pop(key)))
                case "file", name:
                    desk = desk.with_draft(desk.entered("file").with_file(name, values.pop(key)))
        state, complaints = changed(replace(before, desk=desk), values)
        ways = before.option("entry"), state.option("entry")
        if ways[0] != ways[1] and "problem" not in values:
            state = replace(state, desk=state.desk.switched(*ways))
        self._set(state, " ".join([*complaints, *_in_use(state, values, complaints)]))
        return complaints

    def use_desk(self, desk: Desk, way: str | None = None) -> None:
        options = {**self.state.options, "entry": way} if way else self.state.options
        self._set(replace(self.state, desk=desk, options=options), self.notice)

    def use_own(self, problem: soc.Problem, source: Entered) -> None:
        """The visitor's own problem as it was read again, which a link holds only in part."""
        state = self.state
        own = Case(OWN, {}, problem)
        if state.case.own and source == state.desk.source:
            state = replace(state, case=Case(OWN, state.case.options, problem))
        self._set(replace(state, desk=state.desk.with_own(own, source)), self.notice)

    def when_read(self, action: Callable[[], None]) -> None:
        """Wait for the draft to give its problem, if it is being read. A refusal drops `action`."""
        if self._being_read and self.state.desk.leads:
            self._after_reading = action
        else:
            action()

    def complain(self, notice: str) -> None:
        self._set(self.state, notice)

    @together()
    def _set(self, state: State, notice: str) -> None:
        desk = state.desk
        if desk.leads and desk.own and desk.source == state.entered and state.case.name != OWN:
            state = with_case(state, desk.own)
        self.state = state
        self.notice = notice
        self._tell()
        self._read_the_draft()

    def _tell(self) -> None:
        for listener in self._listeners:
            listener()

    def _read_the_draft(self) -> None:
        state = self.state
        entered = state.entered
        refusal = state.desk.refusal_of(entered)
        if state.desk.leads:
            is_needed = entered.is_filled and not refusal and not state.shows_what_is_entered
        else:
            is_needed = refusal is None and state.view == "problem"
        if not is_needed:
            self._being_read = None
            self._after_reading = None
            self.reader.cancel()
        elif entered != self._being_read:
            self._being_read = entered
            self.reader.start(entered.reading(), partial(self._take, entered))

    def _take(self, entered: Entered, problem: soc.Problem) -> None:
        state = self.state
        desk = replace(state.desk, reading=Reading(entered, ""))
        if desk.leads:
            own = Case(OWN, {}, problem)
            desk = desk.with_own(own, entered)
            state = _with_reread_problem(state, own, entered)
        action = self._after_reading
        self._set(replace(state, desk=desk), self.notice)
        if action:
            action()

    def _refuse(self, fault: str) -> None:
        assert self._being_read
        self.use_desk(replace(self.state.desk, reading=Reading(self._being_read, fault)))


def _in_use(state: State, values: Mapping[str, Any], complaints: list[str]) -> list[str]:
    """A box keeps the text that was refused, so the page has to say what its results are for."""
    if not complaints:
        return []
    keys = state.settings_query()
    texts = [keys[key] for key in values.keys() - {"method"} if key in keys]
    return [f"The results are still for {texts[0]}."] if len(texts) == 1 else []


def _with_reread_problem(state: State, own: Case, entered: Entered) -> State:
    """What was chosen for a problem stays, as long as that is the same problem."""
    source = state.desk.source
    if state.case.name != OWN or source is None:
        return with_case(state, own)
    if source.with_text("name", "") == entered.with_text("name", ""):
        return replace(state, case=Case(OWN, state.case.options, own.own))
    if "law" in state.case.options and source.files == entered.files:
        return with_case(state, own.with_law(state.case.options["law"]))
    return with_case(state, own)
