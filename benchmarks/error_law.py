"""How often a cell that the error law calls valid is off by over 5 %, and what a map costs.

python -m benchmarks.error_law
"""

import timeit
from functools import partial

import numpy as np
import pandas as pd

import soc_core as soc
from tests.planted import planted

FUNCTIONS = ["uniform", "softplus", "chks", "huber", "log", "gaussian", "exact"]
SIGMAS, ALPHAS, MUS = [1, 1 / 2, 1 / 4], np.logspace(0, 8, 9), np.logspace(-10, -0.1, 8)
LARGEST = 60  # unknowns
# Those that are not degenerate and have a Jacobian, without which the cells take minutes.
SEEDS = [seed for seed in range(128) if not seed & 8 and (seed % 5 or not seed & 1)]


def cells_of(name, problem):
    """Every cell that was solved, and whose Err is above the law's floor."""
    try:
        law = soc.error_law(problem)
    except ValueError:
        return []
    problem = problem.replace(solutions=problem.solutions or [law.solution])
    # From beside the solution, since the law is about the root there.
    start = law.solution - problem.F(law.solution)
    parts = []
    for key in FUNCTIONS:
        table = soc.penalty_table(problem, key, SIGMAS, ALPHAS, MUS, x0=start)
        cells = key, table.sigma, table.alpha, table.mu
        predicted = law.err(*cells)
        found = {
            "name": name,
            "valid": law.is_valid(*cells),
            "miss": abs(predicted / table.err - 1),
        }
        parts.append(pd.DataFrame(found)[table.converged & (predicted > law.floor)])
    return parts


def report(title, problems):
    cells = pd.concat([part for name in problems for part in cells_of(name, problems[name])])
    valid = cells[cells.valid]
    wrong = valid[valid.miss > 0.05]
    refused = (~cells.valid & (cells.miss < 0.01)).sum()
    print(f"{title}: {cells.name.nunique()} regular, {len(cells)} cells, {len(valid)} valid")
    print(f"  median miss {valid.miss.median():.0e}; refused although within 1 %: {refused}")
    print(f"  off by over 5 %: {len(wrong)}", wrong.groupby("name").miss.agg(["size", "max"]))


def main():
    examples = {name: soc.example(name) for name in soc.examples()}
    report("examples", {name: one for name, one in examples.items() if one.n <= LARGEST})
    pairs = {seed: planted(seed) for seed in SEEDS}
    report("planted", {seed: one.replace(solutions=[v]) for seed, (one, v) in pairs.items()})
    law = soc.error_law(examples["hao2022-ex5.2"])
    grid = np.logspace(0, 8, 64)[:, None], np.logspace(-10, -0.1, 64)
    for measure in law.err, law.is_valid:
        seconds = min(timeit.repeat(partial(measure, "softplus", 0.5, *grid), number=1))
        print(f"{measure.__name__} on 64 × 64 cells: {1000 * seconds:.1f} ms")


if __name__ == "__main__":
    main()
