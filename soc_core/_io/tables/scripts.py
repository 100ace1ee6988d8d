"""Find the arrays in a text: a script, a dialogue at a prompt, or just one table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from soc_core._checks import shorten
from soc_core._io.labels import puts_b_first
from soc_core._io.reading import SPECIFIC, Arrays, Grid, Line, Misfit, Reading, Shape, line_note
from soc_core._io.tables.cells import block_name, is_data, plain_text
from soc_core._io.tables.literals import read_literal
from soc_core._io.tables.printouts import read_printout
from soc_core._io.tables.skipping import (
    DATA,
    is_change,
    output_name,
    require_harmless,
    require_our_sign,
)
from soc_core._io.tables.statements import Code, statements, without_comments, without_markup
from soc_core._io.tables.titles import check_title

_OURS = (*DATA, "cones", "free")
_LINE_JUDGED = 400  # characters; enough to tell numbers from words, without reading a row twice
_MOST_WATCHED = 100  # arrays that each skipped line is held against; all would take quadratic time
_PROMPT = re.compile(
    r"\s*(?:(?P<asks>K?>>>?|>(?=\s)|julia>|octave:\d+>|In ?\[\d+\]:=?)|Out ?\[\d+\][^:=]*[:=])"
)
_ASSIGNMENT = re.compile(
    r"(?:const |\\(?:math|bold|vec|bm)\w*\{)?(?P<name>[A-Za-z][\w.]*)\}?\s*&?"
    r"(?:=(?!=)|<-|:=|:$)\s*(?P<value>.*)",
    re.S,
)
# A sign, a factor and functions may come before a literal's bracket. Labels in brackets do not
# open one: [1,] and [1] of R, [2 rows x 3 columns] of pandas, (1,2) of a sparse matrix, and (1).
_OPENING = re.compile(
    r"(?!\[\d*+,?\d*+\]\s+[-\w.\[]|\[,\d+\]$|\[\d+ rows|\(\d+, ?\d+\)\s|\(\w+\)(?!\s*\.?\*))"
    r"-?([\d.eE+/-]+\s*(\.?\*|\\cdot|\\times)\s*)?"
    r"(\\left|\\begin|([A-Za-z_][\w.]*[(\[]\s*)*([\[{(]|c\()|(Float|Int)\d+\[|[\w.]+\($)"
)
_ENTRIES = re.compile(r"[\[{(](\s|\.\.\.)*+([-+]?(\.?\d|\w+\()|$)|\\begin\{")
_UNITS = re.compile(r"[\[(](1/)?[^\W\d][^\[\](),;]*[\])][,;\s]+[\[(]")  # a row as in [m], [1/s]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,;|\"']+", text[:_LINE_JUDGED])


def _is_literal(text: str) -> bool:
    return bool(_OPENING.match(text) and _ENTRIES.search(text) and not _UNITS.match(text))


@dataclass
class _Text:
    """One array: a literal that starts on a line, or the lines of a table."""

    name: str
    line: int
    literal: str = ""
    asked: Line | None = None  # the prompt, if it is the output of one that computes with our data
    is_assigned: bool = False  # in code, as against shown
    lines: list[Line] = field(default_factory=list)
    comments: list[Line] = field(default_factory=list)
    _votes: int = 0
    _counted: int = 0

    def has_numbers(self) -> bool:
        """In one line that is mostly numbers, or in two that have a label and a number each."""
        while self._votes < 2 and self._counted < len(self.lines):
            text = self.lines[self._counted].text
            self._counted += 1
            words = _words(text)
            if not words or _ASSIGNMENT.fullmatch(text.strip()):
                continue
            numbers = sum(map(is_data, words))
            if 2 * numbers > len(words):
                self._votes += 2
            elif 2 * numbers == len(words):
                self._votes += 1
        return self._votes > 1

    def read(self, shape: Shape | None) -> Grid:
        if self.asked:
            raise Misfit(
                f"Line {self.asked.number} asks for {shorten(self.asked.text)}, which may not be A "
                "and b of F = A x - b. Print them by name, or delete that line if it is.",
                SPECIFIC,
            )
        titles = [Line(self.line, self.name)]
        if self.literal:
            grid = read_literal(self.literal, self.line, shape)
            if shape == "augmented":
                titles += [comment for comment in self.comments if puts_b_first(comment.text)]
        else:
            grid = read_printout(self.lines, self.comments, shape)
        return replace(grid, titles=(*grid.titles, *titles))


class _Scan:
    """Lines gather into a table until a name, a prompt or a literal ends it."""

    def __init__(self, text: str) -> None:
        self.found: list[_Text] = []
        self.skipped: set[int] = set()
        self.comments: list[Line] = []
        self._table = _Text("", 0)
        lines = without_comments(text)
        for line, code, comment in lines:
            if comment.strip() in DATA and not code.strip():
                code = comment.strip()
            elif comment.strip():
                self._table.comments.append(Line(line, comment))
                self.comments.append(Line(line, comment))
            self._line(line, code, lines)
        self._next_table()

    def _line(self, line: int, code: str, rest: Iterator[Code]) -> None:
        prompt = _PROMPT.match(code)
        is_asked = bool(prompt and prompt["asks"])
        if prompt:
            code = code[prompt.end() :]
        bare = without_markup(code).strip()
        if not bare:
            return
        assignment = _ASSIGNMENT.fullmatch(bare)
        name, value = assignment.groups() if assignment else ("", bare)
        # A sheet pads its rows. An indented name without padding heads a column, as below.
        block = "" if bare in DATA and code[0] == " " else block_name(bare.strip(',;\t" '))
        if is_asked and not assignment and not _is_literal(bare):
            self._ask(line, bare)
        elif bare in DATA and not code[0].isspace():  # an indented one heads a column
            self._next_table(bare, line)
        elif block and self._table.has_numbers():  # the first block's name is just its title
            self._next_table(block, line)
        elif name and re.fullmatch(r"(\d+×\d+( .*)?)?", value):  # as MATLAB heads a printout
            if name != "ans" or self._table.has_numbers():
                self._next_table(name, line)
        elif name in DATA and ";" not in value and self._is_first_row(value):
            self._next_table(name, line)
            self._table.lines.append(Line(line, value))
        elif not is_asked and self._may_be_title(name, value):
            self._table.lines.append(Line(line, code))
        elif is_asked or _is_literal(value) or re.search(r";\s*\w+\s*=\s*[\w.(]*\[", bare):
            pending = _Text("", line) if self._table.has_numbers() else self._table
            self._next_table()
            for start, statement in statements(line, code, rest):
                self._statement(start, statement, pending)
        else:
            self._table.lines.append(Line(line, code))

    def _ask(self, line: int, text: str) -> None:
        name = output_name(text)
        self._next_table(name or "", line)
        self._table.asked = Line(line, text) if name is None else None
        if not name and (is_change(text) or re.match(r"[\w.]+\(.*,", text)):
            self._skip(line, text, False)

    def _may_be_title(self, name: str, value: str) -> bool:
        """As x0 = [1 1] or [2022] is, if a table follows. Otherwise it is read as a statement."""
        pattern = r"\[[^\[\]]*\]" if name else r"\[\d+\]"
        is_other = name not in _OURS and bool(re.fullmatch(pattern, value))
        return is_other and not (self._table.line > 0 or self._table.has_numbers())

    def _is_first_row(self, value: str) -> bool:
        """One number alone, as in M = 5, may be a title."""
        words = _words(value)
        return all(map(is_data, words)) and (len(words) > 1 or self._table.has_numbers())

    def _next_table(self, name: str = "", line: int = 0) -> None:
        table = self._table
        self._table = _Text(name, line)
        if table.has_numbers():
            self.found.append(table)
            return
        self._table.comments = table.comments
        for number, text in table.lines:  # there is no table for them to be the titles of
            for _, statement in statements(number, text, iter(())):
                self._statement(number, statement, _Text("", number))

    def _statement(self, line: int, text: str, pending: _Text) -> None:
        assignment = _ASSIGNMENT.fullmatch(text)
        name, value = assignment.groups() if assignment else (pending.name, text)
        has_our_name = assignment and (name in _OURS or name.startswith("K."))
        is_prose = not self.found and re.fullmatch(r"[^\W\d][\w ]*", value)
        is_ours = has_our_name and not is_prose
        if is_ours or (_is_literal(value) and not is_change(value)):
            is_row = all(map(is_data, _words(value))) and not _OPENING.match(value)
            asked = None if assignment else pending.asked
            literal = f"[{value}]" if is_row else value
            array = _Text(name, line, literal, asked, bool(assignment), comments=self.comments)
            self.found.append(array)
        elif text:
            self._skip(line, text, bool(assignment))

    def _skip(self, line: int, text: str, is_assignment: bool) -> None:
        names = [one.name for one in self.found[:_MOST_WATCHED]]
        require_harmless(line, text, is_assignment, names)
        self.skipped.add(line)


def _agreed(texts: list[_Text], shape: Shape | None) -> Grid:
    """The one value of an array that is given several times."""
    found: list[tuple[_Text, Grid]] = []
    for text in texts:
        try:
            found.append((text, text.read(shape)))
        except Misfit:
            # A = magic(3) cannot be read, but a later printout of A shows what it gave.
            if not text.is_assigned or texts[-1].is_assigned:
                raise
    (first, grid), *others = found
    for text, other in others:
        if not np.array_equal(grid.values, other.values):
            raise ValueError(
                f"Lines {first.line} and {text.line} give different values of {text.name}; "
                "keep only one."
            )
    return grid


def _check_comments(comments: list[Line], reading: Reading) -> None:
    for line, comment in comments:
        require_our_sign(line, comment)
        try:
            check_title(line, comment)
        except Misfit:
            reading.warnings.append(
                f"Line {line}: the comment {shorten(comment.strip())} is not applied."
            )


def read_text(text: str, reading: Reading) -> Arrays:
    scan = _Scan(plain_text(text))
    if not scan.found:
        raise ValueError("There are no rows of numbers.")
    if any(one.literal for one in scan.found):  # a table checks its own comments
        _check_comments(scan.comments, reading)
    named: dict[str, list[_Text]] = {}
    for one in scan.found:
        line = one.lines[0].number if one.lines else one.line
        name = f"#from line {line}" if one.name in ("", "ans") else one.name
        if name[0] == "#" and name in named:
            name += f", no. {len(named) + 1}"
        named.setdefault(name, []).append(one)
    reading.notes += line_note(sorted(scan.skipped), "skipped")
    return {name: partial(_agreed, texts) for name, texts in named.items()}
