"""Buttons that save a file, which is written only once the result on the page is current."""

from collections.abc import Callable, Collection, Mapping
from html import escape

from dashboard._text.export import TextFile
from dashboard._widgets.clickable import Clickable

Defer = Callable[[Callable[[], None]], None]


class Downloads(Clickable):
    def __init__(self, files: Mapping[str, Callable[[], TextFile]], when_current: Defer) -> None:
        """`files` has a writer for each button's label."""
        super().__init__("downloads.css", save=self._save)
        self.param.update(sizing_mode=None, margin=(2, 4), align=("start", "end"))
        self._files = dict(files)
        self._when_current = when_current
        self.offer(files)

    def offer(self, labels: Collection[str]) -> None:
        self._offered = set(labels)
        self.html = "".join(
            f'<button data-ask="save {k}">{escape(label)}</button>'
            for k, label in enumerate(self._files)
            if label in labels
        )

    def _save(self, place: str) -> None:
        label = list(self._files)[int(place)]

        def send() -> None:
            if label in self._offered:  # the new result may have no such file
                self._send_msg(self._files[label]()._asdict())

        self._when_current(send)
