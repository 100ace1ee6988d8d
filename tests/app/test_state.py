import base64
import gzip
import io
import json
import shutil
import subprocess
import zlib
from pathlib import Path
from urllib.parse import parse_qsl

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dashboard
import soc_core as soc
from dashboard._state.case import Case
from dashboard._state.python_code import python_code
from dashboard._state.store import Store
from dashboard._state.url_keys import method_keys, reserved_keys, views
from dashboard._text.export import to_csv, to_latex
from tests.browser import ROOT

KEYS = sorted(
    {*reserved_keys(), *(key for one in soc.methods().values() for key in method_keys(one))}
)
SAVED = Path(__file__).parents[1] / "data" / "saved"
HOSTILE = pd.DataFrame(
    {
        "name": ["=cmd()", r"\input{/etc/passwd} & 50% _^~#$", "[x] φ₅ 日本 Größe é½ Ж²"],
        "Err": [2e-9, -1.0, 0],
    }
)


@pytest.mark.parametrize("method", soc.methods())
@pytest.mark.parametrize("problem", ["nguyen2024-lcp5", soc.nonlinear(["x1^3 - 8", "x2"], [2])])
def test_the_url_and_the_python_code_both_repeat_the_state(method, problem):
    first, second, program = Store(), Store(), {}
    options = {"n": 6, "rank": 2} if isinstance(problem, str) else {}
    assert not first.change(problem=problem, **options, method=method, tol="1/3000", x0="e")
    assert not second.change(**first.state.query())
    assert second.state.query() == first.state.query() and second.state.method.tol == 1 / 3000
    exec(python_code(second.state.case, second.state.method, "e"), program)
    assert (
        program["result"].err
        == soc.solve(first.state.case.ready().problem, first.state.method, "e").err
    )


@given(
    st.dictionaries(
        st.sampled_from(KEYS),
        st.sampled_from(
            [
                "",
                "0",
                "2",
                "-1",
                "nan",
                "1e999",
                "own",
                "sppa",
                "a,b",
                "é",
                "1,2",
                "nguyen2024-lcp5",
            ]
        ),
    )
)
def test_no_url_raises_or_loses_a_good_value(query):
    store = Store()
    store.change(**query | {"tol": "0.125"})
    assert store.state.method.tol == 0.125 and not Store().change(**store.state.query())


@pytest.mark.parametrize("name", ["dong2022-table1", "nguyen2024-table1", "wu2025-table5"])
def test_a_paper_s_cell_opens_as_a_run(name):
    store = Store()
    for run in soc.reproduce(name).run.unique():
        assert not store.change(**dict(parse_qsl(run)))


@pytest.mark.parametrize(
    "state",
    [
        {
            "method": "fussy",
            "method_mu": "0.3",
            "method_seed": "4",
            "rounds": "2",
            "weights": "3,4",
        },
        {"method": "tied", "smoothing": "triangle", "problem": "mine"},
        {"method": "sppa", "smoothing": "own", "density": "exp(s)", "support": "-inf,0"},
        {"smoothing": soc.Smoothing.from_profile("log(1+exp(-s))", name="it's")},
    ],
)
def test_the_url_and_the_code_repeat_a_user_s_own_things(state):
    soc.load_plugin(ROOT / "tests" / "data" / "my_paper.py")
    first, second, program = Store(), Store(), {}
    assert not first.change(**state) and not second.change(**first.state.query())
    assert second.state.query() == first.state.query()
    assert all(
        first.state.query()[key] == text for key, text in state.items() if isinstance(text, str)
    )
    exec(python_code(first.state.case, first.state.method, None), program)
    assert (
        program["result"].err
        == soc.solve(second.state.case.ready().problem, second.state.method).err
    )


def test_a_method_follows_the_function_that_is_retyped():
    store = Store()
    store.change(smoothing="own", density="1", support="-1,1")
    store.change(density="1", support="-4,4")
    assert store.state.method.smoothing.bounds == pytest.approx((1, 0))
    assert "negative" in store.change(density="s")[0] and store.state.query()["support"] == "-4,4"


def test_views_take_things_that_are_not_registered():
    mine = type("Mine", (soc.ReSNA,), {})()
    view = dashboard.CompareView(method=mine)
    settings = view._results.settings
    assert view.__panel__() and "<b>Mine</b>, as set in the solve view" in settings.object
    assert "α₀ = 100," in settings.object
    view = dashboard.SmoothingView(functions=[soc.Smoothing.from_density("1", (0, 2), "<b>")])
    assert view.__panel__() and "&lt;b&gt;</td><td>0.5<" in view._legend.object


