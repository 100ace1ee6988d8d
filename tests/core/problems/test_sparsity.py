import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import soc_core as soc


def cubic(A, calls=None):
    def F(x):
        if calls is not None:
            calls.append(1)
        return A @ x + x**3 - np.cos(np.arange(len(x)))

    return F


def band(n):
    return sparse.diags_array([-1.0, 3.0, -0.5], offsets=[-1, 0, 1], shape=(n, n), format="csr")


@pytest.mark.parametrize("form", [sparse.coo_matrix, lambda A: A.toarray() != 0, lambda A: 0 * A])
@pytest.mark.parametrize("n", [30, 240])
def test_grouped_differences_give_the_jacobian(n, form):
    A = sparse.random_array((n, n), density=3 / n, rng=0).tocsr() + sparse.eye_array(n)
    x = np.random.default_rng(1).normal(size=n) * 10
    J = soc.nonlinear(cubic(A), [3] * (n // 3), sparsity=form(A)).jacobian(x)
    assert_allclose(sparse.csr_array(J).toarray(), A.toarray() + np.diag(3 * x * x), atol=1e-6)


def test_a_band_needs_a_few_values_of_f_from_start_to_verdict():
    A, calls = band(1500), []
    result = soc.solve(soc.nonlinear(cubic(A, calls), [3] * 500, sparsity=A))
    exact = soc.nonlinear(cubic(A), [3] * 500, jacobian=lambda x: A + sparse.diags_array(3 * x * x))
    assert result.success and len(calls) < 300
    assert_allclose(result.x, soc.solve(exact).x, atol=1e-7)


def test_differences_are_one_sided_at_the_edge_of_the_domain():
    problem = soc.nonlinear(lambda x: x * np.sqrt(x) + x, [1] * 3, sparsity=np.eye(3))
    assert_allclose(problem.jacobian([0, 4, 0]), np.diag([1, 4, 1]), atol=1e-4)


def test_a_pattern_that_lacks_an_entry_is_named():
    A = band(150).tolil()
    A[7, 100] = A[100, 7] = 40
    problem = soc.nonlinear(cubic(A.tocsr()), [], 150, sparsity=band(150))
    result = soc.solve(problem, max_iterations=20)
    assert not result.success and "lacks the entry [7, 100]" in result.message


def test_a_pattern_of_another_shape_is_refused():
    with pytest.raises(ValueError, match=r"sparsity has shape \(2, 2\).*\(3, 3\)"):
        soc.nonlinear(np.exp, [3], sparsity=np.eye(2))
