"""The way in for a newcomer: each claim of the tour has to be found on the screen."""

import pytest
from playwright.sync_api import expect

from tests.browser import data, drag, enter, on_plot, pixel, press, until_in_url, until_on_plot


def typeset_in_the_bar(page, formula):
    """The links that a formula makes."""
    script = """(html) => {
        const all = [...Bokeh.documents[0].all_models]
        const bar = all.find((one) => one.html?.includes?.("<section"))
        bar.setv({html: bar.html + html}, {sync: false})
    }"""
    page.evaluate(script, f'<p id="tried"><span data-tex="{formula}"></span></p>')
    expect(page.locator("#tried math mi").last).to_have_text("y")
    return page.locator("#tried [href]")


def test_the_first_screen_leads_through_the_tour_and_back(visit):
    page = visit()
    expect(page.get_by_text("Find x in the grey cone K")).to_be_in_viewport()
    page.get_by_role("link", name="What is this?", exact=True).click()
    expect(page.get_by_text("1 of 5")).to_be_in_viewport()

    press(page, "Next")
    expect(page.locator("section p").first).to_contain_text("x1≥∣x2∣")
    until_on_plot(page, "Iterates on K²: solution on the edge", "true")
    ends = [on_plot(page, "Iterates", f"{data(f'{k}_now')}.{on}[0]") for k in "xF" for on in "vu"]
    assert ends == pytest.approx([1, 1, 2, -2], abs=1e-3)

    press(page, "Next")
    for up, place in ((2, "in the interior"), (-0.8, "at the tip")):
        handle = page.get_by_role("button", name="Move b")
        handle.hover()
        box = handle.bounding_box()
        drag(page, (box["x"] + 16, box["y"] + 16), pixel(page, "Iterates", 0, up))
        until_in_url(page, "b", lambda b, up=up: abs(float(b.split(",")[0]) - up) < 0.2)
        on_plot(page, f"Iterates on K²: solution {place}", "0")

    press(page, "Next")
    expect(page.get_by_text("4 of 5")).to_be_visible()
    press(page, "Next")
    expect(page.get_by_text("5 of 5")).to_be_visible()
    expect(page.get_by_text("Solved in 8 iterations")).to_be_visible()
    enter(page, "α₀", "100")
    expect(page.get_by_text("Solved in 6 iterations")).to_be_visible()
    assert not typeset_in_the_bar(
        page, r"\href{https://example.org}{a} \mathbb R \mathcal K y"
    ).count()
    expect(page.locator("#tried math")).to_contain_text("ℝ𝒦y")
    press(page, "Close")
    expect(page.get_by_role("link", name="What is this?", exact=True)).to_be_visible()
