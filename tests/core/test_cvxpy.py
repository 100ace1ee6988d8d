import re
import subprocess
import sys
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as standard
from numpy.testing import assert_allclose

import soc_core as soc

SUITES = standard.StandardTestLPs, standard.StandardTestQPs, standard.StandardTestSOCPs
# The first needs another solver, and the others ask that bounds are not turned into constraints.
NOT_FOR_US = "test_lp_7", "test_lp_bound_attr", "test_qp_bound_attr"
STANDARD = [
    getattr(suite, name)
    for suite in SUITES
    for name in vars(suite)
    if name.startswith("test_") and not name.startswith("test_mi_") and name not in NOT_FOR_US
] + [
    getattr(standard.StandardTestInfeasibleProblems, name)
    for name in ("test_lp_ineq_constraints", "test_lp_eq_constraints", "test_soc")
]


@pytest.mark.parametrize("check", STANDARD, ids=lambda check: check.__name__)
def test_cvxpy_s_own_tests(check):
    check(solver=soc.cvxpy_solver())


@pytest.mark.parametrize("name", ["lp_7", "lp_bound_attr", "qp_bound_attr"])
def test_the_models_of_its_other_tests_are_solved_too(name):
    case = getattr(standard, name)()
    case.solve(soc.cvxpy_solver())
    case.verify_objective(6)


def portfolio():
    random = np.random.default_rng(0)
    R, w = random.normal(size=(8, 5)), cp.Variable(5, nonneg=True)
    returns = cp.Parameter(5, value=random.random(5))
    objective = cp.Maximize(returns @ w - cp.sum_squares(w) + 3)
    return cp.Problem(objective, [cp.sum(w) == 1, cp.norm(R @ w) <= 1.1]), w, returns


def with_attributes():
    S, D = cp.Variable((3, 3), symmetric=True), cp.Variable((2, 2), diag=True)
    M, t = cp.Variable((2, 3), bounds=[-1, 2]), cp.Variable(nonpos=True)
    target = np.arange(9.0).reshape(3, 3)
    objective = cp.sum_squares(S - target) + cp.sum_squares(M - target[:2] / 2)
    objective += cp.sum_squares(D - target[1:, 1:]) + cp.abs(t + 2)
    return cp.Problem(cp.Minimize(objective), [cp.norm(S, "fro") <= 5])


def nearest_in_a_disc():
    """CVXPY puts equalities of its own before the model's."""
    x = cp.Variable(2)
    return cp.Problem(cp.Minimize(cp.sum_squares(x - np.array([3, 4]))), [cp.norm(x) <= 1])


@pytest.mark.parametrize("model", [portfolio()[0], with_attributes(), nearest_in_a_disc()])
def test_a_problem_speaks_of_the_model_s_own_variables(model):
    problem = soc.loads(soc.dumps(soc.from_cvxpy(model)))
    assert all(variable.value is None for variable in model.variables())
    value = model.solve(solver=cp.SCS, eps=1e-10)
    x = np.concatenate([cp.vec(one, order="F").value for one in model.variables()])
    result = soc.solve(problem.replace(solutions=[x]))
    assert result.objective == pytest.approx(value, rel=1e-7)
    assert result.err == pytest.approx(np.linalg.norm(result.primal - x), abs=1e-12)
    assert result.err < 1e-3
    assert_allclose(soc.solve(problem, soc.ReSNA(), x0=x).primal, result.primal, atol=1e-5)


def test_values_and_dual_values_agree_with_clarabel_s():
    model, w, _ = portfolio()

    def solution(solver):
        value = model.solve(solver=solver)
        return np.r_[value, w.value, [one.dual_value for one in model.constraints]]

    theirs = solution(cp.CLARABEL)
    for method in (None, soc.ReSNA(), soc.SmoothingPowerPenalty()):
        assert_allclose(solution(soc.cvxpy_solver(method)), theirs, atol=2e-4)
        is_penalty = "alpha" in model.solver_stats.extra_stats.history
        assert is_penalty == isinstance(method, soc.PenaltyMethod)


def test_a_second_solve_starts_warm_also_with_a_new_solver_object():
    model, _, returns = portfolio()

    def steps(**options):
        model.solve(solver=soc.cvxpy_solver(), **options)
        return model.solver_stats.extra_stats.newton_steps

    first = steps()
    assert steps() == 0 and steps(warm_start=False) == first
    returns.value = 1.01 * returns.value
    assert 0 < steps() < first / 2
    assert soc.cvxpy_solver() != soc.cvxpy_solver(soc.Auto(tol=1e-3))


