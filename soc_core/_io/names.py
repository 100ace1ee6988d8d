"""A list of students' names."""

import csv
import io
import re
import unicodedata
from pathlib import Path

from soc_core._io.source import decode

_TABLES = (".csv", ".tsv")
_NO_STUDENTS = ("", "Points Possible")  # the second is a row of every export from Canvas
_NAME_HEADER = re.compile(
    r"((first|last|family|given|full|student|sur|fore)('s)?[ _-]?)?names?|students?", re.IGNORECASE
)


def read_names(path: Path) -> list[str]:
    """From a text with a name on each line, or from a table's columns of names."""
    try:
        text = decode(path.read_bytes())
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}.") from None
    except ValueError:
        raise ValueError(f"{path} is no text. Save the list as a .txt or .csv file.") from None
    lines = [line for line in text.split("\n") if line.strip()]
    is_pasted_table = any("\t" in line.strip() for line in lines)
    if path.suffix.lower() in _TABLES or is_pasted_table:
        lines = _from_table(lines, path)
    elif lines and _NAME_HEADER.fullmatch(lines[0].strip()):
        lines = lines[1:]
    names = [" ".join(unicodedata.normalize("NFC", line).split()) for line in lines]
    names = [name for name in names if name not in _NO_STUDENTS]
    if not names:
        raise ValueError(f"{path} holds no names. Write one on each line.")
    return names


def _from_table(lines: list[str], path: Path) -> list[str]:
    """The header shows the delimiter. Without one, each row must be a single cell."""
    tables = [_rows(lines, delimiter) for delimiter in ";\t,"]
    for table in tables:
        for place, header in enumerate(table):
            columns = [k for k, cell in enumerate(header) if _NAME_HEADER.fullmatch(cell.strip())]
            if columns:
                rows = table[place + 1 :]
                _require_width(rows, len(header), path)
                return [" ".join(row[k] for k in columns if k < len(row)) for row in rows]
    for rows in tables:
        _require_width(rows, 1, path)
    return [row[0] for row in min(tables, key=len)]


def _rows(lines: list[str], delimiter: str) -> list[list[str]]:
    rows = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter)
    return [row for row in rows if "".join(row).strip()]


def _require_width(rows: list[list[str]], width: int, path: Path) -> None:
    for row in rows:
        if "".join(row[width:]).strip():
            raise ValueError(
                f"In {path}, it is not clear which cells of the row {row} are the name. Put a "
                'header such as "name" over them, or save the list as a .txt file '
                "with one name on each line."
            )
