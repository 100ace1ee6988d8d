import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import soc_core as soc
from tests.browser import (
    data,
    downloaded,
    enter,
    field,
    on_plot,
    opacity,
    pixel,
    press,
    until,
    until_current,
    until_in_url,
    until_on_plot,
)

WIDTH = "view.model.x_range.end - view.model.x_range.start"


def solution(page):
    file = downloaded(page, page.get_by_text("Download solution"))
    return pd.read_csv(io.BytesIO(file))


def test_pins_zoom_and_axes(visit):
    page = visit("problem=hao2022-ex5.2&pins=c1%3D10;sigma%3D1;method%3Dauto")
    expect(page.get_by_text(re.compile(r"^C Auto \(no tuning\): \d+ iterations"))).to_be_visible()
    press(page, "Pin run")
    enter(page, "α₀", "2")
    expect(page.get_by_text(re.compile("^now .*α₀ = 2"))).to_be_visible()
    expect(page.get_by_role("button", name="Pin run")).to_be_disabled()
    press(page, "Unpin C")
    until_in_url(page, "pins", "alpha0=1.5&c1=10;sigma=1&alpha0=1.5;alpha0=1.5".__eq__)
    expect(page.get_by_text(re.compile(r"^C .*α₀ = 1\.5.*: \d+ iterations"))).to_be_visible()
    expect(page.locator("[data-part=pins] > span", has_text="iterations")).to_have_count(4)
    legend = page.locator("[data-part=pins]").inner_text()
    page.reload()
    expect(page.locator("[data-part=pins]")).to_have_text(legend, use_inner_text=True)

    def last_step():
        points = on_plot(page, "Iterates", f"[{data('x')}.u.slice(-2), {data('x')}.v.slice(-2)]")
        return np.hypot(
            *np.subtract(*(pixel(page, "Iterates", *p) for p in zip(*points, strict=True)))
        )

    assert last_step() < 2
    whole = on_plot(page, "Iterates", WIDTH)
    press(page, "Zoom in")
    until_on_plot(page, "Iterates", f"{WIDTH} < {whole / 2}")
    page.get_by_label("follow").check()
    until_on_plot(page, "Iterates", f"{WIDTH} < {whole / 100}")
    assert last_step() > 40

    for k in (2, 4):  # back, and forward again
        err = float(
            page.locator("#iterations tbody tr").nth(k - 1).locator("td").nth(4).inner_text()
        )
        page.mouse.click(*pixel(page, "Convergence", k, err))
        expect(page.get_by_text(f"k = {k} of")).to_be_visible()
    page.get_by_label("hold axes").first.check()
    low = on_plot(page, "Convergence", "view.model.y_range.start")
    enter(page, "tolerance", "1e-10")
    until_on_plot(page, "Convergence", f"{data('shown')}.err.at(-1) < 1e-9")
    assert on_plot(page, "Convergence", "view.model.y_range.start") == low

    page.get_by_title("Fill the screen").nth(2).click()
    until_on_plot(page, "Convergence", "view.bbox.width > 1300 && view.bbox.height > 650")
    caption = "(frame) => getComputedStyle(frame, '::after').content"
    assert "so the method stops" in page.locator("[data-part=errors]").evaluate(caption)
    page.get_by_title("Fill the screen").nth(2).click()
    page.set_viewport_size({"width": 1920, "height": 1080})
    until_on_plot(page, "Convergence", "view.bbox.width < 700 && view.bbox.height > 400")


def test_a_failed_run_offers_a_remedy_and_all_is_named(visit):
    page = visit("problem=sun2021-ex6")
    expect(page.get_by_role("status")).to_contain_text("Stalled")
    expect(page.get_by_text("Download last point")).to_be_visible()
    press(page, "Solve it with Auto")
    expect(page.get_by_role("status")).to_contain_text("Solved")
    file, result = solution(page), soc.solve(soc.example("sun2021-ex6"))
    for column, values in {
        "x": result.x,
        "F(x)": result.y,
        "your variables": result.primal,
    }.items():
        assert file[column].dropna().tolist() == pytest.approx(values, abs=1e-12)

    slider = page.get_by_role("slider", name="tolerance slider")
    assert float(slider.get_attribute("aria-valuenow")) == soc.Auto().tol
    expect(page.get_by_role("figure", name=re.compile(r"^Iterates on K²\. x = \("))).to_be_visible()
    field(page, "method").focus()
    page.keyboard.press("Tab")
    help_style = "getComputedStyle(box.getRootNode().host, ':after')"
    shown = f"box => ['display', 'content'].map(key => {help_style}[key])"
    assert field(page, "tolerance").evaluate(shown) == ["block", f'"{soc.Auto.param.tol.doc}"']


def test_old_figures_are_dimmed_while_the_new_ones_are_computed(visit):
    page = visit("view=sensitivity")
    verdict = page.get_by_role("status")
    expect(verdict).to_contain_text("limits")
    for title in ("Err", "Slope"):
        on_plot(page, title, "0")
    field(page, "problem").select_option("nguyen2024-lcp5")
    enter(page, "n", "3000")
    expect(page.get_by_role("progressbar", name="Computing the map")).to_be_in_viewport()
    expect(page.get_by_role("progressbar", name="Computing the rate")).to_be_in_viewport()
    for part in (verdict, *page.get_by_role("figure").all()[:2]):
        until(page, lambda part=part: opacity(part) < 0.5)
    field(page, "problem").select_option("hao2022-ex5.1")
    until_in_url(page, "problem", "hao2022-ex5.1".__eq__)
    expect(page.get_by_role("progressbar")).to_have_count(0)
    for part in (verdict, *page.get_by_role("figure").all()):
        until_current(page, part)


def test_a_reload_keeps_the_editor_and_an_upload(visit, tmp_path):
    page = visit("view=problem&problem=nguyen2024-ncp1")
    press(page, "Open in the editor")
    formulas = field(page, "F(x), a formula on each line")
    expect(formulas).to_have_value("\n".join(soc.example("nguyen2024-ncp1").arguments["F"]))
    formulas.fill("x1 + unfinished(")
    expect(page.locator("p[role=alert]")).to_be_visible()

    n, random = 280, np.random.default_rng(0)
    A, x = np.eye(n) + random.random((n, n)) / n, 1 + random.random(n)
    np.savetxt(path := tmp_path / "big.csv", np.c_[A, A @ x], delimiter=",")
    assert 1.9e6 < path.stat().st_size < 2e6
    field(page, "way in").select_option(label="upload a file")
    expect(field(page, "cones")).to_have_value("")
    page.locator("input[type=file]").first.set_input_files(path)
    field(page, "cones").fill(f"{n}x1")
    expect(page.get_by_text(f"Size: {n} unknowns")).to_be_visible()
    assert solution(page).x.tolist() == pytest.approx(x)
    press(page, "solve")
    until_in_url(page, "view", "solve".__eq__)
    page.reload()
    expect(page.get_by_role("status")).to_contain_text("Solved")
    assert solution(page).x.tolist() == pytest.approx(x)
    press(page, "problem")
    expect(page.get_by_role("button", name="Remove big.csv")).to_be_visible()
    expect(field(page, "cones")).to_have_value(f"{n}x1")
    field(page, "way in").select_option(label="type formulas")
    expect(formulas).to_have_value("x1 + unfinished(")

    page.goto(re.sub(r"kept=\w+", "kept=another", page.url))
    expect(page.locator("p[role=alert]").first).to_contain_text("Load its file again")
