import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import soc_core as soc
from dashboard._jobs.task import Pace
from dashboard._plots.dynamics import USUAL_RHO, speed_patch
from dashboard._plots.hand import LENGTH_OF_A_NEWTON
from dashboard._state.case import OWN, Case
from dashboard._state.flows import trajectories
from dashboard._state.hand import grasp_at, grasp_forces, lap
from tests.browser import enter, field, on_plot, press, query, until_in_url, until_on_plot

SEGMENT = soc.linear([[1, 1], [1, 1]], [1, 1], [1, 1])  # x1 + x2 = 1
INFEASIBLE = soc.linear([[0]], [1], [1])
LAST_TIME = "view.views.get_one(view.model.renderers[0]).glyph.x.findLast(Number.isFinite)"
AXIS = "[view.model.x_range.start, view.model.x_range.end]"


@pytest.mark.parametrize(
    ("problem", "kind", "count", "sentence"),
    [
        ("sun2021-ex4", "smoothed-nr", 3, "The 3 flows settled on 3 different solutions."),
        ("three-solutions", "smoothed-nr", 3, "The 3 flows settled on 3 different solutions."),
        ("hao2022-ex5.1", "smoothed-nr", 2, "The 2 flows settled on the same solution."),
        ("hao2022-ex5.1", "projection", 1, "The flow settled on a solution."),
        (SEGMENT, "projection", 3, "different points of one connected set of solutions."),
        (INFEASIBLE, "smoothed-nr", 2, "The 2 flows came to rest where nothing is solved."),
        ("three-solutions", "projection", 3, "1 settled on a solution, and 2 did not settle."),
    ],
)
def test_the_sentence_says_where_the_flows_end(problem, kind, count, sentence):
    case = Case.example(problem) if isinstance(problem, str) else Case(OWN, {}, problem)
    *_, flows = trajectories(Pace(), case, kind, count)
    assert flows.summary.endswith(sentence)


def test_the_stretched_times_are_those_of_a_run_at_that_speed():
    problem = soc.example("hao2022-ex5.1")
    usual, slow = (soc.solve(problem, soc.Network(rho=rho)).history for rho in (USUAL_RHO, 20))
    factor = speed_patch(20)["stretch"]["args"]["factor"]
    assert_allclose(np.interp(factor * usual.time, slow.time, slow.err), usual.err, atol=0.01)


@pytest.mark.parametrize("time", [0, 0.5, 1, 1.9])
def test_the_hand_s_forces_and_torques_balance(time):
    forces = grasp_forces(soc.solve(soc.example("sun2021-ex7", time=time)).primal)
    grasp = grasp_at(time, forces)
    assert_allclose(grasp.forces.sum(axis=0), -grasp.load, atol=1e-6)
    assert_allclose(np.cross(grasp.contacts, grasp.forces).sum(axis=0), 0, atol=1e-6)
    assert_allclose((grasp.forces * grasp.normals).sum(axis=1), forces[:, 0])


def test_the_drawn_arrows_balance_all_round_the_lap():
    drawing = json.loads(next(lap(Pace())))["figures"][0]
    arrows = [patch["arrows"]["data"] for patch in drawing["patches"]]
    lines = np.array([[one["x"], one["y"]] for one in arrows])  # time, axis, arrow, point
    shafts = (lines[..., 1] - lines[..., 0]) / LENGTH_OF_A_NEWTON
    assert_allclose(shafts.sum(axis=2), 0, atol=1e-4)
    assert_allclose(shafts[10, :, 3], [0.30037, -0.88240], atol=1e-4)  # the paper's load at 0.5 s


def hand_is_at(page, time):
    on_plot(page, f"The hand at {time:.2f} s", "true")
    line = "view.model.document.get_model_by_name('line')"
    until_on_plot(page, "The hand's three forces", f"{line}.location == {time}")
    expect(field(page, "hand's time")).to_have_value(f"{time:g}")


def test_the_speed_and_the_hand_s_lap(visit):
    page = visit("view=networks&starts=2&hand_time=0")
    expect(page.get_by_role("note")).to_have_text("The 2 flows settled on the same solution.")
    titles = "Trajectories", "Err against time"
    ends = {title: on_plot(page, title, LAST_TIME) for title in titles}
    axes = {title: on_plot(page, title, AXIS) for title in titles}

    def curves_end_ten_times_later():
        for title in titles:
            until_on_plot(page, title, f"Math.abs({LAST_TIME} / {ends[title]} - 10) < 1e-3")
            assert on_plot(page, title, AXIS) == axes[title]

    assert "flow_rho" not in query(page)
    enter(page, "ρ", "100")
    curves_end_ten_times_later()

    # Pause is pressed from within the page, since the lap could end before a slow test's click.
    hand_is_at(page, 0)
    page.get_by_role("button", name="Play").evaluate("""async (button) => {
        const drawing = button.getRootNode().querySelector("[role=figure]")
        button.click()
        while (drawing.ariaLabel.includes("at 0.00 s")) await new Promise(requestAnimationFrame)
        if (button.textContent == "Pause") button.click() }""")
    paused = until_in_url(page, "hand_time", lambda text: float(text) > 0)["hand_time"]
    hand_is_at(page, float(paused))

    enter(page, "hand's time", "2.3")
    hand_is_at(page, 2.3)
    press(page, "Play")
    until_in_url(page, "hand_time", "2.5".__eq__)
    hand_is_at(page, 2.5)
    on_plot(page, "Friction used: 100%, idle, 100%", "true")

    page.goto(page.url)
    hand_is_at(page, 2.5)
    curves_end_ten_times_later()
