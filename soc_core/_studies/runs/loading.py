"""A table of runs from a store or from a CSV file."""

import csv
import io
import os
import re
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from soc_core._checks import shorten
from soc_core._studies.runs.store import SQLITE_HEADER, Entry, Store, StoredEntry
from soc_core._studies.runs.table import Heading, Line, Stopping, comparison_table, of_repeats
from soc_core._studies.runs.task import Outcome

if TYPE_CHECKING:
    import pandas as pd

_WORDS = ("problem", "method", "start", "status", "message", "family", "problem_id", "start_id")
_NUMBERS = {*Outcome._fields, *Stopping._fields, "n"} - {*_WORDS, "success", "rotated"}
_COUNTS = ("iterations", "newton_steps", "f_evals", "jacobian_evals", "n")
_TRUTH = dict.fromkeys(("true", "yes", "1", "1.0"), True)
_TRUTH |= dict.fromkeys(("false", "no", "0", "0.0"), False)
_MISSING = ("", "nan", "na", "n/a")


def load_runs(
    source: str | os.PathLike[str] | bytes,
    name: str = "",
    *,
    points: bool = False,
    superseded: bool = False,
) -> "pd.DataFrame":
    """The runs in a store, or in a CSV file, as a table for `profile` and `summary`.

    Args:
        source: A path, or the bytes of a file.
        name: What to call the file in messages.
        points: Whether to add a store's final points, as the column x.
        superseded: A store also keeps the runs of a method or a problem that has since
            changed, and those at an earlier tolerance. They are left out, unless this is true. Then
            the column settings tells them apart.

    Returns:
        A table like that of `compare`. `attrs["interrupted"]` says whether runs are missing.

    Example:
        >>> _ = soc.compare("hao2022-ex5.1", soc.ReSNA(), store="runs.db", progress=False)
        >>> soc.load_runs("runs.db", points=True).x[0].round(6)
        array([1., 1.])
    """
    if isinstance(source, bytes):
        name = name or "The file"
        if source.startswith(SQLITE_HEADER):
            return _from_store(source, name, points, superseded)
        return _from_csv(source, name)
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"source must be a path or the bytes of a file, not {shorten(source)}.")
    path, name = Path(source).expanduser().absolute(), name or os.fspath(source)
    try:
        with path.open("rb") as file:
            start = file.read(len(SQLITE_HEADER))
            text = None if start == SQLITE_HEADER else start + file.read()
    except OSError as error:
        raise ValueError(f"{name} cannot be read: {error.strerror}.") from error
    return _from_store(path, name, points, superseded) if text is None else _from_csv(text, name)


def _from_store(source: Path | bytes, name: str, points: bool, superseded: bool) -> "pd.DataFrame":
    lines, settings, xs = [], [], []
    environments, is_whole = set(), True
    with closing(Store.for_reading(source, name)) as store:
        entries = list(store.entries())
        for entry, _, repeats, _ in entries if superseded else _current(entries):
            runs = [run for _, run in store.runs(entry.key, repeats, points)]
            is_whole &= len(runs) == repeats
            if not runs:
                continue
            lines.append(Line(entry.heading, of_repeats([run.outcome for run in runs])))
            xs.append(next((run for run in runs if not run.outcome.success), runs[0]).x)
            settings.append(entry.settings)
            environments |= {run.environment for run in runs if run.outcome.status != "error"}
    by_label = {line.heading.method: text for line, text in zip(lines, settings, strict=True)}
    table = comparison_table(lines, by_label, environments)
    table.attrs["interrupted"] = not is_whole
    if superseded:
        table["settings"] = settings
    if points:
        table["x"] = xs
    return table


def _current(entries: list[StoredEntry]) -> list[StoredEntry]:
    """A label means what it last meant, and each method has its last run of each case."""
    entries = [one for one in entries if not one.is_set_aside]
    entries = _as_last_meant(entries, attrgetter("method"), attrgetter("method_id"))
    _warn_of_reused_labels([one.entry.heading for one in entries])
    entries = _as_last_meant(entries, _problem_name, attrgetter("heading.problem_id"))
    place = attrgetter("entry.heading.problem_id", "entry.heading.start_id", "entry.heading.method")
    last_study = {place(one): one.study for one in entries}
    return [one for one in entries if one.study == last_study[place(one)]]


def _as_last_meant(
    entries: list[StoredEntry], name: Callable[[Heading], Any], meaning: Callable[[Entry], str]
) -> list[StoredEntry]:
    last = {name(one.entry.heading): meaning(one.entry) for one in entries}
    return [one for one in entries if meaning(one.entry) == last[name(one.entry.heading)]]


