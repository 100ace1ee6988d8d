"""Tables 1-5 of Nguyen, Alcantara, Hao & Chen (2024). Their seconds belong to another machine."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from soc_core._engine.method import Method
from soc_core._methods.fischer_burmeister import FischerBurmeisterNewton
from soc_core._methods.resna import ReSNA
from soc_core._methods.smoothing_power import SmoothingPowerPenalty
from soc_core._problems.catalogue import example
from soc_core._studies.tables.cells import Case, Row, Rule, if_solved, printed_rows
from soc_core._studies.tables.settings import paper_method
from soc_core._text.settings import write_setting

# Unless the full size is asked for, these keep the slow tables short.
_SMALL_TENSOR = 20  # the largest n that is run
_SHRINK = 20  # divides n and the rank of the random problems
_FEW_INSTANCES = 2
# For the counts of Newton steps; `_WHY` gives the reasons.
_RULES = {"SPPA": Rule(3), "ReSNA": Rule(), "SNFB": None}
_OTHER_INSTANCES = Rule(relative=0.3)  # for a mean over random problems that are not the paper's
_WHY = {
    "SPPA": "Undamped Newton wanders before it converges, so rounding changes its count.",
    "ReSNA": "Our ReSNA is a reconstruction; the paper does not state its version.",
    "SNFB": "Our Fischer–Burmeister Newton method stands in for SNFB, so counts do not compare.",
}
_ON_REQUEST = "Ask for the full size to compare."


def _method(name: str, problem: str) -> Method:
    if name == "SPPA":
        return paper_method(SmoothingPowerPenalty, problem).replace(inner="direct")
    return ReSNA() if name == "ReSNA" else FischerBurmeisterNewton(tol=1e-6, y0="F")


def _case(row: Row, labels: Row, options: Row) -> Case:
    labels = labels | {"method": row["method"], "start": write_setting(row["start"])}
    return Case(
        labels, row["problem"], _method(row["method"], row["problem"]), row["start"], options
    )


def steps(table: str, full: bool) -> Iterator[Row]:
    rows = printed_rows("nguyen2024-steps", table)
    for (name, n), group in groupby(rows, lambda row: (row["problem"], np.nan_to_num(row["n"]))):
        options = {"n": int(n)} if n else {}
        problem = example(name, **options) if full or n <= _SMALL_TENSOR else None
        for row in group:
            case = _case(row, {"problem": name} | options, options)
            if problem is None:
                ours = at = math.nan
                rule = None
                why = f"Not run at n = {n:g}. {_ON_REQUEST}"
            else:
                result = case.solve(problem)
                ours = if_solved(result, result.newton_steps)
                at = result.iterations
                rule = _RULES[row["method"]]
                why = _WHY[row["method"]]
            yield case.cell("Newton steps", row["printed_newton_steps"], ours, rule, why, at=at)


def large_cones(table: str, full: bool) -> Iterator[Row]:
    for rank, group in groupby(printed_rows("nguyen2024-table2", table), lambda row: row["rank"]):
        rows = list(group)
        shrink = 1 if full else _SHRINK
        options = {"n": int(rows[0]["n"]) // shrink, "rank": int(rank) // shrink}
        count = int(rows[0]["instances"]) if full else _FEW_INSTANCES
        problems = [example(rows[0]["problem"], **options, seed=seed) for seed in range(count)]
        for row in rows:
            case = _case(row, {"rank": int(rank)}, options)
            solved = [result.newton_steps for result in map(case.solve, problems) if result.success]
            comparable = full and row["method"] != "SNFB"
            if not full:
                why = f"Run on {count} instances with n = {options['n']}. {_ON_REQUEST}"
            else:
                why = f"The random instances are not the paper's. {_WHY[row['method']]}"
            printed = row["printed_solved"] / row["instances"]
            rule = Rule() if comparable else None
            yield case.cell("share solved", printed, len(solved) / count, rule, why, at=math.nan)
            mean = float(np.mean(solved)) if solved else math.nan
            rule = _OTHER_INSTANCES if comparable else None
            printed = row["printed_newton_steps"]
            yield case.cell("mean Newton steps", printed, mean, rule, why, at=math.nan)
