"""A place to drop one file. It shows the file that the state holds, and keeps none of its own."""

from collections.abc import Callable

import param
from panel.custom import JSComponent

from dashboard._browser import text_of
from dashboard._state.entry import UPLOAD_BYTES, File
from dashboard._widgets.clickable import answering


class Receiver:
    """Joins the pieces that _browser/files.js sends, since one message holds at most 20 MB."""

    def __init__(self, finished: Callable[[File], object], most_bytes: int) -> None:
        self._finished = finished
        self._most_bytes = most_bytes
        self._id = ""
        self._content = bytearray()

    def take(self, file_id: str, name: str, size: int, piece: bytes) -> None:
        if file_id != self._id:
            self._id = file_id
            self._content = bytearray()
        if size > self._most_bytes:
            return  # the browser has refused it already
        self._content += piece
        if len(self._content) >= size:
            file = File(str(file_id), str(name), bytes(self._content))
            self._id = ""
            self._content = bytearray()
            self._finished(file)


class Upload(JSComponent):
    key = param.String()
    purpose = param.String()
    most_bytes = param.Integer(UPLOAD_BYTES)
    held = param.List(doc="The id and the name of the file, if there is one.")

    _esm = text_of("clicks.js", "files.js", "upload_widget.js")

    def __init__(
        self, key: str, purpose: str, change: Callable[..., object], most_bytes: int = UPLOAD_BYTES
    ) -> None:
        looks = {"stylesheets": [text_of("words.css", "upload.css")], "margin": (2, 8)}
        super().__init__(
            key=key, purpose=purpose, most_bytes=most_bytes, sizing_mode="stretch_width", **looks
        )
        receiver = Receiver(lambda file: change(**{key: file}), most_bytes)
        self.on_msg(answering({"chunk": receiver.take, "remove": lambda: change(**{key: None})}))

    def show(self, file: File | None) -> None:
        self.held = [file.id, file.name] if file else []
