"""The classic problems and the generated ones have the properties that their notes claim."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag, null_space

import soc_core as soc
from soc_core._problems.problem import regime_of

DEGENERATE_ONE = [6**0.5 / 2, 0, 0, 0.5]
OUTPUTS = [7.441547, 4.097810, 2.590644, 0.935386, 17.948952]
OUTPUTS += [4.097810, 1.304726, 5.590083, 3.222179, 1.677094]


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("kojima-shindo", [DEGENERATE_ONE, [1, 0, 3, 0]]),
        ("josephy", [DEGENERATE_ONE]),
        ("nash-cournot", [OUTPUTS]),
        ("billups", [[1 + 1.01**0.5]]),
    ],
)
def test_classic_solutions_are_the_published_ones(name, published):
    problem = soc.example(name)
    assert_allclose(problem.solutions, published, rtol=0, atol=5e-7)
    assert set(problem.cones) == {1}


def test_the_two_quadratic_problems_have_every_coefficient():
    """At powers of ten, each coefficient can be read off the value."""
    x = [1, 10, 1000, 10_000]
    assert soc.example("kojima-shindo").F(x).tolist() == [31_217, 30_101, 92_204, 32_298]
    assert soc.example("josephy").F(x).tolist() == [31_217, 23_101, 32_212, 32_298]


@pytest.mark.parametrize(
    ("rho", "published"),
    [
        (0.1, [0.337103, 0.139203, 0.523694, 0.360750, 0.398641, 0.240609]),
        (0.5, [0.500936, 0.099402, 0.399662, 0.227658, 0.441920, 0.330422]),
        (7, None),
    ],
)
def test_in_robust_nash_each_player_gives_a_best_response(rho, published):
    A = np.array([[0, 2, -1], [-1, 0, 3], [2, -2, 1]])
    B = np.array([[1, -2, 2], [3, 0, -1], [-1, 2, 0]])
    (v,) = soc.example("robust-nash", rho=rho).solutions
    y, z = v[:3], v[4:7]
    if published:
        assert_allclose([*y, *z], published, rtol=0, atol=5e-7)
    # Each cost is convex, so a mixed strategy is best just if all pure ones have the same slope.
    slopes_y = A @ z + rho * A @ A.T @ y / np.linalg.norm(A.T @ y)
    slopes_z = B.T @ y + rho * B.T @ B @ z / np.linalg.norm(B @ z)
    assert min(*y, *z) > 0 and (y.sum(), z.sum()) == pytest.approx((1, 1), abs=1e-15)
    assert np.ptp(slopes_y) < 1e-14 and np.ptp(slopes_z) < 1e-14


def blocks(problem, v):
    return np.split(v, np.cumsum(problem.cones)[:-1])


def place(block):
    room = block[0] - np.linalg.norm(block[1:])
    assert room > -1e-9
    if block[0] < 1e-9:
        return "tip"
    return "edge" if room < 1e-9 else "interior"


def faces(problem):
    """Where x and F lie in each cone at the known solution, which they must solve."""
    (x,) = problem.solutions
    y = problem.F(x)
    assert abs(x @ y) < 1e-11 * problem.n
    return list(zip(map(place, blocks(problem, x)), map(place, blocks(problem, y)), strict=True))


REGULAR = {("edge", "edge"), ("interior", "tip"), ("tip", "interior")}
SHAPES = st.fixed_dictionaries(
    {
        "n": st.integers(6, 30),
        "cones": st.integers(1, 5) | st.lists(st.integers(1, 3), min_size=2, max_size=2),
        "seed": st.integers(0, 1000),
    }
)
FEW = settings(max_examples=15)


@FEW
@given(SHAPES, st.floats(0, 1), st.sampled_from([0, 0.5]))
def test_monotone_has_its_rank_and_a_known_solution_just_if_that_is_the_only_one(
    shape, share, skew
):
    n = shape["n"]
    rank = max(1, round(share**2 * n))
    problem = soc.example("monotone", rank=rank, skew=skew, **shape)
    values = np.linalg.eigvalsh(problem.A + problem.A.T)
    assert values[0] > -1e-12 and (values > 1e-12).sum() == rank
    assert np.array_equal(problem.A, problem.A.T) == (skew == 0)
    # The seed plants the same point at any rank.
    (x,) = soc.example("monotone", **shape).solutions
    y = problem.F(x)
    assert problem.residual(x) < 1e-13

    def span(v):
        """Of the face of K in which v lies."""
        parts = blocks(problem, v)
        sizes = {"tip": lambda u: np.zeros((len(u), 0)), "edge": lambda u: u[:, None]}
        return block_diag(*(sizes.get(place(u), lambda u: np.eye(len(u)))(u) for u in parts))

    # Another solution is a move within x's face that keeps y within its own.
    moves = null_space(np.hstack([problem.A @ span(x), span(y)]), rcond=1e-11)
    assert bool(problem.solutions) == (moves.size == 0)
    assert ("whole set" in problem.note) == (moves.size > 0)


@FEW
@given(SHAPES, st.floats(1, 1e10))
def test_ill_conditioned(shape, condition):
    problem = soc.example("ill-conditioned", condition=condition, **shape)
    assert np.linalg.eigvalsh(problem.A)[[-1, 0]] == pytest.approx([1, 1 / condition], 1e-5, 0)
    assert set(faces(problem)) <= REGULAR


@FEW
@given(SHAPES, st.sampled_from([0, 0.3, 0.5, 1]))
def test_degenerate(shape, share):
    problem = soc.example("degenerate", share=share, **shape)
    odd = [pair for pair in faces(problem) if pair not in REGULAR]
    assert abs(len(odd) - share * len(problem.cones)) <= 0.5 and bool(odd) == bool(share)
    assert set(odd) <= {("edge", "tip"), ("tip", "tip")}
    assert np.linalg.eigvalsh(problem.A)[0] > 0.99


@FEW
@given(SHAPES)
def test_cartesian_p_is_triangular_with_definite_blocks_and_not_monotone(shape):
    problem = soc.example("cartesian-p", coupling=5, **shape)
    A = problem.A
    for own in blocks(problem, np.arange(problem.n)):
        assert not A[own, : own[0]].any() and np.linalg.eigvalsh(A[np.ix_(own, own)])[0] > 0.99
    assert np.linalg.eigvalsh(A + A.T)[0] < -0.5 and np.linalg.cond(A) < 1000
    assert set(faces(problem)) <= REGULAR


@FEW
@given(SHAPES, st.integers(1, 8))
def test_sparse(shape, bandwidth):
    problem = soc.example("sparse", bandwidth=bandwidth, **shape)
    rows, columns = problem.A.nonzero()
    assert np.abs(rows - columns).max() == min(bandwidth, problem.n - 1)
    assert np.linalg.eigvalsh(problem.A.toarray())[0] > 0.99 and set(faces(problem)) <= REGULAR


def test_sparse_at_its_largest():
    problem = soc.example("sparse", n=100_000)
    assert problem.A.nnz < 500_000 and problem.residual(problem.solutions[0]) < 1e-13


@pytest.mark.parametrize("n", [7, 40])
def test_nonlinear_as_formulas_and_as_callables(n):
    problem = pickle.loads(pickle.dumps(soc.example("nonlinear", n=n, cubic=2)))
    A, x = problem.jacobian(np.zeros(n)), np.linspace(-1, 2, n)
    assert_allclose(problem.F(x) - problem.F(0 * x), A @ x + 2 * x**3, atol=1e-12)
    assert_allclose(problem.jacobian(x), A + np.diag(6 * x**2), atol=1e-12)
    assert np.linalg.eigvalsh(A)[0] > 0.99 and set(faces(problem)) == REGULAR


@pytest.mark.parametrize(
    ("face", "pair"),
    [
        ("edge", ("edge", "edge")),
        ("interior", ("interior", "tip")),
        ("tip", ("tip", "interior")),
        ("degenerate", ("edge", "tip")),
    ],
)
def test_homework(face, pair):
    for problem in soc.family("homework", n=[2, 3], seed=range(10), face=face):
        numbers = np.r_[problem.A.ravel(), problem.b, problem.solutions[0]]
        assert_array_equal(numbers, np.clip(numbers.round(), -40, 40))
        assert faces(problem) == [pair] and np.linalg.eigvalsh(problem.A)[0] > 0.99


@pytest.mark.parametrize(
    ("name", "options", "cones"),
    [
        ("monotone", {"n": 7}, (3, 3, 1)),
        ("monotone", {"n": 2}, (2,)),
        ("monotone", {"cones": 20}, (20,)),
        ("sparse", {"cones": np.array([3, 2])}, (3, 2)),
        ("sparse", {"n": 9, "cones": [3, 2]}, (3, 2, 3, 1)),
        ("cartesian-p", {"n": 3}, (2, 1)),
        ("homework", {"cones": [2, 1]}, (2, 1)),
    ],
)
def test_cones_fit_any_n(name, options, cones):
    assert soc.example(name, **options).cones == cones


@pytest.mark.parametrize(
    ("name", "options", "complaint"),
    [
        ("monotone", {"n": 5, "cones": [3, 3]}, "add up to 6, but n is 5"),
        ("monotone", {"cones": []}, "cones is empty"),
        ("monotone", {"cones": [3, 0]}, r"cones\[1\] is 0"),
        ("monotone", {"cones": [10**6]}, "from 2 to 10000"),
        ("monotone", {"rank": 13}, "rank must be a whole number from 1 to 12"),
        ("degenerate", {"share": np.nan}, "share must be a number from 0 to 1"),
        ("cartesian-p", {"n": 4, "cones": 4}, "two cones or more"),
        ("homework", {"cones": 1}, "no edge"),
        ("homework", {"face": "side"}, "one of edge, interior"),
        ("sun2021-ex7", {"time": np.inf}, "time must be finite"),
    ],
)
def test_options_that_will_not_do(name, options, complaint):
    with pytest.raises(ValueError, match=complaint):
        soc.example(name, **options)


@settings(max_examples=25)
@given(st.integers(2, 60), st.floats(0, 1), st.integers(0, 1000))
def test_the_papers_random_problems_get_their_solution_to_nearly_every_digit(n, share, seed):
    definite = soc.example("hao2022-random", n=n, seed=seed)
    semidefinite = soc.example("nguyen2024-lcp5", n=n, rank=max(1, round(share * n)), seed=seed)
    for problem in definite, semidefinite:
        (x,) = problem.solutions
        assert soc.prove(problem, x).radius < 1e-11 * max(1, np.linalg.norm(x))


def test_a_known_solution_leaves_nothing_behind_for_a_later_run():
    problem = soc.example("nguyen2024-lcp5", n=300, rank=30)
    assert problem.residual(problem.solutions[0]) < 1e-11
    plain = soc.linear(problem.A, problem.b, [300])
    assert vars(regime_of(problem)).keys() == vars(regime_of(plain)).keys()
    hand = soc.example("sun2021-ex7", time=0.7)
    assert vars(regime_of(hand)).keys() == vars(regime_of(soc.loads(soc.dumps(hand)))).keys()


def test_the_hand_has_a_known_solution_unless_its_multipliers_are_not_unique():
    assert soc.solve(soc.example("sun2021-ex7", time=0.7), soc.ReSNA()).err < 1e-6
    at_the_bottom = soc.example("sun2021-ex7", time=1.25)
    assert not at_the_bottom.solutions and "Err is nan" in at_the_bottom.note
