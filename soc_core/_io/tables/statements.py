"""Cut a text into lines without comments, and those into statements."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from soc_core._io.reading import Line
from soc_core._io.tables.latex import plain_factors


class Code(NamedTuple):
    line: int
    text: str
    comment: str


# Those of MATLAB and Octave, Julia, Mathematica, and Python's docstrings.
_BLOCK_COMMENT = re.compile(
    r"^[ \t]*[%#]\{[ \t]*$.*?(^[ \t]*[%#]\}|\Z)|#=[^=].*?(=#|(?P<julia>\Z))"
    r"|\(\*\s.*?(\*\)|(?P<wolfram>\Z))|^(?P<quotes>\"\"\"|''')[^\"',;].*?(?P=quotes)",
    re.S | re.M,
)
# Not Excel's #N/A, a percentage, Python's remainder or R's %*%.
_COMMENT = re.compile(
    r"^\s*(#(?![A-Z/0]+[!?A])|%|//|sep=|```)"
    r"|(?<=[\s\];,])(#(?![A-Z/0]+[!?A]|\d)|%(?=%*\s*[^\W\d])(?![a-z]+%))|(?<=[;\[])\s?%(?![*/])"
)
_MARKUP = re.compile(
    r"(?<!\\)\\[\[\]()]|\$|\\(begin|end)\{(equation|align|displaymath)\*?\}|\\q?quad"
)
# These part two formulas: "and", a space before a name, and a space between two matrices.
_AND = re.compile(r"\\text\{\s*and\s*\}|(?<=\$),? and (?=\$)|\\q?quad(?=\s*[\w\\{}]{1,20}\s*=)")
_MATRIX_AND_SPACE = re.compile(
    r"(\\end\{\w+\}(?:\s*\\right.)?(?:\^\S{1,20}?)?)[\s,]*(?:\\q?quad\s*)+(?=\\begin|\\left)"
)
_OPENERS = ("[", "{", "(", "\\begin")
_CLOSERS = ("]", "}", ")", "\\end")
_MARKS = re.compile(r"[\[{(\]})]|\\(begin|end)\b|;|,(?=\s*[\w\\{}]+\s*=)")


def _blank(comment: re.Match[str]) -> str:
    is_open = comment["julia"] is not None or comment["wolfram"] is not None
    return comment[0] if is_open else "\n" * comment[0].count("\n")


def without_comments(text: str) -> Iterator[Code]:
    # Searching a large table with the pattern would take a third of its reading.
    if any(opener in text for opener in ("%{", "#{", "#=", "(*", '"""', "'''")):
        text = _BLOCK_COMMENT.sub(_blank, text)
    for line, code in enumerate(text.split("\n"), start=1):
        is_marked = any(mark in code for mark in ("#", "%", "//", "sep=", "```"))
        found = is_marked and _COMMENT.search(code)
        if found:
            yield Code(line, code[: found.start()], code[found.end() :])
        else:
            yield Code(line, code, "")


def without_markup(code: str) -> str:
    """What LaTeX puts round a formula."""
    if "\\" not in code and "$" not in code:
        return code
    code = _MATRIX_AND_SPACE.sub(r"\1;", _AND.sub(";", code))
    return plain_factors(_MARKUP.sub(" ", code))


def statements(line: int, code: str, rest: Iterator[Code]) -> Iterator[Line]:
    """Those that start in `code`. While a bracket is open, further lines are taken from `rest`."""
    depth = 0
    here = line  # the line being read; `line` is where its statement began
    parts: list[str] = []
    while True:
        start = 0
        code = without_markup(code)
        for mark in _MARKS.finditer(code):
            if mark[0] in _OPENERS:
                depth += 1
            elif mark[0] in _CLOSERS:
                depth -= 1
            elif depth <= 0:  # a semicolon or a comma ends the statement
                yield Line(line, "\n".join([*parts, code[start : mark.start()]]).strip())
                parts = []
                start = mark.end()
                line = here
        parts.append(code[start:])
        is_open = depth > 0 or code.rstrip().endswith("...")
        following = next(rest, None) if is_open else None
        if following is None:
            break
        here = following.line
        # Python's prompts for a continued line.
        code = re.sub(r"^(\.\.\. |\s*\.\.\.: )", "", following.text)
    yield Line(line, "\n".join(parts).strip())
