"""The web server, on a thread of its own: two pages, their files, and one WebSocket each."""

from __future__ import annotations

import asyncio
import contextlib
import json
import socket
import threading
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any

from aiohttp import WSMsgType, web

from bci_core import BciError
from bci_session.console.access import Access
from bci_session.console.assets import TYPES, find_assets
from bci_session.console.feed import Feed, plain

MAX_PAGES = 32
MAX_REQUEST_BYTES = 4096
MAX_PENDING_ACTIONS = 16
UPDATE_S = 0.05
KEEP_ALIVE_S = 0.5
# An operator's page is sent something this often. Its answer, unlike a timer of its own, is not
# slowed down in a hidden tab, and takes the same path as its stop.
ALIVE_S = 0.09
PING_S = 10.0
# The subject's display has no use for these, which are most of the traffic.
CONSOLE_ONLY = ("traces", "spectrum", "evidence", "quality", "description", "box", "scene")
SUBJECT_ACTIONS = ("stop", "intent")
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}
# Does what a page asks, given the action and its value. Refuses by raising BciError.
Act = Callable[[str, str], Awaitable[str]]


@dataclass(eq=False)
class _Page:
    socket: web.WebSocketResponse
    is_console: bool
    caught_up: asyncio.Event = field(default_factory=asyncio.Event)
    urgent: asyncio.Event = field(default_factory=asyncio.Event)


class Server:
    """Serves on a socket that is already bound, until `close`."""

    def __init__(
        self,
        listener: socket.socket,
        access: Access,
        feed: Feed,
        act: Act,
        on_alive: Callable[[], None],
    ) -> None:
        """`on_alive` is called about ten times a second while an operator's page answers."""
        self._on_alive, self._alive_s = on_alive, 0.0
        self._access, self._feed, self._act = access, feed, act
        self._files = find_assets()
        self._pages: set[_Page] = set()
        self._actions: set[asyncio.Task[None]] = set()
        self._loop = asyncio.new_event_loop()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(
            target=self._loop.run_until_complete, args=(self._serve(listener),), daemon=True
        )
        self._thread.start()

    @property
    def pages(self) -> int:
        return len(self._pages)

    def hurry(self) -> None:
        """Sends the news now, not at the next update. For any thread."""
        if self._pages:
            self._loop.call_soon_threadsafe(self._wake)

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(timeout=5)
        if not self._thread.is_alive():
            self._loop.close()

    def _wake(self) -> None:
        for page in self._pages:
            page.urgent.set()

    async def _serve(self, listener: socket.socket) -> None:
        app = web.Application(client_max_size=MAX_REQUEST_BYTES)
        for path in ("/", "/subject"):
            app.router.add_get(path, self._page)
        app.router.add_get("/static/{name}", self._asset)
        app.router.add_get("/socket", self._socket)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        await self._closing.wait()
        # The pages keep the last state on show, so let it reach them.
        self._wake()
        await asyncio.sleep(UPDATE_S if self._pages else 0)
        await runner.cleanup()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    def _admit(self, request: web.Request, token: bool = True, subject: bool = False) -> None:
        if not self._access.knows_host(request.headers.get("Host", "")):
            raise web.HTTPForbidden(text="Unknown host. Use the address that bci printed.")
        if token and not self._access.knows_token(request.query.get("token", ""), subject):
            raise web.HTTPForbidden(text="Wrong token. Use the whole address that bci printed.")

    async def _page(self, request: web.Request) -> web.Response:
        is_console = request.path == "/"
        self._admit(request, subject=not is_console)
        return self._file("console.html" if is_console else "subject.html")

    async def _asset(self, request: web.Request) -> web.Response:
        self._admit(request, token=False)
        return self._file(request.match_info["name"])

    def _file(self, name: str) -> web.Response:
        if name not in self._files:
            raise web.HTTPNotFound()
        kind = TYPES[name[name.rindex(".") :]]
        body = self._files[name]
        return web.Response(body=body, content_type=kind, charset="utf-8", headers=HEADERS)

    async def _socket(self, request: web.Request) -> web.WebSocketResponse:
        is_console = request.query.get("page") != "subject"
        self._admit(request, subject=not is_console)
        if not self._access.knows_origin(request.headers.get("Origin", ""), request.host):
            raise web.HTTPForbidden(text="Only the console's own pages may connect.")
        if len(self._pages) >= MAX_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MAX_PAGES} pages are open. Close one.")
        connection = web.WebSocketResponse(
            heartbeat=PING_S, max_msg_size=MAX_REQUEST_BYTES, compress=False, timeout=1
        )
        await connection.prepare(request)
        page = _Page(connection, is_console)
        self._pages.add(page)
        sender = asyncio.create_task(self._send_news(page))
        try:
            async for message in connection:
                if message.type is WSMsgType.TEXT:
                    self._receive(page, message.data)
        finally:
            self._pages.discard(page)
            sender.cancel()
        return connection

    async def _send_news(self, page: _Page) -> None:
        """One update at a time, so that nothing queues up behind a slow page."""
        serial, sent_at = 0, -KEEP_ALIVE_S
        longest_gap_s = ALIVE_S if page.is_console else KEEP_ALIVE_S
        with contextlib.suppress(ConnectionError):
            while True:
                page.urgent.clear()
                serial, news = self._feed.since(serial)
                if not page.is_console:
                    news = {key: value for key, value in news.items() if key not in CONSOLE_ONLY}
                if news or self._loop.time() - sent_at >= longest_gap_s:
                    page.caught_up.clear()
                    await page.socket.send_str(json.dumps({"news": plain(news)}))
                    sent_at = self._loop.time()
                    await page.caught_up.wait()
                timer = self._loop.call_later(UPDATE_S, page.urgent.set)
                await page.urgent.wait()
                timer.cancel()

    def _receive(self, page: _Page, text: str) -> None:
        try:
            request = json.loads(text)
            action, value = request["action"], request.get("value", "")
        except (ValueError, TypeError, KeyError, RecursionError):
            return
        if action == "next":
            page.caught_up.set()
            if page.is_console and self._loop.time() - self._alive_s >= ALIVE_S:
                self._alive_s = self._loop.time()
                self._on_alive()
        elif isinstance(action, str) and isinstance(value, str):
            # Each has its own task: a stop never waits behind a slow service, nor is turned away.
            busy = action != "stop" and len(self._actions) >= MAX_PENDING_ACTIONS
            task = asyncio.create_task(self._answer(page, action, value, busy))
            self._actions.add(task)
            task.add_done_callback(self._actions.discard)

    async def _answer(self, page: _Page, action: str, value: str, busy: bool) -> None:
        reply: dict[str, Any] = {"action": action}
        try:
            if not (page.is_console or action in SUBJECT_ACTIONS):
                raise BciError("The subject's display can only stop the robot. Use the console.")
            if busy:
                raise BciError("Earlier requests are still waiting. Try again in a moment.")
            reply.update(message=await self._act(action, value), ok=True)
        except BciError as error:
            reply.update(message=str(error), ok=False)
        with contextlib.suppress(ConnectionError):
            await page.socket.send_str(json.dumps({"reply": reply}))