def _problem_name(heading: Heading) -> tuple[str, str]:
    """Problems without a name are all called "problem", and none takes another's place."""
    is_nameless = re.fullmatch(r"problem( #\d+)?", heading.problem)
    return heading.problem, heading.problem_id if is_nameless else str(heading.facts)


def _warn_of_reused_labels(headings: list[Heading]) -> None:
    """A store cannot know whether such a problem is a correction of the other, or a further one."""
    by_label: dict[str, dict[str, Heading]] = defaultdict(dict)
    for heading in headings:
        by_label[heading.problem][heading.problem_id] = heading
    for label, problems in by_label.items():
        if len(problems) > 1:
            read = len(set(map(_problem_name, problems.values())))
            which = "They are all read" if read == len(problems) else "Earlier ones are left out"
            warnings.warn(
                f"The label {shorten(label)} has stood for {len(problems)} different problems in "
                f"this store. {which}. With superseded=True, load_runs gives every run, and "
                "problem_id tells them apart.",
                stacklevel=5,
            )
            return


def _from_csv(data: bytes, name: str) -> "pd.DataFrame":
    table = _cells(unicodedata.normalize("NFC", _decoded(data)), name)
    table.columns = [_column_name(title) for title in table.columns]
    # pandas writes its index first, without a title.
    table = table.loc[:, table.columns != ""]
    if not {"problem", "method"} <= set(table) or not {"success", "status"} & set(table):
        raise ValueError(
            f"{name} is neither a store nor a CSV table of runs. Such a table has the columns "
            "problem, method and success, and a column for each cost."
        )
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise ValueError(f"{name} has two columns named {shorten(twice)}. Keep one of them.")
    for column in table.columns:
        table[column] = _values(table[column], name)
    if "success" not in table:
        table["success"] = (table["status"] == "solved").where(table["status"] != "")
    return table


def _decoded(data: bytes) -> str:
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")  # as Excel writes it on Windows


def _cells(text: str, name: str) -> "pd.DataFrame":
    import pandas as pd

    text = text.lstrip("\r\n")
    header = text.partition("\n")[0]
    delimiter = max(",;\t", key=header.count)
    try:
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        titles, *rows = [row for row in reader if any(cell.strip() for cell in row)] or [[]]
    except csv.Error:
        titles, rows = [], []
    if len(titles) < 2:
        return pd.DataFrame()
    for number, row in enumerate(rows, start=1):
        if len(row) != len(titles):
            raise ValueError(
                f"Row {number} of {name} has {len(row)} cells under {len(titles)} titles. The "
                "file may be cut short, or may be no table of runs."
            )
    table = pd.DataFrame(rows, columns=titles, dtype=object)
    table.attrs["has_decimal_commas"] = delimiter != ","
    return table


def _column_name(title: str) -> str:
    title = title.strip()
    lower = title.lower().replace(" ", "_")
    return lower if lower in {*_WORDS, *_NUMBERS, "success", "rotated"} else title


def _values(cells: "pd.Series", name: str) -> "pd.Series":
    import pandas as pd

    has_decimal_commas, cells.attrs = cells.attrs.get("has_decimal_commas"), {}
    if cells.name in _WORDS:
        return _words(cells)
    text = cells.astype(str).str.strip().str.lower()
    is_missing = text.isin(_MISSING)
    if cells.name in ("success", "rotated"):
        values, kind = text.map(_TRUTH), "true or false"
    else:
        text = text.str.replace(",", ".") if has_decimal_commas else text
        values, kind = pd.to_numeric(text.mask(is_missing), errors="coerce"), "a number"
    is_unread = values.isna() & ~is_missing
    if cells.name in _COUNTS:  # 1.200 is a thousand and two hundred in many a spreadsheet
        is_unread |= text.str.fullmatch(r"\d{1,3}\.\d{3}")
        kind = "a plain whole number"
    if not is_unread.any():
        # Only Python's own reading gives back every digit.
        is_float = pd.api.types.is_float_dtype(values)
        return text.mask(is_missing, "nan").map(float) if is_float else values
    if cells.name not in {*_NUMBERS, "success", "rotated"}:
        return _words(cells).mask(is_missing)
    row = int(is_unread.argmax())
    raise ValueError(
        f"In row {row + 1} of {name}, {cells.name} is {shorten(cells.iloc[row])} and not {kind}."
    )


def _words(cells: "pd.Series") -> "pd.Series":
    """Our own files put a quote before text that a spreadsheet would run as a formula."""
    return cells.astype(str).str.replace(r"^'(?=\s*[-=+@]|[\t\r])", "", regex=True).str.strip()
