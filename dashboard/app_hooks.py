"""Run by `panel serve`, once, when the server starts."""

import gc
from typing import Any

from bokeh.server.views.ws import WSHandler
from bokeh.settings import settings


def _send_without_delay() -> None:
    """A message of Bokeh's has three parts, and TCP would hold the last two back for 40 ms."""
    opened = WSHandler.open

    def open_socket(socket: Any) -> Any:
        socket.set_nodelay(True)
        return opened(socket)

    WSHandler.open = open_socket


def on_server_loaded(server_context: Any) -> None:
    import dashboard  # now, so that the first visitor does not wait for it
    from dashboard._jobs.job import Job
    from dashboard._jobs.room import Room
    from dashboard._plots.player import stage
    from dashboard._plugins import load_plugins
    from dashboard._serving import invitation
    from dashboard._state.lessons import lesson, lesson_files

    dashboard.extension()
    try:
        load_plugins()
        for key in lesson_files():
            lesson(key)
    except ValueError as error:
        raise SystemExit(str(error)) from None  # Bokeh would only log an Exception, and go on
    Job.room = Room()
    _send_without_delay()
    stage()
    # The libraries' objects live for ever; without this, every collection would walk them all.
    gc.freeze()
    # Building a page would set off dozens of small collections. Only a full one frees a page.
    gc.set_threshold(20_000, 2, 2)
    settings.perform_document_validation.set_value(False)  # it walks every page once more
    for line in invitation:
        print(line, flush=True)
