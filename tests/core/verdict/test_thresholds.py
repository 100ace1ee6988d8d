"""Each threshold of the linear verdict, between a point that must pass and one that must not.

Nearly all points are put before the verdict directly, whatever path Auto would take. Most problems
have A = I, and then the solution is max(b, 0).
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import soc_core as soc

HUGE = 1e9  # a row of this size hides the others from the whole residual
SPRING = np.array([[1.0, -1.0], [-1.0, 1.0]])


def claim(problem, x, base=soc.Auto, certificate=None, **settings):
    """The result of a method that calls x a solution, or the certificate a proof."""

    class Claimant(base):
        def steps(self, run):
            yield soc.Iterate(np.array(x, float), final=False)
            status = soc.Status.solved if certificate is None else soc.Status.infeasible
            return soc.Stop(status, certificate=certificate)

    return soc.solve(problem, Claimant(**settings))


def passes(problem, x, base=soc.Auto, **settings):
    status = claim(problem, x, base, **settings).status
    assert status in ("solved", "inaccurate")
    return status == "solved"


def passes_with_error(b, error, base=soc.Auto, **settings):
    """Whether the solution for A = I passes, with this error added to its first entry."""
    x = np.maximum(b, 0.0)
    x[0] += error
    return passes(soc.linear(np.eye(len(b)), b, [1] * len(b)), x, base, **settings)


def passes_beside_a_huge_row(A, b, x, cones=(), free=0):
    problem = soc.linear(block_diag(A, 1), [*b, HUGE], [*cones, 1], free)
    return passes(problem, [*x, HUGE])


def with_multipliers(rows):
    """The matrix for rows @ x = b without an objective. The multipliers come before x."""
    rows = np.array(rows, float)
    m, n = rows.shape
    return np.block([[np.zeros((m, m)), rows], [-rows.T, np.zeros((n, n))]])


def soft_spring(stiffness):
    """x1 - x2 = 1 and stiffness * x2 = 1, as a definite system, and its solution."""
    problem = soc.linear(SPRING + np.diag([0, stiffness]), [1, 0], [], 2)
    return problem, np.array([1 / stiffness + 1, 1 / stiffness])


# The whole residual


def test_auto_holds_the_residual_to_its_tolerance():
    assert passes_with_error([1], 1e-9)
    assert not passes_with_error([1], 1e-7)


def test_other_methods_hold_the_residual_to_the_root_of_their_tolerance():
    assert passes_with_error([1], 1e-4, soc.Method, tol=1e-6)
    assert not passes_with_error([1], 1e-2, soc.Method, tol=1e-6)


def test_a_tolerance_given_to_solve_is_the_residual_itself():
    problem, method = soc.linear([[1]], [1], [1]), soc.ReSNA()
    assert soc.solve(problem, method, 1 + 1e-7, tol=1e-6, max_iterations=0).success

    class Boastful(soc.Method):
        def steps(self, run):
            yield run.x0
            return soc.Stop(soc.Status.solved)

    assert soc.solve(problem, Boastful(), 1 + 1e-4, tol=1e-6).status == "inaccurate"


def test_a_row_with_much_slack_does_not_loosen_the_residual():
    assert not passes_with_error([1, -5e5], 2e-7)


def test_zero_passes_where_the_only_load_is_rounding_beside_the_slack():
    assert passes_with_error([1e-15, -1], -1e-15)


def test_the_residual_is_excused_by_the_rounding_of_its_terms_and_no_more():
    # The same error in x1 is 2 units of its last place in one case, and 2048 in the other.
    problem, x = soft_spring(2.0**-30)
    assert passes(problem, x + np.array([2.0**-21, 0]))
    problem, x = soft_spring(2.0**-20)
    assert not passes(problem, x + np.array([2.0**-21, 0]))


def test_rounding_never_excuses_a_residual_of_a_hundredth_of_the_load():
    # x1 - x2 is to be both the load and 0.99 of it. The idle rows keep the floor at 1.
    load, far = 2.0**-17, 2.0**30
    b = [load, -0.99 * load] + [-1] * 20
    problem = soc.linear(block_diag(SPRING, np.eye(20)), b, [1] * 20, 2)
    assert not passes(problem, [far + load, far] + [0] * 20)


# The limit on each block's error


def test_a_huge_row_leaves_another_at_most_100_times_the_tolerance():
    assert passes_with_error([1, HUGE], 1e-7)
    assert not passes_with_error([1, HUGE], 3e-5)


def test_a_tiny_tolerance_asks_no_block_for_more_than_eight_digits():
    assert passes_with_error([1, HUGE], 1e-9, tol=1e-14)
    assert not passes_with_error([1, HUGE], 3e-7, tol=1e-14)


def test_other_methods_get_five_percent_in_units_that_hide_the_residual():
    assert passes_with_error([1e-6], 1e-8, soc.Method, tol=1e-6)
    assert not passes_with_error([1e-6], 2.5e-7, soc.Method, tol=1e-6)


@pytest.mark.parametrize(("base", "b"), [(soc.Auto, [1, HUGE]), (soc.Method, [1e-6])])
def test_no_tolerance_is_so_loose_that_a_block_may_be_all_wrong(base, b):
    assert passes_with_error(b, -0.01 * b[0], base, tol=0.1)
    assert not passes_with_error(b, -b[0], base, tol=0.1)


def test_other_methods_are_judged_by_the_largest_row():
    assert passes_with_error([1e-6, 1e-6, 1e-6, 1], 1e-4, soc.Method, tol=1e-6)


# Terms that cancel


def test_a_point_far_out_does_not_hide_a_contradiction():
    # x1 - x2 = 1 and x1 - x2 = 0.999.
    assert not passes_beside_a_huge_row(SPRING, [1, -0.999], [1e6 + 1, 1e6], free=2)


def test_a_solution_far_out_may_be_wrong_in_its_last_digits():
    problem, x = soft_spring(2.0**-34)
    assert passes(problem, x + np.array([2.0**-17, 0]))


@pytest.mark.parametrize("far", [1e12, 1e15])
def test_a_point_far_out_does_not_pass_for_being_in_its_cone(far):
    # x1 - x2 = -1, but the cone has x1 >= |x2|. At 1e15 the miss is in the last digit of x.
    A = with_multipliers([[1, -1]])
    assert not passes_beside_a_huge_row(A, [-1, 0, 0], [0, far, far + 1], [2], free=1)


def test_a_solution_may_be_a_trillion_times_its_data():
    assert passes(*soft_spring(2.0**-40))


def test_huge_terms_do_no_harm_in_a_row_with_as_much_slack():
    assert passes(soc.linear([[1, 0], [1, 1]], [1e15, 1], [1, 1]), [1e15, 0])


def test_a_solution_far_out_may_miss_its_cone_by_rounding():
    # x1 - u = 1 for a free u, with x along the edge (5, 3, 4).
    A, far = with_multipliers([[-1, 1, 0, 0]]), 2.0**37
    x = [0, 5 * far - 1, 5 * far, 3 * far, 4 * far * (1 + 1e-15)]
    assert passes_beside_a_huge_row(A, [1, 0, 0, 0, 0], x, [3], free=2)


def passes_as_a_difference(load, others, error):
    """x1 - x2 = load and x2 = others[0], beside rows x = others. The error is in x1."""
    A = np.eye(1 + len(others))
    A[0, 1] = -1
    problem = soc.linear(A, [load, *others], [1] * len(A))
    return passes(problem, [others[0] + load + error, *others])


@pytest.mark.parametrize("load", [0, 1e-10])
def test_a_row_without_a_load_is_as_large_as_the_usual_row(load):
    assert passes_as_a_difference(load, [1e8] * 3, 0.01)


def test_a_small_load_between_large_terms_is_still_a_load():
    assert not passes_as_a_difference(1e-7, [900] * 30 + [HUGE], 3e-4)


def passes_as_equal(right_sides, x):
    """Rows x1 - x2 = each of the right sides, for free x and without an objective."""
    m = len(right_sides)
    A = with_multipliers([[1, -1]] * m)
    return passes_beside_a_huge_row(A, [*right_sides, 0, 0], [0] * m + x, free=m + 2)


def test_right_sides_that_are_all_noise_ask_only_for_rounding():
    assert passes_as_equal([1e-17], [4 + 1e-14, 4])


@pytest.mark.parametrize(("size", "x"), [(1e-11, 1.0), (1e-10, 1e4)])
def test_tiny_right_sides_that_contradict_each_other_are_not_noise(size, x):
    assert not passes_as_equal([size, -size], [x, x])


# The floor under a block's size


def test_loads_that_are_the_noise_of_a_simulation_may_be_ignored():
    assert passes_with_error([1e-12] * 5 + [0.01], -1e-12)


@pytest.mark.parametrize(
    ("b", "error"), [([1e-5] * 5 + [10], 1e-9), ([1e-8] * 5 + [1e-5, HUGE], 1e-12)]
)
def test_small_loads_above_that_noise_keep_their_digits(b, error):
    assert not passes_with_error(b, error)


def test_a_row_of_size_one_is_not_judged_by_many_large_ones():
    assert not passes_with_error([1] + [1e4] * 20, 1e-4)


def test_a_zero_among_rows_of_size_one_is_held_to_their_size():
    assert passes_with_error([0, 1, 1, 1], -1e-8)


def test_a_minority_of_small_rows_is_not_judged_by_the_median():
    assert not passes_with_error([1e-6] * 3 + [1] * 7, 1e-8)


def test_a_few_rows_somewhat_smaller_do_not_tighten_the_rest():
    assert passes_with_error([0] + [1e-3] * 3 + [1] * 7, 1e-8)


def test_rows_a_millionth_of_the_largest_keep_their_digits():
    assert not passes_with_error([1e-4] * 5 + [100], 1e-8)


def test_rows_far_smaller_still_are_not_held_beyond_twelve_digits_of_the_largest():
    assert passes_with_error([1e-8] * 5 + [900], 1e-10)


@pytest.mark.parametrize("b", [[1e-14] * 5 + [1], [1e-10] * 5 + [1e5]])
def test_rounding_noise_in_b_does_not_lower_the_floor(b):
    assert passes_with_error(b, 1e-9)


@pytest.mark.parametrize("b", [[2e-10] * 5 + [10], [1e-7] * 5 + [HUGE]])
def test_a_load_is_noise_only_if_tiny_both_in_itself_and_beside_the_rest(b):
    assert not passes_with_error(b, -b[0])


def test_stand_ins_for_infinity_do_not_raise_the_floor():
    assert not passes_with_error([1e-3] + [1e4] * 20, 1e-7)


def test_ordinary_numbers_are_not_infinite_beside_one_tiny_load():
    assert passes_with_error([0, 1e-8] + [100] * 20, 1e-8)


def test_large_numbers_are_not_infinite_beside_a_load_of_one():
    assert passes_as_a_difference(0, [3e4] * 20 + [1], 3e-4)


def test_a_block_far_below_the_floor_is_not_required_to_have_its_own_digits():
    assert passes_with_error([1e-7] + [1] * 12, 1e-8)


def solve_for_a_small_block(x):
    """Auto's result where the solution is x on one cone, and 100 in a dozen other rows."""
    A = np.diag([1, 1, 2] + [1] * 12)
    result = soc.solve(soc.linear(A, A @ [*x, *[100] * 12], [3] + [1] * 12))
    assert result.success
    return result


