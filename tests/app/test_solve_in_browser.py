import io
import re
from urllib.parse import urlencode
from xml.etree import ElementTree

import numpy as np
from PIL import Image
from playwright.sync_api import expect

import soc_core as soc
from soc_core.text import read_start
from tests.browser import (
    data,
    downloaded,
    drag,
    enter,
    field,
    on_plot,
    pixel,
    press,
    until,
    until_in_url,
    until_on_plot,
)

DESIGN = (
    "problem=hao2022-ex5.1&method=lower-order&smoothing=uniform&sigma=0.5"
    "&alpha0=100&mu0=1e-5&c1=10&c2=0.1"
)


def rows(page):
    return page.locator("#iterations tbody tr")


def test_each_of_the_seven_controls_moves_the_page(visit):
    page = visit(DESIGN)
    expect(rows(page).first).to_contain_text("1.2639e-03")
    table = page.locator("#iterations")
    for label in ("problem", "smoothing function", "σ", "α₀", "μ₀", "c₁", "c₂"):
        expect(field(page, label)).to_be_in_viewport(ratio=1)
    for part in (table.locator(".."), page.get_by_role("status")):
        expect(part).to_be_in_viewport(ratio=1)
    assert on_plot(page, "φ⁻", "view.el.getBoundingClientRect().bottom") < 768

    changes = {"smoothing function": "Hao φ₃ chks", "σ": "2/3", "α₀": "37", "μ₀": "1e-3", "c₁": "4"}
    for label, text in (changes | {"c₂": "0.3", "problem": "hao2022-ex5.3"}).items():
        before = table.inner_text()
        if label in ("problem", "smoothing function"):
            field(page, label).select_option(label=text)
        else:
            enter(page, label, text)
        expect(table).not_to_have_text(before, use_inner_text=True)
    keys = until_in_url(page, "problem", "hao2022-ex5.3".__eq__)
    assert keys.items() >= {"alpha0": "37", "smoothing": "chks", "c2": "0.3"}.items()

    other = visit(urlencode(keys))
    until(page, lambda: other.locator("#iterations").inner_text() == table.inner_text())
    page.get_by_role("slider", name="α₀ slider").press("ArrowRight")
    expect(field(page, "α₀")).not_to_have_value("37")
    press(page, "Use the paper's parameters")
    expect(rows(page).first.locator("td").nth(1)).to_have_text("1000")
    expect(field(other, "α₀")).to_have_value("37")


def test_a_bad_url_value_loses_nothing_else(visit):
    page = visit("sigma=7&alpha0=123&x0=1,2,3&nonsense=<b>1</b>&problem=hao2022-ex5.1")
    expect(page.locator("p[role=alert]").first).to_contain_text("σ must be a number in (0, 1]")
    expect(page.get_by_text("“start” has 3 entries")).to_be_visible()
    expect(rows(page).first.locator("td").nth(1)).to_have_text("123")
    enter(page, "c₂", "lots")
    expect(page.locator("p[role=alert]").first).to_contain_text("c₂ must be a number")
    enter(page, "c₁", "4")
    expect(field(page, "c₂")).to_have_value("0.3")


