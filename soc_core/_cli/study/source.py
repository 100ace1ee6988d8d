"""A study file's text: its TOML, the line of each entry, and the faults that are found in it."""

import bisect
import difflib
import re
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from soc_core._checks import shorten
from soc_core._io.source import decode
from soc_core.text import describe

Place = tuple[str | int, ...]  # the keys and indices that lead to an entry

_LARGEST_FILE = 2**23  # bytes; a larger file is data that was named by mistake
_MOST_FAULTS = 20  # which fill a screen
_MOST_CHOICES = 20  # of a longer list, only the nearest word helps
_OPENS_STATEMENT = re.compile(r"""\s*(\[\[?\s*[A-Za-z"']|[\w"'. -]+=)""")
# Words that mean one of ours, but are not spelt like it.
_MEANT = {
    "tolerance": "tol",
    "common_tol": "tol",
    "maxiter": "max_iterations",
    "timeout": "time_limit",
    "solvers": "methods",
    "algorithms": "methods",
    "examples": "problems",
    "families": "problems",
    "x0": "starts",
    "group": "by",
    "group_by": "by",
    "groupby": "by",
    "metrics": "costs",
    "name": "title",
    "time": "seconds",
    "cpu": "cpu_seconds",
    "nfev": "f_evals",
    "size": "n",
}
# What people type that is not TOML, with the advice for it. The first that fits the line is given.
_SLIPS = (
    (r"[“”„‘’«»]", 'Use straight quotes, as in "e"; a word processor has curled these.'),
    (r"[\u00a0\u2000-\u200b\u202f\u3000]", "It has a no-break or other special space; retype it."),
    (r"[−–]\s*\d", "Use the plain minus sign, -."),
    (r'"[^"]*\\', "Between double quotes, write / in a path, and \\\\ for any other backslash."),
    (r"[=,\[]\s*-?\d+\s*/\s*\d", 'Put a fraction in quotes, as in "1/3".'),
    (r"range\(|\d\s*(\.\.|:)\s*\d", "Write a range as { from = 0, to = 9 }."),
    (r"=\s*(True|False)\b", "Write true and false in small letters."),
    (r"[=,\[]\s*-?(\.\d|\d+\.(?!\d))|=\s*-?\d+,\d|\d\^", "Write numbers such as 0.5 or 1e-8."),
    (r"^\s*```", "Remove the lines of backticks, which came with a copy from a page."),
    (r"^\s*(%|//|;)", "A comment begins with #."),
    (r"^\s*\w+\s*:", "Write key = value."),
    (r"[=,\[]\s*[A-Za-z][\w./-]*\s*([,\]#]|$)(?<!^\[)", 'Put a word in quotes, as in "e".'),
)


