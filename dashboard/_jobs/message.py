"""What a worker tells the server of a task, and the server tells whoever waits for it."""

from typing import Any, Literal, NamedTuple


class Message(NamedTuple):
    """A "value" holds pickled bytes, a "fault" its text, and an "end" whether it may be cached."""

    kind: Literal["started", "alive", "value", "end", "fault", "retired"]
    content: Any = None
