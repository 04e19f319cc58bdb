"""The console node: topics go to the browser pages, and their buttons go to services."""

from __future__ import annotations

import asyncio
import functools
import socket
import time
from collections.abc import Callable
from typing import Any

from bci_msgs.srv import StartProtocol
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from bci_core import BciError, topics
from bci_core.phases import ACTS, SIDES, words_for
from bci_core.ros.node import OK, BciNode
from bci_core.ros.process import run_nodes
from bci_core.tabletop import COLOURS
from bci_decoder.fitting import decoder_class, offers_errands, switch_of
from bci_session.console.access import Access
from bci_session.console.address import ConsoleSettings, listen, open_browser, page_url
from bci_session.console.assets import lack_of_libraries
from bci_session.console.feed import Feed
from bci_session.console.server import Server
from bci_session.console.streams import Streams
from bci_session.protocols.registry import on_offer
from eeg_driver.kinds import source_kind

TICK_S = 0.25
DISCOVERY_S = 1.0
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
    "notice": topics.NOTICE,
    "session": topics.SESSION,
    "recording": topics.RECORDING,
    "errand": topics.ERRAND,
}


class ConsoleNode(BciNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("console", **options)
        self._server: Server | None = None
        self._streams: Streams | None = None

    def configure(self) -> None:
        self._settings = self.settings(ConsoleSettings, "console")
        self._feed = Feed()
        self._url = self.publisher(topics.CONSOLE_URL)
        self._intent = self.publisher(topics.INTENT)
        self._alive = self.publisher(topics.OPERATOR)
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
        port = listener.getsockname()[1]
        url = page_url(settings.host, port, access.token)
        self._feed.put("system", {**self._about_system(), "subject_token": access.subject_token})
        name = String(data=f"the console at port {port} of {socket.gethostname()}")
        self._server = Server(
            listener, access, self._feed, self._act, lambda: self._alive.publish(name)
        )
        if lack := lack_of_libraries():
            self.get_logger().warning(lack)
        if "terminal" not in self.graph.nodes:  # which shows the address itself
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
        setup, decoder = self.setup, decoder_class(self.setup)
        states = setup.task.states
        # Of two opposite commands neither is rest. Otherwise the score grows away from rest.
        switch, errands = switch_of(setup), offers_errands(setup)
        has_sides = switch == SIDES
        rests_first = (decoder.has_menu and not has_sides) or decoder.commands != "arm"
        active = [state for state in states[rests_first:] if state != "rest"]
        return {
            "name": setup.system.system,
            "method": setup.method,
            "states": states,
            "active_states": active + ["clench"] * has_sides,
            "simulated": source_kind(setup.system.source) == "subject",
            "has_menu": decoder.has_menu,
            "acts": ACTS[switch],
            "hints": words_for(switch, errands),
            "errands": errands,
            "colours": COLOURS,
            "commands": decoder.commands,
            "motion": str(setup.config.get("controller.motion", "")),
            **on_offer(setup),
        }

    def _announce_now(self, key: str, value: Any) -> None:
        self._feed.put(key, value)
        if self._server:
            self._server.hurry()

    def _on_calibration(self, message: Any) -> None:
        message.profile_json = ""  # megabytes that no page reads
        self._announce_now("calibration", message)

    def _tick(self) -> None:
        if self._server and self._server.pages:
            self._streams = self._streams or Streams(self, self._feed, self._server.hurry)
            self._streams.tick()
        else:
            self._stop_streams()

    def _stop_streams(self) -> None:
        if self._streams:
            self._streams.close()
            self._streams = None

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
        if not await _comes_true(client.service_is_ready, DISCOVERY_S):
            raise BciError(f"Nothing offers {name}: the {owner} node is not running.")
        future = client.call_async(request)
        if not await _comes_true(future.done, SERVICE_TIMEOUT_S):
            client.remove_pending_request(future)
            raise BciError(f"The {owner} node did not answer {name}. Check the terminal.")
        if not future.result().success:
            raise BciError(future.result().message)
        return str(future.result().message).partition("\n")[0]  # the page shows the notice anyway


async def _comes_true(condition: Callable[[], bool], timeout_s: float) -> bool:
    deadline = time.monotonic() + timeout_s
    while not condition() and time.monotonic() < deadline:
        await asyncio.sleep(0.01)
    return condition()


def main() -> None:
    run_nodes(ConsoleNode)


if __name__ == "__main__":
    main()
