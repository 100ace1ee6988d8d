"""Changes to the server of Panel and Bokeh. docs/architecture.md lists them with the others.

They reach into internals that a release may move. The dashboard works without any of them, so each
imports its own target, and one whose target is gone is left out.
"""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any


def adjust_server() -> None:
    for adjust in (_send_without_delay, _skip_validation, _keep_query_in_redirect):
        with _if_possible(adjust.__name__):
            adjust()


@contextmanager
def frozen_models(document: Any) -> Iterator[None]:
    """Meanwhile, Bokeh does not walk all of a page's models again for each part that is added."""
    with ExitStack() as stack:
        with _if_possible("frozen_models"):
            stack.enter_context(document.models.freeze())
        yield


def _send_without_delay() -> None:
    """A message of Bokeh's has three parts, and TCP would hold the last two back for 40 ms."""
    from bokeh.server.views.ws import WSHandler

    opened = WSHandler.open

    def open_socket(socket: Any, *others: Any, **options: Any) -> Any:
        socket.set_nodelay(True)
        return opened(socket, *others, **options)

    WSHandler.open = open_socket


def _skip_validation() -> None:
    """It would walk every page once more."""
    from bokeh.settings import settings

    settings.perform_document_validation.set_value(False)


def _keep_query_in_redirect() -> None:
    """Panel sends /?view=compare on to a bare /dashboard."""
    from bokeh.server.views.root_handler import RootHandler

    redirect = RootHandler.redirect

    def redirect_with_query(handler: Any, url: str, *others: Any, **options: Any) -> None:
        # The way to the login page has a query of its own.
        if handler.request.query and "?" not in url:
            url = f"{url}?{handler.request.query}"
        redirect(handler, url, *others, **options)

    RootHandler.redirect = redirect_with_query


@contextmanager
def _if_possible(name: str) -> Iterator[None]:
    try:
        yield
    except (ImportError, AttributeError) as error:
        _warn_once(name, str(error))


@cache
def _warn_once(name: str, cause: str) -> None:
    logging.getLogger(__name__).warning(
        "The workaround %s does not fit this release of Panel or Bokeh (%s). The dashboard runs "
        "without it, perhaps more slowly. Upgrade SOC Lab, or install an earlier Panel and Bokeh.",
        name,
        cause,
    )
