"""The console node: topics go to the browser pages, and their buttons go to services."""

from __future__ import annotations

import asyncio
import contextlib
import functools
import time
from collections.abc import Callable
from typing import Any

from bci_msgs.msg import Features
from bci_msgs.srv import StartProtocol
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from bci_core import BciError
from bci_core import _topics as topics
from bci_core._ros.convert import to_eeg
from bci_core._ros.node import OK, BciNode, message_type
from bci_core._ros.process import run_nodes
from bci_session._console.access import Access
from bci_session._console.address import ConsoleSettings, listen, open_browser, page_url
from bci_session._console.feed import Feed
from bci_session._console.scope import Scope
from bci_session._console.server import Server

TICK_S = 0.25
SILENT_S = 4.0
SERVICE_TIMEOUT_S = 5.0
# A page's action: the service, its type, and the node that offers it.
SERVICES = {
    "stop": ("robot/stop", Trigger, "controller"),
    "reset": ("robot/reset", Trigger, "controller"),
    "arm": ("robot/arm", Trigger, "controller"),
    "disarm": ("robot/disarm", Trigger, "controller"),
    "start": ("session/start", StartProtocol, "session"),
    "pause": ("session/pause", SetBool, "session"),
    "cancel": ("session/cancel", Trigger, "session"),
    "record": ("recorder/start", Trigger, "recorder"),
    "end_recording": ("recorder/stop", Trigger, "recorder"),
}
LATCHED = {
    "source": topics.SOURCE,
    "description": topics.DESCRIPTION,
    "robot": topics.ROBOT,
    "session": topics.SESSION,
    "recording": topics.RECORDING,
}
NEWEST = {"quality": topics.QUALITY, "joints": topics.JOINTS, "box": topics.BOX}
_STREAMED = (*NEWEST, "menu", "decision", "evidence", "traces", "spectrum", "health")


