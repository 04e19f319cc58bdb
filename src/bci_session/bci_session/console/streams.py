"""The fast topics, which are read only while a page is open."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import time
from collections.abc import Callable
from typing import Any

from bci_msgs.msg import Features
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from bci_core import BciError, topics
from bci_core.data import Menu
from bci_core.errands import lit_by
from bci_core.ros.convert import to_eeg
from bci_core.ros.menu_listener import MenuListener
from bci_core.ros.node import ERROR, BciNode, message_type
from bci_session.console.feed import Feed
from bci_session.console.scope import Scope

SILENT_S = 4.0
_NEWEST = {
    "quality": topics.QUALITY,
    "joints": topics.JOINTS,
    "box": topics.BOX,
    "scene": topics.SCENE,
}
# The nodes whose errors the banner shows, and the words that lead in.
_REPORTERS = {"controller": "Robot fault: ", "recorder": "", "session": ""}
_KEYS = (*_NEWEST, "menu", "decision", "evidence", "montage", "traces", "spectrum", "health")


class Streams:
    """`hurry` sends the news to the pages at once."""

    def __init__(self, node: BciNode, feed: Feed, hurry: Callable[[], None]) -> None:
        self._node, self._feed, self._hurry = node, feed, hurry
        self._subscriptions: list[Any] = []
        self._scope: Scope | None = None
        self._spectrum_due = False
        self._features, self._features_due = b"", 0.0
        self._menu: object = None
        self._health: object = None
        self._latency_ms: float | None = None
        self._errors: dict[str, str] = {}
        self._heard = dict.fromkeys(("eeg", "decoder", "controller"), time.monotonic())
        for key, topic in _NEWEST.items():
            self._read(topic, functools.partial(feed.put, key))
        self._read(topics.EEG, self._on_eeg)
        self._read(topics.FEATURES, self._on_features, raw=True)
        self._read(topics.DECISION, self._on_decision)
        MenuListener(self._read, self._on_menu)
        self._read(topics.DIAGNOSTICS, self._on_diagnostics)

    def _read(
        self, topic: topics.Topic, callback: Callable[[Any], None], raw: bool = False
    ) -> None:
        # Best effort: no publisher ever waits for us, or sends anything twice.
        qos = QoSProfile(depth=min(topic.depth, 64), reliability=ReliabilityPolicy.BEST_EFFORT)
        self._subscriptions.append(
            self._node.create_subscription(message_type(topic), topic.name, callback, qos, raw=raw)
        )

    def close(self) -> None:
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())
        self._feed.forget(*_KEYS)

    def tick(self) -> None:
        """The slow work, a few times a second."""
        now = time.monotonic()
        if self._scope and self._spectrum_due:
            self._spectrum_due = False
            self._feed.put("spectrum", self._scope.spectrum())
        if self._features and now > self._features_due:
            self._feed.put("used", deserialize_message(self._features, Features).channels)
            self._features, self._features_due = b"", now + 1
        health = {
            "latency_ms": self._latency_ms,
            "silent": [name for name, heard in self._heard.items() if now - heard > SILENT_S],
            "errors": [error for error in self._errors.values() if error],
        }
        if health != self._health:
            self._health = health
            self._feed.put("health", health)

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
            point = time_s, decision.score, decision.state, decision.confidence
            self._feed.append("evidence", point)

    def _on_menu(self, menu: Menu, sample: int) -> None:
        if menu != self._menu:
            self._menu = menu
            shown = dataclasses.asdict(menu) | {"lit": lit_by(menu)}
            self._feed.put("menu", shown | {"end_sample": sample})
            self._hurry()

    def _on_diagnostics(self, array: Any) -> None:
        namespace = self._node.get_namespace().rstrip("/")
        for status in array.status:
            where, _, node = status.name.rpartition("/")
            if where == namespace and node in _REPORTERS:
                is_error = status.level == ERROR
                self._errors[node] = _REPORTERS[node] + status.message if is_error else ""
            if where == namespace and node == "controller":
                self._heard["controller"] = time.monotonic()
                values = {pair.key: pair.value for pair in status.values}
                self._latency_ms = None
                with contextlib.suppress(KeyError, ValueError):
                    self._latency_ms = float(values["latency_ms"])
