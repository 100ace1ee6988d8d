"""Any table in LaTeX."""

from typing import Any, NamedTuple

import pandas as pd

from dashboard._text.cells import cell_text
from dashboard._text.latex_text import escaped, for_any_engine, preamble
from dashboard._text.summary import Cell, is_summary, printed_summary

# Beside these, numbers are taken for errors and print as in the papers, unless they are counts.
_ERRORS = {"val", "err", "residual", "printed", "ours"}
_WRAPPED = 50  # a column with longer text than this gets several lines
_A4_CM, _ROWS_A_PAGE = 21, 50


class _Column(NamedTuple):
    title: str
    cells: list[Cell]

    @property
    def width(self) -> int:
        return max(map(len, [self.title, *(cell.text for cell in self.cells)]))

    @property
    def alignment(self) -> str:
        if self.width > _WRAPPED:
            return "p{9cm}"
        return "l" if self.title in ("problem", "family", "method") else "r"


def to_latex(table: pd.DataFrame, caption: str = "", document: bool = True) -> str:
    r"""A table in LaTeX, with its text escaped.

    Args:
        table: Any DataFrame. Its index is printed, unless that only numbers the rows. One from
            `soc.summary` is printed as mean ± spread, with the best in bold and with its notes.
        caption: Text to stand above it.
        document: If false, only the table is given, for `\input` in a paper of your own.

    Returns:
        A whole document, on a page as wide as the table needs.

    Example:
        >>> cells = soc.penalty_table(soc.example("hao2022-ex5.1"))
        >>> "Err & 1.2639e-03" in dashboard.to_latex(dashboard.val_err_table(cells))
        True
    """
    if not isinstance(table, pd.DataFrame):
        table = pd.DataFrame(table)
    columns = _columns(table)
    layout = "".join(column.alignment for column in columns)
    head = _row([Cell(column.title) for column in columns])
    body = [_row(cells) for cells in zip(*(column.cells for column in columns), strict=True)]
    above = [rf"\noindent {escaped(caption)}"] if caption else []
    notes = table.attrs.get("notes", [])
    below = [rf"\par\noindent{{\footnotesize {escaped(' '.join(notes))}\par}}"] if notes else []
    if not document:
        begin = rf"\begin{{tabular}}{{{layout}}}", r"\hline", head, r"\hline"
        above = [rf"{line}\par" for line in above]
        lines = *above, *begin, *body, r"\hline", r"\end{tabular}", *below, ""
        return for_any_engine("\n".join(lines))

    page = round(3 + sum(0.5 + 0.2 * min(column.width, _WRAPPED) for column in columns))
    geometry = f"paperwidth={max(_A4_CM, page)}cm,paperheight=29.7cm,margin=1.5cm"
    packages = r"\usepackage{longtable}", rf"\usepackage[{geometry}]{{geometry}}"
    letters = preamble("".join((*above, head, *body, *below)))
    opening = r"\documentclass{article}", *packages, *letters, r"\begin{document}"
    # A head that is repeated on each page lines up with its columns only when LaTeX is run twice.
    rule = r"\hline\endhead" if len(table) > _ROWS_A_PAGE else r"\hline"
    begin = rf"\begin{{longtable}}{{{layout}}}", r"\hline", head, rule
    end = r"\hline", r"\end{longtable}", *below, r"\end{document}", ""
    return "\n".join((*opening, *above, *begin, *body, *end))


def _row(cells: Any) -> str:
    def entry(cell: Cell) -> str:
        return rf"\textbf{{{escaped(cell.text)}}}" if cell.is_best else escaped(cell.text)

    return " & ".join(map(entry, cells)) + r" \\"


def _with_row_labels(table: pd.DataFrame) -> pd.DataFrame:
    """Each level of the index becomes a column, unless it only numbers the rows."""
    labelled = table.reset_index(drop=True)
    for level in reversed(range(table.index.nlevels)):
        labels = table.index.get_level_values(level)
        if labels.name is not None or not pd.api.types.is_integer_dtype(labels):
            title: Any = " " * level if labels.name is None else labels.name
            if table.columns.nlevels > 1:
                title = (title, *[""] * (table.columns.nlevels - 1))
            labelled.insert(0, title, labels, allow_duplicates=True)
    return labelled


def _columns(table: pd.DataFrame) -> list[_Column]:
    table = _with_row_labels(table)
    if is_summary(table):
        return [_Column(title, cells) for title, cells in printed_summary(table).items()]

    # Under several rows of titles, a column's name has a part for each.
    names = [name if isinstance(name, tuple) else (name,) for name in table.columns]
    words = [part for name in names for part in name]
    words += [value for _, values in table.items() for value in values if isinstance(value, str)]
    has_errors = any(str(word).lower() in _ERRORS for word in words)
    columns = []
    for name, (_, values) in zip(names, table.items(), strict=True):
        title = " ".join(str(part) for part in name if part != "")
        cells = [Cell(cell_text(value, name, has_errors)) for value in values]
        columns.append(_Column(title, cells))
    return columns
