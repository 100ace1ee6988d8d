"""The state's two encodings: the page's address, and the browser tab's storage.

_browser/tab.js is the other half. It also keeps each change until the server has seen it, and
hands those that got lost to the page that it loads after a lost connection.
"""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl, urlencode

import param
from panel.custom import JSComponent

import soc_core as soc
from dashboard._browser import text_of
from dashboard._jobs.job import Job
from dashboard._state.entry import FILE_KEYS, UPLOAD_BYTES, Entered, File
from dashboard._state.runs_file import RUNS_BYTES
from dashboard._state.store import RUNS_KEY, Store, file_key
from dashboard._widgets.clickable import answering
from dashboard._widgets.upload import Receiver

# The draft's files, those of the last three problems, and those chosen while the server was away;
# and likewise two files of runs.
_MOST_FILES = 5 * len(FILE_KEYS) + 2


def read_query(search: str) -> dict[str, str]:
    return dict(parse_qsl(search.removeprefix("?"), keep_blank_values=True))


class Tab(JSComponent):
    address = param.String()
    desk = param.String(doc="Empty until the browser has said what it has stored.")
    seen = param.Integer(0, doc="How many of the visitor's changes have arrived.")

    _esm = text_of("tab_widget.js")

    def __init__(self, store: Store, given: Mapping[str, Any], link: Mapping[str, str]) -> None:
        """`given` lies under every link. One that names a kept problem opens once that is read."""
        super().__init__(margin=0, height=0)
        self._store = store
        self._given = given
        self._first_link = link
        self._is_restored = False
        self._jumps = 0  # by Back and Forward, as far as the state has followed them
        self._files: dict[str, File] = {}
        self._receiver = Receiver(self._take_file, max(UPLOAD_BYTES, RUNS_BYTES))
        self._rereader = Job(self._store.complain)
        answers: dict[str, Any] = {"found": self._restore, "jump": self._jump}
        answers |= {"seen": self._acknowledge, "chunk": self._receiver.take}
        self.on_msg(answering(answers))
        store.listen(self._write)
        if "kept" not in link:
            store.open({**given, **link})

    def _write(self) -> None:
        state = self._store.state
        if self._store.openings:
            source = state.desk.source if state.case.own else None
            address = {
                "query": urlencode(state.query(), safe=","),
                "place": state.place,
                "origin": source.origin if source else "",
                "fingerprint": source.fingerprint if source else "",
                "jumps": self._jumps,
            }
            self.address = json.dumps(address)
        if self._is_restored:
            self.desk = state.desk.as_stored()

    def _acknowledge(self, count: int) -> None:
        """Panel handles the changes that are waiting before it handles a message."""
        self.seen = count

    def _jump(self, search: str, count: int, fingerprint: str) -> None:
        """An entry of the history also knows which text or files gave its problem."""
        link = read_query(search)

        def go() -> None:
            self._jumps = count
            self._store.open({**self._given, **link})

        self._once_read(self._store.state.desk.unread(link.get("kept", fingerprint)), go)

    def _take_file(self, file: File) -> None:
        if len(self._files) < _MOST_FILES:
            self._files[file.id] = file

    def _restore(self, stored: str | None, changes: list[list[str]], is_reload: bool) -> None:
        store = self._store
        files = self._files
        self._files = {}
        desk = store.state.desk
        # What cannot be read is not ours, so there is nothing to restore.
        with suppress(ValueError, TypeError, LookupError, AttributeError):
            desk = desk.restored(stored, files) if stored else desk

        def go_on() -> None:
            if not store.openings:
                store.open({**self._given, **self._first_link})
            self._is_restored = True
            if is_reload and desk.leads:
                store.use_desk(replace(store.state.desk, leads=True))
            for key, text in changes:
                is_file = key in (*map(file_key, FILE_KEYS), RUNS_KEY)
                store.change(**{key: files.get(text) if is_file else text})
            self._write()

        if stored:
            store.use_desk(replace(desk, leads=False))
        self._once_read(desk.unread(self._first_link.get("kept")) or desk.source, go_on)

    def _once_read(self, source: Entered | None, go_on: Callable[[], None]) -> None:
        """Make the visitor's own problem from `source` again, if that is needed."""
        self._rereader.cancel()
        if source is None:
            return go_on()
        own = self._store.state.desk.own

        def take(problem: soc.Problem) -> None:
            if self._store.state.desk.own is own:  # else the visitor has made another meanwhile
                self._store.use_own(problem, source)
            go_on()

        self._rereader = Job(lambda _: go_on())  # which then says that the problem is missing
        self._rereader.start(source.reading(), take)
