"""Maps that fade, stationary points that are no minima, bad derivatives and restricted domains."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import xlogy

import soc_core as soc


def on_interval(objective, low, high):
    return soc.program(objective, [f"x1-({low})", f"{high}-x1"], [1, 1])


FADING = {
    "log": soc.program("-log(x1)", ["x1-1"], [1]),
    "power": soc.program("-x1**0.1", ["x1-1"], [1]),
    "exp": soc.nonlinear(["-exp(-x1)"], [1]),
    "bell": soc.nonlinear(["-exp(-x1^2)"], [1]),
    "saturating": soc.nonlinear(["tanh(x1)-1", "x2-1"], [1, 1]),
    "callable": soc.nonlinear(lambda x: np.tanh(x) - 1, [1]),
    "wavy": soc.nonlinear(lambda x: -np.exp(-x) * (2 + np.sin(5 * x)), [1]),
    "on a cone": soc.nonlinear(["-1/(1+x1^2)", "x2", "x3"], [3]),
    "infimum": soc.program("exp(-x1)", ["x2"], [1], ["x1-x2"]),
    "callable infimum": soc.program(lambda x: 1 + math.exp(-x[0]), ["x1"], [1]),
}


@pytest.mark.parametrize("name", FADING)
@pytest.mark.parametrize("x0", [None, 1000])
def test_a_map_that_fades_is_not_solved_far_out(name, x0):
    result = soc.solve(FADING[name], x0=x0, max_iterations=300)
    assert not result.success and "run off" in result.message


@pytest.mark.parametrize("x0", [1e103, 1e140])
def test_nor_where_its_slope_underflows(x0):
    problem = soc.nonlinear(lambda x: -1 / (1 + x * x), [1])
    assert not soc.solve(problem, x0=x0, max_iterations=5).success


@pytest.mark.parametrize("method", soc.methods().values(), ids=soc.methods())
def test_nor_by_any_other_method(method):
    assert not soc.solve(FADING["exp"], method(), 20, max_iterations=200).success


def test_a_far_bound_is_reached_and_no_point_short_of_it_passes():
    problem = on_interval("-log(x1)", 1, 1e10)
    result = soc.solve(problem)
    assert result.success and result.primal[0] == pytest.approx(1e10)
    # The residual alone would pass this point, though the minimum is at 1e10.
    short = soc.solve(problem, x0=[3e8, 0, 0], max_iterations=0)
    assert short.residual < 1e-8
    assert short.status == "iteration_limit" and "iterates run off" in short.message


@pytest.mark.parametrize(
    ("problem", "answer"),
    [
        (soc.nonlinear(["(x1-1)^5"], [1]), [1]),
        (soc.nonlinear(["(x1-2)^3"], [], free=1), [2]),
        (soc.nonlinear(["1e-12*(x1^3-8)", "1e9*(x2^3-1)"], [1, 1]), [2, 1]),
        (soc.program("1e-12*(x1-3)^4", ["x1"], [1]), [3]),
        (soc.program("x1^2+x2^4", ["x1"], [1], ["x1+x2-3", "2*x1+2*x2-6"]), [2, 1]),
        (soc.program("(x1+x2-1)^4+exp(x3)-x3", ["x1", "-x1"], [1, 1]), [0, 1, 0]),
    ],
)
def test_flat_and_degenerate_solutions_are_still_found(problem, answer):
    result = soc.solve(problem, x0=0.3)
    assert result.success
    assert_allclose(result.primal, answer, atol=1e-3)


@pytest.mark.parametrize(
    ("objective", "least"),
    [
        (lambda x: (x[0] + x[1] - 300) ** 2 + 1, 1),
        (lambda x: math.exp(x[0] + x[1]) - 2 * (x[0] + x[1]), 2 - math.log(4)),
        (lambda x: (x[0] - 3) ** 6 + (x[1] - 1) ** 2 + 7, 7),
        (lambda x: x[0] + 5, 5),
    ],
)
def test_noisy_differences_do_not_disown_a_minimum_that_is_not_isolated(objective, least):
    result = soc.solve(soc.program(objective, ["x1", "x2"], [1, 1], n=2))
    assert result.success and result.objective == pytest.approx(least)


def test_a_truly_flat_stretch_is_a_solution():
    result = soc.solve(soc.nonlinear(lambda x: -(np.maximum(1 - x, 0) ** 2), [1]), x0=5)
    assert result.success and result.x[0] == 5


@pytest.mark.parametrize(
    ("problem", "x0", "minima"),
    [
        (on_interval("-x1**2", -1, 2), None, [-1, -4]),
        (on_interval("-x1**2", -1, 2), 0, [-1, -4]),
        (on_interval("-x1**2", 0, 2), 0, [-4]),
        (on_interval("-x1**2", -1e-5, 1e-5), 0, [-1e-10]),
        (on_interval("cos(x1)", -4, 4), None, [-1]),
        (on_interval("cos(x1)", -4, 4), 0, [-1]),
        (on_interval("x1**3", -1, 2), None, [-1]),
        (on_interval("-x1**4", -1, 1), 0, [-1]),
        (on_interval("-x1**4", -2, 2), None, [-16]),
        (on_interval("(x1-1)**3", -1, 3), None, [-8]),
        (on_interval("1e8*(x2-1)^2-1e-3*(x1-1)^2", 0, 2), None, [-1e-3]),
        (soc.program("-x1*x2*x3", ["x1", "x2", "x3", "72-x1-2*x2-2*x3"], [1] * 4), None, [-3456]),
        (
            soc.program(
                "(x1-1)*(x2-1)*(x3-1)",
                [f"{side}x{k}" for side in ("", "2-") for k in (1, 2, 3)],
                [1] * 6,
            ),
            None,
            [-1],
        ),
        (soc.socp([0, 0, 0], [[0, 1, 1]], [2], [1, 1, 1], P=np.diag([1e14, -1, -1])), None, [-2]),
        (on_interval(lambda x: math.cos(x[0]), -4, 4), 0, [-1]),
        (soc.socp([0, 0, 0], [[1, 1, 1]], [1], [1, 1, 1], P=-np.eye(3)), None, [-0.5]),
        (soc.socp([0, 0, 0], [[1, 0, 0]], [1], [3], P=np.diag([0, -1, -2])), None, [-1]),
        (soc.program("x1", [], [], ["x1^2+x2^2-1"]), [1, 0, -0.5], [-1]),
        (soc.program("-x1^2-2*x2^2", ["1", "x1", "x2"], [3]), [1, 0, 2, -2, 0], [-2]),
        (soc.program("x1*x2*x3", ["1-x1^2-x2^2-x3^2"], [1]), 0, [-(3**-1.5)]),
    ],
)
def test_auto_goes_on_downhill_from_a_maximum_or_a_saddle(problem, x0, minima):
    result = soc.solve(problem, x0=x0)
    assert result.success and "only local" in result.message
    assert any(result.objective == pytest.approx(value, rel=1e-5) for value in minima)


@pytest.mark.parametrize(
    ("problem", "x0"),
    [
        (soc.program("x1*x2", ["x1", "x2"], [1, 1]), 0),
        (soc.program("-(x1^2+x2^2)^2", [], [], ["x1^2+x2^2-1"]), [1, 0, 2]),
        (soc.program("-x1^2-2*x2^2", ["1", "x1", "x2"], [3]), [0, 1, 4, 0, -4]),
    ],
)
def test_a_minimum_with_negative_curvature_off_its_constraints_is_kept(problem, x0):
    assert "The start is already a solution" in soc.solve(problem, x0=x0).message


def test_a_saddle_with_nothing_below_it():
    result = soc.solve(soc.socp([0, 0], None, None, [], free=2, P=[[0, -1], [-1, 0]]))
    assert not result.success and "saddle point" in result.message


def test_a_program_on_one_large_cone_is_judged_as_a_program():
    n = 160
    B = np.random.default_rng(0).normal(size=(n, n))
    concave = soc.solve(soc.socp(np.zeros(n), None, None, [n], P=-B @ B.T), max_iterations=5)
    assert not concave.success  # its maximum, 0, solves the optimality conditions
    B[0] = 0.0
    unbounded = soc.solve(soc.socp(-np.eye(n)[0], None, None, [n], P=B @ B.T))
    assert unbounded.objective == -np.inf and "unbounded below" in unbounded.message


def test_only_a_program_that_may_not_be_convex_gets_a_caveat():
    assert "local" not in soc.solve(soc.program("(x1-1)^2", ["x1"], [1])).message
    assert "local" not in soc.solve(soc.example("sun2021-ex3")).message
    maximum = soc.solve(on_interval("-x1**2", -1, 2), soc.ReSNA(), 0)
    assert "stationary point" in maximum.message


@pytest.mark.parametrize(
    "objective",
    [
        lambda x: np.float32((x[0] - 3) ** 2 + 1e5),
        lambda x: float(np.float32((x[0] - 3) ** 2 + 1e2)),
        lambda x: round((x[0] - 3) ** 2, 2),
        lambda x: (x[0] - 3) ** 2 + 1e15,
    ],
)
def test_differences_that_are_lost_in_rounding(objective):
    result = soc.solve(soc.program(objective, ["x1"], [1]), max_iterations=60)
    assert not result.success and "lost in the rounding" in result.message


@pytest.mark.parametrize("factors", [1e16, [[1, 1], [-300, 1]]])
def test_a_wrong_jacobian_is_named(factors):
    A = np.array([[2.0, 1], [1, 1]])
    problem = soc.nonlinear(lambda x: A @ x - [4, 3], [1, 1], jacobian=lambda x: A * factors)
    result = soc.solve(problem, max_iterations=30)
    entry = "[0, 0] is 2e+16" if factors == 1e16 else "[1, 0] is -300"
    assert (
        not result.success
        and f"Jacobian that you gave is wrong: its entry {entry}" in result.message
    )


def test_so_is_one_that_is_not_a_number():
    problem = soc.nonlinear(lambda x: x**3 - 8, [1], jacobian=lambda x: [[np.nan]])
    assert "entry [0, 0] is nan" in soc.solve(problem).message


def test_a_right_jacobian_is_not_blamed_and_a_rough_one_may_do():
    hopeless = soc.nonlinear(lambda x: -1 - x**2, [1], jacobian=lambda x: [-2 * x])
    assert "Jacobian" not in soc.solve(hopeless, max_iterations=30).message
    rough = soc.solve(soc.nonlinear(lambda x: x**3 - 8, [1], jacobian=lambda x: [4 * x**2]))
    assert rough.success and rough.x[0] == pytest.approx(2)


def barrier(x):
    return -math.log(x[0]) - math.log(1 - x[0])


@pytest.mark.parametrize(
    ("build", "x0", "answer"),
    [
        (lambda: soc.program(barrier, lambda x: [x[0], 1 - x[0]], [1, 1]), 0.5, [0.5]),
        (lambda: on_interval(barrier, 0, 1), None, [0.5]),
        (
            lambda: soc.nonlinear(
                lambda x: (float(x[0]) ** 0.5 + 1, float(x[1]) ** 0.5 - 2), [1, 1]
            ),
            None,
            [0, 4],
        ),
        (
            lambda: soc.nonlinear(lambda x: [math.exp(float(x[0]) ** 0.5) - 2], [], 1),
            9,
            [math.log(2) ** 2],
        ),
        (lambda: soc.program("x1**2.5 + x1 + (x2-1)**2", ["x1", "x2"], [1, 1]), None, [0, 1]),
        (
            lambda: soc.program(
                lambda x: float(x[0]) ** 2.5 + x[0] + (x[1] - 1) ** 2, lambda x: x, [1, 1]
            ),
            None,
            [0, 1],
        ),
        (
            lambda: soc.program(
                lambda x: xlogy(x, x).sum() + 9 * x[0], lambda x: x, [1, 1], ["x1+x2-1"]
            ),
            None,
            np.array([math.exp(-9), 1]) / (1 + math.exp(-9)),
        ),
    ],
)
def test_a_function_may_be_undefined_in_places(build, x0, answer):
    result = soc.solve(build(), x0=x0)
    assert result.success, result.message
    assert_allclose(result.primal, answer, atol=1e-7)
