"""The whole dashboard: the views, the switch between them, and the URL."""

from functools import partial
from typing import Any
from urllib.parse import parse_qsl, urlencode

import panel as pn
from bokeh.document import Document
from panel.io.resources import LOCAL_DIST
from panel.viewable import Viewer

from dashboard._browser import TEMPLATES, text_of
from dashboard._jobs.job import Job
from dashboard._jobs.loop import on_server, together
from dashboard._state.lessons import lesson, lesson_titles, with_lesson, without_lesson
from dashboard._state.reading import whole
from dashboard._state.setup import Setup
from dashboard._state.url_keys import views
from dashboard._text.html import paragraph
from dashboard._views.base import View
from dashboard._views.problem import ProblemView
from dashboard._widgets.controls import button
from dashboard._widgets.keeper import Keeper
from dashboard._widgets.lesson import LessonBar, LinkMaker
from dashboard._widgets.panes import words
from soc_core.text import read_number

_PANELS_OWN = ("theme",)
_URL_DELAY_MS = 300
_IN_EVERY_URL = {"view", "problem", "method"}


class _Page(pn.Template):
    def __repr__(self) -> str:
        # Panel's own describes every widget, and is asked for whenever a part is added.
        return "SOC Lab's page"

    def server_doc(self, doc: Any = None, *others: Any, **options: Any) -> Any:
        doc = doc or pn.state.curdoc or Document()
        with doc.models.freeze():  # else all models are walked again for each part
            return super().server_doc(doc, *others, **options)


