"""A place to drop one file, under a line that says what it is for."""

from collections.abc import Callable
from typing import Any

import panel as pn

from dashboard._state.entry import UPLOAD_BYTES
from dashboard._text.html import paragraph
from dashboard._widgets.controls import button
from dashboard._widgets.panes import words


class Upload:
    def __init__(self, purpose: str, changed: Callable[[], None]) -> None:
        self.file: tuple[str, bytes] | None = None
        self._changed = changed
        self._dropper = pn.widgets.FileDropper(
            max_file_size=f"{UPLOAD_BYTES // 10**6}MB",
            chunk_size=2_000_000,
            previews=[],
            sizing_mode="stretch_width",
            height=90,
            styles={"border": "1px dashed #888", "border-radius": "6px"},
        )
        self._dropper.param.watch(lambda _: self._take(self._dropper.value), "value")
        self._kept = button("", "Do without this file.", lambda: self._take({}), visible=False)
        parts = words(paragraph(purpose, aside=True)), self._dropper, self._kept
        self.layout = pn.Column(*parts, sizing_mode="stretch_width")

    def restore(self, file: tuple[str, bytes] | None) -> None:
        if file and not self.file:
            self.file = file
            name, _ = file
            self._kept.param.update(label=f"Kept from before the reload: {name} ✕", visible=True)

    def _take(self, files: dict[str, Any]) -> None:
        # The widget keeps every file that it was ever given; only the last one is wanted.
        while len(files) > 1:
            del files[next(iter(files))]
        self.file = None
        self._kept.visible = False
        if files:
            name, data = next(iter(files.items()))
            self.file = name, data.encode() if isinstance(data, str) else data
        self._changed()
