"""SOC Lab's own JSON problem file."""

import json
import os
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import Any

from soc_core import _limits as limits
from soc_core._checks import as_floats, shorten
from soc_core._io.reading import Arrays, Reading, held
from soc_core._io.writing import write_whole
from soc_core._problems.document import (
    SPARSE_KEYS,
    from_document,
    keys_too_new,
    known_keys,
    read_matrix,
    to_document,
)
from soc_core._problems.problem import Problem

# A key this like a known one is a misspelling, whose content must not be skipped in silence. One
# that stands beside the known key is less likely to be meant for it.
_LIKE_A_MISSING_KEY, _LIKE_A_PRESENT_KEY = 0.73, 0.85
_EXTRA_LETTERS = 3  # with more, it is a key of the user's own, such as "solution_notes"
# Without "format", any further key may mean another kind of problem, as c does.
_BARE_KEYS = {"A", "b", "M", "q", "cones", "free"}


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"The key {shorten(key)} appears twice.")
        result[key] = value
    return result


def _declared_sizes(document: Any) -> Iterator[int]:
    """The sparse matrices', which cost nothing to write. Faults are left to the constructors."""
    for value in document.values() if isinstance(document, dict) else ():
        if isinstance(value, dict):
            yield from _declared_sizes(value)
            shape = value.get("shape")
            if isinstance(shape, list):
                sizes = (size for size in shape if isinstance(size, int | float))
                yield int(max((k for k in sizes if 0 < k <= limits.DIMENSION), default=0))


def _check_keys(document: dict[str, Any], known: Sequence[str], reading: Reading) -> None:
    for key in document:
        if key in known:
            continue
        for meant in known:
            likeness = SequenceMatcher(None, key[:100].lower().strip(), meant.lower()).ratio()
            least = _LIKE_A_PRESENT_KEY if meant in document else _LIKE_A_MISSING_KEY
            if likeness >= least and len(key) <= len(meant) + _EXTRA_LETTERS:
                raise ValueError(f'The key {shorten(key)} is not "{meant}"; rename or delete it.')
        reading.warnings.append(f"The key {shorten(key)} is unknown here, and was skipped.")


def _bare_array(name: str, value: Any) -> Any:
    if isinstance(value, dict):
        return held(name, read_matrix(name, value))
    return held(name, as_floats("The array" if name[0] == "#" else name, value))


def read_json(text: str, reading: Reading) -> Problem | Arrays:
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        where = f"Line {error.lineno}, column {error.colno}"
        raise ValueError(f"{where}: the JSON is truncated or malformed ({error.msg}).") from None
    for size in _declared_sizes(document):
        reading.reserve_unknowns(size)
    if isinstance(document, list):
        return {"#1": _bare_array("#1", document)}
    if isinstance(document, dict) and document and document.keys() <= _BARE_KEYS:
        return {key: _bare_array(key, value) for key, value in document.items()}
    problem = from_document(document)
    known = known_keys(document)
    for key, since in keys_too_new(document).items():
        warning = f'The key "{key}" needs "version": {since.version}, so {since.without_it}.'
        reading.warnings.append(warning)
        known += (key,)
    _check_keys(document, known, reading)
    for value in document.values():
        if isinstance(value, dict) and set(SPARSE_KEYS) <= set(value):
            _check_keys(value, SPARSE_KEYS, reading)
    return problem


def dumps(problem: Problem) -> str:
    """`save`, to text.

    Args:
        problem: A `Problem` that is not made of callables.

    Returns:
        Its problem file, with a key on each line. Floats read back exactly.

    Example:
        >>> soc.loads(soc.dumps(soc.example("hao2022-ex5.1"))).b
        array([0., 4.])
    """
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, not {shorten(problem)}.")
    items = (f' "{key}": {json.dumps(value)}' for key, value in to_document(problem).items())
    return "{\n" + ",\n".join(items) + "\n}\n"


def save(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write `problem` as a JSON problem file. If that fails, an existing file stays whole.

    Args:
        problem: A `Problem` that is not made of callables.
        path: Where to write it.

    Example:
        >>> soc.save(soc.example("hao2022-ex5.1"), "mine.json")
        >>> soc.load("mine.json").cones
        (2,)
    """
    write_whole(path, dumps(problem).encode())
