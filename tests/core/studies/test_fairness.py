"""No run gains from another, and each is charged with what its method asked for."""

import math
from functools import cached_property

import numpy as np
import pandas as pd
import param
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import soc_core as soc
from soc_core._regimes import linear as linear_regime

COUNTS = ["status", "iterations", "newton_steps", "f_evals", "jacobian_evals", "residual"]


def compare(*arguments, **options):
    return soc.compare(*arguments, progress=False, **options)


class Counted:
    """x³ + x − (1, 3, 0), which counts its own calls."""

    def __init__(self):
        self.values = self.jacobians = 0

    def F(self, x):
        self.values += 1
        return x**3 + x - [1, 3, 0]

    def jacobian(self, x):
        self.jacobians += 1
        return np.diag(3 * x**2 + 1)


@pytest.fixture
def clock(monkeypatch):
    """A clock that moves only when a test moves it."""
    now = [0.0]
    for name in ("perf_counter", "process_time", "thread_time"):
        monkeypatch.setattr(f"time.{name}", lambda: now[0])
    return now


def test_each_run_pays_for_the_reduction(monkeypatch, clock):
    def slow_reduction(matrix, reduce=linear_regime.reduce):
        clock[0] += 4
        return reduce(matrix)

    monkeypatch.setattr(linear_regime, "reduce", slow_reduction)
    problem = soc.example("hao2022-random", n=150)
    soc.solve(problem, soc.ReSNA())  # even from a run before the comparison
    runs = compare(problem, [soc.ReSNA(), soc.ReSNA()])
    assert runs.seconds.tolist() == [4, 4] and runs.rotated.all()
    assert soc.profile(runs).iloc[0].tolist() == [1, 1]


def remembered(item, seen):
    """The names of what has been cached anywhere within our own objects."""
    if id(item) in seen or not type(item).__module__.startswith("soc_core"):
        return []
    seen.add(id(item))
    found = []
    for name, value in getattr(item, "__dict__", {}).items():
        if isinstance(getattr(type(item), name, None), cached_property):
            found.append(name)
        found += remembered(value, seen)
    return sorted(found)


@pytest.mark.parametrize(
    "problem",
    [
        soc.example("hao2022-ex5.2"),
        soc.example("nguyen2024-tcp1"),
        soc.example("wu2025-ex2"),
        soc.nonlinear(Counted().F, [3]),
        soc.socp([1, 0, 0], [[0, 1, 1]], [1], [3]),
        soc.contact(np.eye(4), [-1, 2, -1, 0.2], [0.5, 0.5], law="coulomb"),
    ],
    ids=lambda problem: problem.kind,
)
def test_a_problem_afresh_remembers_nothing_and_is_the_same(problem):
    before = remembered(problem.afresh(), set())
    first = soc.solve(problem)
    assert remembered(problem, set()) != before
    twin = problem.afresh()
    assert remembered(twin, set()) == before and twin.fingerprint == problem.fingerprint
    assert np.array_equal(soc.solve(twin).x, first.x)


PROBLEMS = {name: soc.example(name) for name in ("hao2022-ex5.1", "hao2022-ex5.2")}
PROBLEMS["callable"] = soc.nonlinear(Counted().F, [3])
METHODS = {"auto": soc.Auto(), "penalty": soc.LowerOrderPenalty(), "resna": soc.ReSNA()}


def counts_and_shares(problems, methods):
    runs = compare(
        {name: PROBLEMS[name] for name in problems},
        {name: METHODS[name] for name in methods},
        soc.random_starts(1),
    )
    shares = [soc.profile(runs, cost).sort_index(axis=1) for cost in ("f_evals", "newton_steps")]
    return runs.set_index(["problem", "method"]).sort_index()[COUNTS], *shares


@pytest.fixture(scope="module")
def in_order():
    return counts_and_shares(PROBLEMS, METHODS)


@settings(max_examples=6)
@given(problems=st.permutations(list(PROBLEMS)), methods=st.permutations(list(METHODS)))
def test_the_order_of_the_lists_changes_no_count_and_no_share(in_order, problems, methods):
    for found, expected in zip(counts_and_shares(problems, methods), in_order, strict=True):
        pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_a_run_cannot_hand_on_a_changed_setting():
    class Remembering(soc.Method):
        seen, length = param.List([]), param.Array(np.ones(1))

        def steps(self, run):
            self.seen.append(1)
            self.length[0] *= 2
            yield len(self.seen) * self.length

    method = Remembering()
    assert compare(soc.linear([[1]], [2], [1]), method, [0, 1, 3]).success.all()
    assert not method.seen


def test_repeats_rotate_the_methods_and_give_medians(clock):
    turns, durations = [], {"a": [9, 1, 2], "b": [3, 5, 4], "c": [1, 1, 1]}

    def solver(name):
        def solve(problem, x0):
            turns.append(name)
            clock[0] += durations[name].pop(0)
            return [1, 1] if (name, len(turns)) != ("c", 5) else [0, 0]

        return solve

    runs = compare("hao2022-ex5.1", {name: solver(name) for name in "abc"}, repeats=3)
    assert "".join(turns) == "abc" + "bca" + "cab"
    assert runs.seconds[:2].tolist() == runs.cpu_seconds[:2].tolist() == [2, 4]
    assert runs.success.tolist() == [True, True, False]  # though c failed only once


class Asking(soc.Method):
    """It asks for F twice and for the Jacobian once in each iteration, by every door."""

    def steps(self, run):
        x, K = run.x0, run.problem.K
        while True:
            y, J = run.F(x), run.problem.jacobian(x)
            x = x - run.solve_newton(J, K.projection_jacobian(x - y), K.natural_map(x, y))
            run.problem.F(x)
            yield x


