import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import soc_core as soc
from tests.coulomb import planted_contacts
from tests.planted import planted

TIGHT = soc.Auto(tol=1e-12)


def assert_is_the_derivative(response, solution_at, n):
    delta, weights = np.random.default_rng(0).normal(size=(2, n))
    change = (solution_at(1e-5 * delta) - solution_at(-1e-5 * delta)) / 2e-5
    assert_allclose(response @ delta, change, atol=1e-4 * (1 + np.abs(change).max()))
    assert (response.T @ weights) @ delta == pytest.approx(weights @ (response @ delta), 1e-7)


def shifted(problem, delta):
    return soc.nonlinear(
        lambda v: problem.F(v) - delta, problem.cones, problem.free, problem.jacobian
    )


@pytest.mark.parametrize("seed", [k + 16 * j for j in range(5) for k in range(4)])
def test_it_matches_differences_on_planted_problems(seed):
    problem, v = planted(seed)
    response = soc.derivative(problem, soc.solve(problem))
    assert_is_the_derivative(response, lambda d: soc.solve(shifted(problem, d), TIGHT, v).x, len(v))


@pytest.mark.parametrize("skew", [0, 0.2])
@pytest.mark.parametrize(("width", "cones"), [(3, [3] * 150), (450, [450]), (450, [5] * 90)])
def test_it_matches_differences_in_every_storage(width, cones, skew):
    W, q, *_ = planted_contacts(0, 3, 150)
    A = np.triu(np.tril(W + skew * (np.triu(W, 1) - np.tril(W, -1)), width), -width)
    problem = soc.linear(sparse.csr_array(A) if width == 3 else A, q, cones)
    response = soc.derivative(problem, soc.solve(problem))
    assert_is_the_derivative(response, lambda d: soc.solve(problem.replace(b=q + d), TIGHT).x, 450)


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("law", ["relaxed", "coulomb"])
def test_reactions_answer_to_q(law, size):
    W, q, mu, _, _ = planted_contacts(2, size, 12)
    problem = soc.contact(W, q, mu, law=law)
    response = soc.derivative(problem, soc.solve(problem), by="q")
    assert_is_the_derivative(
        response, lambda d: soc.solve(problem.replace(q=q + d), TIGHT).primal, len(q)
    )


def test_one_factorisation_serves_every_product(monkeypatch):
    problem, _ = planted(0)
    response = soc.derivative(problem, soc.solve(problem))
    monkeypatch.setattr("soc_core._linalg.newton.NewtonSystems.factor", None)
    assert_allclose(response @ np.eye(problem.n), response.T @ np.eye(problem.n), atol=1e-9)


def test_a_penalty_method_s_answer_gives_the_same():
    problem = soc.example("hao2022-ex5.2")
    rough, fine = (soc.solve(problem, method) for method in (soc.LowerOrderPenalty(), None))
    assert_allclose(*(soc.derivative(problem, r) @ np.eye(5) for r in (rough, fine)), atol=1e-7)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (soc.linear(np.eye(2), [1, 0], [1, 1]), "kink at cone 2 of 2"),
        (soc.linear(np.eye(3), [5, 3, 4], [3]), "kink at cone 1 of 1"),
        (soc.linear(np.eye(3), [-5, 3, 4], [3]), "kink"),
        (soc.contact(np.eye(2), [-1, 0.5], 0.5, law="coulomb"), "kink at contact 1"),
        (soc.nonlinear(["2*(x1 - 1) + abs(x1 - 1)"], [1]), "kink of F"),
        (soc.nonlinear(["3*(x1 - 2) + abs(x1 - 2)"], [1]), "kink of F"),
        (soc.nonlinear(["max(x1 - 2, 0) + min(x1 - 1, 0)"], [1]), "kink of F"),
        (soc.linear(np.ones((2, 2)), [1, 1], [1, 1]), "not isolated"),
        (soc.socp([1, 1], [[1, 1]], [1], [1, 1]), "not isolated"),
        (soc.nonlinear(["(x1 - 2)^3"], [1]), "not isolated"),
        (soc.linear([[0]], [1], [1]), "this run is infeasible"),
    ],
)
def test_where_there_is_none_it_says_why(problem, cause):
    with pytest.raises(ValueError, match=cause):
        soc.derivative(problem, soc.solve(problem))


def test_a_sharp_bend_is_no_kink_and_nor_is_one_that_x_does_not_feel():
    problem = soc.nonlinear(["expm1(300*(x1 - 1))", "1 + abs(x1 - 1)"], [1, 1])
    response = soc.derivative(problem, soc.solve(problem)) @ np.eye(2)
    assert_allclose(response, [[1 / 300, 0], [0, 0]], atol=1e-9)


def test_the_result_must_be_this_problem_s():
    problem = soc.linear(np.eye(2), [3, 1], [2])
    with pytest.raises(ValueError, match="another problem"):
        soc.derivative(problem.replace(b=[3, 2]), soc.solve(problem))


def matrix_of(problem, x0=None):
    return soc.derivative(problem, soc.solve(problem, x0=x0)) @ np.eye(problem.n)


def coupled(x):
    return np.array([x[0] ** 3 + x[0] + 2 * x[1] - 4, x[1] ** 3 + x[1] - 2])


@pytest.mark.parametrize(
    ("problem", "right"),
    [
        (soc.nonlinear(coupled, [1, 1], sparsity=np.eye(2)), [[0.25, -0.125], [0, 0.25]]),
        (soc.nonlinear(lambda x: x**2 - 4, [1], jacobian=lambda x: np.diag(2.2 * x)), [[0.25]]),
        (soc.nonlinear(lambda x: x**2 - 4, [1], jacobian=lambda x: np.diag(2.0001 * x)), [[0.25]]),
        (soc.nonlinear(lambda x: 1 - 1e-5 / x, [1]), [[1e-5]]),
        (soc.nonlinear(lambda x: 1 - 1e-3 / x, [1]), [[1e-3]]),
        (soc.nonlinear(["x1-1e5", "1-0.01/x2"], [1, 1]), np.diag([1, 0.01])),
        (
            soc.nonlinear(lambda x: [x[0] + x[1] - 1e8, x[1] ** 2 - 1], [1, 1]),
            [[1, -0.5], [0, 0.5]],
        ),
        (soc.nonlinear(lambda x: 1 / (10 - x) - 1e3, [1]), [[1e-6]]),
        (soc.nonlinear(lambda x: np.exp(x) - 1, [], free=1), [[1]]),
    ],
)
def test_neither_a_wrong_jacobian_nor_odd_units_mislead_it(problem, right):
    assert_allclose(matrix_of(problem), right, rtol=1e-6, atol=1e-14)


def chain(x):
    """Its solution is all ones. Row 7 also depends on entry 100."""
    y = x**3 + x - 2
    y[7] += 0.01 * (x[100] - 1)
    return y


def without_that_entry(n, given):
    if given == "sparsity":
        return soc.nonlinear(chain, [1] * n, sparsity=sparse.eye_array(n))
    return soc.nonlinear(chain, [1] * n, jacobian=lambda x: sparse.diags_array(3 * x**2 + 1))


@pytest.mark.parametrize("given", ["sparsity", "jacobian"])
def test_a_missing_entry_is_mended_or_in_a_large_problem_named(given):
    problem = without_that_entry(210, given)
    response = soc.derivative(problem, soc.solve(problem))
    assert (response @ np.eye(210)[100])[7] == pytest.approx(-0.01 / 16)
    problem = without_that_entry(3100, given)
    with pytest.raises(ValueError, match=r"entry \[7, 100\]"):
        soc.derivative(problem, soc.solve(problem))


