import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from threadpoolctl import threadpool_info

from soc_core._cones import layout, partition
from soc_core._linalg import banded, dense, routes, tally
from soc_core._linalg.newton import NewtonSystems, Orderings, damped_least_squares
from soc_core._linalg.routes import Route
from soc_core._linalg.threads import one_thread


def system(sizes, free, seed=0):
    random, cones = np.random.default_rng(seed), layout(sizes, free)
    spectrum, values, roots = cones.smoothed_projection(random.normal(size=cones.n), 1e-2)
    return cones, spectrum.projection_jacobian(values, roots), random.normal(size=cones.n)


def written_out(J, D):
    return J @ D.toarray() + np.eye(J.shape[0]) - D.toarray()


@pytest.mark.parametrize("storage", [np.array, sparse.csr_array])
@pytest.mark.parametrize(("sizes", "free"), [([3, 1, 2], 2), ([3] * 30 + [40, 1, 25], 5), ([], 9)])
@pytest.mark.parametrize("monotone", [True, False])
def test_every_storage_solves_the_same_system(storage, sizes, free, monotone):
    cones, D, r = system(sizes, free)
    B = sparse.random_array((cones.n, cones.n), density=0.1, rng=0).toarray()
    J = B @ B.T + B - B.T + np.eye(cones.n) if monotone else B - np.eye(cones.n)[::-1]
    systems = NewtonSystems(cones, Orderings())
    assert_allclose(written_out(J, D) @ systems.factor(storage(J), D)(r), r, atol=1e-8)
    assert_allclose(
        written_out(J.T, D).T @ systems.solve_transposed(storage(J), D, r), r, atol=1e-7
    )
    N, z = written_out(J, D), damped_least_squares(storage(J), D, r, 0.5)
    assert_allclose(N.T @ (r - N @ z), 0.5 * z, atol=1e-4)


def saddle_point(cones, seed=0):
    """A convex program's conditions, with every other cone on the side of the multipliers."""
    B = sparse.random_array((cones.n, cones.n), density=0.05, rng=seed).toarray()
    side = cones.join(
        np.arange(cones.free) % 2, partition(cones).spread(np.arange(cones.count) % 2)
    )
    alike = side[:, None] == side
    return alike * (B @ B.T + 0.1 * np.eye(cones.n)) + ~alike * (B - B.T)


@pytest.mark.parametrize("kind", ["symmetric", "saddle point", "neither"])
def test_only_a_matrix_that_is_symmetric_but_for_signs_goes_without_lu(monkeypatch, kind):
    cones, D, r = system([3] * 30 + [40, 1, 25, 2], 6)
    J, calls = saddle_point(cones), []
    J = {"symmetric": J + J.T, "saddle point": J, "neither": J + 0.01 * np.tril(J)}[kind]
    monkeypatch.setattr(
        "soc_core._linalg.structure.splu",
        lambda *given, **more: calls.append(1) or sparse.linalg.splu(*given, **more),
    )
    z = NewtonSystems(cones, Orderings()).factor(sparse.csr_array(J), D).rough(r)
    assert_allclose(written_out(J, D) @ z, r, atol=1e-7)
    assert bool(calls) == (kind == "neither")


def test_a_pattern_may_change_from_step_to_step():
    cones, D, r = system([3] * 40, 3)
    systems = NewtonSystems(cones, Orderings())
    for seed in (0, 1, 0, 2):
        J = saddle_point(cones, seed)
        assert_allclose(written_out(J, D) @ systems.factor(sparse.csr_array(J), D)(r), r, atol=1e-8)


def test_runs_on_one_problem_do_not_share_factors_but_hand_them_on():
    (cones, D, r), other, cache = system([3] * 40, 3), system([3] * 40, 3, seed=1)[1], Orderings()
    J = sparse.csr_array(saddle_point(cones))
    runs = [NewtonSystems(cones, cache) for _ in range(2)]
    first, second = runs[0].factor(J, D), runs[1].factor(J, other)
    assert_allclose(written_out(J.toarray(), D) @ first.rough(r), r, atol=1e-8)
    del runs, first, second
    assert len(cache.plan.ldl._idle) == 2


