"""The Fischer-Burmeister function, its Newton system and the line search."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import soc_core as soc
from soc_core._clock import OutOfTime, until
from soc_core._linalg import banded, structure, tally
from soc_core._linalg.routes import Route

LAYOUTS = [([3, 1, 2, 5], 2), ([3] * 4, 0), ([1] * 3, 0), ([], 3)]


def point(sizes, free=0, mu=0.0):
    K = soc.Cones(sizes, free)
    x, y, r = np.random.default_rng(0).normal(size=(3, K.n))
    return K, soc.FischerBurmeister(K, x, y, mu), r


def differences(f, v, h=1e-6):
    return np.array([(f(v + step) - f(v - step)) / (2 * h) for step in h * np.eye(len(v))]).T


@pytest.mark.parametrize("mu", [0.0, 0.3])
@pytest.mark.parametrize(("sizes", "free"), LAYOUTS)
def test_the_value_is_the_definition_s_and_the_derivatives_are_its_differences(sizes, free, mu):
    K, phi, _ = point(sizes, free, mu)

    def defined(x=phi.x, y=phi.y, mu=mu):
        w = K.lift(np.sqrt, K.product(x, x) + K.product(y, y) + 2 * mu**2 * K.identity)
        return np.r_[y[:free], (x + y - w)[free:]]

    assert_allclose(phi.value, defined(), atol=1e-13)
    assert_allclose(phi.Dx.toarray(), differences(lambda x: defined(x=x), phi.x), atol=1e-7)
    assert_allclose(phi.Dy @ np.eye(K.n), differences(lambda y: defined(y=y), phi.y), atol=1e-7)
    assert_allclose(phi.Dmu, differences(lambda m: defined(mu=m[0]), [mu])[:, 0], atol=1e-7)
    J = np.random.default_rng(1).normal(size=(K.n, K.n))

    def merit(x):
        return soc.FischerBurmeister(K, x, phi.y + J @ (x - phi.x), mu).merit

    assert_allclose(phi.gradient(J), differences(merit, phi.x), atol=1e-6)


EDGE, OPPOSITE, ZERO = np.array([[0.7, 0.42, 0.56], [0.7, -0.42, -0.56], [0, 0, 0]])


@pytest.mark.parametrize(
    ("x", "y"),
    [(EDGE, ZERO), (ZERO, -EDGE), (EDGE, -3 * EDGE), (ZERO, ZERO), (EDGE, OPPOSITE)],
)
def test_on_the_boundary_the_jacobians_are_the_smoothed_ones_limit(x, y):
    K = soc.Cones([3])
    phi = soc.FischerBurmeister(K, x, y)
    w = K.lift(np.sqrt, K.product(x, x) + K.product(y, y) + 1e-10 * K.identity)
    for D, v in ((phi.Dx, x), (phi.Dy, y)):
        limit = np.eye(3) - np.linalg.solve(K.arrow(w, 0).toarray(), K.arrow(v, 0).toarray())
        assert_allclose(D.toarray(), limit, atol=1e-4)


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
def test_a_degenerate_solution_keeps_all_its_digits(scale):
    """The textbook's formula leaves 1e-8 here."""
    tail = np.random.default_rng(0).normal(size=(50, 4))
    x = scale * np.c_[np.linalg.norm(tail, axis=1), tail].ravel()
    assert np.abs(soc.FischerBurmeister(soc.Cones([5] * 50), x, 0 * x).value).max() < 1e-14 * scale


def test_sums_and_multiples_of_operators_are_those_of_their_matrices():
    K, phi, r = point([3, 1, 20], 2)
    D = K.projection_jacobian(r)
    mixed = np.float64(2) * phi.Dx.T - (1 - D) * 3 + phi.Dy - 0.5
    expected = 2 * phi.Dx.toarray().T + 3 * D.toarray() + phi.Dy.toarray() - 3.5 * np.eye(K.n)
    assert_allclose(mixed.toarray(), expected, atol=1e-14)
    assert_allclose(mixed @ r, expected @ r, atol=1e-13)
    with pytest.raises(ValueError, match="same cones"):
        phi.Dx + point([1, 3, 20], 2)[1].Dx


def run_on(K):
    runs = []

    class Idle(soc.Method):
        def steps(self, run):
            runs.append(run)
            yield run.x0

    problem = soc.linear(sparse.eye_array(K.n), np.ones(K.n), K.sizes, K.free)
    soc.solve(problem, Idle(), max_iterations=1)
    return runs[0]


def band(n):
    return sparse.diags_array([-1.3, 4.0, -0.7], offsets=[-1, 0, 1], shape=(n, n), format="csr")


def pairs_of_operators(K, phi, r):
    D = K.projection_jacobian(r)
    arrow = K.arrow(3 * K.without_free.identity + 0.1 * r[K.free :], 1.0)
    return [(phi.Dx, phi.Dy), (1 - D, D), (0.5, 2), (arrow, phi.Dy), (phi.Dx, arrow.toarray())]


