"""Tables 1-4 of Dong & Tang (2022)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from soc_core._engine.method import Method
from soc_core._methods.fischer_burmeister import FischerBurmeisterNewton
from soc_core._methods.regularized_newton import RegularizedNewton
from soc_core._result import Result
from soc_core._studies.tables.cells import Case, Ceiling, Row, Rule, if_solved, printed_rows

_RANDOM = "The start is random and not the paper's, so only the range can be compared."
_RECONSTRUCTED = "The method is a reconstruction, and this run is sensitive to its line search."
_ONE_DIGIT = "IT and HK of this row agree, and the printed x₁ differs from ours in a single digit."

# Our random starts are not the paper's, so Table 1 is compared by ceilings.
_FEW_ITERATIONS = Ceiling(12)  # it prints 4 to 8; other starts may need a few more
_SMALL_NORM = Ceiling(1e-5)  # every printed HK lies below this
_FOUR_DECIMALS = Rule(1e-4)  # allows for the rounding of the printed x
_THREE_DIGITS = Rule(relative=0.005)  # HK is a tiny residual, whose last digits are sensitive


def _final_norm(result: Result) -> float:
    history = result.history
    return if_solved(result, float(history["norm_h"].iloc[-1]) if len(history) else 0.0)


def random_starts(table: str, full: bool) -> Iterator[Row]:
    for seed, row in enumerate(printed_rows("dong2022-table1", table)):
        x0, y0 = np.random.default_rng(seed).uniform(row["x0_low"], row["x0_high"], (2, 2))
        method = RegularizedNewton(y0="F" if row["y0"] == "F(x0)" else y0.tolist())
        case = Case({"start": int(row["start"]), "draw": seed % 3 + 1}, row["problem"], method, x0)
        result = case.solve()
        cell = partial(case.cell, at=result.iterations)
        count = if_solved(result, result.iterations)
        yield cell("IT", row["printed_it"], count, _FEW_ITERATIONS, _RANDOM)
        yield cell("HK", row["printed_hk"], _final_norm(result), _SMALL_NORM, _RANDOM)
        printed = row["printed_x1"] - row["printed_x2"]
        ours = result.x[0] - result.x[1]
        yield cell("x₁ − x₂", printed, ours, _FOUR_DECIMALS, _RANDOM)


def fixed_starts(table: str, full: bool) -> Iterator[Row]:
    """Table 2 reproduces only with q = 2, and Tables 3 and 4 only with the paper's q = 1."""
    is_second = table == "dong2022-table2"
    for row in printed_rows("dong2022-tables2-4", table):
        y0 = "x0" if row["y0"] == "x0" else "F"
        columns: dict[str, Method] = {"printed": RegularizedNewton(y0=y0, q=2 if is_second else 1)}
        if not is_second:
            columns["printed_fb"] = FischerBurmeisterNewton()
        for prefix, method in columns.items():
            labels = {"method": method.key, "start": row["x0"], "y0": y0}
            case = Case(labels, row["problem"], method, row["x0"])
            result = case.solve()
            cell = partial(case.cell, at=result.iterations)
            why = _RECONSTRUCTED if prefix == "printed_fb" else "Rounding changes the last steps."
            count = if_solved(result, result.iterations)
            yield cell("IT", row[f"{prefix}_it"], count, Rule(), why)
            yield cell("HK", row[f"{prefix}_hk"], _final_norm(result), _THREE_DIGITS, why)
            if is_second:
                yield cell("x₁", row["printed_x1"], result.x[0], _FOUR_DECIMALS, _ONE_DIGIT)
