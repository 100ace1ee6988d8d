import numpy as np
import pytest
from scipy import sparse

import soc_core as soc

CUBIC = soc.nonlinear(["(x1+x2-2)^3 + x1 - 3*x2 + 3", "(x1+x2-2)^3 + x1 + x2 - 3"], [2])
P_MATRIX = sparse.block_diag([sparse.csr_array([[1, -9], [0, 1]])] * 60)  # not monotone


@pytest.mark.parametrize(
    ("problem", "statuses"),
    [
        (soc.example("hao2022-ex5.1"), "holds holds holds"),
        (soc.example("hao2022-ex5.3"), "fails fails fails"),
        (soc.example("nguyen2024-tcp2"), "fails fails fails"),
        (soc.example("nguyen2024-ncp2"), "fails unknown unknown"),
        (CUBIC, "fails sampled sampled"),
        (soc.nonlinear(lambda x: 2 * x - 1, [2]), "sampled sampled sampled"),
        (soc.linear(np.eye(3), [1, 2, 3], [2], free=1), "fails fails holds"),
        (soc.linear(P_MATRIX, np.ones(120), [1] * 120), "fails unknown fails"),
        (soc.linear(P_MATRIX, np.ones(120), [2] * 60), "fails fails fails"),
        (soc.linear([[1, 1], [1, 1 + 1e-11]], [1, 1], [2]), "unknown unknown unknown"),
    ],
)
def test_a_slope_is_promised_only_where_its_assumption_is_known_to_hold(problem, statuses):
    bounds = soc.diagnose(problem).bounds
    assert [one.status for one in bounds] == statuses.split()
    assert all((one.exponent(1) is not None) == (one.status == "holds") for one in bounds)


def test_each_theorem_s_exponent_and_range():
    hao, nguyen, wu = soc.diagnose(soc.example("hao2022-ex5.1")).bounds
    assert [hao.exponent(sigma) for sigma in (0.25, 1, 2)] == [-4, -1, None]
    assert [nguyen.exponent(0.25, key) for key in ("chks", "uniform")] == [-2, None]
    assert [wu.exponent(sigma) for sigma in (0.25, 1)] == [None, -0.5]


def test_the_cubic_map_is_slower_than_a_regular_one_and_nothing_says_otherwise():
    problem = CUBIC.replace(solutions=[[1, 1]])
    table = soc.penalty_table(problem, "exact", 1, [1e5, 1e8])
    assert np.log10(table.err[1] / table.err[0]) / 3 == pytest.approx(-1 / 3, abs=0.01)
    assert "α^(−1/σ)" not in " ".join(soc.diagnose(problem).guarantees)
    with pytest.raises(ValueError, match="regular"):
        soc.error_law(problem)


def test_a_definite_jacobian_promises_no_solution():
    found = soc.diagnose(soc.nonlinear(["-exp(-x1)"], [1]))
    assert found.definite and "There may be none" in found.guarantees[0]
    assert "exactly one" not in " ".join(found.guarantees)


def test_a_diagnosis_can_be_built_without_bounds():
    assert soc.Diagnosis(True, True, True, True, ()).bounds == ()


@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("small", "monotone", "definite"),
    [(1e-8, True, True), (0.0, True, False), (-1e-10, True, False), (-1e-2, False, False)],
)
def test_an_entry_in_small_units_is_not_taken_for_rounding(store, small, monotone, definite):
    found = soc.diagnose(soc.linear(store(np.diag([1e8, small])), [1, 1], [1, 1]))
    assert (found.monotone, found.definite) == (monotone, definite)
