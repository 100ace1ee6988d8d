"""What the sensitivity view computes: a map of equations, a sweep, and a plane of starts.

python -m benchmarks.maps
"""

import timeit
from functools import partial

import numpy as np

import soc_core as soc

ALPHAS, MUS = np.logspace(0, 8, 64), np.logspace(-10, -0.1, 64)
SETTINGS = {
    "sigma": np.linspace(0.2, 1, 5),
    "alpha0": np.logspace(0, 4, 5),
    "mu0": np.logspace(-8, -1, 5),
    "c1": np.geomspace(2, 100, 5),
    "c2": np.geomspace(0.01, 0.5, 5),
}


def report(title, work):
    print(f"  {title}: {min(timeit.repeat(work, number=1, repeat=3)):.3f} s")


def main():
    method = soc.LowerOrderPenalty()
    for name in "hao2022-ex5.1", "nguyen2024-ncp2":
        print(name)
        problem = soc.example(name)
        for key, sigma in ("uniform", 0.5), ("softplus", 1), ("chks", 0.5):
            table = partial(soc.penalty_table, problem, key, sigma, ALPHAS, MUS)
            report(f"64 × 64 cells of {key}", table)
            report("the same, warm", partial(table, warm=True))
        report("3125 runs", partial(soc.sweep, problem, method, progress=False, **SETTINGS))
        starts = np.random.default_rng(0).normal(size=(1600, problem.n))
        report("1600 starts", partial(soc.basins, problem, method, starts, progress=False))


if __name__ == "__main__":
    main()
