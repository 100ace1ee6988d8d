"""Back, a reload, a lost connection and a hasty click: each leaves a page that tells the truth."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import soc_core as soc
from dashboard._state.error_map import _FINE
from tests.browser import (
    data,
    downloaded,
    enter,
    field,
    file_inputs,
    free_port,
    kept_files,
    on_plot,
    opacity,
    pixel,
    press,
    served,
    until,
    until_current,
    until_in_url,
    until_on_plot,
)

FORMULAS = "F(x), a formula on each line"
KEEP_THE_SOCKET = """window.WebSocket = class extends WebSocket {
    constructor(...given) { super(...given); window.socket = this } }"""
# The page reloads as soon as it finds its server, which may be half a second after a loss.
HIDE_THE_SERVER = """() => {
    const real = fetch, isShown = new Promise((resolve) => (window.showServer = resolve))
    window.fetch = (...given) => isShown.then(() => real(...given)) }"""
UNRENDERED_TWINS = """async () => {
    const {build_view} = Bokeh.require("core/build_views")
    for (const {model} of [...Bokeh.index.all_views()])
        if (model.tags?.[0]?.startsWith("typed.")) await build_view(model, {parent: null}) }"""


def first_alpha(page):
    return page.locator("#iterations tbody tr").first.locator("td").nth(1)


def test_back_and_forward(visit):
    page = visit("view=papers")
    page.get_by_role("cell", name="printed 3.1682e-04").first.click()
    expect(first_alpha(page)).to_have_text("200")
    expect(page.get_by_text("k = 1 of")).to_be_visible()
    until_in_url(page, "alpha0", "200".__eq__)
    entries = page.evaluate("history.length")
    for alpha in ("300", "400"):
        enter(page, "α₀", alpha)
        until_in_url(page, "alpha0", alpha.__eq__)
    assert page.evaluate("history.length") == entries
    field(page, "problem").select_option("hao2022-ex5.2")
    expect(page.get_by_role("heading", name="hao2022-ex5.2")).to_be_attached()
    until_in_url(page, "problem", "hao2022-ex5.2".__eq__)
    page.go_back()
    expect(page.get_by_role("heading", name="hao2022-ex5.1")).to_be_attached()
    page.go_back()
    expect(page.locator("#cells")).to_be_visible()
    page.go_forward()
    expect(first_alpha(page)).to_have_text("400")
    assert page.evaluate("history.length") == entries + 1


def test_a_step_lets_the_axes_go_and_a_reload_keeps_the_theme(visit):
    page = visit("lesson=sensitivity&step=5")
    hold = page.get_by_label("hold axes").first
    hold.check()
    press(page, "Light or dark")
    press(page, "Next")
    expect(page.get_by_role("heading", name="hao2022-ex5.2")).to_be_attached()
    expect(hold).not_to_be_checked()
    until_in_url(page, "step", "6".__eq__)
    page.go_back()
    expect(page.get_by_text("5 of 7")).to_be_visible()
    page.reload()
    expect(field(page, "α₀")).to_have_css("background-color", "rgb(18, 18, 18)")


def test_downloads_and_pins_follow_the_settings(visit):
    page = visit("pins=c1%3D2;c1%3D4;c1%3D5&c1=1.1")
    table = page.locator("#iterations")
    expect(table.locator("tbody tr").last).to_be_in_viewport()
    page.get_by_role("button", name="Unpin A").dblclick(delay=150)
    assert until_in_url(page, "pins", lambda pins: "2" not in pins)["pins"] == "c1=4;c1=5"

    field(page, "α₀").fill("77")  # it is sent when the button takes the focus
    file = pd.read_csv(io.BytesIO(downloaded(page, page.get_by_text("CSV", exact=True))))
    assert file["α"][0] == 77 and set(file.problem) == {"hao2022-ex5.1"}
    assert "α₀ = 77, μ₀ = 0.01, c₁ = 1.1" in file.settings[0]
    assert b"hao2022-ex5.1" in downloaded(page, page.get_by_text("LaTeX", exact=True))
    expect(page.get_by_role("button", name="Unpin")).to_have_count(2)

    field(page, "method").select_option(label=soc.Auto.title)
    expect(table).to_contain_text("phase")
    press(page, "Handout")
    press(page, "Build")
    expect(page.get_by_text("Download handout")).to_be_visible()
    field(page, "problem").select_option("hao2022-ex5.2")
    expect(page.get_by_text("build the handout again")).to_be_visible()
    expect(page.get_by_text("Download handout")).to_have_count(0)


def test_a_click_on_the_map_goes_to_the_cell_of_the_tooltip(visit):
    page = visit("view=sensitivity")
    expect(page.get_by_role("status")).to_contain_text("At α₀ = 1.5 ")
    is_fine = f"layer => layer.data_source?.data.image?.[0]?.shape[0] == {_FINE}"
    until_on_plot(page, "Err", f"view.model.renderers.some({is_fine})")  # a coarse map comes first
    where = pixel(page, "Err", 4.06, -6.07)
    right = on_plot(page, "Err", "view.frame.bbox.right - view.frame.x_scale.compute(4.06)")
    page.mouse.click(where[0] + right + 10, where[1])  # on the colour bar
    enter(page, "c₁", "4")
    assert until_in_url(page, "c1", "4".__eq__)["alpha0"] == "1.5"
    page.mouse.move(*where)
    told = page.get_by_text(re.compile(r"^α = \S+, μ = ")).inner_text()
    alpha, mu, err = re.match(r"α = (\S+), μ = (\S+)\s+Err = (\S+),", told).groups()
    page.mouse.click(*where)
    keys = until_in_url(page, "alpha0", "1.5".__ne__)
    assert (float(keys["alpha0"]), float(keys["mu0"])) == (float(alpha), float(mu))
    expect(page.get_by_role("status")).to_contain_text(f"Err is {float(err):.1e}")


def test_files_stay_in_sight_and_a_refused_one_loses_nothing(visit, tmp_path):
    n = 450
    A = np.eye(n) + np.random.default_rng(0).random((n, n)) / n
    np.savetxt(matrix := tmp_path / "A.csv", A, delimiter=",")
    np.savetxt(vector := tmp_path / "b.csv", A @ np.full(n, 7.0))
    (bad := tmp_path / "bad.csv").write_text("no numbers")
    assert matrix.stat().st_size > 5e6
    page = visit("view=problem&entry=file")
    field(page, "cones").fill(f"{n}x1")
    first, second = file_inputs(page)
    second.set_input_files(vector)
    first.set_input_files(matrix)
    # Its name shows once the browser has read it, while it is still on its way to the server.
    expect(page.get_by_text(re.compile(r"A\.csv")).first).to_be_visible()
    press(page, "smoothing")
    until_in_url(page, "kept", bool)
    press(page, "problem")
    expect(page.get_by_text("x = (7, 7,")).to_be_visible()
    expect(page.get_by_role("button", name="Remove")).to_have_count(2)

    first.set_input_files(bad)
    refusal = page.locator("p[role=alert]")
    expect(refusal).to_contain_text("bad.csv")
    page.reload()
    expect(page.get_by_text("x = (7, 7,")).to_be_visible()
    expect(refusal).to_contain_text("bad.csv")
    until(page, lambda: opacity(page.get_by_role("status")) < 0.5)

    soc.save(soc.linear([[1]], [5], [1]), own := tmp_path / "own.json")
    assert "b.csv" in kept_files(page)
    press(page, "Remove b.csv")
    assert "b.csv" not in kept_files(page)
    first.set_input_files(own)
    expect(page.get_by_text("x = (5)")).to_be_visible()
    until_current(page, page.get_by_role("status"))
    until_in_url(page, "data", bool)
    page.go_back()
    expect(page.get_by_text("x = (7, 7,")).to_be_visible()
    expect(page.get_by_text("These fields hold another problem")).to_be_visible()
    page.go_forward()
    expect(page.get_by_text("x = (5)")).to_be_visible()
    expect(page.get_by_text("These fields hold another problem")).to_have_count(0)


@pytest.mark.parametrize("cut", ["socket.close()", "socket.send = () => {}"], ids=["cut", "silent"])
def test_a_lost_connection_is_told_at_once(new_page, server, cut):
    url, _ = server
    page = new_page()
    page.add_init_script(KEEP_THE_SOCKET)
    page.goto(f"{url}?lesson=sensitivity&step=5")
    expect(page.get_by_role("status")).to_contain_text("Solved")
    page.evaluate(HIDE_THE_SERVER)
    page.evaluate(f"void ({cut})")
    expect(page.locator("#trouble")).to_contain_text("connection")
    assert opacity(page.get_by_role("status")) < 0.5
    if "close" in cut:
        press(page, "Next")
        page.get_by_role("slider", name="α₀ slider").press("End")
        page.evaluate("showServer()")
        expect(first_alpha(page)).to_have_text("1e8")
        until_in_url(page, "step", "6".__eq__)
        until_current(page, page.get_by_role("status"))
    page.faults[:] = [fault for fault in page.faults if "not connected" not in fault]


def test_the_page_outlives_a_restart_with_what_was_typed(new_page, tmp_path):
    page, port = new_page(), free_port()
    with served(tmp_path / "first", port=port) as (url, _):
        page.goto(f"{url}?view=problem")
        field(page, "cones").fill("2")
        field(page, FORMULAS).fill("x1 - 3\nx2 - 1")
        expect(page.get_by_text("x = (3, 1)")).to_be_visible()
    expect(page.locator("#trouble")).to_contain_text("The connection to the server is lost")
    field(page, FORMULAS).fill("x1 - 8\nx2 - 1")
    field(page, "name").fill("typed meanwhile")
    with served(tmp_path / "second", port=port):
        expect(page.get_by_text("x = (8, 1)")).to_be_visible()
        expect(page.get_by_role("heading", name="typed meanwhile")).to_be_visible()
        expect(page.locator("#trouble")).to_be_hidden()
        page.goto("about:blank")
    expected = re.compile("ERR_CONNECTION|not connected")
    page.faults[:] = [fault for fault in page.faults if not expected.search(fault)]


def test_a_fault_in_the_browser_is_told_or_does_no_harm(visit):
    page = visit("view=smoothing")
    on_plot(page, "Density", "0")
    # A widget that is still waiting to be rendered must not keep a change from the others.
    page.evaluate(UNRENDERED_TWINS)
    field(page, "or start from").select_option(label="Hao φ₄ huber")
    expect(field(page, "its support")).to_have_value("-1, 0")
    expect(page.locator("#functions")).to_contain_text("own")
    until_on_plot(page, "Density", f"{data('curves')}.y.length == 7")

    on_plot(page, "Density", "view.model.document.get_model_by_name = () => null, 0")
    enter(page, "μ", "0.3")
    expect(page.locator("p[role=alert]")).to_contain_text("This figure could not be drawn")
    enter(page, "μ", "0.4")
    expect(page.locator("p[role=alert]")).to_have_count(0)
    expect(page.get_by_role("figure", name="Density").locator("canvas").first).to_be_visible()
    assert len(page.faults) == 1
    page.faults.clear()
