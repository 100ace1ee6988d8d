"""Tell a file's format from its content, and hand it to its reader."""

import math
import os
import re
import warnings
from pathlib import Path
from typing import Any

from soc_core import _limits as limits
from soc_core._checks import as_floats, shorten
from soc_core._cones import cone_sizes
from soc_core._io.arrays import Apart, about, from_arrays, kind_and_size, leave_b
from soc_core._io.cbf import looks_like_cbf, read_cbf
from soc_core._io.fclib import read_fclib
from soc_core._io.market import looks_like_market, read_market
from soc_core._io.matlab import read_mat
from soc_core._io.numpy_files import read_npy, read_npz
from soc_core._io.octave import looks_like_octave, read_octave
from soc_core._io.problem_file import read_json
from soc_core._io.reading import Arrays, Reading, held
from soc_core._io.source import decode, gunzip, zip_members
from soc_core._io.tables.scripts import read_text
from soc_core._io.tables.workbook import read_workbook
from soc_core._problems.problem import Problem
from soc_core._text.settings import read_cones

_File = str | os.PathLike[str]

# A damaged file must not flood the screen.
_LONGEST_REASON = 400  # characters
_MOST_WARNINGS = 5


def load(
    path: _File,
    cones: Any = None,
    *,
    free: int | None = None,
    b: Any = None,
    law: str | None = None,
) -> Problem:
    """Read a problem from a file in any of the formats of docs/formats.md.

    Args:
        path: The file.
        cones, free: For a file that does not say what its cones are. The cones are a list of
            sizes, or text such as "3,2" or "K³ × K²".
        b: For a file that holds only A: another file, or the numbers.
        law: For a contact problem, "coulomb" or "relaxed". By default the law that a problem file
            names, and else the relaxation.

    Returns:
        A `Problem`, whose `reading` says what was read and skipped. Anything wrong with the file
        raises a one-line ValueError that names the cause and the place.

    Example:
        >>> _ = Path("mine.csv").write_text("2,4")
        >>> soc.solve(soc.load("mine.csv", cones=[1])).x.round(6)
        array([2.])
    """
    if isinstance(b, str | os.PathLike):
        b = Path(b).name, _content(Path(b))
    return loads(_content(Path(path)), Path(path).name, cones, free=free, b=b, law=law)


def _content(path: Path) -> bytes:
    try:
        limits.require_within(
            f"{path.name}: the size in bytes", path.stat().st_size, limits.FILE_BYTES
        )
        with path.open("rb") as file:
            return file.read(limits.FILE_BYTES)
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}.") from error


def loads(
    data: bytes | str,
    name: str = "problem",
    cones: Any = None,
    *,
    free: int | None = None,
    b: Any = None,
    law: str | None = None,
    limit: float = math.inf,
    prefer_file: bool = False,
) -> Problem:
    """`load`, for a file's content.

    Args:
        data: The content.
        name: The file's name, for messages and as a hint at its format.
        cones, free, law: As for `load`.
        b: Another file's content, or its name and its content, or the numbers.
        limit: The most bytes of memory that the problem may be reckoned to need.
        prefer_file: Whether the file's own cones and b, if it has them, replace those given.

    Returns:
        A `Problem`.

    Example:
        >>> soc.loads("1, 1, 0\\n0, 2, 4", "mine.csv", [2])
        <linear problem 'mine': n = 2, K²>
        >>> soc.loads("1.0e+03 *\\n2 0\\n0 2", "A", [2], b="[8 2]'").reading
        '2 × 2; scaled by 1e3; in b, transposed'
    """
    reading = Reading(limit)
    try:
        with warnings.catch_warnings(action="ignore"):
            problem = _problem(data, name, cones, free, b, prefer_file, reading)
            if law is not None:
                problem = problem.replace(law=law)
    except MemoryError:
        raise ValueError(f"{name}: there is not enough memory to read it.") from None
    except Exception as error:
        # The libraries behind the binary formats raise nearly anything at a damaged file.
        reason = " ".join(str(error).split())[:_LONGEST_REASON]
        if not isinstance(error, ValueError) or isinstance(error, UnicodeError):
            raise ValueError(f"{name}: the file is truncated or damaged ({reason}).") from error
        raise ValueError(f"{name}: {reason}") from None
    cautions = list(dict.fromkeys(reading.warnings))[:_MOST_WARNINGS]
    for caution in cautions:
        warnings.warn(f"{name}: {caution}", stacklevel=2)
    problem = problem.replace(name=problem.name or Path(name.removesuffix(".gz")).stem)
    notes = reading.notes + [f"{one[0].lower()}{one[1:-1]}" for one in cautions]
    problem.reading = "; ".join(dict.fromkeys(notes))
    return problem