@pytest.mark.parametrize(
    "problem",
    [
        soc.linear([[2, 1], [0, 2]], [8, 2], [2]),
        soc.nonlinear(["x1^3 + x1 - 4", "x2^3 + x2 - 3"], [2]),
        soc.nonlinear(["x1^3 + x1 - 3"], [1], jacobian=lambda x: 3 * x**2 + 1),
        soc.tensor(np.ones((1, 1, 1)), [4]),
        soc.nonlinear(lambda x: soc.linear([[1]], [2], [1]).F(x), [1], jacobian=lambda x: 1),
        soc.contact(np.eye(2), [-1, 2], [0.5], law="coulomb"),
    ],
)
def test_evaluations_are_those_that_the_method_asked_for(problem):
    result = soc.solve(problem, Asking(), tol=1e-9, max_iterations=20)
    assert result.iterations > 0 and result.status != "not_finite"
    assert (result.f_evals, result.jacobian_evals) == (2 * result.iterations, result.iterations)
    assert result.history.f_evals.tolist() == (2 * result.history.iteration).tolist()


@pytest.mark.parametrize("has_jacobian", [True, False])
@pytest.mark.parametrize("kind", soc.methods().values())
def test_counts_and_times_agree_with_the_callables_own(kind, has_jacobian, clock):
    counted, seen = Counted(), {"values": 0, "jacobians": 0}

    def F(x):
        clock[0] += 1
        return counted.F(x)

    class Watched(kind):
        def steps(self, run):
            steps = super().steps(run)
            while True:
                before = dict(vars(counted))
                try:
                    step = next(steps)
                except StopIteration as end:
                    return end.value
                finally:
                    for name in seen:
                        seen[name] += vars(counted)[name] - before[name]
                yield step

    problem = soc.nonlinear(F, [3], jacobian=counted.jacobian if has_jacobian else None)
    (row,) = compare(problem, Watched(), max_iterations=8).itertuples()
    assert 0 < row.f_evals == seen["values"] == row.seconds < counted.values
    assert row.jacobian_evals == seen["jacobians"] or not has_jacobian


def test_the_verdict_is_free_when_a_method_consults_it(clock):
    def F(x):
        clock[0] += 1
        return x - 1

    class Consulting(soc.Method):
        def steps(self, run):
            assert run.is_solved(run.x0)
            yield run.x0

    result = soc.solve(soc.nonlinear(F, [2]), Consulting())
    assert result.f_evals == result.method_seconds == 1 < result.seconds


def test_an_outside_solver_is_counted_only_where_it_can_be():
    methods = {
        "by F": lambda problem, x0: x0 - np.linalg.solve(problem.A, problem.F(x0)),
        "by data": lambda problem, x0: np.linalg.solve(problem.A, problem.b),
    }
    runs = compare(soc.linear([[2, 1], [0, 2]], [8, 2], [2]), methods)
    assert runs.success.all() and runs.f_evals[0] == 1 and math.isnan(runs.f_evals[1])
    with pytest.warns(UserWarning, match="not known for by data"):
        assert soc.profile(runs, "f_evals")["by data"].isna().all()


@pytest.mark.parametrize(
    ("errors", "order"),
    [
        ([0.3**k for k in range(1, 20)], 1),
        ([0.5 ** (1.5**k) for k in range(10)], 1.5),
        ([3, 9, 0.1, 3e-2, 2.7e-3, 2.187e-5, 1.4349e-9], 2),
        ([1e-1, 1e-3, 1e-9, 0], 3),
        ([1e-1, 1e-12], math.nan),
        ([1.27e-8, 1.25e-8, 1.15e-8, 8.6e-9], math.nan),  # small steps that happen to grow
        ([4e-3, 2e-3, 1e-3, 1e-9], math.nan),  # a lucky last step
        ([0.9, 0.8, 0.7, 0.6], math.nan),  # it fails
    ],
)
def test_the_observed_order(errors, order):
    class Prescribed(soc.Method):
        def steps(self, run):
            yield from ([1 + error] for error in errors)

    tol = 1e-13 if errors[-1] == 0 else 1e-8
    runs = compare(soc.linear([[1]], [1], [1]), Prescribed(), starts=5, tol=tol)
    assert runs.order[0] == pytest.approx(order, abs=1e-3, nan_ok=True)


def test_the_table_says_who_had_the_rotation():
    class Unrotated(soc.ReSNA):
        any_axes = False

    runs = compare(soc.example("hao2022-random", n=150), {"a": soc.ReSNA(), "b": Unrotated()})
    assert runs.rotated.tolist() == [True, False]
    for table in (soc.summary(runs), soc.profile(runs)):
        assert "rotated to a band for a, but not for b" in table.attrs["notes"][-1]
    assert not soc.profile(runs, "f_evals").attrs["notes"]


def test_a_vector_of_starts_is_warned_of(recwarn):
    x0 = np.array([3.0, 1, 0, 0, 0])
    for starts, count in (([x0], 1), (x0[:3], 3), (dict(enumerate(x0)), 5)):
        assert len(compare("hao2022-ex5.2", soc.ReSNA(), starts)) == count
    assert not recwarn
    with pytest.warns(UserWarning, match=r"starts=\[x0\]"):
        assert len(compare("hao2022-ex5.2", soc.ReSNA(), x0)) == 5


def test_random_starts_depend_on_seed_and_number_alone():
    problem = soc.example("hao2022-ex5.2")
    few, many, other = (
        np.array([start(problem) for start in soc.random_starts(*arguments)])
        for arguments in ((2, 0), (4, 0), (2, 1, -3, -2))
    )
    assert np.array_equal(few, many[:2]) and len(np.unique(many)) == many.size
    assert ((other > -3) & (other < -2)).all()
