"""The way from any thread back to a page."""

import asyncio
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import panel as pn
from panel.io.state import set_curdoc

Paint = Callable[[], None]


def on_server() -> bool:
    return bool(pn.state.curdoc and pn.state.curdoc.session_context)


def _is_locked() -> bool:
    """Bokeh sends only under the page's lock."""
    session = pn.state.curdoc.session_context.session if on_server() else None
    return getattr(session, "_pending_writes", None) is not None


@contextmanager
def together() -> Iterator[None]:
    """Send the changes that are made inside at its end, and by Bokeh's own means.

    Panel's `hold` writes to the socket itself, and under load leaves some messages unsent.
    """
    document = pn.state.curdoc
    if not _is_locked() or document.callbacks.hold_value:
        yield
        return
    document.hold("combine")
    try:
        yield
    finally:
        for event in document.callbacks._held_events:
            event.callback_invoker = None  # Panel would take our own changes for the user's
        document.unhold()


def scheduler() -> Callable[[Paint], Any] | None:
    """A way for any thread to have something painted; None in a plain script."""
    if not on_server():
        try:
            return asyncio.get_running_loop().call_soon_threadsafe
        except RuntimeError:
            return None
    document = pn.state.curdoc
    loop = document.session_context.server_context.application_context.io_loop

    def painted(paint: Paint) -> None:
        try:
            with together():
                paint()
        except Exception:  # nobody awaits this, so nobody else would tell
            logging.getLogger(__name__).exception("A view could not be painted")

    def schedule(paint: Paint) -> None:
        async def once_loaded(_: Any) -> None:
            # A change that is made while the browser is still loading the page can get lost.
            with set_curdoc(document):
                pn.state.onload(lambda: painted(paint))

        # Not a next-tick callback: one that a thread adds while the page is held can get lost too.
        session = document.session_context
        if session:
            locked = session.with_locked_document(once_loaded)
            asyncio.run_coroutine_threadsafe(locked, getattr(loop, "asyncio_loop", loop))

    return schedule


def handler(action: Callable[[Any], Any]) -> Callable[[Any], None]:
    """For a click. Panel handles some outside the lock, where later changes can overtake theirs."""

    def handle(event: Any) -> None:
        schedule = scheduler() if on_server() and not _is_locked() else None
        if schedule:
            schedule(lambda: action(event))
        else:
            with together():
                action(event)

    return handle
