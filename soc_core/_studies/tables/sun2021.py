"""Table I of Sun, Fu, Alcantara & Chen (2021): which network reaches the printed solution."""

from collections.abc import Iterator

import numpy as np

from soc_core._checks import norm
from soc_core._methods.network import Network
from soc_core._problems.catalogue import example
from soc_core._studies.tables.cells import Case, Row, Rule, printed_rows

_MAJORITY = 3  # of five starts
_NEAR = 1e-3  # allows for the rounding of the printed solution, and for a flow's slow last approach


def marks(table: str, full: bool) -> Iterator[Row]:
    for row in printed_rows("sun2021-table1", table):
        problem = example(row["problem"])
        votes: list[bool] = []
        labels = {"problem": row["problem"], "network": row["kind"]}
        runs: list[tuple[Case, int]] = []
        while max(votes.count(True), votes.count(False)) < _MAJORITY:
            start = np.random.default_rng(len(votes)).random(1 + problem.n)
            method = Network(kind=row["kind"], eps0=float(start[0]))
            case = Case(labels, row["problem"], method, start[1:])
            result = case.solve(problem)
            runs.append((case, result.iterations))
            x = result.primal
            votes.append(bool(norm(x - problem.solutions[0][: len(x)]) <= _NEAR))
        verdict = votes[-1]
        why = (
            f"{sum(votes)} of {len(votes)} seeded starts end within {_NEAR:g} of the printed "
            "solution. The paper gives neither its starts nor its integrator."
        )
        printed = float(row["printed_solved"] == "True")
        case, iterations = runs[votes.index(verdict)]
        yield case.cell("solved (1 = yes)", printed, verdict, Rule(), why, at=iterations)
