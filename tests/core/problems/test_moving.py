import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import soc_core as soc
from tests.coulomb import planted_contacts
from tests.planted import planted

W, Q, MU, _, _ = planted_contacts(3, 3, 50)
C, A = [1, 2, 0, 0], [[1, 1, 0, 0], [0, 0, 1, 1]]


def banded(b):
    return soc.linear(np.triu(np.tril(W, 3), -3), b, [3] * 50)


MOVES = {
    "dense": (lambda b: soc.linear(W, b, [3] * 49, free=3), "b", Q),
    "sparse": (banded, "b", Q),
    "one cone": (lambda b: soc.linear(W, b, [150]), "b", Q),
    "program": (lambda b: soc.socp(C, A, b, [1, 3]), "b", np.array([3.0, 1.0])),
    "relaxed": (lambda q: soc.contact(W, q, MU + 0.1), "q", Q),
    "coulomb": (lambda q: soc.contact(W, q, MU + 0.1, law="coulomb"), "q", Q),
}


@pytest.mark.parametrize(("build", "key", "data"), MOVES.values(), ids=MOVES)
def test_a_replaced_problem_is_the_one_built_afresh(build, key, data):
    first, other = build(data), data * np.linspace(30, 50, len(data))
    before = soc.solve(first)
    moved = first.replace(solutions=[before.x]).replace(**{key: other})
    assert not moved.solutions and soc.dumps(moved) == soc.dumps(build(other))
    ours, fresh = soc.solve(moved, x0=before.x), soc.solve(build(other))
    assert ours.success and ours.objective == pytest.approx(fresh.objective)
    assert_allclose(ours.primal, fresh.primal, atol=1e-5)
    assert_allclose(soc.solve(first).x, before.x, atol=1e-7)


@pytest.mark.parametrize("name", ["dense", "sparse", "one cone", "relaxed", "coulomb"])
def test_a_small_move_repeats_no_set_up_and_takes_fewer_steps(name, monkeypatch):
    build, key, data = MOVES[name]
    before = soc.solve(first := build(data))
    for set_up in (
        "_regimes.linear.reduce",
        "_coordinates.blocks.BlockMatrix.ruiz",
        "_linalg.sparse.ScaledSystem",
    ):
        monkeypatch.setattr(f"soc_core.{set_up}", None)
    moved = first.replace(**{key: data * (1 + 0.01 * np.sin(np.arange(len(data))))})
    result = soc.solve(moved, x0=before.x)
    assert result.success and result.newton_steps < before.newton_steps


@pytest.mark.parametrize("name", ["linear", "contact", "socp"])
def test_labels_are_aligned_as_by_the_constructors(name):
    M = pd.DataFrame(np.eye(3), index=list("abc"), columns=list("abc"))
    build, key = {
        "linear": (lambda b: soc.linear(M, b, [3]), "b"),
        "contact": (lambda q: soc.contact(M, q, 0.5), "q"),
        "socp": (lambda b: soc.socp([1, 0, 0], M, b, [3]), "b"),
    }[name]
    moved = build([1, 1, 1]).replace(**{key: pd.Series({"c": 1, "b": 2, "a": 3})})
    assert_allclose(moved.b, build([3, 2, 1]).b)


@pytest.mark.parametrize("seed", range(0, 64, 2))
def test_a_stale_start_does_not_change_the_verdict(seed):
    problem, v = planted(seed)
    b = problem.b + 0.02 * np.random.default_rng(seed).normal(size=problem.n)
    fresh = soc.solve(soc.linear(problem.A, b, problem.cones, problem.free))
    assert soc.solve(problem.replace(b=b), x0=v).status == fresh.status


@pytest.mark.parametrize(
    ("problem", "change", "cause"),
    [
        (banded(Q), {"b": [1, 2]}, "b has 2"),
        (banded(Q), {"b": Q * np.nan}, "finite"),
        (banded(Q), {"q": Q}, "for contact"),
        (banded(Q), {"law": "coulomb"}, "for contact"),
        (soc.nonlinear(["x1^3"], [1]), {"b": [1]}, "linear problem"),
        (soc.contact(W, Q, MU, law="coulomb"), {"b": Q}, "new q"),
        (soc.contact(W, Q, MU), {"b": Q}, "no friction"),
    ],
)
def test_a_change_that_does_not_fit_is_named(problem, change, cause):
    with pytest.raises(ValueError, match=cause):
        problem.replace(**change)
