"""A result as a file."""

import dataclasses
import io
import json
import math
from itertools import zip_longest
from typing import Any

import numpy as np

from soc_core._checks import as_choice
from soc_core._result import Contacts, Multipliers, Proof, Result

FORMATS = (".csv", ".json", ".npz", ".mat")


def _fields(value: Result | Multipliers | Contacts | Proof) -> dict[str, Any]:
    names = (field.name for field in dataclasses.fields(value) if not field.name.startswith("_"))
    return {name: getattr(value, name) for name in names}


def as_plain(value: Any) -> Any:
    """For JSON, which has no nan."""
    if isinstance(value, Result | Multipliers | Contacts | Proof):
        return {key: as_plain(part) for key, part in _fields(value).items()}
    if isinstance(value, np.ndarray):
        return [as_plain(entry) for entry in value.tolist()]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _csv(result: Result) -> bytes:
    # A table has no other place for the verdict.
    columns = {"x" if result.success else f"last point ({result.status})": result.x}
    columns["F(x)"] = result.y
    if not np.array_equal(result.primal, result.x):
        columns["your variables"] = result.primal
    if result.contacts:
        states = result.contacts.states
        size = len(result.x) // len(states)
        columns |= {"u": result.contacts.velocities, "contact": states.repeat(size)}
        # It comes last, because scripts may read the others by their places.
        columns["contact number"] = np.arange(1, len(states) + 1).repeat(size)
    rows = zip_longest(*(map(str, column.tolist()) for column in columns.values()), fillvalue="")
    lines = (f"{k},{','.join(row)}\n" for k, row in enumerate(rows, start=1))
    # No byte-order mark, which MATLAB and NumPy would take for text.
    return "".join((f"entry,{','.join(columns)}\n", *lines)).encode()


def solution_file(result: Result, suffix: str = ".csv") -> bytes:
    """A result as `soc solve --output` writes it, with every digit.

    Args:
        result: A `Result`.
        suffix: ".csv", ".json", ".npz" or ".mat".

    Returns:
        The file's content.

    Example:
        >>> result = soc.solve(soc.linear([[1]], [-2], [1]), x0=0)
        >>> soc.text.solution_file(result).decode().split()
        ['entry,x,F(x)', '1,0.0,2.0']
    """
    if as_choice("The suffix", suffix, FORMATS) == ".csv":
        return _csv(result)
    if suffix == ".json":
        return json.dumps({"success": result.success} | as_plain(result)).encode()
    fields = _fields(result)
    for name in ("multipliers", "contacts", "proof"):
        group = fields.pop(name)
        if group is not None:
            fields |= {f"{name}_{key}": part for key, part in vars(group).items()}
    fields |= {"status": str(result.status), "success": result.success}
    fields = {key: part for key, part in fields.items() if part is not None}
    stream = io.BytesIO()
    if suffix == ".npz":
        np.savez(stream, **fields)
    else:
        from scipy.io import savemat

        savemat(stream, fields, oned_as="column")
    return stream.getvalue()
