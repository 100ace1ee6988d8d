"""What one choice of the sensitivity view's switch puts into the sidebar, and into the body."""

from collections.abc import Callable
from typing import Any

from dashboard._state.state import State
from dashboard._state.store import Store
from dashboard._state.url_keys import owners
from dashboard._widgets.controls import Control, control_for
from dashboard._widgets.figure import Figure
from dashboard._widgets.waiting import Part, Waiting


class Side:
    """It is built, and computes, only once it is chosen."""

    hint: str  # what to look for

    def __init__(self, store: Store, waiting: Waiting, run: Callable[..., None]) -> None:
        """`run` is the view's `_run`."""
        self._store = store
        self._waiting = waiting
        self._run = run
        self._controls: dict[str, Control] = {}
        self._groups: list[Any] = []
        self.figures: dict[str, Figure] = {}
        self.sidebar: list[Any] = []
        self.body: list[Any] = []
        self._build()

    @property
    def _state(self) -> State:
        return self._store.state

    def _control(self, key: str) -> Any:
        self._controls[key] = control_for(key, owners()[key].param[key], self._store.change)
        return self._controls[key].layout

    def _group(self, group: Any) -> Any:
        self._groups.append(group)
        return group.layout

    def _part(self, *declaration: Any) -> Part:
        return self._waiting.part(*declaration)

    def show_controls(self) -> None:
        """It may also change `hint`, `sidebar` and `body`."""
        for group in self._groups:
            group.show()
        for key, control in self._controls.items():
            control.show(self._state.option(key))

    def _build(self) -> None:
        """Fill `sidebar`, `body` and `figures`."""
        raise NotImplementedError

    def compute(self) -> None:
        """Call `_run` for each part."""
        raise NotImplementedError
