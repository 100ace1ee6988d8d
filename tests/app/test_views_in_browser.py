import io
import json
import re
from urllib.parse import urlencode

import pandas as pd
import pytest
from playwright.sync_api import expect

import soc_core as soc
from dashboard._state.case import Case
from tests.browser import (
    data,
    downloaded,
    enter,
    field,
    file_inputs,
    on_plot,
    pixel,
    press,
    until_in_url,
    until_on_plot,
)


def tables_download(page):
    assert b"\\end{document}" in downloaded(page, page.get_by_text("LaTeX", exact=True))
    return pd.read_csv(io.BytesIO(downloaded(page, page.get_by_text("CSV", exact=True))))


def distance(page, function):
    return page.locator("#functions tr", has_text=function).locator("td").nth(1)


def test_smoothing(visit):
    page = visit("view=smoothing&functions=uniform,chks")
    expect(distance(page, "chks")).to_have_text("0.5")
    enter(page, "μ", "0.8")
    expect(distance(page, "uniform")).to_have_text("0.1")
    page.get_by_role("checkbox", name="psi2").check()
    enter(page, "p", "2")
    expect(distance(page, "psi2")).to_have_text("0.2")
    expect(page.locator(".katex").first).to_be_attached()
    until_on_plot(page, "Density", f"{data('curves')}.t.length == 4")


def test_sensitivity(visit):
    page = visit("view=sensitivity&method=lower-order&functions=uniform")
    expect(page.locator("#sensitivity")).to_contain_text("1.2639e-03")
    expect(page.get_by_role("status")).to_contain_text("α limits")
    until_on_plot(page, "Slope", "view.model.title.text == 'Slope: fitted -2.00. C = 12.6'")
    page.mouse.click(*pixel(page, "Err.", 6, -2))
    expect(page.get_by_role("status")).to_contain_text("μ limits")
    until_in_url(page, "alpha0", lambda alpha: float(alpha) == pytest.approx(1e6, rel=0.3))
    page.mouse.click(*pixel(page, "Newton steps", 2, 20))
    expect(field(page, "c₁")).to_have_value("2")
    expect(field(page, "c₂")).to_have_value("0.5")
    field(page, "table columns").select_option(label="σ")
    expect(page.locator("#sensitivity")).to_contain_text("σ = 0.25")
    assert tables_download(page).shape == (2, 10)
    assert b"<image" in downloaded(page, page.locator('[title="Save as SVG"]').first)


def test_compare(visit):
    page = visit("view=compare&methods=auto,sppa")
    expect(page.get_by_role("status")).to_contain_text("12 of 12 runs solved")
    assert on_plot(page, "Performance profile", "view.model.renderers.length") == 2
    assert len(tables_download(page)) == 12

    saved = downloaded(page, page.get_by_text("CSV", exact=True))
    field(page, "compare").select_option(label="runs from a file")
    file = {"name": "runs.csv", "mimeType": "text/csv", "buffer": saved}
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_role("group", name="methods").get_by_label(soc.Auto.title).uncheck()
    expect(page.get_by_role("status")).to_contain_text("6 of 6 runs solved. Cheapest")
    assert on_plot(page, "Data profile: 6 runs", "view.model.renderers.length") == 1
    until_in_url(page, "study", "file".__eq__)
    page.reload()
    expect(page.get_by_role("status")).to_contain_text("6 of 6 runs solved")
    press(page, "Remove runs.csv")
    expect(page.get_by_role("status")).to_contain_text("Open a store")

    field(page, "compare").select_option(label="Wu 2025: Example 3")
    expect(page.get_by_role("status")).to_contain_text("of 100 runs")
    press(page, "Cancel")
    expect(page.get_by_role("status")).to_contain_text("Cancelled after")
    field(page, "compare").select_option(label="p in ψ₂ᵖ")
    expect(page.get_by_role("status")).to_contain_text("24 of 24 runs solved")


