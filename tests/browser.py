"""A served dashboard and a Chromium that may reach nothing but this machine's loopback."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[1]
_ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"
_OUTSIDE = re.compile(r"^https?://(?!(localhost|127\.0\.0\.1)[:/])")
_SECONDS_TO_START = 90
_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
# The same engine without the browser's own windows, which cost as much as one of our pages.
_SHELL = "chromium-headless-shell"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def listening(command, port, log, **options):
    """Run a server until the block ends."""
    with open(log, "w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, **options)
    try:
        deadline = time.monotonic() + _SECONDS_TO_START
        while True:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert process.poll() is None and time.monotonic() < deadline, Path(log).read_text()
            time.sleep(0.1)
        yield process
    finally:
        process.terminate()
        try:
            process.wait(30)
        finally:
            process.kill()


@contextmanager
def served(log, *flags, app="dashboard", port=None, **options):
    """The app's URL and its process."""
    port = port or free_port()
    command = [sys.executable, "-m", "panel", "serve", str(app), *flags]
    command += ["--address", "127.0.0.1", "--port", str(port)]
    with listening(command, port, log, cwd=ROOT, **options) as process:
        # The port opens before the app is loaded, and that wait must not count against a page.
        with closing(HTTPConnection("127.0.0.1", port, timeout=_SECONDS_TO_START)) as probe:
            probe.request("HEAD", "/static/js/bokeh.min.js")
            probe.getresponse()
        yield f"http://localhost:{port}/{Path(app).stem}", process


@contextmanager
def chromium(*flags, prefers_shell=False):
    """The one that SOC_BROWSER names, or one on PATH, or else Playwright's own."""
    names = (_SHELL, *_BROWSERS) if prefers_shell else (*_BROWSERS, _SHELL)
    path = os.environ.get("SOC_BROWSER") or next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        if path is None and not Path(playwright.chromium.executable_path).exists():
            subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)
        browser = playwright.chromium.launch(executable_path=path, args=[_ONLY_LOOPBACK, *flags])
        yield browser
        browser.close()


def watched_page(browser, width=1366, height=768):
    """A page, and the list in which its console errors and outside requests collect.

    Given a context in place of a browser, it shares that context's cache, and so loads sooner.
    """
    faults = []
    page = browser.new_page()
    page.set_viewport_size({"width": width, "height": height})

    def note(request):
        if _OUTSIDE.match(request.url):
            faults.append(f"outside request: {request.url}")

    page.on("request", note)
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    return page, faults


def field(page, label):
    """The input under the label with exactly this text."""
    group = page.locator(".bk-input-group").filter(has=page.get_by_text(label, exact=True))
    return group.locator("input, select, textarea").locator("visible=true").first


def enter(page, label, text):
    field(page, label).fill(text)
    field(page, label).press("Enter")


def query(page):
    return dict(parse_qsl(urlsplit(page.evaluate("location.href")).query))


def until_in_url(page, key, holds):
    """The page writes its URL a moment after each change. Returns all its keys."""
    deadline = time.monotonic() + 40
    while not (key in (found := query(page)) and holds(found[key])):
        assert time.monotonic() < deadline, found
        page.wait_for_timeout(50)
    return found


def press(page, label):
    page.get_by_role("button", name=label, exact=True).click()


def downloaded(page, trigger, **options):
    with page.expect_download() as download:
        trigger.click(**options)
    return Path(download.value.path()).read_bytes()


def kept_files(page):
    """The names of the uploads in the browser's own storage."""
    return page.evaluate("""() => new Promise((resolve) => {
        indexedDB.open("soc-lab").onsuccess = ({target}) => {
            const all = target.result.transaction("files").objectStore("files").getAll()
            all.onsuccess = () => resolve(all.result.map(({name}) => name))
        } })""")


def opacity(locator):
    """As the eye sees it, through every element and shadow root above it."""
    return locator.evaluate("""(node) => {
        let product = 1
        for (; node; node = node.parentElement ?? node.getRootNode().host)
            product *= getComputedStyle(node).opacity
        return product }""")


def until(page, holds):
    deadline = time.monotonic() + 40
    while not holds():
        assert time.monotonic() < deadline
        page.wait_for_timeout(50)


def until_current(page, locator):
    """A result is dimmed while it belongs to earlier settings, or while the server is silent."""
    until(page, lambda: opacity(locator) == 1)


def file_inputs(page):
    """Those for A and for b. Unlike `Locator.all`, these wait until they are there."""
    inputs = page.locator("input[type=file]")
    return inputs.nth(0), inputs.nth(1)


def data(name):
    """A script for `on_plot`: the columns of the source with this name."""
    return f"view.model.document.get_model_by_name('{name}').data"


_PLOT = """(title) => [...Bokeh.index.all_views()].find(
    (view) => view.model.type == "Figure" && view.model.title?.text?.startsWith(title))"""


def on_plot(page, title, script):
    """Evaluate `script` with `view` as the figure whose title starts so, once it is drawn."""
    page.wait_for_function(
        f"(title) => window.Bokeh && ({_PLOT})(title)?.has_finished()", arg=title
    )
    return page.evaluate(f"(title) => {{ const view = ({_PLOT})(title); return {script} }}", title)


def until_on_plot(page, title, script):
    """As `on_plot`, and wait until it is true."""
    test = f"(title) => {{ const view = ({_PLOT})(title); return view && {script} }}"
    page.wait_for_function(test, arg=title)


def pixel(page, title, x, y):
    """Where a point of a figure's data lies on the screen, after any repaint that is due."""
    box = "view.canvas_view.el.getBoundingClientRect()"
    across, down = f"view.frame.x_scale.compute({x})", f"view.frame.y_scale.compute({y})"
    return on_plot(page, title, f"view.repaint(), [{box}.x + {across}, {box}.y + {down}]")


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=6)
    page.mouse.up()
