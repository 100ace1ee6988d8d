"""How live the dashboard is: python -m benchmarks.live [arrival] [room] [page] [repaint] [memory]

It starts its own servers on loopback. Every loop is bounded in count and in time.
"""

import asyncio
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil

from tests.browser import chromium, field, on_plot, served, watched_page
from tests.visitor import Visitor, first_row

BARE = Path(__file__).with_name("bare_page.py")
SMALL = ("hao2022-ex5.1", "hao2022-ex5.2", "hao2022-ex5.5", "nguyen2024-ncp2", "wu2025-ex1")
# From the change event until the watched figure has new data, and the last figure is painted. A
# map comes coarse first, so it is timed twice: to its first repaint, and until it has 64 columns.
_CHANGE_TO_REPAINT = """async (input, [text, title]) => {
  const frame = () => new Promise(requestAnimationFrame)
  const figures = [...Bokeh.index.all_views()].filter((view) => view.model.type == "Figure")
  const {model} = figures.find((view) => view.model.title.text.startsWith(title))
  const source = model.document.get_model_by_name("shown") ?? model.renderers[0].data_source
  const before = source.data, started = performance.now()
  let first = NaN, last = NaN
  const note = () => {
    if (source.data == before) return
    if (isNaN(first)) first = performance.now()
    if ((source.data.image?.[0].shape[0] ?? 64) == 64) last = performance.now()
  }
  for (const view of figures) view.repainted.connect(note)
  input.value = text
  input.dispatchEvent(new Event("change"))
  while (isNaN(last) && performance.now() - started < 10000) await frame()
  await frame()
  await frame()
  for (const view of figures) view.repainted.disconnect(note)
  return [(source.data.image ? first : last) - started, last - started]
}"""


@contextmanager
def warm_server(*flags, app="dashboard"):
    """One that has had a single visitor, the lecturer, in the opening view."""

    async def visit(url):
        (await Visitor().open(url, "ready to use" if app == BARE else "Solved in")).close()

    with tempfile.TemporaryDirectory() as folder:
        with served(log := Path(folder, "log"), *flags, app=app) as (url, process):
            asyncio.run(visit(url))
            yield url, process
        if "Traceback" in log.read_text():
            print(log.read_text()[-4000:])


def _spread(waits):
    median, most, worst = np.percentile(waits, [50, 95, 100])
    return f"median {median:.2f} s, 95 % within {most:.2f} s, worst {worst:.2f} s"


async def _arrive(url, query, *first_picture):
    async def arrive(k):
        started = time.perf_counter()
        link = f"{url}?{query}&problem={SMALL[k % 5]}&alpha0={2 + k}&sigma={0.5 + k / 64}"
        visitor = await Visitor().open(link, *first_picture)
        return visitor, time.perf_counter() - started

    visitors, waits = zip(*await asyncio.gather(*map(arrive, range(30))), strict=True)
    for visitor in visitors:
        visitor.close()
    return waits


def arrival():
    """Thirty at once, each with other settings. Targets: 2× a bare page; sensitivity 1.3× solve."""
    with warm_server(app=BARE) as (url, _):
        bare = asyncio.run(_arrive(url, "", "ready to use"))
    print(f"  a bare page: {_spread(bare)}")
    # The sensitivity view's first picture is a map, its rate and its table. The fine map follows.
    rows = {
        "solve": ("solve", "<tbody>"),
        "sensitivity, first picture": ("sensitivity", "White: Val = 0. Red", "tbody&gt;"),
        "sensitivity, with 64 × 64 cells": ("sensitivity", "[64,64]", "tbody&gt;"),
    }
    most = {}
    for name, (view, *picture) in rows.items():
        with warm_server() as (url, _):
            waits = asyncio.run(_arrive(url, f"view={view}", *picture))
        most[name] = np.percentile(waits, 95)
        ratios = most[name] / np.percentile(bare, 95), most[name] / most["solve"]
        against = "{:.1f}× the bare page, {:.1f}× solve".format(*ratios)
        print(f"  {name}: {_spread(waits)}: {against}", flush=True)


