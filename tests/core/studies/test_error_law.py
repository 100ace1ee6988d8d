import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import soc_core as soc
from tests.planted import planted

EXAMPLE = soc.example("hao2022-ex5.1")
THREE = soc.example("three-solutions")
SIGMAS, ALPHAS, MUS = np.array([1, 0.5, 0.25]), np.logspace(0, 8, 5), np.logspace(-9, -1, 5)


@pytest.fixture(scope="module")
def law():
    return soc.error_law(EXAMPLE)


def assert_law_holds(problem, smoothing, sigmas=SIGMAS, alphas=ALPHAS, mus=MUS):
    """Every valid cell is within 5 %, the typical one far nearer, and few good ones are refused."""
    law = soc.error_law(problem)
    problem = problem.replace(solutions=problem.solutions or [law.solution])
    table = soc.penalty_table(problem, smoothing, sigmas, alphas, mus)
    cells = smoothing, table.sigma, table.alpha, table.mu
    is_clear = table.converged & (law.err(*cells) > law.floor)
    is_valid = is_clear & law.is_valid(*cells)
    miss = abs(law.err(*cells) / table.err - 1)
    assert is_valid.sum() >= 0.8 * (is_clear & (miss < 0.01)).sum() > 0
    assert miss[is_valid].max() < 0.05
    assert miss[is_valid].median() < 3e-3
    assert abs(law.val(*cells) / table.val - 1)[is_valid].median() < 3e-3


@pytest.mark.parametrize(
    ("name", "constants"),
    [
        ("hao2022-ex5.1", [3.1623, 12.649]),
        ("hao2022-ex5.2", [0.79855, 0.82452]),
        ("nguyen2024-ncp2", [6.4378, 26.968]),
        ("wu2025-ex1", [21.130, 200.74]),
    ],
)
def test_the_table_of_constants(name, constants):
    assert_allclose(soc.error_law(soc.example(name)).constant([1, 0.5]), constants, rtol=5e-5)


@pytest.mark.parametrize(
    ("cell", "predicted", "computed", "is_valid"),
    [
        (("uniform", 1, 1e6, 1e-3), 3.2457e-4, 3.2457e-4, True),
        (("softplus", 0.5, 1e3, 1e-5), 1.0866e-5, 1.0866e-5, True),
        (("chks", 0.5, 1e4, 1e-6), 2.5022e-3, 2.5000e-3, True),
        (("chks", 0.5, 1e8, 1e-5), None, 97.9, False),
    ],
)
def test_the_table_of_cells(law, cell, predicted, computed, is_valid):
    err = soc.penalty_table(EXAMPLE, *cell).err[0]
    assert law.is_valid(*cell) is is_valid
    if is_valid:
        assert (law.err(*cell), err) == pytest.approx((predicted, computed), rel=5e-5)
    else:
        assert law.err(*cell) > 1e4 and round(err, 1) == computed


def test_without_smoothing_it_is_the_closed_form(law):
    sigma, alpha = SIGMAS[:, None], np.logspace(0, 8, 9)
    expected = np.sqrt(10) / 4 * (4 / alpha) ** (1 / sigma)
    assert_allclose(law.err("exact", sigma, alpha, 0.1), expected, rtol=1e-11)
    assert_allclose(law.err("chks", sigma, alpha, 0), expected, rtol=1e-11)
    assert_allclose(law.constant(sigma) * alpha ** (-1 / sigma), expected, rtol=1e-11)


def test_a_smaller_sigma_is_worse_below_the_critical_alpha():
    problem = EXAMPLE.replace(b=[0, 400], solutions=[[100, 100]])
    law = soc.error_law(problem)
    assert law.critical_alpha == pytest.approx(400)
    assert_allclose(
        soc.penalty_table(problem, "exact", SIGMAS, 100).err, [3.1, 11.7, 72], rtol=0.02
    )
    assert (np.diff(law.err("exact", SIGMAS, 390, 0)) > 0).all()
    assert (np.diff(law.err("exact", SIGMAS, 410, 0)) < 0).all()


@pytest.mark.parametrize(
    "smoothing",
    [*soc.SMOOTHING_KEYS, soc.smoothing("psi4", 5), soc.Smoothing.from_density("1/(1+s^4)")],
    ids=str,
)
def test_every_function(smoothing):
    assert_law_holds(soc.example("hao2022-ex5.4"), smoothing)


@pytest.mark.parametrize("seed", [1, 2, 16, 19, 33, 49, 51])
def test_planted_problems(seed):
    problem, v = planted(seed)
    smoothing = ("uniform", "softplus", "chks")[seed % 3]
    assert_law_holds(problem.replace(solutions=[v]), smoothing, alphas=[10, 1e3, 1e6], mus=MUS[:3])


def contacts(law):
    B = np.random.default_rng(1).normal(size=(9, 9))
    q = [-3, 0.2, 0.1, -1, 4, 3, 5, 0, 1]
    return soc.contact(B @ B.T / 9 + np.eye(9), q, [0.9, 0.3, 0.5], law=law)


@pytest.mark.parametrize(
    "problem",
    [
        soc.example("wu2025-ex4"),
        soc.socp([1, 0, 0], [[0, 1, 0], [0, 0, 1]], [3, 4], [3]),
        contacts("relaxed"),
    ],
    ids=["program", "socp", "relaxed contact"],
)
def test_other_kinds(problem):
    assert_law_holds(problem, "softplus")


@pytest.mark.parametrize(("slope", "force"), [(1e6, 1e3), (1e-6, 1e-3)])
def test_odd_units(slope, force):
    problem = soc.linear(slope * EXAMPLE.A, force * EXAMPLE.b, [2])
    assert_law_holds(problem, "softplus", alphas=slope * ALPHAS, mus=force / slope * MUS)