@pytest.mark.parametrize("size", [3e-8, 1e-7])
def test_auto_goes_on_until_a_block_far_below_the_floor_has_its_own_digits(size):
    x = size * np.array([5, 3, 4])
    assert_allclose(solve_for_a_small_block(x).x[:3], x, rtol=1e-5)


def test_auto_spends_no_steps_on_the_digits_of_noise():
    noisy, clean = (solve_for_a_small_block(size * np.array([5, 3, 4])) for size in (1e-10, 0))
    assert noisy.iterations <= clean.iterations + 1


# The scale of x


def test_an_unknown_that_hardly_moves_f_must_still_be_in_its_cone():
    problem = soc.linear(np.diag([1e-12, 1]), [-1, 1], [1, 1])
    assert passes(problem, [-1e-8, 1])
    assert not passes(problem, [-1e-4, 1])


def test_much_slack_does_not_let_a_small_unknown_leave_its_cone():
    problem = soc.linear(1e6 * np.eye(2), [-1e12, 1], [1, 1])
    assert passes(problem, [0, 1e-6])
    assert not passes(problem, [-1e-10, 1e-6])


def test_a_large_unknown_is_held_to_its_cone_by_its_own_length():
    # F = 0, so all of the cone solves it.
    edge, A = 1e3 * np.array([5, 3, 4]), np.zeros((3, 3))
    assert passes_beside_a_huge_row(A, [0, 0, 0], edge * [1, 1, 1 + 1e-7], [3])
    assert not passes_beside_a_huge_row(A, [0, 0, 0], edge * [1, 1, 1 + 1e-4], [3])


