"""Type: its sizes, fonts that hold every letter, and lines broken to fit."""

from collections.abc import Iterable

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

# In points. Journals ask for at least 7 at the printed size.
SMALL = 7.5
NORMAL = 8.0
LARGE = 8.5
POINTS_AN_INCH = 72
# It comes with Matplotlib, and has the Greek letters and the raised and lowered signs.
_FONT = "DejaVu Sans"


def fonts_for(texts: Iterable[str]) -> list[str]:
    """Our font, and then any of this machine's that have letters which it lacks."""
    fonts = [_FONT]
    lacking = {ord(letter) for text in texts for letter in text if not letter.isspace()}
    lacking -= _letters(_FONT)
    # Only TrueType is embedded soundly. "Last Resort" has a mere box for every letter.
    others = {
        entry.name
        for entry in font_manager.fontManager.ttflist
        if entry.fname.lower().endswith((".ttf", ".ttc"))
        and (entry.style, entry.weight) == ("normal", 400)
        and not entry.name.replace(" ", "").lstrip(".").startswith("LastResort")
    }
    for name in sorted(others):
        if lacking and lacking & _letters(name):
            fonts.append(name)
            lacking -= _letters(name)
    return fonts


def _letters(font: str) -> set[int]:
    try:
        path = font_manager.findfont(FontProperties(family=[font]))
        return set(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # a font that is damaged, or has only pictures
        return set()


def width_of(text: str, size: float) -> float:
    """Of its longest line, in inches."""
    font = FontProperties(size=size)
    lines = text.split("\n")
    widths = (text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return max(widths) / POINTS_AN_INCH


def wrapped(text: str, size: float, room: float) -> str:
    """With line breaks, so that it is at most `room` inches wide."""
    lines = []
    for paragraph in text.splitlines():
        rest = " ".join(paragraph.split())
        while len(rest) > 1 and width_of(rest, size) > room:
            end = _break(rest, size, room)
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
        lines.append(rest)
    return "\n".join(lines)


def _break(text: str, size: float, room: float) -> int:
    """At the last space that fits, or else within the word."""
    end = max(1, int(len(text) * room / width_of(text, size)))
    while end > 1 and width_of(text[:end], size) > room:
        end -= 1
    space = text.rfind(" ", 0, end + 1)
    return space if space > 0 else end
