import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dashboard
import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._state.entry import Entered, entered_problem
from dashboard._state.explanation import algorithm, story
from dashboard._state.kinds import kind_of
from dashboard._state.lessons import lesson
from dashboard._state.paper_table import paper_table
from dashboard._state.pins import Trial, labels, read_pins, write_pins
from dashboard._state.python_code import python_code
from dashboard._state.store import Store
from dashboard._state.trace import Trace, finished
from tests.browser import ROOT

CHANGES = [
    {},
    {"c1": 10},
    {"x0": "e"},
    {"b": "1,-2"},
    {"method": "auto"},
    {"method": "sppa", "sigma": 2},
    {"problem": "hao2022-ex5.1", "x0": "1,2"},
    {"problem": "nguyen2024-lcp5", "n": 8},
    {"problem": "nguyen2024-lcp5", "n": 9, "rank": 8},
    {"problem": soc.linear([[1, 0], [0, 2]], [1, 3], [2])},
    {"method": "smooth", "smoothing": "own", "density": "1", "support": "-1,1"},
    {"method": "smooth", "smoothing": "own", "profile": "log(1+exp(-s))"},
]


def shown(view):
    view.__panel__()
    return {key: value for part in json.loads(view._player.picture) for key, value in part.items()}


@pytest.mark.parametrize("key", soc.methods())
@pytest.mark.parametrize("name", ["hao2022-ex5.2", "nguyen2024-ncp2"])
def test_every_method_is_explained_at_every_step(key, name):
    method = soc.methods()[key]()
    trace = finished(soc.example(name), method, None, Pace())
    told = story(method, trace)
    assert len(told) == len(trace.x) and all(equation and reason for equation, reason in told[1:])
    assert algorithm(method).count("<li>") >= 3 and not re.search(r"[${}]", algorithm(method))


@pytest.mark.parametrize("kind", [soc.LowerOrderPenalty, soc.SmoothingPowerPenalty])
def test_the_reason_agrees_with_where_x_lies(kind):
    method = kind(smoothing="uniform", sigma=0.5, alpha0=1.5, mu0=0.01, c1=3, c2=0.3)
    trace = finished(soc.example("hao2022-ex5.1"), method, None, Pace())
    outside = np.abs(trace.x[1:-1, 1]) - trace.x[1:-1, 0] > getattr(method, "tau", 0)
    told = story(method, trace)[1:-1]
    assert ["outside" in reason for _, reason in told] == outside.tolist() != [True] * len(told)
    assert "= 4.5 φ⁻(0.01, x)<sup>0.5</sup>" in told[1][0]


def test_auto_is_explained_from_a_start_near_the_solution():
    view = dashboard.SolveView(problem="hao2022-ex5.1", method="auto", x0="1.1,0.9")
    picture = shown(view)
    assert not view._notice.object and picture["is_solved"]
    assert soc.Phase.start.explanation in [reason for _, reason in picture["story"]]


@pytest.mark.parametrize("phase", soc.Phase)
def test_every_phase_of_auto_is_explained(phase):
    rows = [{"iteration": k, "phase": str(phase)} for k in (1, 2)]
    points = np.zeros((3, 2))
    caption = story(soc.Auto(), Trace(rows, rows, points[0], points, points, None))[1]
    assert caption.reason == phase.explanation != ""
    assert re.sub("</?sub>", "", caption.equation) == re.sub("[_{}]", "", phase.equation)


def test_a_variant_is_not_given_its_parent_s_reasons():
    class Tied(soc.LowerOrderPenalty):
        """Both <move>."""

        def update(self, alpha, mu, violation):
            return 2 * alpha, mu / 4

    picture = shown(dashboard.SolveView(method=Tied()))
    assert picture["story"][1][1].endswith("yet, so α grows to 200 and μ shrinks to 2.5e−6.")
    assert "Both &lt;move&gt;." in picture["algorithm"] and "c₁" not in picture["algorithm"]


@pytest.mark.parametrize("name", soc.examples())
def test_every_example_opens_solved_or_is_one_click_away(name):
    view = dashboard.SolveView(problem=name)
    if not shown(view)["is_solved"]:
        assert "remedy 0" in shown(view)["status"]
        view._take_remedy("0")
    assert shown(view)["is_solved"] and not view._notice.object
    assert ("Err is nan" in shown(view)["status"]) == (name[-5:] in ("ex6.1", "ex6.2", "-tcp3"))


