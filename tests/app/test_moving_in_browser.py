import json
from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import expect

import soc_core as soc
from dashboard._state.case import OWN, Case
from dashboard._state.python_code import python_code
from tests.browser import data, downloaded, enter, on_plot, pixel, press, until_in_url

BLOCK = soc.contact(np.eye(2), [-1, 2], 0.5)
PATH = "The solution's path"


def link(problem, **keys):
    return urlencode({"problem": "own", "data": Case(OWN, {}, problem).link} | keys)


def test_the_law_is_one_click_away(visit):
    page = visit(link(BLOCK, view="problem"))
    expect(page.get_by_text("r = D x = (1.6, -0.8)")).to_be_visible()
    press(page, "Coulomb's law")
    expect(page.get_by_text("r = D x = (1, -0.5)")).to_be_visible()
    expect(page.get_by_text("0 sticking, 1 sliding, 0 open")).to_be_visible()
    saved = json.loads(downloaded(page, page.get_by_text("Download problem")))
    assert (saved["version"], saved["law"]) == (2, "coulomb")
    until_in_url(page, "law", "coulomb".__eq__)
    page.reload()
    expect(page.get_by_text("r = D x = (1, -0.5)")).to_be_visible()
    press(page, "its relaxation")
    expect(page.get_by_text("r = D x = (1.6, -0.8)")).to_be_visible()


@pytest.mark.parametrize("saved", ["coulomb", "relaxed"])
def test_the_copied_code_keeps_the_law_whichever_was_downloaded(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soc.save(BLOCK.replace(law=saved), "problem.json")
    for law, r in (("coulomb", [1, -0.5]), ("relaxed", [1.6, -0.8])):
        exec(python_code(Case(OWN, {}, BLOCK).with_law(law), soc.Auto(), None), program := {})
        assert program["result"].primal == pytest.approx(r)


def test_the_path_of_a_projection_bends_where_b_crosses_the_cone_and_its_polar(visit):
    page = visit(link(soc.linear(np.eye(2), [0, 1], [2]), view="sensitivity"))
    press(page, "the data")
    expect(page.get_by_role("status")).to_contain_text("dx₁/db₁ = 0.5, dx₂/db₁ = 0.5.")
    expect(page.locator("#kinks tbody tr").last).to_contain_text("edgeinteriorbends")
    kinks = on_plot(page, PATH, f"[...{data('kinks')}.x]")
    assert kinks == pytest.approx([-1, 1], abs=1e-4)
    page.mouse.click(*pixel(page, PATH, 1.5, 0.5))
    expect(page.get_by_role("status")).to_contain_text("dx₁/db₁ = 1, dx₂/db₁ = 0.")
    enter(page, "tangent at", "0.5")
    expect(page.get_by_role("status")).to_contain_text("not differentiable")
    enter(page, "entry", "3")
    expect(page.get_by_text("this problem has only 2")).to_be_visible()
    press(page, "the parameters")
    expect(page.locator("#sensitivity")).to_be_visible()
