"""What a failed run says, and the limits that end one."""

import itertools
import math
import re

import numpy as np
import pytest
import qdldl
from scipy import sparse
from scipy.linalg import lapack

import soc_core as soc

OPENING = soc.LowerOrderPenalty(alpha0=1.5, mu0=0.01, c1=3.0, c2=0.3, tol=1e-4)
SHIFTED = soc.Smoothing.from_density("1", (-3, -2))
SYMBOLS = {
    "τ": "tau",
    "α₀": "alpha0",
    "μ₀": "mu0",
    "σ": "sigma",
    "c₁": "c1",
    "c₂": "c2",
    "tolerance": "tol",
}


@pytest.mark.parametrize(
    ("name", "method", "changed"),
    [
        ("nguyen2024-tcp1", OPENING, {"alpha0"}),
        ("nguyen2024-tcp2", OPENING, {"alpha0"}),
        ("dong2022-ex6.4", OPENING, {"alpha0"}),
        ("sun2021-ex6", OPENING, {"alpha0"}),
        ("wu2025-random", soc.LowerOrderPenalty(), {"sigma"}),
        ("hao2022-ex5.2", soc.SmoothingPowerPenalty(alpha0=1, mu0=0.1), {"c2"}),
        ("hao2022-ex5.1", soc.SmoothPenalty(mu0=0.1, c1=100, c2=0.9), {"c2"}),
        ("wu2025-ex1", soc.LowerOrderPenalty(sigma=1, mu0=0.1, c1=1.05, c2=0.97), {"c1", "c2"}),
        ("hao2022-ex5.1", soc.SmoothingPowerPenalty(tol=1e-9), {"tau"}),
        ("hao2022-ex5.1", soc.LowerOrderPenalty(smoothing=SHIFTED), {"mu0"}),
    ],
)
def test_following_the_advice_works(name, method, changed):
    failed = soc.solve(soc.example(name), method)
    advised = re.findall(r"(\S+) = ([-+\de.]*\d)", failed.message.partition("Try")[2])
    settings = {SYMBOLS[symbol]: float(value) for symbol, value in advised}
    assert not failed.success and set(settings) == changed
    assert soc.solve(soc.example(name), method.replace(**settings)).success


def chain(n, above=-1.0):
    A = sparse.diags_array([-1.0, 3.0, above], offsets=[-1, 0, 1], shape=(n, n))
    return soc.linear(A, np.cos(np.arange(n)), [3] * (n // 3))


@pytest.mark.parametrize("method", [soc.Auto(), soc.SmoothingPowerPenalty()])
@pytest.mark.parametrize(
    "build", [lambda: soc.example("nguyen2024-lcp5", n=200), lambda: chain(600)]
)
def test_no_set_up_begins_after_the_time_limit(build, method, monkeypatch):
    """Every rotation and factorisation of these problems goes through one of two libraries."""
    calls = []

    def spy_on(module, name):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, **k: calls.append(name) or original(*a, **k))

    spy_on(lapack, "dgeqrt")
    spy_on(qdldl, "Solver")
    problem = build()
    result = soc.solve(problem, method, time_limit=0)
    assert (result.status, result.newton_steps, calls) == ("time_limit", 0, [])
    assert not result.is_repeatable
    # With time, the same problem still has its set-up before it.
    assert soc.solve(problem, method).success and calls


def logarithm(x):
    """It raises on one side of its domain, and is nan without a word on the other."""
    return [math.nan if x[0] > 100 else math.log(x[0]) - 1]


def test_a_callable_s_error_belongs_to_the_run_that_met_it():
    problem, method = soc.nonlinear(logarithm, [1]), soc.ReSNA()
    first, second = soc.iterate(problem, method, -1), soc.iterate(problem, method, 200)
    messages = []
    for run in (first, second):
        with pytest.raises(StopIteration) as end:
            next(run)
        messages.append(end.value.value.message)
    assert "F raised ValueError" in messages[0]
    assert "stopped being finite" in messages[1] and "raised" not in messages[1]


def test_and_so_it_does_in_runs_side_by_side():
    problem = soc.nonlinear(lambda x: [math.log(-1 - x[0] ** 2)], [1])
    table = soc.sweep(problem, soc.LowerOrderPenalty(), c1=[2, 10], progress=False)
    assert table.message.str.contains("F raised ValueError").all()


def test_the_time_limit_reaches_into_differences(monkeypatch):
    calls = []
    monkeypatch.setattr("time.perf_counter", lambda: float(len(calls)))
    problem = soc.nonlinear(lambda x: calls.append(0) or x**3 - 2, [1] * 500)
    assert soc.solve(problem, time_limit=50).status == "time_limit" and len(calls) < 60


@pytest.mark.parametrize("error", [MemoryError, SystemError, RuntimeError("COLAMD failed")])
@pytest.mark.parametrize("successes", [0, 3])
@pytest.mark.parametrize("method", [soc.Auto(), soc.FischerBurmeisterNewton()])
def test_a_factorisation_that_fails_gives_a_status(monkeypatch, error, successes, method):
    calls = itertools.count()

    def failing(*arguments, **options):
        if next(calls) >= successes:
            raise error
        return sparse.linalg.splu(*arguments, **options)

    monkeypatch.setattr("soc_core._linalg.structure.splu", failing)
    result = soc.solve(chain(600, above=-0.5), method)
    assert result.status == "stalled" and "a factorisation" in result.message


def test_symmetric_factors_that_fail_give_way_to_others_or_give_a_status(monkeypatch):
    def failing(*_, **__):
        raise error

    monkeypatch.setattr("qdldl.Solver", failing)
    error = RuntimeError("not quasi-definite")
    result = soc.solve(chain(600))
    assert result.success and result.is_repeatable
    error = MemoryError()
    result = soc.solve(chain(600))
    assert "ran out of memory" in result.message and not result.is_repeatable
