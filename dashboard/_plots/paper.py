"""What a figure says on paper, where it has neither tooltips nor colours to refer to."""

from dataclasses import dataclass
from typing import Any

FAILED = "×"  # in the cell of a run that is not solved
POWERS_OF_TEN = "powers of ten"  # the tag of a tick formatter whose axis holds logarithms


@dataclass(frozen=True, eq=False)
class OnPaper:
    """Notes for `save`. They travel among the `hooks` of a figure or layer, which `.opts` keeps."""

    titles: tuple[str, str] | None = None  # the one on the screen, and what takes its place
    label: str = ""  # a layer's entry in the legend; for a map, the name of its colour bar
    failed: Any = ()  # the centres of a map's cells that are not solved, as rows
    is_plain: bool = False  # a line of reference, which needs no markers
    place: int | None = None  # among its rivals, with any that are not drawn; it picks the marker

    def __call__(self, plot: Any, element: Any) -> None:
        """On the screen it does nothing."""
