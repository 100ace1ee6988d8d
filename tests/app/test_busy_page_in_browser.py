"""A slow hand and a busy browser, each forced: neither may lose a click or stall a figure."""

import pytest
from playwright.sync_api import expect

from tests.browser import data, downloaded, on_plot, pixel, press, until, until_on_plot

MS_HELD = 400  # Bokeh by itself drops a click that lasts 300
# Bokeh's clock runs on while its timers are late, and the figure is asked for repaints meanwhile.
FALL_BEHIND = """(() => {
    const punctual = setTimeout
    window.setTimeout = (action, ms) => punctual(action, ms > 0 && ms < 17 ? 1000 : ms)
    let now = Date.now()
    Date.now = () => (now += 6)
    const askForRepaints = () => {
        for (let k = 0; k < 4; k++) view.model.properties.outline_line_alpha.change.emit()
        requestAnimationFrame(askForRepaints)
    }
    askForRepaints() })()"""


def test_slow_clicks_count_and_late_timers_stall_nothing(visit):
    page = visit()
    until_on_plot(page, "Convergence", f"{data('shown')}.k.length == 8")
    page.mouse.click(*pixel(page, "Convergence", 2, 0.45711), delay=MS_HELD)
    expect(page.get_by_text("k = 2 of")).to_be_visible()
    save = page.locator('[title="Save as SVG"]').first
    assert b"Iterates" in downloaded(page, save, delay=MS_HELD)

    on_plot(page, "Iterates", FALL_BEHIND)
    assert b"Iterates" in downloaded(page, save)
    width = "view.frame.x_range.end - view.frame.x_range.start"
    before = on_plot(page, "Iterates", width)
    press(page, "Zoom out")
    until_on_plot(page, "Iterates", f"{width} > {2 * before}")

    def handle_is_on_the_start():
        box = page.get_by_role("button", name="Move the start").bounding_box()
        middle = [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]
        return middle == pytest.approx(pixel(page, "Iterates", 2, 0), abs=2)

    until(page, handle_is_on_the_start)
