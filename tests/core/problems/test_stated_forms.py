"""Boxes, circular cones and pairs of maps, against their own definitions."""

import json
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, sparse

import soc_core as soc
from soc_core._cli import main
from tests.planted import complementary_pair
from tests.stated import PLANTS, WAYS, in_circular_cones

each_form = pytest.mark.parametrize("plant", PLANTS.values(), ids=PLANTS)
each_way = pytest.mark.parametrize("way", WAYS)


@each_form
@each_way
@settings(max_examples=8)
@given(seed=st.integers(0, 10**6))
def test_auto_finds_the_planted_point(plant, way, seed):
    problem, x, violation, _ = plant(seed, way)
    result = soc.solve(problem.replace(solutions=[x]))
    assert result.success and violation(result.x) < 1e-6
    assert_array_equal(result.primal, result.x)
    assert_array_equal(result.y, problem.F(result.x))
    assert result.err == pytest.approx(np.linalg.norm(result.x - x), abs=1e-14)
    assert result.err < 1e-6 and result.residual == problem.residual(result.x)
    assert violation(x) < 1e-13 < violation(x + 0.1)
    for start in (x, result.x):
        assert soc.solve(problem, x0=start).iterations == 0


@each_form
@pytest.mark.parametrize("method", soc.methods().values(), ids=soc.methods())
def test_every_method_solves_each_in_the_user_s_variables(plant, method):
    problem, x, violation, _ = plant(1, "affine")
    problem = problem.replace(solutions=[x])
    result = soc.solve(problem, method())
    assert result.success and violation(result.x) < 1e-2 and result.err < 1e-3
    step = next(soc.iterate(problem, method(), x0=np.arange(6.0), inner_steps=True))
    assert step.err == pytest.approx(np.linalg.norm(step.x - x))
    assert step.residual == pytest.approx(problem.residual(step.x))
    assert_allclose(step.y, problem.F(step.x))
    assert all(one.x.shape == x.shape for one in step.inner)


@each_form
@each_way
def test_the_derivative_is_that_of_the_user_s_x(plant, way):
    problem, _, _, shifted = plant(2, way)
    response = soc.derivative(problem, soc.solve(problem))
    delta, step = np.random.default_rng(0).normal(size=problem.n), 1e-5
    ahead, behind = (soc.solve(shifted(t * delta), soc.Auto(tol=1e-12)).x for t in (step, -step))
    assert_allclose(response @ delta, (ahead - behind) / (2 * step), atol=1e-5)
    identity = np.eye(problem.n)
    assert_allclose(response.T @ identity, (response @ identity).T, atol=1e-9)


@each_form
@pytest.mark.parametrize("way", ["affine", "formulas"])
def test_a_proof_and_a_file_are_in_the_user_s_variables(plant, way, tmp_path, capsys):
    problem, x, _, _ = plant(3, way)
    rough = x + 1e-5
    proof = soc.prove(problem, rough)
    assert_allclose(proof.solution, x, atol=1e-13)
    assert proof.radius == pytest.approx(np.linalg.norm(rough - x))

    problem = problem.replace(solutions=[x], start=rough)
    soc.save(problem, tmp_path / "mine.json")
    document = json.loads((tmp_path / "mine.json").read_text(), parse_constant=pytest.fail)
    assert (document["version"], document["solution"]) == (3, x.tolist())
    for twin in (soc.load(tmp_path / "mine.json"), pickle.loads(pickle.dumps(problem))):
        assert (twin.kind, twin.fingerprint) == (problem.kind, problem.fingerprint)
        assert_array_equal(twin.start(), rough)
    assert getattr(soc, problem.kind)(**problem.arguments).fingerprint == problem.fingerprint
    assert main(["solve", str(tmp_path / "mine.json"), "--json"]) == 0
    assert_allclose(json.loads(capsys.readouterr().out)["x"], x, atol=1e-6)


