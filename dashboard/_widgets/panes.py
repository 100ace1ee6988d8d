"""Panes for words and formulas, and the rows in which panes wrap."""

from collections.abc import Collection
from typing import Any

import panel as pn

from dashboard._browser import text_of

# On a phone, where one figure and three controls are in sight, `put_first` chooses them.
_FIRST = "@media (max-width: 640px) { :host { order: -1; } }"


def fill(layout: Any, items: list[Any]) -> None:
    if list(layout.objects) != items:
        layout.objects = items


def put_first(layout: Any, wanted: Collection[Any]) -> bool:
    """Of the items of a layout, at any depth: these, or those whose tag is one of these keys.

    Returns whether it has any of them.
    """
    has_any = False
    for item in getattr(layout, "objects", ()):
        key = item.tags[0] if item.tags else None
        is_wanted = put_first(item, wanted) or item in wanted or key in wanted
        others = [sheet for sheet in item.stylesheets if sheet != _FIRST]
        if is_wanted != (_FIRST in item.stylesheets):
            item.stylesheets = [*others, _FIRST] if is_wanted else others
        has_any |= is_wanted
    return has_any


def words(html: str = "", **options: Any) -> pn.pane.HTML:
    defaults = {"sizing_mode": "stretch_width", "margin": (2, 8), "disable_math": True}
    return pn.pane.HTML(html, stylesheets=[text_of("words.css")], **defaults | options)


def wrapping(*items: Any, align: str = "flex-start") -> pn.Row:
    """Side by side on a projector, and one below another on a tablet."""
    styles = {"flex-wrap": "wrap", "align-items": align}
    return pn.Row(*items, sizing_mode="stretch_width", styles=styles)


def share(width: int, grow: int = 1) -> dict[str, Any]:
    """Options for an item of `wrapping` that wants this width, and more in a large window."""
    styles = {"flex": f"{grow} 1 max({width}px, {width / 11:.0f}%)", "min-width": "0"}
    return {"sizing_mode": "stretch_width", "styles": styles, "margin": (2, 4)}


def latex_pane(**options: Any) -> pn.pane.LaTeX:
    styles = {"font-size": "14px", "overflow-x": "auto", "overflow-y": "hidden"}
    styles["padding"] = "2px 0"  # or the first line's exponents are clipped
    defaults = {"sizing_mode": "stretch_width", "margin": (0, 8), "styles": styles}
    # Panel shows KaTeX's MathML, whose brackets stretch only in a font for mathematics.
    defaults["stylesheets"] = ["math { font-family: math; font-size: 16px; }"]
    return pn.pane.LaTeX(renderer="katex", **defaults | options)