class Source:
    """It gathers faults and does not stop at the first, so that one edit can mend them all."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = _text_of(path)
        self.lines = self.text.split("\n")
        self._faults: dict[str, Place] = {}
        try:
            self.content = tomllib.loads(self.text)
        except tomllib.TOMLDecodeError as error:
            raise ValueError(self._syntax_fault(str(error))) from None
        except RecursionError:
            raise ValueError(f"{path} has brackets that are nested too deeply.") from None

    def fault(self, place: Place, message: str) -> None:
        self._faults.setdefault(f"{_in_words(place)}{message}", place)

    @contextmanager
    def checking(self, *place: str | int) -> Iterator[None]:
        """A complaint ends the block, and is kept as a fault at this place."""
        try:
            yield
        except Exception as error:  # a user's own method or family may raise anything
            self.fault(place, describe(error))

    @property
    def fault_count(self) -> int:
        return len(self._faults)

    def require_sound(self) -> None:
        """Raise ValueError with a line for each fault so far."""
        if not self._faults:
            return
        first = list(self._faults.items())[:_MOST_FAULTS]
        located = [(self._line_of(place), message) for message, place in first]
        located.sort(key=lambda fault: fault[0])
        lines = [
            f"{self.path}, line {line}: {message}" if line else f"{self.path}: {message}"
            for line, message in located
        ]
        if len(self._faults) > len(first):
            lines.append(f"There are {len(self._faults) - len(first)} more faults.")
        raise ValueError("\n".join(lines))

    def file_at(self, name: Any) -> Path:
        """A path in the file is relative to it, and may have been typed on Windows."""
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"A file's name must be text in quotes, not {shorten(name)}.")
        if re.search(r"[\x00-\x1f]", name):
            raise ValueError(
                f"In {shorten(name)}, TOML has read a backslash as an escape; write / in its place."
            )
        if re.match(r"[A-Za-z]:[\\/]", name) and not Path(name).is_absolute():
            raise ValueError(f"{name} is on a Windows drive; give its path from the study file.")
        return self.path.parent / Path(name.replace("\\", "/")).expanduser()

    def _syntax_fault(self, complaint: str) -> str:
        found = re.search(r" \(at line (\d+), column \d+\)", complaint)
        if not found:
            return f"{self.path} is not TOML: {complaint}. A quote or a bracket may be left open."
        line = self.lines[int(found[1]) - 1]
        advice = next((advice for slip, advice in _SLIPS if re.search(slip, line)), "")
        if re.search("overwrite|twice|immutable", complaint):
            advice = (
                "A key is given twice. Each problem or method needs a heading with two brackets, "
                "such as [[methods]], and those cannot be mixed with methods = [...]."
            )
        reason = complaint[: found.start()]
        quoted = shorten(line.strip(), 70).replace("\\\\", "\\")
        return f"{self.path}, line {found[1]}: {quoted} is not TOML ({reason}). {advice}".strip()

    def _line_of(self, place: Place) -> int:
        """tomllib keeps no positions, so find the shortest opening of the text that has the entry.

        It is 0 for the file as a whole.
        """
        while place and _entry(self.content, place) is None:
            place = place[:-1]
        if not place:
            return 0
        starts = [k for k, line in enumerate(self.lines) if _OPENS_STATEMENT.match(line)]

        def is_above(position: int) -> bool:
            for end in reversed(starts[: position + 1]):
                with suppress(tomllib.TOMLDecodeError):  # a cut through a list of several lines
                    return _entry(tomllib.loads("\n".join(self.lines[:end])), place) is not None
            return False

        after = bisect.bisect_left(range(len(starts)), True, key=is_above)
        first = starts[max(after - 1, 0)] if starts else 0
        last = starts[after] if after < len(starts) else len(self.lines)
        # Within a list of several lines, look for the word itself.
        word = place[-1] if isinstance(place[-1], str) else _entry(self.content, place)
        pattern = rf"(?<![\w.-]){re.escape(str(word))}(?![\w.-])"
        own = (k for k in range(first, last) if re.search(pattern, self.lines[k].partition("#")[0]))
        return next(own, first) + 1


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}.") from None
    if len(data) > _LARGEST_FILE:
        raise ValueError(f"{path} is too large to be a study file.")
    try:
        return decode(data)
    except ValueError as error:
        raise ValueError(f"{path} is no study file. {error}") from None


def _entry(content: Any, place: Place) -> Any:
    """None if it is missing, which is no value in TOML."""
    for step in place:
        try:
            content = content[step]
        except (LookupError, TypeError):
            return None
    return content


def _in_words(place: Place) -> str:
    match place:
        case ("problems" | "methods" | "starts" as key, int(index), *_):
            return f"{key.removesuffix('s')} {index + 1}: "
    return ""


def nearest(word: Any, choices: Collection[str], *, lists: bool = True) -> str:
    """The sentences that follow a wrong word."""
    known = {choice.lower(): choice for choice in choices}
    typed = str(word)[:100].lower()
    close = [_MEANT[typed]] if _MEANT.get(typed) in known else []
    close = close or difflib.get_close_matches(typed, known, 1)
    sentences = [f"Did you mean {known[close[0]]}?"] if close else []
    if lists and 0 < len(choices) <= _MOST_CHOICES:
        sentences.append(f"The choices are {', '.join(choices)}.")
    return " ".join(sentences)


def one_of(what: str, word: Any, choices: Collection[str]) -> str:
    if isinstance(word, str) and word in choices:
        return word
    raise ValueError(f"There is no {what} {shorten(word)}. {nearest(word, choices)}")
