"""A problem as plain lists and dicts: the content of a problem file.

Each form's module says with `register_kind` what its files hold.
"""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from soc_core import _limits as limits
from soc_core._checks import as_choice, as_count, as_vector, shorten
from soc_core._maps.affine import Affine
from soc_core._problems.maps import affine
from soc_core._problems.problem import Problem, counted_in_err, form_of, own_start

FORMAT = "soc-problem"
SPARSE_KEYS = ("shape", "row", "col", "data")
_AFFINE_KEYS = {"A", "b"}
# From this version on a map may be affine, and a known solution may leave out its multipliers.
_OWN_TERMS_VERSION = 3
_LABELS = ("name", "note", "source")
_COMMON = ("format", "version", "kind", "cones", "free", "start", "solution", "other_solutions")


class LaterKey(NamedTuple):
    """An optional key that came with a later version, since older readers would pass over it."""

    version: int
    without_it: str  # what an older file is then read as


@dataclasses.dataclass(frozen=True)
class FileKind:
    build: Callable[..., Problem]  # takes the keys as its arguments
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    matrices: tuple[str, ...] = ()  # the keys that may hold a sparse matrix
    maps: tuple[str, ...] = ()  # the keys that may hold an affine map
    readers: Mapping[str, Callable[[Any], Any]] = dataclasses.field(default_factory=dict)
    version: int = 1  # the first version of the format that has this kind
    later: Mapping[str, LaterKey] = dataclasses.field(default_factory=dict)

    def keys(self, version: int) -> tuple[str, ...]:
        later = (key for key, since in self.later.items() if since.version <= version)
        return *self.required, *self.optional, *later

    def lowest_version(self, keys: Any) -> int:
        """That can hold these keys."""
        needed = (since.version for key, since in self.later.items() if key in keys)
        return max((self.version, *needed))


KINDS: dict[str, FileKind] = {}


def register_kind(name: str, kind: FileKind) -> None:
    KINDS[name] = kind


def known_keys(document: dict[str, Any]) -> tuple[str, ...]:
    """Of a document that has been read."""
    return *KINDS[document["kind"]].keys(document["version"]), *_COMMON, *_LABELS


def keys_too_new(document: dict[str, Any]) -> dict[str, LaterKey]:
    """Those that it holds, although its version does not have them."""
    later = KINDS[document["kind"]].later
    known = known_keys(document)
    return {key: since for key, since in later.items() if key in document and key not in known}


def to_document(problem: Problem) -> dict[str, Any]:
    entries = form_of(problem).file_entries()
    if entries is None:
        raise ValueError("A problem made of callables cannot be saved; write it as formulas.")
    kind = KINDS[problem.kind]
    solutions = [counted_in_err(problem, point) for point in problem.solutions]
    version = kind.lowest_version(entries)
    has_affine_map = any(isinstance(value, Affine) for value in entries.values())
    if has_affine_map or any(len(point) < problem.n for point in solutions):
        version = max(version, _OWN_TERMS_VERSION)
    document = {"format": FORMAT, "version": version, "name": problem.name, "kind": problem.kind}
    if "cones" in kind.keys(version):
        document["cones"] = list(problem.cones)
    document |= entries
    document |= {
        "solution": solutions[0] if solutions else None,
        "other_solutions": [point.tolist() for point in solutions[1:]] or None,
        "start": own_start(problem),
        "note": problem.note or None,
        "source": problem.source or None,
    }
    return {key: _plain(value) for key, value in document.items() if value is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, Affine):
        value = value.as_dict()
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if sparse.issparse(value):
        entries = value.tocoo()
        parts = {"row": entries.row, "col": entries.col, "data": entries.data}
        return {"shape": [int(k) for k in value.shape]} | _plain(parts)
    return value.tolist() if isinstance(value, np.ndarray) else value


def from_document(document: Any) -> Problem:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'This is not a problem file: it lacks "format": "{FORMAT}".')
    version = as_count("version", document.get("version"), 1)
    newest = max(kind.lowest_version(kind.later) for kind in KINDS.values())
    if version > newest:
        raise ValueError(
            f"The file has format version {version}, newer than the version {newest} that this "
            "SOC Lab reads. Upgrade SOC Lab."
        )
    name = as_choice("kind", document.get("kind"), sorted(KINDS))
    kind = KINDS[name]
    for key in kind.required:
        if key not in document:
            raise ValueError(f'A problem of kind {name} needs "{key}", which the file lacks.')
    arguments = {
        key: _argument(kind, key, document[key])
        for key in kind.keys(version)
        if key in kind.required or document.get(key) is not None
    }
    if document.get("free") and "free" not in kind.optional:
        raise ValueError(f"A problem of kind {name} takes no free.")
    others = document.get("other_solutions") or []
    if not isinstance(others, list):
        raise ValueError(f"other_solutions must be a list of vectors, not {shorten(others)}.")
    known = [point for point in (document.get("solution"), *others) if point is not None]
    labels = {key: document.get(key) for key in _LABELS}
    return kind.build(**arguments).replace(**labels, solutions=known, start=document.get("start"))


def _argument(kind: FileKind, key: str, value: Any) -> Any:
    if key in kind.readers:
        return kind.readers[key](value)
    if key in kind.matrices:
        return read_matrix(key, value)
    if not isinstance(value, dict):
        return value
    if key not in kind.maps:
        raise _not_a_matrix(key)
    if set(value) != _AFFINE_KEYS:
        raise ValueError(f'{key} must be a list of formulas, or hold just "A" and "b" of A x − b.')
    return affine(read_matrix(f"{key}.A", value["A"]), value["b"])


def _not_a_matrix(key: str) -> ValueError:
    return ValueError(f"{key} must be a list, or a sparse matrix with shape, row, col and data.")


def read_matrix(key: str, value: Any) -> Any:
    """A sparse matrix from its dict. Anything else is left for the constructor to check."""
    if not isinstance(value, dict):
        return value
    if not set(SPARSE_KEYS) <= set(value):
        raise _not_a_matrix(key)
    rows, columns = (
        as_count(f"{key}.shape", extent, 0, limits.DIMENSION)
        for extent in as_vector(f"{key}.shape", value["shape"], 2)
    )
    return from_triplets(key, (rows, columns), value["row"], value["col"], value["data"])


def from_triplets(name: str, shape: tuple[int, int], row: Any, col: Any, data: Any) -> Any:
    """A sparse matrix from a file's 0-based indices, which are checked first."""
    data = as_vector(f"{name}.data", data)
    indices = []
    for axis, values, extent in zip(("row", "column"), (row, col), shape, strict=True):
        index = as_vector(f"The {axis} index of {name}", values, len(data))
        is_bad = (index < 0) | (index >= extent) | (index != np.floor(index))
        if is_bad.any():
            k = is_bad.argmax()
            raise ValueError(
                f"Entry {k + 1} of {name} has {axis} index {index[k]:g}, "
                f"which is not one of 0 to {extent - 1}."
            )
        indices.append(index.astype(np.int32))
    return sparse.csr_array((data, tuple(indices)), shape=shape)
