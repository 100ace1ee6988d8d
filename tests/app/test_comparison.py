"""The compare view: what it runs, what it says of the runs, and the files that it opens."""

import io
import json
import re
from html import unescape

import pandas as pd
import param
import pytest

import dashboard
import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._state.case import Case
from dashboard._state.comparison import of_your_own
from dashboard._state.entry import File
from dashboard._state.ranking import ranked
from dashboard._state.runs import Picks, Runs
from dashboard._state.store import RUNS_KEY, Store
from dashboard._state.tuning import competitor
from dashboard._widgets.tab import Tab

TWO = {"cases": "set", "problem_set": "hao2022-ex5.1,hao2022-ex5.2"}
# "fast" wins p1, p2 is a tie, "slow" alone solves p3, and nobody solves p4.
BY_HAND = pd.DataFrame(
    {
        "problem": ["p1", "p1", "p2", "p2", "p3", "p3", "p4", "p4"],
        "method": ["fast", "slow"] * 4,
        "success": [True, True, True, True, False, True, False, False],
        "newton_steps": [0, 3, 4, 4, 1, 9, float("inf"), None],
        "n": 2,
    }
)


class Undrawn(dict):
    def opts(self, **options):
        return Undrawn(self | options)


@pytest.fixture(autouse=True)
def titles_for_figures(monkeypatch):
    """Drawing takes most of this view's time, and other tests see the real figures."""
    for name in ("profile_plot", "convergence_plot"):
        monkeypatch.setattr(f"dashboard._state.ranking.{name}", lambda *_, **__: Undrawn())
    monkeypatch.setattr("dashboard._state.ranking.as_item", lambda figure: figure["title"])


def shown(**keys):
    view = dashboard.CompareView(**keys)
    view.__panel__()
    return view


def said(view):
    return unescape(view._results.status.object + view._notice.object)


def on_screen(pane):
    rows = re.findall(r"<tr>(.*?)</tr>", pane.object)
    head, *body = (
        [unescape(cell) for cell in re.findall(r"<t[hd]>(.*?)</t[hd]>", row)] for row in rows
    )
    return [dict(zip(head, cells, strict=True)) for cells in body]


def upload(view, content, name="runs.csv"):
    content = content.encode() if isinstance(content, str) else content
    view.change(study="file", **{RUNS_KEY: File(str(hash(content)), name, content)})


def test_the_banner_s_shares_are_those_of_the_table():
    view = shown()
    for cost, title in (("newton_steps", "Newton steps"), ("f_evals", "F evals")):
        view.change(cost=cost)
        rows = on_screen(view._results.table.pane)
        wins = dict.fromkeys((row["method"] for row in rows), 0)
        starts = {row["start"] for row in rows}
        for start in starts:
            solved = [row for row in rows if row["start"] == start and row["status"] == "solved"]
            least = min(int(row[title]) for row in solved)
            winners = [row["method"] for row in solved if int(row[title]) == least]
            for winner in winners:
                wins[winner] += 1
        assert len(wins) == 5 and len(starts) == 6 and "of 6 cases" in said(view)
        for method, count in wins.items():
            assert f"{method} in {count} ({count / 6:.0%})" in said(view)
        total = sum(wins.values())
        assert re.findall(r"6 cases gave (\d+) wins", said(view)) == (
            [str(total)] if total > 6 else []
        )


def test_ties_failures_and_a_cost_of_nothing_are_told_truly():
    words = said(shown(runs=BY_HAND))
    assert "5 of 8 runs solved" in words and "of 4 cases: fast in 2 (50%); slow in 2 (50%)" in words
    assert "3 cases gave 4 wins" in words and "Nobody won 1 case" in words


def test_a_ranking_by_time_names_what_makes_it_unfair():
    runs = BY_HAND.assign(seconds=1.0, cpu_seconds=1.0, rotated=False)
    view = shown(runs=runs, cost="seconds")
    assert "waiting" not in said(view) and "rotated" not in said(view)
    view.change(runs=runs.assign(cpu_seconds=0.25, rotated=runs.method == "fast"))
    assert "75% of their time waiting" in said(view)
    assert "rotated to a band for fast, but not for slow" in said(view)


