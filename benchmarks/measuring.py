"""The timers and the residual that all rows of the speed benchmark share."""

import time
import tracemalloc

import numpy as np

import soc_core as soc

PENALTY_METHODS = (soc.LowerOrderPenalty, soc.SmoothingPowerPenalty, soc.SmoothPenalty)


def residual(problem, v):
    """The natural residual, written apart from the library's own."""
    y = problem.A @ v - problem.b if hasattr(problem, "A") else problem.F(v)
    worst, start = np.linalg.norm(y[: problem.free]), problem.free
    for size in problem.cones:
        x, f = v[start : start + size], y[start : start + size]
        z, start = x - f, start + size
        radius = np.linalg.norm(z[1:])
        if radius > abs(z[0]):
            z = (z[0] + radius) / 2 * np.r_[1, z[1:] / radius]
        elif z[0] < 0:
            z = 0 * z
        worst = max(worst, np.linalg.norm(x - z))
    return worst


def timed(work, repeats=1):
    """The result and the best time."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return result, min(times)


def first_solve(build, method=None, repeats=3):
    """Each repeat gets a fresh problem, so that nothing kept from an earlier solve helps."""
    problems = [build() for _ in range(repeats)]
    fresh = iter(problems)
    return problems[0], *timed(lambda: soc.solve(next(fresh), method), repeats)


def describe_routes(counts):
    """A tally of the routes to a factorisation, as in "31 QDLDL, 2 pivoted LU"."""
    return ", ".join(f"{count} {route.value}" for route, count in counts.most_common()) or "none"


def peak_memory(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
