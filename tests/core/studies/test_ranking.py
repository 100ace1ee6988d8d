"""Profiles and summaries, against counts by hand."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dashboard
import soc_core as soc


def table(**costs):
    """For each method, its cost on each problem. A negative one is that of a failure."""
    return pd.DataFrame(
        {"problem": k, "method": method, "success": cost >= 0, "steps": abs(cost), "n": 1 + k % 2}
        for method, row in costs.items()
        for k, cost in enumerate(row)
    )


def test_failures_stay_in_the_denominator():
    runs = table(x=[1, -0.1, -1], y=[3, 2, -1])
    shares = soc.profile(runs, "steps")
    assert shares.index.tolist() == [1, 3]
    assert (3 * shares).to_dict("list") == {"x": [1, 1], "y": [1, 2]}
    with pytest.raises(ValueError, match="cost"):
        soc.profile(runs, "money")


@settings(max_examples=20)
@given(st.lists(st.tuples(*[st.integers(-1, 6)] * 3), min_size=1, max_size=6))
def test_the_shares_are_those_of_the_definitions(cases):
    runs = table(**dict(zip("xyz", zip(*cases, strict=True), strict=True)))
    shares = soc.profile(runs, "steps")
    budgets = soc.data_profile(runs.rename(columns={"steps": "f_evals"}))
    for k, method in enumerate("xyz"):
        solved = [(place, case) for place, case in enumerate(cases) if case[k] >= 0]
        wins = [case[k] == min(cost for cost in case if cost >= 0) for _, case in solved]
        assert shares[method].iloc[[0, -1]].tolist() == [
            sum(wins) / len(cases),
            len(solved) / len(cases),
        ]
        for budget, share in budgets[method].items():
            within = [case[k] / (2 + place % 2) <= budget for place, case in solved]
            assert share == sum(within) / len(cases)


def test_a_cost_of_0_beats_a_cost_of_3():
    assert soc.profile(table(x=[0], y=[3]), "steps").iloc[0].tolist() == [1, 0]


def seeded(*seeds):
    return [soc.example("hao2022-random", seed=seed) for seed in seeds]


def compare(problems, methods=None, **options):
    methods = methods or {"x": soc.ReSNA(), "y": soc.Auto()}
    return soc.compare(problems, methods, progress=False, **options)


def test_joined_tables_keep_different_problems_apart():
    first, second = compare(seeded(0, 1)), compare(seeded(2, 3))
    assert first.problem.equals(second.problem)
    second.loc[0, "success"] = False
    assert soc.profile(pd.concat([first, second])).iloc[-1].tolist() == [0.75, 1]
    with pytest.raises(ValueError, match="twice"):
        soc.profile(pd.concat([first, first]))
    with pytest.raises(ValueError, match="twice"):  # where only the labels are known
        soc.profile(pd.concat([first, second]).drop(columns="problem_id"))


def test_joined_tables_match_a_problem_wherever_it_was_listed():
    def problems(*numbers):
        return [soc.nonlinear(lambda x, a=a: x**3 - a, [1]) for a in numbers]

    x = compare(problems(2, 1e6), {"x": soc.ReSNA()})
    y = compare(problems(1e6, 2), {"y": soc.ReSNA()})
    assert x.f_evals.nunique() == 2
    assert soc.profile(pd.concat([x, y]), "f_evals").to_numpy().tolist() == [[1, 1]]


def test_a_problem_that_is_listed_twice_or_stopped_differently_is_told():
    with pytest.warns(UserWarning, match="more than once"):
        soc.profile(compare(seeded(0, 0)))
    for name, values in (("tol", (1e-3, 1e-9)), ("max_iterations", (2, None))):
        x, y = (compare(seeded(0), {str(one): soc.ReSNA()}, **{name: one}) for one in values)
        with pytest.warns(UserWarning, match=f"with one {name}"):
            soc.profile(pd.concat([x, y]))


@pytest.mark.parametrize("rank", [soc.profile, soc.data_profile, soc.summary])
def test_what_is_unknown_is_not_ranked(rank):
    runs = table(x=[1, 2], y=[2, 1]).rename(columns={"steps": "seconds"})
    runs["f_evals"] = 1
    for unclear in (np.nan, "False"):
        with pytest.raises(ValueError, match="success must be true or false"):
            rank(runs.assign(success=[True, True, True, unclear]))
    with pytest.warns(UserWarning, match="1 of 2 cases are left out"):
        assert rank(runs[:3]).equals(rank(runs[runs.problem == 0]))
    with pytest.raises(ValueError, match="No case was run by every method"):
        rank(runs.iloc[[0, 3]])


@pytest.mark.parametrize("cost", ["newton_steps", "f_evals"])
def test_a_method_does_not_win_in_silence_by_a_count_that_misses_its_work(cost):
    runs = table(x=[0], y=[3]).rename(columns={"steps": cost}).assign(iterations=[50, 3])
    with pytest.warns(UserWarning, match="unfair to the others"):
        soc.profile(runs, cost)
    renamed = soc.summary(runs).replace({"x": "z"})
    assert soc.best_of(renamed)[f"{cost}_mean"].tolist() == [False, True]


def test_an_unfinished_study_and_errors_are_told():
    runs = table(x=[1], y=[-1]).assign(status=["solved", "error"])
    runs.attrs["interrupted"] = True
    with pytest.warns(UserWarning, match="not finished"):
        notes = " ".join(soc.summary(runs, costs="steps").attrs["notes"])
    assert "not finished" in notes and "count as failures: 1 of y" in notes


def test_a_jacobian_makes_it_another_problem():
    problems = [soc.nonlinear(np.exp, [1], jacobian=given) for given in (None, np.exp, np.exp)]
    assert problems[0].fingerprint != problems[1].fingerprint == problems[2].fingerprint


def test_a_summary_marks_the_best_among_those_that_solved_most():
    runs = table(z=[4, 10, 8, 20], a_b=[1, 12, -1, 30])
    summary = soc.summary(runs, by="n", costs="steps")
    assert summary.drop(columns="steps_std").to_numpy().tolist() == [
        [1, "z", 2, 1.0, 6],
        [1, "a_b", 2, 0.5, 1],
        [2, "z", 2, 1.0, 15],
        [2, "a_b", 2, 1.0, 21],
    ]
    assert summary.steps_std[0] == np.std([4, 8], ddof=1)
    lines = dashboard.to_latex(summary, document=False).splitlines()
    assert lines[4:8] == [
        r"1 & z & 2 & \textbf{100 \%} & \textbf{6 $\pm$ 2.8} \\",
        r"1 & a\_b & 2 & 50 \% & 1 \\",
        r"2 & z & 2 & 100 \% & \textbf{15 $\pm$ 7.1} \\",
        r"2 & a\_b & 2 & 100 \% & 21 $\pm$ 13 \\",
    ]
    assert "over the runs that the method solved" in lines[-1]


def test_a_mean_that_covers_only_some_solved_runs_says_so():
    summary = soc.summary(table(x=[1, 2, -1]).assign(err=[0.1, np.nan, 5]), costs="err")
    assert summary.err_mean[0] == 0.1 and "Only 1 of the 2 solved" in summary.attrs["notes"][1]


@pytest.mark.parametrize(
    "join",
    [
        lambda a, b: pd.concat([a.assign(set="A"), b.assign(set="B")]),
        lambda a, b: pd.concat([a, b], keys=["A", "B"]),
        lambda a, b: pd.concat({"A": a, "B": b}, names=["set"]).reset_index(),
    ],
)
def test_joined_summaries_keep_a_best_for_each(join):
    a, b = (soc.summary(table(x=[x], y=[y]), costs="steps") for x, y in ((1, 2), (40, 30)))
    assert re.findall(r"textbf\{(\d+)", dashboard.to_latex(join(a, b))) == ["1", "30"]
    assert not soc.best_of(pd.concat([a, b])).any(axis=None)  # where nothing tells them apart


def test_cases_at_different_tolerances_are_not_pooled_in_silence():
    with pytest.warns(UserWarning, match="not all run with the same tol"):
        soc.summary(table(x=[1, 2]).assign(common_tol=[1e-2, 1e-9]), costs="steps")


def test_callables_that_differ_at_the_start_are_different_cases():
    problems = [soc.nonlinear(lambda x, c=c: x - 1 + c * (x > 50), [1]) for c in (0, 9)]
    runs = pd.concat([compare(problem, starts=100) for problem in problems])
    assert soc.summary(runs).runs.tolist() == [2, 2]


def test_one_failure_in_a_thousand_is_not_rounded_away():
    summary = soc.summary(table(x=[-1] + [1] * 999), costs="steps")
    assert r"99.9 \%" in dashboard.to_latex(summary)


def test_a_grouped_table_keeps_its_labels_in_latex():
    runs = table(x=[5.6, 6], y=[1, 1]).rename(columns={"steps": "seconds"})
    text = dashboard.to_latex(runs.groupby("method").agg({"seconds": ["mean", "std"]}))
    assert r"method & seconds mean & seconds std \\" in text and r"x & 5.8 & 0.283 \\" in text
    text = dashboard.to_latex(runs.pivot_table("seconds", "problem", "method"))
    assert r"problem & x & y \\" in text and r"0 & 5.6 & 1 \\" in text
    assert r"x & 5.8 \\" in dashboard.to_latex(runs.groupby("method").seconds.mean())