@each_form
@pytest.mark.parametrize("way", ["affine", "formulas"])
def test_studies_measure_the_user_s_x(plant, way):
    problem, x, _, _ = plant(4, way)
    problem, method = problem.replace(solutions=[x]), soc.LowerOrderPenalty(mu0=1e-9)
    runs = soc.sweep(problem, method, alpha0=[1e2, 1e3], progress=False)
    alone = soc.solve(problem, method.replace(alpha0=1e3))
    assert (runs.err[1], runs.residual[1]) == (alone.err, alone.residual)
    assert runs.f_evals[1] == alone.f_evals

    table, law = soc.penalty_table(problem, alpha=1e3, mu=1e-9), soc.error_law(problem)
    assert_allclose(table[["err", "residual"]], alone.history[["err", "residual"]][:1], rtol=1e-3)
    assert law.err("uniform", 0.5, 1e3, 1e-9) == pytest.approx(table.err[0], rel=0.01)
    assert_allclose(law.solution, x, atol=1e-10)

    reached = soc.basins(problem, method, [0, x + 1], progress=False)
    assert reached.solution.tolist() == [0, 0]
    assert_allclose(reached.x[0], x, atol=1e-4)


@each_form
def test_b_can_be_replaced(plant):
    problem, _, _, shifted = plant(5, "affine")
    moved = problem.replace(b=problem.b + 0.5)
    assert moved.kind == problem.kind
    assert_allclose(soc.solve(moved).x, soc.solve(shifted(0.5)).x, atol=1e-7)
    assert_allclose(soc.prove(moved, soc.solve(moved)).solution, soc.solve(moved).x, atol=1e-7)
    assert soc.diagnose(moved).guarantees[0] == "There is exactly one solution."


def test_the_digits_on_a_circular_cone_have_the_exact_tangent():
    for angle in (0.3, 1.2):
        problem = soc.circular(soc.affine(np.eye(2), [1, 9]), [2], angle)
        digits = soc.prove(problem, soc.solve(problem), digits=40).digits
        with mpmath.workdps(60):
            cos, sin = mpmath.cos(angle), mpmath.sin(angle)
            for text, entry in zip(digits, (cos, sin), strict=True):
                assert abs(mpmath.mpf(text) - (cos + 9 * sin) * entry) < 1e-38


def test_the_digits_in_a_box_do_not_feel_the_rounding_of_its_width():
    problem = soc.box(["x1 - 5", "3*x2 - x1"], 0.1, 0.7)
    first, second = map(Fraction, soc.prove(problem, [0.7, 0.23], digits=40).digits)
    assert abs(first - Fraction(0.7)) < 1e-39 and abs(3 * second - Fraction(0.7)) < 1e-39


@pytest.mark.parametrize("angle", [1e-5, 1e-3, 0.05, 1.52, np.pi / 2 - 1e-3, np.pi / 2 - 1e-5])
def test_needles_and_nearly_flat_cones(angle):
    for seed in range(3):
        problem, x, violation, _ = in_circular_cones(seed, "affine", [3] * 4, [angle] * 4)
        result = soc.solve(problem)
        assert result.success and violation(result.x) < 1e-6
        assert_allclose(result.x, x, atol=1e-6)


def test_a_path_that_runs_off_leaves_time_for_the_restarts():
    """The standard form of this pair is not monotone, and its interior path would overflow."""
    random = np.random.default_rng(219)
    cones = random.choice([1, 2, 3, 5], random.integers(1, 10)).tolist()
    g, f = complementary_pair(random, cones, 0, False)
    P, B = random.normal(size=(2, 6, 6))
    x, (a, b) = random.normal(size=6), 10 ** random.uniform(-3, 3, 2)
    Q = B @ B.T @ P
    G, F = soc.affine(b * Q, b * (Q @ x - f)), soc.affine(a * P, a * (P @ x - g))
    result = soc.solve(soc.generalized(G, F, cones))
    assert result.success and result.history.residual.max() > 1e30
    assert_allclose(result.x, x, atol=1e-6)