def test_playing_dragging_pinning_and_taking_things_away(visit, capsys):
    page, sent = visit(), []
    expect(rows(page).last).to_have_class("current")
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    page.reload()
    expect(rows(page).last).to_have_class("current")
    # The tab greets the server once, and may do so after the first picture.
    until(page, lambda: any('"found"' in str(frame) for frame in sent))
    sent.clear()
    rows(page).nth(2).click()
    expect(page.get_by_text("k = 3 of 8")).to_be_visible()
    assert on_plot(page, "Convergence", f"{data('shown')}.k") == [1, 2, 3]
    page.mouse.move(*pixel(page, "Convergence", 2, 0.45711))
    expect(page.get_by_text("k = 2: Err = 4.5711e-1")).to_be_visible()
    page.get_by_role("slider", name="iteration").press("ArrowLeft")
    expect(rows(page).nth(1)).to_have_class("current")
    press(page, "Reset")
    expect(page.get_by_text(re.compile("k = 0 of"))).to_be_visible()
    press(page, "Step")
    expect(rows(page).first).to_have_class("current")
    press(page, "Play")
    expect(page.get_by_text(re.compile("k = [3-9] of"))).to_be_visible()

    expect(rows(page).last).to_have_class("current")
    assert not [frame for frame in sent if "ModelChanged" in frame or "data_event" in frame]

    press(page, "Pin run")
    expect(page.get_by_role("button", name="Unpin")).to_be_visible()
    drag(page, pixel(page, "Iterates", 2, 0), pixel(page, "Iterates", -1, 0.5))
    x0 = until_in_url(page, "x0", lambda x0: np.allclose(read_start(x0), [0.5, -1], atol=0.1))["x0"]
    assert any("data_event" in frame for frame in sent)
    until_on_plot(page, "Convergence", f"{data('pinned')}.x[0]?.length == 8")

    press(page, "Copy as Python")
    program = {}
    expect(page.locator("pre")).to_contain_text(f"x0={read_start(x0)}")
    exec(page.locator("pre").inner_text(), program)
    assert f"x = {program['result'].x.tolist()}" in capsys.readouterr().out
    expect(rows(page).last).to_contain_text(f"{program['result'].err:.4e}")
    assert b"Val,Err" in downloaded(page, page.get_by_text("CSV", exact=True))
    assert b"longtable" in downloaded(page, page.get_by_text("LaTeX", exact=True))
    png = Image.open(io.BytesIO(downloaded(page, page.locator('[title="Save as PNG"]').nth(2))))
    down, _ = np.nonzero((np.array(png.convert("RGB")) == (230, 159, 0)).all(axis=2))
    assert (
        png.width >= 1200 and np.ptp(down) > png.height / 4
    )  # the curve of Val, not just its legend
    svg = ElementTree.fromstring(downloaded(page, page.locator('[title="Save as SVG"]').first))
    assert "Iterates on K²" in (words := "".join(svg.itertext())) and "drag" not in words


def test_every_method_blocks_and_rotation(visit):
    page = visit("problem=hao2022-ex5.5")
    rim = f"{data('edge')}.u[0]"
    before, centre = on_plot(page, "Iterates on K³", rim), pixel(page, "Iterates", 0, 0.5)
    drag(page, centre, (centre[0] + 60, centre[1]))
    until_on_plot(page, "Iterates", f"Math.abs({rim} - {before}) > 1e-3")
    assert [name[:2] for name in on_plot(page, "Iterates", f"{data('names')}.text")] == [
        "x₁",
        "x₂",
        "x₃",
    ]
    page.get_by_label("block").fill("2")
    page.get_by_label("block").press("Enter")
    assert on_plot(page, "Iterates on K⁴", "view.model.below[0].axis_label") == "‖x̄‖"
    for method in reversed(soc.methods().values()):
        before = page.locator("#iterations").inner_text()
        field(page, "method").select_option(label=method.title)
        expect(page.locator("#iterations")).not_to_have_text(before, use_inner_text=True)
        expect(page.get_by_role("status")).to_contain_text("Solved in")
        expect(field(page, "σ")).to_have_count(int(method.key in ("lower-order", "sppa")))


def test_a_long_run_streams_and_is_retired(visit):
    page = visit("problem=sun2021-ex3&method=network&kind=projection&integrator=Radau")
    expect(page.get_by_role("status")).to_contain_text("so far")
    field(page, "method").select_option(label=soc.methods()["auto"].title)
    expect(page.get_by_role("status")).to_contain_text("Solved in")
    page.wait_for_timeout(1000)
    expect(rows(page).first).to_contain_text("newton")


def test_a_lesson_link_hides_controls_on_a_dark_tablet(visit):
    page = visit("alpha0=7")
    press(page, "Lesson link")
    page.get_by_role("checkbox", name="σ").check()
    link = page.get_by_role("link", name="Open the lesson link")
    expect(link).to_have_attribute("href", re.compile("hide=sigma"))
    expect(link).to_be_in_viewport()
    page.context.grant_permissions(["clipboard-read"])
    press(page, "Copy link")
    address, _, keys = page.evaluate("navigator.clipboard.readText()").partition("?")
    assert page.url.startswith(address)
    lesson = visit(keys + "&theme=dark", width=820, height=1100)
    expect(field(lesson, "α₀")).to_have_value("7")
    expect(field(lesson, "σ")).to_have_count(0)
    expect(field(lesson, "α₀")).to_have_css("background-color", "rgb(18, 18, 18)")
    expect(field(lesson, "α₀")).to_have_css("color", "rgb(238, 238, 238)")
    assert on_plot(lesson, "Convergence", "view.el.getBoundingClientRect().right") <= 820
    assert (
        on_plot(lesson, "Convergence", "view.visuals.background_fill.get_fill_color()") == "#121212"
    )
