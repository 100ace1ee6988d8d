"""Words on the page. Whatever goes through `paragraph` or `banner` stays text."""

from html import escape
from typing import Any

import soc_core as soc
from dashboard._text.cells import as_text

GOOD = "#009E73"
BAD = "#D55E00"
NEUTRAL = "#8a8a8a"


def paragraph(text: str, *, aside: bool = False) -> str:
    style = "aside" if aside else ""
    return f'<p class="{style}">{escape(text)}</p>' if text else ""


def banner(text: str, colour: str = BAD, role: str = "alert") -> str:
    opening = f'<p class="banner" role="{role}" style="border-color: {colour}">'
    return f"{opening}{escape(text)}</p>" if text else ""


def outcome(result: soc.Result, about_err: str) -> str:
    message = result.message
    if result.success and result.objective is not None:
        message += f" The objective is {result.objective:.9g}."
    return banner(f"{message} {about_err}", GOOD if result.success else BAD, "status")


def table_html(name: str, height: int, table: Any) -> str:
    """Plain HTML repaints faster than a grid widget, and shows 2e-9 as it is."""
    columns = as_text(table)
    head = "".join(f"<th>{escape(title)}</th>" for title in columns)
    body = "".join(
        f"<tr><td>{'</td><td>'.join(map(escape, row))}</td></tr>"
        for row in zip(*columns.values(), strict=True)
    )
    return (
        f'<div class="frame" style="--height: {height}"><table id="{name}">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )
