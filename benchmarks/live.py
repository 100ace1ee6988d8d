"""How live the dashboard is: python -m benchmarks.live [repaint] [room] [memory]

It starts its own server on loopback. Every loop is bounded in count and in time.
"""

import asyncio
import json
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from tests.browser import chromium, field, on_plot, served, watched_page

SMALL = ("hao2022-ex5.1", "hao2022-ex5.2", "hao2022-ex5.5", "nguyen2024-ncp2", "wu2025-ex1")
# From the change event until `watched` has changed and the last figure to follow has been painted.
_CHANGE_TO_REPAINT = """async (input, [text, watched]) => {
  const read = new Function("return " + watched)(), frame = () => new Promise(requestAnimationFrame)
  const figures = [...Bokeh.index.all_views()].filter((view) => view.model.type == "Figure")
  const before = read(), started = performance.now()
  let painted = NaN
  const note = () => { if (read() != before) painted = performance.now() }
  for (const view of figures) view.repainted.connect(note)
  input.value = text
  input.dispatchEvent(new Event("change"))
  while (isNaN(painted) && performance.now() - started < 10000) await frame()
  await frame()
  await frame()
  for (const view of figures) view.repainted.disconnect(note)
  return painted - started
}"""
_MODEL = "[...Bokeh.documents[0].all_models].find((model) => {})"
_TABLE = f"((pane) => () => pane.text)({_MODEL.format('model.text?.includes?.(`tbody`)')})"
_IMAGE = f"((source) => () => source.data.image[0][2000])({_MODEL.format('model.data?.image')})"


def repaint(url, _):
    """Change to repaint in Chromium. Targets: 200 ms in solve, 500 ms for the 64 × 64 map."""
    views = (
        ("solve&method=lower-order", "Convergence", "α₀", range(103, 113), _TABLE, 800),
        ("solve", "Convergence", "α₀", range(3, 13), _TABLE, 800),
        ("sensitivity", "Newton steps", "σ", np.arange(0.55, 1, 0.08).round(2), _IMAGE, 2500),
    )
    with chromium() as browser:
        for view, last_plot, label, values, watched, rest in views:
            medians = {}
            for problem in SMALL:
                page, _ = watched_page(browser)
                page.goto(f"{url}?view={view}&problem={problem}")
                on_plot(page, last_plot, "0")
                times = []
                for value in values:
                    page.wait_for_timeout(rest if times else 2500)
                    times.append(
                        field(page, label).evaluate(_CHANGE_TO_REPAINT, [str(value), watched])
                    )
                medians[problem] = round(np.median(times))
                page.context.close()
            print(
                f"  {view}: median {np.median(list(medians.values())):.0f} ms; by problem {medians}"
            )


class Visitor:
    """Speaks Bokeh's protocol as a browser does. Thirty real ones would swamp the server's CPU."""

    async def open(self, url):
        html = (await AsyncHTTPClient().fetch(url, request_timeout=120)).body.decode()
        token = re.search(r'"token":\s*"([^"]+)"', html)[1]
        base = url.partition("?")[0]
        request = HTTPRequest(f"ws{base[4:]}/ws", headers={"Origin": base.rpartition("/")[0]})
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        self._socket.protocol.set_nodelay(True)  # as browsers do
        await self._until('"ACK"')
        await self._send("PULL-DOC-REQ", {})
        self._inputs = {}
        json.loads(await self._until('"roots"'), object_hook=self._note_input)
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map"}}
        await self._patch({"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready})
        return self

    def _note_input(self, item):
        if str(item.get("name")).endswith("TextInput"):
            self._inputs[item["attributes"]["title"]] = item["id"]
        return item

    async def _send(self, kind, content):
        for part in ({"msgid": str(time.monotonic_ns()), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

    async def _patch(self, event):
        await self._send("PATCH-DOC", {"events": [event]})

    async def _until(self, text):
        async with asyncio.timeout(60):
            while True:
                message = await self._socket.read_message()
                if isinstance(message, str) and text in message:
                    return message

    async def type(self, label, text, answer):
        """Seconds until a message holds `answer`."""
        model = {"id": self._inputs[label]}
        started = time.perf_counter()
        await self._patch({"kind": "ModelChanged", "model": model, "attr": "value", "new": text})
        await self._until(answer)
        return time.perf_counter() - started

    def close(self):
        self._socket.close()


def _first_row(alpha):
    return f"1&lt;/td&gt;&lt;td&gt;{alpha}&lt;"


async def _room(url, with_large):
    visitors = [await Visitor().open(f"{url}?problem={SMALL[k % len(SMALL)]}") for k in range(30)]
    large = await Visitor().open(f"{url}?problem=nguyen2024-lcp5&n=2000") if with_large else None
    await asyncio.sleep(5)
    waits = []

    async def attend(visitor, offset):
        first = time.monotonic() + offset
        for turn in range(15):
            await asyncio.sleep(max(0, first + 2 * turn - time.monotonic()))
            waits.append(await visitor.type("α₀", str(3 + turn), _first_row(3 + turn)))

    async def solve_large():
        for seed in range(1, 7):
            await large.type("seed", str(seed), "tbody")
            await asyncio.sleep(2)

    offsets = np.random.default_rng(0).uniform(0, 2, 30)
    await asyncio.gather(*map(attend, visitors, offsets), *([solve_large()] if large else []))
    for visitor in filter(None, (*visitors, large)):
        visitor.close()
    median, most, worst = np.percentile(waits, [50, 95, 100])
    print(
        f"  {'with' if large else 'without'} a visitor solving fresh n = 2000 problems: median "
        f"{median:.2f} s, 95 % within {most:.2f} s, worst {worst:.2f} s, of {len(waits)} changes"
    )


def room(url, _):
    """Thirty visitors, each changing α₀ every 2 s. Target: 95 % answered within 1 s."""
    for with_large in (False, True):
        asyncio.run(_room(url, with_large))


async def _memory(url, process):
    views = ("solve", "smoothing", "sensitivity", "papers", "problem")
    for count in range(1, 201):
        visitor = await Visitor().open(f"{url}?view={views[count % len(views)]}")
        await asyncio.sleep(0.5)
        visitor.close()
        if count % 40 == 0:
            await asyncio.sleep(5)
            used = psutil.Process(process.pid).memory_info().rss
            print(f"  after {count} pages: {used / 1e6:.0f} MB")


def memory(url, process):
    """The server's memory over 200 opened and closed pages. Target: it levels off."""
    asyncio.run(_memory(url, process))


if __name__ == "__main__":
    rows = {row.__name__: row for row in (repaint, room, memory)}
    # Closed pages are otherwise kept for half a minute, which would blur the memory figures.
    flags = ("--unused-session-lifetime", "2000", "--check-unused-sessions", "2000")
    for name in sys.argv[1:] or rows:
        print(f"{name}: {rows[name].__doc__}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            with served(log := Path(folder, "log"), *flags * (name == "memory")) as server:
                rows[name](*server)
            if "Traceback" in log.read_text():
                sys.exit(log.read_text()[-4000:])
