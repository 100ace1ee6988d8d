from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from tests.browser import downloaded, on_plot

# The texts of an opened SVG file that reach past its right or its lower edge.
CUT_OFF = """() => {
  const whole = document.querySelector("svg").getBoundingClientRect()
  const isCut = ({right, bottom}) => right > whole.right || bottom > whole.bottom
  const texts = [...document.querySelectorAll("text")]
  return texts.filter((text) => isCut(text.getBoundingClientRect())).map((text) => text.textContent)
}"""


@pytest.mark.parametrize(
    ("query", "ready", "title", "labels"),
    [
        ("view=smoothing&functions=log,huber", "Hao φ₄ huber", "φ⁻(μ", ["φ₃ log", "Hao φ₄ huber"]),
        ("pins=c1%3D2", "c₁ = 2: 11 iterations", "Iterates", ["F(x)", "A c₁ = 2", "now c₁ = 3"]),
        (
            "view=compare&methods=sppa,resna,fb-newton",
            "runs solved",
            "On hao2022",
            ["Smoothing power penalty", "Fischer–Burmeister Newton (reconstruction)"],
        ),
    ],
    ids=["on the page", "of pins", "below the frame"],
)
def test_a_saved_figure_holds_its_whole_legend(visit, new_page, query, ready, title, labels):
    page = visit(query)
    expect(page.locator("p, span, li, div").get_by_text(ready).last).to_be_visible()
    on_plot(page, title, "true")
    saved = downloaded(page, page.locator('[title="Save as SVG"]').first)
    words = "".join(ElementTree.fromstring(saved).itertext())
    assert [label for label in labels if label not in words] == []

    opened = new_page()
    opened.set_content(saved.decode())
    assert opened.evaluate(CUT_OFF) == []
