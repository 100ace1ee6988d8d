import re
from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect

from tests.browser import chromium, served, watched_page

expect.set_options(timeout=40_000)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "log"
    with served(log) as (url, _):
        yield url, log


@pytest.fixture(scope="module")
def browser():
    with chromium("--process-per-site", prefers_shell=True) as browser:
        yield browser.new_context()


@pytest.fixture
def new_page(browser):
    """Opens pages, and fails the test on any console error or outside request."""
    opened = []

    def new_page(**size):
        opened.append(watched_page(browser, **size))
        page, page.faults = opened[-1]
        return page

    yield new_page
    faults = [fault for _, found in opened for fault in found]
    for page, _ in opened:
        page.close()
    assert not faults


@pytest.fixture(scope="module")
def warm_browser(browser, server):
    """An idle page keeps the site's process alive, and with it Bokeh's compiled scripts."""
    url, _ = server
    browser.new_page().goto(urljoin(url, "/no-such-page"))


@pytest.fixture
def visit(new_page, server, warm_browser):
    url, log = server
    already = len(log.read_text())

    def visit(query="", **size):
        page = new_page(**size)
        page.goto(f"{url}?{query}")
        return page

    yield visit
    # Tornado logs a traceback of its own whenever a page closes in the middle of a message.
    frames = re.findall(r'^ +File "(.+)", line', log.read_text()[already:], re.MULTILINE)
    assert all("tornado" in frame for frame in frames), log.read_text()[already:]
