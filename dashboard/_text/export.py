"""Tables as text, CSV and LaTeX. Users' words stay words in all three."""

import re
from typing import Any, NamedTuple

import pandas as pd

import soc_core as soc
from dashboard._text.latex_table import to_latex


def to_csv(table: pd.DataFrame) -> str:
    def inert(value: Any) -> Any:
        # A spreadsheet would run text that starts like a formula.
        risky = isinstance(value, str) and re.match(r"\s*[-=+@]|[\t\r]", value)
        return f"'{value}" if risky and not re.fullmatch(r"-[\d.]+", value) else value

    # The byte-order mark tells Excel that the Greek letters are UTF-8.
    # A cell is quoted only for the characters of the line end, so that has both.
    text = table.map(inert).rename(columns=inert).to_csv(index=False, lineterminator="\r\n")
    return "\ufeff" + text


class TextFile(NamedTuple):
    name: str
    text: str


class Origin(NamedTuple):
    """What a table was computed from."""

    problem: str
    settings: str


def _csv_file(name: str, table: pd.DataFrame, origin: Origin) -> TextFile:
    """The origin is in every row, so the file stays a plain table, and several can be joined."""
    added = {key: text for key, text in origin._asdict().items() if key not in table}
    return TextFile(f"{name}.csv", to_csv(table.assign(**added)))


def _latex_file(name: str, table: pd.DataFrame, origin: Origin) -> TextFile:
    return TextFile(f"{name}.tex", to_latex(table, f"{origin.problem}. {origin.settings}."))


TABLE_FORMATS = {"CSV": _csv_file, "LaTeX": _latex_file}


def solution_file(result: soc.Result) -> TextFile:
    """A name that says whether it is a solution, and a CSV with every digit."""
    name = "solution.csv" if result.success else f"last-point-{result.status}.csv"
    return TextFile(name, soc.text.solution_file(result).decode())


def certificate_file(result: soc.Result) -> TextFile:
    """A CSV with every digit."""
    entries = [] if result.certificate is None else result.certificate.tolist()
    rows = "".join(f"{k},{entry}\n" for k, entry in enumerate(entries, start=1))
    return TextFile("certificate.csv", f"entry,d\n{rows}")