def test_certificates():
    x = cp.Variable(2)
    model = cp.Problem(cp.Minimize(x[0]), [cp.norm(x) <= 1, x[0] + x[1] >= 2])
    assert model.solve(solver=soc.cvxpy_solver()) == np.inf and x.value is None
    disc, line = (one.dual_value for one in model.constraints)
    assert disc >= np.sqrt(2) * line * (1 - 1e-9) and disc < 2 * line

    model = cp.Problem(cp.Maximize(x[0] + x[1]), [cp.abs(x[0] - 2 * x[1]) <= 1])
    assert model.solve(solver=soc.cvxpy_solver()) == np.inf and model.status == cp.UNBOUNDED
    assert model.solver_stats.extra_stats.certificate is not None
    result = soc.solve(soc.from_cvxpy(model))
    assert result.objective == np.inf
    assert_allclose(result.certificate[:2], [2 / 3, 1 / 3])


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("small", [1e-7, 1e-9])
def test_a_distant_solution_gets_no_certificate(small):
    """Rounding on the curved edge of a cone is enough to hide z = 1/small."""
    z = cp.Variable()
    for model in (
        cp.Problem(cp.Minimize(z), [cp.inv_pos(z) <= small]),
        cp.Problem(cp.Maximize(cp.sqrt(z) - small * z)),
    ):
        assert soc.solve(soc.from_cvxpy(model), max_iterations=150).certificate is None


def test_a_bound_at_infinity_is_no_bound():
    x = cp.Variable(2)
    bounds = x <= np.array([1, np.inf])
    model = cp.Problem(cp.Minimize(cp.sum_squares(x - 3)), [bounds])
    assert model.solve(solver=soc.cvxpy_solver()) == pytest.approx(4)
    assert_allclose(bounds.dual_value, [4, 0], atol=1e-8)
    assert_allclose(soc.solve(soc.from_cvxpy(model)).primal, [1, 3])
    with pytest.raises(ValueError, match="from_cvxpy"):
        soc.solve(model)


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"max_iterations": 1}])
def test_a_limit_is_reported_as_one(limit):
    model = portfolio()[0]
    with pytest.warns(UserWarning, match="inaccurate"):
        model.solve(solver=soc.cvxpy_solver(), **limit)
    assert model.status == cp.USER_LIMIT


def test_what_cannot_be_done_is_refused():
    x, k = cp.Variable(2), cp.Variable(integer=True)
    for model in (
        cp.Problem(cp.Minimize(cp.sum(cp.exp(x)))),
        cp.Problem(cp.Minimize(k), [k >= 0.5]),
        cp.Problem(cp.Minimize(cp.lambda_max(cp.diag(x))), [x >= 1]),
    ):
        with pytest.raises(cp.SolverError):
            model.solve(solver=soc.cvxpy_solver())
        with pytest.raises(cp.SolverError):
            soc.from_cvxpy(model)
    with pytest.raises(ValueError, match="no option eps"):
        portfolio()[0].solve(solver=soc.cvxpy_solver(), eps=1e-3)
    with pytest.raises(ValueError, match="parameter gamma has no value"):
        soc.from_cvxpy(cp.Problem(cp.Minimize(cp.Parameter(name="gamma") * x[0]), [x >= 0]))


def heavy_penalty(seed, weight):
    """The weight is so large that x = 0 is best, where the objective is the length of b."""
    random = np.random.default_rng(seed)
    random.normal(size=330)
    A, b, x = random.normal(size=(20, 50)), random.normal(size=20), cp.Variable(50)
    return cp.Problem(cp.Minimize(cp.norm(A @ x - b) + weight * cp.norm1(x))), np.linalg.norm(b)


@pytest.mark.parametrize("seed", range(4))
def test_large_multipliers_do_not_spoil_the_objective(seed):
    model, optimum = heavy_penalty(seed, 1e6)
    assert model.solve(solver=soc.cvxpy_solver()) == pytest.approx(optimum, rel=1e-7)
    assert soc.solve(soc.from_cvxpy(model)).objective == pytest.approx(optimum, rel=1e-7)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("seed", range(2))
def test_or_else_the_status_and_the_message_say_so(seed):
    model, optimum = heavy_penalty(seed, 1e9)
    is_accurate = model.solve(solver=soc.cvxpy_solver()) == pytest.approx(optimum, rel=2e-6)
    is_doubted = "objective may be off" in model.solver_stats.extra_stats.message
    assert is_doubted == (model.status == cp.OPTIMAL_INACCURATE)
    assert is_accurate or is_doubted


def test_a_saved_model_opens_without_cvxpy(tmp_path):
    model = portfolio()[0]
    soc.save(soc.from_cvxpy(model), tmp_path / "model.json")
    script = (
        "import sys; sys.modules['cvxpy'] = None; import soc_core as soc;"
        "print(soc.solve(soc.load(sys.argv[1])).objective); soc.cvxpy_solver()"
    )
    command = [sys.executable, "-c", script, tmp_path / "model.json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert float(done.stdout) == pytest.approx(model.solve(solver=cp.CLARABEL))
    assert "pip install cvxpy" in done.stderr


def test_the_examples_on_forms_run():
    page = (Path(__file__).parents[2] / "docs" / "forms.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    maps = names["as_formulas"], names["as_matrix"], names["as_function"]
    assert_allclose([soc.nonlinear(F, [2]).F([1, 2]) for F in maps], [[-3, 11]] * 3)
