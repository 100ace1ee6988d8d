"""A problem as plain lists and dicts: the content of a problem file."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from soc_core import _limits as limits
from soc_core._checks import as_choice, as_count, as_matrix, as_vector, shorten
from soc_core._cones import cone_sizes
from soc_core._problems.forms.conic import FileTerms, standard_program
from soc_core._problems.forms.contact import contact
from soc_core._problems.forms.direct import linear, nonlinear, tensor
from soc_core._problems.forms.programs import program, variational
from soc_core._problems.problem import Problem

# Version 2 adds "law", which a reader of version 1 would pass over.
FORMAT, VERSION = "soc-problem", 2

# kind: (constructor, required keys, optional keys)
_KINDS: dict[str, tuple[Callable[..., Problem], tuple[str, ...], tuple[str, ...]]] = {
    "linear": (linear, ("A", "b", "cones"), ("free",)),
    "nonlinear": (nonlinear, ("F", "cones"), ("free",)),
    "tensor": (tensor, ("T", "b"), ("cones",)),
    "variational": (variational, ("F", "constraints", "cones"), ("equalities",)),
    "program": (program, ("objective", "constraints", "cones"), ("equalities", "n")),
    "socp": (standard_program, ("c", "A", "b", "cones"), ("free", "P", "terms")),
    "contact": (contact, ("W", "q", "mu"), ()),
}
_LABELS = ("name", "note", "source")
_COMMON = ("format", "version", "kind", "cones", "free", "start", "solution", "other_solutions")
SPARSE_KEYS = ("shape", "row", "col", "data")


def _optional_keys(kind: str, version: int) -> tuple[str, ...]:
    return _KINDS[kind][2] + ("law",) * (kind == "contact" and version >= 2)


def known_keys(kind: str, version: int) -> tuple[str, ...]:
    return *_KINDS[kind][1], *_optional_keys(kind, version), *_COMMON, *_LABELS


def to_document(problem: Problem) -> dict[str, Any]:
    if problem._arguments is None:
        raise ValueError("A problem made of callables cannot be saved; write it as formulas.")
    version = 2 if "law" in problem._arguments else 1
    document = {"format": FORMAT, "version": version, "name": problem.name, "kind": problem.kind}
    document |= {"cones": list(problem.cones)} | problem._arguments
    document |= {
        "solution": problem.solutions[0] if problem.solutions else None,
        "other_solutions": [point.tolist() for point in problem.solutions[1:]] or None,
        "start": problem._start,
        "note": problem.note or None,
        "source": problem.source or None,
    }
    return {key: _plain(value) for key, value in document.items() if value is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, FileTerms):
        return {key: _plain(part) for key, part in vars(value).items()}
    if sparse.issparse(value):
        entries = value.tocoo()
        parts = {"row": entries.row, "col": entries.col, "data": entries.data}
        return {"shape": [int(k) for k in value.shape]} | {k: v.tolist() for k, v in parts.items()}
    return value.tolist() if isinstance(value, np.ndarray) else value


def from_document(document: Any) -> Problem:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'This is not a problem file: it lacks "format": "{FORMAT}".')
    version = as_count("version", document.get("version"), 1)
    if version > VERSION:
        raise ValueError(
            f"The file has format version {version}, newer than the version {VERSION} that this "
            "SOC Lab reads. Upgrade SOC Lab."
        )
    kind = as_choice("kind", document.get("kind"), _KINDS)
    constructor, required, optional = *_KINDS[kind][:2], _optional_keys(kind, version)
    for key in required:
        if key not in document:
            raise ValueError(f'A problem of kind {kind} needs "{key}", which the file lacks.')
    arguments = {
        key: _argument(key, document[key])
        for key in required + optional
        if key in required or document.get(key) is not None
    }
    if document.get("free") and "free" not in optional:
        raise ValueError(f"A problem of kind {kind} takes no free.")
    if kind == "contact" and document.get("cones"):
        arguments["dimension"] = int(cone_sizes(document["cones"])[0])
    others = document.get("other_solutions") or []
    if not isinstance(others, list):
        raise ValueError(f"other_solutions must be a list of vectors, not {shorten(others)}.")
    known = [point for point in (document.get("solution"), *others) if point is not None]
    labels = {key: document.get(key) for key in _LABELS}
    return constructor(**arguments).replace(**labels, solutions=known, start=document.get("start"))


def _argument(key: str, value: Any) -> Any:
    if key == "terms":
        if not isinstance(value, dict) or set(value) != {"variables", "sign", "offset"}:
            raise ValueError("terms must hold variables, sign and offset.")
        sign, offset = as_vector("terms", [value["sign"], value["offset"]], 2).tolist()
        variables = as_matrix("variables", _argument("variables", value["variables"]))
        return FileTerms(variables, sign, offset)
    if not isinstance(value, dict):
        return value
    if key not in ("A", "P", "W", "variables") or not set(SPARSE_KEYS) <= set(value):
        raise ValueError(f"{key} must be a list, or a sparse matrix with shape, row, col and data.")
    shape = [
        as_count(f"{key}.shape", extent, 0, limits.DIMENSION)
        for extent in as_vector(f"{key}.shape", value["shape"], 2)
    ]
    return from_triplets(key, (shape[0], shape[1]), value["row"], value["col"], value["data"])


def from_triplets(name: str, shape: tuple[int, int], row: Any, col: Any, data: Any) -> Any:
    """A sparse matrix from a file's 0-based indices, which are checked first."""
    data = as_vector(f"{name}.data", data)
    indices = []
    for axis, values, extent in (("row", row, shape[0]), ("column", col, shape[1])):
        index = as_vector(f"The {axis} index of {name}", values, len(data))
        for k in np.flatnonzero((index < 0) | (index >= extent) | (index != np.floor(index)))[:1]:
            raise ValueError(
                f"Entry {k + 1} of {name} has {axis} index {index[k]:g}, "
                f"which is not one of 0 to {extent - 1}."
            )
        indices.append(index.astype(np.int32))
    return sparse.csr_array((data, tuple(indices)), shape=shape)