async def _room(url, count, is_lesson, with_large):
    links = (f"{url}?problem={SMALL[0 if is_lesson else k % 5]}" for k in range(count))
    visitors = [await Visitor().open(link, "<tbody>") for link in links]
    large = await Visitor().open(f"{url}?problem=nguyen2024-lcp5&n=2000") if with_large else None
    await asyncio.sleep(3)
    waits, solves = [], []

    async def attend(k, offset):
        first = time.monotonic() + offset
        for turn in range(15):
            await asyncio.sleep(max(0, first + 2 * turn - time.monotonic()))
            alpha = 3 + turn + (0 if is_lesson else 15 * k)
            waits.append(await visitors[k].type("α₀", str(alpha), first_row(alpha)))

    async def solve_large():
        while len(waits) < 15 * count and len(solves) < 30:
            seed = len(solves) + 1
            solves.append(await large.type("seed", str(seed), f"seed={seed})"))

    offsets = np.random.default_rng(0).uniform(0, 2, count)
    await asyncio.gather(*map(attend, range(count), offsets), *([solve_large()] if large else []))
    for visitor in filter(None, (*visitors, large)):
        visitor.close()
    return f"{_spread(waits)}; {len(solves)} large solves" if with_large else _spread(waits)


def room():
    """Every visitor changes α₀ every 2 s. Target: 95 % answered within 1 s."""
    rooms = {
        "60, all to different values": (60, False, False),
        "100, following one lesson": (100, True, False),
        "30, while one more solves fresh n = 2000 problems": (30, False, True),
    }
    for name, settings in rooms.items():
        with warm_server() as (url, _):
            print(f"  {name}: {asyncio.run(_room(url, *settings))}", flush=True)


def page():
    """From the link to the drawn page in Chromium, with an empty cache. Target: 2 s."""

    def drawn(tab, app):
        if app == BARE:
            return tab.get_by_text("ready to use").wait_for()
        return [on_plot(tab, title, "0") for title in ("Iterates", "φ⁻", "Convergence", "Schedule")]

    for app in (BARE, "dashboard"):
        with warm_server(app=app) as (url, _), chromium() as browser:
            waits = []
            for _ in range(7):
                tab = browser.new_page(viewport={"width": 1366, "height": 768})
                tab.wait_for_timeout(1000)
                started = time.perf_counter()
                tab.goto(url, wait_until="commit")
                drawn(tab, app)
                waits.append(time.perf_counter() - started)
                tab.close()
        print(f"  {Path(app).stem}: {_spread(waits)}")


def repaint():
    """Change to repaint in Chromium. Targets: 120 ms in solve, and 1.3× that for the map."""
    views = (
        ("solve&method=lower-order", "Convergence", "α₀", range(103, 113), 800),
        ("solve", "Convergence", "α₀", range(3, 13), 800),
        ("sensitivity", "Err", "σ", np.arange(0.55, 1, 0.08).round(2), 2500),
    )
    with warm_server() as (url, _), chromium() as browser:
        for view, title, label, values, rest in views:
            medians = {}
            for problem in SMALL:
                tab, _ = watched_page(browser)
                tab.goto(f"{url}?view={view}&problem={problem}")
                on_plot(tab, title, "0")
                times = []
                for value in values:
                    tab.wait_for_timeout(rest if times else 2500)
                    times.append(
                        field(tab, label).evaluate(_CHANGE_TO_REPAINT, [str(value), title])
                    )
                medians[problem] = np.median(times, axis=0).round().astype(int).tolist()
                tab.close()
            first, last = np.median(list(medians.values()), axis=0)
            print(
                f"  {view}: median {first:.0f} ms, complete in {last:.0f} ms; {medians}", flush=True
            )


async def _memory(url, process):
    views = ("solve", "smoothing", "sensitivity", "papers", "problem")
    for count in range(1, 601):
        link = f"{url}?view={views[count % len(views)]}&sigma={0.5 + count / 2048}"
        visitor = await Visitor().open(link)
        await asyncio.sleep(0.5)
        visitor.close()
        if count % 100 == 0:
            await asyncio.sleep(5)
            # Workers share most of their pages, so only what is theirs alone is counted.
            workers = sum(one.memory_full_info().uss for one in process.children(recursive=True))
            server = process.memory_info().rss
            print(f"  after {count} pages: {server / 1e6:.0f} MB, workers {workers / 1e6:.0f} MB")


def memory():
    """Memory over 600 opened and closed pages, all different. Target: it levels off."""
    # Closed pages are otherwise kept for half a minute, which would blur the figures.
    flags = "--unused-session-lifetime", "2000", "--check-unused-sessions", "2000"
    with warm_server(*flags) as (url, process):
        asyncio.run(_memory(url, psutil.Process(process.pid)))


if __name__ == "__main__":
    rows = {row.__name__: row for row in (arrival, room, page, repaint, memory)}
    for name in sys.argv[1:] or rows:
        print(f"{name}: {rows[name].__doc__}", flush=True)
        rows[name]()
