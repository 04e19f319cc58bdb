"""The recorder: writes the run to a bag, from its first frame or when asked."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rclpy.parameter import parameter_value_to_python
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import String
from std_srvs.srv import Trigger

from bci_bags.naming import dated_bag, unused
from bci_bags.run import PARAMETER_EVENTS, describe_run
from bci_core import BciError, topics
from bci_core.files import expanded
from bci_core.ros.node import ERROR, OK, BciNode, message_type, qos
from bci_core.ros.process import run_nodes
from bci_core.topics import Topic
from bci_session.recorder_settings import RecorderSettings

if TYPE_CHECKING:
    from bci_bags.writer import BagWriter

# Named one by one, so that a new topic with a secret in it, like console/url, stays out.
RECORDED = (
    topics.EEG,
    topics.SOURCE,
    topics.QUALITY,
    topics.CUE,
    topics.DECISION,
    topics.MENU,
    topics.MENU_PHASE,
    topics.CALIBRATION,
    *topics.COMMANDS.values(),
    topics.TRAJECTORY,
    topics.JOINTS,
    topics.DESCRIPTION,
    topics.ROBOT,
    topics.NOTICE,
    topics.BOX,
    topics.SCENE,
    topics.GOAL,
    topics.ERRAND,
    topics.SESSION,
)
POLL_S = 0.1
QUEUE_DEPTH = 5000  # the most that Fast DDS keeps by default
# The nodes whose parameters decide the commands.
_DECODING = ("features", "decoder")


class RecorderNode(BciNode):
    def __init__(self, **options: Any) -> None:
        self._inlets: dict[Topic, Any] = {}
        super().__init__("recorder", **options)
        self._writer: BagWriter | None = None
        self._changed: dict[str, Any] = {}
        self._error = ""

    @property
    def subscriptions(self) -> Iterator[Any]:
        """Hides the inlets from the executor. Emptying them on a timer costs less than a wake-up
        a message, and gives DDS's own times, which Jazzy's EventsExecutor cannot pass on."""
        return (each for each in super().subscriptions if each not in self._inlets.values())

    def configure(self) -> None:
        self._settings = self.settings(RecorderSettings, "recorder")
        self._names = {t.name: self.resolve_topic_name(t.name) for t in (*RECORDED, topics.RUN)}
        namespace = self.get_namespace().rstrip("/")
        self._names.update({name: f"{namespace}/{name}" for name in _DECODING})
        self._profile_json = self.setup.profile.to_json() if self.setup.profile else ""
        self._path = self.publisher(topics.RECORDING)
        # A topic, not a note in the file: it survives conversion, and `ros2 bag record` gets it.
        self._run = self.publisher(topics.RUN)
        self.subscribe(topics.CALIBRATION, self._on_calibration)
        self._listen(PARAMETER_EVENTS)
        self._undo.append(lambda: self.destroy_subscription(self._inlets.pop(PARAMETER_EVENTS)))
        self.serve(Trigger, "recorder/start", self._start)
        self.serve(Trigger, "recorder/stop", self._stop)
        self.every(POLL_S, self._poll)
        self._path.publish(String())
        self._run.publish(self._description())
        # Before the base class announces us, so that the first frame cannot be missed.
        if self._settings.path:
            # `bci` and the launch files refuse a name that is taken, so this is a restart.
            wanted = expanded(self._settings.path).absolute()
            if (path := self._open(unused(wanted))) != wanted:
                self.get_logger().warning(f"{wanted} exists, so the recording goes to {path}.")

    def deactivate(self) -> None:
        self._close()

    def cleanup(self) -> None:
        self._close()

    def diagnose(self) -> tuple[bytes, str, dict[str, object]]:
        if self._writer:
            return OK, "recording", {"path": self._writer.path, "bytes": self._writer.size_bytes}
        return (ERROR, self._error, {}) if self._error else (OK, "idle", {})

    def _start(self, _: object) -> str:
        if self._writer:
            raise BciError(f"already recording to {self._writer.path}. Stop that first.")
        folder = expanded(self._settings.folder)
        return str(self._open(dated_bag(folder, self.setup.system.system)))

    def _stop(self, _: object) -> str:
        if not self._writer:
            raise BciError("nothing is being recorded. Call recorder/start first.")
        path = self._writer.path
        self._close()
        if self._error:
            raise BciError(self._error)
        return str(path)

    def _open(self, path: Path) -> Path:
        from bci_bags.writer import BagWriter

        self._collect()
        named = {self._names[topic.name]: topic for topic in (*RECORDED, topics.RUN)}
        named[PARAMETER_EVENTS.name] = PARAMETER_EVENTS
        writer = self._writer = BagWriter(path.absolute(), named)
        self._error = ""
        writer.write(self._names[topics.RUN.name], serialize_message(self._description()))
        # New subscriptions also bring the latched messages again.
        for topic in RECORDED:
            self._listen(topic)
        self._path.publish(String(data=str(writer.path)))
        return writer.path

    def _listen(self, topic: Topic) -> None:
        profile = qos(topic)
        profile.depth = QUEUE_DEPTH
        self._inlets[topic] = self.create_subscription(
            message_type(topic), topic.name, lambda _: None, profile, raw=True
        )

    def _close(self) -> None:
        if (writer := self._writer) is None:
            return
        self._collect()
        self._writer = None
        for topic in RECORDED:
            self.destroy_subscription(self._inlets.pop(topic))
        writer.close()
        self._error = writer.error
        if writer.error:
            self.lost_work = True
            self.get_logger().error(writer.error)
        if self.context.ok():
            self._path.publish(String())

    def _poll(self) -> None:
        self._collect()
        if self._writer and self._writer.error:
            self._close()

    def _collect(self) -> None:
        batch = []
        for topic, inlet in self._inlets.items():
            with inlet.handle:
                for _ in range(inlet.qos_profile.depth):
                    if not (taken := inlet.handle.take_message(inlet.msg_type, True)):
                        break
                    data, info = taken
                    if topic is not PARAMETER_EVENTS or self._follow_parameters(data):
                        times = info["received_timestamp"], info["source_timestamp"]
                        batch.append((times, self._names.get(topic.name, topic.name), data))
        if self._writer:
            for times, name, data in sorted(batch, key=lambda entry: entry[0][0]):
                self._writer.write(name, data, *times)

    def _description(self) -> String:
        # The console's may hold a secret, and none of these shapes the run.
        private = ("console.", "recorder.", "calibration.keep_file")
        given = {key: value for key, value in self.given.items() if not key.startswith(private)}
        text = describe_run({**given, **self._changed}, self._profile_json, self._names)
        return String(data=text)

    def _on_calibration(self, calibration: Any) -> None:
        # While the decoder collects trials, it keeps its profile to fall back on.
        if calibration.status != "collecting" and calibration.profile_json != self._profile_json:
            self._profile_json = calibration.profile_json
            self._run.publish(self._description())

    def _follow_parameters(self, data: bytes) -> bool:
        """Whether this event changes how the EEG is decoded."""
        event = deserialize_message(data, message_type(PARAMETER_EVENTS))
        if event.node not in (self._names[name] for name in _DECODING):
            return False
        before = dict(self._changed)
        # A node that declares a parameter anew has restarted, and forgotten the change.
        for parameter in event.new_parameters:
            self._changed.pop(parameter.name, None)
        for parameter in event.changed_parameters:
            self._changed[parameter.name] = parameter_value_to_python(parameter.value)
        if self._changed != before and self.context.ok():
            self._run.publish(self._description())
        return self._changed != before


def main() -> None:
    run_nodes(RecorderNode)


if __name__ == "__main__":
    main()
