import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from soc_core._cones import layout
from soc_core._maps.differences import differences

sizes = st.lists(st.integers(1, 5), min_size=1, max_size=5)
seeds = st.integers(0, 10**6)


@given(sizes, st.integers(0, 2), seeds)
def test_projection_splits_a_vector_into_a_complementary_pair(sizes, free, seed):
    cones = layout(sizes, free)
    v = np.random.default_rng(seed).normal(size=cones.n)
    x = cones.project(v)
    assert max(cones.violation(x), cones.violation(x - v), abs(x @ (x - v))) < 1e-13
    assert cones.residual(x, x - v) < 1e-13
    assert_allclose(x[:free], v[:free])


@given(sizes, st.integers(0, 2), seeds, st.booleans())
def test_lifted_jacobian_matches_differences(sizes, free, seed, on_axis):
    cones = layout(sizes, free)
    v = np.random.default_rng(seed).normal(size=cones.n) * (cones.identity if on_axis else 1)

    def lifted(v):
        spectrum = cones.spectrum(v)
        return spectrum.lift(np.exp(spectrum.values))

    spectrum = cones.spectrum(v)
    D = spectrum.jacobian(np.exp(spectrum.values), np.exp(spectrum.values))
    assert_allclose(D.toarray(), differences(lifted, v), rtol=1e-6, atol=1e-7)
    assert_allclose(D(np.eye(cones.n)), D.toarray(), atol=1e-12)


@given(sizes, seeds)
def test_a_batch_equals_its_rows(sizes, seed):
    cones = layout(sizes, 1)
    v, y = np.random.default_rng(seed).normal(size=(2, 4, cones.n))
    assert_allclose(cones.project(v), [cones.project(row) for row in v])
    assert_allclose(
        cones.residual(v, y), [cones.residual(*pair) for pair in zip(v, y, strict=True)]
    )


@given(sizes, seeds)
def test_jordan_square_is_the_lifted_square(sizes, seed):
    cones = layout(sizes, 0)
    u = np.random.default_rng(seed).normal(size=cones.n)
    spectrum = cones.spectrum(u)
    assert_allclose(cones.product(u, u), spectrum.lift(spectrum.values**2), atol=1e-12)
    assert_allclose(cones.arrow(u, 0) @ u, cones.product(u, u), atol=1e-12)


def test_a_huge_point_does_not_round_the_residual_away():
    assert layout([1], 0).residual(np.array([1e20]), np.array([-1.0])) == 1


@pytest.mark.parametrize("sizes", [[0], [2.5], [-1], "abc", None, [[1, 2]], [np.nan], []])
def test_bad_sizes_are_refused(sizes):
    with pytest.raises(ValueError, match="cones"):
        layout(sizes, 0)


def test_descriptions():
    assert str(layout((3, 2), 1)) == "1 free, K³ × K²"
    assert str(layout((3,) * 40 + (12,), 0)) == "40 × K³, 1 × K¹²"
