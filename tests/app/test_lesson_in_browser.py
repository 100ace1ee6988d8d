"""The built-in class, given step by step: each one's point has to be found on the screen."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser import (
    data,
    drag,
    enter,
    field,
    on_plot,
    pixel,
    press,
    until_current,
    until_in_url,
    until_on_plot,
)


def seen(page, text):
    expect(page.get_by_text(text)).to_be_in_viewport()


def slope_on_screen(page):
    """In pixels down for each pixel across, of the rate's line without smoothing."""
    columns = "Object.values(view.model.renderers[1].data_source.data).map((one) => [...one])"
    alpha, err = on_plot(page, "Slope", columns)
    (x0, y0), (x1, y1) = (pixel(page, "Slope", alpha[k], err[k]) for k in (6, 9))
    return (y1 - y0) / (x1 - x0)


def the_problem(page):
    expect(field(page, "σ")).to_have_count(0)
    press(page, "Reset")
    expect(page.get_by_text("Solved in 8")).to_be_hidden()
    press(page, "Step")
    seen(page, "x is outside K, so α grows to 4.5.")
    expect(page.locator("#iterations tbody tr:visible")).to_have_count(1)
    page.get_by_role("slider", name="iteration").press("End")
    seen(page, "Solved in 8")
    until_on_plot(page, "Iterates on K²: solution on the edge", f"{data('x')}.u.length == 9")
    ends = [
        on_plot(page, "Iterates", f"{data(f'{k}_now')}.{axis}[0]") for k in "xF" for axis in "uv"
    ]
    assert ends == pytest.approx([1, 1, -2, 2], abs=1e-3)
    for (across, up), place in (((0.5, 2), "in the interior"), ((0, -0.8), "at the tip")):
        handle = page.get_by_role("button", name="Move b")
        handle.hover()
        box = handle.bounding_box()
        drag(page, (box["x"] + 16, box["y"] + 16), pixel(page, "Iterates", across, up))
        until_in_url(page, "b", lambda b, up=up: abs(float(b.split(",")[0]) - up) < 0.2)
        on_plot(page, f"Iterates on K²: solution {place}", "0")
        assert on_plot(page, "Iterates", f"{data('handles')}.u[0]") == 2  # the start stays


def smoothing(page):
    penalties = page.locator("#functions td:last-child")
    enter(page, "μ", "0.01")
    expect(penalties).to_have_text(["0", "0", "0.0001"])
    enter(page, "σ", "0.2")
    expect(penalties).to_have_text(["0", "0", "0.16"])
    expect(penalties.last).to_be_in_viewport()
    until_on_plot(page, "(φ⁻)^σ", f"{data('curves')}.y[2].at(-1) > 0.1")


def alpha_against_mu(page):
    found = []
    for alpha in (30, 300, 1e6):
        enter(page, "α₀", str(alpha))
        seen(page, f"At α₀ = {alpha:g} and")
        said = re.search(r"Val is (\S+)\. Err is (\S+),", page.get_by_role("status").inner_text())
        found.append(list(map(float, said.groups())))
    (val, err), (least_val, least), (last_val, last) = found
    assert err > least < last and max(val, least_val) < 0 < last_val
    for decade, sign in ((1.5, "negative"), (6, "positive")):
        page.mouse.move(*pixel(page, "Err.", decade, -3))
        seen(page, re.compile(rf"Err = \S+, Val = \S+ \({sign}\)"))


def the_rate(page):
    slopes = []
    for rate in (1, 2, 4):
        enter(page, "σ", f"1/{rate}")
        on_plot(page, f"Slope: fitted -{rate}.00", "0")
        slopes.append(slope_on_screen(page))
    assert slopes == pytest.approx([rate * slopes[0] for rate in (1, 2, 4)], rel=0.1)


def plain_newton(page):
    def iterations():
        until_current(page, page.get_by_role("status"))
        seen(page, "Solved in")
        return page.locator("#iterations tbody tr").count()

    slow = iterations()
    enter(page, "σ", "0.5")
    seen(page, "Stalled after 1 iteration")
    field(page, "inner solver").select_option("resolvent")
    assert iterations() < slow


def factors(page):
    expect(page.get_by_role("heading", name="hao2022-ex5.2")).to_be_attached()
    press(page, "Pin run")
    enter(page, "c₁", "10")
    costs = []
    for label in ("A c₁ = 1.5", "now c₁ = 10"):
        seen(page, label)
        costs.append(
            list(map(int, re.findall(r"(\d+) [iN]", page.get_by_text(label).inner_text())))
        )
    (many, total), (few, less) = costs
    assert less < total and less / few > total / many
    page.get_by_label("against Newton steps").check()
    until_on_plot(page, "Convergence", f"{data('shown')}.at.at(-1) == {less}")
    assert on_plot(page, "Convergence", f"{data('pinned')}.x[0].at(-1)") == total


def the_paper(page):
    cell = page.locator("#cells tbody tr", has_text="softplus").locator("td").nth(5)
    expect(cell).to_contain_text("printed failed")
    expect(page.get_by_role("progressbar")).to_have_count(0)
    cell.click()
    seen(page, "Solved in")
    until_in_url(page, "sigma", lambda sigma: float(sigma) == 1 / 6)
    field(page, "inner solver").select_option("direct")
    seen(page, "Stalled after")


STEPS = (the_problem, smoothing, alpha_against_mu, the_rate, plain_newton, factors, the_paper)


def test_the_whole_class(visit):
    page = visit("lesson=sensitivity")
    expect(page.get_by_role("button", name="Previous")).to_be_disabled()
    for number, step in enumerate(STEPS, 1):
        seen(page, f"{number} of {len(STEPS)} ·")
        answer = page.locator("section details p")
        expect(answer).to_be_hidden()
        step(page)
        expect(page.locator("p[role=alert]")).to_have_count(0)
        page.get_by_text("Answer", exact=True).click()
        expect(answer).to_be_in_viewport()
        if number < len(STEPS):
            press(page, "Next")
    until_in_url(page, "inner", "direct".__eq__)
    page.reload()
    seen(page, "7 of 7")
    seen(page, "Stalled after")
    press(page, "Previous")
    expect(field(page, "c₁")).to_have_value("1.5")
    expect(field(page, "inner solver")).to_have_value("resolvent")


def test_on_a_phone(visit):
    page = visit("lesson=sensitivity&theme=dark", width=390, height=844)
    asked_about = (
        ("Iterates", []),
        ("(φ⁻)^σ", ["μ", "σ"]),
        ("Err", ["α₀"]),
        ("Slope", ["σ"]),
        ("Iterates", ["σ"]),
        ("Convergence", ["c₁"]),
    )
    for number, (title, sliders) in enumerate(asked_about, 1):
        seen(page, f"{number} of 7")
        figure = page.get_by_role("figure", name=re.compile(f"^{re.escape(title)}"))
        expect(figure).to_be_in_viewport(ratio=0.8)
        for label in sliders:
            expect(page.get_by_role("slider", name=f"{label} slider")).to_be_in_viewport(ratio=1)
        press(page, "Next")
    for view in ("solve", "smoothing", "sensitivity", "compare", "networks", "papers", "problem"):
        expect(page.get_by_role("button", name=view, exact=True)).to_be_in_viewport(ratio=1)
    assert page.locator("main").evaluate("main => main.scrollWidth") <= 390
