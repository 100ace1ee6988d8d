"""Keeps the editor's text and uploads in the visitor's own browser tab, for a reload."""

import base64
import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from panel.custom import JSComponent

from dashboard._browser import text_of
from dashboard._jobs.loop import handler
from dashboard._state.entry import FIELDS, KEPT_BYTES, Entered, Uploads


class Keeper(JSComponent):
    """The browser says what it has once the page is drawn. `when_found` waits for that."""

    _esm = text_of("keeper_widget.js")

    def __init__(self) -> None:
        super().__init__(margin=0, height=0)
        self.fields: dict[str, str] = {}
        self.files: Uploads = {}
        self.own: Entered | None = None  # what gave the visitor's own problem
        self._waiting: list[Callable[[], None]] | None = []
        self.on_msg(handler(lambda event: self._found(event.data)))

    def when_found(self, action: Callable[[], None]) -> None:
        if self._waiting is None:
            action()
        else:
            self._waiting.append(action)

    def _found(self, found: dict[str, Any]) -> None:
        waiting = self._waiting
        if waiting is None:
            return
        # What cannot be read is not ours, so there is nothing to restore.
        with suppress(ValueError, TypeError, LookupError, AttributeError):
            self._restore(found)
        self._waiting = None
        for action in waiting:
            action()

    def _restore(self, found: dict[str, Any]) -> None:
        fields, files, own = (
            json.loads(found.get(k) or "null") for k in ("fields", "files", "own")
        )
        self.fields = _texts(fields or {})
        self.files = {key: _file(*files[key]) for key in ("file", "b") if key in (files or ())}
        if own:
            entry, own_fields = own
            self.own = Entered(str(entry), _texts(own_fields), self.files)

    def _keep(self, key: str, value: Any) -> None:
        self._send_msg({"key": key, "text": json.dumps(value)})

    def keep_draft(self, draft: Entered) -> None:
        if draft.fields != self.fields:
            self.fields = draft.fields
            self._keep("fields", draft.fields)
        if draft.files != self.files:
            self.files = draft.files
            is_kept = sum(len(data) for _, data in self.files.values()) <= KEPT_BYTES
            kept = self.files.items() if is_kept else ()
            self._keep("files", {k: [name, base64.b64encode(b).decode()] for k, (name, b) in kept})

    def keep_own(self, own: Entered) -> None:
        self.own = own
        self._keep("own", [own.entry, own.fields])


def _texts(fields: dict[str, Any]) -> dict[str, str]:
    return {name: str(fields.get(name, "")) for name in FIELDS}


def _file(name: Any, content: str) -> tuple[str, bytes]:
    return str(name), base64.b64decode(content)[:KEPT_BYTES]
