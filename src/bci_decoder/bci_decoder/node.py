"""The decoder node: eeg/features in, commands and decisions out."""

from __future__ import annotations

import dataclasses
import json
import math
from pathlib import Path
from typing import Any

from bci_msgs import msg
from rclpy.duration import Duration
from std_msgs.msg import String

from bci_core import BciError, Features, Output, topics
from bci_core.data import Decision
from bci_core.limits import limits_in
from bci_core.profile import load_profile
from bci_core.ros import convert
from bci_core.ros.node import OK, WARN, BciNode
from bci_core.ros.process import run_nodes
from bci_decoder.settings import CalibrationSettings
from bci_decoder.signal_check.pairing import Pairing
from bci_decoder.stage import Calibration, DecoderStage


class DecoderNode(BciNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("decoder", **options)

    def configure(self) -> None:
        self._keep = self.settings(CalibrationSettings, "calibration").keep_file
        setup = self.setup
        if self._keep and Path(self._keep).is_file():
            setup = dataclasses.replace(setup, profile=load_profile(Path(self._keep)))
        self._stage = stage = DecoderStage(setup)
        self.settings(stage.decoder_class.Settings, "decoder", stage.change)
        self._kind = stage.decoder_class.commands
        self._command = self.publisher(topics.COMMANDS[self._kind])
        self._message = self._command.msg_type()
        self._decision = self.publisher(topics.DECISION)
        self._menu = self.publisher(topics.MENU)
        self._phase = self.publisher(topics.MENU_PHASE)
        self._calibration = self.publisher(topics.CALIBRATION)
        limits = limits_in(setup.config) & limits_in(setup.profile.limits if setup.profile else {})
        self.publisher(topics.LIMITS).publish(String(data=json.dumps(limits.as_parameters())))
        self._announce_calibration(stage.calibration)
        self._suspects = self.publisher(topics.SUSPECTS)
        self._announce_suspects()
        signal = self.subscribe(topics.SIGNAL, self._on_signal)
        self._pairing = Pairing(lambda: self.count_publishers(signal.topic_name) > 0)
        self.subscribe(topics.FEATURES, self._on_features)

    def _on_signal(self, message: Any) -> None:
        for features in self._pairing.add_signal(message.end_sample, convert.to_arrays(message)):
            self._decode(features)

    def _on_features(self, message: Any) -> None:
        for features in self._pairing.add_features(convert.to_features(message)):
            self._decode(features)

    def _decode(self, features: Features) -> None:
        try:
            decision = self._stage.process(features)
        except BciError:
            # The controller need not wait for its watchdog.
            time = (features.end_sample, features.rate_hz, features.stamp_ns)
            failed = Decision(Output(), *time, "the decoder failed")
            self._command.publish(convert.command_message(self._kind, failed))
            # A message that is still on its way is lost when its publisher ends.
            self._command.wait_for_all_acked(Duration(seconds=1))
            raise
        self._command.publish(convert.command_message(self._kind, decision, self._message))
        if self._stage.calibration is not self._announced:
            self._announce_calibration(self._stage.calibration)
            self._keep_profile()
        if decision.output.menu:
            self._menu.publish(convert.menu_message(decision.output.menu, decision))
            if decision.output.menu.phase:
                self._phase.publish(String(data=decision.output.menu.phase))
        self._decision.publish(convert.decision_message(decision))
        if self._stage.suspects != self._named:
            self._announce_suspects()

    def _announce_suspects(self) -> None:
        self._named: dict[str, str] = self._stage.suspects
        self._suspects.publish(String(data=json.dumps(self._named)))

    def _announce_calibration(self, calibration: Calibration) -> None:
        self._announced, profile = calibration, calibration.profile
        accuracy = profile.expected_accuracy if profile else None
        self.caution(self._stage.caution)
        self._calibration.publish(
            msg.Calibration(
                status=calibration.status,
                message=calibration.message,
                expected_accuracy=math.nan if accuracy is None else float(accuracy),
                profile_json=profile.to_json() if profile else "",
            )
        )

    def _keep_profile(self) -> None:
        if self._keep and self._announced.profile:
            try:
                self._announced.profile.save(Path(self._keep))
            except BciError as error:
                self.get_logger().warning(str(error))

    def diagnose(self) -> tuple[bytes, str, dict[str, object]]:
        status = self._announced.status
        return OK if status == "ready" else WARN, self._announced.message, {"calibration": status}


def main() -> None:
    run_nodes(DecoderNode)


if __name__ == "__main__":
    main()