@pytest.mark.parametrize("accuracy", [1e-4, 1e-12])
@pytest.mark.parametrize("kind", ["definite", "singular", "indefinite", "huge", "nonsymmetric"])
def test_large_dense_systems_reach_the_accuracy_that_is_asked_for(kind, accuracy):
    cones, D, r = system([3] * 40 + [300, 1, 20], 70)
    B = np.random.default_rng(0).normal(size=(cones.n, cones.n)) / cones.n**0.5
    definite, low = B @ B.T + np.eye(cones.n), B[:, :400] @ B[:, :400].T
    J = {"definite": definite, "singular": low, "indefinite": B + B.T, "huge": 1e3 * definite}
    J = J.get(kind, definite + B)
    z = NewtonSystems(cones, Orderings()).factor(J, D, accuracy=accuracy)(r)
    assert np.linalg.norm(written_out(J, D) @ z - r) <= max(accuracy, 1e-9) * np.linalg.norm(r)


@pytest.mark.parametrize("hidden", [False, True])
def test_a_low_rank_spares_the_whole_factorisation_unless_the_sample_misses_some(
    monkeypatch, hidden
):
    cones, D, r = system([3] * 60 + [250, 1, 20], 0)
    B, cholesky, calls = np.random.default_rng(0).normal(size=(cones.n, 60)), dense.cholesky, []
    J = B @ B.T + hidden * np.diag(np.arange(cones.n) == 1)
    monkeypatch.setattr(dense, "cholesky", lambda *a, **k: calls.append(1) or cholesky(*a, **k))
    z = NewtonSystems(cones, Orderings()).factor(J, D, accuracy=1e-6)(r)
    assert np.linalg.norm(written_out(J, D) @ z - r) <= 1e-6 * np.linalg.norm(r)
    assert bool(calls) == hidden


def test_full_constraint_rows_become_a_dense_border():
    cones, D, r = system([3] * 300, 10)
    A, cache = np.random.default_rng(1).normal(size=(10, 900)), Orderings()
    J = sparse.block_array([[None, A], [-A.T, sparse.csr_array((900, 900))]], format="csr")
    with tally.counting() as taken:
        z = NewtonSystems(cones, cache).factor(J, D)(r)
    assert_allclose(written_out(J, D) @ z, r, atol=1e-7)
    assert cache.plan.lu.border == 10 and taken == {Route.BORDERED_LU: 1}


@pytest.mark.parametrize("kind", ["program", "definite", "full", "with idle cones"])
def test_heavy_fill_gets_a_dense_tail(kind):
    cones, D, r = system([3] * 150 + [20], 300)
    B = sparse.random_array((cones.n,) * 2, density=0.015, rng=0, format="csr")
    if kind == "program":
        J = sparse.block_array([[None, B[:300, 300:]], [-B[:300, 300:].T, None]])
        J = J + 0.1 * sparse.eye_array(cones.n)
    elif kind == "with idle cones":
        J = sparse.block_diag([(B @ B.T)[:600, :600], 0 * B[600:, 600:]]) + sparse.eye_array(
            cones.n
        )
    else:
        J = B @ B.T + sparse.eye_array(cones.n) + (kind == "full") * np.ones(B.shape)
    J, cache = sparse.csr_array(J), Orderings()
    systems = NewtonSystems(cones, cache)
    systems.factor(J, D)
    assert cache.plan.tail
    with tally.counting() as taken:
        assert_allclose(written_out(J.toarray(), D) @ systems.factor(J, D).rough(r), r, atol=1e-4)
    assert taken == {Route.DENSE_TAIL: 1}


