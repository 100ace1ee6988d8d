from xml.etree import ElementTree

import holoviews as hv
from bokeh.embed import file_html
from bokeh.resources import INLINE
from playwright.sync_api import expect

import soc_core as soc
from dashboard import convergence_plot
from tests.browser import data, downloaded, on_plot, until_on_plot

# The texts of an opened SVG file that reach past its right or its lower edge.
CUT_OFF = """() => {
  const whole = document.querySelector("svg").getBoundingClientRect()
  const isCut = ({right, bottom}) => right > whole.right || bottom > whole.bottom
  const texts = [...document.querySelectorAll("text")]
  return texts.filter((text) => isCut(text.getBoundingClientRect())).map((text) => text.textContent)
}"""


def assert_saves_whole(page, title, labels):
    on_plot(page, title, "true")
    saved = downloaded(page, page.locator('[title="Save as SVG"]:visible').first)
    words = "".join(ElementTree.fromstring(saved).itertext())
    assert [label for label in labels if label not in words] == []
    opened = page.context.new_page()
    opened.set_content(saved.decode())
    assert opened.evaluate(CUT_OFF) == []
    opened.close()


def test_a_legend_that_stands_beside_its_figure_is_saved_with_it(visit):
    page = visit("pins=c1%3D2&functions=log,huber")
    expect(page.get_by_text("c₁ = 2: 11 iterations")).to_be_visible()
    assert_saves_whole(page, "Iterates", ["F(x)", "A c₁ = 2", "now c₁ = 3"])
    page.get_by_text("smoothing", exact=True).first.click()
    until_on_plot(page, "φ⁻ − [t]", f"{data('curves')}.label")
    assert_saves_whole(page, "φ⁻(μ, t)", ["φ₃ log", "Hao φ₄ huber"])


def test_a_legend_below_the_frame_is_saved_whole_even_if_it_is_too_wide(new_page):
    history = soc.solve(soc.example("hao2022-ex5.1")).history
    labels = ["Smoothing power penalty", "Regularised Newton", "Fischer–Burmeister (reconstructed)"]
    figure = convergence_plot(dict.fromkeys(labels, history))
    page = new_page(width=400)
    page.set_content(file_html(hv.render(figure, backend="bokeh"), INLINE))
    assert_saves_whole(page, "residual against", labels)
