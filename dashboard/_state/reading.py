"""Checks on what a link or a control sends. Each complaint is one sentence."""

import re
import reprlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not (isinstance(value, str) and value in choices):
        raise ValueError(f"{name} must be one of {', '.join(choices)}; not {reprlib.repr(value)}.")
    return value


def some_of(name: str, value: Any, choices: Collection[str]) -> tuple[str, ...]:
    entries = filter(None, value.split(",")) if isinstance(value, str) else value
    return tuple(dict.fromkeys(one_of(name, entry, choices) for entry in entries))


def whole(name: str, value: float, low: int, high: int) -> int:
    if not (low <= value <= high and value == int(value)):
        raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value:g}.")
    return int(value)


def each_alone(values: Mapping[str, Any], apply: Callable[[str, Any], None]) -> list[str]:
    """Apply each value, so that a bad one loses nothing else. Returns the complaints."""
    complaints = []
    for key, value in values.items():
        try:
            apply(key, value)
        except ValueError as error:
            complaints.append(str(error))
    return complaints


@contextmanager
def labelled(labels: Mapping[str, str]) -> Iterator[None]:
    """A complaint from inside calls each parameter by its label on the screen, not by its name."""
    try:
        yield
    except ValueError as error:
        raise ValueError(with_labels(str(error), labels)) from None


def with_labels(complaint: str, labels: Mapping[str, str]) -> str:
    def label(found: re.Match[str]) -> str:
        name = found["declared"] or found["word"]
        # In the middle of a sentence, a name such as "step" may be an ordinary word.
        if name not in labels or (found.start() and name.lower() in labels[name].lower()):
            return found[0]
        return f"“{labels[name]}”" if labels[name].isascii() else labels[name]

    # param writes "Integer parameter 'Owner.name'". Other quotes hold the visitor's own text.
    pattern = r"\w+ parameter '(?:\w+\.)?(?P<declared>\w+)'|'[^']*'|(?P<word>\w+)"
    return re.sub(pattern, label, complaint)