def test_at_45_degrees_and_with_g_equal_to_x_the_papers_iterates_return():
    plain, method = soc.example("hao2022-ex5.2"), soc.LowerOrderPenalty()
    F, expected = soc.affine(plain.A, plain.b), soc.solve(plain, method).history.val
    for problem in (
        soc.circular(F, plain.cones, np.pi / 4),
        soc.generalized(soc.affine(np.eye(plain.n)), F, plain.cones),
    ):
        assert_allclose(soc.solve(problem, method).history.val, expected, rtol=1e-4)


def test_the_obstacle_problem():
    problem = soc.example("obstacle", m=50)
    result, (lower, upper) = soc.solve(problem), problem.bounds
    x = result.x
    assert x @ (problem.A @ x) / 2 - problem.b @ x == pytest.approx(5.830852, abs=5e-7)
    assert ((x == lower).sum(), (x == upper).sum()) == (137, 294)
    assert "137 at the lower bound, 294 at the upper" in result.message and result.err < 1e-8


def test_a_box_agrees_with_bounded_least_squares():
    random = np.random.default_rng(0)
    B, c = random.normal(size=(30, 12)), 5 * random.normal(size=30)
    lower = random.choice([-np.inf, -0.3, 0, 0.2], 12)
    upper = np.maximum(lower, -1) + random.choice([0.4, 1, np.inf], 12)
    expected = optimize.lsq_linear(B, c, (lower, upper), method="bvls").x
    assert_allclose(
        soc.solve(soc.box(soc.affine(B.T @ B, B.T @ c), lower, upper)).x, expected, 1e-7
    )


@pytest.mark.parametrize("far", [1e8, 1e19, 1e20, np.inf, None])
def test_a_distant_bound_costs_no_digit(far):
    problem = soc.box(["x1 - 0.1", "x2^3 - x1"], far and -far, far)
    assert_allclose(soc.solve(problem).x, [0.1, 0.1 ** (1 / 3)], rtol=1e-14)
    assert np.isinf(problem.bounds).all() == (far is None or far >= 1e20)


@pytest.mark.parametrize(
    ("formula", "lower", "upper", "x"),
    [
        ("log(x1) + 3", 0, 1, np.exp(-3)),
        ("log((1+x1)/(1-x1)) - 8", -1, 1, np.tanh(4)),
        ("-sqrt(1 - x1) - 1", 0, 1, 1),
        ("sqrt(1 + x1) + 1", -1, None, -1),
        ("1/x1", None, -1, -1),
        ("x1*log(x1)", 0, 0, 0),
    ],
)
def test_a_map_that_ends_at_the_bounds(formula, lower, upper, x):
    result = soc.solve(soc.box([formula], lower, upper))
    assert result.success and result.x == pytest.approx(x, rel=1e-12)


def test_a_term_that_fades_beside_a_multiplier_is_no_solution():
    assert not soc.solve(soc.box(["exp(x1)"], None, 3), max_iterations=350).success


def test_a_large_callable_takes_a_jacobian_or_a_pattern():
    n, calls = 400, []
    A = sparse.diags_array([-1.0, 3.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))

    def F(x):
        calls.append(1)
        return A @ x + x**3 - 4 * np.cos(np.arange(n))

    for help_ in ({"jacobian": lambda x: A + sparse.diags_array(3 * x**2)}, {"sparsity": A}):
        calls.clear()
        x = soc.solve(soc.box(F, -np.ones(n), 0.5, **help_)).x
        assert len(calls) < n
        assert_allclose(x, np.clip(x - F(x), -1, 0.5), atol=1e-7)