def test_a_row_is_the_run_that_the_core_makes_with_the_settings_on_the_screen():
    view = shown(methods="sppa,resna", settings_of="sppa", **TWO)
    (box,) = [one for one in view.sidebar.select() if one.tags == ["settings.sppa.alpha0"]]
    box.value = "10"
    method = soc.SmoothingPowerPenalty(alpha0=10.0)
    result = soc.solve(soc.example("hao2022-ex5.2"), method, tol=1e-6)
    saved = pd.read_csv(io.StringIO(view._results._runs_as_csv().text)).iloc[2]
    assert (saved["iterations"], saved["f_evals"]) == (result.iterations, result.f_evals)
    assert "α₀ = 10," in saved["settings"] and saved["settings"] in view._results.settings.object
    view._groups[3]._use_the_defaults()
    assert box.value == "1e6" and view._results.rows.iterations[2] < result.iterations


def test_no_run_gains_from_the_one_before(monkeypatch):
    problems = []
    iterate = soc.iterate

    def noting(problem, *others, **options):
        problems.append(problem)
        return iterate(problem, *others, **options)

    monkeypatch.setattr(soc, "iterate", noting)
    shown(methods="resna,auto", cases="set")
    assert len(problems) == 2 and problems[0] is not problems[1]


def test_another_cost_or_profile_needs_no_new_runs():
    view = shown(methods="resna,auto", **TWO)
    runs = view._results.runs
    view.change(cost="seconds", profile_kind="data", settings_of="auto")
    assert view._results.runs is runs
    assert view._results.plots[1].item == "Data profile: 4 runs, by time"


@pytest.mark.parametrize("key", ["network", "merit"])
def test_nobody_wins_by_taking_no_newton_steps(key):
    view = shown(methods=[key, "resna"], cases="set", common_tol=1e-3)
    for _ in ("as it ran", "from its file"):
        assert f"do not measure the work of {soc.methods()[key].title}, so" in said(view)
        assert "Cheapest by time" in said(view)
        assert "Newton steps" not in view._results.summary.object
        upload(view, view._results._runs_as_csv().text)


def test_any_set_of_problems_and_its_link():
    own = soc.linear([[2]], [4], [1]).replace(name="hao2022-ex5.1")
    view = shown(problem=own, methods="resna", cases="set")
    ticks = {"problem_set": "own,hao2022-ex5.1,hao2022-random", "problem": "hao2022-ex5.3"}
    view.change(set_sizes="3, 4", set_seeds=2, set_starts=2, **ticks)
    rows = view._results.rows
    assert rows.n.tolist() == [1, 1, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4] and rows.problem.nunique() == 6
    again = shown(**view._state.query())._results.rows
    times = ["seconds", "cpu_seconds"]
    pd.testing.assert_frame_equal(again.drop(columns=times), rows.drop(columns=times))
    view.change(problem_set="nguyen2024-tcp3", set_sizes="100")
    assert "nguyen2024-tcp3, n = 100 cannot be run: n must" in said(view)


def test_a_link_holds_each_method_s_settings():
    class Mine(soc.Method):
        step = param.Number(0.1, bounds=(0, 1))

    store = Store()
    store.change(method=Mine())
    store.change(method="sppa", sigma="1/3", c2="0.5")
    assert competitor(store.state, "sppa").sigma == 1 / 3
    together = {
        "settings.regularized-newton.mu0": "1e-6",
        "settings.regularized-newton.gamma": 1e-7,
    }
    assert not store.change(**together, **{"settings.sppa.c1": "3", "settings.mine.step": "1/2"})
    store.change(c2="0.25")  # in the solve view, which this sppa no longer follows
    before = store.state
    assert not store.open(before.query())
    for key in before.methods:
        assert competitor(store.state, key).settings() == competitor(before, key).settings()
    sppa = competitor(store.state, "sppa")
    assert (sppa.sigma, sppa.c1, sppa.c2) == (1 / 3, 3, 0.5)
    assert competitor(store.state, "mine").step == 0.5