def test_a_large_unknown_may_not_leave_its_cone_by_an_amount_that_f_notices():
    # x1 - u = 1 and x2 - u = 1.001 for a free u, but the cone has x1 >= x2.
    A, u = with_multipliers([[-1, 1, 0], [-1, 0, 1]]), 1e4
    x = [0, 0, u, u + 1, u + 1.001]
    assert not passes_beside_a_huge_row(A, [1, 1.001, 0, 0, 0], x, [2], free=3)


# The gap


@pytest.mark.parametrize("gain", [1.0, 2.0**-13])
def test_huge_multipliers_do_not_hide_an_error_in_the_objective(gain):
    # Maximise gain * x1, with x3 = 1 at a cost of 1. The first two rows force x1 = x2 = 0, but
    # x1 = x2 = 1 misses them by only 1e-12, and the multipliers are the optimal ones.
    tilt = 2.0**-40
    A = with_multipliers([[1, -1, 0], [1, -1 - tilt, 0], [0, 0, 1]])
    problem = soc.linear(A, [0, 0, 1, gain, 0, -1], [1, 1, 1], 3)
    multipliers = [-gain - gain / tilt, gain / tilt, 1]
    assert passes(problem, [*multipliers, 0, 0, 1])
    assert not passes(problem, [*multipliers, 1, 1, 1])


