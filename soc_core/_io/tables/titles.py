"""Words above a table are skipped only if they cannot change what its numbers mean."""

import re

from soc_core._checks import shorten
from soc_core._io.reading import CERTAIN, Misfit
from soc_core._io.tables.cells import counts_up

_LONGEST_TITLE = 1000  # characters searched; the patterns would be slow on a very long line
_POWER = r"(10\s*(\^|\*\*|[⁻⁰¹²³⁴-⁹])|1(\.0*)?e[-+]?\d)"
_CHANGES = {
    "a factor": re.compile(
        rf"(?<![\d\s])\s*([×*·]|\bx)\s*{_POWER}|^\W*{_POWER}\S*\s*[×*·x]?\W*$"
        r"|(^|[^\d\s*])\s?([×*]|\bx\s|/)\s?10{3,}\b|^\s*[-+.\d]+(e[-+]?\d+)?\s*[×*]\s*$"
        r"|(\b(scal(e|ed|ing)( factor)?|multipl(y|ied|ier)|divided?|units of)|^\W*factor"
        r"|(?<![\d\s\\])\s*\btimes)\b(\s|[:=,;]|by|of|is)*(?!1(\.0*)?(?![\w.]))[-.]?\d"
        r"|\bin (thousands|millions|percent)\b|\bnegated\b",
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
_RIGHT_SIDE = re.compile(r"-?\s?(b|q|rhs|right.?hand.?side)(.?vec(tor)?)?(\s?[\[(].*)?", re.I)


def check_title(line: int, text: str) -> None:
    for what, pattern in _CHANGES.items():
        if pattern.search(text[:_LONGEST_TITLE]):
            raise Misfit(
                f"Line {line}, {shorten(text.strip())}, may state {what}, which is not applied. "
                "Give the numbers themselves, and delete that line.",
                CERTAIN,
            )


def doubt_in_title(line: int, text: str) -> str:
    """Why the numbers below it should not be taken as b, if there is a reason."""
    if _OTHER_B.search(text):
        return (
            f"Line {line}, {shorten(text)}, may give b another place or sign. It must be the last "
            "column, as in F = A x - b; then delete that line."
        )
    found = _NAMES_Q.search(text)
    return _not_b(line, found[0]) if found and not re.search(r"\bb\b", text) else ""


def doubt_in_header(line: int, names: list[str]) -> str:
    sides = [name for name in names if _RIGHT_SIDE.fullmatch(name)]
    is_doubtful = sides and not is_b(names[-1]) and not (len(names) > 2 and is_series(names))
    return _not_b(line, sides[0]) if is_doubtful else ""


def _not_b(line: int, name: str) -> str:
    return (
        f"Line {line} names a column {name[:40]}, but the last column must be b in F = A x - b. "
        "Move it there and name it b; a q must be negated too."
    )


def is_name(word: str) -> bool:
    """Of a column, as against a word in a sentence."""
    return bool(re.fullmatch(r"[a-z]|[a-z]\w*\d\w*", word, re.I) or _RIGHT_SIDE.fullmatch(word))


def is_b(name: str) -> bool:
    """Or −q, which is the same."""
    match = _RIGHT_SIDE.fullmatch(name)
    return match is not None and (match[1].lower() == "q") == name.startswith("-")


def is_series(names: list[str]) -> bool:
    """As in x1, x2, x3 or a, b, c."""
    letters = "".join(names).lower()
    if len(letters) == len(names) and letters in "abcdefghijklmnop rstuvwxyz":
        return True
    parts = [re.fullmatch(r"(\D*)(\d+)(\D*)", name) for name in names]
    stems = {part and (part[1], part[3]) for part in parts}
    return len(stems) == 1 and all(parts) and counts_up([part[2] for part in parts if part])