def test_a_refused_setting_loses_no_other():
    store = Store()
    wrong = {"settings.sppa.c2": "7", "settings.sppa.problem": "x", "settings.nobody.c1": "2"}
    assert len(store.open(wrong | {"settings": "x", "settings.sppa.c1": "3"})) == 4
    assert store.state.option("settings") == {"sppa.c1": "3"}
    store.change(settings_of="sppa")
    store.change(**{"settings.sppa.c2": "7"})
    assert store.notice.endswith("The results are still for 0.9.")


def test_a_competitor_follows_the_function_that_is_retyped():
    store = Store()
    store.change(density="1", support="-1,1", **{"settings.sppa.smoothing": "own"})
    store.change(density="1", support="-4,4")
    assert competitor(store.state, "sppa").smoothing is store.state.own_function


def test_a_study_under_way_is_ranked_in_whole_cases():
    class Eager(Pace):
        def is_due(self):
            return True

    methods = {"a": soc.ReSNA(), "b": soc.Auto()}
    values = of_your_own(Eager(), {"p": Case.example("hao2022-ex5.1")}, methods, 1e-6, 2)
    stages = [value for value in values if isinstance(value, Runs)]
    rankings = [next(ranked(Pace(), runs, Picks(), "f_evals", "performance")) for runs in stages]
    covered = [re.findall(r": (.*) runs", ranking.figures[1]) for ranking in rankings]
    assert covered == [[], ["2 of 4"], ["2 of 4"], ["4"]]
    assert not any(ranking.complaints for ranking in rankings)


def test_every_file_of_the_same_runs_gives_the_same_ranking(tmp_path):
    view = shown(methods="resna,auto", **TWO)
    expected = said(view)
    methods = {method.title: method for method in (soc.ReSNA(), soc.Auto())}
    store = tmp_path / "runs.db"
    runs = soc.compare(
        TWO["problem_set"].split(","), methods, tol=1e-6, store=store, progress=False
    )
    for content, name in (
        (view._results._runs_as_csv().text, "runs.csv"),
        (runs.to_csv(), "runs.csv"),
        (store.read_bytes(), "runs.db"),
    ):
        upload(view, content, name)
        assert said(view) == expected and view._results.runs.title.endswith(name)
    for given in (runs, store):
        view.change(runs=given)
        assert said(view) == expected and "residual of 1e-6" in view._results.settings.object


def test_a_link_cannot_name_a_file_of_the_server(tmp_path):
    BY_HAND.to_csv(path := tmp_path / "runs.csv")
    store = Store()
    assert len(store.open({"study": "file", "runs": str(path), RUNS_KEY: str(path)})) == 2
    assert store.state.desk.runs.source is None


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("2,1\n0,2", "runs.csv"),
        (BY_HAND.assign(newton_steps="many").to_csv(), "newton_steps"),
        (pd.concat([BY_HAND, BY_HAND]).to_csv(), "There is no profile"),
    ],
    ids=["a matrix", "words for a cost", "duplicates"],
)
def test_a_bad_file_leaves_nothing_of_the_one_before(content, words):
    view = shown(runs=BY_HAND)
    upload(view, content)
    assert words in said(view) and "Cheapest" not in said(view)
    assert not any(plot.visible for plot in view._results.plots)
    assert not view._results.summary.object


def test_an_unfinished_study_says_so_and_what_is_left_out():
    runs = BY_HAND[:5].copy()
    runs.attrs["interrupted"] = True
    words = said(shown(runs=runs))
    assert "unfinished" in words and "left out" in words
    assert "of 2 cases: fast in 2 (100%); slow in 1 (50%)" in words


def test_the_picks_in_a_file_outlive_a_reload_but_not_the_file():
    view = shown(study="file")
    upload(view, BY_HAND.to_csv())
    view.change(**{"picked.problems": "0,2"})
    assert "of 2 cases: fast in 1 (50%); slow in 1 (50%)" in said(view)
    desk = view._state.desk
    store = Store()
    tab = Tab(store, {}, view._state.query())
    tab._take_file(desk.runs.file)
    tab._restore(desk.as_stored(), [], is_reload=True)
    assert store.state.desk.runs == desk.runs
    assert json.loads(tab.desk)["files"] == [desk.runs.file.id]
    upload(view, BY_HAND.to_csv(index=False))
    assert "of 4 cases" in said(view)
