"""A visitor who speaks Bokeh's protocol as a browser does. Thirty real ones would swamp the CPU."""

import asyncio
import json
import re
import time

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PATIENCE = 90


class Visitor:
    async def open(self, url, *first_picture, origin=None):
        """Returns once each of these texts has come."""
        client = AsyncHTTPClient(force_instance=True)  # a shared one would queue after ten
        html = (await client.fetch(url, request_timeout=PATIENCE)).body.decode()
        client.close()
        token = re.search(r'"token":\s*"([^"]+)"', html)[1]
        document = await self.connect(url, token, origin)
        await self.until(*(text for text in first_picture if text not in document))
        return self

    async def join(self, url, token, origin=None):
        """Opens the page's socket, and asks for nothing."""
        base = url.partition("?")[0]
        headers = {"Origin": origin or base.rpartition("/")[0]}
        request = HTTPRequest(f"ws{base[4:]}/ws", headers=headers, request_timeout=PATIENCE)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        self._socket.protocol.set_nodelay(True)  # as browsers do
        await self.until('"ACK"')

    async def connect(self, url, token, origin=None):
        """Returns the page's document."""
        await self.join(url, token, origin)
        await self._send("PULL-DOC-REQ", {})
        self._inputs = {}
        json.loads(document := await self.until('"roots"'), object_hook=self._note_input)
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map"}}
        await self._patch({"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready})
        return document

    def _note_input(self, item):
        if str(item.get("name")).endswith("TextInput"):
            self._inputs[item["attributes"]["title"]] = item["id"]
        return item

    async def _send(self, kind, content):
        for part in ({"msgid": str(time.monotonic_ns()), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

    async def _patch(self, event):
        await self._send("PATCH-DOC", {"events": [event]})

    async def until(self, *texts):
        """The message that brings the last of these texts."""
        message = ""
        async with asyncio.timeout(PATIENCE):
            while texts:
                message = await self._socket.read_message()
                assert message is not None, "The server has closed the connection."
                texts = [text for text in texts if text not in str(message)]
        return message

    async def type(self, label, text, *answer):
        """Seconds until the answer has come."""
        model = {"id": self._inputs[label]}
        started = time.perf_counter()
        await self._patch({"kind": "ModelChanged", "model": model, "attr": "value", "new": text})
        await self.until(*answer)
        return time.perf_counter() - started

    def close(self):
        self._socket.close()


def first_row(alpha):
    """How the solve view's table begins, for a penalty method with this α₀."""
    return f"<tr><td>1</td><td>{alpha}</td>"
