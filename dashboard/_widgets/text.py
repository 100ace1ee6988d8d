"""Words on the page. Whatever goes through `paragraph` stays text."""

from fractions import Fraction
from html import escape
from typing import Any

import numpy as np
import panel as pn

import soc_core as soc
from dashboard._browser import text_of
from dashboard._state.case import law_of
from soc_core.text import write_setting

GOOD, BAD, NEUTRAL = "#009E73", "#D55E00", "#8a8a8a"


def words(html: str = "", **options: Any) -> pn.pane.HTML:
    defaults = {"sizing_mode": "stretch_width", "margin": (2, 8), "disable_math": True}
    return pn.pane.HTML(html, stylesheets=[text_of("words.css")], **defaults | options)


def paragraph(text: str, *, aside: bool = False) -> str:
    return f'<p class="{"aside" * aside}">{escape(text)}</p>' if text else ""


def setting_text(value: Any) -> str:
    """With 1/6 for 0.16666666666666666."""
    text = write_setting(value)
    if isinstance(value, float) and len(text) > 16:
        fraction = Fraction(value).limit_denominator(100)
        return str(fraction) if float(fraction) == value and abs(value) < 100 else text
    return text


def banner(text: str, colour: str = BAD, role: str = "alert") -> str:
    opening = f'<p class="banner" role="{role}" style="border-color: {colour}">'
    return f"{opening}{escape(text)}</p>" if text else ""


def outcome(result: soc.Result, about_err: str) -> str:
    objective = (
        ""
        if result.objective is None or not result.success
        else f" The objective is {result.objective:.9g}."
    )
    return banner(
        f"{result.message}{objective} {about_err}", GOOD if result.success else BAD, "status"
    )


def about(problem: soc.Problem) -> str:
    """A problem's name, source and note."""
    source = f"Source: {problem.source}." * bool(problem.source)
    note, caveat = problem.note, ""
    if problem.kind == "contact":
        caveat = soc.contact(np.eye(2), [0, 0], 0, law=law_of(problem)).note
        note = note * (not caveat.startswith(note))
        caveat = caveat.replace('law="coulomb"', "Coulomb's law in the sidebar")
    return f"<h3>{escape(problem.name)}</h3>" + paragraph(f"{note} {caveat} {source}".strip())


def wrapping(*items: Any, align: str = "flex-start") -> pn.FlexBox:
    """Side by side on a projector, and one below another on a tablet."""
    return pn.FlexBox(*items, sizing_mode="stretch_width", align_items=align)


def share(width: int, grow: int = 1) -> dict[str, Any]:
    """Options for an item of `wrapping` that wants this width, and more in a large window."""
    styles = {"flex": f"{grow} 1 max({width}px, {width / 11:.0f}%)", "min-width": "0"}
    return {"sizing_mode": "stretch_width", "styles": styles, "margin": (2, 4)}
