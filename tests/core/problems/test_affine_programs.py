"""Programs and variational inequalities whose parts are matrices, or come with derivatives."""

import itertools
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import soc_core as soc

# The point nearest to (3, 4, 5) with x3 = x1 + 1, and (x1, x2) in the unit disc.
TARGET = np.array([3.0, 4, 5])
NEAREST = soc.solve(
    soc.program("(x1-3)^2+(x2-4)^2+(x3-5)^2", ["1", "x1", "x2"], [3], ["x3-x1-1"])
).x
DISC = soc.affine([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [-1, 0, 0])
PLANE = soc.affine(sparse.csr_array([[-1.0, 0, 1]]), 1)
CONSTRAINTS = DISC, ["1", "x1", "x2"], lambda x: [1, x[0], x[1]]
EQUALITIES = PLANE, ["x3-x1-1"], lambda x: x[2] - x[0] - 1


def distance(x):
    return np.sum((x - TARGET) ** 2)


def gradient(x):
    return 2 * (x - TARGET)


GOALS = {
    "affine": (soc.variational, soc.affine(2 * np.eye(3), 2 * TARGET), {}),
    "formulas": (soc.variational, ["2*x1-6", "2*x2-8", "2*x3-10"], {}),
    "jacobian": (soc.variational, gradient, {"jacobian": lambda x: 2 * np.eye(3)}),
    "formula": (soc.program, "(x1-3)^2+(x2-4)^2+(x3-5)^2", {}),
    "callable": (soc.program, distance, {}),
    "gradient": (soc.program, distance, {"jacobian": gradient}),
    "hessian": (soc.program, distance, {"jacobian": gradient, "hessian": lambda x: 2 * np.eye(3)}),
}


@pytest.mark.parametrize("goal", GOALS)
def test_every_mixture_of_parts_has_the_same_conditions(goal):
    build, leading, derivatives = GOALS[goal]
    for constraints, equalities in itertools.product(CONSTRAINTS, EQUALITIES):
        problem = build(leading, constraints, [3], equalities, n=3, **derivatives)
        assert_allclose(problem.F(NEAREST)[:4], 0, atol=1e-6)
    problem = build(leading, DISC, [3], PLANE, **derivatives)
    result = soc.solve(problem)
    assert_allclose(result.x, NEAREST, atol=1e-6)
    assert problem.is_linear == (goal in ("affine", "formulas", "formula"))
    assert result.objective == (
        pytest.approx(distance(NEAREST[:3])) if build is soc.program else None
    )


def test_an_affine_box_is_the_linear_problem_that_one_would_build_by_hand():
    n, random = 20, np.random.default_rng(0)
    M, q, identity = random.normal(size=(n, n)), random.normal(size=n), np.eye(n)
    walls = [soc.affine(identity, -1), soc.affine(-identity, -1)]
    problem = soc.variational(soc.affine(M, q), walls, [1] * 2 * n)
    C = np.vstack([identity, -identity])
    assert_array_equal(problem.A, np.block([[M, -C.T], [C, np.zeros((2 * n, 2 * n))]]))
    assert_array_equal(problem.b, np.r_[q, -np.ones(2 * n)])
    assert soc.nonlinear(soc.affine(M, q), [n]).kind == "linear"


def test_with_a_jacobian_f_is_called_only_a_few_times_a_step():
    calls = []

    def F(x):
        calls.append(1)
        return x**3 + x - np.arange(20)

    walls = soc.affine(np.vstack([np.eye(20), -np.eye(20)]), -2)
    problem = soc.variational(F, walls, [1] * 40, jacobian=lambda x: np.diag(3 * x**2 + 1))
    result = soc.solve(problem)
    assert result.success and len(calls) < 10 * result.newton_steps


def test_affine_programs_get_certificates():
    at_least_2 = soc.affine([1, 0, 0], 2)
    for objective in (soc.affine([1, 1, 0]), distance):
        result = soc.solve(soc.program(objective, [DISC, at_least_2], [3, 1], PLANE))
        assert result.status == "infeasible" and "contradict" in result.message
    result = soc.solve(soc.program(soc.affine([0, 0, -1], 5), DISC, [3]))
    assert result.objective == -np.inf and result.certificate[2] > 0


def test_a_wrong_gradient_is_not_believed():
    with pytest.warns(UserWarning, match="gradient that you gave") as caught:
        problem = soc.program(distance, DISC, [3], jacobian=lambda x: gradient(x) + np.eye(3)[1])
    assert caught[0].filename == __file__
    result = soc.solve(problem, max_iterations=30)
    assert not result.success and "gradient that you gave" in result.message


def test_a_gradient_does_not_reach_beyond_its_objective():
    def objective(x):
        return (x[0] + 3) ** 2 - np.log(x[0])

    problem = soc.program(
        objective, soc.affine([-1], -5), [1], jacobian=lambda x: 2 * x + 6 - 1 / x
    )
    assert soc.solve(problem, x0=[-3]).primal == pytest.approx((np.sqrt(11) - 3) / 2)


@pytest.mark.parametrize(
    "problem",
    [
        soc.program("(x1-3)^2+(x2-4)^2+(x3-5)^2", DISC, [3], PLANE),
        soc.program("exp(x1) - x2", ["1 - x1^2 - x2^2", "x1 + 5"], [1, 1]),
        soc.variational(gradient, [DISC, DISC], [3, 3]),
        soc.socp([1, 0, 0, 2], [[0, 1, 0, 1], [0, 0, 1, 0]], [3, 4], [3, 1]),
    ],
    ids=["affine", "curved", "repeated", "socp"],
)
def test_a_start_and_a_solution_may_leave_out_the_multipliers(problem):
    x = soc.solve(problem, soc.Auto(tol=1e-12)).primal
    assert problem.residual(problem.start(x)) < 1e-8
    known = problem.replace(solutions=[x + 0.01])
    result = soc.solve(known, x0=0 * x)
    assert result.err == pytest.approx(np.linalg.norm(result.primal - x - 0.01))
    if problem.arguments:
        assert json.loads(soc.dumps(known))["solution"] == (x + 0.01).tolist()
        assert soc.solve(soc.loads(soc.dumps(known))).err == pytest.approx(result.err, abs=1e-7)
    with pytest.raises(ValueError, match=f"{problem.n}, or {len(x)} without the multipliers"):
        problem.start(np.ones(99))


def test_a_file_has_the_lowest_version_that_holds_it():
    typed = soc.program("x1^4 + x2^2 + x3^2", ["1", "x1", "x2"], [3], ["x3-x1-1"])
    with_matrices = soc.program("x1^4 + x2^2 + x3^2", DISC, [3], PLANE)
    cases = {
        1: typed.replace(start=[1, 2, 3]),
        3: with_matrices,
    }
    for version, problem in cases.items():
        text = soc.dumps(problem)
        assert json.loads(text)["version"] == version
        assert soc.loads(text).fingerprint == problem.fingerprint
    assert '"version": 3' in soc.dumps(typed.replace(solutions=[[0, 0, 1]]))
    assert soc.solve(with_matrices).proof.digits[:3] == soc.solve(typed).proof.digits[:3]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: soc.program("x1", DISC, [3], soc.affine([1, 1])), "has 3, and .* has 2"),
        (lambda: soc.program("x4", DISC, [3]), "the variables are x1 to x3"),
        (lambda: soc.program(DISC, DISC, [3]), "must have one row"),
        (lambda: soc.program("x1", DISC, [2]), "cones add up to 2 entries, but constraints has 3"),
        (lambda: soc.program("x1", DISC, [3], jacobian=gradient), "differentiated exactly"),
        (lambda: soc.program(distance, DISC, [3], hessian=np.diag), "also give the gradient"),
        (lambda: soc.variational(["x1"], DISC, [3]), "F has 1 entries, but there are 3"),
        (lambda: soc.variational(gradient, np.eye(3), [3]), r"give soc.affine\(A, b\)"),
    ],
)
def test_bad_parts_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
