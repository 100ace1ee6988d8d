import numpy as np
import pytest
from numpy.testing import assert_allclose

import soc_core as soc

SMALL_CASES = [
    *((f"hao2022-ex5.{k}", {}, 0) for k in range(2, 6)),
    *((f"nguyen2024-ncp{k}", {}, 0) for k in range(1, 6)),
    *((f"nguyen2024-tcp{k}", {}, 10) for k in (1, 2)),
    *(("nguyen2024-tcp3", {"n": n}, 10) for n in (5, 10, 20)),
]
EXAMPLE = soc.example("hao2022-ex5.1")


@pytest.mark.parametrize(("name", "options", "fourth_start"), SMALL_CASES)
def test_sppa_solves_the_56_small_cases(name, options, fourth_start):
    problem = soc.example(name, **options)
    method = soc.SmoothingPowerPenalty(smoothing="chks" if options else "softplus")
    for x0 in (1, "e", -1, fourth_start):
        result = soc.solve(problem, method, x0)
        assert result.success and problem.residual(result.x) < 1e-6


@pytest.mark.parametrize("key", soc.SMOOTHING_KEYS)
@pytest.mark.parametrize("sigma", [0.1, 0.5, 1])
def test_every_function_and_power(key, sigma):
    result = soc.solve(EXAMPLE, soc.LowerOrderPenalty(smoothing=key, sigma=sigma, p=3))
    assert result.success and result.err < 1e-5


def test_update_rules():
    steps = list(soc.iterate(EXAMPLE, soc.LowerOrderPenalty(smoothing="chks", mu0=1e-3, alpha0=2)))
    outside = np.array([abs(step.x[1]) > step.x[0] for step in steps[:-1]])
    alpha, mu = (np.array([step.details[key] for step in steps]) for key in ("alpha", "mu"))
    assert 0 < outside.mean() < 1
    assert_allclose(alpha[1:] / alpha[:-1], np.where(outside, 10, 1))
    assert_allclose(mu[1:] / mu[:-1], np.where(outside, 1, 0.1))
    smooth = soc.solve(EXAMPLE, soc.SmoothPenalty()).history
    assert_allclose(smooth.alpha, 1e3 * 10.0 ** np.arange(len(smooth)))
    assert_allclose(smooth.mu, 1e-6 / 10.0 ** np.arange(len(smooth)))


def test_direct_newton_cycles_below_sigma_one():
    direct = soc.LowerOrderPenalty(inner="direct")
    assert soc.solve(EXAMPLE, direct.replace(sigma=1)).success
    result = soc.solve(EXAMPLE, direct)
    assert not result.success and "resolvent" in result.message


@pytest.mark.parametrize(
    ("method", "b", "x0", "x"),
    [
        (soc.LowerOrderPenalty, [2, 1], None, [2, 1]),
        (soc.SmoothPenalty, [-2, 1], None, [0, 0]),
        (soc.SmoothingPowerPenalty, [0, 2], 1, [1, 1]),
    ],
)
def test_shortcuts(method, b, x0, x):
    result = soc.solve(soc.linear(np.eye(2), b, [2]), method(), x0)
    assert result.success and result.iterations == 0 and result.history.empty
    assert_allclose(result.x, x)


def test_a_restart_is_recorded():
    result = soc.solve(soc.example("nguyen2024-tcp2"), soc.SmoothingPowerPenalty(), "e")
    assert result.history.restarted.tolist()[:2] == [True, False]


@pytest.mark.parametrize("unit", [1e-5, 1e5])
def test_weighting_leaves_the_equation_s_solution_alone(unit):
    scaled = soc.linear(unit * EXAMPLE.A, unit * EXAMPLE.b, [2]).replace(solutions=[[1, 1]])
    table = soc.penalty_table(scaled, "uniform", 0.5, 100 * unit, 1e-5)
    assert table.err[0] == pytest.approx(1.2639e-3, rel=1e-4)


def test_numpy_numbers_are_settings_like_any_other():
    problem = soc.linear(np.zeros((2, 2)), [1, 0], [2])
    runs = (soc.solve(problem, soc.LowerOrderPenalty(alpha0=a)) for a in (10.0, np.float64(10)))
    assert next(runs).message == next(runs).message
