"""The part of the state that no link can hold: the editor's text and files, and what they gave."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from dashboard._state.case import Case
from dashboard._state.entry import FILE_KEYS, WAYS, Entered, File
from dashboard._state.runs_file import OpenedRuns

_MOST_UNDOS = 5
_MOST_EARLIER = 2  # each may hold 100 MB of files


class Reading(NamedTuple):
    entered: Entered
    refusal: str  # empty if it gave a problem


@dataclass(frozen=True)
class Desk:
    drafts: Mapping[str, Entered] = field(default_factory=dict)  # each way in has its own
    replaced: tuple[Entered, ...] = ()  # what samples have overwritten, so that it can come back
    leads: bool = False  # whether the page's problem is to follow the editor
    reading: Reading | None = None  # the latest
    own: Case | None = None  # the visitor's problem, which stays in the list beside the examples
    source: Entered | None = None  # what gave `own`, unless a link or a notebook did
    earlier: tuple[Entered, ...] = ()  # the sources of the last few problems, for Back
    runs: OpenedRuns = field(default_factory=OpenedRuns)  # the compare view's file

    def entered(self, way: str) -> Entered:
        return self.drafts.get(way) or Entered.blank(way)

    def with_draft(self, draft: Entered) -> "Desk":
        return replace(self, drafts={**self.drafts, draft.entry: draft}, leads=True)

    def overwritten(self, draft: Entered) -> "Desk":
        before = self.entered(draft.entry)
        if before.has_text and before != draft:
            return replace(self.with_draft(draft), replaced=(*self.replaced, before)[-_MOST_UNDOS:])
        return self.with_draft(draft)

    def brought_back(self) -> "Desk":
        return replace(self.with_draft(self.replaced[-1]), replaced=self.replaced[:-1])

    def switched(self, old_way: str, way: str) -> "Desk":
        """A way in that is still blank begins with the cones. A file may have its own."""
        if way in self.drafts or "file" in (way, old_way):
            return replace(self, leads=True)
        cones = self.entered(old_way).fields["cones"]
        return self.with_draft(Entered.blank(way).with_text("cones", cones))

    def with_link(self, data: str) -> "Desk":
        if self.own and self.own.link == data:
            return self
        return self.with_own(Case.from_link(data), None)

    def with_own(self, own: Case, source: Entered | None) -> "Desk":
        earlier = [one for one in self.earlier if one != source]
        if self.source and (source is None or source.origin != self.source.origin):
            earlier.append(self.source)
        return replace(self, own=own, source=source, earlier=tuple(earlier[-_MOST_EARLIER:]))

    def has_kept(self, fingerprint: str) -> bool:
        return bool(self.own and self.source and self.source.fingerprint == fingerprint)

    def unread(self, fingerprint: str | None) -> Entered | None:
        """What has to be read again to give the problem with this fingerprint."""
        if not fingerprint or self.has_kept(fingerprint):
            return None
        every = filter(None, (self.source, *self.drafts.values(), *self.earlier))
        return next((one for one in every if one.fingerprint == fingerprint), None)

    def refusal_of(self, entered: Entered) -> str | None:
        """Empty if it gives a problem, and None if it has not been read."""
        if not entered.is_filled or (self.own and entered == self.source):
            return ""
        if self.reading and self.reading.entered == entered:
            return self.reading.refusal
        return None

    def as_stored(self) -> str:
        """JSON for the tab's storage. Files are named by their ids, as the browser has them."""
        every = (*self.drafts.values(), *self.replaced, *self.earlier, self.source)
        files = [*(file for one in every if one for file in one.files.values()), self.runs.file]
        stored = {
            "drafts": [_stored(draft) for draft in self.drafts.values()],
            "replaced": [_stored(draft) for draft in self.replaced],
            "earlier": [_stored(source) for source in self.earlier],
            "leads": self.leads,
            "source": _stored(self.source) if self.source else None,
            "link": self.own.link if self.own else None,
            "runs": self.runs.as_stored(),
            "files": sorted({file.id for file in files if file}),
        }
        return json.dumps(stored)

    def restored(self, text: str, files: Mapping[str, File]) -> "Desk":
        """The source that comes back has yet to be read."""
        stored = json.loads(text)
        drafts = (_entered(one, files) for one in stored["drafts"])
        desk = replace(
            self,
            drafts={draft.entry: draft for draft in drafts},
            replaced=tuple(_entered(one, files) for one in stored["replaced"]),
            earlier=tuple(_entered(one, files) for one in stored["earlier"]),
            leads=bool(stored["leads"]),
            runs=OpenedRuns.restored(stored.get("runs"), files) or self.runs,
        )
        if self.own and self.own.link != stored["link"]:
            return desk  # the address has brought another problem
        if stored["link"]:
            desk = desk.with_link(stored["link"])
        if stored["source"] is None:
            return desk
        source = _entered(stored["source"], files)
        return replace(desk, source=source) if source.is_filled else desk


def _stored(entered: Entered) -> Any:
    files = {key: file.id for key, file in entered.files.items()}
    return {"entry": entered.entry, "fields": entered.fields, "files": files}


def _entered(stored: Any, files: Mapping[str, File]) -> Entered:
    """A file that the browser has lost is left out."""
    way = stored["entry"]
    fields = {name: str(stored["fields"][name]) for name in WAYS[way]}
    ids = {key: stored["files"].get(key) for key in FILE_KEYS}
    return Entered(way, fields, {key: files[one] for key, one in ids.items() if one in files})
