"""Real EEG of whichever state the subject wants, looped and cross-faded."""

from __future__ import annotations

import re
from collections import deque

import numpy as np

from bci_core import BciError, Task
from bci_core.data import Array
from bci_core.errors import unknown
from bci_core.settings import Config
from eeg_driver.files.spec import parse_spec
from eeg_driver.recording import Recording, open_recording

FADE_S = 0.1
SHORTEST_S = 2.0
LONGEST_S = 600.0
# A calibration leaves this much unseen, or a third if that is more, and what it saw is never
# played again. A recording under twice as long is used whole for both.
SPARE_S = 10.0
# Tasks that stand for the second state, unless they are states themselves.
_ACTIVE = ("closed", "hold", "imagine")


def whole_recording(recording: Recording, channels: tuple[str, ...]) -> Array:
    if recording.samples > LONGEST_S * recording.rate_hz:
        raise BciError(
            f"{recording.name} is longer than {LONGEST_S:g} s, too long to splice. "
            "Crop it with PATH@FROM:TO."
        )
    return np.concatenate([eeg.samples_uv for eeg in recording.blocks(4096, channels)])


def cross_fade(leaving: Array, entering: Array) -> Array:
    """Sine and cosine keep the power level, since the two signals are unrelated."""
    turn = np.linspace(0, np.pi / 2, len(leaving) + 2)[1:-1, None]
    return leaving * np.cos(turn) + entering * np.sin(turn)


class _Loop:
    def __init__(self, recording: Recording, channels: tuple[str, ...]) -> None:
        samples = whole_recording(recording, channels)
        # Recorders pad their last data record with a constant, which would read as a fault.
        varying = np.flatnonzero((np.diff(samples, axis=0) != 0).any(axis=1))
        samples = samples[varying[0] : varying[-1] + 1] if len(varying) else samples[:0]
        if len(samples) < SHORTEST_S * recording.rate_hz:
            raise BciError(
                f"{recording.name} has under {SHORTEST_S:g} s of EEG that is not flat. "
                "Give a longer recording."
            )
        # Without their levels, two recordings join with no step.
        self.samples = samples - np.median(np.nan_to_num(samples), axis=0).astype(np.float32)
        self.start = self.at = self.seen = 0
        spare = max(round(SPARE_S * recording.rate_hz), len(samples) // 3)
        self.calibration_end = len(samples) - (spare if 2 * spare <= len(samples) else 0)

    def end(self, calibrating: bool) -> int:
        early = calibrating and self.start < self.calibration_end / 2
        return self.calibration_end if early else len(self.samples)


class SplicedBody:
    def __init__(self, address: str, task: Task, config: Config, skip_s: float = 0.0) -> None:
        states = task.states
        names = "|".join(map(re.escape, states))
        specs = dict(part.partition("=")[::2] for part in re.split(f",(?=(?:{names})=)", address))
        if set(specs) != set(states) or not all(specs.values()):
            example = ",".join(f"{state}=RECORDING" for state in states)
            raise BciError(f"source spliced:{address} lacks a state. Write spliced:{example}.")
        for spec in specs.values():
            stray = re.search(r",(\w+)=", spec)
            if stray and not parse_spec(spec).path.exists():
                raise unknown("state in the spliced source,", stray[1], states)
        recordings = {s: open_recording(f"{s}={specs[s]}", config, task) for s in states}
        self.recordings = list(recordings.values())
        first, *others = recordings.values()
        self.rate_hz = first.rate_hz
        self.channels = tuple(c for c in first.channels if all(c in r.channels for r in others))
        if not self.channels or any(other.rate_hz != first.rate_hz for other in others):
            raise BciError(
                f"source spliced:{address}: the recordings differ in rate or share no channel. "
                "Use recordings from one headset."
            )
        self._loops = {state: _Loop(each, self.channels) for state, each in recordings.items()}
        self._resting = self._playing = self._loops[states[0]]
        self._active = self._loops[states[1]]
        self._fade = round(FADE_S * self.rate_hz)
        self._ready: deque[Array] = deque()
        self._was_calibrating = False
        for loop in self._loops.values():
            self._retire(loop, round(skip_s * self.rate_hz))

    def _retire(self, loop: _Loop, count: int) -> None:
        for start in (count, min(count, loop.calibration_end)):
            if len(loop.samples) - start >= round(SPARE_S * self.rate_hz):
                loop.start = loop.at = start
                return

    def make(self, count: int, intent: str, calibrating: bool) -> Array:
        if self._was_calibrating and not calibrating:
            for loop in self._loops.values():
                self._retire(loop, loop.seen)
        self._was_calibrating = calibrating
        wanted = self._loops.get(intent, self._active if intent in _ACTIVE else self._resting)
        while len(self._ready) < count:
            loop = self._playing
            if wanted is not loop or loop.at + self._fade >= loop.end(calibrating):
                self._cross_to(wanted, wanted.end(calibrating))
            else:
                self._ready.append(loop.samples[loop.at])
                loop.at += 1
            loop.seen = max(loop.seen, loop.at)
        return np.array([self._ready.popleft() for _ in range(count)], np.float32)

    def _cross_to(self, wanted: _Loop, end: int) -> None:
        fade, old = self._fade, self._playing
        leaving = old.samples[old.at : old.at + fade]
        if wanted.at + 2 * fade >= end:
            wanted.at = wanted.start
        entering = wanted.samples[wanted.at : wanted.at + fade]
        wanted.at += fade
        self._ready.extend(cross_fade(leaving, entering))
        self._playing = wanted
