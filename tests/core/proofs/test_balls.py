"""Every enclosure against mpmath, at points of seeded random balls."""

import itertools
import operator
import threading

import mpmath
import numpy as np
import pytest
from flint import arb, ctx

import soc_core as soc
from soc_core._balls.arithmetic import float_above, precision
from soc_core._balls.operations import CONTINUOUS, ENCLOSING
from soc_core._balls.tensors import BallTensor
from soc_core._problems.problem import regime_of
from soc_core._proofs.natural_map import NaturalMap
from soc_core._text.expressions import FOLDS, FUNCTIONS

mp = mpmath.mp.clone()
mp.prec = 1500

UNARY = {name: getattr(mp, name, None) for name in FUNCTIONS} | {
    "abs": abs,
    "side of": mp.sign,
    "log2": lambda a: mp.log(a, 2),
}
BINARY = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "min": min,
    "max": max,
    "hypot": mp.hypot,
}


def exactly(number):
    mantissa, exponent = number.man_exp()
    return mp.ldexp(int(mantissa), int(exponent))


def holds(ball, value):
    slack = abs(value) * mp.ldexp(1, -1400)  # mpmath's own rounding
    return abs(value - exactly(ball.mid())) <= exactly(ball.rad()) + slack


def random_ball(random):
    """Many lie on or across 0 and 1, where domains end and kinks lie."""
    usual = random.normal() * 10 ** random.uniform(-3, 1.5)
    middle = random.choice([usual, usual, usual, 0.0, 1.0, -1.0, 2.0, 3.0, -2.0, 0.5])
    return arb(middle, random.choice([0.0, 0.0, 1e-30, 1e-8, 1e-2, 1.5]))


def points_of(ball, random):
    middle, radius = exactly(ball.mid()), exactly(ball.rad())
    inside = [middle + radius * t for t in (-1, 1, 0, random.uniform(-1, 1))]
    return inside + [mp.mpf(edge) for edge in (0, 1, -1) if abs(edge - middle) <= radius]


def real_value(function, *operands):
    try:
        value = function(*operands)
    except (ZeroDivisionError, ValueError):
        return None
    return value if isinstance(value, mp.mpf) and mp.isfinite(value) else None


def test_every_operation_of_a_formula_is_among_those_tested():
    assert {*FUNCTIONS, *FOLDS} <= {*UNARY, *BINARY} == set(ENCLOSING) - {"pi", "share of"}


@pytest.mark.parametrize("bits", [53, 200])
@pytest.mark.parametrize("name", [*UNARY, *BINARY])
def test_an_operation_holds_every_value_or_makes_no_statement(name, bits):
    random, finite = np.random.default_rng(0), 0
    function = UNARY.get(name) or BINARY[name]
    for _ in range(80):
        balls = [random_ball(random) for _ in range(1 if name in UNARY else 2)]
        with precision(bits):
            result = ENCLOSING[name](*balls)
        if not result.is_finite():
            continue
        finite += 1
        for point in itertools.product(*(points_of(ball, random) for ball in balls)):
            value = real_value(function, *point)
            assert value is not None and holds(result, value), (balls, point)
    assert finite >= 10


@pytest.mark.parametrize("name", [*UNARY, *BINARY, "share of"])
@pytest.mark.parametrize("undefined", [arb("nan"), arb(0, float("inf"))])
def test_no_operation_makes_an_undefined_operand_defined(name, undefined):
    others = [arb(0), arb(1), arb(-2)]
    pairs = [pair for other in others for pair in ((undefined, other), (other, undefined))]
    for operands in [(undefined,)] if name in UNARY else pairs:
        assert not ENCLOSING[name](*operands).is_finite()


@pytest.mark.parametrize("name", ["sign", "side of"])
def test_a_jump_is_not_continuous(name):
    assert not CONTINUOUS[name](arb(0, 1e-30)).is_finite()
    assert CONTINUOUS[name](arb(1e-29, 1e-30)) == 1


def project(z, cones, free):
    parts, start = list(z[:free]), free
    for size in cones:
        head, *tail = z[start : start + size]
        radius, start = mp.norm(tail) if tail else 0, start + size
        if radius <= head:
            parts += [head, *tail]
        elif radius <= -head:
            parts += [0] * size
        else:
            parts += [(head + radius) / 2 * entry for entry in (1, *(t / radius for t in tail))]
    return parts


# Formulas in x1 and x2, each with the same written for mpmath.
def formulas_and_truths():
    for name in set(FUNCTIONS) - {"sign"}:
        shift = 1.5 if name == "acosh" else 0.25
        yield f"{name}(x1*x2/9+{shift})", lambda a, b, f=UNARY[name], s=shift: f(a * b / 9 + s)
    yield "abs(x1-x2)+max(x1, 0)-min(x1, x2/3)", lambda a, b: abs(a - b) + max(a, 0) - min(a, b / 3)
    yield "norm([x1, x2])*pi", lambda a, b: mp.hypot(a, b) * mp.pi
    yield "x1^3*x2^2/(3+x1)^(1/3)", lambda a, b: a**3 * b**2 / mp.cbrt(3 + a)
    yield "(2+x1)^x2*e", lambda a, b: (2 + a) ** b * mp.e


