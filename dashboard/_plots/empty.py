"""A figure whose data leave nothing to draw says why, in place of empty axes.

It warns and does not raise, so that a script which draws many problems gets to its end.
"""

import textwrap
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import holoviews as hv

from dashboard._plots.style import GREY, look

_Arguments = ParamSpec("_Arguments")
_LETTERS_A_LINE = 42  # so many fit a journal's column


class NothingToDrawError(Exception):
    """Its text gives the reason, and what to try."""


def telling_when_empty(draw: Callable[_Arguments, Any]) -> Callable[_Arguments, Any]:
    @wraps(draw)
    def figure(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> Any:
        try:
            return draw(*arguments, **options)
        except NothingToDrawError as error:
            warnings.warn(str(error), stacklevel=3)  # past the figures' common decorator
            words = hv.Text(0.5, 0.5, textwrap.fill(str(error), _LETTERS_A_LINE)).opts(color=GREY)
            bare: dict[str, Any] = {
                "xlim": (0, 1),
                "ylim": (0, 1),
                "xaxis": None,
                "yaxis": None,
                "xlabel": "",
                "ylabel": "",
            }
            return hv.Overlay([words]).opts(
                **look(title="Nothing to draw", show_grid=False, **bare)
            )

    return figure
