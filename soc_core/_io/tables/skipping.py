"""Which code may be skipped, and what the output of a prompt is."""

import re
from collections.abc import Collection

from soc_core._checks import shorten
from soc_core._io.tables.titles import check_title

DATA = ("A", "b", "M", "q", "Ab")
_CONTROL = re.compile(r"(if|elif|elseif|for|while)\b.*[=<>:(]|else\b\W*$|switch\b|pi\s*=")
_CHANGE = re.compile(r"[\w.]+\s*([(\[][^=]*[)\]]\s*[-+*/]?|\.?[-+*/@])(=|<-)|(load|eval|run)\b")
_HARMLESS = re.compile(r"(print|disp|show|save|np\.save|size)\w*\(")
_SEVERAL = re.compile(r"[\[(]([\w\s,~]+)[\])]\s*=")
# A piece of a formula whose matrix stands on another line.
_PIECE = re.compile(
    r"^(?![-*=+]{3})([-+*/^']|[\d.]+\W*$)|[^-*+/][-+*/]$"
    r"|\\([dt]?frac|cdot|times|sqrt|top|begin\{\w*(matrix|array))"
)
_PLUS_B = re.compile(r"x\s*\+\s*b\b")
_SHOWN = re.compile(
    r"(?:(?:print|println|disp|display|show|full|Matrix|collect|as\.matrix)\()*(?:\w+[.$])*?(\w+)"
    r"(?:\.(?:to(?:array|dense|_numpy)\(\)|values)|(?P<turned>\.?'|\.T|\(:\)))?\)*;?"
)
_JOINED = re.compile(r"(np\.c_|cbind|hcat|horzcat)?[\[(]\s*A[\s,]+b\s*[\])];?")


def is_change(statement: str) -> bool:
    return bool(_CHANGE.match(statement) or _SEVERAL.match(statement))


def output_name(asked: str) -> str | None:
    """The name for what a prompt prints: empty if it has none, and None if it is not our data."""
    shown = _SHOWN.fullmatch(asked)
    if shown and not (shown["turned"] and shown[1] in ("A", "M", "Ab")):
        return shown[1] if shown[1][0].isalpha() else ""
    if _JOINED.fullmatch(asked):
        return "Ab"
    return None if set(re.findall(r"\w+", asked)) & set(DATA) else ""


def require_our_sign(line: int, text: str) -> None:
    if _PLUS_B.search(text):
        raise ValueError(
            f"Line {line}, {shorten(text.strip())}, adds b, but our map is A x - b. Name them M "
            "and q, for M x + q, or delete that line."
        )


def require_harmless(line: int, text: str, is_assignment: bool, arrays: Collection[str]) -> None:
    """An assignment to another name, a title, or code that leaves the arrays so far alone."""
    require_our_sign(line, text)
    several = _SEVERAL.match(text)
    if several:
        is_assignment = False
        words = set(re.findall(r"\w+", several[1]))
    elif is_assignment or _HARMLESS.match(text) or not re.search(r"[=(\[.>]", text.rstrip(".")):
        words = set()
    else:
        words = set(re.findall(r"\w+", text))
    if not is_assignment:
        check_title(line, text)
    changes = words & set(arrays) or (arrays and not is_assignment and _CHANGE.match(text))
    if changes or _CONTROL.match(text) or (not is_assignment and _PIECE.search(text)):
        raise ValueError(
            f"Line {line}, {shorten(text)}, could change the numbers, and is not applied: a script "
            "is never run. Save or print the final A and b."
        )