def _problem(
    data: bytes | str, name: str, cones: Any, free: Any, b: Any, prefer_file: bool, reading: Reading
) -> Problem:
    if isinstance(cones, str):
        cones = read_cones(cones)
    found = _read(data, name, reading)
    if isinstance(found, Problem):
        reading.notes.insert(0, kind_and_size(found))
        if b is not None:
            leave_b(prefer_file, reading)
    else:
        apart = None if b is None else _apart(b, reading)
        found = from_arrays(found, apart, cones, free, prefer_file, reading)
    if cones is not None and tuple(cone_sizes(cones)) != found.cones:
        if not prefer_file:
            raise ValueError(
                f"The file has its own cones, {shorten(list(found.cones))}; give none."
            )
        reading.notes.append("its own cones, not those given")
    return found


def _apart(b: Any, reading: Reading) -> Apart:
    is_named = isinstance(b, tuple) and len(b) == 2 and isinstance(b[1], bytes)
    name, data = b if is_named else ("b", b)
    if not isinstance(data, str | bytes):
        return Apart(name, {"b": held("b", as_floats("b", data))})
    with about(name):
        found = _read(data, name, reading)
        if isinstance(found, Problem):
            raise ValueError("The file holds a whole problem, not b.")
    if name.partition(".")[0] == "q" and not {"b", "q"} & set(found):
        raise ValueError(
            f"{name} is named as the q of M x + q, but would be taken as the b of A x - b. Negate "
            "it and rename it, or write q = above its numbers."
        )
    return Apart(name, found)


def _read(data: bytes | str, name: str, reading: Reading) -> Problem | Arrays:
    data = gunzip(data.encode() if isinstance(data, str) else data, reading)
    name = name.lower().removesuffix(".gz")
    if not data.strip():
        raise ValueError("The file is empty.")
    if data.startswith(b"\x89HDF"):
        return read_fclib(data, reading)
    # Version 4 has no signature, but opens with a small binary integer.
    is_old_mat = name.endswith(".mat") and 0 in data[:4] and b"#" not in data[:4]
    if re.match(rb"MATLAB \d\.\d MAT", data) or is_old_mat:
        reading.is_matlab = True
        return read_mat(data, reading)
    if data.startswith(b"Octave-1-"):
        raise ValueError("Octave's binary format is not read; use save -v7, or save -text.")
    if data.startswith(b"\x93NUMPY"):
        return read_npy(data, reading)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(
            "Old .xls and password-protected workbooks are not read; save as xlsx or CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        is_workbook = any(member.startswith("xl/") for member in zip_members(data, reading))
        return read_workbook(data, reading) if is_workbook else read_npz(data, reading)
    reading.reserve_text(data)
    text = decode(data)
    if re.match(r'\s*\{\s*["}\']', text) or name.endswith(".json"):
        return read_json(text, reading)
    if looks_like_cbf(text) or name.endswith(".cbf"):
        return read_cbf(text, reading)
    if looks_like_market(text):
        return read_market(text, reading)
    if looks_like_octave(text):
        reading.is_matlab = True
        return read_octave(text, reading)
    if name.endswith((".npy", ".npz", ".xlsx", ".hdf5", ".h5")):
        raise ValueError(f"The content is text, not the {Path(name).suffix} that the name says.")
    if name.endswith(".mtx"):
        raise ValueError("The file lacks the first line of its format, %%MatrixMarket matrix ….")
    return read_text(text, reading)
