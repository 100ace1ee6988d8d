"""Tables as text, CSV and LaTeX. Users' words stay words in all three."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import soc_core as soc
from dashboard._text.latex_text import escaped, preamble

# Columns of settings and counts, which print short. All other numbers print as Val and Err do.
_SHORT = {"α", "μ", "σ", "k", "iterations", "Newton steps", "seconds", "time", "step", "start"}
_SHORT |= {
    "alpha",
    "mu",
    "sigma",
    "tol",
    "n",
    "rank",
    "draw",
    "Newton steps so far",
    "alone",
    "total",
}


def as_text(table: Any) -> dict[str, list[str]]:
    def cell(name: str, value: Any) -> str:
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if not isinstance(value, float):
            return str(value)
        if name in _SHORT:
            return re.sub(r"e\+?(-?)0", r"e\1", f"{value:.{3 if value % 1 else 6}g}")
        return f"{value:.4e}"

    return {name: [cell(name, value) for value in table[name]] for name in table}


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


def to_latex(table: pd.DataFrame, caption: str = "") -> str:
    """A table in LaTeX, with its text escaped.

    Args:
        table: Any DataFrame. Its index is left out.
        caption: Text to stand above it.

    Returns:
        A whole document, on a page as wide as the table needs.

    Example:
        >>> cells = soc.penalty_table(soc.example("hao2022-ex5.1"))
        >>> "Err & 1.2639e-03" in dashboard.to_latex(dashboard.val_err_table(cells))
        True
    """
    columns = as_text(table)
    widths = [max(map(len, [name, *cells])) for name, cells in columns.items()]
    layout = "".join("p{9cm}" if width > 50 else "r" for width in widths)
    page = max(21, round(3 + sum(0.5 + 0.2 * min(width, 50) for width in widths)))
    rows = [columns, *zip(*columns.values(), strict=True)]
    head, *body = (" & ".join(map(escaped, row)) + r" \\" for row in rows)
    opening = (r"\documentclass{article}", r"\usepackage{longtable}")
    geometry = rf"\usepackage[paperwidth={page}cm,paperheight=29.7cm,margin=1.5cm]{{geometry}}"
    above = [rf"\noindent {escaped(caption)}"] if caption else []
    begin = (r"\begin{document}", *above, rf"\begin{{longtable}}{{{layout}}}", r"\hline")
    end = (r"\hline", r"\end{longtable}", r"\end{document}", "")
    letters = preamble("".join((*above, head, *body)))
    return "\n".join((*opening, geometry, *letters, *begin, head, r"\hline\endhead", *body, *end))
