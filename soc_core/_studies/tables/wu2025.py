"""Tables 1-5 of Wu & Hao (2025). Our copy lost its minus signs, so starts are taken as positive."""

import math
from collections.abc import Iterator

import numpy as np

from soc_core._driver import iterate
from soc_core._problems.catalogue import example
from soc_core._registry import methods
from soc_core._studies.tables.cells import (
    Case,
    Row,
    Rule,
    equation_cells,
    equation_row,
    if_solved,
    penalty_settings,
    printed_rows,
)
from soc_core._text.settings import read_start, write_setting

_INNER = "At this size the printed digits depend on the inner tolerance; ours is 1e-11."
_SLOPE = (
    "SLOPE is read as the lower order method, which changes only one of α and μ at a time. The "
    "printed column is close to that of the method which changes both."
)
_FAILURE = "Our inner solver is not the paper's, and the signs of the start are not known."

# Tables 1 and 2 print values from this size up to four decimals, and smaller ones to five digits.
_FIXED_POINT_FROM = 1e-3
_FOUR_DECIMALS = Rule(5e-5)
_FIVE_DIGITS = Rule(relative=1e-4)
# The last digits of a run's final Val or Err, and all of a tiny one, depend on the inner solver.
_FINAL_VALUE = Rule(1e-12, 0.01)
_UNREACHED_TOL = 1e-14  # keeps the method's own test from ending a run that is to stop on Err


def equations(table: str, full: bool) -> Iterator[Row]:
    for case, quantity, printed, ours in equation_cells(table):
        rule = _FOUR_DECIMALS if abs(printed) >= _FIXED_POINT_FROM else _FIVE_DIGITS
        yield case.cell(quantity, printed, ours, rule, _INNER, at=equation_row(ours))


def _case(row: Row) -> Case:
    x0 = np.array(read_start(row["x0"]))
    if isinstance(row["x0_exponent"], str) or not math.isnan(row["x0_exponent"]):
        x0 = x0 * 10.0 ** np.array(read_start(str(row["x0_exponent"])))
    labels = {key: row[key] for key in ("problem", "method", "smoothing", "tol")}
    method = methods()[row["method"]](**penalty_settings(row))
    if row["stop_on"] == "err":
        method = method.replace(tol=_UNREACHED_TOL)
    return Case(labels | {"start": write_setting(x0)}, row["problem"], method, x0)


def runs(table: str, full: bool) -> Iterator[Row]:
    for row in printed_rows("wu2025-tables3-5", table):
        case = _case(row)
        if row["stop_on"] == "err":
            steps = iterate(example(case.problem), case.method, case.x0)
            near = ((step.err, step.iteration) for step in steps if step.err <= row["tol"])
            quantity = "Err"
            printed = row["printed_err"]
            value, count = next(near, (math.nan, math.nan))
            at = count
        else:
            result = case.solve()
            quantity = "|Val|"
            printed = row["printed_abs_val"]
            value = if_solved(result, abs(result.val))
            count = if_solved(result, result.iterations)
            at = result.iterations
        is_slope = row["method"] == "lower-order" and case.problem != "wu2025-ex3"
        if math.isnan(printed):
            why = _FAILURE
        elif is_slope:
            why = _SLOPE
        else:
            why = _INNER
        yield case.cell(quantity, printed, value, _FINAL_VALUE, why, at=at)
        if table != "wu2025-table3":
            yield case.cell("iterations", row["printed_it"], count, Rule(), why, at=at)