def check_solves(K, phi, r, J):
    run, identity = run_on(K), np.eye(K.n)
    for Dx, Dy in pairs_of_operators(K, phi, r):
        on_x, on_y = (D * identity if np.isscalar(D) else D @ identity for D in (Dx, Dy))
        expected = np.linalg.solve(on_x + on_y @ (J @ identity), r)
        assert_allclose(run.solve_linearised(J, Dx, Dy, r), expected, atol=1e-8)


@pytest.mark.parametrize("storage", [sparse.csr_array.toarray, sparse.coo_matrix])
@pytest.mark.parametrize(("sizes", "free"), [*LAYOUTS, ([3] * 9 + [40, 1, 25], 5)])
def test_every_storage_and_kind_of_operator_solves_the_same_system(sizes, free, storage):
    K, phi, r = point(sizes, free)
    check_solves(K, phi, r, storage(band(K.n)))


def test_so_do_the_sparse_factors_of_last_resort():
    K, phi, r = point([3, 40, 25], 5)
    with tally.without(Route.DIAGONAL_LU):
        check_solves(K, phi, r, band(K.n))


@pytest.mark.parametrize(("skew", "route"), [(0, Route.BAND), (1, Route.HESSENBERG)])
def test_so_does_a_rotated_matrix_and_without_dense_factors(skew, route):
    K, phi, r = point([90])
    B = np.random.default_rng(1).normal(size=(K.n, K.n))
    J = banded.reduce(B @ B.T / K.n + np.eye(K.n) + skew * (B - B.T)).matrix
    check_solves(K, phi, r, J)
    with tally.counting() as taken:
        run_on(K).solve_linearised(J, phi.Dx, phi.Dy, r)
    assert taken == {route: 1}


@pytest.mark.parametrize("method", [soc.SemismoothNewton(), soc.ChenSunSun()], ids=repr)
@pytest.mark.parametrize("size", [4, 20, 500, 4000])
def test_the_factors_of_a_band_stay_sparse_whatever_the_cones(monkeypatch, method, size):
    n, fills, splu = 4000, [], structure.splu

    def watched(*given, **options):
        factors = splu(*given, **options)
        fills.append(factors.nnz)
        return factors

    monkeypatch.setattr(structure, "splu", watched)
    problem = soc.linear(band(n), np.random.default_rng(0).normal(size=n), [size] * (n // size))
    assert soc.solve(problem, method, max_iterations=1).iterations == 1
    assert max(fills) < 40 * n


@pytest.mark.parametrize("storage", [np.array, sparse.csr_array])
def test_a_singular_system_gives_no_finite_answer(storage):
    K = soc.Cones([2, 20])
    J = storage(np.zeros((K.n, K.n)))
    with np.errstate(all="ignore"):
        assert not np.isfinite(run_on(K).solve_linearised(J, 0, 1, np.ones(K.n))).all()


def test_what_does_not_fit_is_named():
    K, phi, r = point([3])
    solve = run_on(K).solve_linearised
    with pytest.raises(ValueError, match="Dy must be an operator"):
        solve(np.eye(3), phi.Dx, r, r)
    with pytest.raises(ValueError, match="takes as r a vector of 3"):
        solve(np.eye(3), phi.Dx, phi.Dy, r[:2])
    with pytest.raises(ValueError, match="must each have the 3 entries"):
        soc.FischerBurmeister(K, r, r[:2])
    with pytest.raises(ValueError, match="shrink must be"):
        soc.LineSearch(abs, shrink=1)


@pytest.mark.parametrize(("memory", "length"), [(1, 0.25), (2, 0.5), (3, 1)])
def test_a_line_search_may_rise_to_the_merits_that_it_remembers(memory, length):
    search = soc.LineSearch(np.square, memory=memory)
    search.along(10.0, -8.0, 100.0, -160.0)
    search.along(2.0, -1.0, 4.0, -4.0)
    assert search.along(1.0, -4.0, 1.0, -8.0)[0] == length


@pytest.mark.parametrize("outside", [np.nan, np.inf, -np.inf])
def test_a_line_search_passes_over_points_without_a_value(outside):
    search = soc.LineSearch(lambda x: x * x if x > 0 else outside)
    assert search.along(1.0, -3.0, 1.0, -6.0) == (0.25, 0.0625)
    assert search.along(1.0, outside, 1.0, -6.0) == (0, None)


def test_a_line_search_does_not_stand_still_nor_outlast_the_time_limit():
    search = soc.LineSearch(lambda x: 1.0)
    assert search.along(1.0, -1.0, 1.0, -1.0) == (0, None)
    with pytest.raises(OutOfTime), until(0.0):
        search.along(1.0, -1.0, 1.0, -1.0)