def test_the_gap_is_excused_by_the_rounding_of_its_terms():
    # The first two rows both ask for x1 = x2, which holds to 2 units of the last place.
    problem = soc.linear(block_diag([[1, -1], [1, -1]], 1), [0, 0, 1], [], 3)
    assert passes(problem, [2.0**24 + 2.0**-27, 2.0**24, 1])


def test_the_gap_need_not_vanish_where_the_objective_does():
    # x = 1 without an objective, so the multiplier is 0.
    assert passes(soc.linear(with_multipliers([[1]]), [1, 0], [1], 1), [4e-9, 1])


# Coulomb's law


def resting(mobility):
    """A body pressed straight down, whose reaction is (1 / mobility, 0)."""
    return soc.contact(mobility * np.eye(2), [-1, 0], 1.0, law="coulomb")


def test_the_law_holds_fclib_s_error_to_the_tolerance():
    assert passes(resting(1), [1 + 3e-9, 0])
    assert not passes(resting(1), [1 + 1e-7, 0])


def test_the_force_on_a_light_body_is_right_beside_its_own_weight():
    assert passes(resting(1e10), [1e-10 * (1 + 1e-7), 0])
    assert not passes(resting(1e10), [1e-10 * (1 + 1e-4), 0])


@pytest.mark.parametrize(
    ("heavy", "light", "is_rounding"), [(2e-15, 1e-9, True), (1e-12, 0, False), (0, 1e-6, False)]
)
def test_units_are_blamed_only_for_the_rounding_of_forces(heavy, light, is_rounding):
    # A body of mass 1e12 slides, and one of mass 1 rests. Each has this error in its reaction.
    problem = soc.contact(np.diag([1e-12, 1e-12, 1, 1]), [-1, 2, -1, 0], [1, 1], law="coulomb")
    result = claim(problem, [1e12, -1e12 * (1 + heavy), 1 + light, 0])
    assert not result.success
    assert ("unit of mass" in result.message) == is_rounding


# Proofs of infeasibility


def is_proof(problem, d):
    status = claim(problem, -np.ones(problem.n), certificate=np.array(d, float)).status
    assert status in ("infeasible", "stalled")
    return status == "infeasible"


def test_a_definite_matrix_with_a_condition_of_1e12_has_no_proof():
    assert not is_proof(soft_spring(2.0**-38)[0], [1, 1])


def test_a_proof_may_be_wrong_in_its_last_digits():
    assert is_proof(soc.linear(SPRING, [1, 0], [], 2), [1, 1 + 1e-14])
    assert is_proof(soc.linear(np.zeros((2, 2)), [0, 1], [2]), [1, 1 + 1e-14])


def test_a_proof_must_lie_in_the_cone():
    # F = (1, -1) everywhere, so 0 is a solution.
    assert not is_proof(soc.linear(np.zeros((2, 2)), [-1, 1], [2]), [1, 1 + 6e-11])


def test_a_contradiction_counts_only_above_the_rounding_of_b():
    # x1 - x2 is to equal two numbers. Adding up 0.1 ten thousand times misses 1000 by 1.6e-10.
    total = np.cumsum(np.full(10_000, 0.1))[-1]
    assert not is_proof(soc.linear(SPRING, [total, -1000], [], 2), [1, 1])
    assert is_proof(soc.linear(SPRING, [1000 + 1e-6, -1000], [], 2), [1, 1])
