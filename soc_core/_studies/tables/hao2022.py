"""Tables 1-6 of Hao, Nguyen & Chen (2022)."""

import math
from collections.abc import Iterator

from soc_core._methods.lower_order import LowerOrderPenalty
from soc_core._studies.tables.cells import (
    Case,
    Ceiling,
    Row,
    Rule,
    equation_cells,
    equation_row,
    if_solved,
    penalty_settings,
    printed_rows,
)

# The paper's inner solver stops about this far from the root.
_RULES = {"Val": Rule(1e-5), "Err": Rule(2.5e-6)}
_OUR_SOLVER = "Newton's method in z = x − F copes where Newton's method in x is ill conditioned."
_UNCONVERGED = (
    "Ours solves the equation to 1e-11. The printed value lies further from it than the inner "
    "tolerance that explains the other cells."
)


def equations(table: str, full: bool) -> Iterator[Row]:
    for case, quantity, printed, ours in equation_cells(table):
        why = _OUR_SOLVER if math.isnan(printed) else _UNCONVERGED
        yield case.cell(quantity, printed, ours, _RULES[quantity], why, at=equation_row(ours))


def runs(table: str, full: bool) -> Iterator[Row]:
    """The printed digits lie below the paper's inner tolerance, so only their size is compared."""
    for row in printed_rows("hao2022-tables4-6", table):
        labels = {"smoothing": row["smoothing"], "start": row["x0"]}
        case = Case(labels, row["problem"], LowerOrderPenalty(**penalty_settings(row)), row["x0"])
        result = case.solve()
        why = _OUR_SOLVER if result.success else result.message
        ours = if_solved(result, abs(result.val))
        rule = Ceiling(row["tol"])
        yield case.cell("|Val|", row["printed_abs_val"], ours, rule, why, at=result.iterations)