class App(Viewer):
    """All views behind one switch.

    Args:
        **state: The URL keys of docs/api.md. `problem`, `method` and `smoothing` may also be
            objects.

    Example:
        >>> app = dashboard.App(view="smoothing", mu=0.2)
    """

    def __init__(self, **state: Any) -> None:
        super().__init__()
        self._setup = Setup()
        self._views: dict[str, View] = {}
        self._location: Any = None
        self._document: Any = None
        self._changes = 0
        self._is_switching = False
        self._sidebar = pn.Column(sizing_mode="stretch_width")
        self._main = pn.Column(sizing_mode="stretch_width")
        self._tabs = pn.widgets.RadioButtonGroup(
            options=list(views()), stylesheets=[text_of("tabs.css")], align="center", margin=(4, 0)
        )
        doc = "Make a link to this page that hides some controls."
        self._link_button = button("Lesson link", doc, self._toggle_link, margin=8)
        self._link: LinkMaker | None = None
        self._bar: LessonBar | None = None
        self._keeper: Keeper | None = None
        self._state = state

    def _open(self, state: dict[str, Any]) -> None:
        complaints = []
        try:
            start = self._begin_lesson(state) if "lesson" in state else {}
        except ValueError as error:
            start = {}
            complaints = [str(error)]
        # A URL that the page has written holds the step's settings, with the visitor's changes.
        if state.keys() >= _IN_EVERY_URL:
            start = {}
        self._apply(start | without_lesson(state), complaints)
        self._switch(is_first_sight=True)
        self._setup.param.watch(self._switch, ["view", "hide"])
        self._setup.param.watch(
            self._write_url,
            ["view", "case", "method", "x0", "functions", "own_function"],
            precedence=1,
        )
        self._tabs.param.watch(self._on_tab, "value")

    def _apply(self, state: dict[str, Any], complaints: list[str]) -> None:
        state = {key: value for key, value in state.items() if key not in (*_PANELS_OWN, "kept")}
        owners = {key: name for name, view in views().items() for key in view.url_keys()}
        complaints += self._setup.change(
            **{key: value for key, value in state.items() if key not in owners}
        )
        # A link to the smoothing view means that view's σ and p.
        for key in ("sigma", "p"):
            if self._setup.view == "smoothing" and key in state and f"graph_{key}" not in state:
                state = state | {f"graph_{key}": state[key]}
        for name in dict.fromkeys(owners[key] for key in state if key in owners):
            complaints += self._view(name).apply(
                {k: v for k, v in state.items() if owners.get(k) == name}
            )
        self._setup.notice = " ".join(complaints)

    def _begin_lesson(self, state: dict[str, Any]) -> dict[str, str]:
        """The settings of its step."""
        chosen = lesson(state["lesson"])
        number = whole("step", read_number("step", str(state.get("step", 1))), 1, len(chosen.steps))
        self._bar = LessonBar(chosen, number, self._go_to_step)
        return chosen.steps[number - 1].state

    def _go_to_step(self, number: int) -> None:
        """It opens as written, whatever was changed in the steps before."""
        assert self._bar
        self._bar.show(number)
        self._is_switching = True
        for view in self._views.values():
            view.deactivate()
            view.reset()
        self._setup.reset()
        self._apply(self._bar.lesson.steps[number - 1].state, [])
        self._is_switching = False
        self._switch()
        self._write_url()

    def _open_with_kept_problem(self, state: dict[str, Any]) -> None:
        """After a reload, for a problem that is too large for the URL."""

        def read() -> None:
            if keeper.own and keeper.own.fingerprint == state["kept"]:
                job = Job(lambda _: self._open(state))
                job.start(keeper.own.reading(), lambda own: self._open(state | {"problem": own}))
            else:
                self._open(state)

        keeper = self._kept()
        self._main[:] = [words(paragraph("Reading your problem again…")), keeper]
        keeper.when_found(read)

    def _kept(self) -> Keeper:
        self._keeper = self._keeper or Keeper()
        return self._keeper

    def _on_tab(self, event: Any) -> None:
        if event.new != self._setup.view:
            self._setup.change(view=event.new)

    def _view(self, name: str) -> View:
        if name not in self._views:
            view = views()[name](self._setup)
            self._views[name] = view
            if view.url_keys():
                view.param.watch(self._write_url, view.url_keys())
            if isinstance(view, ProblemView) and self._document is not None:
                view.keep_in(self._kept())
        return self._views[name]

    def _switch(self, *_: Any, is_first_sight: bool = False) -> None:
        if self._is_switching:
            return
        chosen = self._view(self._setup.view)
        for view in self._views.values():
            if view is not chosen:
                view.deactivate()
        with together():
            chosen.activate(is_first_sight=is_first_sight)
            self._tabs.param.update(value=self._setup.view, visible="views" not in self._setup.hide)
            # The other views' controls stay, so that a choice which is on its way is not lost.
            for view in self._views.values():
                view.sidebar.visible = view is chosen
            sidebars = [view.sidebar for view in self._views.values()]
            if not self._setup.hide:
                sidebars.append(self._link_button)
            self._sidebar[:] = sidebars
            chosen.hint_pane.visible = not self._bar
            items = [part.layout for part in (self._bar, self._link) if part]
            items.append(chosen.body)
            if self._keeper:
                items.append(self._keeper)
            self._main[:] = items

    def _query(self) -> dict[str, str]:
        query = self._setup.query()
        case = self._setup.case
        for name, view in self._views.items():
            query |= view.query(changed_only=name != self._setup.view)
        if case.own and not case.link and self._keeper and self._keeper.own:
            query["kept"] = self._keeper.own.fingerprint
        return query

    def _write_url(self, *_: Any) -> None:
        """Wait for a slider to rest, so that the picture goes first and the history stays short."""
        self._changes += 1
        if self._location is not None and self._document is not None:
            write = partial(self._set_search, self._changes)
            self._document.add_timeout_callback(write, _URL_DELAY_MS)
        if self._link:
            self._link.show()

    @together()
    def _set_search(self, change: int) -> None:
        if change != self._changes:
            return
        given = self._location.query_params
        kept = {key: given[key] for key in _PANELS_OWN if key in given}
        query = self._query()
        if self._bar:
            query = with_lesson(query, self._bar.lesson, self._bar.number)
        self._location.search = "?" + urlencode(query | kept, safe=",")

    def _toggle_link(self) -> None:
        self._link = None if self._link else LinkMaker(self._setup, self._query)
        if self._link:
            self._link.show()
        self._switch()

    def _close(self, _: Any) -> None:
        for view in self._views.values():
            view.deactivate()

    def __panel__(self) -> Any:
        if not self._main:
            self._open(self._state)
        self._sidebar.param.update(sizing_mode=None, width=270)
        return pn.Column(self._tabs, pn.Row(self._sidebar, self._main), sizing_mode="stretch_width")

    def page(self) -> Any:
        """The app as a whole page, whose state is read from the URL and written back to it."""
        location = pn.state.location
        search = location.search.removeprefix("?") if location else ""
        state = self._state | dict(parse_qsl(search, keep_blank_values=True))
        self._location = location
        if on_server():
            self._document = pn.state.curdoc
            # A page that is built for a socket, with no request before, would take Panel's CDN.
            self._document.template_variables["dist_url"] = LOCAL_DIST
            pn.state.on_session_destroyed(self._close)
        if on_server() and "kept" in state:
            self._open_with_kept_problem(state)
        else:
            self._open(state)
        self._tabs.styles = {"color": "white"}
        parts = {"tabs": self._tabs, "sidebar": self._sidebar, "main": self._main}
        page = _Page(TEMPLATES.get_template("page.html"), items=parts, location=True)
        page.add_variable("lessons", {} if "views" in self._setup.hide else lesson_titles())
        return page
