"""Verdicts on linear problems and cone programs, against answers that are known another way."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, sparse

import soc_core as soc
from tests import disguises
from tests.disguises import assert_proof, is_true, program
from tests.planted import complementary_pair


def lp(c, A, b):
    return soc.socp(c, A, b, [1] * len(c))


@pytest.mark.parametrize("bound", [1e6, 1e8, 1e12, 1e20])
def test_an_idle_bound_excuses_no_other_row(bound):
    result = soc.solve(lp((-1, -2, 0, 0), [[1, 1, 1, 0], [1, 0, 0, 1]], (1, bound)))
    assert result.success
    assert_allclose(result.primal[:2], [0, 1], atol=1e-7)


@pytest.mark.parametrize(
    ("problem", "answer"),
    [
        (lp((1, 2, 1e9), [[1, 1, 1]], 1), [1, 0, 0]),
        (soc.linear([[2, 1], [1, 2]], (1, -1e15), [1, 1]), [0.5, 0]),
        (lp((1, 0), [[1, 1]], 1e20), [0, 1e20]),
    ],
)
def test_nor_does_any_other_large_entry(problem, answer):
    result = soc.solve(problem)
    assert result.success
    assert_allclose(result.primal, answer, atol=1e-7)


@pytest.mark.parametrize("seed", [2, 3, 6, 7, 10, 11, 14, 15, 18, 19])
def test_the_units_of_a_quadratic_objective_do_not_matter(seed):
    original = program(seed)
    disguised = disguises.change_units(original, np.random.default_rng(seed))
    result = soc.solve(disguised.problem())
    assert result.success and is_true(original, disguised, result)


def test_small_data_is_accurate_beside_ordinary_bounds():
    A = np.block(
        [[np.ones((3, 1)), np.zeros((3, 1)), np.eye(3), np.zeros((3, 5))], [np.eye(5)] * 2]
    )
    problem = soc.socp(np.eye(10)[1], A, np.r_[1e-6, 2e-6, 6e-6, [1] * 5], [4] + [1] * 5, 1)
    assert soc.solve(problem).objective == pytest.approx(14**0.5 * 1e-6, rel=1e-6)


def test_a_right_side_that_is_only_noise():
    free = soc.socp([1, 0.3, -0.7], [[0.1, 0.7, -0.3]], [3e-17], [], free=3, P=np.eye(3))
    result, row = soc.solve(free), np.array([0.1, 0.7, -0.3])
    assert result.success
    assert_allclose(result.primal, row * 0.52 / 0.59 - [1, 0.3, -0.7])


# The residual is below 1e-8 even at 0, so most methods stop far from the solution.
IN_SMALL_UNITS = {
    "auto": "solved",
    "lower-order": "solved",
    "sppa": "solved",
    "smooth": "solved",
    "regularized-newton": "inaccurate",
    "fb-newton": "inaccurate",
    "resna": "inaccurate",
    "chen-sun-sun": "inaccurate",
    "semismooth": "inaccurate",
    "merit": "inaccurate",
    "network": "inaccurate",
}


@pytest.mark.parametrize("key", soc.methods())
def test_no_method_is_solved_by_small_units(key):
    problem = soc.linear(1e-9 * np.eye(3), 1e-9 * np.array([1, 3, 4]), [3])
    result = soc.solve(problem, soc.methods()[key](), max_iterations=300)
    assert result.status == IN_SMALL_UNITS[key]
    error = np.abs(result.x - [3, 1.8, 2.4]).max()
    far = 0.3 if key == "semismooth" else 1  # its one step happens to land at (2.97, 2.1, 2.1)
    assert error < 1e-4 if result.success else error > far


TRANSPORT = np.r_[np.kron(np.eye(2), [1, 1]), np.kron([1, 1], np.eye(2))]


@pytest.mark.parametrize(
    "problem",
    [
        soc.program("x1", ["x1-2", "1-x1", "1e8-x2"], [1, 1, 1]),
        lp((1, 1), [[1, 1], [1, 1]], (1, 2)),
        lp((1, 2, 3, 4), TRANSPORT, (3, 4, 4, 4)),
        lp((-1, 0, 0), [[0, 1, 1], [0, 1, 1]], (1, 2)),  # its objective falls along a ray, too
        soc.socp([1, 0], [[1, 0]], [-1], [2]),
    ],
)
def test_constraints_that_contradict_each_other(problem):
    result = soc.solve(problem)
    assert (result.status, result.objective) == ("infeasible", np.inf)
    assert "constraints contradict each other" in result.message
    assert_proof(problem, result.certificate)


def test_affine_constraints_of_a_nonlinear_program_are_seen_to_clash():
    result = soc.solve(soc.program("exp(x1)-log(x2)", ["x1+x2-2", "1-x1-x2"], [1, 1]))
    assert (result.status, result.objective) == ("infeasible", np.inf)
    assert_allclose(result.certificate, [0, 0, 1, 1])


@pytest.mark.parametrize(
    "problem",
    [soc.socp((1, 1), None, None, [1], free=1), soc.socp([-1, 0], [[0, 1]], [1], [2])],
)
def test_an_unbounded_objective(problem):
    result = soc.solve(problem)
    assert (result.status, result.objective) == ("infeasible", -np.inf)
    assert "unbounded below" in result.message
    assert_proof(problem, result.certificate)


@pytest.mark.parametrize(("rows", "objective"), [("L+", np.inf), ("L-", -np.inf)])
def test_the_signs_are_reversed_for_a_maximum(tmp_path, rows, objective):
    lines = f"VER|1|OBJSENSE|MAX|VAR|1 1|L+ 1|CON|1 1|{rows} 1|OBJACOORD|1|0 1|ACOORD|1|0 0 1"
    (path := tmp_path / "max.cbf").write_text(f"{lines}|BCOORD|1|0 1|".replace("|", "\n"))
    result = soc.solve(soc.load(path))
    assert result.objective == objective and ("above" in result.message) == (objective > 0)


@pytest.mark.parametrize("mass", [1e-6, 1e-9, 1e-10])
def test_a_definite_but_ill_conditioned_problem_is_solved(mass):
    H = np.kron([[1, 0], [-1, 1]], np.eye(3))
    W = H @ np.diag([1, 1, 1, mass, mass, mass]) @ H.T
    result = soc.solve(soc.contact(W, [-9.81, 0, 0, 0, 0, 0], 0.5))
    assert result.success
    assert_allclose(result.primal[::3], 9.81 * np.array([1 + 1 / mass, 1 / mass]), rtol=1e-4)


CHANGES = st.one_of(
    st.builds(partial, st.just(disguises.rescale), count=st.integers(1, 3)),
    st.builds(
        partial,
        st.just(disguises.add_idle_bounds),
        count=st.sampled_from([1, 2, 99]),
        bound=st.integers(0, 30).map(lambda k: 10.0**k),
    ),
    st.builds(
        partial,
        st.just(disguises.add_idle_variable),
        price=st.integers(0, 30).map(lambda k: 10.0**k),
    ),
    st.just(disguises.repeat_an_equality),
    st.just(disguises.permute_cones),
)
OUTCOMES = ("solvable", "contradictory", "unbounded")


@settings(max_examples=120)
@given(
    st.integers(0, 10**6), st.sampled_from(OUTCOMES), st.lists(CHANGES, max_size=3, unique_by=id)
)
def test_no_disguise_of_a_program_yields_a_false_verdict(seed, outcome, changes):
    original = disguised = program(seed, outcome)
    for change in changes:
        disguised = change(disguised, np.random.default_rng(seed))
    result = soc.solve(disguised.problem(), max_iterations=150)
    assert is_true(original, disguised, result), result.message


@pytest.mark.parametrize("outcome", OUTCOMES)
@pytest.mark.parametrize("size", [6, 60])
def test_and_a_verdict_is_reached(outcome, size):
    for seed in range(16):
        random, original = np.random.default_rng(seed), program(seed, outcome, size)
        disguised = disguises.add_idle_bounds(original, random, bound=1e12)
        disguised = disguises.rescale(disguises.repeat_an_equality(disguised, random), random)
        result = soc.solve(disguised.problem())
        assert result.status == ("solved" if outcome == "solvable" else "infeasible"), seed
        assert is_true(original, disguised, result) and not np.isnan(result.objective), seed


@given(
    st.integers(0, 10**6), st.lists(st.integers(-8, 8), min_size=4, max_size=4), st.integers(0, 20)
)
def test_each_block_of_a_definite_problem_is_right_in_its_own_units(seed, exponents, idle):
    random, cones = np.random.default_rng(seed), [3, 1, 2, 1]
    B = random.normal(size=(7, 7))
    A = B @ B.T + np.eye(7) + B - B.T
    x, y = complementary_pair(random, cones, 0, False)
    x[-1], y[-1] = 0.0, 10.0**idle
    d = np.repeat(10.0 ** np.array(exponents), cones)
    result = soc.solve(soc.linear(A * d * d[:, None], d * (A @ x - y), cones))
    assert result.success
    assert_allclose(d * result.x, x, atol=1e-4)


def test_a_kernel_matrix_is_solved_near_the_origin():
    random = np.random.default_rng(2)
    points, cones = random.random((600, 2)), [3] * 200
    A = np.exp(-(((points[:, None] - points) ** 2).sum(axis=2)))
    x, y = complementary_pair(random, cones, 0, False)
    result = soc.solve(soc.linear(A, A @ x - y, cones))
    assert result.success and np.abs(result.x).max() < 100
    assert_allclose(result.y, y, atol=1e-2)


def test_a_minimax_fit_in_monomials_has_the_error_that_a_good_basis_gives():
    t, degree = np.linspace(-1, 1, 200), 21

    def bounds(V):
        return np.c_[np.ones(2 * len(t)), np.r_[V, -V]]

    c, b = np.eye(degree + 2)[0], np.r_[abs(t), -abs(t)]
    good = -bounds(np.polynomial.chebyshev.chebvander(t, degree))
    A = sparse.hstack((bounds(np.vander(t, degree + 1)), -sparse.eye_array(len(b))))
    result = soc.solve(soc.socp(np.r_[c, 0 * b], A, b, [1] * len(b), free=len(c)))
    assert result.success
    assert result.objective == pytest.approx(optimize.linprog(c, good, -b, bounds=(None, None)).fun)


def test_a_contradiction_among_many_sparse_equalities_is_proved():
    random = np.random.default_rng(0)
    A = sparse.random_array((200, 450), density=0.02, rng=random, format="csr")
    b = A @ np.tile([2.0, 1, 1], 150)
    problem = soc.socp(
        np.tile([1.0, 0, 0], 150), A[np.r_[:200, 7]], np.r_[b, b[7] + 1e-4], [3] * 150
    )
    result = soc.solve(problem)
    assert result.status == "infeasible"
    assert_proof(problem, result.certificate)
