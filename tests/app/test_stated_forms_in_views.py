"""Boxes, circular cones, pairs of maps and CVXPY models in the dashboard."""

import cvxpy as cp
import holoviews as hv
import numpy as np
import pytest
from numpy.testing import assert_allclose

import dashboard
import soc_core as soc
from dashboard._state.case import OWN, Case
from dashboard._state.entry import Entered, entered_problem
from dashboard._state.kinds import kind_of
from dashboard._state.python_code import OWN_FILE, python_code
from dashboard._state.url_keys import views
from soc_core.text import read_numbers
from tests.stated import PLANTS


def modelled():
    x = cp.Variable(2)
    return soc.from_cvxpy(cp.Problem(cp.Maximize(x[0] + 2 * x[1]), [cp.norm(x) <= 1]))


PROBLEMS = {
    "box": PLANTS["box"](1, "affine").problem,
    "circular": PLANTS["circular"](1, "formulas").problem,
    "generalized": PLANTS["generalized"](1, "callable", (2,)).problem,
    "program": soc.program(soc.affine([1, 1]), soc.affine(np.eye(3)[:, 1:], [-1, 0, 0]), [3]),
    "cvxpy": modelled(),
}


@pytest.mark.parametrize("view", ["solve", "networks", "problem"])
@pytest.mark.parametrize("kind", PROBLEMS)
def test_each_shows_in_the_views_that_draw_its_points(kind, view, monkeypatch):
    monkeypatch.setattr("dashboard._state.flows._SECONDS_A_RUN", 0.03)
    shown = views()[view](problem=PROBLEMS[kind])
    assert shown.__panel__().get_root() and not shown._notice.object


@pytest.mark.parametrize("way", ["affine", "formulas"])
@pytest.mark.parametrize("plant", PLANTS.values(), ids=PLANTS)
def test_each_can_be_edited_and_copied_as_python(plant, way, tmp_path, monkeypatch):
    problem, x, _, _ = plant(2, way)
    edited = entered_problem(Entered.of(*kind_of(problem).typed()))
    assert edited.kind == problem.kind
    assert_allclose(soc.solve(edited).x, x, atol=1e-7)

    monkeypatch.chdir(tmp_path)
    soc.save(problem, OWN_FILE)
    program = {}
    exec(python_code(Case(OWN, {}, problem), soc.Auto(), None), program)
    assert_allclose(program["result"].x, x, atol=1e-7)


@pytest.mark.parametrize(
    ("problem", "faces"),
    [
        (soc.box(["x1"], -0.5, 0.25), {"lower bound", "between", "upper bound"}),
        (soc.box(["x1^3 + x1"], -0.5, 0.25), {"lower bound", "between", "upper bound"}),
        (soc.circular(["x1", "x2 - 0.2"], [2], 0.5), {"tip", "edge", "interior"}),
        (soc.generalized(["x1 - 0.5"], ["x1"], [1]), {"tip", "interior"}),
    ],
)
def test_the_path_of_the_data_names_the_user_s_faces(problem, faces):
    view = dashboard.SensitivityView(problem=problem, against="b", b_span=5, b_position=0.3)
    view.__panel__()
    kinks = view._side._shown.kinks
    assert {*kinks["below"], *kinks["above"]} == faces


def test_the_still_figure_draws_a_circular_cone_and_its_dual():
    figure = dashboard.cone_plot(soc.circular(["x1 - 1", "x2 - 3"], [2], np.pi / 6))
    curves = figure.traverse(lambda curve: curve, [hv.Curve])
    edge, dual = (curve.array()[-1] for curve in curves[:2])
    assert curves[1].label == "dual cone"
    assert np.degrees([np.arctan2(*edge), np.arctan2(*dual)]) == pytest.approx([30, 60])


@pytest.mark.parametrize("kind", PLANTS)
def test_the_still_figure_can_be_printed(kind, tmp_path):
    problem, x, _, _ = PLANTS[kind](1, "affine")
    figure = dashboard.cone_plot(problem.replace(solutions=[x]), soc.ReSNA())
    (star,) = (layer for layer in figure if layer.label == "solution")
    (last,) = (layer for layer in figure if layer.label in ("last x", "last G(x)", "last point"))
    assert_allclose(last.array(), star.array(), atol=1e-6)
    dashboard.save(figure, tmp_path / "cone.svg")
    assert "solution" in (tmp_path / "cone.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1 -2\n3;4,", [1, -2, 3, 4]),
        ("[−∞, -Inf, np.inf, 1e20]", [-np.inf, -np.inf, np.inf, 1e20]),
        ("(0, 1)", [0, 1]),
        ("pi / 6, 30 deg 45°", np.radians([30, 30, 45])),
        ("atan(0.5)", [np.arctan(0.5)]),
        ("", []),
    ],
)
def test_typed_bounds_and_angles(text, values):
    assert read_numbers("upper", text) == pytest.approx(list(values))


@pytest.mark.parametrize("text", ["1 - 2", "x1", "nan"])
def test_and_what_is_no_list_of_numbers(text):
    with pytest.raises(ValueError, match="upper must hold numbers"):
        read_numbers("upper", text)
