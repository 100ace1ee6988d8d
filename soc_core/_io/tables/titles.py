"""Words above a table are skipped only if they cannot change what its numbers mean."""

import re

from soc_core._checks import shorten
from soc_core._io.labels import not_b
from soc_core._io.reading import CERTAIN, Misfit, line_name

_LONGEST_TITLE = 1000  # characters searched; the patterns would be slow on a very long line
_POWER = r"(10\s*(\^|\*\*|[⁻⁰¹²³⁴-⁹])|1(\.0*)?e[-+]?\d)"
_CHANGES = {
    "a factor": re.compile(
        rf"(?<![\d\s])\s*([×*·]|\bx)\s*{_POWER}|^\W*{_POWER}\S*\s*[×*·x]?\W*$"
        r"|(^|[^\d\s*])\s?([×*]|\bx\s|/)\s?10{3,}\b|^\s*[-+.\d]+(e[-+]?\d+)?\s*[×*]\s*$"
        r"|(\b(scal(e|ed|ing)( factor)?|multipl(y|ied|ier)|divided?|units of)|^\W*factor"
        r"|(?<![\d\s\\])\s*\btimes)\b(\s|[:=,;]|by|of|is)*(?!1(\.0*)?(?![\w.]))[-.]?\d"
        r"|\bin (thousands|millions|percent)\b|\bnegated\b|([\[(]|\bb |^)x10{2,}([\])]|$)",
        re.I,
    ),
    "a transpose": re.compile(
        r"(?i:\btransposed?\b|\bcvxopt\b)|^[^=]*\b[AM](\^\W?(T|top)\b|ᵀ|\.T\b|'(?!\w))[^=]*$"
    ),
}
_NAMES_Q = re.compile(r"\bq\b(?!\s*[=:]\s*[-.]?\d)|\bM_?q\b")
_OTHER_B = re.compile(
    r"^\W*b\W*A\W*$|\bb (is |comes )?first\b|\bb\W+[a-z]_?1\b|x\s*\+\s*b\b|\bA[\s|,;]*-\s*b\b"
)


def check_title(line: int, text: str) -> None:
    for what, pattern in _CHANGES.items():
        if pattern.search(text[:_LONGEST_TITLE]):
            raise Misfit(
                f"{line_name(line)}, {shorten(text.strip())}, may state {what}, which is not "
                "applied. Give the numbers themselves, and delete those words.",
                CERTAIN,
            )


def doubt_in_title(line: int, text: str) -> str:
    """Why the numbers below it should not be taken as b, if there is a reason."""
    if _OTHER_B.search(text):
        return (
            f"{line_name(line)}, {shorten(text)}, may give b another place or sign. It must be "
            "the last column, as in F = A x - b; then delete those words."
        )
    found = _NAMES_Q.search(text)
    return not_b(line, found[0]) if found and not re.search(r"\bb\b", text) else ""
