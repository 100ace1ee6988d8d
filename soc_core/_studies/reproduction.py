"""The papers' tables by name."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from soc_core._checks import as_choice
from soc_core._studies.tables import dong2022, hao2022, nguyen2024, sun2021, wu2025
from soc_core._studies.tables.cells import Row

if TYPE_CHECKING:
    import pandas as pd

_SIZE_ONLY = "Only sizes compare: the printed digits lie below the paper's inner tolerance."


class _Table(NamedTuple):
    cells: Callable[[str, bool], Iterator[Row]]
    caption: str


_TABLES = {
    "hao2022-table1": _Table(hao2022.equations, "Val and Err on Example 5.1 as α grows."),
    "hao2022-table2": _Table(hao2022.equations, "Val and Err on Example 5.1 as μ shrinks."),
    "hao2022-table3": _Table(hao2022.equations, "Val and Err on Example 5.1 as σ shrinks."),
    "hao2022-table4": _Table(hao2022.runs, f"Example 5.2 from six starts. {_SIZE_ONLY}"),
    "hao2022-table5": _Table(hao2022.runs, f"Example 5.3 from six starts. {_SIZE_ONLY}"),
    "hao2022-table6": _Table(hao2022.runs, f"Example 5.4 from six starts. {_SIZE_ONLY}"),
    "nguyen2024-table1": _Table(nguyen2024.steps, "Newton steps on four linear problems."),
    "nguyen2024-table2": _Table(
        nguyen2024.large_cones, "Random problems on one cone with n = 2000."
    ),
    "nguyen2024-table3": _Table(nguyen2024.steps, "Newton steps on five nonlinear problems."),
    "nguyen2024-table4": _Table(nguyen2024.steps, "Newton steps on two small tensor problems."),
    "nguyen2024-table5": _Table(nguyen2024.steps, "Newton steps on a dense tensor, n = 5 to 100."),
    "wu2025-table1": _Table(wu2025.equations, "Val and Err on Example 1 as α grows."),
    "wu2025-table2": _Table(wu2025.equations, "Val and Err on Example 1 as μ shrinks."),
    "wu2025-table3": _Table(
        wu2025.runs, "Example 2 from five starts, whose signs we take as positive."
    ),
    "wu2025-table4": _Table(wu2025.runs, "The smooth method against SLOPE, at three tolerances."),
    "wu2025-table5": _Table(wu2025.runs, "The smooth method against SLOPE, until Err ≤ 1e-6."),
    "dong2022-table1": _Table(
        dong2022.random_starts, "Example 6.1 from random starts: ranges only."
    ),
    "dong2022-table2": _Table(
        dong2022.fixed_starts, "Example 6.2, with q = 2 for the stated q = 1."
    ),
    "dong2022-table3": _Table(
        dong2022.fixed_starts, "Example 6.3, against Fischer–Burmeister Newton."
    ),
    "dong2022-table4": _Table(
        dong2022.fixed_starts, "Example 6.4, against Fischer–Burmeister Newton."
    ),
    "sun2021-table1": _Table(
        sun2021.marks,
        "Which network solves which example, by best of five starts.",
    ),
}
TABLES = {name: table.caption for name, table in _TABLES.items()}


def table_cells(name: str, full: bool = False) -> Iterator[Row]:
    """The rows of `reproduce`, each computed when asked for.

    Args:
        name, full: As for `reproduce`.

    Returns:
        An iterator of dicts.

    Example:
        >>> next(soc.papers.table_cells("wu2025-table1"))["verdict"]
        'matches'
    """
    return _TABLES[as_choice("table", name, TABLES)].cells(name, full)


def reproduce(name: str, *, full: bool = False, progress: bool = False) -> "pd.DataFrame":
    """Recompute a numbered table of the papers.

    Args:
        name: One of `soc.papers.TABLES`.
        full: Run nguyen2024-table2 and -table5 at their full size.
        progress: Whether to show a progress bar.

    Returns:
        A row for each cell: the columns that identify it, then quantity, printed, ours, agrees,
        verdict, comparable, tolerance, note (why it differs or cannot be compared), run (the
        dashboard's URL query for it) and at_iteration (the row of that run from which ours comes,
        or nan if it comes from none). nan in printed or ours stands for a failed run. verdict is
        "matches", "differs", "not compared", or "within precision" for values that are within the
        tolerance but more than a factor of 2 apart.

    Example:
        >>> set(soc.reproduce("wu2025-table1").verdict)
        {'matches'}
    """
    import pandas as pd
    from tqdm import tqdm

    cells = table_cells(name, full)
    return pd.DataFrame(list(tqdm(cells, name, unit="cell", disable=not progress, leave=False)))


def tally(table: "pd.DataFrame") -> str:
    """How many cells got each verdict.

    Args:
        table: From `reproduce`.

    Returns:
        A sentence without its full stop.

    Example:
        >>> soc.papers.tally(soc.reproduce("wu2025-table1"))
        '48 of 48 comparable cells match'
    """
    count = Counter(table["verdict"])
    parts = [f"{count['matches']} of {len(table) - count['not compared']} comparable cells match"]
    if count["within precision"]:
        parts.append(f"{count['within precision']} are only within precision")
    if count["differs"]:
        parts.append(f"{count['differs']} differ")
    if count["not compared"]:
        parts.append(f"{count['not compared']} do not compare")
    return "; ".join(parts)
