"""Problems without a solution get their proof, also where the data lie along the axes."""

import numpy as np
import pytest
from scipy import sparse

import soc_core as soc
from tests.disguises import assert_proof
from tests.typed_programs import typed_program

OUTCOMES = ("contradictory", "unbounded")


def proved(problem):
    result = soc.solve(problem)
    assert result.status == "infeasible"
    assert_proof(problem, result.certificate)
    return result


def test_a_line_that_misses_the_unit_disc():
    result = proved(soc.program("x1+x2", ["1", "x1", "x2"], [3], ["x1-2"]))
    assert "the constraints contradict each other" in result.message
    assert result.iterations <= 10


def test_an_objective_that_falls_in_a_slice_of_the_cone():
    result = proved(soc.socp([1, -2, 0], [[0, 0, 1]], [1], [3]))
    assert "the objective is unbounded below." in result.message
    assert result.iterations <= 10


@pytest.mark.parametrize("outcome", OUTCOMES)
@pytest.mark.parametrize("seed", range(20))
def test_small_programs_as_students_type_them(seed, outcome):
    program = typed_program(seed, outcome)
    assert proved(program.as_formulas()).objective == program.optimum
    assert proved(program.as_socp()).objective == program.optimum


@pytest.mark.parametrize("outcome", OUTCOMES)
@pytest.mark.parametrize("seed", [0, 5, 32])
def test_sparse_programs_are_decided_in_few_steps(seed, outcome):
    program = typed_program(seed, outcome, n=80)
    for problem in (program.as_formulas(), program.as_socp()):
        result = proved(problem)
        assert result.objective == program.optimum
        assert result.newton_steps <= 30


@pytest.mark.parametrize("seed", [0, 7, 13])
def test_affine_constraints_clash_under_a_nonlinear_objective(seed):
    program = typed_program(seed, "contradictory")
    result = soc.solve(program.as_formulas("+exp(x1)+x2^4"))
    assert result.status == "infeasible" and result.objective == np.inf
    # It has only multipliers, so it serves any objective.
    assert_proof(program.as_formulas(), result.certificate)


def test_a_certificate_names_no_constraint_that_stands_apart():
    problem = soc.program("x1", ["x1-2", "1-x1", "x2", "5-x2"], [1] * 4)
    assert np.flatnonzero(proved(problem).certificate).tolist() == [2, 3]


def test_a_leftover_beside_a_falling_ray_is_not_taken_for_the_clash():
    # The objective falls along the free variable. The cone's head is 0, but its tail is not.
    problem = soc.socp([-1, 0, 1, -1], [[0, 2, 1, 0], [0, -1, 0, 0]], [1, 0], [3], free=1)
    assert proved(problem).objective == np.inf


# A matrix that is not monotone


@pytest.mark.parametrize(("b", "cones"), [([1], [1]), ([1, 0], [2])])
def test_a_negative_definite_matrix(b, cones):
    assert proved(soc.linear(-np.eye(len(b)), b, cones)).certificate == pytest.approx(b)


@pytest.mark.parametrize("seed", range(6))
def test_any_matrix_with_a_planted_certificate(seed):
    random = np.random.default_rng(seed)
    A, b = random.integers(-2, 3, (6, 6)), random.integers(-2, 3, 6)
    d, image = np.array([-1, 1, 2, 0, 1, 0]), np.array([0, 1, 3, 1, 0, 1])
    A[1] -= A.T @ d + image
    b[1] += 1 - b @ d
    proved(soc.linear(A, b, [1, 3, 1], free=1))


def test_a_large_sparse_matrix_that_is_not_monotone():
    A = -sparse.eye_array(150) - sparse.eye_array(150, k=1)
    proved(soc.linear(A, np.ones(150), [1] * 150))


def test_a_feasible_problem_without_a_solution_gets_no_certificate():
    # x = (0, 1) is feasible. But F2 > 0 forces x2 = 0, and then F1 < 0.
    result = soc.solve(soc.linear([[0, 1], [0, 1]], [1, -1], [1, 1]), max_iterations=500)
    assert not result.success and result.certificate is None


# The other end of the path


def test_constraints_without_costs_get_the_multipliers_0():
    # Two bounds hold x at 1, so any two equal multipliers would do.
    result = soc.solve(soc.program("0", ["x1-1", "1-x1", "100-x1"], [1] * 3))
    assert result.success and result.primal == pytest.approx([1])
    assert not result.multipliers.cones.any()


# Coulomb's law


@pytest.mark.parametrize("mobility", [1e-3, 1e3])
@pytest.mark.parametrize("pressing", [1.0, 1e-4, 1e-6])
@pytest.mark.parametrize("slide", [[300], [-200, 100]])
def test_a_fast_slide_hides_no_error_in_the_reaction(mobility, pressing, slide):
    W = mobility * np.eye(1 + len(slide))
    result = soc.solve(soc.contact(W, [-pressing, *slide], 0.5, law="coulomb"))
    exact = pressing / mobility * np.r_[1, -0.5 * np.array(slide) / np.linalg.norm(slide)]
    assert result.success and result.primal == pytest.approx(exact, rel=1e-5, abs=0)


def test_a_touch_too_light_to_compute_beside_its_slide_is_still_solved():
    assert soc.solve(soc.contact(np.eye(2), [-1e-11, 300], 0.5, law="coulomb")).success