def test_networks(visit):
    page = visit("view=networks&starts=2")
    expect(page.get_by_role("status")).to_contain_text("smoothed-nr: solved")
    assert on_plot(page, "Trajectories from 2", "view.model.renderers.length") == 2
    assert on_plot(page, "Err against time", "view.model.renderers.length") == 5
    enter(page, "hand's time", "0")
    assert on_plot(page, "Friction used: 100%, idle, 100%", "view.model.output_backend") == "canvas"


def test_papers(visit):
    page = visit("view=papers")
    expect(page.get_by_role("status")).to_contain_text(
        "46 of 48 comparable cells match; 2 are only"
    )
    field(page, "table").select_option("dong2022-table2")
    expect(page.get_by_role("status")).to_contain_text("20 of 21")
    assert len(tables_download(page)) == 21
    expect(page.get_by_text("differs from ours in a single digit")).to_be_visible()
    page.get_by_role("cell", name="printed 1.7992").press("Enter")
    expect(page.get_by_role("status")).to_contain_text("Solved in 5 iterations")
    assert until_in_url(page, "view", "solve".__eq__).items() >= {"x0": "1000", "q": "2"}.items()
    press(page, "papers")
    expect(page.get_by_role("status")).to_contain_text("20 of 21")


def test_typing_pasting_and_uploading_problems(visit, tmp_path):
    page = visit("view=problem")
    formulas = field(page, "F(x), a formula on each line")
    field(page, "cones").fill("2")
    formulas.fill('__import__("os")\nx2')
    expect(page.locator("p[role=alert]")).to_contain_text("not allowed")
    formulas.fill("x1^3 - 27\nx2 - 1")
    field(page, "name").fill(markup := "<img src=x onerror=alert(1)> $$x$$")
    expect(page.get_by_text("x = (3, 1)")).to_be_visible()
    expect(page.get_by_role("heading", name=markup)).to_be_visible()
    saved = json.loads(downloaded(page, page.get_by_text("Download problem")))
    assert saved["F"] == ["x1^3 - 27", "x2 - 1"]
    keys = until_in_url(page, "data", lambda packed: Case.from_link(packed).own.name == markup)
    shared = visit(urlencode(keys | {"view": "solve"}))
    expect(shared.get_by_role("status")).to_contain_text(re.compile("Solved.*reference from Auto"))
    shared.close()

    field(page, "way in").select_option(label="paste a matrix")
    field(page, "A, for F(x) = A x − b").fill("[2 0 8; 0 2 2]")
    expect(page.get_by_text("x = (4, 1)")).to_be_visible()

    field(page, "way in").select_option(label="upload a file")
    (path := tmp_path / "mine.csv").write_text("a;b;c\r\n0,5;0;3\r\n0;1;−2", encoding="utf-16")
    expect(field(page, "cones")).to_have_value("")
    page.locator("input[type=file]").first.set_input_files(path)
    expect(page.get_by_text("Give the cones")).to_be_visible()
    field(page, "cones").fill("2")
    expect(page.get_by_text("x = (6, -2)")).to_be_visible()
    expect(page.get_by_text("Symmetric: yes. Monotone: yes.")).to_be_visible()

    first, second = file_inputs(page)
    soc.save(soc.linear([[1]], [7], [1]), own := tmp_path / "own.json")
    first.set_input_files(own)
    expect(page.get_by_text("x = (7)")).to_be_visible()
    expect(page.get_by_text("its own cones, not those given")).to_be_visible()
    path.write_text("Stiffness\n1.0e+03 *\n 2 0\n 0 2")
    first.set_input_files(path)
    expect(page.get_by_text("b is missing")).to_be_visible()
    (b := tmp_path / "b.txt").write_text("[8000 2000]'")
    second.set_input_files(b)
    expect(page.get_by_text("x = (4, 1)")).to_be_visible()
    expect(page.get_by_text("b from b.txt; scaled by 1e3; line 1 taken as a title")).to_be_visible()
    press(page, "solve")
    expect(page.get_by_role("heading", name="mine")).to_be_attached()
    expect(page.get_by_role("status")).to_contain_text("Solved")
