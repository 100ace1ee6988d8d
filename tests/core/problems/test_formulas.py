import contextlib
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import soc_core as soc
from soc_core._maps.differences import differences
from soc_core._text.expressions import FOLDS, FUNCTIONS
from soc_core._text.formulas import Formula

POINT = np.array([0.3, 0.7])


def problem(text):
    return soc.nonlinear([text, "x2"], [2])


def combine(parts):
    binary = st.sampled_from([("+", np.add), ("-", np.subtract), ("*", np.multiply)])
    unary = st.sampled_from([("sin", np.sin), ("atan", np.arctan), ("-", np.negative)])
    return st.builds(
        lambda a, op, b: (f"({a[0]}){op[0]}({b[0]})", op[1](a[1], b[1])), parts, binary, parts
    ) | st.builds(lambda op, a: (f"{op[0]}({a[0]})", op[1](a[1])), unary, parts)


leaves = st.sampled_from([("x1", 0.3), ("x2^2", 0.49), ("pi", np.pi), ("x1/x2", 3 / 7), ("0", 0)])


@given(st.recursive(leaves, combine, max_leaves=12))
def test_random_formulas_have_the_right_value_and_gradient(case):
    text, value = case
    found = problem(text)
    assert found.F(POINT)[0] == pytest.approx(value, abs=1e-12)
    assert_allclose(found.F([POINT, POINT])[1], found.F(POINT), atol=1e-12)
    assert_allclose(found.jacobian(POINT), differences(found.F, POINT), rtol=1e-6, atol=1e-7)


@given(
    st.lists(st.sampled_from([*"x12+-*/^(). e_j[]',=<\n\0é", "x1", "exp(", "9**", " if ", "not "]))
)
def test_any_text_gives_a_problem_or_a_value_error(pieces):
    with contextlib.suppress(ValueError):
        assert problem("".join(pieces)).F(POINT).shape == (2,)
        assert Formula("F", "".join(pieces)).latex()


@pytest.mark.parametrize(
    "text",
    [f"{name}(x1*x2+{int(name == 'acosh')})" for name in FUNCTIONS]
    + ["x1^x2", "max(x1, x2^2)", "max(x2^2, x1)", "min(x1, x2^2) + min(x2, 1)", "norm(x1, x2, 1)"],
)
def test_derivative_of_each_function(text):
    found = problem(text)
    assert_allclose(found.jacobian(POINT), differences(found.F, POINT), atol=1e-8)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2*x1^2+1", 1.18),
        ("-x1^2", -0.09),
        ("2^3^2", 512),
        ("−x₁ × ln(1e0)", 0),
        ("x1" + "+x1" * 999, 300),
        ("2x1 + 3 x_2 - X1 + x(2) + x_{1}", 3.4),
        ("x1x2 + 2(x1+1)(x2-1) + (1/2)x1", 0.21 - 0.78 + 0.15),
        ("x1^2x2 + x1²x2 + x2⁻¹ + x1¹⁰", 0.126 + 1 / 0.7 + 0.3**10),
        ("2e^x1 + e^(-2x2) + 2e1 + 2πx1", 2 * np.exp(0.3) + np.exp(-1.4) + 20 + 0.6 * np.pi),
        ("x(1).^2 .* x(2) ./ 2;", 0.0315),
        ("min(x1, x2, 1) + max(x) + np.maximum(-x1, 0)", 1),
        ("hypot(x1, 0.4) + norm([x1; 0.4]) + norm(x(1:2))^2 + norm(-x2)", 2.28),
    ],
    ids=range(12),
)
def test_notation(text, value):
    assert problem(text).F(POINT)[0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9**9**9", "exponent"),
        ("x1**1e6", "exponent"),
        ("exp(exp(100))", "too large"),
        ("1/0", "too large"),
        ("1" + "0" * 400, "too large"),
        ('__import__("os")', "not allowed"),
        ("eval(x1)", "not one of the functions"),
        ("x1.real", "only numbers"),
        ("x1 if x2 else 0", "missing"),
        ("True", "only numbers"),
        ("x3", "x1 to x2"),
        ("1/2x1", r"write \*"),
        ("sin()", "one argument"),
        ("(x1", "complete"),
        ("sin(" * 150 + "x1" + ")" * 150, "levels deep"),
        ("-" * 9000 + "x1", "too many|levels deep"),
        ("x1+" * 9000 + "1", "characters"),
        ("e^2x1", "ambiguous"),
        ("x[0]", "count from 1"),
        ("x[1]", "count from 1"),
        ("x(0)", "count from 1"),
        ("x1 2", "operator is missing"),
        ("norm([x1 -x2])", "commas"),
        ("norm(x, 1)", "its order"),
        ("max(x, 0)", "single entries"),
        ("x1 = 2", "only an equality"),
        ("x1 >= 2", "left - right"),
    ],
    ids=range(27),
)
def test_refusals_name_the_formula_and_the_cause(text, cause):
    with pytest.raises(ValueError, match=rf"F\[0\].*({cause})"):
        problem(text)


def test_every_function_travels_to_another_process():
    calls = [f"{name}(x1+{int(name == 'acosh')})" for name in FUNCTIONS]
    found = problem("+".join(calls + [f"{name}(x1, x2)" for name in FOLDS]))
    assert_allclose(pickle.loads(pickle.dumps(found)).jacobian(POINT), found.jacobian(POINT))


def test_an_equality_may_have_two_sides():
    typed = soc.program("x1^2 + x2^2", ["x1"], [1], ["x1 + 3 = 5 - x(2)"])
    result = soc.solve(soc.loads(soc.dumps(typed)))
    assert_allclose([*result.primal, *result.multipliers.equalities], [1, 1, 2])


@pytest.mark.parametrize("power", [1, 3])
def test_rows_that_share_a_long_sum(power):
    n, random = 400, np.random.default_rng(0)
    a, x = random.integers(1, 9, n), random.random(n) / n
    total = "+".join(f"{factor}x{k}" for k, factor in enumerate(a, 1))
    found = soc.program(f"({total})^{power + 1}", ["x1"], [1])
    assert hasattr(found, "A") == (power == 1)
    hessian = (power + 1) * power * (a @ x) ** (power - 1) * np.outer(a, a)
    assert_allclose((found.jacobian(np.r_[x, 1]) @ np.eye(n + 1))[:n, :n], hessian)


def test_logistic_survives_overflow():
    found = problem("1/(1+exp(-x1))")
    assert_allclose(found.jacobian([-1000, 0]), [[0, 0], [0, 1]])


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("(x1+1)*x2", r"\left(x_{1}+1\right)\,x_{2}"),
        ("x1-(x2-1)", r"x_{1}-\left(x_{2}-1\right)"),
        ("-2*x1^2/3", r"\frac{-2\,x_{1}^{2}}{3}"),
        ("2x_1 max(x1, e)", r"2\,x_{1}\,\operatorname{max}\left(x_{1},\,e\right)"),
        ("norm(x(1:2))", r"\left\|x_{1:2}\right\|"),
        ("(-x1)^2*3", r"\left(-x_{1}\right)^{2}\cdot 3"),
    ],
)
def test_typesetting_keeps_the_meaning(text, latex):
    assert Formula("F", text).latex() == latex
