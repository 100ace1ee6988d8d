import re
from contextlib import ExitStack
from functools import cache
from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect

from tests.browser import chromium, served, watched_page

expect.set_options(timeout=40_000)
_RUNNING = ExitStack()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "log"
    with served(log) as (url, _):
        yield url, log


@cache
def running_chromium():
    return _RUNNING.enter_context(chromium("--process-per-site", prefers_shell=True))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(item, nextitem):
    """Chromium serves file after file, until Playwright's event loop would be in a test's way."""
    try:
        return (yield)
    finally:
        is_needed = nextitem and (nextitem.path == item.path or "browser" in nextitem.fixturenames)
        if not is_needed:
            running_chromium.cache_clear()
            _RUNNING.close()


@pytest.fixture(scope="module")
def browser():
    """The pages of a file share a cache."""
    with running_chromium().new_context() as context:
        yield context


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