def test_the_tail_makes_a_contact_slip_under_coulomb_s_law():
    problem = contacts("coulomb")
    assert soc.solve(problem).contacts.states.tolist() == ["stick", "slide", "open"]
    assert_law_holds(problem, "chks", [0.5], [1e3, 1e4, 1e5], [1e-10, 1e-9])


def test_large_problems_sparse_and_banded():
    n = 600
    A = sparse.diags_array([-1.0, 4.0, -0.5], offsets=[-1, 0, 1], shape=(n, n))
    chain = soc.linear(A, np.random.default_rng(0).normal(size=n), [3] * (n // 3))
    for problem in chain, soc.example("nguyen2024-lcp5", n=160, rank=160):
        assert_law_holds(problem, "softplus", [1], [1e5, 1e7], [1e-8])


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (("uniform", 0.5, 100, 1e-8), "alpha"),
        (("uniform", 1, 1e6, 1e-3), "corner"),
        (("chks", 0.5, 1e4, 1e-6), "tail"),
    ],
)
def test_the_largest_cause_is_nearly_all_of_err(law, cell, cause):
    sizes = law.causes(*cell)._asdict()
    assert max(sizes, key=sizes.get) == cause
    assert sizes[cause] == pytest.approx(soc.penalty_table(EXAMPLE, *cell).err[0], rel=0.02)


def test_in_the_valley_two_causes_cancel(law):
    valley = "uniform", 1, 1e4, 8 * 4 / 1e4  # alpha phi(mu, 0) = alpha mu / 8 is the force 4
    causes = law.causes(*valley)
    assert causes.alpha == pytest.approx(causes.corner)
    assert law.err(*valley) < 1e-12 * causes.alpha


def test_without_a_force_only_the_tail_makes_an_error():
    problem = soc.linear(np.eye(2), [2, 1], [2])
    law = soc.error_law(problem)
    assert law.constant(0.5) == law.critical_alpha == law.err("uniform", 1, 100, 1e-3) == 0
    assert_law_holds(problem, "chks")


@pytest.mark.parametrize("name", ["hao2022-ex5.3", "nguyen2024-ncp2", "wu2025-ex1", "sun2021-ex5"])
def test_the_settings_for_a_target_reach_it_and_are_modest(name):
    problem = soc.example(name)
    law = soc.error_law(problem)
    for k, smoothing in enumerate(soc.SMOOTHING_KEYS):
        sigma, target = (1, 0.5, 0.2)[k % 3], (1e-1, 1e-4, 1e-6, 1e-9)[k % 4]
        alpha, mu = law.settings_for(target, smoothing, sigma)
        assert soc.penalty_table(problem, smoothing, sigma, alpha, mu).err[0] <= target
        assert 1 <= alpha <= 10 * (law.constant(sigma) / target) ** sigma and 0 < mu < 1
        assert (alpha, mu) == (float(f"{alpha:.0e}"), float(f"{mu:.0e}"))


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ((1e-20, "uniform", 0.5), "floating point"),
        ((1e-9, "chks", 0.01), "needs a μ below"),
        ((1e-9, "uniform", 30), "needs an α above"),
        ((0, "uniform", 1), "err must be"),
        ((1e-6, "uniform", [1, 2]), "one number"),
    ],
)
def test_a_target_out_of_reach(law, arguments, reason):
    with pytest.raises(ValueError, match=reason):
        law.settings_for(*arguments)


def test_with_several_solutions_it_is_about_the_one_approached_or_given():
    for start in THREE.solutions:
        problem = THREE.replace(start=start - THREE.F(start) + 0.1)
        assert_allclose(soc.error_law(problem).solution, start, atol=1e-12)
    for given in [1.0001, -1], soc.solve(THREE, x0=[1, -1]):
        assert_allclose(soc.error_law(THREE, given).solution, [1, -1], atol=1e-12)
    with pytest.raises(ValueError, match="does not solve"):
        soc.error_law(THREE, [5, 4])


def test_err_is_measured_from_the_known_solutions_as_in_the_table():
    problem = THREE.replace(solutions=[[0, 0]], start=[1.5, 1.5])
    law, cell = soc.error_law(problem), ("uniform", 1, 1e4, 1e-6)
    assert law.offset == pytest.approx(np.sqrt(2))
    assert law.err(*cell) == pytest.approx(soc.penalty_table(problem, *cell).err[0], rel=1e-6)
    with pytest.raises(ValueError, match="known solutions"):
        law.settings_for(1e-3, "uniform", 1)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (soc.example("nguyen2024-tcp2"), "regular solution.*kink"),
        (soc.example("dong2022-ex6.1"), "regular solution.*not isolated"),
        (soc.linear([[0]], [1], [1]), "found none"),
    ],
)
def test_no_law_without_a_regular_solution(problem, reason):
    with pytest.raises(ValueError, match=reason):
        soc.error_law(problem)


@pytest.mark.parametrize("bad", [{"sigma": 0}, {"alpha": np.inf}, {"mu": -1}, {"mu": [0.1] * 3}])
def test_bad_settings(law, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        law.err(**{"smoothing": "log", "sigma": 1, "alpha": [1, 2], "mu": 0.1} | bad)


def test_a_cell_that_overflows_is_infinite_and_not_valid(law):
    cell = "log", 1e-3, 1, 0.1
    assert law.err(*cell) == np.inf and not law.is_valid(*cell)


def test_a_degenerate_callable_has_no_law():
    def F(x):
        cube = (x[0] + x[1] - 2) ** 3
        return [cube + x[0] - 3 * x[1] + 3, cube + x[0] + x[1] - 3]

    with pytest.raises(ValueError, match="regular solution"):
        soc.error_law(soc.nonlinear(F, [2]))
