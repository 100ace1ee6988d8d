"""The starts of a study file, by their labels."""

import warnings
from typing import Any

import soc_core as soc
from soc_core._checks import as_count, shorten
from soc_core._cli.study.entries import (
    MOST_VALUES,
    Entry,
    add_labelled,
    entries,
    has_known_keys,
    number,
    words,
)
from soc_core._cli.study.source import Source
from soc_core.text import write_setting

DEFAULT = "default"
_RANDOM_KEYS = ("random", "seed", "low", "high", "label")
_LONGEST_LABEL = 40  # characters of a vector that a table has room for


def read_starts(source: Source, problems: dict[str, soc.Problem]) -> dict[str, Any]:
    if "starts" not in source.content:
        return {DEFAULT: None}
    if source.content["starts"] == []:
        source.fault(("starts",), "starts is empty. Leave it out for each problem's own start.")
    starts: dict[str, Any] = {}
    for entry in entries(source, "starts"):
        with source.checking(*entry.place):
            new = _starts(source, entry)
            for _, x0 in new:
                _require_fit(x0, problems)
            add_labelled(starts, new)
    _warn_of_a_vector(source.content["starts"], problems)
    return starts


def _warn_of_a_vector(given: Any, problems: dict[str, soc.Problem]) -> None:
    is_flat = isinstance(given, list) and all(isinstance(one, int | float) for one in given)
    if is_flat and len(given) > 1 and {problem.n for problem in problems.values()} == {len(given)}:
        warnings.warn(
            f"starts has {len(given)} numbers, which are taken as {len(given)} constant starts. "
            "For one start vector, use two pairs of brackets, as in starts = [[1, 0]].",
            stacklevel=1,
        )


def _starts(source: Source, entry: Entry) -> list[tuple[str, Any]]:
    if not isinstance(entry.value, dict):
        x0 = read_point(entry.value)
        return [(_label(entry, entry.value), x0)]
    table = entry.value
    keys = ("x0", "label") if "x0" in table else (*_RANDOM_KEYS, "x0")
    if not has_known_keys(source, entry, "This start", keys):
        return []
    label = words("label", table.get("label", ""))
    if "x0" in table:
        x0 = read_point(table["x0"])
        return [(label or _label(entry, table["x0"]), x0)]
    if "random" not in table:
        raise ValueError("Give the start as x0, or a number of random starts as in random = 5.")
    count = as_count("random", table["random"], 1, MOST_VALUES)
    given = [key for key in ("seed", "low", "high") if key in table]
    options: dict[str, Any] = {key: number(key, table[key]) for key in given}
    drawn = soc.random_starts(count, **options)
    suffix = ", ".join(f"{key}={write_setting(value)}" for key, value in options.items())
    stem, remark = label or "random", f" ({suffix})" if suffix and not label else ""
    return [(f"{stem} {k}{remark}", x0) for k, x0 in enumerate(drawn, start=1)]


def _label(entry: Entry, typed: Any) -> str:
    text = write_setting(typed)
    if len(text) > _LONGEST_LABEL:
        position = entry.place[-1]
        return f"vector {position + 1}" if isinstance(position, int) else "vector"
    return f"({text})" if isinstance(typed, list) else text


def read_point(value: Any) -> Any:
    """An x0 for `solve`."""
    if isinstance(value, list):
        return [number("Each entry of a start", one) for one in value]
    if value in (DEFAULT, "e"):
        return None if value == DEFAULT else value
    try:
        return number("A start", value)
    except ValueError:
        raise ValueError(
            f'A start is a number, "e", "default", a vector such as [1, 0], or a table such as '
            f"{{ random = 5 }}; not {shorten(value)}."
        ) from None


def _require_fit(x0: Any, problems: dict[str, soc.Problem]) -> None:
    if not isinstance(x0, list):
        return
    for label, problem in problems.items():
        try:
            problem.start(x0)
        except ValueError as error:
            raise ValueError(
                f"This start does not fit {shorten(label, 70)}: {error} A start for one problem "
                "alone goes under its [[problems]], as start = [...]."
            ) from None