@pytest.mark.parametrize("name", soc.examples())
def test_every_example_is_the_same_problem_in_the_editor(name):
    problem = soc.example(name)
    typed = entered_problem(Entered.of(*kind_of(problem).typed()))
    point = np.random.default_rng(0).random(problem.n)
    assert (typed.cones, typed.free) == (problem.cones, problem.free)
    assert typed.F(point) == pytest.approx(problem.F(point), rel=1e-12, abs=1e-12)


def test_other_solutions_are_mentioned_only_where_there_may_be_some():
    for A, may_be in (([[1, 0], [0, 1]], False), ([[1, 0], [0, 0]], True)):
        picture = shown(dashboard.SolveView(problem=soc.linear(A, [1, 0], [2])))
        assert ("other solutions" in picture["status"]) == may_be


@pytest.mark.parametrize(
    ("b", "place"), [("3,1", "in the interior"), ("0,4", "on the edge"), ("-2,1", "at the tip")]
)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_b_decides_where_the_solution_lies(b, place, unit):
    view = dashboard.SolveView(
        problem=soc.linear(unit * np.eye(2), [1, 0], [2]), b=b, method="auto"
    )
    assert shown(view)["cone"]["fixed"]["title"]["text"].endswith(place)
    exec(python_code(view._store.state.case, soc.Auto(), None), program := {})
    projection = soc.Cones([2]).project(np.array(b.split(","), float))
    assert unit * program["result"].x == pytest.approx(projection, abs=1e-6)
    assert "only in a linear problem on K²" in Store().change(problem="hao2022-ex5.2", b=b)[0]


@settings(max_examples=40)
@given(st.lists(st.lists(st.sampled_from(CHANGES), max_size=2), min_size=2, max_size=3))
def test_pins_come_back_from_the_url(histories):
    store, trials = Store(), []
    for changes in histories:
        for change in changes:
            store.change(**change)
        trials.append(Trial.of(store.state))
    (reloaded := Store()).change(**store.state.query())
    pins = read_pins(write_pins(trials[:-1], trials[-1]), reloaded.state)
    for pin, trial in zip(pins, trials[:-1], strict=True):
        assert (pin.problem, pin.case.all_options) == (trial.problem, trial.case.all_options)
        assert (pin.method.key, pin.settings, pin.x0) == (
            trial.method.key,
            trial.settings,
            trial.x0,
        )
    first, second = labels(trials)[:2]
    assert (first == second) == trials[0].is_like(trials[1])


def test_a_teacher_s_lesson_may_use_a_method_s_own_step(tmp_path, monkeypatch):
    soc.load_plugin(ROOT / "tests" / "data" / "my_paper.py")
    link = "http://localhost:5006/dashboard?method=extragradient&step=0.25"
    text = f'[[step]]\nquestion = "?"\n[[step]]\nlink = "{link}"\nquestion = "<b>α"'
    (path := tmp_path / "week 1.toml").write_text(text, encoding="utf-16")
    monkeypatch.setenv("SOC_LESSONS", str(path))
    for more, length in (({}, 0.25), ({"method_step": 0.3}, 0.3)):
        (app := dashboard.App(lesson="week 1", step=2, **more)).__panel__()
        assert app._store.state.method.step == length and "&lt;b&gt;α" in app._bar.layout.html
    for state, complaint in (({"lesson": str(path)}, "one of"), ({"step": 3}, "from 1 to 2")):
        (app := dashboard.App(**{"lesson": "week 1"} | state)).__panel__()
        assert complaint in app._store.notice


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('[[step]]\nquestion = "?"\nanwser = "!"', "not 'anwser'"),
        ('[step]\nquestion = "?"', r"\[\[step\]\]"),
        ("[[step]]\nquestion = why", "line 2"),
        ('[[step]]\nanswer = "!"', "Step 1 has no question"),
    ],
)
def test_a_faulty_lesson_says_what_is_wrong(text, complaint, tmp_path, monkeypatch):
    (path := tmp_path / "mine.toml").write_text(text)
    monkeypatch.setenv("SOC_LESSONS", str(path))
    with pytest.raises(ValueError, match=complaint):
        lesson("mine")


def test_a_paper_s_cell_stands_under_its_own_headings():
    cells = soc.reproduce("hao2022-table1")
    head, *rows = re.findall("<tr>(.*?)</tr>", paper_table("hao2022-table1", cells))
    assert re.findall(r"α = (\d+)", head) == ["100", "200", "400", "800", "1600", "3200"]
    assert len(rows) == 8 and "softplus" in rows[0] and "<th>Err</th>" in rows[1]
    cell = cells.query("smoothing == 'softplus' and alpha == 200 and quantity == 'Err'").iloc[0]
    assert f"{cell.ours:.4e}<small>printed 3.1682e-04" in rows[1].split("<td")[2]
