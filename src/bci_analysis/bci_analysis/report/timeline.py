"""What the decoder and the robot did during one recording: as a bag has it, or decoded now."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from typing import Any

from bci_analysis.offline import Progress, extract
from bci_analysis.scoring.judging import Answer, answers
from bci_bags.run import Recorded, RecordedRun
from bci_core import Output, topics
from bci_core.configuration import Setup
from bci_core.data import ARM_COMMANDS, Command
from bci_core.errands import GO
from eeg_driver.recording import Recording

JOINT_STEP_S = 0.1


@dataclass
class Timeline:
    """Samples count as the recording's do."""

    recording: Recording
    answers: list[Answer] = field(default_factory=list)
    commands: list[tuple[int, Command | None]] = field(default_factory=list)  # at each change
    selections: list[tuple[int, str]] = field(default_factory=list)
    joints: dict[str, list[tuple[float, float]]] = field(default_factory=dict)  # sample, position
    latency_ms: dict[str, list[tuple[int, float]]] = field(default_factory=dict)
    protocols: list[dict[str, Any]] = field(default_factory=list)
    calibrations: list[str] = field(default_factory=list)
    description: str = ""  # the robot's URDF

    def seconds(self, samples: Any) -> Any:
        """From the start of the recording, which in a bag need not be sample 0."""
        return (samples - self.recording.first_sample) / self.recording.rate_hz

    def note_command(self, sample: int, command: Command | None) -> None:
        if not self.commands or self.commands[-1][1] != command:
            self.commands.append((sample, command))


def decoded(setup: Setup, recording: Recording, progress: Progress | None) -> Timeline:
    timeline = Timeline(recording)
    # A command also begins and ends between the answers, as when the arm goes home.
    timeline.answers = answers(
        setup,
        extract(setup, recording, progress),
        lambda decision: timeline.note_command(decision.end_sample, decision.output.command),
    )
    for answer in timeline.answers:
        if answer.selected and answer.output.menu:
            timeline.selections.append((answer.end_sample, answer.output.menu.selected))
    return timeline


def recorded(setup: Setup, recording: Recording, run: RecordedRun) -> Timeline:
    reader = _BagReader(setup, recording)
    handlers = {
        topics.DECISION: reader.decision,
        topics.MENU: reader.menu,
        topics.JOINTS: reader.joints,
        topics.TRAJECTORY: reader.trajectory,
        topics.SESSION: reader.session,
        topics.CALIBRATION: reader.calibration,
        topics.DESCRIPTION: reader.description,
    }
    for each in run.read(*handlers):
        handlers[each.topic](each)
    return reader.timeline


def _command(text: str) -> Command | None:
    """Undoes `command_text`."""
    if text in (*ARM_COMMANDS, GO):
        return text
    try:
        return tuple(map(float, text.split()[1:])) if text.startswith("flex ") else float(text)
    except ValueError:
        return None


class _BagReader:
    def __init__(self, setup: Setup, recording: Recording) -> None:
        self.timeline = Timeline(recording)
        self._recording = recording
        self._shift = round(recording.offset_s * recording.rate_hz)
        # Features are not recorded, so one is made again to learn the length of their window.
        first = next(extract(setup, recording), None)
        self._window = round(first.window_s * recording.rate_hz) if first else 0
        self._timed = setup.system.speed == 1
        self._now: tuple[int, int] | None = None  # sample and stamp of the newest decision
        self._selections: int | None = None
        self._joints_at = -math.inf
        self._trajectory_ns = 0
        self._running = False

    def _inside(self, sample: float) -> bool:
        return self._recording.first_sample < sample <= self._recording.end_sample

    def _latency(self, stage: str, sample: int, each: Recorded) -> None:
        if self._timed:
            latency_ms = (each.arrival_ns - each.stamp_ns) / 1e6
            self.timeline.latency_ms.setdefault(stage, []).append((sample, latency_ms))

    def decision(self, each: Recorded) -> None:
        message = each.message
        sample = message.end_sample - self._shift
        if self._now and sample < self._now[0]:
            return  # a source that looped; the recording holds its first lap
        self._now = sample, each.stamp_ns
        if not self._inside(sample):
            return
        command = _command(message.command)
        self.timeline.note_command(sample, command)
        self._latency("EEG to decision", sample, each)
        if message.state:
            output = Output(message.state, message.score, message.confidence, command)
            self.timeline.answers.append(Answer(sample - self._window, sample, output))

    def menu(self, each: Recorded) -> None:
        message = each.message
        sample = message.end_sample - self._shift
        is_new = self._selections is not None and message.selections > self._selections
        if is_new and self._inside(sample):
            self.timeline.selections.append((sample, message.selected))
        self._selections = message.selections

    def joints(self, each: Recorded) -> None:
        if self._now is None:
            return
        rate_hz = self._recording.rate_hz
        sample = self._now[0] + (each.stamp_ns - self._now[1]) / 1e9 * rate_hz
        if self._inside(sample) and sample - self._joints_at >= JOINT_STEP_S * rate_hz:
            self._joints_at = sample
            for name, position in zip(each.message.name, each.message.position, strict=False):
                self.timeline.joints.setdefault(name, []).append((sample, float(position)))

    def trajectory(self, each: Recorded) -> None:
        # Later messages with the same stamp only carry the motion on.
        is_new, self._trajectory_ns = each.stamp_ns > self._trajectory_ns, each.stamp_ns
        if is_new and self._now and self._inside(self._now[0]):
            self._latency("EEG to joint command", self._now[0], each)

    def session(self, each: Recorded) -> None:
        message, protocols = each.message, self.timeline.protocols
        if not self._inside(message.end_sample - self._shift):
            return
        if message.running and not (self._running and protocols[-1]["name"] == message.protocol):
            protocols.append({"name": message.protocol, "result": {}})
        if message.running or self._running:
            protocols[-1].update(trials=message.trial, hits=message.hits, misses=message.misses)
            try:
                result = json.loads(message.result_json)
            except (ValueError, RecursionError):
                result = None
            for protocol in protocols if isinstance(result, dict) else ():
                # The summaries of all protocols come at the end, the newest under each name.
                if not protocol["result"] and isinstance(result.get(protocol["name"]), dict):
                    newest = [p for p in protocols if p["name"] == protocol["name"]][-1]
                    newest["result"] = result[protocol["name"]]
        self._running = message.running

    def calibration(self, each: Recorded) -> None:
        if each.message.status in ("ready", "unusable"):
            self.timeline.calibrations.append(each.message.message)

    def description(self, each: Recorded) -> None:
        self.timeline.description = each.message.data