def test_no_parameter_can_take_a_view_s_key():
    public = {getattr(dashboard, name) for name in dashboard.__all__ if name.endswith("View")}
    assert public == set(views().values())
    assert {key for view in public for key in view.url_keys()} <= reserved_keys()


def test_no_two_views_share_a_key():
    keys = [key for view in views().values() for key in view.url_keys()]
    assert len(keys) == len(set(keys))


def test_the_released_views_and_keys_stay():
    tabs = "solve smoothing sensitivity compare networks papers problem"
    keys = """view data problem n rank seed time b law method x0 functions hide density support
        profile block mu graph_sigma graph_p vary low high count study cost cases methods powers
        stop common_tol flow starts hand_time table entry pins against b_entry b_span b_position
        views theme lesson kept"""
    assert [name for name in views() if name in tabs.split()] == tabs.split()
    assert set(keys.split()) <= reserved_keys()


def test_parameters_that_are_valid_only_together():
    assert not Store().change(method="regularized-newton", mu0="1e-6", gamma="1e-7")


def test_a_link_cannot_ask_for_a_huge_problem():
    store = Store()
    assert "n must" in store.change(problem="nguyen2024-tcp3", n="120")[0]
    assert store.state.case.name == "nguyen2024-tcp3"


@pytest.mark.parametrize("view", [name for name in dashboard.__all__ if name.endswith("View")])
@pytest.mark.parametrize(
    "problem",
    [
        soc.linear([[2]], [1], [], free=1),
        soc.linear([[0]], [1], [1]),
        soc.nonlinear(["log(-1-x1^2)"], [1]),
    ],
    ids=["no cones", "infeasible", "not finite"],
)
def test_views_survive_odd_problems(view, problem, monkeypatch):
    monkeypatch.setattr("dashboard._state.flows._SECONDS_A_RUN", 0.1)
    monkeypatch.setattr("dashboard._state.comparison._SECONDS_A_RUN", 0.02)
    shown = getattr(dashboard, view)(problem=problem)
    assert shown.__panel__().get_root() and not shown._notice.object


def test_the_map_s_colours_follow_the_data():
    view = dashboard.SensitivityView(sigma=0.25)
    view.__panel__()
    assert json.loads(view._figures["map"].patches)[0]["colours"]["low"] < -11
    view.change(sigma=1)
    assert json.loads(view._figures["map"].patches)[0]["colours"]["low"] > -11


def test_no_start_counts_twice_in_a_profile():
    view = dashboard.CompareView(problem=soc.linear([[1]], [2], [1]), methods="auto")
    view.__panel__()
    assert view._results.rows.start.tolist() == ["default", "0", "-1", "10", "-10", "100"]


def test_a_solution_is_no_start_for_a_profile():
    view = dashboard.CompareView(problem="hao2022-ex5.1", methods="auto")
    view.__panel__()
    assert view._results.rows.start.tolist() == ["default", "0", "e", "-1", "10", "-10"]


def test_a_link_cannot_pack_its_problem_twice():
    def link(data):
        return base64.urlsafe_b64encode(zlib.compress(data)).decode()

    data = soc.dumps(soc.example("hao2022-ex5.1")).encode()
    assert Case.from_link(link(data)).own.n == 2
    with pytest.raises(ValueError, match="does not hold a problem"):
        Case.from_link(link(gzip.compress(data)))


def test_only_the_visible_view_computes():
    app = dashboard.App(view="smoothing", block=2)
    app.__panel__()
    assert list(app._views) == ["smoothing"] and app._store.state.option("block") == 2


def test_text_stays_text_in_a_spreadsheet():
    table = pd.read_csv(io.StringIO(to_csv(HOSTILE)))
    assert table.name[0] == "'=cmd()" and table.Err.tolist() == [2e-9, -1, 0]


def test_names_stay_what_they_were():
    names = [soc.load(SAVED / file).name for file in ("name-with-CR.json", "name-latex.json")]
    table = pd.DataFrame({"name": [*names, "two\nlines"], "n": 2})
    assert pd.read_csv(io.StringIO(to_csv(table), newline="")).equals(table)
    assert r"摩擦锥 $\lambda$ x$\ne$y $\frac{1}{2}$ & 2" in to_latex(table)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize(
    "table", [HOSTILE, soc.reproduce("dong2022-table2")], ids=["hostile", "paper"]
)
def test_latex_compiles(table, tmp_path):
    (tmp_path / "table.tex").write_text(text := to_latex(table), encoding="utf-8")
    subprocess.run(
        ["pdflatex", "-halt-on-error", "table.tex"], cwd=tmp_path, check=True, capture_output=True
    )
    assert (tmp_path / "table.pdf").exists() and r"\input" not in text
