"""A recording's cued trials, each played once, whenever the subject wants its state."""

from __future__ import annotations

from collections import deque
from dataclasses import replace

import numpy as np

from bci_core import BciError, Task
from bci_core.data import Array
from bci_core.settings import Config
from eeg_driver.recording import open_recording
from eeg_driver.subject.spliced import FADE_S, cross_fade, whole_recording

PREFIX = "trials="
# A trial goes on this long after its window, for an answer that comes a frame or two late.
AFTER_S = 0.5


class TrialsBody:
    """Between trials it plays what the recording has between its own, in a loop."""

    def __init__(self, address: str, task: Task, config: Config) -> None:
        recording = open_recording(address.removeprefix(PREFIX), config, task)
        self.channels, self.rate_hz = recording.channels, recording.rate_hz
        self.recordings = [recording]
        if recording.end_sample - recording.first_sample != recording.samples:
            raise BciError(f"{recording.name} has gaps. Crop it to one stretch with PATH@FROM:TO.")
        samples = whole_recording(recording, self.channels)
        samples = samples - np.median(np.nan_to_num(samples), axis=0).astype(np.float32)
        self._fade = round(FADE_S * self.rate_hz)
        self._trials: dict[str, deque[Array]] = {state: deque() for state in task.states}
        self._gaps: deque[Array] = deque()
        free = 0
        cues = [replace(each, label=task.translate(each.label)) for each in recording.markers]
        for trial in task.trials(cues, self.rate_hz, recording.end_sample):
            start = trial.cue_sample - recording.first_sample
            end = start + trial.end_sample - trial.cue_sample + round(AFTER_S * self.rate_hz)
            if start - free > 5 * self._fade:
                self._gaps.append(samples[free:start])
            if trial.state in self._trials:
                self._trials[trial.state].append(samples[start:end])
            free = end
        if not (self._gaps and all(self._trials.values())):
            raise BciError(
                f"{recording.name} lacks trials of {' and '.join(task.states)} with pauses between "
                "them. Name its events with --events, and the trials' span with --window."
            )
        self._intent, self._playing = "", self._next_gap()
        self.spent = False  # a state was wanted of which no trial is left

    def make(self, count: int, intent: str, calibrating: bool) -> Array:
        if intent != self._intent and intent in self._trials:
            self.spent = not self._trials[intent]
            if not self.spent:
                leaving, entering = self._playing[: self._fade], self._trials[intent].popleft()
                self._playing = self._joined(leaving, entering)
        self._intent = intent
        while len(self._playing) < count + self._fade:
            self._playing = self._joined(self._playing, self._next_gap())
        made, self._playing = self._playing[:count], self._playing[count:]
        return made.astype(np.float32)

    def _next_gap(self) -> Array:
        self._gaps.rotate(-1)
        return self._gaps[-1]

    def _joined(self, first: Array, second: Array) -> Array:
        fade = self._fade
        seam = cross_fade(first[-fade:], second[:fade])
        return np.concatenate((first[:-fade], seam, second[fade:]))
