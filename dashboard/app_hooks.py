"""Run by `panel serve`, once, when the server starts."""

import gc
from typing import Any


def on_server_loaded(server_context: Any) -> None:
    from threadpoolctl import threadpool_limits

    import dashboard  # now, so that the first visitor does not wait for it

    dashboard.extension()
    # Visitors solve side by side, and BLAS threads on busy cores slow them all down.
    threadpool_limits(1, "blas")
    # The libraries' objects live for ever; without this, every collection would walk them all.
    gc.freeze()
