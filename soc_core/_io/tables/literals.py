"""An array as it is written in MATLAB, Python, R, Julia, Mathematica or LaTeX. It is parsed, and
never run: of all functions, only those that build an array are known."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from soc_core._checks import Array, shorten
from soc_core._io.reading import SPECIFIC, Grid, Misfit, Shape, require_shape
from soc_core._io.tables.cells import GAPS, LEFT_OUT, entry, number
from soc_core._io.tables.latex import ENVIRONMENT, read_environment

_SAME = re.compile(
    r"(as|nd)?(any|f)?array|(as|Immutable)?matrix|mat|(as_)?tensor|constant|DataFrame|Series|DM"
    r"|sparse|full|double|single|float(32|64)?|sym|vpa|(cs[rc]|coo|lil)_(matrix|array)"
    r"|MatrixForm|N|SparseArray",
    re.I,
)
_CLOSERS = {"[": "]", "{": "}", "(": ")"}
_ENTRY = r"(?:[^\s,;\[\]{}()]|\((?:[^(),\[\]]|\([^(),]*\))*+\))++"
_FACTOR = r"(?:\d++\.?\d*+|\.\d+)(?:[eE][-+]?\d+)?"
_PLAIN = rf"[-+]?{_FACTOR}(?=[\s,;\]}})])"
_RUN = re.compile(rf"{_PLAIN}(?:(?: *, *|[ \t]+){_PLAIN})*+")
_RATIO = rf"-?(?:\d+/[1-9]\d*|{_FACTOR})"
_TRANSPOSE = r"\.?'|\.T\b|ᵀ|\^\{?\s*(?:T|\\top|\\intercal|\\math(?:rm|sf)\{T\})\s*\}?"
_ITEM = re.compile(rf"(?P<gap>[\s,;]*+)(?P<word>{_ENTRY})?")
_LONGEST_ROW = 40  # characters; Python breaks no row this short, so a new line is then MATLAB's
_DEEPEST = 20  # brackets within brackets; more could exhaust Python's stack


class _Parser:
    def __init__(self, text: str, line: int, shape: Shape | None) -> None:
        # MATLAB's dots continue a line. A form feed keeps the count of lines.
        self._text = re.sub(r"(?<!\n )\.\.\.[ \t]*\n", "\f", text)
        self._line = line
        self._shape = shape
        self._at = 0
        self._depth = self._lists = 0  # how many expressions, and how many lists, lie round here
        self._is_python = "array" in text or "[[" in text
        self.notes: list[str] = []
        self.table = Grid(np.empty(0))  # the last one in LaTeX, which may have labels

    def _here(self) -> int:
        return self._line + sum(self._text.count(end, 0, self._at) for end in "\n\f")

    def _fault(self, reason: str) -> Misfit:
        return Misfit(f"Line {self._here()}: {reason}", SPECIFIC)

    def _take(self, pattern: str, space: str = r"\s*") -> re.Match[str] | None:
        found = re.compile(f"{space}(?:{pattern})").match(self._text, self._at)
        if found:
            self._at = found.end()
        return found

    def _unknown(self) -> Misfit:
        self._take("")
        rest = self._text[self._at :].partition("\n")[0]
        if not rest:
            return self._fault("the text ends before its brackets are closed.")
        advice = "a script is never run, so give the numbers themselves."
        return self._fault(f"{shorten(rest)} is not understood; {advice}")

    def whole(self) -> Array:
        value = self._expression()
        if not self._take(r"(//\s*(MatrixForm|N))?[\s;,.]*$"):
            raise self._unknown()
        return np.atleast_2d(value)

    def _expression(self) -> Array:
        if self._depth >= _DEEPEST:
            raise self._fault("the brackets nest too deeply.")
        self._depth += 1
        sign = self._take(r"-(?![\d.])")
        before = self._take(rf"(?:({_RATIO})|\(({_RATIO})\))\s*(?:\.?\*|\\cdot|\\times)(?!\^)")
        value = self._primary()
        while self._take(_TRANSPOSE, ""):
            value = np.atleast_2d(value).T
            self.notes.append("transposed")
        after = self._take(rf"\.?([*/])\s*(-?{_FACTOR})")
        if before:
            value = value * number(before[1] or before[2])
        if after:
            value = value * float(after[2]) if after[1] == "*" else value / float(after[2])
        self.notes += [f"scaled by {one[0].strip(' *.')}" for one in (before, after) if one]
        self._depth -= 1
        return -value if sign else value

    def _primary(self) -> Array:
        self._take("")
        if found := ENVIRONMENT.match(self._text, self._at):
            is_table = found["kind"] == "tabular"
            self.table = read_environment(found["body"], self._here(), is_table, self._shape)
            self._at = found.end()
            self.notes += self.table.notes
            return self.table.values
        if found := self._take(r"(?:Float\d\d|Int\d*|Any|Real)?([\[{(])"):
            return self._list(_CLOSERS[found[1]])
        if found := self._take(r"((?:[A-Za-z_]\w*\.)*)([A-Za-z_]\w*)([(\[])"):
            modules, name, opener = found.groups()
            return self._call(name, _CLOSERS[opener], is_r=not modules)
        if found := self._take(_ENTRY):
            return np.array(self._number(found[0].strip()))
        raise self._unknown()

    def _number(self, text: str) -> float:
        if text in GAPS:
            raise self._fault(LEFT_OUT)
        if "//" in text and self._is_python:
            raise self._fault(f"{shorten(text)} is a fraction in Julia, but is rounded in Python.")
        value = entry(text)
        if value is None and re.match(r"[-+]?[A-Za-z]", text):
            raise self._fault(
                f"{shorten(text)} is not a number, and a script is never run. Save or print the "
                "final A and b."
            )
        if value is None or not np.isfinite(value):
            raise self._fault(f"{shorten(text)} is not a finite number.")
        return value

    def _list(self, closer: str) -> Array:
        items: list[Any] = []
        gaps: list[str] = []  # before each item but the first
        start = self._at
        while True:
            found = _ITEM.match(self._text, self._at)
            if not found or found.end("gap") >= len(self._text):
                break
            self._at = found.end("gap")
            gap, word = found["gap"], found["word"]
            if ";;" in gap or re.search(r",\s*,", gap) or (items and not gap and word):
                raise self._fault(f"an entry or a separator is missing at {shorten(gap or word)}.")
            if self._take(re.escape(closer), ""):
                return self._joined(items, gaps[1:], start, closer)
            gaps.append(gap)
            if run := _RUN.match(self._text, self._at):  # ten times faster than one by one
                parts = re.split(r"([ \t,]+)", run[0])
                self._at = run.end()
                items += map(float, parts[::2])
                gaps += parts[1::2]
            elif word and not re.compile(r"[(\[]").match(self._text, found.end()):
                self._at = found.end()
                items.append(self._number(word))
            else:
                self._lists += 1
                items.append(self._expression())
                self._lists -= 1
        self._at = len(self._text)
        raise self._unknown()

    def _joined(self, items: list[Any], gaps: list[str], start: int, closer: str) -> Array:
        """Numbers make a row, and rows a matrix. Anything else is joined as MATLAB does it."""
        axes = {getattr(item, "ndim", 0) for item in items}
        marks = "".join(gaps)
        if axes <= {0} and ";" not in marks:
            first = self._text[start : self._at].strip().partition("\n")[0].rstrip()
            # A new line starts a row in MATLAB, but Python also breaks one row that is long.
            is_wrapped = isinstance(self._shape, int) and (
                len(first) > _LONGEST_ROW or first.endswith(",")
            )
            if "\n" not in marks or is_wrapped or closer != "]" or self._lists:
                return np.array(items, float)
        if axes == {1} and not (";" in marks and any(not set(gap) & set(";\n") for gap in gaps)):
            if not set(marks) & set(",;\n") and gaps and "," in self._text[start : self._at]:
                raise self._fault(
                    "lists side by side are ambiguous: they are columns in Julia, and one row in "
                    "MATLAB. Write the rows as in [1 2; 3 4]."
                )
            gaps = [";"] * len(gaps)
        rows: list[list[Any]] = [[]]
        for gap, item in zip(["", *gaps], items, strict=True):
            if ";" in gap or "\n" in gap:
                rows.append([])
            rows[-1].append(item)
        try:
            joined = [np.array([row]) if axes == {0} else np.block([row]) for row in rows]
        except ValueError:
            raise self._fault("blocks that stand side by side differ in height.") from None
        widths = [row.shape[1] for row in joined]
        k = next((k for k, width in enumerate(widths) if width != widths[0]), None)
        if k is not None:
            raise self._fault(f"row {k + 1} has {widths[k]} numbers, but row 1 has {widths[0]}.")
        return np.vstack(joined)

    def _call(self, name: str, closer: str, is_r: bool) -> Array:
        if name == "c":
            return self._list(closer).ravel()
        if name not in ("rbind", "cbind", "structure") and not _SAME.fullmatch(name):
            raise self._fault(
                f"the function {name[:40]} is not applied; give the numbers it makes."
            )
        is_r &= bool(re.compile(r"\s*(data\s*=\s*)?c\(").match(self._text, self._at))
        given: list[Any] = []
        options: dict[str, Any] = {}
        while not self._take(re.escape(closer)):
            keyword = self._take(r"([\w.]+)\s*=")
            key = keyword[1] if keyword else "data"
            word = self._take(r"(['\"]?[A-Za-z<][\w.]*+['\"]?)(?![(\[])")
            value = word[1] if word else self._expression()
            if key == "data":
                given.append(value)
            else:
                options[key] = value
            if not self._take(rf",|(?={re.escape(closer)})"):
                raise self._unknown()
        try:
            return _built(name, is_r, given, options)
        except (ValueError, TypeError, LookupError):
            raise self._fault(
                f"the arguments of {name} are not understood; give the numbers themselves."
            ) from None


def _built(name: str, is_r: bool, given: list[Any], options: dict[str, Any]) -> Array:
    if name in ("rbind", "cbind") and not options:
        join = np.vstack if name == "rbind" else np.column_stack
        return join(given).astype(float)
    data, *rest = given
    data = np.array(data, float)
    if is_r and name == "structure":
        (size,) = (options.pop(key) for key in list(options) if key.lower() in ("dim", ".dim"))
        data = data.reshape(size.astype(int), order="F")
    elif is_r and name == "matrix":
        for key in ("nrow", "ncol", "byrow"):
            if rest and key not in options:
                options[key] = rest.pop(0)
        columns = options.pop("ncol", -1 if "nrow" in options else 1)
        order: Any = {"TRUE": "C", "T": "C", "FALSE": "F", "F": "F"}[options.pop("byrow", "F")]
        data = data.reshape((int(options.pop("nrow", -1)), int(columns)), order=order)
    elif "dtype" in options or rest:
        kind = options.pop("dtype") if "dtype" in options else rest.pop()
        is_whole = (data == (abs(data) if "uint" in kind else data).round()).all()
        if not (re.search("float|double|f[48]", kind) or ("int" in kind and is_whole)):
            raise ValueError(kind)
    if rest or options:
        raise ValueError(name)
    return data


@np.errstate(all="ignore")
def read_literal(text: str, line: int, shape: Shape | None) -> Grid:
    parser = _Parser(text, line, shape)
    values = parser.whole()
    require_shape(values.shape, shape, f"The array from line {line} on")
    return replace(parser.table, values=values, notes=tuple(dict.fromkeys(parser.notes)))
