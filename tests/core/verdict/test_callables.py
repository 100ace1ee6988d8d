"""The verdict on Python callables, which has only floating-point arithmetic to go by."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.special import erf

import soc_core as soc


def passes(problem, x, base=soc.Auto):
    """Whether the verdict accepts x from a method that calls it a solution."""

    class Claimant(base):
        def steps(self, run):
            yield soc.Iterate(np.array(x, float), final=False)
            return soc.Stop(soc.Status.solved)

    return soc.solve(problem, Claimant()).success


def exact_jacobian(F):
    """By a complex step, which has no rounding error of its own."""
    return lambda x: np.array([np.imag(F(x + 1e-30j * axis)) for axis in np.eye(len(x))]).T * 1e30


def build(F, cones, free=0, with_jacobian=False):
    return soc.nonlinear(F, cones, free, exact_jacobian(F) if with_jacobian else None)


# Maps that fade


class Term(NamedTuple):
    value: Callable  # negative for all t >= 0, and tending to 0
    faded: float  # a t at which it is below 1e-13, or rounds to 0


TERMS = {
    "exp": Term(lambda t: -np.exp(-t), 35),
    "logistic": Term(lambda t: 1 / (1 + np.exp(-t)) - 1, 38),
    "tanh": Term(lambda t: np.tanh(t) - 1, 20),
    "atan": Term(lambda t: np.arctan(t) - np.pi / 2, 1e16),
    "erf": Term(lambda t: erf(t) - 1, 6),
    "bell": Term(lambda t: -np.exp(-t * t), 6),
    "1/t": Term(lambda t: -1 / (1 + t), 1e14),
    "1/t^3": Term(lambda t: -1 / (1 + t) ** 3, 1e5),
    "cancelling": Term(lambda t: t - np.sqrt(t * t + 1), 1e8),
}


class Setting(NamedTuple):
    """A problem without a solution, built round a fading term g and a constant c."""

    F: Callable  # of g, c and x
    cones: list[int]
    path: Callable  # of t and c: the x at which g(t) is all that is left of the residual


SETTINGS = {
    "alone": Setting(lambda g, c, x: [g(x[0])], [1], lambda t, c: [t]),
    "in a difference": Setting(
        lambda g, c, x: [x[1] - c + g(x[0]), c - x[1]], [1, 1], lambda t, c: [t, c]
    ),
    "slanted": Setting(
        lambda g, c, x: [g(x[0]) + c * x[0] - x[1], g(x[0]) - c * x[0] + x[1]],
        [1, 1],
        lambda t, c: [t, c * t],
    ),
    "of a sum": Setting(
        lambda g, c, x: [g(x[0] + x[1]), c * g(x[0] + x[1])], [1, 1], lambda t, c: [t / 2, t / 2]
    ),
    "inside a cone": Setting(
        lambda g, c, x: [g(x[0]), x[1] - c, x[2]], [3], lambda t, c: [t, c, 0]
    ),
    "on a cone's edge": Setting(lambda g, c, x: [c + g(x[0]), c], [2], lambda t, c: [t, -t]),
    "beside ordinary rows": Setting(
        lambda g, c, x: [x[0] ** 3 - c**3, g(x[1]), x[2] + x[0]], [1, 1, 1], lambda t, c: [c, t, 0]
    ),
    "beside degenerate rows": Setting(
        lambda g, c, x: [(x[0] - c) ** 3, g(x[1]), x[2] + x[3] - c, x[2] + x[3] - c],
        [1] * 4,
        lambda t, c: [c, t, c / 2, c / 2],
    ),
}


def fading(term, setting, seed, with_jacobian):
    """The problem, and a point at which it has faded."""
    random = np.random.default_rng([seed, *term.encode(), *setting.encode()])
    c, rate, weight = random.uniform(0.5, 2, 3)
    value, faded = TERMS[term]
    F, cones, path = SETTINGS[setting]

    def whole(x):
        return F(lambda t: weight * value(rate * t), c, x)

    t = faded / rate * random.choice([1, 1.3, 30])
    return build(whole, cones, with_jacobian=with_jacobian), path(t, c)


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("term", TERMS)
def test_a_point_at_which_the_map_has_faded_is_refused(term, setting):
    for seed in range(2):
        problem, x = fading(term, setting, seed, with_jacobian=seed == 1)
        assert not passes(problem, x)
        assert not passes(problem, x, soc.Method)


def prices(x):
    """Its solutions have x1 = 0.2 and x2 = 5 x3, and it is undefined where x2 = 0."""
    return [5 * x[2] - x[1], x[0] - x[2] / x[1], 1 - 5 * x[0]]


HOPELESS = {
    "difference": (lambda x: [x[1] - 1 - np.exp(-x[0]), 1 - x[1]], [1, 1]),
    "logistic": (lambda x: 1 / (1 + np.exp(-x)) - 1, [1]),
    "edge": (lambda x: [1 - np.exp(-x[0]), 1], [2]),
    "cancelling": (lambda x: x - np.sqrt(x * x + 1), [1]),
    "noisy cancelling": (lambda x: np.sqrt(x * x + x + 0.2) - x - 0.5, [1]),
    "quick": (lambda x: -np.exp(-1e5 * x), [1]),
    "curved": (lambda x: [x[1] ** 2 - x[0] - np.exp(-x[0]), x[0] - x[1] ** 2], [1, 1]),
    "pole": (lambda x: 1 + 1 / x, [1]),
    "ratio": (lambda x: [1 + x[1] / x[0], 1 + x[0] / x[1]], [1, 1]),
    "shares": (lambda x: 0.1 + x / x.sum(), [1, 1]),
    "jump": (lambda x: np.where(x.real > 0, 1 + x, x - 1), [1]),
}


@pytest.mark.parametrize("with_jacobian", [False, True])
@pytest.mark.parametrize("name", HOPELESS)
def test_auto_solves_nothing_that_fades_or_ends_at_a_pole(name, with_jacobian):
    problem = build(*HOPELESS[name], with_jacobian=with_jacobian)
    assert not soc.solve(problem, max_iterations=50).success


@pytest.mark.parametrize("method", [soc.LowerOrderPenalty, soc.SmoothingPowerPenalty])
def test_nor_does_a_penalty_method(method):
    assert not soc.solve(build(*HOPELESS["difference"]), method(), max_iterations=10).success


@pytest.mark.parametrize(
    ("name", "x"),
    [
        ("noisy cancelling", [1e7]),
        ("quick", [1e-2]),
        ("quick", [1e147]),
        ("curved", [36, 6]),
        ("curved", [100, 10]),
        ("pole", [1e-12]),
        ("ratio", [1e-12, 1e-12]),
        ("shares", [1e-12, 3e-12]),
        ("jump", [1e-12]),
    ],
)
@pytest.mark.parametrize("base", [soc.Auto, soc.Method])
def test_nor_is_a_claim_of_one_believed(name, x, base):
    assert not passes(build(*HOPELESS[name]), x, base)
    assert not passes(build(*HOPELESS[name], with_jacobian=True), x, base)


@pytest.mark.parametrize("with_jacobian", [False, True])
def test_prices_that_collapse_are_no_equilibrium(with_jacobian):
    problem = build(prices, [1, 1, 1], with_jacobian=with_jacobian)
    assert not passes(problem, [0.1, 1e-10, 1e-11])
    assert passes(problem, [0.2, 5, 1])
    result = soc.solve(problem, max_iterations=100)
    if result.success:
        assert_allclose([result.x[0], result.x[1] / result.x[2]], [0.2, 5], rtol=1e-4)


@pytest.mark.parametrize(
    ("objective", "far"),
    [
        (lambda x: -np.log(x[0]) + (x[0] - x[1]) ** 2, 2.7e7),
        (lambda x: np.exp(-x[0]) + (x[0] - x[1]) ** 2, 35),
    ],
)
def test_an_infimum_along_a_slanted_valley_is_no_minimum(objective, far):
    assert not passes(soc.program(objective, lambda x: x[:1], [1], n=2), [far, far, 0])


def lasso(x):
    return (x[0] - 3) ** 2 / 2 + (x[1] + 2) ** 2 / 2 + np.abs(x).sum()


@pytest.mark.parametrize(
    ("objective", "constraint", "answer"),
    [
        (lasso, lambda x: 10 - x[:1], [2, -1]),
        (lambda x: abs(x[0] - 2), lambda x: x, [2]),
        (lambda x: (x[0] - 3) ** 4, lambda x: np.sign(x - 1), [3]),
        (lambda x: x[0] - np.log(x[0] - 3), lambda x: x, [4]),
        (lambda x: (x[0] + 3) ** 2 - np.log(x[0]), lambda x: 5 - x, [0.158312]),
    ],
)
def test_a_kink_or_a_logarithm_gives_the_right_minimum_or_none(objective, constraint, answer):
    problem = soc.program(objective, constraint, [1], n=len(answer))
    result = soc.solve(problem, max_iterations=40)
    assert result.status != "infeasible"
    if result.success:
        assert_allclose(result.primal, answer, atol=2e-3)


# True solutions that look like those


def above(t):
    return np.where(t.real > 0, t, 0)


SOLVED = {
    "beyond a jump": (lambda x: x + np.sign(x.real) - 3, [1], [2]),
    "double root": (lambda x: (x - 2) ** 2, [1], [2 + 1e-6]),
    "root of order 9": (lambda x: (x - 2) ** 9, [1], [2]),
    "expanded triple root": (lambda x: x**3 - 3 * x**2 + 3 * x - 1, [1], [1 + 1e-6]),
    "circle": (lambda x: (x @ x - 25) * np.ones(2), [1, 1], [3, 4]),
    "hyperbola": (lambda x: (x[0] * x[1] - 1) * np.ones(2), [1, 1], [100, 0.01]),
    "exponential curve": (lambda x: (x[1] - np.exp(-x[0])) * np.ones(2), [1, 1], [40, np.exp(-40)]),
    "ray": (lambda x: [x[0] - 3 * x[1], 3 * x[1] - x[0]], [1, 1], [3e6, 1e6]),
    "ray of ratios": (lambda x: [x[0] / x[1] - 3, 3 - x[0] / x[1]], [1, 1], [3e9, 1e9]),
    "ray on a cone's edge": (lambda x: [1 + 0 * x[0], 0.6, 0.8], [3], [50, -30, -40]),
    "flat stretch": (lambda x: -above(1 - x), [1], [1e6]),
    "smooth flat stretch": (lambda x: -(above(3 - x) ** 6), [1], [5]),
    "flat after a jump": (lambda x: np.where(x.real < 1, -1, 0 * x), [1], [5]),
    "zero times a fading factor": (
        lambda x: [(x[1] ** 2 - 2) * np.exp(-x[0]), x[1] ** 2 - 2],
        [1, 1],
        [30, 2**0.5],
    ),
    "log": (lambda x: np.log(x) - 20, [1], [np.exp(20)]),
    "exp": (lambda x: np.exp(-30) - np.exp(-x), [1], [30]),
    "faint exp": (lambda x: [np.exp(-200) - np.exp(-x[0]), x[1] - 1], [1, 1], [200, 1]),
    "tanh": (lambda x: np.tanh(x) - np.tanh(10), [1], [10]),
    "small": (lambda x: 1e6 - 1 / x, [1], [1e-6]),
    "large": (lambda x: 1e-9 - 1 / x, [1], [1e9]),
    "nan at the tip, but no pole": (lambda x: 1 + x * np.log(x), [1], [1e-12]),
    "steep at the tip": (lambda x: [1 + x[0], x[0] ** 0.5 + x[1] - 1], [1, 1], [1e-12, 1 - 1e-6]),
}


@pytest.mark.parametrize("with_jacobian", [False, True])
@pytest.mark.parametrize("name", SOLVED)
def test_a_true_solution_is_kept(name, with_jacobian):
    F, cones, x = SOLVED[name]
    for base in (soc.Auto, soc.Method):
        assert passes(build(F, cones, with_jacobian=with_jacobian), x, base)


@pytest.mark.parametrize("size", [1e-9, 1e-6, 1e9])
@pytest.mark.parametrize("factor", [0.5, 2])
@pytest.mark.parametrize("base", [soc.Auto, soc.Method])
def test_a_small_or_large_solution_may_not_be_off_by_a_factor(size, factor, base):
    assert not passes(soc.nonlinear(lambda x: 1 / size - 1 / x, [1]), [factor * size], base)


# The cost


def test_a_regular_solution_takes_few_values_of_the_map():
    points = []

    def cubic(x):
        points.append(x)
        return x**3 + x - [2, -1]

    problem = soc.nonlinear(cubic, [1, 1], jacobian=lambda x: np.diag(3 * x**2 + 1))
    points.clear()
    assert soc.solve(problem, x0=[1 + 1e-9, 1e-10]).iterations == 0
    assert len(points) <= 16


@pytest.mark.parametrize("is_solvable", [False, True])
def test_one_fading_row_is_found_among_thousands(is_solvable):
    n = 3000

    def chain(x):
        y = x**3 + x - 2
        y[1500] = -above(9 - x[1500]) if is_solvable else np.tanh(x[1500]) - 1
        return y

    x = np.ones(n)
    x[1500] = 25
    assert passes(soc.nonlinear(chain, [1] * n, sparsity=sparse.eye_array(n)), x) == is_solvable
