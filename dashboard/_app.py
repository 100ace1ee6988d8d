"""The whole dashboard: the views, the switch between them, and the lesson's bar."""

from typing import Any

import panel as pn
from bokeh.document import Document
from panel.io.resources import LOCAL_DIST
from panel.viewable import Viewer

from dashboard._browser import TEMPLATES, text_of
from dashboard._jobs.loop import on_server
from dashboard._state.lessons import lesson_titles
from dashboard._state.store import Store
from dashboard._state.url_keys import views
from dashboard._text.html import paragraph
from dashboard._views.base import View
from dashboard._widgets.controls import Control, button
from dashboard._widgets.lesson import LessonBar, LinkMaker
from dashboard._widgets.panes import fill, words
from dashboard._widgets.tab import Tab, read_query
from dashboard._workarounds import frozen_models


class _Page(pn.Template):
    def __repr__(self) -> str:
        # Panel's own describes every widget, and is asked for whenever a part is added.
        return "SOC Lab's page"

    def server_doc(self, doc: Any = None, *others: Any, **options: Any) -> Any:
        doc = doc or pn.state.curdoc or Document()
        with frozen_models(doc):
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
        self._given = state
        self._is_whole_page = False
        self._store = Store()
        self._views: dict[str, View] = {}
        self._sidebar = pn.Column(sizing_mode="stretch_width")
        self._main = pn.Column(sizing_mode="stretch_width")
        tabs = pn.widgets.RadioButtonGroup(
            options=list(views()), stylesheets=[text_of("tabs.css")], align="center", margin=(4, 0)
        )
        self._tabs = Control("view", tabs, self._store.change)
        doc = "Make a link to this page that hides some controls."
        self._link_button = button("Lesson link", doc, self._toggle_link, margin=8)
        self._link: LinkMaker | None = None
        self._bar: LessonBar | None = None
        self._store.listen(self._show)

    def _show(self) -> None:
        if not self._store.openings:
            return  # the page is waiting for a problem that the tab has kept
        state = self._store.state
        is_first_sight = not self._views
        if state.view not in self._views:
            self._views[state.view] = views()[state.view](self._store)
        chosen = self._views[state.view]
        for view in self._views.values():
            if view is not chosen:
                view.deactivate()
            # The other views' controls stay, so that a choice which is on its way is not lost.
            view.sidebar.visible = view is chosen
        chosen.activate(is_first_sight=is_first_sight)
        chosen.hint_pane.visible = not state.lesson
        chosen.offer_tour(self._is_whole_page and "views" not in state.hide)
        self._tabs.show(state.view)
        self._tabs.widget.visible = "views" not in state.hide
        sidebars = [view.sidebar for view in self._views.values()]
        fill(self._sidebar, sidebars if state.hide else [*sidebars, self._link_button])
        fill(self._main, [*self._above_the_view(), chosen.body])

    def _above_the_view(self) -> list[Any]:
        parts: list[LessonBar | LinkMaker] = []
        if self._store.state.lesson:
            self._bar = self._bar or LessonBar(self._store)
            parts.append(self._bar)
        if self._link:
            parts.append(self._link)
        for part in parts:
            part.show()
        return [part.layout for part in parts]

    def _toggle_link(self) -> None:
        self._link = None if self._link else LinkMaker(self._store)
        self._show()

    def _close(self, _: Any) -> None:
        self._store.reader.cancel()
        for view in self._views.values():
            view.deactivate()

    def __panel__(self) -> Any:
        if not self._store.openings:
            self._store.open(self._given)
        self._sidebar.param.update(sizing_mode=None, width=270)
        below = pn.Row(self._sidebar, self._main)
        return pn.Column(self._tabs.layout, below, sizing_mode="stretch_width")

    def page(self) -> Any:
        """The app as a whole page, whose state is read from the URL and written back to it."""
        self._is_whole_page = True
        location = pn.state.location
        link = read_query(location.search if location else "")
        if on_server():
            # A page that is built for a socket, with no request before, would take Panel's CDN.
            pn.state.curdoc.template_variables["dist_url"] = LOCAL_DIST
            pn.state.on_session_destroyed(self._close)
        tab = Tab(self._store, self._given, link)
        if not self._store.openings:
            self._main.append(words(paragraph("Reading your problem again…")))
        self._tabs.widget.styles = {"color": "white"}
        parts = {"tabs": self._tabs.layout, "sidebar": self._sidebar, "main": self._main}
        page = _Page(TEMPLATES.get_template("page.html"), items=parts | {"tab": tab})
        is_fixed = "views" in self._store.state.hide
        page.add_variable("lessons", {} if is_fixed else lesson_titles())
        return page
