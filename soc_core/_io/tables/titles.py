"""Words above a table are skipped only if they cannot change what its numbers mean."""

import re

from soc_core._checks import shorten
from soc_core._io.reading import CERTAIN, Misfit, line_name

_LONGEST_TITLE = 1000  # characters searched; the patterns would be slow on a very long line
_POWER = r"(10\s*(\^|\*\*|[⁻⁰¹²³⁴-⁹])|1(\.0*)?e[-+]?\d)"
_CHANGES = {
    "a factor": re.compile(
        rf"(?<![\d\s])\s*([×*·]|\bx)\s*{_POWER}|^\W*{_POWER}\S*\s*[×*·x]?\W*$"
        r"|(^|[^\d\s*])\s?([×*]|\bx\s|/)\s?10{3,}\b|^\s*[-+.\d]+(e[-+]?\d+)?\s*[×*]\s*$"
        r"|(\b(scal(e|ed|ing)( factor)?|multipl(y|ied|ier)|divided?|units of)|^\W*factor"
        r"|(?<![\d\s\\])\s*\btimes)\b(\s|[:=,;]|by|of|is)*(?!1(\.0*)?(?![\w.]))[-.]?\d"
        r"|\bin (thousands|millions|percent)\b|\bnegated\b|([\[(]|\bb |^)x10{2,}([\])]|$)"
        r"|^\W*b\W+e[-+]?\d+\W*$",
        re.I,
    ),
    "a transpose": re.compile(
        r"(?i:\btransposed?\b|\bcvxopt\b)|^[^=]*\b[AM](\^\W?(T|top)\b|ᵀ|\.T\b|'(?!\w))[^=]*$"
    ),
}


def check_title(line: int, text: str) -> None:
    for what, pattern in _CHANGES.items():
        if pattern.search(text[:_LONGEST_TITLE]):
            raise Misfit(
                f"{line_name(line)}, {shorten(text.strip())}, may state {what}, which is not "
                "applied. Give the numbers themselves, and delete those words.",
                CERTAIN,
            )
