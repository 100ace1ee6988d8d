"""One module tells the kinds of problem apart, and a kind that it does not know still shows."""

import ast

import numpy as np
import pytest

import dashboard
import soc_core as soc
from dashboard._state.case import OWN, Case
from dashboard._state.entry import Entered, entered_problem
from dashboard._state.kinds import kind_of
from dashboard._state.python_code import OWN_FILE, python_code
from dashboard._state.url_keys import views
from tests.browser import ROOT

PROBLEMS = {
    "linear": soc.socp([1, 0, 0], [[0, 1, 0]], [1], [3]),
    "nonlinear": soc.variational(["x1^3 + x2 - 3", "x2 - x1"], ["1", "x1", "x2"], [3]),
}


@pytest.fixture(params=PROBLEMS)
def stranger(request, monkeypatch):
    """A problem of a kind that the dashboard has never heard of."""
    monkeypatch.setattr("dashboard._state.kinds._KINDS", {})
    return PROBLEMS[request.param]


# A network has a kind too, and so has a message from a worker.
OTHER_KINDS = ("layer", "method", "soc.Network.param", "message", "(message := inbox.get())")


def test_only_one_module_asks_a_problem_for_its_kind():
    askers = set()
    for path in (ROOT / "dashboard").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            is_kind = isinstance(node, ast.Attribute) and node.attr == "kind"
            if is_kind and ast.unparse(node.value) not in OTHER_KINDS:
                askers.add(path.name)
    assert askers == {"kinds.py"}


@pytest.mark.parametrize("view", views())
def test_an_unknown_kind_shows_in_every_view(view, stranger, monkeypatch):
    monkeypatch.setattr("dashboard._state.flows._SECONDS_A_RUN", 0.1)
    monkeypatch.setattr("dashboard._state.comparison._SECONDS_A_RUN", 0.02)
    shown = views()[view](problem=stranger)
    assert shown.__panel__().get_root() and not shown._notice.object


def test_an_unknown_kind_s_data_can_be_moved(stranger):
    view = dashboard.SensitivityView(problem=stranger, against="b", b_span=0.1)
    view.__panel__()
    assert not view._notice.object and "dx₁/db₁ = " in view._side._slopes.object


def test_an_unknown_kind_is_stated_and_edited_only_as_it_is_solved(stranger):
    kind = kind_of(stranger)
    assert "the form in which it is solved" in kind.latex() and "callable" not in kind.latex()
    typed = kind.typed()
    assert (typed is not None) == stranger.is_linear
    if typed:
        edited = entered_problem(Entered.of(*typed))
        point = np.random.default_rng(0).random(stranger.n)
        assert edited.F(point) == pytest.approx(stranger.F(point))


def test_an_unknown_kind_is_copied_as_python_through_its_file(stranger, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / OWN_FILE).write_text(soc.dumps(stranger), encoding="utf-8")
    program = {}
    exec(python_code(Case(OWN, {}, stranger), soc.Auto(), None), program)
    assert program["result"].primal == pytest.approx(soc.solve(stranger).primal)
