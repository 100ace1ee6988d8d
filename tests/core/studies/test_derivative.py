import numpy as np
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