@pytest.mark.parametrize(("text", "truth"), sorted(formulas_and_truths(), key=lambda pair: pair[0]))
def test_the_slopes_over_a_box_hold_every_secant(text, truth):
    random = np.random.default_rng(0)
    balls = regime_of(soc.nonlinear([text, "x2^3"], [1, 1])).map.in_balls()
    for middle, radius in itertools.product(([0, 0], [0.5, -0.75]), (1e-40, 1e-2)):
        with precision(300):
            box = [arb(entry, radius) for entry in middle]
            found = balls.over(box)
        for _ in range(4):
            a, b = ([mp.mpf(m) + radius * random.uniform(-1, 1) for m in middle] for _ in "ab")
            assert holds(found.value[0], truth(*a))
            slopes = [(s.value, a[s.column] - b[s.column]) for s in found.slopes if s.row == 0]
            miss = truth(*a) - truth(*b) - sum(exactly(s.mid()) * way for s, way in slopes)
            assert abs(miss) <= sum(exactly(s.rad()) * abs(way) for s, way in slopes)


@pytest.mark.parametrize("radius", [1e-20, 1e-2])
@pytest.mark.parametrize(
    "z", [(2, 1, 0), (-2, 1, 0), (1, 3, 4), (5, 3, 4), (-5, 3, 4), (0, 0, 0), (0,), (1, -1), (0, 1)]
)
def test_the_natural_map_s_jacobian_holds_every_secant_on_each_face_and_between(z, radius):
    """The largest slope is 1 in every row, so that all weights are 1."""
    random, n = np.random.default_rng(0), len(z)
    A = np.eye(n)[::-1] * -1 + 0.25 * np.eye(n) * (np.eye(n)[::-1] == 0)
    problem = soc.linear(A, z, [n])
    balls = regime_of(problem).map.in_balls()

    def phi(x):
        y = mp.matrix(A.tolist()) * mp.matrix(x) - mp.matrix(list(z))
        return mp.matrix(x) - mp.matrix(project(list(mp.matrix(x) - y), [n], 0))

    with precision(200):
        box = [arb(0, radius)] * n
        found = balls.over(box)
        values, jacobian = NaturalMap(problem.K, box, found).system(box, found)
    for _ in range(20):
        a, b = ([mp.mpf(t) for t in radius * random.uniform(-1, 1, n)] for _ in "ab")
        for i, row in enumerate(jacobian.tolist()):
            assert holds(values[i], phi(a)[i])
            ways = [(slope, a[j] - b[j]) for j, slope in enumerate(row)]
            miss = phi(a)[i] - phi(b)[i] - sum(exactly(s.mid()) * way for s, way in ways)
            assert abs(miss) <= sum(exactly(s.rad()) * abs(way) for s, way in ways) + 1e-300


@pytest.mark.parametrize("is_exact", [True, False])
@pytest.mark.parametrize("size", [1e-120, 1e-3, 1, 1e40])
@pytest.mark.parametrize("order", [3, 4, 5])
def test_a_tensor_s_bounds_hold_its_value_and_its_jacobian(order, size, is_exact):
    random, n = np.random.default_rng(order), 3
    T = random.normal(size=(n,) * order) * 10.0 ** random.integers(-8, 8, (n,) * order)
    x = size * random.normal(size=n)
    for radius in (0.0, 1e-3 * size):
        with precision(200):
            box = [arb(entry, radius) for entry in x]
            found = BallTensor(T, np.zeros(n), is_exact=is_exact).over(box)
        point = [mp.mpf(entry) + radius * random.choice([-1, 1]) for entry in x]
        value, jacobian = mp.zeros(n, 1), mp.zeros(n)
        for (row, *others), entry in np.ndenumerate(T):
            term = mp.mpf(float(entry)) * mp.fprod(point[k] for k in others)
            value[row] += term
            for k in others:
                jacobian[row, k] += term / point[k]
        assert all(holds(ball, value[row]) for row, ball in enumerate(found.value))
        assert all(holds(ball, jacobian[row, column]) for row, column, ball in found.slopes)


def test_a_float_above_a_ball_is_above_it():
    with precision(200):
        for ball in (arb(1) / 3, arb(2) / 3, arb(2) ** -1100, arb(1, 1e-40)):
            assert exactly(ball.mid()) + exactly(ball.rad()) <= float_above(ball)


def test_threads_keep_their_own_precision_and_leave_arb_s_as_it_was():
    before, problem, found = ctx.prec, soc.nonlinear(["x1^2-2"], [1]), {}

    def work(digits):
        found[digits] = {soc.prove(problem, [1.4], digits).digits[0] for _ in range(10)}

    threads = [threading.Thread(target=work, args=(digits,)) for digits in (5, 60, 200)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert ctx.prec == before and len(found) == 3
    for digits, texts in found.items():
        assert texts == {mp.nstr(mp.sqrt(2), digits, strip_zeros=False)}