@pytest.mark.parametrize("given", ["sparsity", "jacobian"])
def test_a_right_one_keeps_a_large_problem_sparse(given):
    n = 4000
    A = sparse.diags_array([-1.0, 3.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    extra = {"sparsity": A, "jacobian": lambda x: A + sparse.diags_array(3 * x**2)}
    b = 5 * np.cos(np.arange(n))
    problem = soc.nonlinear(lambda x: A @ x + x**3 - b, [1] * n, **{given: extra[given]})
    result = soc.solve(problem)
    change = soc.derivative(problem, result) @ np.ones(n)
    assert_allclose((extra["jacobian"](result.x) @ change)[result.x > 1e-6], 1, rtol=1e-6)


@pytest.mark.parametrize("as_callable", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_it_matches_closed_forms_with_units_from_1e_minus_8_to_1e8(seed, as_callable):
    random = np.random.default_rng(seed)
    x_unit, y_unit = 10 ** random.uniform(-8, 8, (2, 4))
    # In these units x = (1, 1, 1, 0), and the last row of F is 2.
    rows = ["{0}**3 - 1 + ({1} - 1)/2", "1 - 1/{1} + {3}", "log({2}) + {0} - 1", "{3} + {0} + 1"]
    slopes = [[3, 0.5, 0], [0, 1, 0], [1, 0, 1]]
    scaled = [f"(x{k}/{unit})" for k, unit in enumerate(x_unit, 1)]
    formulas = [f"{unit}*({row.format(*scaled)})" for unit, row in zip(y_unit, rows, strict=True)]
    problem = soc.nonlinear(formulas, [1] * 4)
    if as_callable:
        problem = soc.nonlinear(problem.F, [1] * 4)
    found = matrix_of(problem, x_unit * [1, 1, 1, 0]) * y_unit / x_unit[:, None]
    assert_allclose(found, np.pad(np.linalg.inv(slopes), (0, 1)), atol=1e-6)


@pytest.mark.parametrize("budget", [1e-3, 1, 1e8])
@pytest.mark.parametrize("price", [1e-6, 1e3])
def test_demand_answers_to_the_budget(budget, price):
    problem = soc.program("-log(x1)-3*log(x2)", [f"{budget}-{price}*x1-x2", "x1", "x2"], [1] * 3)
    assert_allclose(-matrix_of(problem)[:2, 2], [0.25 / price, 0.75], rtol=1e-5)


@pytest.mark.parametrize(
    ("objective", "constraints", "moves"),
    [
        ("x2", ["1-x1^2-x2^2", "x1+5"], [0, 0.5]),
        ("x1+(x2-1)^4+x2^2", ["x1", "x2+5"], [1, 0]),
        ("exp(x1)+3*x2", ["x1-x2", "x2"], [1, 0]),
    ],
)
def test_a_zero_with_an_error_is_not_taken_for_a_small_unit(objective, constraints, moves):
    problem = soc.program(objective, constraints, [1, 1])
    assert_allclose(matrix_of(problem)[:2, 2], moves, atol=1e-6)


@pytest.mark.parametrize("unit", [1e-8, 1e-3, 1e8])
@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2*({0} - 1) + abs({0} - 1)", "kink of F"),
        ("{0} + {0}**2", "kink at cone 1"),
        ("({0} - 1)**3", "not isolated"),
    ],
)
def test_nor_do_units_hide_that_there_is_none(unit, row, cause):
    with pytest.raises(ValueError, match=cause):
        matrix_of(soc.nonlinear([row.format(f"(x1/{unit})"), "x2-1"], [1, 1]))


def test_labels_are_aligned_as_in_replace():
    A = pd.DataFrame([[2.0, 1], [0, 10]], index=["u", "v"], columns=["u", "v"])
    problem = soc.linear(A, [1, 1], [1, 1])
    response, inverse = soc.derivative(problem, soc.solve(problem)), np.linalg.inv(A)
    delta = pd.Series({"v": 1.0, "u": 0.0})
    table = pd.DataFrame({"first": {"v": 0.0, "u": 1.0}, "second": delta}, index=["v", "u"])
    for operator, matrix in ((response, inverse), (response.T, inverse.T), (response.H, inverse.T)):
        for change in (operator @ delta, operator.matvec(delta), operator(delta)):
            assert_allclose(change, matrix[:, 1], atol=1e-12)
        assert_allclose(operator.rmatvec(delta), matrix[1], atol=1e-12)
        for changes in (operator @ table, operator.matmat(table), operator.rmatmat(table).T):
            assert_allclose(changes, matrix, atol=1e-12)
    with pytest.warns(UserWarning, match="only in part"):
        response @ pd.Series({"v": 1.0, "w": 0.0})


def test_weights_on_the_unknowns_follow_the_columns():
    A = pd.DataFrame([[2.0, 1], [0, 3]], index=["e1", "e2"], columns=["w", "c"])
    problem = soc.linear(A, [5, 3], [1, 1])
    response, weights = soc.derivative(problem, soc.solve(problem)), pd.Series({"c": 1.0, "w": 0})
    for gradient in (response.T @ weights, response.rmatvec(weights)):
        assert_allclose(gradient, [0, 1 / 3], atol=1e-12)
    assert_allclose(response @ pd.Series({"e2": 0.0, "e1": 1}), [0.5, 0], atol=1e-12)
    assert soc.prove(problem, pd.Series({"c": 1.0, "w": 2})).radius < 1e-30
