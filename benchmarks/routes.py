"""The row of the speed benchmark that shows what each route to a factorisation earns."""

import time
from collections import Counter
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

import soc_core as soc
from benchmarks.measuring import describe_routes
from benchmarks.real import real_files
from benchmarks.synthetic import banded_problem, dense_problem, filling_program
from soc_core._linalg import tally
from soc_core._linalg.routes import Route

TIME_LIMIT = 20  # seconds for one solve, so that a run without its route cannot hold up the row


def by_auto(problem):
    return soc.solve(problem, time_limit=TIME_LIMIT).status


class Case(NamedTuple):
    """A problem that takes a route. `work` solves it, and returns the status."""

    route: Route
    title: str
    build: Callable
    work: Callable = by_auto
    repeats: int = 3


class Measured(NamedTuple):
    seconds: float
    status: str
    routes: Counter


class UnrotatedAuto(soc.Auto):
    """Auto in the problem's own axes, which is how it does without the routes for one cone."""

    any_axes = False


def on_one_cone(problem, solves=1):
    """The problem, and then others with its matrix and another b, each from the default start."""
    may_rotate = tally.is_open(Route.BAND) and tally.is_open(Route.HESSENBERG)
    method = soc.Auto() if may_rotate else UnrotatedAuto()
    random = np.random.default_rng(0)
    status = soc.solve(problem, method, time_limit=TIME_LIMIT).status
    for _ in range(solves - 1):
        if status != "solved":
            break
        other = problem.replace(b=problem.b * random.uniform(0.9, 1.1, problem.n))
        status = soc.solve(other, method, time_limit=TIME_LIMIT).status
    return status


def by_resna(problem):
    return soc.solve(problem, soc.ReSNA(), time_limit=TIME_LIMIT).status


def penalty_table(problem):
    grid = {"alpha": np.geomspace(10, 1e6, 32), "mu": np.geomspace(1e-8, 0.1, 32)}
    table = soc.penalty_table(problem, **grid)
    return "solved" if table.converged.all() else "unsolved in some cells"


def heavily_filling():
    c, A, b, _ = filling_program(1500)
    return soc.socp(c, A, b, [3] * 1500)


def minimax_fit():
    """The polynomial of degree 21 nearest to |t| at 200 points, in an ill-conditioned basis."""
    t = np.linspace(-1, 1, 200)
    V = np.vander(t, 22)
    bounds = np.c_[np.ones(400), np.r_[V, -V]]
    A = sparse.hstack((bounds, -sparse.eye_array(400)))
    c = np.zeros(A.shape[1])
    c[0] = 1.0
    return soc.socp(c, A, np.r_[abs(t), -abs(t)], [1] * 400, free=bounds.shape[1])


def synthetic_cases():
    small = partial(soc.example, "hao2022-ex5.2")
    middling = partial(dense_problem, 200, 4, n=100)
    low_rank = partial(dense_problem, 200, 4)
    definite = partial(dense_problem, 3000, 4)
    nonsymmetric = partial(dense_problem, 1000, 4, n=1000, skew=1.0)
    lcp5 = partial(soc.example, "nguyen2024-lcp5", n=2000, seed=0)
    one_cone = partial(dense_problem, 1000, 1000, n=1000, skew=1.0)
    ten_times = partial(on_one_cone, solves=10)
    return [
        Case(Route.STACKED_LU, "a 32 × 32 penalty table, n = 5", small, penalty_table),
        Case(Route.PLAIN_LU, "hao2022-ex5.2, n = 5", small, repeats=40),
        Case(Route.PLAIN_LU, "definite, n = 100", middling, repeats=40),
        Case(Route.WOODBURY, "symmetric, n = 2000, rank 200", low_rank),
        Case(Route.SINGLE_CHOLESKY, "definite, n = 2000", definite),
        Case(Route.DOUBLE_CHOLESKY, "definite, n = 2000, by ReSNA", definite, by_resna),
        Case(Route.REFINED_LU, "nonsymmetric, n = 1000", nonsymmetric),
        Case(Route.BAND, "lcp5, n = 2000, rank 200", partial(lcp5, rank=200), on_one_cone),
        Case(Route.BAND, "lcp5, n = 2000, rank 2000", partial(lcp5, rank=2000), on_one_cone),
        Case(Route.HESSENBERG, "one cone, nonsymmetric, n = 1000", one_cone, on_one_cone),
        Case(Route.HESSENBERG, "the same, for ten vectors b", one_cone, ten_times, repeats=2),
        Case(Route.DENSE_TAIL, "a random program, 1500 equalities", heavily_filling),
        Case(Route.QDLDL, "banded, 10,000 cones", partial(banded_problem, 10_000)),
        Case(Route.PIVOTED_LU, "a minimax fit in monomials", minimax_fit),
    ]


def real_cases():
    routes_by_file = {
        "programs": {"nb.cbf.gz": Route.BORDERED_LU, "qssp30.cbf.gz": Route.QDLDL},
        "contact": {"RockPile_tob1.hdf5": Route.DIAGONAL_LU},
        "infeasible": {"lpi_qual.json.gz": Route.PIVOTED_LU},
    }
    cases = []
    for folder, wanted in routes_by_file.items():
        for path in real_files(folder):
            if path.name in wanted:
                cases.append(Case(wanted[path.name], path.name, partial(soc.load, path)))
    return cases


def measure(case, *, has_route):
    """One solve of a fresh problem, in processor time."""
    problem = case.build()
    closure = nullcontext() if has_route else tally.without(case.route)
    with closure, tally.counting() as taken:
        started = time.process_time()
        status = case.work(problem)
        return Measured(time.process_time() - started, str(status), taken)


def compare(case):
    """The best runs with and without the route. They alternate, so that both meet the same load."""
    runs_with, runs_without = [], []
    for _ in range(case.repeats):
        runs_with.append(measure(case, has_route=True))
        runs_without.append(measure(case, has_route=False))
        if runs_without[-1].status != runs_with[-1].status:
            break
    return [min(runs, key=lambda run: run.seconds) for runs in (runs_with, runs_without)]


def routes():
    """Each route to a factorisation, against the next in line. Target: each earns its place."""
    order = list(Route)
    cases = sorted(synthetic_cases() + real_cases(), key=lambda case: order.index(case.route))
    for case in cases:
        with threadpool_limits(1):
            ours, other = compare(case)
        if case.route not in ours.routes:
            gain = "THE ROUTE WAS NOT TAKEN"
        elif other.status != ours.status:
            gain = f"without it the run ends {other.status}"
        else:
            gain = f"{other.seconds / ours.seconds:.2f}× as long without it"
        print(f"  {case.route.value}; {case.title}: {gain}")
        for label, run in (("with", ours), ("without", other)):
            taken = describe_routes(run.routes)
            print(f"    {label:8}{run.seconds:.4f} s, {run.status}; {taken}", flush=True)
