"""A paper's table in its rows and columns, with our value and the printed one in each cell."""

import itertools
import math
from html import escape
from typing import Any
from urllib.parse import parse_qsl

import pandas as pd

from dashboard._state.case import largest_n
from dashboard._text.functions import label_of

MARKS = {"matches": "✓", "within precision": "≈", "differs": "✗", "not compared": "–"}
_TITLES = {"alpha": "α", "mu": "μ", "sigma": "σ"}
_TITLES |= {"smoothing": "function", "quantity": "", "y0": "y₀", "tol": "tolerance"}
_METHODS = {"lower-order": "SLOPE", "smooth": "smooth penalty"}
_METHODS |= {"regularized-newton": "regularised Newton", "fb-newton": "Fischer–Burmeister"}
_VAL_AND_ERR = "smoothing", "quantity"
# By the beginning of a table's name: what its rows stand for, and what its columns do.
_LAYOUTS = {
    "hao2022-table1": (_VAL_AND_ERR, ("alpha",)),
    "hao2022-table2": (_VAL_AND_ERR, ("mu",)),
    "hao2022-table3": (_VAL_AND_ERR, ("sigma",)),
    "wu2025-table1": (_VAL_AND_ERR, ("alpha",)),
    "wu2025-table2": (_VAL_AND_ERR, ("mu",)),
    "nguyen2024-table2": (("rank", "method"), ("start", "quantity")),
    "nguyen2024-table5": (("n", "method"), ("start",)),
    "nguyen2024": (("problem", "method"), ("start",)),
    "wu2025-table3": (("start",), ("smoothing",)),
    "wu2025": (("problem", "start", "tol"), ("method", "quantity")),
    "hao2022": (("start",), ("smoothing",)),
    "dong2022-table1": (("start", "draw"), ("quantity",)),
    "dong2022": (("start", "y0"), ("method", "quantity")),
    "sun2021": (("network",), ("problem",)),
}
_OWN_COLUMNS = ("printed", "ours", "agrees", "verdict", "comparable", "tolerance", "note")
RUN_COLUMNS = ("run", "at_iteration")  # which only `run_of` reads
# The quantities that sum up several problems, and so have no run.
_OVER_INSTANCES = ("share solved", "mean Newton steps")
# The table of each problem that is run at its paper's size only on request.
_FULL_TABLES = {"nguyen2024-lcp5": "nguyen2024-table2", "nguyen2024-tcp3": "nguyen2024-table5"}


def run_of(cell: Any) -> dict[str, str]:
    """The URL keys that open a cell's run, at the row from which the cell was read.

    `cell` is one row of a table from `soc.reproduce`, as a Series or a dict. If the dashboard
    cannot show its run, a ValueError says why, and what can.
    """
    # A cell without a start uses the default, and not the one that the page has.
    keys = {"x0": ""} | dict(parse_qsl(cell["run"]))
    problem = keys["problem"]
    if cell["quantity"] in _OVER_INSTANCES:
        raise ValueError(
            "This cell sums up several random problems, so it has no one run to open. "
            f"To compute it at the paper's size, run: {_full_command(problem)}"
        )
    if "n" in keys and int(keys["n"]) > largest_n(problem):
        raise ValueError(
            f"This cell has n = {keys['n']}, and the dashboard runs {problem} only up to "
            f"n = {largest_n(problem)}. To compute it, run: {_full_command(problem)}"
        )
    if not math.isnan(cell["at_iteration"]):
        keys["at_iteration"] = str(int(cell["at_iteration"]))
    return keys


def _full_command(problem: str) -> str:
    return f"soc reproduce {_FULL_TABLES[problem]} --full"


def _layout(name: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    return next(layout for start, layout in _LAYOUTS.items() if name.startswith(start))


def _label(key: str, value: Any) -> str:
    if key == "smoothing":
        return label_of(value)
    if key == "sigma" and value < 1:
        return f"1/{1 / value:.3g}"
    return f"{value:g}" if isinstance(value, float) else _METHODS.get(value, str(value))


def _named(key: str, value: Any) -> str:
    is_plain = key in ("smoothing", "quantity", "method", "problem")
    return _label(key, value) if is_plain else f"{_TITLES.get(key, key)} = {_label(key, value)}"


def _number(value: float, cell: Any) -> str:
    if math.isnan(value):
        return "failed"
    if cell.quantity.startswith("solved"):
        return "solved" if value else "not solved"
    return f"{value:g}" if value == round(value, 2) else f"{value:.4e}"


def _cell(cell: Any, notes: list[str]) -> str:
    if cell is None:
        return "<td></td>"
    ours = "not run" if cell.note.startswith("Not run") else _number(cell.ours, cell)
    footnote = f"<sup>{notes.index(cell.note) + 1}</sup>" if cell.note else ""
    title = escape(f"{cell.verdict}: {cell.tolerance}. {cell.note}".replace(": .", "."))
    return (
        f'<td class="{cell.verdict}" data-ask="open {cell.Index}" tabindex="0" title="{title}">'
        f"{MARKS[cell.verdict]}{footnote} {ours}"
        f"<small>printed {_number(cell.printed, cell)}</small></td>"
    )


def _head(down: tuple[str, ...], across: tuple[str, ...], columns: list[Any]) -> str:
    corner = "".join(f'<th rowspan="{len(across)}">{_TITLES.get(key, key)}</th>' for key in down)
    lines = (
        "".join(
            f'<th colspan="{len(list(run))}">{escape(_named(key, start[-1]))}</th>'
            for start, run in itertools.groupby(column[: depth + 1] for column in columns)
        )
        for depth, key in enumerate(across)
    )
    return f"<tr>{corner}{'</tr><tr>'.join(lines)}</tr>"


def paper_table(name: str, cells: pd.DataFrame) -> str:
    """As HTML, with what all cells share above it, and the notes below."""
    down, across = _layout(name)
    row_of = list(cells[list(down)].itertuples(index=False, name=None))
    column_of = list(cells[list(across)].itertuples(index=False, name=None))
    rows = list(dict.fromkeys(row_of))
    columns = list(dict.fromkeys(column_of))
    places = zip(row_of, column_of, strict=True)
    at = dict(zip(places, cells.itertuples(), strict=True))
    notes = list(dict.fromkeys(filter(None, cells["note"])))
    body = ""
    for above, row in itertools.pairwise([(), *rows]):
        heads = (
            "" if above[: k + 1] == row[: k + 1] else escape(_label(key, row[k]))
            for k, key in enumerate(down)
        )
        values = "".join(_cell(at.get((row, column)), notes) for column in columns)
        body += f"<tr><th>{'</th><th>'.join(heads)}</th>{values}</tr>"
    others = cells.drop(columns=[*down, *across, *_OWN_COLUMNS, *RUN_COLUMNS])
    shared = ", ".join(_named(key, others[key].iloc[0]) for key in others)
    caption = f"<p>In every cell: {escape(shared)}.</p>" if shared else ""
    return (
        caption
        + '<div class="frame" style="--height: 520"><table id="cells">'
        + f"<thead>{_head(down, across, columns)}</thead><tbody>{body}</tbody></table></div>"
        + f"<ol>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ol>"
    )
