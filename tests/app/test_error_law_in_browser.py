"""The second built-in class, step by step. Each answer has to be found on the screen."""

import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser import (
    data,
    downloaded,
    enter,
    field,
    on_plot,
    pixel,
    press,
    until_in_url,
    until_on_plot,
)


def status(page):
    return page.get_by_role("status")


def err_at(page, where):
    expect(status(page)).to_contain_text(where)
    return float(re.search(r"Err is (\S+),", status(page).inner_text())[1])


def the_law(page):
    on_plot(page, "Slope: fitted -2.00. C = 12.6", "0")
    last = "Object.values(view.model.renderers[{}].data_source.data)[1].at(-1)"
    enter(page, "μ₀", "1e-3")
    until_on_plot(page, "Slope", f"{last.format(2)} > 1e-4")
    band, point = (on_plot(page, "Slope", last.format(layer)) for layer in (0, 2))
    assert band == pytest.approx(point, rel=0.01)


def an_accuracy(page):
    for sigma, alpha in (("1", "5e+06"), ("1/2", "5000")):
        enter(page, "σ", sigma)
        press(page, "Find α and μ")
        assert err_at(page, f"At α₀ = {alpha} ") < 1e-6
        expect(page.get_by_text("below the 1e-6 that you want")).to_be_visible()


def a_smaller_sigma(page):
    errs = page.locator("#sensitivity tbody tr").nth(1).locator("td")
    expect(errs).to_have_text(
        ["φ₅ uniform", "Err", re.compile("^7.2"), re.compile("^1.1.*01"), re.compile("^3.1")]
    )
    enter(page, "α₀", "4000")
    expect(errs.nth(2)).to_have_text(re.compile("e-05"))
    expect(errs.nth(4)).to_have_text(re.compile("e-02"))


def a_larger_alpha(page):
    errs = []
    for alpha in (1e4, 1e6):
        enter(page, "α₀", str(alpha))
        errs.append(err_at(page, f"At α₀ = {alpha:g} "))
        expect(status(page)).to_contain_text("the tail of φ⁻")
    assert errs[1] > 50 * errs[0]


def the_theorems(page):
    expect(page.get_by_text("The assumption does not hold here.")).to_have_count(3)
    expect(page.get_by_text("Our error law does not apply")).to_be_visible()
    field(page, "problem").select_option("hao2022-ex5.1")
    expect(page.get_by_text("The bound's slope is then -2.")).to_be_visible()
    field(page, "costs up").select_option(label="σ")
    until_on_plot(page, "Newton steps", "view.model.left[0].axis_label == 'σ'")
    until_in_url(page, "cost_up", "sigma".__eq__)
    page.reload()
    expect(page.get_by_text("The bound's slope is then -2.")).to_be_visible()
    page.mouse.click(*pixel(page, "Newton steps", 2, 23))
    expect(field(page, "σ")).to_have_value("1")


def along_a_run(page):
    until_on_plot(page, "Convergence", f"{data('law')}.y.length == 8")
    marks, law = (on_plot(page, "Convergence", f"{data('law')}.{key}") for key in ("marker", "y"))
    assert marks == 3 * ["x"] + 5 * ["circle"]
    assert law[3:] == pytest.approx(
        on_plot(page, "Convergence", f"{data('shown')}.err")[3:], rel=0.05
    )
    page.get_by_label("law", exact=True).uncheck()
    until_on_plot(page, "Convergence", f"{data('law')}.y.length == 0")


def the_ranking(page):
    expect(status(page)).to_contain_text(re.compile("μ₀ matters most for Newton steps.*All 3125"))
    assert on_plot(page, "Shares", f"{data('shares')}.label[0]") == "μ₀"
    field(page, "influence on").select_option(label="Err")
    medians = on_plot(page, "Err against each parameter", f"{data('boxes')}.median")
    runs = pd.read_csv(io.BytesIO(downloaded(page, page.get_by_text("Every run as CSV"))))
    of_mu = runs.groupby("mu0").err.median().tolist()
    assert len(runs) == 3125 and any(
        medians[k : k + 5] == pytest.approx(of_mu, rel=1e-5) for k in range(25)
    )
    assert until_in_url(page, "outcome", "err".__eq__)["against"] == "influence"


def the_start(page):
    expect(status(page)).to_contain_text("From 1681 starts, the method reaches 3 different")
    until_on_plot(page, "Solution reached", f"{data('cells')}.x.length == 1681")
    page.mouse.click(*pixel(page, "Solution reached", 0.45, 1.95))
    expect(field(page, "start")).to_have_value("1.95,0.45")
    expect(status(page)).to_contain_text("Solved")
    until_on_plot(page, "Iterates", f"Math.abs({data('x_now')}.v[0]) < 1e-3")


def inside(page):
    expect(page.get_by_text("They end in a cycle between two points.")).to_be_in_viewport()
    until_on_plot(page, "Iterates", f"{data('inner')}.u.length == 31")
    across = on_plot(page, "Iterates", f"{data('inner')}.u")
    assert across[-4:] == pytest.approx([-1.846, 2, -1.846, 2], abs=1e-3)
    field(page, "inner solver").select_option("resolvent")
    expect(page.get_by_text("This iteration takes 2 Newton steps.")).to_be_visible()
    expect(page.locator("#newton-steps tbody tr")).to_have_count(3)
    press(page, "Step")
    until_in_url(page, "at_iteration", "2".__eq__)
    page.reload()
    expect(page.locator("#newton-steps")).to_be_visible()
    press(page, "Inside")
    expect(page.locator("#newton-steps")).to_have_count(0)
    expect(page.get_by_text("k = 2 of")).to_be_visible()


STEPS = (
    *(the_law, an_accuracy, a_smaller_sigma, a_larger_alpha, the_theorems),
    *(along_a_run, the_ranking, the_start, inside),
)


def test_the_whole_class(visit):
    page = visit("lesson=error-law")
    for number, step in enumerate(STEPS, 1):
        expect(page.get_by_text(f"{number} of {len(STEPS)} ·")).to_be_visible()
        step(page)
        expect(page.locator("p[role=alert]")).to_have_count(0)
        if number < len(STEPS):
            press(page, "Next")