class Node(BciNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("console", **options)
        self._server: Server | None = None
        self._streams: list[Any] = []

    def configure(self) -> None:
        self._settings = self.settings(ConsoleSettings, "console")
        self._feed = Feed()
        self._url = self.publisher(topics.CONSOLE_URL)
        self._intent = self.publisher(topics.INTENT)
        self._calls = {
            action: self.create_client(kind, name) for action, (name, kind, _) in SERVICES.items()
        }
        for key, topic in LATCHED.items():
            self.subscribe(topic, functools.partial(self._announce_now, key))
        self.subscribe(topics.CALIBRATION, self._on_calibration)
        self.every(TICK_S, self._tick)

    def activate(self) -> None:
        settings = self._settings
        access, listener = Access(settings.host, settings.token), listen(settings)
        url = page_url(settings.host, listener.getsockname()[1], access.token)
        self._feed.put("system", self._about_system())
        self._server = Server(listener, access, self._feed, self._act)
        if missing := " ".join(self._server.missing_packages):
            self.get_logger().warning(f"No 3D view or plots until you `pip install {missing}`.")
        self.get_logger().info(f"Console: {url}")
        self._url.publish(String(data=url))
        if settings.open:
            open_browser(url)

    def deactivate(self) -> None:
        self._stop_streams()
        if self._server:
            self._server.close()
            self._server = None

    def cleanup(self) -> None:
        for client in self._calls.values():
            self.destroy_client(client)

    def diagnose(self) -> tuple[bytes, str, dict[str, object]]:
        return OK, "serving", {"pages": self._server.pages if self._server else 0}

    def _about_system(self) -> dict[str, Any]:
        setup = self.setup
        return {
            "name": setup.system.system,
            "method": setup.method,
            "states": setup.task.states,
            "simulated": setup.system.source.partition(":")[0] in ("simulated", "spliced"),
            "motion": str(setup.config.get("controller.motion", "")),
            "task": str(setup.config.get("session.task", "")),
        }

    def _announce_now(self, key: str, value: Any) -> None:
        self._feed.put(key, value)
        if self._server:
            self._server.hurry()

    def _on_calibration(self, message: Any) -> None:
        message.profile_json = ""  # megabytes that no page reads
        self._announce_now("calibration", message)

    def _tick(self) -> None:
        """The fast topics are read only while a page is open."""
        if not (self._server and self._server.pages):
            self._stop_streams()
            return
        if not self._streams:
            self._start_streams()
        now = time.monotonic()
        if self._scope and self._spectrum_due:
            self._spectrum_due = False
            self._feed.put("spectrum", self._scope.spectrum())
        if self._features and now > self._features_due:
            self._feed.put("used", deserialize_message(self._features, Features).channels)
            self._features, self._features_due = b"", now + 1
        silent = [name for name, heard in self._heard.items() if now - heard > SILENT_S]
        health = {"latency_ms": self._latency_ms, "silent": silent}
        if health != self._health:
            self._health = health
            self._feed.put("health", health)

    def _start_streams(self) -> None:
        self._scope: Scope | None = None
        self._spectrum_due = False
        self._features, self._features_due = b"", 0.0
        self._menu_news: object = None
        self._health: object = None
        self._latency_ms: float | None = None
        self._heard = dict.fromkeys(("eeg", "decoder", "controller"), time.monotonic())
        for key, topic in NEWEST.items():
            self._stream(topic, functools.partial(self._feed.put, key))
        self._stream(topics.EEG, self._on_eeg)
        self._stream(topics.FEATURES, self._on_features, raw=True)
        self._stream(topics.DECISION, self._on_decision)
        self._stream(topics.MENU, self._on_menu, reliability=ReliabilityPolicy.RELIABLE)
        self._stream(topics.DIAGNOSTICS, self._on_diagnostics)

    def _stream(
        self,
        topic: topics.Topic,
        callback: Callable[[Any], None],
        raw: bool = False,
        # No publisher then ever waits for us, or sends anything twice.
        reliability: Any = ReliabilityPolicy.BEST_EFFORT,
    ) -> None:
        qos = QoSProfile(depth=min(topic.depth, 64), reliability=reliability)
        kind = message_type(topic)
        self._streams.append(self.create_subscription(kind, topic.name, callback, qos, raw=raw))

    def _stop_streams(self) -> None:
        if self._streams:
            while self._streams:
                self.destroy_subscription(self._streams.pop())
            self._feed.forget(*_STREAMED)

    def _on_eeg(self, frame: Any) -> None:
        try:
            eeg = to_eeg(frame)
        except BciError:
            return  # the features node reports it
        if not (self._scope and self._scope.fits(eeg)):
            self._scope = Scope(eeg.channels, eeg.rate_hz)
            self._feed.forget("traces", "spectrum")
            self._feed.put("montage", self._scope.montage())
        self._feed.append("traces", self._scope.push(eeg))
        self._heard["eeg"], self._spectrum_due = time.monotonic(), True

    def _on_features(self, serialised: bytes) -> None:
        self._features = serialised

    def _on_decision(self, decision: Any) -> None:
        self._heard["decoder"] = time.monotonic()
        self._feed.put("decision", decision)
        if decision.state and decision.rate_hz > 0:
            time_s = decision.end_sample / decision.rate_hz
            self._feed.append(
                "evidence", (time_s, decision.score, decision.state, decision.confidence)
            )

    def _on_menu(self, menu: Any) -> None:
        news = menu.items, menu.offered, menu.steps, menu.selections, menu.scanning, menu.confirming
        if news != self._menu_news:
            self._menu_news = news
            self._announce_now("menu", menu)

    def _on_diagnostics(self, array: Any) -> None:
        controller = f"{self.get_namespace().rstrip('/')}/controller"
        for status in array.status:
            if status.name == controller:
                self._heard["controller"] = time.monotonic()
                values = {pair.key: pair.value for pair in status.values}
                self._latency_ms = None
                with contextlib.suppress(KeyError, ValueError):
                    self._latency_ms = float(values["latency_ms"])

    async def _act(self, action: str, value: str) -> str:
        """Runs on the server's thread."""
        if not value.isprintable():
            raise BciError("That is not a name.")
        if action == "intent":
            self._intent.publish(String(data=value))
            return ""
        if action not in SERVICES:
            raise BciError("The console has no such action.")
        name, kind, owner = SERVICES[action]
        request, client = kind.Request(), self._calls[action]
        if kind is StartProtocol:
            request.protocol = value
        elif kind is SetBool:
            request.data = value == "true"
        if not client.service_is_ready():
            raise BciError(f"Nothing offers {name}: the {owner} node is not running.")
        future, deadline = client.call_async(request), time.monotonic() + SERVICE_TIMEOUT_S
        while not future.done():
            if time.monotonic() > deadline:
                client.remove_pending_request(future)
                raise BciError(f"The {owner} node did not answer {name}. Check the terminal.")
            await asyncio.sleep(0.01)
        if not future.result().success:
            raise BciError(future.result().message)
        return str(future.result().message)


def main() -> None:
    run_nodes(Node)


if __name__ == "__main__":
    main()