@pytest.mark.parametrize("n", [160, 193, 330])
@pytest.mark.parametrize("kind", ["definite", "low rank", "indefinite", "nonsymmetric"])
def test_reduction_keeps_the_cone_and_the_matrix(n, kind):
    B = np.random.default_rng(n).normal(size=(n, n))
    low = B[:, :20] @ B[:, :20].T
    A = {"definite": B @ B.T, "low rank": low, "indefinite": B + B.T, "nonsymmetric": B}[kind]
    cones, D, r = system([n], 0)
    reduction = banded.reduce(A)
    Q = reduction.rotate(np.eye(n))
    assert_allclose(Q[0], cones.identity, atol=1e-14)
    assert_allclose(reduction.restore(Q), np.eye(n), atol=1e-13)
    assert_allclose(reduction.matrix @ np.eye(n), Q.T @ A @ Q, atol=1e-10)
    z = NewtonSystems(cones, Orderings()).factor(reduction.matrix, D)(r)
    assert_allclose(written_out(Q.T @ A @ Q, D) @ z, r, atol=1e-7)
    assert (reduction.matrix.data.shape[1] < n) == (kind == "low rank")


def case_for(route):
    """Cones, D, r and a J that takes this route, and J as a dense array."""
    shapes = {
        Route.PLAIN_LU: ([3] * 10, 0),
        Route.BAND: ([160], 0),
        Route.HESSENBERG: ([160], 0),
    }
    cones, D, r = system(*shapes.get(route, ([3] * 150, 0)))
    n = cones.n
    B = np.random.default_rng(0).normal(size=(n, n)) / n**0.5
    J = B @ B.T + np.eye(n)
    if route is Route.WOODBURY:
        J = B[:, :60] @ B[:, :60].T
    if route in (Route.REFINED_LU, Route.HESSENBERG, Route.DIAGONAL_LU):
        J += B - B.T
    if route in (Route.BAND, Route.HESSENBERG):
        J = banded.reduce(J).matrix
    if route in (Route.QDLDL, Route.DIAGONAL_LU):
        J = sparse.csr_array(np.triu(np.tril(J, 3), -3))
    return cones, D, r, J, J @ np.eye(n)


NEXT_IN_LINE = {
    Route.PLAIN_LU: Route.SINGLE_CHOLESKY,
    Route.WOODBURY: Route.SINGLE_CHOLESKY,
    Route.SINGLE_CHOLESKY: Route.DOUBLE_CHOLESKY,
    Route.QDLDL: Route.DIAGONAL_LU,
    Route.DIAGONAL_LU: Route.PIVOTED_LU,
}


def routes_taken(route, accuracy=1e-5):
    """The routes of `case_for(route)` in order, after checking the answer."""
    cones, D, r, J, as_array = case_for(route)
    with tally.counting() as taken:
        z = NewtonSystems(cones, Orderings()).factor(J, D, accuracy=accuracy)(r)
    assert np.linalg.norm(written_out(as_array, D) @ z - r) <= accuracy * np.linalg.norm(r)
    return list(taken.elements())


@pytest.mark.parametrize("route", [*NEXT_IN_LINE, Route.REFINED_LU, Route.BAND, Route.HESSENBERG])
def test_each_matrix_takes_its_route(route):
    assert routes_taken(route) == [route]


@pytest.mark.parametrize("route", NEXT_IN_LINE)
def test_a_closed_route_gives_way_to_the_next_in_line(route):
    with tally.without(route):
        assert routes_taken(route) == [NEXT_IN_LINE[route]]
    assert tally.is_open(route)


def remove_what_qdldl_needs_of_scipy(monkeypatch):
    """A later qdldl may no longer ask for it, so the question is put in its name."""
    monkeypatch.setattr("qdldl.Solver", lambda J, upper: sparse.isspmatrix_csc(J))
    monkeypatch.delattr(sparse, "isspmatrix_csc", raising=False)


def remove_qdldl(monkeypatch):
    monkeypatch.setitem(sys.modules, "qdldl", None)