def test_certificates_are_about_the_user_s_maps():
    random = np.random.default_rng(0)
    F = soc.affine([[1, 0, 0], [0, 0, 1], [0, -1, 0]], [1, -3, 0])
    d = soc.solve(soc.box(F, [0, -np.inf, -1], [1, 5, 2])).certificate
    points = random.uniform([0, -99, -1], [1, 5, 2], (200, 3))
    assert d[0] == d[2] == 0 > d[1] and (F(points) @ d <= -1 + 1e-9).all()

    constant = soc.affine(np.zeros((2, 2)), [-1, 2])  # F = (1, -2), at 63° from the axis
    assert soc.solve(soc.circular(constant, [2], np.radians(20))).success
    d = soc.solve(soc.circular(constant, [2], np.radians(40))).certificate
    assert abs(d[1]) <= d[0] * np.tan(np.radians(40)) + 1e-12
    assert d @ [1, -2] == pytest.approx(-1)

    G, F = soc.affine([[1]], 2), soc.affine([[-3]], 0)
    p, q = soc.solve(soc.generalized(G, F, [1])).certificate
    assert min(p, q) >= 0
    assert_allclose(p * G([[7], [-1]]) + q * F([[7], [-1]]), -1)


def test_a_shortcut_does_not_claim_that_the_user_s_root_is_in_the_box():
    result = soc.solve(soc.box(["x1 - 3"], 0, 1), soc.LowerOrderPenalty())
    assert result.x == pytest.approx(1) and "about the standard form" in result.message


def test_a_kink_is_named_by_the_user_s_variable():
    problem = soc.box(soc.affine(np.eye(3), [0.5, 1, 2]), [-1, -1, 0], [1, 2, 2])
    with pytest.raises(ValueError, match=r"kink at x3.*resting on a bound"):
        soc.derivative(problem, soc.solve(problem, x0=[0.5, 1, 2]))


def test_labelled_bounds_follow_the_matrix():
    A = pd.DataFrame(np.eye(2), index=["u", "v"], columns=["u", "v"])
    problem = soc.box(soc.affine(A, 9), 0, pd.Series({"v": 2, "u": 1}))
    assert soc.solve(problem).x.tolist() == [1, 2]
    with pytest.raises(ValueError, match="different orders"):
        soc.generalized(soc.affine(A), soc.affine(A.iloc[::-1, ::-1]), [2])


X2 = ["x1", "x2"]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: soc.box(X2, [0, 3], [1, 2]), "x2 has the lower bound 3.0 and the upper bound 2.0"),
        (lambda: soc.box(X2, 1e20, None), "x1 has the lower bound inf"),
        (lambda: soc.box(X2, [0, np.nan], 1), "lower bound of x2 is nan"),
        (lambda: soc.box(X2, [0, 0, 0], 1), "F has 2 and lower has 3"),
        (lambda: soc.box(np.exp, 0, 1), "Give lower or upper as a vector"),
        (lambda: soc.box(np.eye(2), 0, 1), r"give soc.affine\(A, b\)"),
        (lambda: soc.box(soc.affine(np.ones((2, 3))), 0, 1), r"shape \(2, 3\), but it must be sq"),
        (lambda: soc.solve(soc.box(np.sum, [0, 0], 1)), r"but the bounds call for \(2,\)"),
        (lambda: soc.solve(soc.box(X2, 0, 1), x0=[1, 2, 3]), "x0 has 3 entries, but must have 2"),
        (lambda: soc.circular(X2, [2], 30), r"between 0 and π/2.*30\*pi/180"),
        (lambda: soc.circular(X2, [1, 1], [1, 0]), "angle of cone 2 is 0"),
        (lambda: soc.circular(X2, [2], np.pi / 2), "strictly between"),
        (lambda: soc.circular(X2, [2], [1, 1]), "2 entries, but there is 1 cone"),
        (lambda: soc.circular(X2, [3], 1), "add up to 3 entries, but F has 2"),
        (lambda: soc.generalized(["x1"], X2, [2]), "G has 1 and F has 2"),
        (lambda: soc.solve(soc.generalized(np.sum, X2, [2])), "G returned shape"),
        (lambda: soc.affine(np.eye(2), [1, 2, 3]), "b has 3 entries, but must have 2"),
    ],
)
def test_bad_input_is_refused_in_the_user_s_terms(build, message):
    with pytest.raises(ValueError, match=message):
        build()
