"""Run by `panel serve`, once, when the server starts."""

import gc
from typing import Any


def on_server_loaded(server_context: Any) -> None:
    import dashboard  # now, so that the first visitor does not wait for it
    from dashboard._jobs.job import Job
    from dashboard._jobs.pool import import_as_the_server_does
    from dashboard._jobs.room import Room
    from dashboard._plots.player import stage
    from dashboard._plugins import load_plugins
    from dashboard._serving import allow_many_visitors, invitation
    from dashboard._state.lessons import lesson, lesson_files
    from dashboard._workarounds import adjust_server

    dashboard.extension()
    try:
        load_plugins()
        for key in lesson_files():
            lesson(key)
    except ValueError as error:
        raise SystemExit(str(error)) from None  # Bokeh would only log an Exception, and go on
    allow_many_visitors()
    import_as_the_server_does()
    Job.room = Room()
    adjust_server()
    stage()
    # The libraries' objects live for ever; without this, every collection would walk them all.
    gc.freeze()
    # Building a page would set off dozens of small collections. Only a full one frees a page.
    gc.set_threshold(20_000, 2, 2)
    for line in invitation:
        print(line, flush=True)