@pytest.mark.parametrize("damage", [remove_what_qdldl_needs_of_scipy, remove_qdldl])
def test_lu_stands_in_for_a_qdldl_that_does_not_work(monkeypatch, damage):
    damage(monkeypatch)
    cones, D, r, J, as_array = case_for(Route.QDLDL)
    systems = NewtonSystems(cones, Orderings())
    with tally.counting() as taken, pytest.warns(UserWarning, match="Upgrade qdldl"):
        answers = [systems.factor(J, D)(r) for _ in range(3)]
    assert taken == {Route.QDLDL: 1, Route.DIAGONAL_LU: 3}
    for z in answers:
        assert_allclose(written_out(as_array, D) @ z, r, atol=1e-8)


def test_a_fine_accuracy_passes_over_single_precision():
    assert routes_taken(Route.SINGLE_CHOLESKY, accuracy=1e-11) == [Route.DOUBLE_CHOLESKY]


def test_cholesky_is_not_tried_again_on_a_matrix_where_it_failed():
    cones, D, r, J, _ = case_for(Route.SINGLE_CHOLESKY)
    J, systems = -J, NewtonSystems(cones, Orderings())
    with tally.counting() as in_all:
        systems.factor(J, D, accuracy=1e-5)(r)
        with tally.counting() as again:
            systems.factor(J, D, accuracy=1e-5)(r)
    assert again == {Route.REFINED_LU: 1}
    assert in_all == {Route.SINGLE_CHOLESKY: 1, Route.DOUBLE_CHOLESKY: 1, Route.REFINED_LU: 2}


def test_two_systems_in_hand_may_both_give_up_a_route(monkeypatch):
    cones, D, r, J, _ = case_for(Route.SINGLE_CHOLESKY)
    monkeypatch.setattr(dense, "cholesky", lambda *_: np.zeros_like)
    systems = NewtonSystems(cones, Orderings())
    for solve in [systems.factor(J, D), systems.factor(J, D)]:
        assert_allclose(written_out(J, D) @ solve(r), r, atol=1e-8)


@pytest.mark.parametrize(
    ("pivoting", "is_huge", "expected"),
    [
        (False, False, [Route.QDLDL] * 3 + [Route.PIVOTED_LU]),
        (False, True, [Route.QDLDL] * 3),
        (True, True, [Route.PIVOTED_LU]),
    ],
)
def test_unsound_sparse_factors_get_larger_shifts_and_then_pivots(
    monkeypatch, pivoting, is_huge, expected
):
    cones, D, r = system([3] * 40, 2)
    A = np.random.default_rng(1).normal(size=(2, 120))
    J = sparse.block_array([[None, A], [-A.T, sparse.eye_array(120)]], format="csr")
    monkeypatch.setattr("soc_core._linalg.ldl.LdlPool.order_and_factor", lambda *_: None)
    if is_huge:
        monkeypatch.setattr(routes, "LARGEST_PIVOTED", cones.n - 1)
    systems = NewtonSystems(cones, Orderings())
    systems.pivoting = pivoting
    with tally.counting() as taken:
        z = systems.factor(J, D)(r)
    assert list(taken.elements()) == expected
    assert np.isfinite(z).all() == (Route.PIVOTED_LU in expected)


def test_small_cells_are_solved_in_one_stack_as_they_would_be_alone():
    cones, J = layout([3, 2], 0), np.eye(5) + np.tri(5)
    r = np.random.default_rng(0).normal(size=(4, 5))
    D, systems = cones.projection_jacobian(r), NewtonSystems(cones, Orderings())
    with tally.counting() as taken:
        stacked = systems.solve_cells(J, D, r, np.zeros(4))
        with tally.without(Route.STACKED_LU):
            assert_allclose(systems.solve_cells(J, D, r, np.zeros(4)), stacked)
    assert taken == {Route.STACKED_LU: 1, Route.PLAIN_LU: 4}


def test_thread_limits_nest_and_are_restored():
    def counts():
        return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]

    before = counts()
    with one_thread():
        with one_thread():
            pass
        assert set(counts()) <= {1}
    assert counts() == before
