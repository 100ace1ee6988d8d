import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser import data, enter, field, on_plot, until_in_url


def to_solve_view(page):
    expect(page.get_by_text("Solved in")).to_be_visible()
    until_in_url(page, "data", bool)
    page.goto(page.url.replace("view=problem", "view=solve"))


def test_a_circular_cone_is_typed_and_drawn_with_its_dual(visit):
    page = visit("view=problem&entry=circular")
    field(page, "F(x), a formula on each line").fill("x1\nx2 - 4")
    enter(page, "cones", "2")
    enter(page, "half-angle", "30")
    expect(page.get_by_text("strictly between 0 and π/2")).to_be_visible()
    enter(page, "half-angle", "30°")
    expect(page.get_by_text("x = (1.73205, 1)")).to_be_visible()
    to_solve_view(page)
    for name, degrees in (("edge", 30), ("dual", 60)):
        line = on_plot(page, "Iterates on a cone of 30°", data(name))
        u, v = np.abs(line["u"]), np.array(line["v"])
        is_uncut = (v > 0) & (v < v.max()) | (u == u[v == v.max()].min())
        assert np.degrees(np.arctan2(u, v))[is_uncut] == pytest.approx(degrees)


def test_a_box_is_typed_and_drawn_as_a_step(visit):
    page = visit("view=problem&entry=box")
    field(page, "lower bounds").fill("-1")
    field(page, "upper bounds").fill("2")
    field(page, "F(x), a formula on each line").fill("x1 - 3")
    to_solve_view(page)
    step = on_plot(page, "Iterates of x₁ in [-1, 2]", data("axes"))
    assert step["u"] == [-1, -1, 2, 2] and step["v"][1:3] == [0, 0]
    star = on_plot(page, "Iterates of x₁", data("solution"))
    assert (star["u"], star["v"]) == ([2], [-1])
