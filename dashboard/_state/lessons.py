"""Lessons: those that are built in, and the files that whoever started the server has named."""

import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from dashboard._state.reading import one_of

_FOLDER = Path(__file__).parents[1] / "_lessons"
TOUR = "tour"
_BUILT_IN = (TOUR, "sensitivity", "error-law")  # in the order in which to teach them
_STEP_KEYS = ("title", "minutes", "link", "question", "answer")
# In double quotes, TOML reads the start of \beta, \tau, \nu, \frac or \rho as one of these.
_ESCAPES = {"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"}
_THREE_QUOTES = "If a text has quotes, an apostrophe or several lines, put ''' at both its ends."
_SINGLE_QUOTES = (
    "In double quotes, a backslash begins an escape. Put a text with formulas in single quotes, as "
    r"in question = 'What is $\tau$?', or in three of them if it has an apostrophe."
)


@dataclass(frozen=True)
class Step:
    title: str
    minutes: str
    link: str
    question: str
    answer: str

    @property
    def state(self) -> dict[str, str]:
        """The link may be a whole address, even one that was copied during a lesson."""
        query = dict(parse_qsl(self.link.rpartition("?")[2], keep_blank_values=True))
        return without_lesson(query)


@dataclass(frozen=True)
class Lesson:
    key: str
    title: str
    steps: tuple[Step, ...]


def without_lesson(state: dict[str, Any]) -> dict[str, Any]:
    """Beside `lesson`, `step` is the lesson's, and a method's own step is `method_step`."""
    if "lesson" not in state:
        return state
    others = {key: value for key, value in state.items() if key not in ("lesson", "step")}
    return {"step" if key == "method_step" else key: value for key, value in others.items()}


def with_lesson(query: dict[str, str], lesson: Lesson, number: int) -> dict[str, str]:
    others = {"method_step" if key == "step" else key: text for key, text in query.items()}
    return {"lesson": lesson.key, "step": str(number)} | others


def _require_no_escapes(what: str, text: str, source: str) -> None:
    """A line break or a tab is fine, unless it was typed as the start of a command."""
    for found in re.finditer(r"([\x00-\x1f\x7f])(?=([A-Za-z]*))", text):
        character, letters = found.groups()
        typed = _ESCAPES.get(character, repr(character)[1:-1]) + letters
        is_in_formula = text.count("$", 0, found.start()) % 2 and "$" in text[found.end() :]
        is_command = bool(letters) and typed in source
        if character == "\n":
            is_fault = is_command and is_in_formula
        elif character in "\t\r":
            is_fault = is_command and (is_in_formula or letters[0].islower())
        else:
            is_fault = True
        if is_fault:
            raise ValueError(f"{what} has a control character, at {typed}. {_SINGLE_QUOTES}")


def _step(number: int, table: Any, source: str) -> Step:
    if not isinstance(table, dict):
        raise ValueError("Begin each step with a line [[step]].")
    for key, value in table.items():
        one_of(f"A key of step {number}", key, _STEP_KEYS)
        allowed = (str, int, float) if key == "minutes" else str
        if not isinstance(value, allowed):
            raise ValueError(f"The {key} of step {number} must be text in quotes.")
        _require_no_escapes(f"The {key} of step {number}", str(value), source)
    if not table.get("question"):
        raise ValueError(f"Step {number} has no question.")
    return Step(*(str(table.get(key, "")).strip() for key in _STEP_KEYS))


def _read(path: Path) -> Lesson:
    try:
        data = path.read_bytes()
        is_wide = data[:2] in (b"\xff\xfe", b"\xfe\xff")  # as Notepad saves "Unicode"
        source = data.decode("utf-16" if is_wide else "utf-8-sig")
        content = tomllib.loads(source)
        _require_no_escapes("The title", str(content.get("title", "")), source)
        for key in content:
            one_of("A key before the steps", key, ("title", "step"))
        steps = content.get("step")
        if not (isinstance(steps, list) and steps):
            raise ValueError("Begin each step with a line [[step]].")
        read = tuple(_step(number, table, source) for number, table in enumerate(steps, 1))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        if isinstance(error, UnicodeError):
            reason = "Save it as UTF-8."
        if isinstance(error, tomllib.TOMLDecodeError):
            is_escape = re.search(r"\\|hex value", str(error))
            reason = f"{error}. {_SINGLE_QUOTES if is_escape else _THREE_QUOTES}"
        raise ValueError(f"The lesson {path.name} cannot be read. {reason}") from None
    return Lesson(path.stem, str(content.get("title", path.stem)), read)


def lesson_files() -> dict[str, Path]:
    """By their keys. A URL gives only a key, so it can name no other file."""
    named = filter(None, os.environ.get("SOC_LESSONS", "").split(os.pathsep))
    built_in = (_FOLDER / f"{key}.toml" for key in _BUILT_IN)
    return {path.stem: path for path in (*built_in, *map(Path, named))}


def lesson(key: str) -> Lesson:
    """Read afresh, so that a teacher sees an edit at the next reload."""
    files = lesson_files()
    return _read(files[one_of("lesson", key, files)])


def lesson_titles() -> dict[str, str]:
    def title(key: str) -> str:
        try:
            return lesson(key).title
        except ValueError:
            return key  # opening it tells what is wrong

    return {key: title(key) for key in lesson_files()}
