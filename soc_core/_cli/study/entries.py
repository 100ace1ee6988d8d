"""What the lists of a study file have in common: their entries, labels, numbers and ranges."""

import math
import re
from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

from soc_core._checks import as_count, shorten
from soc_core._cli.study.source import Place, Source, nearest, one_of
from soc_core.text import read_number

STUDY_KEYS = (
    *("problems", "methods", "starts", "tol", "max_iterations", "time_limit", "repeats"),
    *("by", "costs", "plugins", "title", "version"),
)
MOST_VALUES = 10**6  # that one entry may stand for; more is a slip of the finger
_FLAGS = ("output", "workers", "dask")


class Entry(NamedTuple):
    place: Place
    value: Any


def entries(source: Source, key: str) -> Iterator[Entry]:
    """A single value stands for a list of one."""
    given = source.content.get(key, [])
    if isinstance(given, list):
        yield from (Entry((key, index), value) for index, value in enumerate(given))
    else:
        yield Entry((key,), given)


def has_known_keys(source: Source, entry: Entry, owner: str, keys: Collection[str]) -> bool:
    """Every other key of the table is noted as a fault."""
    wrong = [key for key in entry.value if key not in keys]
    for key in wrong:
        advice = _advice(key, entry, keys)
        source.fault((*entry.place, key), f"{owner} has no key {shorten(key)}. {advice}")
    return not wrong


def _advice(key: str, entry: Entry, keys: Collection[str]) -> str:
    value = entry.value[key]
    if entry.place and key in STUDY_KEYS:
        return f"For the whole study, move {key} above the first line in square brackets."
    if key in _FLAGS:
        return f"Give --{key} on the command line."
    if not entry.place and isinstance(value, dict) and set(value) & set(STUDY_KEYS):
        return f"Leave out the line [{key}], and move its keys to the top of the file."
    return nearest(key, keys)


class Named(NamedTuple):
    """An entry of problems or methods, taken apart."""

    key: str  # the one that says what it is
    name: Any
    place: Place  # of the name
    label: str
    details: dict[str, Entry]  # its options or settings


def named(entry: Entry, keys: tuple[str, ...], nest: str) -> Named:
    """`name` says what an entry is. Beside another of `keys`, which says so too, it is the label.

    The details may also stand in a table `nest`, where they cannot clash with these words.
    """
    table = {"name": entry.value} if isinstance(entry.value, str) else entry.value
    heading = f"[[{entry.place[0]}]]"
    if not isinstance(table, dict):
        raise ValueError(f"Give a name in quotes, or a table {heading}; not {shorten(table)}.")
    present = [key for key in keys if key in table]
    if len(present) > 1:
        raise ValueError(f"Give {present[0]} or {present[1]}, but not both.")
    if not present and "name" not in table:
        hints = (nearest(one, ("name", *keys), lists=False) for one in table)
        raise ValueError(
            f"Under each line {heading}, one of the keys name, {', '.join(keys)} must say what it "
            f"is; this has {', '.join(map(shorten, table)) or 'no key'}. {max(hints, default='')}"
        )
    key = present[0] if present else "name"
    label_key = "name" if present and "label" not in table else "label"
    label = words(label_key, table.get(label_key, ""))
    nested = table.get(nest, {})
    if not isinstance(nested, dict):
        raise ValueError(f"{nest} must be a table, as in {{ key = 1 }}; not {shorten(nested)}.")
    details = {
        one: Entry((*entry.place, one), value)
        for one, value in table.items()
        if one not in (key, label_key, nest)
    }
    for one, value in nested.items():
        if one in details:
            raise ValueError(f"{one} is given twice, once in {nest}.")
        details[one] = Entry((*entry.place, nest, one), value)
    return Named(key, table[key], (*entry.place, key), label, details)


def read_details(
    source: Source, details: dict[str, Entry], owner: str, readers: dict[str, Callable[[Any], Any]]
) -> dict[str, Any] | None:
    """Each detail, as the reader of that key gives it. None if any is at fault."""
    values = {}
    others = [] if "label" in readers else ["label"]  # so that a slip in that is recognised too
    for key, (place, value) in details.items():
        if has_known_keys(source, Entry(place[:-1], {key: value}), owner, [*readers, *others]):
            with source.checking(*place):
                values[key] = readers[one_of("key", key, readers)](value)
    return values if len(values) == len(details) else None


def words(name: str, value: Any) -> str:
    """A label or a title."""
    if not isinstance(value, str):
        raise ValueError(f"{name} must be text in quotes, not {shorten(value)}.")
    if re.search(r"[\x00-\x1f]", value):
        raise ValueError(
            f"In the {name} {shorten(value)}, TOML has read a backslash as an escape. It is "
            "printed as text and not as LaTeX, so type a Greek letter as itself."
        )
    return value.strip()


def number(name: str, value: Any) -> int | float:
    """A finite number, which may be a fraction in quotes."""
    read = read_number(name, value) if isinstance(value, str) else value
    if isinstance(read, bool) or not isinstance(read, int | float) or not math.isfinite(read):
        raise ValueError(f"{name} must be a number, not {shorten(value)}.")
    return read


def several(name: str, value: Any) -> list[Any]:
    """The values that a list, a range or a single value stands for."""
    if isinstance(value, dict):
        return _range(name, value)
    if isinstance(value, list) and not value:
        raise ValueError(f"{name} is an empty list, so nothing would run.")
    return value if isinstance(value, list) else [value]


def _range(name: str, table: dict[str, Any]) -> list[int]:
    if not {"from", "to"} <= set(table) <= {"from", "to", "step"}:
        raise ValueError(
            f"Write the range of {name} as {{ from = 0, to = 9 }}, perhaps with a step. It has "
            "both its ends."
        )
    first = as_count(f"In {name}, from", table["from"])
    last = as_count(f"In {name}, to", table["to"], first)
    values = range(first, last + 1, as_count(f"In {name}, step", table.get("step", 1), 1))
    require_few(name, len(values))
    return list(values)


def require_few(name: str, count: int) -> None:
    if count > MOST_VALUES:
        raise ValueError(f"{name} stands for {count:,} values; the limit is {MOST_VALUES:,}.")


def add_labelled(found: dict[str, Any], new: list[tuple[str, Any]]) -> None:
    for label, item in new:
        if label in found:
            raise ValueError(f"{shorten(label, 70)} is listed twice. Remove one, or give a label.")
        found[label] = item
